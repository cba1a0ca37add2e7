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
