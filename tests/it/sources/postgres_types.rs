use super::{assert_row, assert_values, project_on, rows};
use crate::support::Database;

const OWN_TYPES: &str = "
    CREATE TYPE mood AS ENUM ('sad', 'fine');
    CREATE TYPE pair AS (n int, t text);
    CREATE DOMAIN price AS numeric(8, 2);
    CREATE DOMAIN tags AS text[];
    CREATE TYPE floats AS RANGE (subtype = float8)";

const DECODED: &[(&str, &str)] = &[
    ("true", "true"),
    ("NULL", ""),
    ("NULL::int", ""),
    ("(-32768)::int2", "-32768"),
    ("2147483647", "2147483647"),
    ("'-9223372036854775808'::int8", "-9223372036854775808"),
    ("4294967295::oid", "4294967295"),
    ("0.1::float4", "0.1"),
    ("0.1::float8 + 0.2", "0.30000000000000004"),
    ("'-Infinity'::float8", "-Infinity"),
    ("'NaN'::float4", "NaN"),
    ("0::numeric", "0"),
    ("0::numeric(5, 2)", "0.00"),
    ("-0.000012340", "-0.000012340"),
    ("100000000::numeric", "100000000"),
    ("12345678901234567890123456789012345678901234.5", "12345678901234567890123456789012345678901234.5"),
    ("'NaN'::numeric", "NaN"),
    ("'Infinity'::numeric", "Infinity"),
    ("1.5::price", "1.50"),
    ("'Kraków 😀'", "Kraków 😀"),
    ("'a'::char(3)", "a  "),
    ("'pg_class'::name", "pg_class"),
    ("'fine'::mood", "fine"),
    (r"'\x00ff'::bytea", r"\x00ff"),
    (r#"'{"b":1,  "a":2}'::json"#, r#"{"b":1,  "a":2}"#),
    (r#"'{"b":1,  "a":2}'::jsonb"#, r#"{"a": 2, "b": 1}"#),
    ("'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'::uuid", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"),
    ("DATE '2024-02-29'", "2024-02-29"),
    ("DATE '0001-01-01'", "0001-01-01"),
    ("DATE '9999-12-31'", "9999-12-31"),
    ("DATE '0044-03-15 BC'", "0044-03-15 BC"),
    ("DATE '12345-06-07'", "12345-06-07"),
    ("DATE '-infinity'", "-infinity"),
    ("TIME '13:14:15.000001'", "13:14:15.000001"),
    ("TIME '24:00'", "24:00:00"),
    ("TIMESTAMP '1969-12-31 23:59:59.5'", "1969-12-31 23:59:59.5"),
    ("TIMESTAMP '9999-12-31 23:59:59'", "9999-12-31 23:59:59"),
    ("TIMESTAMP 'infinity'", "infinity"),
    ("TIMESTAMPTZ '2026-07-01 23:30+02'", "2026-07-01 21:30:00+00:00"),
    ("TIMESTAMPTZ '0044-03-15 12:00+00 BC'", "0044-03-15 12:00:00+00 BC"),
];

const WRITTEN_BY_THE_SERVER: &[(&str, &str)] = &[
    ("'1 month 2 days 3 hours'::interval", "1 mon 2 days 03:00:00"),
    ("TIMETZ '10:00+05:30'", "10:00:00+05:30"),
    ("1234.5::money", "$1,234.50"),
    ("ARRAY[[1, 2], [3, NULL]]", "{{1,2},{3,NULL}}"),
    ("ARRAY['a b', '']::tags", r#"{"a b",""}"#),
    ("ARRAY['sad'::mood]", "{sad}"),
    ("NULL::int[]", ""),
    ("ROW(1, 'x y')::pair", r#"(1,"x y")"#),
    ("ROW(NULL, NULL)::pair", "(,)"),
    ("ROW(1, true)", "(1,t)"),
    ("int4range(1, 5)", "[1,5)"),
    ("floats(1.5, NULL)", "[1.5,)"),
    ("'192.0.2.1'::inet", "192.0.2.1"),
    ("'192.0.2.1/24'::inet", "192.0.2.1/24"),
    ("'192.0.2.0/24'::cidr", "192.0.2.0/24"),
    ("'08:00:2b:01:02:03'::macaddr", "08:00:2b:01:02:03"),
    ("B'0101'", "0101"),
    ("point(1.5, 2)", "(1.5,2)"),
    ("'a fat cat'::tsvector", "'a' 'cat' 'fat'"),
    ("'pg_class'::regclass", "pg_class"),
    ("'16/B374D848'::pg_lsn", "16/B374D848"),
    ("'x'::\"char\"", "x"),
    ("'$.a'::jsonpath", "$.\"a\""),
    ("'postgres=r/postgres'::aclitem", "postgres=r/postgres"),
];

const MULTIRANGES: &[(&str, &str)] =
    &[("'{[1,3), [5,7)}'::int4multirange", "{[1,3),[5,7)}"), ("ARRAY['{[1,3)}'::int4multirange]", r#"{"{[1,3)}"}"#)];

fn database() -> Database {
    let database = Database::postgres();
    database.execute(OWN_TYPES);
    database
}

#[test]
#[ignore = "needs PostgreSQL"]
fn every_type_is_exact_or_the_servers_text() {
    let project = project_on(&database());
    assert_values(&project, "", DECODED);
    assert_values(&project, "", &[DECODED, WRITTEN_BY_THE_SERVER].concat());
    assert_values(&project, "", &[DECODED, WRITTEN_BY_THE_SERVER, MULTIRANGES].concat());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_cursor_gives_the_same_values() {
    let (database, cases) = (database(), [DECODED, WRITTEN_BY_THE_SERVER, MULTIRANGES].concat());
    let list: Vec<_> = cases.iter().map(|(sql, _)| *sql).collect();
    database.execute(&format!(
        "CREATE FUNCTION opened() RETURNS refcursor LANGUAGE plpgsql AS $body$
         DECLARE c refcursor; BEGIN OPEN c FOR SELECT {}; RETURN c; END $body$",
        list.join(", ")
    ));
    assert_row(&rows(&project_on(&database), "", "SELECT opened()")[0], &cases);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn numbers_and_dates_of_every_size_equal_the_servers_text() {
    let sql = "SELECT n, n::text, d, d::text, t, t::text FROM generate_series(-1500, 1500) i, LATERAL (SELECT
        round(i * 7.000301 ^ (i % 40), abs(i) % 23) n, DATE '2000-01-01' + i * 1601 d,
        TIMESTAMP '2000-01-01' + i * INTERVAL '1601 days 00:07:11.000130' t) v";
    let rows = rows(&project_on(&Database::postgres()), "", sql);
    assert_eq!(rows.len(), 3001);
    for pair in rows.iter().flat_map(|row| row.chunks(2)) {
        assert_eq!(pair[0], pair[1]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_column_written_by_the_server_keeps_names_and_order() {
    let project = project_on(&Database::postgres());
    rows(&project, "", "SELECT i AS a, ARRAY[i] AS a FROM generate_series(9, 11) i ORDER BY 2 DESC; -- newest first");
    assert_eq!(project.csv(), [["a", "a"], ["11", "{11}"], ["10", "{10}"], ["9", "{9}"]]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_session_is_in_the_reports_zone() {
    let cases = [
        ("TIMESTAMPTZ '2026-07-01 23:30+00'", "2026-07-02 01:30:00+02:00"),
        ("TIMESTAMPTZ '2026-01-01 23:30+00'", "2026-01-02 00:30:00+01:00"),
        ("TIMESTAMPTZ '2026-10-25 00:30+00'", "2026-10-25 02:30:00+02:00"),
        ("TIMESTAMPTZ '2026-10-25 01:30+00'", "2026-10-25 02:30:00+01:00"),
        ("(TIMESTAMPTZ '2026-07-01 23:30+00')::date", "2026-07-02"),
        ("TIMESTAMPTZ '9999-12-31 23:30+00'", "9999-12-31 23:30:00+00:00"),
        ("TIMESTAMPTZ '9999-12-31 23:30-05'", "9999-12-31 23:30:00-05:00"),
        ("TIMESTAMPTZ '9999-12-31 12:00+00'", "9999-12-31 13:00:00+01:00"),
    ];
    assert_values(&project_on(&Database::postgres()), "timezone = 'Europe/Berlin'", &cases);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn statements_that_cannot_be_a_subquery_give_rows() {
    let project = project_on(&Database::postgres());
    assert_eq!(rows(&project, "timezone = 'Asia/Tokyo'", "SHOW timezone"), [["Asia/Tokyo"]]);
    assert_eq!(rows(&project, "", "EXPLAIN (COSTS OFF) SELECT 1"), [["Result"]]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_databases_own_styles_of_dates_and_intervals_hold() {
    let database = Database::postgres();
    let name = &database.execute("SELECT current_database()::text")[0];
    database.execute(&format!(
        "ALTER DATABASE {name} SET DateStyle = 'German, DMY'; ALTER DATABASE {name} SET IntervalStyle = iso_8601"
    ));
    let cases = [
        ("DATE '03/04/2027'", "2027-04-03"),
        ("ARRAY[DATE '03/04/2027']", "{2027-04-03}"),
        ("INTERVAL '1 day'", "P1D"),
    ];
    assert_values(&project_on(&database), "", &cases);
}
