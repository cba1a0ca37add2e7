use std::fs;
use std::io::{Cursor, Read, read_to_string};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::{ONE_ROW, ONE_ROW_CSV, noise, statuses};
use crate::support::{Project, assert_has, finish};

fn disk(keys: &str) -> String {
    format!("[[deliver]]\nvia = 'disk'\n{keys}\n")
}

fn run_on(project: &Project, day: u32) {
    project.run(&["run-now", "r", "--as-of", &format!("2027-01-{day:02}T12:00:00Z")]);
}

#[test]
fn each_format_gets_its_path_and_nothing_else_is_left() {
    let keys = "formats = ['csv', 'html']\npath = 'out/{{ date }}/{{ report }}.{{ ext }}'";
    let project = Project::delivering(ONE_ROW, &disk(keys));
    let run = project.json(&["run-now", "r", "--as-of", "2027-01-05T12:00:00Z"]);
    assert_eq!(statuses(&run), [("out/2027-01-05/r.csv", "delivered"), ("out/2027-01-05/r.html", "delivered")]);
    assert_eq!(project.files_in("out/2027-01-05"), ["r.csv", "r.html"]);
    assert_eq!(project.read("out/2027-01-05/r.csv"), ONE_ROW_CSV);
}

#[test]
fn several_sections_give_a_csv_file_each() {
    let second = "title = 'North'\n[[section]]\ntitle = 'South'\nsql = 'SELECT 2 AS n'\n";
    let project = Project::delivering(ONE_ROW, &(second.to_owned() + &disk("path = 'out/r.csv'")));
    project.deliver();
    assert_eq!(project.files_in("out"), ["r-North.csv", "r-South.csv"]);
    assert_eq!(project.read("out/r-North.csv"), ONE_ROW_CSV);
}

#[test]
fn a_value_adds_no_folder() {
    let project = Project::new();
    project.report_with("[params]\nwho = { type = 'text' }", ONE_ROW, &disk("path = 'out/{{ who }}/r.csv'"));
    for who in ["who=..", "who=../x", "who=a\\b\n"] {
        project.run(&["run-now", "r", "-p", who]);
    }
    assert_eq!(project.files_in("out"), ["_", "_._x", "a_b_"]);
}

#[test]
fn a_replaced_file_keeps_its_permissions() {
    let project = Project::delivering(ONE_ROW, &disk("path = 'r.csv'"));
    project.write("r.csv", "old");
    fs::set_permissions(project.path("r.csv"), fs::Permissions::from_mode(0o640)).unwrap();
    project.deliver();
    assert_eq!(project.read("r.csv"), ONE_ROW_CSV);
    assert_eq!(fs::metadata(project.path("r.csv")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_write_that_fails_halfway_replaces_nothing_and_can_be_retried() {
    let project = Project::delivering(&noise(6_000), &disk("path = 'out/r.csv'"));
    project.write("out", "not a folder");
    assert_has(&project.failed_connect(), &["cannot write in", "out"]);
    assert_has(&project.failed_delivery(), &["cannot write", "out/r.csv", "out is not a folder"]);

    fs::remove_file(project.path("out")).unwrap();
    project.write("out/r.csv", "good");
    let mut limited = Command::new("bash");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 3000; exec \"$0\" retry 1", env!("CARGO_BIN_EXE_reportd")]);
    assert_has(&finish(limited.current_dir(project.root()), 1).stderr, &["out/r.csv", "too large"]);
    assert_eq!((project.files_in("out"), project.read("out/r.csv")), (vec!["r.csv".into()], "good".into()));

    project.run(&["retry", "1"]);
    assert_eq!(project.read("out/r.csv").lines().count(), 6_001);
}

#[test]
fn gzip_wraps_each_file_and_zip_holds_all() {
    let keys =
        |compress| disk(&format!("formats = ['csv', 'html']\npath = 'out/r.{{{{ ext }}}}'\ncompress = '{compress}'"));
    let project = Project::delivering(ONE_ROW, &(keys("gzip") + &keys("zip")));
    project.deliver();
    assert_eq!(project.files_in("out"), ["r.csv.gz", "r.html.gz", "r.zip"]);
    assert_eq!(finish(Command::new("gzip").arg("-dc").arg(project.path("out/r.csv.gz")), 0).stdout, ONE_ROW_CSV);

    let mut archive = zip::ZipArchive::new(Cursor::new(project.bytes("out/r.zip"))).unwrap();
    assert_eq!(archive.len(), 2);
    assert_eq!(read_to_string(archive.by_name("r.csv").unwrap()).unwrap(), ONE_ROW_CSV);
    assert_eq!(read_to_string(archive.by_name("r.html").unwrap().take(9)).unwrap().to_lowercase(), "<!doctype");
}

#[test]
fn a_name_that_ends_in_gz_or_zip_is_compressed() {
    let paths = ["a.csv.gz", "B.CSV.GZ", "c.csv.zip"].map(|name| disk(&format!("path = 'out/{name}'")));
    let project = Project::delivering(ONE_ROW, &paths.concat());
    project.deliver();
    assert_eq!(project.files_in("out"), ["B.CSV.GZ", "a.csv.gz", "c.csv.zip"]);
    for name in ["out/a.csv.gz", "out/B.CSV.GZ"] {
        assert_eq!(finish(Command::new("gzip").arg("-dc").arg(project.path(name)), 0).stdout, ONE_ROW_CSV);
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(project.bytes("out/c.csv.zip"))).unwrap();
    assert_eq!(read_to_string(archive.by_name("c.csv").unwrap()).unwrap(), ONE_ROW_CSV);
}

#[test]
fn keep_removes_only_what_reportd_wrote_and_nobody_changed() {
    let project = Project::delivering(ONE_ROW, &disk("path = 'out/r-{{ date }}.csv'\nkeep = 2"));
    project.write("out/r-2020-01-01.csv", "somebody else's");
    run_on(&project, 1);
    project.write("out/r-2027-01-01.csv", "with notes added");
    (2..=5).for_each(|day| run_on(&project, day));
    let left = [".reportd-keep", "r-2020-01-01.csv", "r-2027-01-01.csv", "r-2027-01-04.csv", "r-2027-01-05.csv"];
    assert_eq!(project.files_in("out"), left);
}

#[test]
fn keep_counts_a_burst_as_one_run_and_removes_emptied_folders() {
    let project = Project::new();
    let burst = "[burst]\nsql = \"SELECT 'a' AS who UNION ALL SELECT 'b'\"";
    project.report_with(burst, ONE_ROW, &disk("path = 'out/{{ date }}/{{ who }}.csv'\nkeep = 1"));
    (1..=2).for_each(|day| run_on(&project, day));
    assert_eq!(project.files_in("out"), [".reportd-keep", "2027-01-02"]);
    assert_eq!(project.files_in("out/2027-01-02"), ["a.csv", "b.csv"]);
}

#[test]
fn two_rows_of_a_burst_may_not_write_the_same_path() {
    let project = Project::new();
    let burst = "[burst]\nsql = \"SELECT 'a/b' AS who UNION ALL SELECT 'a:b'\"";
    project.report_with(burst, "SELECT #{who} AS who", &disk("path = 'out/{{ who }}.csv'"));
    assert_has(&project.failed_delivery(), &["out/a_b.csv"]);
    assert_eq!(project.files_in("out"), ["a_b.csv"]);
}
