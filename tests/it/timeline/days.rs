//! Bars placed by the day, with their progress and clip marks.

use super::{attributes, roadmap, section, span};
use crate::support::{Project, assert_has};

/// April to June: two months of 30 days around one of 31.
const SPRING: &str = "from = '2027-04-01'\nto = '2027-06-30'";

/// The classes of the bar with this label, and the declarations of those that the page makes for it.
fn look(project: &Project, label: &str) -> String {
    let page = project.read("preview/r.html");
    let bar =
        page.split("<div class=\"").find(|it| it.split("</div>").next().unwrap().contains(&format!(">{label}</span>")));
    let classes = bar.unwrap_or_else(|| panic!("no bar {label:?}")).split('"').next().unwrap();
    let rule = |class: &str| page.split_once(&format!("#table-1 .{class}{{"))?.1.split('}').next();
    classes.split(' ').map(|class| rule(class).unwrap_or(class)).collect::<Vec<_>>().join(";") + ";"
}

fn percent(look: &str, property: &str) -> f64 {
    let value = look.split(';').find_map(|it| it.strip_prefix(property)?.strip_prefix(':')?.strip_suffix('%'));
    value.unwrap_or_else(|| panic!("no {property} in {look}")).parse::<f64>().unwrap() / 100.0
}

/// Where a bar starts and ends on the page, in columns from the calendar's first.
#[track_caller]
fn assert_extent(project: &Project, label: &str, expected: [f64; 2]) {
    let ((_, col, cols), look) = (span(&project.html(), label), look(project, label));
    let from = (col - 1) as f64 + percent(&look, "--from") * cols as f64;
    let found = [from, from + percent(&look, "width") * cols as f64];
    assert!((0..2).all(|at| (found[at] - expected[at]).abs() < 0.001), "{label}: {found:?}, not {expected:?}");
}

const PHASES: &str = "('A', 'Draft', '2027-04-16', '2027-05-10'), ('A', 'Review', '2027-05-11', '2027-06-06')";

#[test]
fn phases_that_meet_inside_a_month_meet_on_their_day() {
    let project = roadmap(PHASES, SPRING);
    project.preview("html", &[]);
    assert_extent(&project, "Draft", [0.5, 1.0 + 10.0 / 31.0]);
    assert_extent(&project, "Review", [1.0 + 10.0 / 31.0, 2.2]);
    assert_eq!(project.html().find("A")[0].rows, 1);
}

#[test]
fn a_workbook_shares_a_row_only_with_pack_and_gives_the_month_to_the_bar_with_more_of_it() {
    for (keys, rows, draft, review) in [("", 2, (1, 2), (2, 2)), ("pack = 'days'", 1, (1, 1), (2, 2))] {
        let project = roadmap(PHASES, &format!("{SPRING}\n{keys}"));
        project.preview("xlsx", &[]);
        let table = project.xlsx();
        let place = |name| (table.find(name)[0].col, table.find(name)[0].cols);
        assert_eq!((table.find("A")[0].rows, place("Draft"), place("Review")), (rows, draft, review));
    }
}

#[test]
fn bars_with_one_day_in_common_stack() {
    let project = roadmap(&PHASES.replace("05-11", "05-10"), &format!("{SPRING}\npack = 'days'"));
    project.preview("html,xlsx", &[]);
    assert_eq!([project.html(), project.xlsx()].map(|table| table.find("A")[0].rows), [2, 2]);
}

#[test]
fn bars_inside_one_month_share_a_row_on_the_page_and_each_get_a_cell_in_a_workbook() {
    let rows = "('A', 'a', '2027-04-01', '2027-04-03'), ('A', 'b', '2027-04-04', '2027-04-15'), ('A', 'c', '2027-04-28', '2027-04-30')";
    let project = roadmap(rows, &format!("{SPRING}\npack = 'days'"));
    project.preview("html,xlsx", &[]);
    assert_eq!(project.html().find("A")[0].rows, 1);
    let places = ["a", "b", "c"].map(|name| ["--from", "width"].map(|key| percent(&look(&project, name), key)));
    assert_eq!(places, [[0.0, 0.1], [0.1, 0.4], [0.9, 0.1]]);
    assert_eq!(["a", "b", "c"].map(|name| span(&project.xlsx(), name).1), [1; 3]);
}

#[test]
fn a_clip_mark_stands_at_the_edge_that_cut_the_bar() {
    let rows = "('A', 'Old', '2027-03-31', '2027-04-15'), ('B', 'New', '2027-06-16', '2027-07-01'),
                ('C', 'Flush', '2027-04-01', '2027-06-30')";
    let project = roadmap(rows, SPRING);
    project.preview("html", &[]);
    for (label, extent, marks) in
        [("Old", [0.0, 0.5], [true, false]), ("New", [2.5, 3.0], [false, true]), ("Flush", [0.0, 3.0], [false, false])]
    {
        assert_extent(&project, label, extent);
        assert_eq!([";earlier;", ";later;"].map(|class| look(&project, label).contains(class)), marks, "{label}");
    }
}

fn with_progress(rows: &str) -> Project {
    let project = Project::new();
    project.report(
        &format!("SELECT column1 AS lane, column1 AS name, column2 AS starts, '2027-04-30' AS ends, column3 AS done FROM (VALUES {rows})"),
        &section("['lane']", &format!("{SPRING}\nprogress = 'done'")),
    );
    project
}

#[test]
fn progress_counts_from_a_bars_true_start() {
    // The last two start 30 days before the window, and have 30 inside it.
    let project = with_progress(
        "('Idle', '2027-04-01', 0), ('Some', '2027-04-01', 0.4), ('Done', '2027-04-01', 1), ('Unknown', '2027-04-01', NULL),
         ('Behind', '2027-03-02', 0.25), ('Ahead', '2027-03-02', 0.75)",
    );
    project.preview("html", &[]);
    let done = ["Idle", "Some", "Done", "Behind", "Ahead"].map(|name| percent(&look(&project, name), "--done"));
    assert_eq!(done, [0.0, 0.4, 1.0, 0.0, 0.5]);
    assert!(!look(&project, "Unknown").contains("--done"));
    assert_has(&attributes(&project, "title").join("|"), &["Some\n2027-04-01 – 2027-04-30\n40% done"]);
}

#[test]
fn a_bar_that_is_nearly_done_is_not_called_done() {
    let project = with_progress("('Nearly', '2027-04-01', 0.996)");
    project.preview("html", &[]);
    assert_has(&attributes(&project, "title").join("|"), &["99"]);
}

#[test]
fn progress_beyond_the_whole_names_its_row() {
    for done in ["40", "-0.1", "'half'"] {
        let project = with_progress(&format!("('Fine', '2027-04-01', 1), ('Wrong', '2027-04-01', {done})"));
        assert_has(&project.refusal(1, &[]), &["row 2 (Wrong", "from 0 to 1"]);
    }
}

#[test]
fn a_bar_that_runs_backwards_within_a_day_is_refused() {
    let project = roadmap("('A', 'Late', '2027-04-05 14:00', '2027-04-05 09:00')", SPRING);
    assert_has(&project.refusal(1, &[]), &["row 1 (A, Late)", "before it starts"]);
    let rows = "('A', 'Flight', '2027-04-05T14:00:00+09:00', '2027-04-05T09:00:00-07:00'), ('B', 'Day', '2027-04-05 14:00', '2027-04-05')";
    assert_eq!(roadmap(rows, SPRING).preview("html", &[])["rows"], 2);
}

#[test]
fn the_last_day_does_not_stretch_an_open_window() {
    let project = roadmap("('A', 'Lease', '2027-04-01', '9999-12-31'), ('B', 'Move', '2027-05-01', '2027-06-30')", "");
    project.preview("xlsx", &[]);
    assert_eq!(span(&project.xlsx(), "Lease"), ("Lease ▶".to_owned(), 1, 3));
}
