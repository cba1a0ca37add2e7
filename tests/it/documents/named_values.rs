//! `[values.NAME]`.

use super::{body, club, elements, text_section};
use crate::support::{Mailbox, assert_has, assert_marked, lines};

const VALUES: &str = "
    [values]
    top = { sql = 'SELECT item, amount FROM fee ORDER BY amount DESC' }
    fees = { sql = 'SELECT item, amount FROM fee ORDER BY item', rows = true }
    nobody = { sql = 'SELECT id, name FROM member WHERE id > 9' }
    nothing = { sql = 'SELECT id FROM member WHERE id > 9', rows = true }
    odd = { sql = 'SELECT 2 AS items, 3 AS keys, 4 AS \"in all\"' }\n";

#[test]
fn a_value_is_its_first_row_or_a_list_and_is_null_without_a_row() {
    let cases = [
        ("{{ top.item }} {{ top.amount | display('#,##0.00') }}", "Court 1,200.10"),
        ("{% for fee in fees %}{{ loop.index }}:{{ fee.item }};{% endfor %}", "1:Court;2:Lesson;3:Locker;"),
        ("{{ fees | length }} {{ fees | sum(attribute='amount') | display('0.0###############') }}", "3 1245.3"),
        ("<{{ nobody.name }}{{ nobody.id | display('0.00') }}{{ nobody.id + 1 }}>", "<>"),
        ("{{ 'some' if nobody.id else 'none' }} {{ nobody.name or 'n/a' }} {{ nobody.id is none }}", "none n/a true"),
        ("{{ nobody.name | default('n/a', true) }}", "n/a"),
        ("{% for row in nothing %}x{% else %}empty{% endfor %} {{ nothing | sum(attribute='id') }}", "empty 0"),
        ("{{ odd.items }} {{ odd.keys }} {{ odd['in all'] }}", "2 3 4"),
    ];
    let project = club(&(VALUES.to_owned() + &text_section(&cases.map(|case| case.0).join("\n\n"))));
    project.preview("html", &[]);
    assert_eq!(elements(&body(&project), "p"), cases.map(|case| case.1));
}

#[test]
fn titles_expressions_paths_and_subjects_see_a_value() {
    let project = club(&format!(
        "title = 'Top: {{{{ top.item }}}}'\n{VALUES}
        [[section]]
        sql = 'SELECT item, amount FROM fee WHERE member_id = 2'
        columns = [{{ field = 'item', title = 'Not {{{{ top.item }}}}' }}, {{ title = 'Gap', value = 'top.amount - amount', format = '0.00' }}]
        [[deliver]]
        via = 'disk'
        path = 'out/{{{{ top.item }}}}-{{{{ fees | length }}}}.csv'
        [[deliver]]
        via = 'mail'
        formats = []
        to = ['{{{{ top.item | lower }}}}@example.com']
        subject = '{{{{ title }}}}, {{{{ top.amount | display(\"#,##0\") }}}}'
        body = 'From {{{{ fees[2].item }}}}'"
    ));
    let mailbox = Mailbox::start();
    project.configure(&mailbox.config());
    project.run(&["run-now", "r"]);
    assert_eq!(project.files_in("out"), ["Court-3.csv"]);
    let mail = mailbox.to("court@example.com").remove(0);
    assert_eq!(mail.parsed().subject(), Some("Top: Court, 1,200"));
    assert_has(&mail.parsed().body_text(0).unwrap(), &["From Locker"]);
    project.preview("html", &[]);
    assert_eq!(lines(&project.html(), "Not Court"), ["Lesson|1155.10"]);
}

#[test]
fn a_retried_mail_keeps_the_figure_of_its_run() {
    let project = club(&format!(
        "{VALUES}[[section]]\nsql = 'SELECT 1 AS n'
        [[deliver]]\nvia = 'mail'\nformats = ['csv']\nto = ['kim@example.com']\nsubject = '{{{{ top.item }}}}'"
    ));
    let mailbox = Mailbox::start();
    project.configure(&mailbox.config());
    mailbox.refuse("kim@example.com", "550 not now");
    let run = project.exits(1, &["run-now", "r", "--json"]).json();
    project.sqlite("UPDATE fee SET item = 'Changed'");
    mailbox.accept_all();
    project.run(&["retry", &run["id"].to_string()]);
    assert_eq!(mailbox.received()[0].parsed().subject(), Some("Court"));
}

#[test]
fn under_repeat_a_value_follows_the_row_only_if_it_uses_it() {
    let project = club(
        &("title = 'Of {{ club.n }}'
        repeat = { sql = 'SELECT id, name FROM member', title = '{{ name }} ({{ own | length }})' }
        values.club.sql = 'SELECT count(*) AS n FROM fee'
        values.own = { sql = 'SELECT item FROM fee WHERE member_id = #{id}', rows = true }\n"
            .to_owned()
            + &text_section("{{ club.n }}: {{ own | map(attribute='item') | join('+') }}.")),
    );
    project.preview("html", &[]);
    let page = project.read("preview/r.html");
    assert_eq!(elements(&page, "h1"), ["Of 3"]);
    assert_eq!(elements(&page, "h2"), ["Ines (2)", "Jonas (1)", "Kim (0)"]);
    assert_eq!(elements(&body(&project), "p"), ["3: Court+Locker.", "3: Lesson.", "3: ."]);
}

#[test]
fn a_wrong_value_is_marked_by_check() {
    for (report, words) in [
        (VALUES.to_owned() + &text_section("{{ top.amuont }}"), "did you mean \"amount\""),
        (VALUES.to_owned() + &text_section("{{ tpo.item }}"), "did you mean \"top\""),
        (format!("params.top = {{ type = 'text', default = 'x' }}\n{VALUES}{}", text_section("x")), "\"top\""),
        (VALUES.to_owned() + &text_section("{{ fees.item }}"), "rows"),
    ] {
        assert_marked(&club(&report), "", &["reports/r.toml:", words]);
    }
}

#[test]
fn a_value_cannot_have_the_name_of_a_parts_column() {
    let head = "repeat.sql = 'SELECT name, branch FROM member'\nvalues.branch.sql = 'SELECT 1 AS n'\n";
    assert_marked(&club(&(head.to_owned() + &text_section("{{ branch }}"))), "", &["\"branch\""]);
}

#[test]
fn a_required_value_without_a_row_fails_the_run() {
    let head = "values.who = { sql = 'SELECT name FROM member WHERE 0', required = true }\n";
    let message = club(&(head.to_owned() + &text_section("Dear {{ who.name }}"))).refusal(1, &[]);
    assert!(message.contains("[values.who]") && message.contains("no row"), "{message}");
}
