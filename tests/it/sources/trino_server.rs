//! A real Trino. It is slow to start and large, so one test starts it and does everything.

use std::fs;
use std::process::Command;

use super::binds::PARAMS;
use super::{assert_values, failure, peak_megabytes, project_with, rows};
use crate::support::{Background, Project, assert_has, csv_rows, free_port, setting, wait_for};

fn start() -> (Background, Project, Project) {
    let (home, folder, port) = (setting("TEST_TRINO_HOME"), Project::empty(), free_port());
    fs::create_dir(folder.path("plugin")).unwrap();
    for plugin in ["tpch", "memory"] {
        std::os::unix::fs::symlink(format!("{home}/plugin/{plugin}"), folder.path(&format!("plugin/{plugin}")))
            .unwrap();
        folder.write(&format!("etc/catalog/{plugin}.properties"), format!("connector.name={plugin}"));
    }
    let settings = format!(
        "node.environment=test\nnode.internal-address=127.0.0.1\nnode.bind-ip=127.0.0.1\nplugin.dir=plugin\n\
         http-server.http.port={port}\ndiscovery.uri=http://127.0.0.1:{port}\n"
    );
    folder.write("etc/config.properties", settings);
    let log = fs::File::create(folder.path("log")).unwrap();
    let mut java = Command::new("java");
    java.args(["-Xmx2G", "-XX:TieredStopAtLevel=1", "-Dconfig=etc/config.properties", "-cp", &format!("{home}/lib/*")]);
    java.arg("io.trino.server.TrinoServer").current_dir(folder.root()).stdout(log.try_clone().unwrap()).stderr(log);
    let mut server = Background(java.spawn().unwrap());
    let project = project_with(&format!("trino://kim@127.0.0.1:{port}/tpch/tiny"), "");
    for step in ["Loading plugin", "SERVER STARTED"] {
        wait_for(step, || {
            assert!(server.0.try_wait().unwrap().is_none(), "{}", folder.read("log"));
            folder.read("log").contains(step).then_some(())
        });
    }
    wait_for("a worker", || {
        project.command(&["query", "SELECT * FROM region"]).output().unwrap().status.success().then_some(())
    });
    (server, folder, project)
}

#[test]
#[ignore = "needs Trino"]
fn trino_is_read_exactly_written_streamed_and_cancelled() {
    let (_server, _folder, project) = start();
    assert_exact_values(&project);
    assert_statements_work(&project);
    assert_a_timeout_cancels(&project);
    assert_has(&failure(&project, "SELECT 1 / (orderkey - 60000) FROM orders"), &["Division by zero"]);

    // A debug build's own code takes most of its memory.
    let [few, all] = ["region", "tpch.sf1.orders"].map(|table| {
        project.report(&format!("SELECT * FROM {table}"), "");
        peak_megabytes(&project)
    });
    assert!(all < few + 32, "{all} MB, against {few} MB for five rows");
    assert!(cfg!(debug_assertions) || all < 64, "{all} MB");
    assert_eq!(project.read("preview/r.csv").lines().count(), 1_500_001);
}

fn assert_exact_values(project: &Project) {
    let cases = [
        ("BIGINT '9007199254740993'", "9007199254740993"),
        ("DECIMAL '12345678901234567890.1230'", "12345678901234567890.1230"),
        ("DECIMAL '0.00000001'", "0.00000001"),
        ("REAL '0.1'", "0.1"),
        ("-infinity()", "-Infinity"),
        ("'a\"é😀'", "a\"é😀"),
        ("'null'", "null"),
        ("NULL", ""),
        ("X'00ff'", r"\x00ff"),
        ("TIME '13:14:15.123456'", "13:14:15.123456"),
        ("TIMESTAMP '2024-02-29 01:02:03.123456789000'", "2024-02-29 01:02:03.123456789"),
        ("TIMESTAMP '2024-02-29 01:02:03.123456789012'", "2024-02-29 01:02:03.123456789012"),
        ("TIMESTAMP '2026-07-01 19:30 America/New_York'", "2026-07-02 01:30:00+02:00"),
        ("TIMESTAMP '9999-12-31 23:59:59 UTC'", "9999-12-31 23:59:59+00:00"),
        ("current_timezone()", "Europe/Berlin"),
        ("INTERVAL '-30' HOUR", "-30:00:00"),
        ("ARRAY[1, NULL]", "[1,null]"),
        ("#{quote}", r"it's \ $1 ?"),
        ("#{price} * 3", "0.30"),
        ("#{large}", "9007199254740993"),
        ("#{day} + INTERVAL '1' DAY", "2024-03-01"),
        ("#{moment} = TIMESTAMP '2026-07-01 23:30 UTC'", "true"),
        ("NOT #{yes}", "false"),
        ("coalesce(#{no_day}, #{day})", "2024-02-29"),
    ];
    assert_values(project, PARAMS, &cases);
}

fn assert_statements_work(project: &Project) {
    let setup = "setup = ['USE tpch.sf1', \"SET SESSION query_max_run_time = '7m'\"]";
    assert_eq!(rows(project, setup, "SELECT count(*) FROM supplier"), [["10000"]]);
    assert_eq!(rows(project, setup, "SHOW SESSION LIKE 'query_max_run_time'")[0][1], "7m");
    let head = "before = ['CREATE TABLE memory.default.t AS SELECT * FROM region WHERE regionkey < #{n}']
                params.n = { type = 'integer', default = 3 }";
    let rest = "skip = 1\nmax = 5\n[[deliver]]\nvia = 'disk'\npath = 'out.csv'";
    project.report_with(head, "SELECT name FROM memory.default.t WHERE regionkey < #{n} ORDER BY name;", rest);
    project.run(&["run-now", "r"]);
    assert_eq!(csv_rows(&project.path("out.csv")), [["name"], ["AMERICA"], ["ASIA"]]);
    project.run(&["check", "--connect"]);
    assert_has(&failure(project, "DROP TABLE memory.default.t"), &["not a query"]);
    project.run(&["scaffold", "nation"]);
    assert_eq!(project.json(&["run-now", "nation", "--out", "scaffolded"])["rows"], 25);
}

fn assert_a_timeout_cancels(project: &Project) {
    project.report_with("timeout = '5s'", "SELECT max(comment) AS endless FROM tpch.sf1000.lineitem", "");
    assert_has(&project.refusal(1, &[]), &["timeout"]);
    let ended = "SELECT error_code FROM system.runtime.queries WHERE query LIKE 'SELECT max(comment)%'";
    wait_for("the cancel", || (rows(project, "", ended) == [["USER_CANCELED"]]).then_some(()));
}
