//! A parameter behaves as the same value would when written into the SQL.

use super::{assert_values, failure, project_on, rows};
use crate::support::{Database, Project, assert_has};

pub const PARAMS: &str = r#"
timezone = "Europe/Berlin"
[params]
quote = { type = "text", default = "it's \\ $1 ?" }
digits = { type = "text", default = "42" }
mood = { type = "text", default = "fine" }
unit = { type = "text", default = "month" }
span = { type = "text", default = "2 days" }
small = { type = "integer", default = 2 }
large = { type = "integer", default = 9007199254740993 }
price = { type = "decimal", default = "0.10" }
yes = { type = "boolean", default = true }
day = { type = "date", default = "2024-02-29" }
moment = { type = "timestamp", default = "2026-07-02 01:30:00" }
no_text = { type = "text", required = false }
no_day = { type = "date", required = false }
"#;

#[test]
#[ignore = "needs PostgreSQL"]
fn on_postgres() {
    let database = Database::postgres();
    database.execute("CREATE TYPE mood AS ENUM ('sad', 'fine')");
    let cases = [
        ("#{quote}", r"it's \ $1 ?"),
        ("#{digits} = 42", "true"),
        ("#{mood} > 'sad'::mood", "true"),
        ("concat(#{mood}, #{digits})", "fine42"),
        ("#{mood} IS NULL", "false"),
        ("#{digits} IS DISTINCT FROM 42", "false"),
        ("#{day} + #{span}::interval", "2024-03-02 00:00:00"),
        ("#{day} + #{small}", "2024-03-02"),
        ("left('abc', #{small})", "ab"),
        ("#{large}", "9007199254740993"),
        ("#{price} * 3", "0.30"),
        ("NOT #{yes}", "false"),
        ("#{moment} = TIMESTAMPTZ '2026-07-01 23:30+00'", "true"),
        ("#{moment} = TIMESTAMP '2026-07-02 01:30'", "true"),
        ("#{no_text} IS NULL", "true"),
        ("coalesce(#{no_day} + 1, #{day})", "2024-02-29"),
        (r#"'{"a": 1}'::jsonb ? 'a'"#, "true"),
    ];
    let project = project_on(&database);
    assert_values(&project, PARAMS, &cases);
    assert_values(&project, PARAMS, &[&cases[..], &[("int4multirange(int4range(1, #{small}))", "{[1,2)}")]].concat());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_groups_by_an_expression_with_a_parameter() {
    let sql =
        "SELECT date_trunc(#{unit}, d)::date, count(*) FROM (VALUES (TIMESTAMP '2024-02-03'), ('2024-02-04')) v (d)
               GROUP BY date_trunc(#{unit}, d) LIMIT #{small}";
    assert_eq!(rows(&project_on(&Database::postgres()), PARAMS, sql), [["2024-02-01", "2"]]);
}

#[test]
#[ignore = "needs MariaDB"]
fn on_mysql() {
    let cases = [
        ("#{quote}", r"it's \ $1 ?"),
        ("#{digits} = 42", "1"),
        ("#{day} + INTERVAL #{small} DAY", "2024-03-02"),
        ("#{large}", "9007199254740993"),
        ("#{price} * 3", "0.30"),
        ("NOT #{yes}", "0"),
        ("#{moment}", "2026-07-02 01:30:00"),
        ("#{no_text} IS NULL", "1"),
        ("COALESCE(#{no_day}, #{day})", "2024-02-29"),
    ];
    let project = project_on(&Database::mysql());
    assert_values(&project, PARAMS, &cases);
    assert_eq!(rows(&project, PARAMS, "SELECT seq FROM seq_1_to_9 LIMIT #{small}"), [["1"], ["2"]]);
}

#[test]
fn on_sqlite() {
    let cases = [
        ("#{quote}", r"it's \ $1 ?"),
        ("date(#{day}, '+1 day')", "2024-03-01"),
        ("#{large}", "9007199254740993"),
        ("#{price} < 1", "1"),
        ("NOT #{yes}", "0"),
        ("#{moment} = datetime('2026-07-02T01:30')", "1"),
        ("#{no_text} IS NULL", "1"),
    ];
    assert_values(&Project::new(), PARAMS, &cases);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn a_placeholder_of_the_database_is_not_taken_for_null() {
    let cases =
        [(project_on(&Database::postgres()), "$1"), (project_on(&Database::mysql()), "?"), (Project::new(), ":a")];
    for (project, placeholder) in cases {
        assert_has(&failure(&project, &format!("SELECT 1 = {placeholder}")), &["placeholder", "#{name}"]);
    }
}
