//! Statements of account: groups under headings, and summary rows.

use super::{assert_shown, lines, previewed, values};
use crate::support::Project;

fn accounts() -> String {
    values(
        "class account actual budget",
        "('Income', 'Fees', 700, 500), ('Income', 'Grants', 200, 500), ('Wages', 'Staff', 300, 600),
         ('Premises', 'Rent', 100, 150)",
    )
}

fn summarised(columns: &str, summary: &str) -> Project {
    previewed(
        &accounts(),
        &format!("group_by = ['class']\ntotals = false\ncolumns = ['account', {columns}]\nsummary = [{summary}]"),
    )
}

const ACTUAL: &str = "{ field = 'actual', total = 'sum' }";

#[test]
fn headings_stand_above_their_rows_at_each_level() {
    let project = previewed(
        &values(
            "land town shop n",
            "('NO', 'Oslo', 'a', 1), ('NO', 'Oslo', 'b', 2), ('NO', 'Moss', 'c', 4), ('SE', 'Moss', 'd', 8)",
        ),
        "group_by = ['land', 'town']\ngroup_style = 'heading'\nsubtotals = ['land']
        columns = [{ field = 'land', labels = { NO = 'Norway' } }, 'town', 'shop', { field = 'n', total = 'sum' }]",
    );
    for table in [project.html(), project.xlsx()] {
        let rows = table.below("n");
        let labels: Vec<_> = rows.iter().map(|row| row[0]).collect();
        let expected =
            ["Norway", "Oslo", "a", "b", "Moss", "c", "Norway total", "SE", "Moss", "d", "SE total", "Total"];
        assert_eq!(labels, expected);
        assert_eq!([2, 3, 5, 6, 9, 10, 11].map(|at| rows[at][1]), ["1", "2", "4", "7", "8", "8", "15"]);
    }
    assert_eq!(project.csv()[3], ["NO", "Moss", "c", "4"]);
}

#[test]
fn a_repeated_label_stands_in_each_row_and_a_total_adds_what_is_shown() {
    let project = previewed(
        &values("id fee item", "(1, 10, 'a'), (1, 10, 'b'), (2, 10, 'c')"),
        "group_by = ['id', 'fee']\ngroup_style = 'repeated'\ncolumns = ['id', 'item', { field = 'fee', total = 'sum' }]",
    );
    assert_shown(&project, "id", &["1|a|10", "1|b|10", "2|c|10", "Total||30"]);
    for table in [project.html(), project.xlsx()] {
        assert_eq!(table.find("1").iter().map(|cell| cell.rows).collect::<Vec<_>>(), [1, 1]);
    }
}

#[test]
fn summaries_follow_their_groups_in_the_order_in_which_they_are_written() {
    let project = summarised(
        ACTUAL,
        r#"{ title = "Result", value = "group('Income') - group('Wages') - group('Premises') - group('Tax')" },
           { title = "Left", after = "Wages", value = "group('Income') - group('Wages')" },
           { title = "Half", after = "Wages", value = "(group('Income') - group('Wages')) / 2" },
           { title = "To come", after = "Income", value = "group() - group('Income')" }"#,
    );
    let expected =
        ["Fees|700", "Grants|200", "To come|400", "Staff|300", "Left|600", "Half|300", "Rent|100", "Result|500"];
    assert_shown(&project, "account", &expected);
}

#[test]
fn a_percentage_in_a_summary_is_that_of_its_figures() {
    let project = summarised(
        &format!(
            "{ACTUAL}, {{ field = 'budget', total = 'sum' }},
             {{ title = 'Met', value = 'actual / budget', total = 'sum(actual) / sum(budget)', format = '0%' }}"
        ),
        r#"{ title = "Left", value = "group('Income') - group('Wages')" }"#,
    );
    assert_eq!(lines(&project.html(), "account")[4], "Left|600|400|150%");
}

#[test]
fn a_summary_may_be_a_ratio_in_a_format_of_its_own() {
    let project = summarised(
        &format!("{ACTUAL}, {{ field = 'budget', total = 'sum' }}"),
        r#"{ title = "Wage share", value = "group('Wages') / group('Income')", format = "0.0%" },
           { title = "Of nothing", value = "group('Wages') / group('Tax')" }"#,
    );
    assert_eq!(lines(&project.html(), "account")[4..], ["Wage share|33.3%|60.0%", "Of nothing||"]);
}

#[test]
fn a_summary_stays_when_the_group_before_it_has_no_rows() {
    let project =
        summarised(ACTUAL, r#"{ title = "Gross", after = "Goods", value = "group('Income') - group('Goods')" }"#);
    assert_shown(&project, "account", &["Fees|700", "Grants|200", "Gross|900", "Staff|300", "Rent|100"]);
}

#[test]
fn a_summary_follows_the_subtotal_and_counts_in_no_total() {
    let project = previewed(
        &values("code n", "(4000, 9), (5000, 2), (6000, 1)"),
        "group_by = ['code']\nsubtotals = ['code']\ncolumns = ['code', { field = 'n', total = 'sum' }]
        summary = [{ title = 'Net', after = 5000, value = 'group(4000) - group(5000)' }]",
    );
    let expected = ["4000|9", "4000 total|9", "5000|2", "5000 total|2", "Net|7", "6000|1", "6000 total|1", "Total|12"];
    assert_shown(&project, "code", &expected);
    assert_eq!(project.csv().len(), 4);
}

#[test]
fn an_invoice_adds_its_tax_without_groups() {
    let project = previewed(
        &values("item net", "('Tea', 10.05), ('Pot', 20.1)"),
        "totals = false\ncolumns = ['item', { field = 'net', total = 'sum' }]
        summary = [{ title = 'Net', value = 'group()' }, { title = 'Tax', value = 'round(group() * 0.1, 2)' },
          { title = 'Due', value = 'group() + round(group() * 0.1, 2)' }]",
    );
    assert_shown(&project, "item", &["Tea|10.05", "Pot|20.1", "Net|30.15", "Tax|3.02", "Due|33.17"]);
}

#[test]
fn a_rounded_summary_keeps_the_percentage_of_its_figures() {
    let project = summarised(
        "{ field = 'actual', total = 'sum(actual) / sum(budget)', format = '0%' }",
        r#"{ title = "Left", value = "round(group('Income') - group('Wages'), 2)" }"#,
    );
    assert_eq!(lines(&project.html(), "account")[4], "Left|150%");
}

#[test]
fn a_subtotal_under_a_heading_is_named_even_without_a_free_column() {
    let keys =
        format!("group_by = ['class']\ngroup_style = 'heading'\nsubtotals = ['class']\ncolumns = ['class', {ACTUAL}]");
    let project = previewed(&accounts(), &keys);
    assert_eq!([project.html(), project.xlsx()].map(|table| table.find("Income total").len()), [1, 1]);
}

#[test]
fn a_misspelt_group_in_a_summary_gets_a_warning_and_an_absent_one_does_not() {
    let project = Project::new();
    let summary = "summary = [{ title = 'Profit', value = \"group('Sales') - group('Cots') - group('Interest')\" }]";
    let keys = format!("group_by = ['g']\ncolumns = ['g', {{ field = 'n', total = 'sum' }}]\n{summary}");
    project.report(&values("g n", "('Sales', 5), ('Costs', 3)"), &keys);
    let warnings = project.preview("html", &[])["warnings"].to_string();
    assert!(warnings.contains("Cots") && warnings.contains("Costs") && !warnings.contains("Interest"), "{warnings}");
}

#[test]
fn check_needs_no_database_to_find_a_field_outside_an_aggregate() {
    let project = Project::new();
    project.report("SELECT 1 AS n", "columns = [{ field = 'n', total = 'sum(n) / n' }]");
    assert!(project.exits(2, &["check"]).stderr.contains("no single value"));
}
