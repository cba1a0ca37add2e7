//! Offsets, times of day, lengths of time and the last day.

use crate::support::{Database, Project, lines, values};

fn shown(project: &Project, head: &str, sql: &str, columns: &str) -> Vec<String> {
    project.report_with(head, sql, &format!("columns = ['k', {columns}]"));
    project.preview("html,xlsx,csv", &[]);
    lines(&project.html(), "k")
}

#[test]
fn adding_days_keeps_the_time_and_the_offset() {
    let project = Project::new();
    let sql = values("k at", "('a', '2027-01-31 18:45:10.25'), ('b', '2027-01-31T23:30:00+05:45')");
    shown(&project, "timezone = 'America/Lima'", &sql, "{ title = 'Next', value = 'at + 1' }");
    let next: Vec<_> = project.csv()[1..].iter().map(|row| row[1].replace('T', " ")).collect();
    assert_eq!(next, ["2027-02-01 18:45:10.25", "2027-02-01 23:30:00+05:45"]);
}

#[test]
fn the_earliest_and_the_latest_moment_heed_their_offsets() {
    let sql = values(
        "k at",
        "('a', '2027-05-02T01:00:00+09:00'), ('b', '2027-05-01T20:00:00-04:00'), ('c', '2027-05-01T22:00:00Z')",
    );
    let rows = shown(&Project::new(), "", &sql, "{ field = 'at', total = 'min' }, { field = 'at', total = 'max' }");
    assert_eq!(rows[3], "Total|2027-05-02T01:00:00+09:00|2027-05-01T20:00:00-04:00");
}

#[test]
fn the_last_moment_of_a_year_stays_in_it() {
    let project = Project::new();
    let sql = values("k at", "('a', '2027-12-31 23:59:59.9999')");
    let rows = shown(&project, "", &sql, "{ field = 'at', format = 'yyyy-mm-dd hh:mm:ss' }");
    assert_eq!(rows, ["a|2027-12-31 23:59:59"]);
    let serial: f64 = project.xlsx().below("k")[0][1].parse().unwrap();
    // A spreadsheet reads a time to the millisecond. Day 46753 is 1 January 2028.
    assert!(serial > 46752.9999 && (serial * 86_400_000.0).round() < 46753.0 * 86_400_000.0, "{serial}");
}

#[test]
fn hours_add_up_beyond_a_day() {
    let project = Project::new();
    let sql = values("k spent", "('a', '09:45:00'), ('b', '100:30:00'), ('c', NULL), ('d', '-00:15:00')");
    let columns =
        ["sum", "max", "avg"].map(|total| format!("{{ field = 'spent', format = '[h]:mm', total = '{total}' }}"));
    let rows = shown(&project, "", &sql, &columns.join(", "));
    assert_eq!(rows[1..], ["b|100:30|100:30|100:30", "c|||", "d|-0:15|-0:15|-0:15", "Total|110:00|100:30|36:40"]);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn a_servers_lengths_of_time_are_quantities() {
    for (database, [short, long]) in [
        (Database::postgres(), ["interval '9 hours 30 minutes'", "interval '4 days 14 hours 30 minutes'"]),
        (Database::mysql(), ["TIME '09:30:00'", "TIME '110:30:00'"]),
    ] {
        let project = Project::new();
        project.configure_url(&database.url, "");
        let rows = shown(
            &project,
            "",
            &format!("SELECT 'a' AS k, {short} AS spent UNION ALL SELECT 'b', {long}"),
            "{ field = 'spent', format = '[h]:mm', total = 'sum' }, { value = 'running(spent)', title = 'So far', format = '[h]:mm', total = 'max' },
             { value = 'share(spent)', title = 'Share', format = '0%' }, { field = 'spent', format = '[h]:mm', total = 'sum(spent) / count(*)' }",
        );
        assert_eq!(rows, ["a|9:30|9:30|8%|9:30", "b|110:30|120:00|92%|110:30", "Total|120:00|120:00||60:00"]);
        let sheet = project.xlsx();
        assert_eq!(sheet.below("k")[2][1], "5");
    }
}

const FAR_ZONES: [&str; 3] = ["Pacific/Kiritimati", "Pacific/Pago_Pago", "UTC"];

#[test]
fn the_last_day_is_a_date_like_any_other_in_every_zone() {
    for zone in FAR_ZONES {
        let project = Project::new();
        let rows = shown(
            &project,
            &format!("timezone = '{zone}'\nparams.until = {{ type = 'date', default = '9999-12-31' }}\nparams.at = {{ type = 'timestamp', default = 'now' }}"),
            "SELECT 'a' AS k, #{until} AS day, '9999-12-31 23:59:59' AS local, '9999-12-31T23:59:59Z' AS instant",
            "{ field = 'day', format = 'd mmm yyyy' }, { field = 'local', format = 'd mmm yyyy hh:mm' },
             { title = '{{ until | strftime(\"%d.%m.%Y\") }}', value = 'day > at and local > at and instant > at and until == day' }",
        );
        assert_eq!(rows, ["a|31 Dec 9999|31 Dec 9999 23:59|true"], "{zone}");
        assert_eq!((project.xlsx().below("k")[0][1], project.csv()[0][3].as_str()), ("2958465", "31.12.9999"));
    }
}

#[test]
fn a_timestamp_parameter_may_be_the_last_day() {
    for zone in FAR_ZONES {
        let head =
            format!("timezone = '{zone}'\nparams.until = {{ type = 'timestamp', default = '9999-12-31 23:59:59' }}");
        let rows = shown(&Project::new(), &head, "SELECT 'a' AS k, #{until} > '9999-12-30' AS open", "'open'");
        assert_eq!(rows, ["a|1"], "{zone}");
    }
}

#[test]
fn a_bar_until_the_last_day_runs_to_the_edge_in_every_zone() {
    for zone in FAR_ZONES {
        let project = Project::new();
        project.report_with(
            &format!("timezone = '{zone}'"),
            &values("name starts ends", "('a', '2027-02-10', '9999-12-31'), ('b', '2027-02-10', '9999-12-31T23:59:59Z')"),
            "layout = 'timeline'\ntimeline = { start = 'starts', end = 'ends', label = 'name', from = '2027-01-01', to = '2027-06-30' }",
        );
        project.preview("xlsx", &[]);
        let table = project.xlsx();
        for bar in ["a", "b"].map(|name| table.find(name)[0]) {
            assert_eq!((bar.col, bar.cols, bar.text.ends_with('▶')), (1, 5, true), "{zone}");
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_servers_last_instant_is_shown_in_every_zone() {
    let database = Database::postgres();
    for zone in FAR_ZONES {
        let project = Project::new();
        project.configure_url(&database.url, "");
        let sql = "SELECT 'a' AS k, timestamptz '9999-12-31 23:59:59+00' AS until, now() AS at";
        let columns = "{ field = 'until', format = 'yyyy-mm-dd' }, { title = 'Open', value = 'until > at' }";
        assert_eq!(shown(&project, &format!("timezone = '{zone}'"), sql, columns), ["a|9999-12-31|true"], "{zone}");
    }
}
