//! Templates compare and compute as expressions do.

use super::assert_computed;
use crate::support::{Database, Mailbox, Project, assert_has, assert_marked, values};

#[test]
fn decimals_are_numbers() {
    let head = "[params]
        price = { type = 'decimal', default = '99.95' }
        debt = { type = 'decimal', default = '-2.5' }
        huge = { type = 'decimal', default = '90071992547409930.01' }
        nil = { type = 'decimal', default = '0.00' }
        absent = { type = 'decimal', required = false }";
    let cases = [
        ("price < 100", "true"),
        ("price == 99.950", "true"),
        ("price + 0.05 == 100", "true"),
        ("price * 3", "299.85"),
        ("price % 10", "9.95"),
        ("debt % 2", "-0.5"),
        ("debt | round(0)", "-3"),
        ("debt | abs", "2.5"),
        ("huge - 90071992547409930", "0.01"),
        ("huge > 90071992547409930", "true"),
        ("0.1 + 0.2 == 0.3", "true"),
        ("1.005 | round(2)", "1.01"),
        ("'due' if nil else 'settled'", "settled"),
        ("not nil", "true"),
        ("price / nil", ""),
        ("absent + 1", ""),
        ("absent < 1 or absent >= 1", "false"),
    ];
    assert_computed(&Project::new(), head, &cases);
}

#[test]
fn dates_are_moments() {
    let head = "timezone = 'Europe/Berlin'\n[params]
        due = { type = 'date', default = '2028-02-28' }
        paid = { type = 'date', default = '2028-03-01' }
        sent = { type = 'timestamp', default = '2028-02-28 00:30' }";
    let cases = [
        ("due + 1", "2028-02-29"),
        ("paid - due", "2"),
        ("paid - 1 > due", "true"),
        ("due == '2028-02-28'", "true"),
        ("sent > due", "true"),
        ("sent == '2028-02-27T23:30:00Z'", "true"),
        ("sent < '2028-02-27T20:00:00-05:00'", "true"),
        ("sent + 2 > paid", "true"),
    ];
    assert_computed(&Project::new(), head, &cases);
}

/// `rows` has the amounts 999.99, 1000, 1000.01 and 20000.
fn assert_routed_by_size(url: &str, rows: &str) {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure_url(url, &mailbox.config());
    project.report_with(
        &format!("burst.sql = '''{rows}'''"),
        "SELECT 1 AS n",
        r#"[[deliver]]
        via = "mail"
        formats = []
        to = ["{% if amount > 1000 %}board{% else %}desk{% endif %}@example.com"]
        subject = "{{ (amount * 2) | display('0.00') }}""#,
    );
    project.run(&["run-now", "r"]);
    for (to, expected) in [("desk", ["1999.98", "2000.00"]), ("board", ["2000.02", "40000.00"])] {
        let mails = mailbox.to(&format!("{to}@example.com"));
        let mut subjects: Vec<_> = mails.iter().map(|mail| mail.parsed().subject().unwrap().to_owned()).collect();
        subjects.sort();
        assert_eq!(subjects, expected);
    }
}

const AMOUNTS: &str =
    "SELECT 999.99 AS amount UNION ALL SELECT 1000.00 UNION ALL SELECT 1000.01 UNION ALL SELECT 20000";

#[test]
fn a_burst_picks_its_recipient_by_the_size_of_an_amount() {
    assert_routed_by_size("sqlite:data.db", AMOUNTS);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn a_burst_picks_its_recipient_by_the_size_of_a_servers_decimal() {
    let postgres = Database::postgres();
    assert_routed_by_size(&postgres.url, AMOUNTS);
    assert_routed_by_size(&postgres.url, &format!("SELECT amount::money AS amount FROM ({AMOUNTS}) t"));
    assert_routed_by_size(&Database::mysql().url, AMOUNTS);
}

#[test]
fn a_template_over_the_row_sees_its_numbers_and_dates() {
    let project = Project::new();
    project.report(
        &values("n day", "(0.1, '2027-12-31')"),
        r#"columns = [{ field = "n", link = "https://example.com/{{ n + 0.2 }}/{{ day + 1 }}" }]"#,
    );
    project.preview("html", &[]);
    let page = project.read("preview/r.html");
    assert_eq!(page.split_once("https://example.com/").unwrap().1.split('"').next(), Some("0.3/2028-01-01"));
}

#[test]
fn strftime_follows_the_locale_in_titles_and_file_names() {
    for (locale, expected) in [
        ("en-US", "Sunday 1 August 2027"),
        ("de-DE", "Sonntag 1 August 2027"),
        ("fr-FR", "dimanche 1 août 2027"),
        ("pl-PL", "niedziela 1 sierpnia 2027"),
    ] {
        let (project, day) = (Project::new(), "{{ date | strftime('%A %-d %B %Y') }}");
        project.configure(&format!("locale = '{locale}'"));
        project.report(
            "SELECT 1 AS n",
            &format!(
                "columns = [{{ field = 'n', title = \"{day}\" }}]\n[[deliver]]\nvia = 'disk'\npath = \"out/{day}.csv\""
            ),
        );
        project.run(&["run-now", "r", "--as-of", "2027-08-01T07:00"]);
        assert_has(&project.read(&format!("out/{expected}.csv")), &[expected]);
    }
}

#[test]
fn a_quoted_placeholder_is_refused_in_every_query_of_a_report() {
    let sql = "sql = \"SELECT '2027-01-01' AS day WHERE 'x' LIKE '#{word}%'\"";
    for keys in [
        format!("[values.v]\n{sql}"),
        format!("[repeat]\n{sql}"),
        format!("[burst]\n{sql}"),
        format!("[[section.timeline.marks]]\n{sql}\nstart = 'day'"),
    ] {
        let project = Project::new();
        project.report_with(
            "params.word = { type = 'text', default = 'x' }",
            "SELECT '2027-01-01' AS starts",
            &format!("layout = 'timeline'\n[section.timeline]\nstart = 'starts'\n{keys}"),
        );
        assert_marked(&project, "", &["inside quotes", "r.toml:9"]);
        assert_has(&project.refusal(2, &[]), &["inside quotes"]);
    }
}

#[test]
fn a_placeholder_that_alone_orders_the_parts_gets_a_warning() {
    let project = Project::new();
    let head = "params.by = { type = 'text', default = 'k' }\nrepeat.sql = 'SELECT 1 AS k ORDER BY #{by}'";
    project.report_with(head, "SELECT 1 AS n", "");
    for said in [project.run(&["check"]).stderr, project.preview("html", &[])["warnings"].to_string()] {
        assert_has(&said, &["write ${by}", "r.toml:3"]);
    }
}
