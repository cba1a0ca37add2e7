//! CSV as the reader sees the table.

use super::*;

fn shown(head: &str, sql: &str, keys: &str) -> Vec<String> {
    let project = Project::new();
    project.report_with(&format!("{head}\n[csv]\nshape = 'shown'"), sql, keys);
    project.preview("csv", &[]);
    project.csv().iter().map(|row| row.join("|")).collect()
}

#[test]
fn groups_have_their_formats_and_totals() {
    let keys = r##"group_by = ["region"]
        subtotals = ["region"]
        columns = [
          { field = "region", labels = { West = "=West" } },
          { field = "city", header = ["Sales"] },
          { title = "net", header = ["Sales"], value = "amount * -1000", format = "#,##0.0_)", total = "sum" },
        ]"##;
    let lines = shown("locale = 'de-DE'", CITIES, keys);
    assert_eq!(lines[..4], ["region|Sales|", "|city|net", "East|A|-1.000,0", "|B|-2.000,0"]);
    assert_eq!((lines.len(), &*lines[5], &*lines[7]), (8, "'=West|C|-4.000,0", "Total||-7.000,0"));
}

#[test]
fn a_crosstab_is_pivoted() {
    let keys = "layout = 'crosstab'\ngroup_by = ['region']\ncrosstab = { across = ['city'], value = 'amount' }";
    assert!(shown("", CITIES, keys).ends_with(&["East|1|2||3", "West|||4|4", "Total|1|2|4|7"].map(String::from)));
}

#[test]
fn a_table_without_rows_has_only_its_header() {
    assert_eq!(shown("", "SELECT 1 AS a, 2 AS b WHERE 0", ""), ["a|b"]);
}

#[test]
fn keys_that_it_cannot_honour_are_refused() {
    for (key, cause) in [("decimal_comma = true", "`locale`"), ("trailer_line = '{{ totals.amount }}'", "no `totals`")]
    {
        let project = Project::new();
        project.report_with(&format!("[csv]\nshape = 'shown'\n{key}"), CITIES, "");
        assert_has(&refusal_in(&project, "csv", 2), &[cause]);
    }
}
