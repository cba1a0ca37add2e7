//! Dependencies between bars, and marks from a second query.

use super::{YEAR, attributes, roadmap, section, tables};
use crate::support::{Project, assert_has};

/// `rows` are SQL tuples of id, name, start, end and what the bar follows.
fn plan(rows: &str) -> Project {
    let project = Project::new();
    project.report(
        &format!("SELECT column1 AS id, column2 AS name, column3 AS starts, column4 AS ends, column5 AS needs FROM (VALUES {rows})"),
        &section("['id']", &format!("{YEAR}\nid = 'id'\ndepends_on = 'needs'")),
    );
    project
}

/// The direction of each arrow's head, from the top row down.
fn heads(project: &Project) -> Vec<String> {
    attributes(project, "class").iter().filter_map(|class| Some(class.split_once(" head ")?.1.to_owned())).collect()
}

#[test]
fn a_bar_follows_one_or_several_wherever_their_rows_are() {
    let project = plan(
        "(3, 'Open', '2027-09-01', '2027-09-30', '1, 2'), (1, 'Dig', '2027-01-01', '2027-02-28', NULL),
         (2, 'Build', '2027-03-01', '2027-08-15', 1)",
    );
    assert_eq!(project.preview("html", &[])["warnings"].to_string(), "[]");
    assert_eq!(heads(&project), ["up", "up", "down"]);
    assert_has(&attributes(&project, "title").join("|"), &["2027-09-30\nafter Dig, Build|", "2027-08-15\nafter Dig"]);
}

#[test]
fn an_id_is_the_same_as_a_whole_number_and_as_a_float() {
    let project = plan("(1, 'Dig', '2027-01-01', '2027-02-28', NULL), (2, 'Build', '2027-03-01', '2027-08-15', 1.0)");
    assert_eq!(project.preview("html", &[])["warnings"].to_string(), "[]");
    assert_eq!(heads(&project), ["down"]);
}

#[test]
fn a_bar_outside_the_window_is_named_without_an_arrow_and_an_unknown_one_gets_a_warning() {
    let project = plan("(1, 'Buy', '2026-01-01', '2026-02-01', NULL), (2, 'Dig', '2027-03-01', '2027-04-01', '1,9')");
    let warnings = project.preview("html", &[])["warnings"].clone();
    assert_eq!(warnings.as_array().unwrap().len(), 1);
    assert_has(warnings[0].as_str().unwrap(), &["\"9\"", "no row's id"]);
    assert_eq!(heads(&project), [""; 0]);
    assert_has(&attributes(&project, "title").join("|"), &["after Buy"]);
}

#[test]
fn depends_on_needs_an_id() {
    let project = roadmap("('A', 'a', '2027-01-01', '2027-01-02')", "depends_on = 'lane'");
    assert_has(&project.exits(2, &["check"]).stderr, &["`depends_on` needs `id`", "r.toml:11"]);
}

fn marked(keys: &str, marks: &str) -> Project {
    let sql = format!("SELECT column1 AS what, column2 AS a, column3 AS z FROM (VALUES {marks})");
    roadmap(
        "('A', 'Work', '2027-01-01', '2027-12-31')",
        &format!("{keys}\n[[section.timeline.marks]]\nsql = '''{sql}'''\nstart = 'a'\nend = 'z'\nlabel = 'what'"),
    )
}

#[test]
fn marks_stand_above_the_lanes_and_shade_their_days_across_them() {
    let project = marked(
        YEAR,
        "('Summer', '2027-07-01', '2027-09-30'), ('Fair', '2027-03-09', NULL), ('Past', '2026-05-01', NULL)",
    );
    assert_eq!(project.preview("html,xlsx,csv", &[])["rows"], 1);
    for table in [project.html(), project.xlsx()] {
        let [summer, fair, work] = ["Summer", "◆\u{a0}Fair", "Work"].map(|name| table.find(name)[0]);
        assert_eq!([(summer.col, summer.cols), (fair.col, fair.cols)], [(7, 3), (3, 1)]);
        assert!(summer.row < work.row && !format!("{table:?}").contains("Past"));
    }
    assert_has(&project.read("preview/r.html"), &["var(--shade) 50% max(75%,"]);
    assert_eq!(project.csv().len(), 2);
}

#[test]
fn marks_do_not_stretch_the_window_and_are_cut_by_a_split() {
    let project = marked("split = 'quarter'", "('Break', '2027-03-20', '2027-04-10'), ('Far', '2030-01-01', NULL)");
    let texts = |table: &crate::support::Table| {
        table.find("Break").iter().map(|cell| cell.text.replace('\u{a0}', " ")).collect()
    };
    assert_eq!(tables(&project, &[]).iter().map(texts).collect::<Vec<String>>(), ["Break ▶", "◀ Break", "", ""]);
}

#[test]
fn a_wrong_mark_is_named() {
    let message = marked(YEAR, "('Fine', '2027-01-01', NULL), ('Wrong', 'soon', NULL)").refusal(1, &[]);
    assert_has(&message, &["mark", "\"soon\"", "not a date"]);
    let project = marked(YEAR, "('Fine', '2027-01-01', NULL)");
    project.write("reports/r.toml", project.read("reports/r.toml").replace("label = 'what'", "label = 'waht'"));
    assert_has(&project.exits(2, &["check", "--connect"]).stderr, &["did you mean \"what\""]);
}

#[test]
fn a_mark_without_a_start_runs_from_the_edge() {
    let table = &tables(&marked(YEAR, "('Freeze', NULL, '2027-02-28')"), &[])[0];
    assert_eq!(table.find("Freeze").iter().map(|cell| (cell.col, cell.cols)).collect::<Vec<_>>(), [(1, 2)]);
}
