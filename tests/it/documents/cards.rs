//! `layout = "cards"`.

use super::elements;
use crate::support::{Project, assert_has, assert_marked};

fn cards(head: &str, sql: &str, columns: &str) -> Project {
    let project = Project::new();
    project.report_with(head, sql, &format!("layout = 'cards'\ncolumns = [{columns}]"));
    project
}

/// Each tile as `title|figure|change`, and then `|good` or `|bad`.
fn tiles(project: &Project) -> Vec<String> {
    project.preview("html,xlsx", &[]);
    let tile = |markup: &str| {
        let markup = markup.split("</dl>").next().unwrap();
        let verdict = ["good", "bad"].into_iter().filter(|verdict| markup.contains(&format!("{verdict}\"")));
        [elements(markup, "dt"), elements(markup, "dd"), verdict.map(str::to_owned).collect()].concat().join("|")
    };
    project.read("preview/r.html").split("<dl>").skip(1).map(tile).collect()
}

#[test]
fn the_change_is_a_share_of_the_earlier_figure_and_good_says_which_way_is_welcome() {
    let cases = [
        ("150", "120", "good = 'up'", "150|▲ 25.0%|good"),
        ("150", "120", "good = 'down'", "150|▲ 25.0%|bad"),
        ("120", "150", "good = 'down'", "120|▼ 20.0%|good"),
        ("0", "8", "good = 'up'", "0|▼ 100.0%|bad"),
        ("-20", "-80", "good = 'up'", "-20|▲ 75.0%|good"),
        ("-10", "10", "", "-10|▼ 200.0%"),
        ("7", "7.0", "good = 'up'", "7|± 0.0%"),
        ("2500", "2", "", "2500|▲ 124,900.0%"),
        ("'9'", "'10'", "", "9|▼ 10.0%"),
        ("5", "0", "good = 'up'", "5"),
        ("5", "NULL", "", "5"),
        ("NULL", "5", "", "–"),
        ("NULL", "5", "null = 'unknown'", "unknown"),
    ];
    let (fields, columns): (Vec<_>, Vec<_>) = (cases.iter().enumerate())
        .map(|(at, (now, then, keys, _))| {
            let column = format!("{{ field = 'a{at}', title = 'x', compare = 'b{at}', {keys} }}");
            (format!("{now} AS a{at}, {then} AS b{at}"), column.replace(",  }", " }"))
        })
        .unzip();
    let project = cards("", &format!("SELECT {}", fields.join(", ")), &columns.join(", "));
    assert_eq!(tiles(&project), cases.map(|case| format!("x|{}", case.3)));
}

#[test]
fn a_tile_takes_an_expression_labels_and_the_locale() {
    let project = cards(
        "locale = 'de-DE'",
        "SELECT 3000 AS paid, 2 AS n, 1200 AS was, 'G' AS state",
        "{ title = 'Mean', value = 'paid / n', format = '#,##0.00', compare = 'was' }, { field = 'state', labels = { G = 'Green' } }",
    );
    assert_eq!(tiles(&project), ["Mean|1.500,00|▲ 25,0%", "state|Green"]);
    assert_eq!(["1500", "Green"].map(|text| project.xlsx().find(text).len()), [1, 1]);
}

#[test]
fn no_row_gives_empty_tiles_and_more_rows_a_warning() {
    assert_eq!(tiles(&cards("", "SELECT 1 AS a, 2 AS b WHERE 0", "")), ["a|–", "b|–"]);
    let project = cards("", "SELECT 1 AS a UNION ALL SELECT 2", "");
    assert_eq!(tiles(&project), ["a|1"]);
    assert_has(&project.preview("html", &[])["warnings"].to_string(), &["2 rows", "only the first"]);
}

#[test]
fn what_cannot_be_compared_is_refused() {
    let sql = "SELECT 1 AS now, 'n/a' AS earlier";
    assert_has(&cards("", sql, "{ field = 'now', compare = 'earlier' }").refusal(1, &[]), &["n/a", "not a number"]);
    assert_marked(&cards("", sql, "{ field = 'now', compare = 'ealier' }"), "ealier", &["did you mean \"earlier\""]);
    assert_marked(&cards("", sql, "{ field = 'now', good = 'up' }"), "", &["`good`", "`compare`"]);
}
