//! `[repeat]`: one file with a part for each row.

use super::{club, elements, sheet_names, text_section};
use crate::support::{Project, assert_has, csv_rows, html_tables, lines, sheet};

const MEMBERS: &str = "repeat = { sql = 'SELECT id, name FROM member ORDER BY name DESC', title = '{{ name }}' }\n";
const FEES: &str = "[[section]]
    sql = 'SELECT item, amount FROM fee WHERE member_id = #{id}'
    columns = ['item', { field = 'amount', total = 'sum', format = '0.00' }]\n";

fn statements() -> Project {
    club(&[MEMBERS, &text_section("Dear {{ name }}"), FEES].concat())
}

#[test]
fn each_part_has_its_own_rows_and_total_in_every_format() {
    let project = statements();
    project.preview("html,xlsx,csv,json", &[]);
    let page = project.read("preview/r.html");
    assert_eq!(elements(&page, "h2"), ["Kim", "Jonas", "Ines"]);
    let tables: Vec<_> = html_tables(&page).iter().map(|table| lines(table, "item").join(";")).collect();
    assert_eq!(tables, ["No rows|No rows", "Lesson|45.00;Total|45.00", "Court|1200.10;Locker|0.20;Total|1200.30"]);

    assert_eq!(sheet_names(&project), ["Kim", "Jonas", "Ines"]);
    let last = sheet(&project.path("preview/r.xlsx"), 2);
    assert_eq!((last.find("Dear Ines").len(), last.find("1200.3").len(), last.find("Lesson").len()), (1, 1, 0));

    assert_eq!(
        project.csv().iter().map(|row| row[0].as_str()).collect::<Vec<_>>(),
        ["item", "Lesson", "Court", "Locker"]
    );
    let objects: Vec<serde_json::Value> = serde_json::from_str(&project.read("preview/r.json")).unwrap();
    assert_eq!(
        objects.iter().map(|row| row["item"].as_str().unwrap()).collect::<Vec<_>>(),
        ["Lesson", "Court", "Locker"]
    );
}

#[test]
#[ignore = "needs qpdf and poppler"]
fn each_part_is_a_page_with_its_own_total() {
    let project = statements();
    project.preview("pdf", &[]);
    let [kim, jonas, ines] = &project.pdf()[..] else { panic!("not three pages") };
    assert_has(kim, &["Dear Kim", "No rows", "Page 1 of 1"]);
    assert_eq!((jonas.matches("45.00").count(), ines.matches("45.00").count()), (2, 0));
    assert_has(ines, &["Dear Ines", "1200.30"]);
}

#[test]
fn each_row_of_a_burst_gets_its_own_parts() {
    let project = club(&format!(
        "burst.sql = 'SELECT DISTINCT branch FROM member'
        repeat = {{ sql = 'SELECT id, name FROM member WHERE branch = #{{branch}}', title = '{{{{ name }}}}, {{{{ branch }}}}' }}
        {FEES}[[deliver]]\nvia = 'disk'\nformats = ['html', 'csv']\npath = 'out/{{{{ branch }}}}.{{{{ ext }}}}'"
    ));
    project.run(&["run-now", "r"]);
    assert_eq!(elements(&project.read("out/west.html"), "h2"), ["Ines, west", "Kim, west"]);
    assert_eq!(elements(&project.read("out/east.html"), "h2"), ["Jonas, east"]);
    assert_eq!(["west", "east"].map(|name| csv_rows(&project.path(&format!("out/{name}.csv"))).len()), [3, 2]);
}

#[test]
fn a_part_that_fails_is_named_and_no_file_is_left() {
    let overflow = "SELECT abs(-9223372036854775806 - (#{id} = 2) * 2) AS n";
    for (keys, cause) in [
        (format!("[[section]]\nsql = '{overflow}'"), "overflow"),
        (format!("values.v.sql = '{overflow}'\n{FEES}"), "[values.v]"),
        (FEES.replace("item, amount FROM", "item, iif(member_id = 2, item, 1) AS amount FROM"), "Lesson"),
    ] {
        assert_has(&club(&format!("{MEMBERS}{keys}")).refusal(1, &[]), &["row 2 of [repeat]", "id = 2", cause]);
    }
}

#[test]
fn any_title_becomes_a_sheet_of_its_own() {
    let project = club(&[MEMBERS, FEES].concat());
    let long = "The Honourable Society of Lawn Tennis";
    project.sqlite(&format!(
        "INSERT INTO member (id, name) VALUES (4, '{long} A'), (5, '{long} B'), (6, 'A/B: [x]?'), (7, NULL), (8, 'KIM'),
         (9, '''quoted'''), (10, 'History')"
    ));
    project.preview("xlsx", &[]);
    let names = sheet_names(&project);
    let distinct: std::collections::BTreeSet<_> = names.iter().map(|name| name.to_lowercase()).collect();
    assert_eq!(distinct.len(), 10, "{names:?}");
    for name in distinct {
        let is_allowed =
            !name.contains(['/', ':', '[', ']', '?']) && name.trim_matches('\'') == name && name != "history";
        assert!(is_allowed && (1..=31).contains(&name.chars().count()), "{name}");
    }
}

#[test]
fn a_repeat_without_rows_says_so_or_is_skipped() {
    let report = [&MEMBERS.replace("ORDER", "WHERE id > 9 ORDER"), FEES].concat();
    let project = club(&report);
    assert_eq!(project.preview("html,xlsx,pdf", &[])["rows"], 0);
    assert_eq!(project.xlsx().find("No rows").len(), 1);
    let page = project.read("preview/r.html");
    assert_has(page.split_once("<body").unwrap().1.split("<script").next().unwrap(), &["No rows"]);

    let project = club(&format!("when = 'rows'\n{report}[[deliver]]\nvia = 'disk'\npath = 'out/r.html'"));
    assert_eq!(project.json(&["run-now", "r"])["status"], "skipped");
    assert_eq!(project.files_in("out"), [""; 0]);
}

#[test]
fn a_name_that_only_a_part_has_is_refused_in_the_files_own_templates() {
    for keys in ["title = 'For {{ name }}'\n", "deliver = [{ via = 'disk', path = 'out/{{ name }}.html' }]\n"] {
        assert_has(&club(&[keys, MEMBERS, FEES].concat()).exits(2, &["check"]).stderr, &["r.toml:1", "\"name\""]);
    }
}
