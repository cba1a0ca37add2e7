//! Paging, sorting and filtering in each database.

use super::*;

/// The first column of a table on the report's page.
fn ids(console: &Console, query: &str, table: usize) -> Vec<String> {
    let page = console.get(&format!("/reports/r?{query}"));
    assert_eq!(page.status, 200, "{}", page.body.split("<main").last().unwrap());
    html_tables(&page.body)[table].below("name").iter().map(|row| row[0].to_owned()).collect()
}

fn pages_sorts_and_filters(project: Project) {
    let section = "[[section]]\nsql = 'SELECT * FROM person ORDER BY id'\n";
    project.write("reports/r.toml", section.repeat(2));
    let console = Console::serve(project, "");
    assert_eq!(ids(&console, "t0.size=2&t0.page=2", 0), ["3", "4"]);
    assert_eq!(ids(&console, "t0.size=2&t0.page=2&t1.size=1", 1), ["1"]);
    assert_eq!(ids(&console, "t0.size=2&t0.page=99", 0), ["5"]);
    assert_eq!(ids(&console, "t0.sort=-team&t0.sort=-id", 0), ["5", "3", "1", "4", "2"]);
    assert_eq!(ids(&console, "t0.f.name=AN&t0.f.id=%3E1", 0), ["3", "4"]);
    assert_eq!(ids(&console, "t0.f.joined=%3E%3D2027-03-04&t0.f.pay=%3C30.5", 0), ["3"]);
    assert_eq!(ids(&console, "t0.f.name=_", 0), ["5"]);
    let export = console.get("/reports/r/download/csv-1?t1.size=1&t1.sort=-id&t1.f.team=a").body;
    assert_eq!(export.lines().map(|line| line.split(',').next().unwrap()).skip(1).collect::<Vec<_>>(), ["4", "2"]);
}

#[test]
fn a_filter_takes_labels_and_periods() {
    let project = Project::new();
    project.sqlite(
        "CREATE TABLE t (id INTEGER, name TEXT, paid INTEGER, day DATE, at TIMESTAMP);
        INSERT INTO t VALUES (1, 'P', 1, '2027-02-28', '2027-03-03 23:59:59'),
        (2, 'O', 0, '2027-03-01', '2027-03-04 12:00:00'), (3, NULL, 1, '2027-03-31', '2027-03-05 00:00:00')",
    );
    let columns =
        "columns = ['id', { field = 'name', labels = { P = 'Posted', X = 'Void', Y = 'Void' }, null = 'n/a' },
        { field = 'paid', labels = { true = 'Yes', false = 'No' } }, 'day', 'at']";
    project.report("SELECT * FROM t ORDER BY id", columns);
    let console = Console::serve(project, "");
    for (filter, expected) in [
        ("name=posted", "1"),
        ("name=n/a", "3"),
        ("paid=Yes", "1 3"),
        ("paid=!%3DYes", "2"),
        ("day=%3C2027-03", "1"),
        ("day=%3D2027-03", "2 3"),
        ("day=%3E2027-02", "2 3"),
        ("day=%3C%3D2027", "1 2 3"),
        ("at=%3D2027-03-04", "2"),
        ("at=%3C%3D2027-03-04", "1 2"),
        ("at=%3E2027-03-04", "3"),
        ("at=%3E2027-03-04T11:00", "2 3"),
    ] {
        assert_eq!(ids(&console, &format!("t0.f.{filter}"), 0).join(" "), expected, "{filter}");
    }
    for (filter, cause) in [("name=Void", "several values (X, Y)"), ("day=!%3D2027", "stretch of time")] {
        let reply = console.get(&format!("/reports/r?t0.f.{filter}"));
        assert_eq!(reply.status, 400);
        assert_has(&reply.body, &[cause]);
    }
}

const PEOPLE: &str =
    "CREATE TABLE person (id INTEGER, name VARCHAR(9), team VARCHAR(9), joined DATE, pay DECIMAL(6,2));
    INSERT INTO person VALUES (1, 'Ann', 'b', '2027-03-01', 10), (2, 'Bo', 'a', '2027-03-02', 20),
    (3, 'Dan', 'b', '2027-03-04', 30.25), (4, 'Jan', 'a', '2027-03-05', 40), (5, 'K_m', 'b', NULL, 5)";

#[test]
fn in_sqlite() {
    let project = Project::new();
    project.sqlite(PEOPLE);
    pages_sorts_and_filters(project);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn in_the_servers() {
    for database in [Database::postgres(), Database::mysql()] {
        database.execute(PEOPLE);
        let project = Project::new();
        project.configure_url(&database.url, "");
        pages_sorts_and_filters(project);
    }
}
