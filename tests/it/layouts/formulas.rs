use super::*;

const ROW: &str = "SELECT 3 AS n, 0.1 AS f, '19.99' AS price, NULL AS void, 'Tea' AS name, '2028-02-28' AS day";

#[test]
fn expressions_are_exact() {
    let cases = [
        ("n * price", "59.97"),
        ("f * n", "0.3"),
        ("1 + 2 * -n", "-5"),
        ("7 / 2", "3.5"),
        ("7 % n", "1"),
        ("n / 0", ""),
        ("n + void", ""),
        ("9223372036854775807 + n", "9223372036854775810"),
        ("round(2.675, 2) ~ '/' ~ abs(-n)", "2.68/3"),
        ("price | round", "20"),
        ("coalesce(void, void, n)", "3"),
        ("max(void, n, 2) + min(n, 10)", "6"),
        ("upper(name) ~ void ~ length(trim(' é '))", "TEA1"),
        ("'many' if n > least else 'few'", "many"),
        ("void < 1 or void > 1", "false"),
        ("void is null and name is not null", "true"),
        ("name in ['Tea', 'Milk'] and 'x' not in name", "true"),
        ("price > 3 and name != 3", "true"),
        ("day + 2", "2028-03-01"),
        ("day - today", "58"),
        ("day > today", "true"),
    ];
    let columns = cases.map(|(value, _)| format!("{{ value = \"{value}\" }}")).join(",\n");
    let project = Project::new();
    project.report_with("[params]\nleast = { type = 'integer', default = 2 }", ROW, &format!("columns = [{columns}]"));
    project.preview("csv", &["--as-of", "2028-01-01T12:00:00Z"]);
    let computed = &project.csv()[1];
    assert_eq!(computed.len(), cases.len());
    for ((expression, expected), value) in cases.iter().zip(computed) {
        assert_eq!(value, expected, "{expression}");
    }
}

#[test]
fn computed_columns_are_totalled_and_merged() {
    let keys = r#"group_by = ["g"]
        columns = [{ title = "G", value = "upper(g)" }, { title = "V", value = "n * 1.10", total = "sum" }]"#;
    let table = previewed(&values("g n", "('a',1), ('a',2)"), keys).html();
    assert_eq!(lines(&table, "G"), ["A|1.10", "A|2.20", "Total|3.30"]);
    assert_eq!(spans(&table, "A"), [(2, 1)]);
}

#[test]
fn a_value_of_the_wrong_kind_names_the_row() {
    for (value, message) in [("name * 2", "\"Tea\" is not a number"), ("name < n", "cannot be compared")] {
        assert_refused(1, ROW, &format!("columns = [{{ value = '{value}' }}]"), &["row 1", message, "r.toml:5"]);
    }
}
