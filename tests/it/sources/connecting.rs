use std::net::TcpListener;

use serde_json::Value;
use url::Url;

use super::{failure, project_on, project_with, rows};
use crate::support::{Database, assert_has, free_port, setting};

const POSTGRES_TLS: &str = "SELECT ssl::int FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
const MYSQL_TLS: &str =
    "SELECT variable_value <> '' FROM information_schema.session_status WHERE variable_name = 'SSL_CIPHER'";

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn tls_follows_the_url_and_verifies_when_asked() {
    let authority = format!("ca_file = {}", Value::from(setting("TEST_CA_FILE")));
    for (database, is_encrypted) in [(Database::postgres(), POSTGRES_TLS), (Database::mysql(), MYSQL_TLS)] {
        let project = |options: &str, keys: &str| project_with(&format!("{}{options}", database.url), keys);
        for (options, keys, expected) in
            [("", "", "1"), ("?sslmode=disable", "", "0"), ("?sslmode=require", "", "1"), ("", &authority, "1")]
        {
            assert_eq!(rows(&project(options, keys), "", is_encrypted), [[expected]], "{options} {keys}");
        }
        for options in ["?sslmode=verify-ca", "?sslmode=verify-full"] {
            assert_has(&failure(&project(options, ""), "SELECT 1"), &["TLS", "ca_file"]);
        }
        assert_has(&failure(&project("", "ca_file = 'lost.pem'"), "SELECT 1"), &["lost.pem"]);
    }
}

#[test]
#[ignore = "needs MariaDB"]
fn a_password_works_in_every_place_and_is_never_printed() {
    const PASSWORD: &str = "p@ss#w/rd?1";
    let database = Database::mysql();
    let url = Url::parse(&database.url).unwrap();
    let (user, place) = (&url.path()[1..], format!("127.0.0.1:{}{}", url.port().unwrap(), url.path()));
    database.execute(&format!(
        "CREATE OR REPLACE USER {user}@localhost IDENTIFIED BY '{PASSWORD}'; GRANT SELECT ON * TO {user}@localhost"
    ));
    for (url, keys) in [
        (format!("mariadb://{user}:{PASSWORD}@{place}"), String::new()),
        (format!("mysql://{user}:p%40ss%23w%2Frd%3F1@{place}"), String::new()),
        (format!("jdbc:mysql://{place}?user={user}&password={PASSWORD}&useSSL=false"), String::new()),
        (format!("mysql://{place}"), format!("username = '{user}'\npassword = '{PASSWORD}'")),
        (format!("mysql://{user}@{place}"), "password_file = 'secret'".to_owned()),
    ] {
        let project = project_with(&url, &keys);
        project.write("secret", format!("{PASSWORD}\r\n"));
        assert_eq!(rows(&project, "", "SELECT CURRENT_USER()"), [[format!("{user}@localhost")]], "{url}");
    }
    let message = failure(&project_with(&format!("mysql://{user}:hunter2@{place}"), ""), "SELECT 1");
    assert_has(&message, &["Access denied", "\"main\""]);
    assert!(!message.contains("hunter2"), "{message}");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_jdbc_url_chooses_the_schema() {
    let database = Database::postgres();
    database.execute("CREATE SCHEMA sales; CREATE TABLE sales.t AS SELECT 7 AS n");
    let place = database.url.split_once('@').unwrap().1;
    let project = project_with(&format!("jdbc:postgresql://{place}?user=postgres&currentSchema=sales"), "");
    assert_eq!(rows(&project, "", "SELECT n FROM t"), [["7"]]);
    assert_has(&failure(&project_on(&database), "SELECT n FROM t"), &["does not exist", "SELECT n FROM t"]);
}

#[test]
fn a_server_that_is_away_or_silent_is_named_without_the_password() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    for scheme in ["postgres", "mysql"] {
        for (port, cause) in [(free_port(), "refused"), (silent.local_addr().unwrap().port(), "timed out")] {
            let place = format!("127.0.0.1:{port}/shop");
            let project = project_with(&format!("{scheme}://kim:hunter2@{place}"), "connect_timeout = '1s'");
            let message = failure(&project, "SELECT 1");
            assert_has(&message, &[&place, cause]);
            assert!(!message.contains("hunter2"), "{message}");
        }
    }
}

#[test]
fn a_bad_url_is_a_definition_error_without_the_password() {
    let project = project_with("postgres://kim:hunter2@localhost:port/shop", "");
    project.report("SELECT 1", "");
    let output = project.exits(2, &["check"]);
    let message = output.stdout + &output.stderr;
    assert_has(&message, &["config/reportd.toml:3", "host and port"]);
    assert!(!message.contains("hunter2"), "{message}");
}

#[test]
fn an_sqlite_file_is_made_only_from_a_seed() {
    let project = project_with("sqlite:data/shop.db", "");
    assert_has(&failure(&project, "SELECT 1"), &["data/shop.db", "does not exist"]);

    let project = project_with("sqlite:data/shop.db", "seed = 'seed.sql'");
    project.write("seed.sql", "CREATE TABLE t (n); INSERT INTO nowhere VALUES (1)");
    assert_has(&failure(&project, "SELECT n FROM t"), &["seed.sql", "nowhere"]);
    assert_eq!(project.files_in("data"), [""; 0]);
    project.write("seed.sql", "CREATE TABLE t (n); INSERT INTO t VALUES (1)");
    assert_eq!(rows(&project, "", "SELECT n FROM t"), [["1"]]);
}
