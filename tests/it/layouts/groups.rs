use super::*;
use crate::support::series;

fn sales() -> String {
    values("area topic item n", "('A','x','a',1), ('A','y','b',2), ('A','y','c',4), ('B','y','d',8), ('B',NULL,'e',16)")
}

#[test]
fn groups_merge_with_their_totals_and_subtotals() {
    let project = previewed(
        &sales(),
        r#"group_by = ["area", "TOPIC"]
        subtotals = ["area", "topic"]
        columns = ["area", { field = "n", title = "A.n", total = "sum", per = "area" }, "topic", "item",
          { field = "n", total = "sum" }]"#,
    );
    for table in [project.xlsx(), project.html()] {
        let expected = [
            "A|7|x|a|1",
            "A|7|x total|x total|1",
            "A|7|y|b|2",
            "A|7|y|c|4",
            "A|7|y total|y total|6",
            "A total|7|||7",
            "B|24|y|d|8",
            "B|24|y total|y total|8",
            "B|24||e|16",
            "B|24|Subtotal|Subtotal|16",
            "B total|24|||24",
            "Total|31|||31",
        ];
        assert_eq!(lines(&table, "area"), expected);
        assert_eq!(spans(&table, "A"), [(5, 1)]);
        assert_eq!(spans(&table, "y"), [(2, 1), (1, 1)]);
    }
    assert_eq!(csv_lines(&project), ["area|topic|item|n", "A|x|a|1", "A|y|b|2", "A|y|c|4", "B|y|d|8", "B||e|16"]);
}

#[test]
fn group_columns_may_stand_anywhere_or_nowhere() {
    let keys = r#"group_by = ["area", "topic"]
        subtotals = ["topic"]
        columns = [{ field = "n", total = "max" }, "item", "area"]"#;
    let table = previewed(&sales(), keys).html();
    assert_eq!(lines(&table, "n")[..5], ["1|a|A", "1|x total|A", "2|b|A", "4|c|A", "4|y total|A"]);
    assert_eq!(lines(&table, "n").last().unwrap(), "16|Total|");
}

#[test]
fn every_kind_of_total_passes_over_null() {
    let columns = ["sum", "count", "avg", "min", "max"].map(|kind| format!("{{ field = 'n', total = '{kind}' }}"));
    let project = previewed(
        &values("k n", "('a',0.1), ('b',NULL), ('c',0.2)"),
        &format!("columns = ['k', {}]", columns.join(",")),
    );
    assert_eq!(lines(&project.html(), "k")[3], "Total|0.3|2|0.15|0.1|0.2");
}

#[test]
fn a_table_of_totals_alone_keeps_the_label_and_the_figure() {
    let project = previewed(&series(2, "i"), "columns = [{ field = 'i', total = 'sum' }]");
    assert_eq!(lines(&project.xlsx(), "i"), ["1", "2", "Total", "3"]);
}

#[test]
fn groups_may_come_in_any_order_but_only_once() {
    let project = previewed(&values("g n", "('m',1), ('z',2), (NULL,3), ('a',4), (1,5), (1.0,6)"), "group_by = ['g']");
    assert_eq!(spans(&project.html(), "1")[1], (2, 1));

    let sql = values("a b", "('x','p'), ('x','q'), ('x','p')");
    let parts = ["b \"p\" starts at row 1 and again at row 3", "ORDER BY a, b", "r.toml:5"];
    assert_refused(1, &sql, "group_by = ['a', 'b']", &parts);
}

#[test]
fn a_group_that_returns_after_very_many_others_is_refused() {
    let project = Project::new();
    project.report(&series(120_001, "i % 120000 AS g"), "group_by = ['g']");
    let message = project.exits(1, &["run-now", "r", "--out", "refused", "--format", "csv"]).stderr;
    assert_has(&message, &["starts at row 1 and again at row 120001", "ORDER BY g"]);
}

#[test]
fn groups_larger_than_memory_keep_their_rows_and_totals() {
    let project = Project::new();
    project.report(
        &series(6000, "'g' || ((i - 1) / 3000) AS g, (i - 1) / 10 AS ten, i, printf('%.2000c', 'x') AS filler"),
        r#"group_by = ["g", "ten"]
        columns = ["g", { field = "i", title = "sum", total = "sum", per = "g" }, "ten", "i", "filler"]"#,
    );
    project.preview("xlsx", &[]);
    let table = project.xlsx();
    let rows = table.below("g");
    for (i, row) in (1..=6000).zip(&rows) {
        let group = if i <= 3000 { "g0|4501500" } else { "g1|13501500" };
        assert_eq!((row[..4].join("|"), row[4].len()), (format!("{group}|{}|{i}", (i - 1) / 10), 2000));
    }
    assert_eq!((rows.len(), spans(&table, "g1")), (6001, vec![(3000, 1)]));
}

#[test]
fn no_rows_gives_the_header_and_no_total() {
    let keys = "group_by = ['g']\nsubtotals = ['g']\ncolumns = ['g', { field = 'n', total = 'sum' }]";
    let project = previewed("SELECT 1 AS g, 2 AS n WHERE 0", keys);
    assert_eq!(lines(&project.html(), "g"), ["No rows|No rows"]);
    assert_eq!(csv_lines(&project), ["g|n"]);
}

#[test]
fn text_in_a_sum_names_its_row_and_column() {
    let sql = values("k n", "('a',1), ('b','n/a')");
    assert_refused(1, &sql, "columns = ['k', { field = 'n', total = 'sum' }]", &["row 2", "column \"n\"", "\"n/a\""]);
}

#[test]
fn wrong_groups_are_named_with_their_line() {
    let cases = [
        ("group_by = ['aera']", "did you mean \"area\""),
        ("group_by = ['area', 'area']", "listed twice"),
        ("subtotals = ['area']\ncolumns = [{ field = 'n', total = 'sum' }]", "\"area\" is not a group"),
        ("subtotals = ['area']\ngroup_by = ['area']", "nothing to subtotal"),
        ("columns = [{ field = 'n', per = 'area' }]\ngroup_by = ['area']", "`per` needs a `total`"),
        ("columns = [{ field = 'n', total = 'sum', per = 'topic' }]\ngroup_by = ['area']", "\"topic\" is not a group"),
        ("layout = 'crosstab'", "add a table [section.crosstab]"),
        ("[section.grid]", "layout = \"grid\""),
    ];
    for (keys, message) in cases {
        assert_refused(2, &sales(), keys, &[message, "r.toml:5"]);
    }
}
