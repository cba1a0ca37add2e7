//! What a mail's body shows of a document, through `--format eml`.

use mail_parser::{Message, MessageParser, MimeHeaders};

use super::{club, text_section};
use crate::support::{Mailbox, Project, assert_has, series};

const TO_KIM: &str = "[[deliver]]\nvia = 'mail'\nformats = ['csv']\nto = ['kim@example.com']\n";

/// Previews the mails, none of which may be sent.
fn previewed(report: &str) -> Project {
    let (project, mailbox) = (club(report), Mailbox::start());
    project.configure(&mailbox.config());
    project.preview("eml", &[]);
    assert_eq!(mailbox.connections(), 0);
    project
}

fn message(project: &Project, name: &str) -> Message<'static> {
    MessageParser::new().parse(&project.read(&format!("preview/{name}"))).unwrap().into_owned()
}

/// The text part, and the HTML part without its tags. Each run of spaces is one.
fn bodies(message: &Message<'_>) -> [String; 2] {
    let [text, html] = [message.text_part(0), message.html_part(0)].map(|part| part.unwrap().text_contents().unwrap());
    let html = html.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text)).collect::<Vec<_>>();
    [text.to_owned(), html.join(" ")].map(|body| body.split_whitespace().collect::<Vec<_>>().join(" "))
}

#[test]
fn a_chart_is_a_picture_in_the_body_and_its_figures_are_in_the_text() {
    let project = previewed(&format!(
        "[[section]]\nlayout = 'chart'\nsql = 'SELECT item, amount FROM fee'
        chart = {{ x = 'item', y = ['amount'], format = '#,##0.00', table = false }}\n{TO_KIM}"
    ));
    let message = message(&project, "r.eml");
    let is_png = |part: &&mail_parser::MessagePart<'_>| part.is_content_type("image", "png");
    let [picture] = message.parts.iter().filter(is_png).collect::<Vec<_>>()[..] else { panic!("not one picture") };
    assert!(picture.contents().starts_with(b"\x89PNG") && picture.content_disposition().unwrap().is_inline());
    let html = message.body_html(0).unwrap();
    assert_has(&html, &[&format!("src=\"cid:{}\"", picture.content_id().unwrap()), "alt=\""]);
    assert!(!html.contains("<svg") && !html.contains("data:image"));
    assert_has(&bodies(&message)[0], &["Court: 1,200.10", "Locker: 0.20", "Lesson: 45.00"]);
    let attached = message.attachments().find(|part| part.attachment_name().is_some_and(|name| name.ends_with(".csv")));
    assert_has(str::from_utf8(attached.unwrap().contents()).unwrap(), &["Lesson,45"]);
}

#[test]
fn both_parts_have_the_text_and_the_tiles_in_their_order() {
    let project = previewed(&format!(
        "{}[[section]]\nlayout = 'cards'\nsql = 'SELECT 4500 AS now, 6000 AS was'
        columns = [{{ field = 'now', title = 'Visits', format = '#,##0', compare = 'was' }}]\n{}{TO_KIM}",
        text_section("Hello **all**"),
        text_section("[Details](https://example.com/week)"),
    ));
    let message = message(&project, "r.eml");
    for body in bodies(&message) {
        let places = ["Hello all", "Visits", "4,500", "▼ 25.0%", "Details"].map(|text| body.find(text));
        assert!(places[0].is_some() && places.is_sorted(), "{body}");
    }
    assert_has(&bodies(&message)[0], &["https://example.com/week"]);
}

#[test]
fn each_mail_of_a_report_gets_a_file() {
    let second = TO_KIM.replace("kim", "lee") + "subject = 'Second'\n";
    let project = previewed(&format!("[[section]]\nsql = 'SELECT 1 AS n'\n{TO_KIM}subject = 'First'\n{second}"));
    let read = |name: &String| {
        let message = message(&project, name);
        format!("{} {}", message.subject().unwrap(), message.to().unwrap().first().unwrap().address().unwrap())
    };
    let mut mails: Vec<_> = project.files_in("preview").iter().map(read).collect();
    mails.sort();
    assert_eq!(mails, ["First kim@example.com", "Second lee@example.com"]);
    assert_eq!(message(&project, "r.eml").subject(), Some("First"));
}

#[test]
fn totals_and_summaries_stay_when_rows_and_columns_are_left_out() {
    let fillers: Vec<String> = (0..15).map(|at| format!("{{ field = 'k', title = 'c{at}' }}")).collect();
    let project = previewed(&format!(
        "[[section]]\nsql = \"{}\"\ncolumns = [{}, {{ field = 'i', total = 'sum' }}]
        summary = [{{ title = 'Tenth', value = 'group() / 10' }}]\n{TO_KIM}",
        series(200, "i, 'x' AS k"),
        fillers.join(", ")
    ));
    for body in bodies(&message(&project, "r.eml")) {
        assert_has(&body, &["Tenth 2010", "Total 20100", "150 more rows and 4 more columns are not shown."]);
    }
}

#[test]
fn a_wide_crosstab_keeps_the_total_of_each_measure() {
    let project = previewed(&format!(
        "[[section]]\nlayout = 'crosstab'\nsql = \"{}\"\ngroup_by = ['k']
        crosstab = {{ across = ['i'], values = [{{ field = 'i', title = 'Sum' }}, {{ total = 'count', title = 'Count' }}] }}\n{TO_KIM}",
        series(30, "i, 'Row' AS k")
    ));
    for body in bodies(&message(&project, "r.eml")) {
        assert_has(&body, &["Row 1 1 2 1", "Total 1 1 2 1", "more columns are not shown"]);
        assert_eq!(body.matches(" 465 30 ").count(), 2, "{body}");
    }
}

#[test]
fn a_mail_with_a_password_shows_no_figure() {
    let project = previewed(&format!(
        "values.v.sql = 'SELECT 70707 AS n'\n{}[[section]]\nlayout = 'cards'\nsql = 'SELECT 80808 AS n'
        [[section]]\nlayout = 'chart'\nsql = 'SELECT item, 90909 AS n FROM fee'\nchart = {{ x = 'item', y = ['n'] }}
        {}password = 'open sesame'",
        text_section("You owe {{ v.n }}"),
        TO_KIM.replace("csv", "xlsx")
    ));
    let message = message(&project, "r.eml");
    assert!(!message.parts.iter().any(|part| part.is_content_type("image", "png")));
    for body in bodies(&message) {
        assert!(["70707", "80808", "90909"].iter().all(|figure| !body.contains(figure)), "{body}");
        assert_has(&body, &[".xlsx"]);
    }
}
