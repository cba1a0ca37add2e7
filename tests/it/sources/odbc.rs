//! ODBC gives what the native sources give, and a driver can harm only its own run.

use std::fs;
use std::process::{Command, Stdio};

use super::binds::PARAMS;
use super::stopping::{MYSQL_SLEEPERS, POSTGRES_SLEEPERS, assert_stops};
use super::{failure, peak_megabytes, project_on, project_with, rows, warnings};
use crate::support::{Background, Database, Project, assert_has, csv_rows, finish, free_port, wait_for};

/// Debian registers the drivers under these names.
fn through_odbc(database: &Database) -> Database {
    let url = url::Url::parse(&database.url).unwrap();
    let driver = if url.scheme() == "postgres" { "PostgreSQL Unicode" } else { "MariaDB Unicode" };
    let (port, name, user) = (url.port().unwrap(), &url.path()[1..], url.username());
    Database { url: format!("odbc:Driver={driver};Server=127.0.0.1;Port={port};Database={name};Uid={user}") }
}

/// A native project and one through ODBC, on each of three databases in which `script` has run.
fn pairs(script: impl Fn(&str) -> String) -> Vec<(Project, Project)> {
    let file = Project::new();
    file.sqlite(&script("sqlite"));
    let through = project_with(&format!("odbc:Driver=SQLite3;Database={}", file.path("data.db").display()), "");
    let servers = [("postgres", Database::postgres()), ("mysql", Database::mysql())].map(|(name, database)| {
        database.execute(&script(name));
        (project_on(&database), project_on(&through_odbc(&database)))
    });
    servers.into_iter().chain([(file, through)]).collect()
}

fn table_of_all_types(database: &str) -> String {
    let (moment, bytes, long, exact) = match database {
        "postgres" => ("timestamp", r"bytea DEFAULT '\x00ff'", "repeat('é😀', 50000)", "12345678901234567890.123"),
        "mysql" => ("datetime(6)", "blob DEFAULT x'00ff'", "repeat('é😀', 50000)", "12345678901234567890.123"),
        _ => ("timestamp", "blob DEFAULT x'00ff'", "replace(hex(zeroblob(50000)), '00', 'é😀')", "1234567.123"),
    };
    let text = if database == "mysql" { "longtext" } else { "text" };
    format!(
        "CREATE TABLE t (id int PRIMARY KEY, big bigint, exact decimal(30, 3), ratio double precision, flag boolean,
           name varchar(20), body {text}, day date, clock time, moment {moment}, raw {bytes});
         INSERT INTO t (id, big, exact, ratio, flag, name, body, day, clock, moment) VALUES
           (1, 9007199254740993, {exact}, 0.1, true, 'Kraków', {long}, '2024-02-29', '13:14:15', '2026-07-02 01:30:00.123456'),
           (2, -1, -0.125, 1e300, false, '007', '', '0001-01-01', '00:00:00', '9999-12-31 23:59:59'),
           (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)"
    )
}

#[test]
#[ignore = "needs PostgreSQL, MariaDB and their ODBC drivers"]
fn three_drivers_give_the_native_values() {
    for (native, odbc) in pairs(table_of_all_types) {
        for sql in [
            "SELECT * FROM t ORDER BY id;",
            "SELECT id FROM t WHERE big = #{large} AND day = #{day} AND exact > #{price} AND flag = #{yes}",
            "SELECT id FROM t WHERE moment > #{moment} AND name <> #{quote} AND id <= #{small} ORDER BY id",
            "SELECT id FROM t WHERE day = #{no_day} OR name = #{no_text} OR id = 3",
        ] {
            let expected = rows(&native, PARAMS, sql);
            assert!(!expected.is_empty());
            let found = rows(&odbc, PARAMS, sql);
            let short = |rows: &[Vec<String>]| {
                rows.concat().into_iter().map(|text| text.chars().take(40).collect()).collect::<Vec<String>>()
            };
            assert!(found == expected, "{sql}\n{:?}\n{:?}", short(&found), short(&expected));
            assert_eq!(odbc.csv()[0], native.csv()[0]);
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL, MariaDB and their ODBC drivers"]
fn writing_paging_checking_and_scaffolding_work() {
    for (_native, odbc) in pairs(|_| "CREATE TABLE t (n int PRIMARY KEY); INSERT INTO t VALUES (1), (2)".to_owned()) {
        let run = |status, before: &str| {
            let rest = "skip = 1\nmax = 2\n[[deliver]]\nvia = 'disk'\npath = 'out.csv'";
            let head = format!("before = {before}\nafter = ['DELETE FROM t WHERE n = 1']");
            odbc.report_with(&head, "SELECT n FROM t ORDER BY n", rest);
            odbc.run(&["check", "--connect"]);
            odbc.exits(status, &["run-now", "r"]);
        };
        run(1, "['INSERT INTO t VALUES (3)', 'INSERT INTO t VALUES (1)']");
        run(0, "['INSERT INTO t VALUES (4), (5)']");
        assert_eq!(csv_rows(&odbc.path("out.csv")), [["n"], ["2"], ["4"]]);
        for sql in ["DELETE FROM t", "SELECT 1; DROP TABLE t"] {
            assert_has(&failure(&odbc, sql), &["not a query"]);
        }
        let setup = "setup = ['CREATE TEMPORARY TABLE picked AS SELECT sum(n) AS n FROM t']";
        assert_eq!(rows(&odbc, setup, "SELECT n FROM picked"), [["11"]]);
        odbc.run(&["scaffold", "T"]);
        assert_has(&odbc.read("reports/T.xml"), &["ORDER BY"]);
        odbc.run(&["run-now", "T", "--out", "scaffolded"]);
    }
}

#[test]
#[ignore = "needs PostgreSQL, MariaDB and their ODBC drivers"]
fn procedures_zones_and_warnings_work() {
    let (postgres, mysql) = (Database::postgres(), Database::mysql());
    postgres.execute(
        "CREATE FUNCTION twice(n int) RETURNS TABLE (m int) LANGUAGE sql AS 'SELECT 2 * n';
         CREATE FUNCTION stale() RETURNS int LANGUAGE plpgsql AS $$BEGIN RAISE WARNING 'stale'; RETURN 1; END$$",
    );
    mysql.execute(
        "CREATE PROCEDURE twice(n INT) BEGIN SELECT 2 * n AS m; SELECT 'more'; END;
         CREATE PROCEDURE outputs(n INT, OUT twice INT) SET twice = 2 * n",
    );
    // The driver drops the warnings of a cursor.
    let unstreamed = project_with(&(through_odbc(&postgres).url + ";UseDeclareFetch=0"), "");
    let [postgres, mysql] = [postgres, mysql].map(|database| project_on(&through_odbc(&database)));
    for project in [&postgres, &mysql] {
        assert_eq!(rows(project, PARAMS, "{call twice(#{small})}"), [["4"]]);
    }
    assert_eq!(rows(&mysql, PARAMS, "{call outputs(#{small}, #{a,jdbcType=INTEGER,mode=OUT})}"), [["4"]]);
    let shown = rows(&postgres, PARAMS, "SELECT TIMESTAMPTZ '2026-07-01 23:30+00', INTERVAL '30 hours'");
    assert_eq!(shown, [["2026-07-02 01:30:00+02:00", "30:00:00"]]);
    assert_has(&warnings(&unstreamed, "", "SELECT stale()"), &["stale"]);
    assert_has(&warnings(&mysql, "", "SELECT CAST('12,50' AS DECIMAL(6, 2))"), &["Truncated"]);
    assert_has(&failure(&postgres, "SELECT 1 / (50000 - i) FROM generate_series(1, 50000) i"), &["division by zero"]);
}

/// No SQL Server is at hand, so its way of passing text is tried on another driver.
#[test]
#[ignore = "needs PostgreSQL and its ODBC driver"]
fn text_passes_as_utf_16_in_the_dialect_of_sql_server() {
    let project = project_with(&through_odbc(&Database::postgres()).url, "dialect = 'sqlserver'");
    let head = "params.word = { type = 'text', default = 'é😀' }";
    assert_eq!(rows(&project, head, "SELECT repeat(#{word}, 50000) AS long"), [["é😀".repeat(50000)]]);
}

#[test]
#[ignore = "needs PostgreSQL, MariaDB and their ODBC drivers"]
fn a_timeout_and_an_interrupt_reach_the_server() {
    let (postgres, mysql) = (Database::postgres(), Database::mysql());
    assert_stops(&through_odbc(&postgres), &postgres, "SELECT pg_sleep(600)", POSTGRES_SLEEPERS);
    assert_stops(&through_odbc(&mysql), &mysql, "SELECT SLEEP(600)", MYSQL_SLEEPERS);
}

#[test]
#[ignore = "needs PostgreSQL and its ODBC driver"]
fn a_crash_fails_the_run_and_no_process_shows_the_password() {
    let database = Database::postgres();
    let project = project_with(&through_odbc(&database).url, "password = 'hunter2;}'");
    project.report("SELECT pg_sleep(60)", "");
    let mut run = project.spawn(&["run-now", "r", "--out", "out"]);
    let backend = wait_for("the query", || database.execute(POSTGRES_SLEEPERS).pop());
    let threads = fs::read_dir(format!("/proc/{}/task", run.0.id())).unwrap();
    let helper: String =
        threads.flat_map(|thread| fs::read_to_string(thread.unwrap().path().join("children"))).collect();
    let helper = helper.trim();
    for file in ["cmdline", "environ"] {
        assert!(!String::from_utf8_lossy(&fs::read(format!("/proc/{helper}/{file}")).unwrap()).contains("hunter2"));
    }
    finish(Command::new("sh").args(["-c", &format!("kill -ABRT {helper}")]), 0);
    assert_eq!(run.wait().code(), Some(1));
    assert_has(&project.read("background.log"), &["ODBC driver", "SIGABRT"]);
    database.execute(&format!("SELECT pg_terminate_backend({backend})"));
}

#[test]
#[ignore = "needs PostgreSQL and its ODBC driver"]
fn rows_stream() {
    let project = project_on(&through_odbc(&Database::postgres()));
    let [few, many] = [1, 400_000].map(|count| {
        project.report(&format!("SELECT i, repeat('x', 500) AS filler FROM generate_series(1, {count}) i"), "");
        peak_megabytes(&project)
    });
    assert!(many < 96, "{many} MB");
    assert!(many < few + 48, "{many} MB for 200 MB of rows, against {few} MB for one row");
}

#[test]
#[ignore = "needs unixODBC"]
fn a_missing_driver_and_a_jdbc_url_get_a_hint() {
    let message = failure(&project_with("odbc:Driver=Nonesuch;Pwd=hunter2", ""), "SELECT 1");
    assert_has(&message, &["Nonesuch", "driver was not found"]);
    assert!(!message.contains("hunter2"), "{message}");
    let project = project_with("jdbc:sqlserver://db;databaseName=shop", "");
    let output = project.exits(2, &["check"]);
    assert_has(&(output.stdout + &output.stderr), &["odbc:Driver=ODBC Driver 18 for SQL Server"]);
}

#[test]
#[ignore = "needs Virtuoso"]
fn a_server_that_only_odbc_reaches_is_read_and_written() {
    let port = free_port();
    let folders = fs::read_dir("/usr/lib").unwrap().map(|folder| folder.unwrap().path().join("odbc/virtodbc_r.so"));
    let driver = folders.into_iter().find(|file| file.exists()).unwrap();
    let url = format!("odbc:Driver={};Host=127.0.0.1:{port};Charset=UTF-8", driver.display());
    let project = project_with(&url, "username = 'dba'\npassword = 'dba'");
    let settings = format!("[Parameters]\nServerPort=127.0.0.1:{port}\nDisableUnixSocket=1\nLiteMode=1\n");
    project.write(
        "db/virtuoso.ini",
        format!("[Database]\nDatabaseFile=v.db\nTransactionFile=v.trx\nErrorLogFile=v.log\n{settings}"),
    );
    let mut start = Command::new("virtuoso-t");
    start
        .args(["-f", "-c", "virtuoso.ini"])
        .current_dir(project.path("db"))
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let _server = Background(start.spawn().unwrap());
    wait_for("Virtuoso", || project.command(&["query", "SELECT 1"]).output().unwrap().status.success().then_some(()));

    let before = "before = ['CREATE TABLE t (id INT PRIMARY KEY, name NVARCHAR, amount DECIMAL(30, 3), booked DATE)',
        'INSERT INTO t VALUES (1, #{name}, 12345678901234567890.123, #{day})', 'INSERT INTO t (id) VALUES (2)']
        params.name = { type = 'text', default = 'Kraków' }
        params.day = { type = 'date', default = '2024-02-29' }";
    project.report_with(before, "SELECT * FROM t ORDER BY id", "[[deliver]]\nvia = 'disk'\npath = 'out.csv'");
    project.run(&["run-now", "r"]);
    let expected = [["1", "Kraków", "12345678901234567890.123", "2024-02-29"], ["2", "", "", ""]];
    assert_eq!(csv_rows(&project.path("out.csv"))[1..], expected);
    project.report("SELECT id FROM t ORDER BY id", "skip = 1\nmax = 1");
    project.preview("csv", &[]);
    assert_eq!(project.csv()[1..], [["2"]]);
    project.report_with("timeout = '2s'", "SELECT delay(600) AS waited", "");
    assert_has(&project.refusal(1, &[]), &["timeout"]);
}
