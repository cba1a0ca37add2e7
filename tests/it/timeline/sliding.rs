//! Earlier and Later in the console.

use std::io::{Read, Write};
use std::net::TcpStream;

use jiff::civil::Date;

use super::section;
use crate::support::{Project, wait_for};

fn get(port: u16, path: &str) -> String {
    let (mut stream, mut reply) = (TcpStream::connect(("127.0.0.1", port)).unwrap(), String::new());
    write!(stream, "GET {path} HTTP/1.0\r\nHost: 127.0.0.1:{port}\r\n\r\n").unwrap();
    stream.read_to_string(&mut reply).unwrap();
    reply
}

/// The window that the report shows, and those after each of four clicks on a button.
fn windows(port: u16, report: &str, button: &str) -> Vec<[Date; 2]> {
    let mut query = String::new();
    let click = |_| {
        let page = get(port, &format!("/reports/{report}?{query}"));
        let slider = page.split_once(&format!("id=\"t0-{button}\"")).unwrap_or_else(|| panic!("no button in {page}")).1;
        let after = |start: &str, end: char| slider.split_once(start).unwrap().1.split(end).next().unwrap();
        query = after("href=\"?", '#').replace("&amp;", "&");
        let (first, last) = after("role=\"status\">", '<').split_once(" – ").unwrap();
        [first, last].map(|day| day.parse().unwrap())
    };
    (0..5).map(click).collect()
}

#[test]
fn earlier_and_later_skip_no_day() {
    let cases = [
        ("day", "2027-03-01", "2027-03-03"),
        ("week", "2027-03-01", "2027-03-14"),
        ("month", "2027-02-01", "2027-02-28"),
        ("month", "2027-01-31", "2027-02-27"),
        ("quarter", "2027-01-01", "2027-03-31"),
        ("day", "start", "start + 2 days"),
        ("month", "start", "start + 1 month - 1 day"),
        ("month", "start", "start + 27 days"),
        ("day", "start", "2027-02-03"),
    ];
    let project = Project::new();
    project.configure("[http]\nlisten = '127.0.0.1:0'");
    for (at, (unit, from, to)) in cases.iter().enumerate() {
        project.report_with(
            "params.start = { type = 'date', default = '2027-02-01' }",
            "SELECT 'a' AS name, NULL AS starts, NULL AS ends",
            &section("[]", &format!("unit = '{unit}'\nfrom = '{from}'\nto = '{to}'")),
        );
        project.write(&format!("reports/r{at}.toml"), project.read("reports/r.toml"));
    }
    let _daemon = project.spawn(&["serve"]);
    let port = wait_for("the console", || {
        project.read("background.log").split_once("http://127.0.0.1:")?.1.split_once('/')?.0.parse().ok()
    });
    let mut gaps = Vec::new();
    for (at, case) in cases.iter().enumerate() {
        let [earlier, later] = ["earlier", "later"].map(|button| windows(port, &format!("r{at}"), button));
        let all: Vec<_> = earlier.iter().rev().chain(&later[1..]).collect();
        let follows = |pair: &&[&[Date; 2]]| pair[0][0] < pair[1][0] && pair[1][0] <= pair[0][1].tomorrow().unwrap();
        gaps.extend(all.windows(2).find(|pair| !follows(pair)).map(|pair| format!("{case:?}: {pair:?}")));
    }
    assert!(gaps.is_empty(), "{gaps:#?}");
}
