//! The message itself, and the transports that need no server.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use mail_parser::MimeHeaders;

use super::{ONE_ROW, ONE_ROW_CSV, ONE_TRY, TO_KIM, statuses};
use crate::support::{Mail, Mailbox, Project, assert_has, series};

fn mailing(head: &str, sql: &str, deliveries: &str) -> (Project, Mailbox) {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&mailbox.config());
    project.report_with(head, sql, deliveries);
    (project, mailbox)
}

#[test]
fn a_mail_has_text_html_and_the_bytes_that_the_disk_gets() {
    let deliveries = "[[deliver]]\nvia = 'disk'\npath = 'r.xlsx'\n[[deliver]]\nvia = 'mail'\nformats = ['xlsx', 'csv']\n\
                      to = 'kim@example.com'\nbody = \"Hello\\n.\\n<b>{{ title }}\"";
    let (project, mailbox) = mailing("", ONE_ROW, deliveries);
    project.deliver();
    let mail = mailbox.received().remove(0);
    let message = mail.parsed();
    assert_eq!(message.subject(), Some("Check"));
    assert!(message.message_id().unwrap().ends_with("@example.com") && message.date().is_some());
    assert_has(&message.body_text(0).unwrap(), &["Hello\r\n.\r\n<b>Check", "Zoë"]);
    assert_has(&message.body_html(0).unwrap(), &["&lt;b&gt;Check", "<table", "Zoë"]);
    let files: Vec<_> = message.attachments().map(|file| (file.attachment_name().unwrap(), file.contents())).collect();
    assert_eq!(files, [("r.xlsx", &project.bytes("r.xlsx")[..]), ("r.csv", ONE_ROW_CSV.as_bytes())]);
}

#[test]
fn names_subjects_and_file_names_survive_in_ascii_lines() {
    let long = "Umsätze 売上 ".repeat(12) + "🎉";
    let keys = format!(
        "[[deliver]]\nvia = 'mail'\nformats = ['csv']\nto = '\"Lée, 金\" <kim@bücher.example>'\nsubject = '{long}'\n\
         filename = '{long}.csv'"
    );
    let (project, mailbox) = mailing("", ONE_ROW, &keys);
    project.deliver();
    let mail = mailbox.to("kim@xn--bcher-kva.example").remove(0);
    assert!(mail.raw.is_ascii() && mail.raw.split(|byte| *byte == b'\n').all(|line| line.len() < 998));
    let message = mail.parsed();
    assert_eq!(message.subject().unwrap(), long);
    assert_eq!(message.to().unwrap().first().unwrap().name(), Some("Lée, 金"));
    assert_eq!(message.attachment(0).unwrap().attachment_name().unwrap(), format!("{long}.csv"));
}

#[test]
fn blind_copies_are_in_no_header_and_nobody_gets_two() {
    let keys = "cc = ['lee@example.com', 'KIM@example.com']\nbcc = 'audit@example.com'\nreply_to = 'desk@example.com'";
    let (project, mailbox) = mailing("", ONE_ROW, &format!("{TO_KIM}{keys}"));
    assert_eq!(statuses(&project.deliver()).len(), 3);
    let [mail] = &mailbox.received()[..] else { panic!("one mail serves all") };
    assert_eq!(mail.recipients, ["kim@example.com", "lee@example.com", "audit@example.com"]);
    assert!(!String::from_utf8_lossy(&mail.raw).contains("audit@"));
    assert_eq!(mail.parsed().reply_to().unwrap().first().unwrap().address(), Some("desk@example.com"));
}

#[test]
fn a_value_adds_no_header_and_no_recipient() {
    let keys = format!("{TO_KIM}cc = '{{{{ who }}}}'\nsubject = 'For {{{{ who }}}}'\nfilename = '{{{{ who }}}}.csv'");
    let (project, mailbox) = mailing("[params]\nwho = { type = 'text' }", ONE_ROW, &keys);
    let failed = project.exits(1, &["run-now", "r", "-p", "who=a@example.com, b@example.com\r\nX-Added: 1"]);
    assert_has(&failed.stderr, &["is not one mail address"]);
    let mail = mailbox.received().remove(0);
    assert_eq!(mail.recipients, ["kim@example.com"]);
    assert!(mail.parsed().header("X-Added").is_none() && mail.parsed().cc().is_none());
}

#[test]
fn a_long_report_has_a_short_body_that_counts_what_it_leaves_out() {
    let keys = "[[deliver]]\nvia = 'mail'\nformats = []\nto = 'kim@example.com'";
    let (project, mailbox) = mailing("", &series(900, "'row-' || i AS id, hex(randomblob(900)) AS noise"), keys);
    project.deliver();
    let mail = mailbox.received().remove(0);
    assert!(mail.raw.len() < 90_000, "{}", mail.raw.len());
    for body in [mail.parsed().body_text(0).unwrap(), mail.parsed().body_html(0).unwrap()] {
        assert_has(&body, &["row-1", &format!("{} more rows", 900 - body.matches("row-").count())]);
    }
}

#[test]
fn a_refused_recipient_holds_up_nobody_and_a_retry_serves_only_them() {
    let (project, mailbox) = mailing("", ONE_ROW, &format!("{TO_KIM}cc = 'lee@example.com'"));
    mailbox.refuse("kim@example.com", "550 no such user");
    let failed = project.exits(1, &["run-now", "r", "--json"]).json();
    assert_eq!(failed["status"], "partial");
    assert_eq!(statuses(&failed), [("kim@example.com", "failed"), ("lee@example.com", "delivered")]);
    assert_has(failed["error"].as_str().unwrap(), &["550 no such user"]);

    mailbox.accept_all();
    project.run(&["retry", "1"]);
    let [first, second] = &mailbox.received()[..] else { panic!("two mails are sent") };
    assert_eq!(second.recipients, ["kim@example.com"]);
    assert_eq!(first.parsed().message_id(), second.parsed().message_id());
}

#[test]
fn the_file_transport_writes_a_whole_message() {
    let project = Project::delivering(ONE_ROW, &format!("{TO_KIM}bcc = 'audit@example.com'"));
    project.configure("[mail]\nfrom = 'Zoë <reports@example.com>'\ntransport = 'file'\ndir = 'sent'");
    project.deliver();
    let [name] = &project.files_in("sent")[..] else { panic!("one file is written") };
    assert!(name.starts_with("r-1-") && name.ends_with(".eml"), "{name}");
    let mail =
        Mail { recipients: Vec::new(), raw: project.bytes(&format!("sent/{name}")), arrived: jiff::Timestamp::now() };
    assert_eq!(mail.parsed().from().unwrap().first().unwrap().name(), Some("Zoë"));
    assert_eq!(mail.parsed().bcc().unwrap().first().unwrap().address(), Some("audit@example.com"));
    assert_eq!(mail.parsed().attachment(0).unwrap().contents(), ONE_ROW_CSV.as_bytes());
}

fn with_sendmail(retry: &str, script: &str) -> Project {
    let project = Project::delivering(ONE_ROW, TO_KIM);
    let keys = "from = 'reports@example.com'\ntransport = 'sendmail'\ncommand = './post'\ntimeout = '5s'";
    project.configure(&format!("{retry}[mail]\n{keys}"));
    project.write("post", format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(project.path("post"), fs::Permissions::from_mode(0o755)).unwrap();
    project
}

#[test]
fn sendmail_gets_the_envelope_and_another_try_after_a_passing_fault() {
    let script = "cat > mail; [ -e arguments ] || status=75; echo \"$@\" >> arguments; exit ${status:-0}";
    let project = with_sendmail("[retry]\ndelay = '50ms'\n", script);
    project.deliver();
    assert_eq!(project.read("arguments"), "-i -f reports@example.com -- kim@example.com\n".repeat(2));
    let mail = Mail { recipients: Vec::new(), raw: project.bytes("mail"), arrived: jiff::Timestamp::now() };
    assert_eq!(mail.parsed().attachment(0).unwrap().contents(), ONE_ROW_CSV.as_bytes());
}

#[test]
fn a_sendmail_that_fails_hangs_or_is_missing_gives_the_cause() {
    assert_has(&with_sendmail("", "echo no such user >&2; exit 67").failed_delivery(), &["67", "no such user"]);
    let project = with_sendmail(ONE_TRY, "exec sleep 600");
    assert_has(&project.failed_delivery(), &["post", "timed out"]);
    fs::remove_file(project.path("post")).unwrap();
    assert_has(&project.failed_connect(), &["there is no sendmail program"]);
}
