use super::{assert_row, assert_values, project_on, rows, table_of};
use crate::support::Database;

pub const COLUMNS: &[(&str, &str, &str)] = &[
    ("BOOLEAN", "2", "2"),
    ("TINYINT", "-128", "-128"),
    ("TINYINT(1) UNSIGNED", "200", "200"),
    ("SMALLINT UNSIGNED", "65535", "65535"),
    ("MEDIUMINT", "-8388608", "-8388608"),
    ("INT", "NULL", ""),
    ("INT UNSIGNED", "4294967295", "4294967295"),
    ("BIGINT", "-9223372036854775808", "-9223372036854775808"),
    ("BIGINT UNSIGNED", "18446744073709551615", "18446744073709551615"),
    ("BIT(10)", "b'1000000001'", "513"),
    ("YEAR", "2155", "2155"),
    ("FLOAT", "0.1", "0.1"),
    ("DOUBLE", "1e300", "1e300"),
    ("DECIMAL(5, 2)", "-0.5", "-0.50"),
    ("DECIMAL(5, 2) ZEROFILL", "0.5", "0.50"),
    (
        "DECIMAL(50, 10)",
        "1234567890123456789012345678901234567890.1",
        "1234567890123456789012345678901234567890.1000000000",
    ),
    ("VARCHAR(20)", "'Kraków 😀'", "Kraków 😀"),
    ("VARCHAR(20) CHARACTER SET latin1", "'München'", "München"),
    ("VARCHAR(20) COLLATE utf8mb4_bin", "'Straße'", "Straße"),
    ("LONGTEXT", "'long'", "long"),
    ("ENUM('sad', 'fine')", "'fine'", "fine"),
    ("SET('a', 'b', 'c')", "'c,a'", "a,c"),
    ("JSON", r#"'{"a": 1}'"#, r#"{"a": 1}"#),
    ("VARBINARY(4)", "x'00ff'", r"\x00ff"),
    ("BLOB", "'a'", r"\x61"),
    ("POINT", "POINT(0, 0)", r"\x00000000010100000000000000000000000000000000000000"),
    ("DATE", "'2024-02-29'", "2024-02-29"),
    ("DATE", "'0000-00-00'", "0000-00-00"),
    ("DATE", "'2020-00-15'", "2020-00-15"),
    ("DATE", "'2020-02-31'", "2020-02-31"),
    ("DATETIME", "'2024-02-29'", "2024-02-29 00:00:00"),
    ("DATETIME(6)", "'9999-12-31 23:59:59.000001'", "9999-12-31 23:59:59.000001"),
    ("DATETIME", "'0000-00-00'", "0000-00-00 00:00:00"),
    ("TIMESTAMP NULL", "'2026-07-01 23:30'", "2026-07-01 23:30:00+00:00"),
    ("TIMESTAMP NULL", "0", "0000-00-00 00:00:00"),
    ("TIME", "'00:00'", "00:00:00"),
    ("TIME(3)", "'13:14:15.25'", "13:14:15.25"),
    ("TIME", "'838:59:59'", "838:59:59"),
    ("TIME(1)", "'-00:00:01.5'", "-00:00:01.5"),
];

#[test]
#[ignore = "needs MariaDB"]
fn every_type_is_exact_or_the_servers_text() {
    let (database, (script, cases)) = (Database::mysql(), table_of(COLUMNS));
    database.execute(&format!("SET sql_mode = 'ALLOW_INVALID_DATES'; {script}"));
    assert_row(&rows(&project_on(&database), "", "SELECT * FROM t")[0], &cases);
}

#[test]
#[ignore = "needs MariaDB"]
fn expressions_mean_what_they_do_in_the_servers_client() {
    let cases = [
        ("1 || 0", "1"),
        ("@@sql_mode = @@GLOBAL.sql_mode", "1"),
        ("@@collation_connection = @@collation_server", "1"),
        ("NULL", ""),
        ("1 / 3", "0.3333"),
        ("CAST('::1' AS INET6)", "::1"),
        ("CAST('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11' AS UUID)", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"),
    ];
    assert_values(&project_on(&Database::mysql()), "", &cases);
}

#[test]
#[ignore = "needs MariaDB"]
fn a_computed_bit_is_not_misread() {
    let database = Database::mysql();
    database.execute("CREATE TABLE t (flag BIT(1), a BIT(8), b BIT(8)); INSERT INTO t VALUES (1, 53, 5)");
    let project = project_on(&database);
    let sql = "SELECT flag, MAX(flag), IFNULL(flag, flag), a, MAX(a), MAX(b), MAX(b) + 0 FROM t";
    assert_eq!(rows(&project, "", sql), [["1", "1", "1", "53", "53", r"\x35", "5"]]);
    assert_eq!(rows(&project, "", "SELECT MAX(flag), MAX(b) FROM t GROUP BY a"), [["1", "5"]]);
}

#[test]
#[ignore = "needs MariaDB"]
fn a_timestamp_is_shown_in_the_reports_zone_in_both_seasons() {
    let database = Database::mysql();
    database.execute("CREATE TABLE t (at TIMESTAMP); INSERT INTO t VALUES ('2026-01-01 23:30'), ('2026-07-01 23:30')");
    let project = project_on(&database);
    let shown = rows(&project, "timezone = 'Europe/Berlin'", "SELECT at FROM t ORDER BY at");
    assert_eq!(shown, [["2026-01-02 00:30:00+01:00"], ["2026-07-02 01:30:00+02:00"]]);
    assert_values(&project, "timezone = 'Asia/Kolkata'", &[("FROM_UNIXTIME(86400)", "1970-01-02 05:30:00")]);
}
