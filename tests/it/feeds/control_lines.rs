//! Header and trailer lines.

use super::*;

const CSV: &str = "[csv]\nbom = false\nline_ending = 'lf'";

#[test]
fn a_trailer_counts_and_totals_the_lines_of_its_file() {
    let project = Project::new();
    project.report_with(
        r#"[txt]
        header_line = "H{{ date }}"
        trailer_line = "T{{ rows }};{{ totals.amount | display('0.00') }};{{ totals['city'] }}""#,
        CITIES,
        "columns = [{ field = 'city', width = 2, total = 'max' }, { field = 'amount', width = 2, labels = { 4 = '99' } }]",
    );
    assert_eq!(text_in(&project, "txt"), "H2027-03-04\nA  1\nB  2\nC 99\nT3;7.00;C\n");
}

#[test]
fn a_file_without_rows_has_its_control_lines() {
    let project = Project::new();
    let options = format!("{CSV}\nheader_line = 'start'\ntrailer_line = 'end,{{{{ rows }}}},{{{{ totals.n }}}}'");
    project.report_with(&options, "SELECT 1 AS n WHERE 0", "");
    assert_eq!(text_in(&project, "csv"), "start\nn\nend,0,0\n");
}

#[test]
fn a_value_forges_neither_a_line_nor_a_formula() {
    let project = Project::new();
    let params = r#"[params]
        who = { type = "text", default = "=A1\nforged" }"#;
    let lines = "header_line = '{{ who }}'\ntrailer_line = '{{ totals.n | display(\"#,##0\") }}'";
    project.report_with(&format!("{params}\n{CSV}\n{lines}"), "SELECT -1500 AS n", "");
    assert_eq!(text_in(&project, "csv"), "'=A1 forged\nn\n-1500\n-1,500\n");
}

#[test]
fn a_total_that_cannot_be_made_is_named() {
    for (name, status, cause) in [("amont", 2, "did you mean \"amount\""), ("city", 1, "column \"city\"")] {
        let project = Project::new();
        project.report_with(&format!("{CSV}\ntrailer_line = '{{{{ totals.{name} }}}}'"), CITIES, "");
        assert_has(&refusal_in(&project, "csv", status), &[cause]);
    }
}
