//! Where a section goes: `only`, `sheet` and `beside`.

use super::{club, sheet_names, text_section};
use crate::support::{assert_has, assert_marked, html_tables, lines, sheet};

fn section(sql: &str, keys: &str) -> String {
    format!("[[section]]\nsql = \"{sql}\"\n{keys}\n")
}

#[test]
fn only_picks_the_outputs_of_a_section() {
    let project = club(
        &[
            text_section("for-readers"),
            section("SELECT 'for-files' AS a", "only = ['xlsx', 'csv']"),
            section("SELECT 'for-pages' AS a", "only = ['html']"),
            section("SELECT 'for-mail' AS a", "only = ['mail']"),
            "[[deliver]]\nvia = 'mail'\nformats = []\nto = ['kim@example.com']".to_owned(),
        ]
        .concat(),
    );
    project.configure("[mail]\nfrom = 'reports@example.com'\ntransport = 'file'\ndir = 'mail'");
    project.preview("xlsx,csv,html,eml", &[]);
    assert_eq!(project.files_in("preview"), ["r.csv", "r.eml", "r.html", "r.xlsx"]);
    assert_eq!(sheet_names(&project).len(), 1);
    let shown = |text: &str| ["readers", "files", "pages", "mail"].map(|name| text.contains(&format!("for-{name}")));
    assert_eq!(shown(&format!("{:?}", project.xlsx())), [true, true, false, false]);
    assert_eq!(shown(&project.read("preview/r.csv")), [false, true, false, false]);
    assert_eq!(shown(&project.read("preview/r.html")), [true, false, true, false]);
    assert_eq!(shown(&project.read("preview/r.eml")), [true, false, false, true]);
}

#[test]
fn a_section_that_no_output_shows_is_not_read() {
    let failing = section("SELECT abs(-9223372036854775807 - id) AS n FROM member", "only = ['pdf']");
    let project = club(&(section("SELECT 1 AS n", "") + &failing));
    assert_eq!(project.preview("html,csv", &[])["rows"], 1);
}

#[test]
fn a_section_keeps_its_row_when_its_neighbour_is_left_out() {
    let sections = [
        section("SELECT 'top' AS a", "sheet = 'One'"),
        section("SELECT 'left' AS b", "sheet = 'One'\nonly = ['html']"),
        section("SELECT 'right' AS c", "sheet = 'One'\nbeside = true"),
    ];
    let project = club(&sections.concat());
    project.preview("xlsx,html", &[]);
    let cells = project.xlsx();
    assert!(cells.find("top")[0].row < cells.find("right")[0].row && cells.find("left").is_empty(), "{cells:?}");
    let page = project.read("preview/r.html");
    let pair = html_tables(page.split_once("<div class=\"side-by-side").unwrap().1);
    assert_eq!([lines(&pair[0], "b"), lines(&pair[1], "c")], [["left"], ["right"]]);
}

#[test]
fn tables_beside_each_other_keep_their_groups_and_totals() {
    let members = "group_by = ['branch']\ncolumns = ['branch', { field = 'id', total = 'count' }]";
    let fees = "beside = true\ncolumns = ['item', { field = 'amount', total = 'max' }]";
    let project = club(
        &(section("SELECT * FROM member ORDER BY branch", members)
            + &section("SELECT * FROM fee WHERE member_id = 2", fees)),
    );
    project.preview("xlsx", &[]);
    let cells = project.xlsx();
    let filled = |row: &Vec<&str>| row.iter().copied().filter(|text| !text.is_empty()).collect::<Vec<_>>().join("|");
    let rows: Vec<_> = cells.below("branch").iter().map(filled).collect();
    assert_eq!(rows, ["east|2|Lesson|45", "west|1|Total|45", "west|3", "Total|3"]);
    assert_eq!(cells.find("west")[0].rows, 2);
}

#[test]
fn a_named_sheet_is_its_parts_own() {
    let project = club(&format!(
        "repeat.sql = 'SELECT name, branch FROM member'\n{}",
        section("SELECT 'Fee of ' || #{name} AS a", "sheet = '{{ branch }}'")
    ));
    project.preview("xlsx", &[]);
    assert_eq!(sheet_names(&project), ["Ines west", "Jonas east", "Kim west"]);
    let west = sheet(&project.path("preview/r.xlsx"), 2);
    assert_eq!(lines(&west, "a"), ["Fee of Kim"]);
}

#[test]
fn a_place_that_cannot_be_is_marked() {
    let first = section("SELECT 1 AS n", "sheet = 'One'");
    for (before, keys, marked, words) in [
        ("", "beside = true", "", "none to stand beside"),
        (&first, "beside = true\nnew_page = true", "true", "start a page"),
        (&first, "only = []", "[]", "no output"),
        (&first, "only = ['xslx']", "xslx", "did you mean \"xlsx\""),
    ] {
        assert_marked(&club(&(before.to_owned() + &section("SELECT 2 AS n", keys))), marked, &[words]);
    }
}

#[test]
fn a_delivery_of_a_format_that_shows_no_section_is_refused() {
    let project = club(&(text_section("Hello") + "[[deliver]]\nvia = 'disk'\npath = 'out/r.csv'"));
    assert_has(&project.exits(2, &["check"]).stderr, &["csv", "section"]);
}
