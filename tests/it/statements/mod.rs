//! Inline SQL and map files, from their text to their results.

mod advice;
mod commands;
mod dotnet;
mod faults;
mod habits;
mod ibatis;
mod idioms;
mod mybatis;
mod paging;
mod procedures;
mod results;
mod settings;
mod writes;

use serde_json::Value;

use crate::support::{Database, Project};

/// A project with `body` in an iBATIS map, in the namespace `M`.
fn ibatis(body: &str) -> Project {
    let project = Project::new();
    write_ibatis(&project, body);
    project
}

fn write_ibatis(project: &Project, body: &str) {
    project.write("reports/m.xml", format!("<sqlMap namespace=\"M\">\n{body}\n</sqlMap>"));
}

fn mybatis(body: &str) -> Project {
    let project = Project::new();
    project.write("reports/m.xml", format!("<mapper namespace=\"M\">\n{body}\n</mapper>"));
    project
}

/// A project on a server's database, which `script` fills.
fn on_server(database: &Database, script: &str) -> Project {
    let project = Project::empty();
    database.execute(script);
    project.configure_url(&database.url, "");
    project
}

/// Compares without regard to spaces.
#[track_caller]
fn assert_builds(project: &Project, id: &str, params: Value, sql: &str, binds: Value) {
    let built = project.json(&["sql", id, "--params", &params.to_string()]);
    let squeezed = |sql: &str| sql.split_whitespace().collect::<String>();
    assert_eq!((squeezed(built["sql"].as_str().unwrap()), &built["binds"]), (squeezed(sql), &binds), "{id} {params}");
}

/// Writes the report `r` on a mapped statement.
fn report_on(project: &Project, id: &str, rest: &str) {
    project.write("reports/r.toml", format!("title = \"Check\"\n[[section]]\nstatement = \"{id}\"\n{rest}\n"));
}

/// The lines of the report `r` as CSV, without the header.
#[track_caller]
fn lines(project: &Project, args: &[&str]) -> Vec<String> {
    project.preview("csv", args);
    project.csv()[1..].iter().map(|row| row.join("|")).collect()
}

/// Three shelves, of which the last is empty. Every database takes this script.
const LIBRARY: &str = "
    CREATE TABLE shelf (id INTEGER PRIMARY KEY, name VARCHAR(20), lit CHAR(1));
    CREATE TABLE book (id INTEGER PRIMARY KEY, shelf_id INTEGER, title VARCHAR(20), pages INTEGER);
    INSERT INTO shelf VALUES (1, 'Maps', 'Y'), (2, 'Poems', 'N'), (3, 'Spare', NULL);
    INSERT INTO book VALUES (1, 1, 'Coasts', 90), (2, 2, 'Tides', NULL), (3, 1, 'Rivers', 40)";
