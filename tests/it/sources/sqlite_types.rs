use super::{assert_row, assert_values, rows, table_of};
use crate::support::Project;

const COLUMNS: &[(&str, &str, &str)] = &[
    ("INTEGER", "-9223372036854775808", "-9223372036854775808"),
    ("INTEGER", "'n/a'", "n/a"),
    ("INTEGER", "1.5", "1.5"),
    ("BOOLEAN", "1", "true"),
    ("BOOLEAN", "2", "2"),
    ("REAL", "0.1 + 0.2", "0.30000000000000004"),
    ("REAL", "9e999", "Infinity"),
    ("DECIMAL(10, 2)", "3", "3.00"),
    ("DECIMAL(10, 2)", "-0.07", "-0.07"),
    ("DECIMAL(10, 2)", "1.005", "1.005"),
    ("NUMERIC", "0.99", "0.99"),
    ("TEXT", "'00420'", "00420"),
    ("TEXT", "CAST(x'fc' AS TEXT)", r"\xfc"),
    ("BLOB", "x'00ff'", r"\x00ff"),
    ("DATE", "'2024-02-29'", "2024-02-29"),
    ("DATE", "'2023-02-29'", "2023-02-29"),
    ("DATE", "1700000000", "1700000000"),
    ("DATETIME", "'2024-02-29T10:11'", "2024-02-29 10:11:00"),
    ("TIMESTAMP", "'2026-07-01T23:30:00Z'", "2026-07-02 01:30:00+02:00"),
    ("TIME", "'10:11'", "10:11:00"),
    ("", "NULL", ""),
];

#[test]
fn a_declared_type_never_changes_a_value() {
    let (project, (script, cases)) = (Project::new(), table_of(COLUMNS));
    project.sqlite(&script);
    assert_row(&rows(&project, "timezone = 'Europe/Berlin'", "SELECT * FROM t")[0], &cases);
}

#[test]
fn local_time_is_the_reports() {
    let cases = [
        ("datetime('2026-07-01 23:30', 'localtime')", "2026-07-02 01:30:00"),
        ("datetime('2026-01-01 23:30', 'localtime', 'start of day')", "2026-01-02 00:00:00"),
        ("datetime('2026-07-02 01:30', 'utc')", "2026-07-01 23:30:00"),
        ("strftime('%H', 0, 'unixepoch', 'localtime')", "01"),
        ("date(NULL, 'localtime')", ""),
    ];
    assert_values(&Project::new(), "timezone = 'Europe/Berlin'", &cases);
}

#[test]
fn the_math_functions_are_those_of_the_shell() {
    let cases = [
        ("sqrt(16)", "4"),
        ("sqrt(-1)", ""),
        ("floor(-2.5)", "-3"),
        ("ceil(9007199254740993)", "9007199254740993"),
        ("log(100)", "2"),
        ("log(2, 8)", "3"),
        ("ln(0)", ""),
        ("pow('2', 10)", "1024"),
        ("mod(7.5, 2)", "1.5"),
        ("exp('many')", ""),
        ("degrees(pi())", "180"),
    ];
    assert_values(&Project::new(), "", &cases);
}

#[test]
fn the_last_day_is_a_point_in_time_in_every_zone() {
    let project = Project::new();
    project.sqlite("CREATE TABLE t (ends TIMESTAMP); INSERT INTO t VALUES ('9999-12-31T23:59:59Z')");
    for (zone, shown) in [("Asia/Tokyo", "23:59:59+00:00"), ("America/Chicago", "17:59:59-06:00")] {
        let found = rows(&project, &format!("timezone = '{zone}'"), "SELECT ends FROM t");
        assert_eq!(found, [[format!("9999-12-31 {shown}")]]);
    }
}
