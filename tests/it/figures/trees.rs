//! Rows that name their parents.

use super::{assert_shown, lines, previewed, values};
use crate::support::{Project, assert_has, series};

const TREE: &str = "tree = { id = 'id', parent = 'parent', label = 'name' }";
const COST: &str = "columns = ['name', { field = 'cost', total = 'sum' }]";

fn parts(rows: &str) -> Project {
    let project = Project::new();
    project.report(&values("id parent name cost", rows), &format!("{TREE}\n{COST}"));
    project
}

#[test]
fn children_may_come_before_their_parents_and_siblings_keep_their_order() {
    let project = parts(
        "('z', 'm', 'Nut', 0.1), ('q', NULL, 'Lamp', NULL), ('a', 'm', 'Bolt', 0.2), ('m', 'r', 'Leg', NULL),
         ('r', '', 'Desk', 40), ('b', 'r', 'Top', 25)",
    );
    assert_eq!(project.preview("html,xlsx", &[])["warnings"].to_string(), "[]");
    assert_shown(&project, "name", &["Lamp|", "Desk|65.3", "Leg|0.3", "Nut|0.1", "Bolt|0.2", "Top|25", "Total|65.3"]);
}

#[test]
fn every_total_is_of_a_nodes_own_rows_and_other_columns_stay_its_own() {
    let project = previewed(
        &values(
            "id parent name maker n",
            "(1, NULL, 'A', 'x', 1), (2, 1, 'B', 'y', 2), (3, 2, 'C', 'x', 9), (4, 1, 'D', 'y', 4)",
        ),
        &format!(
            "{TREE}\ntotals = false\ncolumns = ['name', 'n', {{ field = 'n', total = 'avg' }},
              {{ field = 'maker', total = 'count_distinct' }}, {{ field = 'n', total = 'max(n) - min(n)' }}]"
        ),
    );
    assert_shown(&project, "name", &["A|1|4|2|8", "B|2|5.5|2|7", "C|9|9|1|0", "D|4|4|1|0"]);
}

#[test]
fn a_feed_has_each_nodes_own_value() {
    let project = parts("(2, 1, 'Leg', 5), (1, NULL, 'Desk', 40)");
    project.preview("csv", &[]);
    assert_eq!(project.csv()[1..], [["Leg", "5"], ["Desk", "40"]]);
}

#[test]
fn an_id_is_the_same_as_a_number_and_as_text() {
    let project = parts("(1, NULL, 'Desk', 1), (2.0, '1', 'Leg', 2), (3, 2, 'Nut', 4)");
    project.preview("html", &[]);
    assert_eq!(lines(&project.html(), "name"), ["Desk|7", "Leg|6", "Nut|4", "Total|7"]);
}

#[test]
fn a_missing_parent_makes_a_root_and_a_warning() {
    let project = parts("(1, NULL, 'Desk', 1), (2, 99, 'Stray', 2), (3, 2, 'Nut', 4)");
    assert_has(&project.preview("html,xlsx", &[])["warnings"].to_string(), &["parent", "row 2 (Stray)"]);
    assert_shown(&project, "name", &["Desk|1", "Stray|6", "Nut|4", "Total|7"]);
}

#[test]
fn a_circle_or_a_repeated_id_names_its_rows_and_no_others() {
    for (rows, named) in [
        ("(7, 7, 'Self', 1)", &["row 2 (Self)", "ancestors"][..]),
        (
            "(6, 7, 'Sound', 1), (7, 8, 'A', 1), (8, 9, 'B', 1), (9, 7, 'C', 1)",
            &["row 3 (A)", "row 4 (B)", "row 5 (C)"],
        ),
        ("(7, 1, 'A', 1), (8, 1, 'Sound', 1), (7, 8, 'B', 1)", &["\"7\"", "row 2 (A)", "row 4 (B)"]),
        ("(7, 1, 'A', 'free')", &["row 2", "free"]),
    ] {
        let message = parts(&format!("(1, NULL, 'Sound', 1), {rows}")).refusal(1, &[]);
        assert_has(&message, named);
        assert!(!message.contains("(Sound)"), "{message}");
    }
}

#[test]
fn a_tree_without_rows_says_so() {
    let sql = format!("{} WHERE 0", values("id parent name cost", "(1, 1, 1, 1)"));
    assert_shown(&previewed(&sql, &format!("{TREE}\n{COST}")), "name", &["No rows|No rows"]);
}

#[test]
fn a_chain_of_fifty_thousand_rolls_up_to_its_root() {
    let project = Project::new();
    let sql = series(50_000, "i AS id, nullif(i + 1, 50001) AS parent, 'n' || i AS name, 1 AS cost");
    project.report(&sql, &format!("{TREE}\n{COST}"));
    project.preview("html", &[]);
    let rows = lines(&project.html(), "name");
    let expected = (1..=50_000).rev().map(|i| format!("n{i}|{i}")).chain(["Total|50000".to_owned()]);
    assert!(rows.iter().cloned().eq(expected), "{:?}", &rows[..3]);
}
