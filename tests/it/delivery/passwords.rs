use std::process::Command;

use super::{ONE_TRY, TO_KIM};
use crate::support::{Mailbox, Project, assert_has, finish, pdf_pages, setting, sheet, wait_for};

const CLASSIFIED: &str = "SELECT 'classified' AS note";
const BURST: &str =
    "[burst]\nsql = \"SELECT 'kim' AS who, 'pin-of-' || 'kim' AS pin UNION ALL SELECT 'lee', 'pin-of-' || 'lee'\"";
const LOCKED_MAIL: &str =
    "[[deliver]]\nvia = 'mail'\nformats = ['xlsx', 'pdf']\nto = '{{ who }}@example.com'\npassword = 'é{{ pin }}'\n";

/// The first value of an encrypted workbook, if the password opens it.
fn open_xlsx(project: &Project, name: &str, password: &str) -> Option<String> {
    let mut command = Command::new(setting("TEST_PYTHON"));
    command.args(["-m", "msoffcrypto", "-p", password, name, "plain.xlsx"]).current_dir(project.root());
    let opened = command.output().unwrap().status.success();
    opened.then(|| sheet(&project.path("plain.xlsx"), 0).below("note")[0][0].to_owned())
}

fn open_pdf(project: &Project, name: &str, password: &str) -> Option<String> {
    let mut command = Command::new("qpdf");
    command.args([&format!("--password={password}"), "--decrypt", name, "plain.pdf"]).current_dir(project.root());
    command.output().unwrap().status.success().then(|| pdf_pages(&project.path("plain.pdf")).concat())
}

#[test]
#[ignore = "needs msoffcrypto, qpdf and poppler"]
fn a_password_locks_the_files_of_its_own_delivery_only() {
    let disk = |name| format!("[[deliver]]\nvia = 'disk'\nformats = ['xlsx', 'pdf']\npath = '{name}.{{{{ ext }}}}'\n");
    let project =
        Project::delivering(CLASSIFIED, &format!("{}password_file = 'secret'\n{}", disk("locked"), disk("open")));
    project.write("secret", "sésame 007\n");
    let told = project.run(&["run-now", "r"]).stderr;
    assert_eq!(open_xlsx(&project, "locked.xlsx", "sésame 007").unwrap(), "classified");
    assert_has(&open_pdf(&project, "locked.pdf", "sésame 007").unwrap(), &["classified"]);
    assert_eq!((open_xlsx(&project, "locked.xlsx", "other"), open_pdf(&project, "locked.pdf", "")), (None, None));
    let mut describe = Command::new("qpdf");
    describe.args(["--password=sésame 007", "--show-encryption"]).arg(project.path("locked.pdf"));
    assert_has(&finish(&mut describe, 0).stdout, &["AESv3"]);

    assert_eq!(sheet(&project.path("open.xlsx"), 0).below("note"), [["classified"]]);
    assert_has(&pdf_pages(&project.path("open.pdf"))[0], &["classified"]);
    project.assert_never_told("sésame", &told);
}

#[test]
#[ignore = "needs msoffcrypto, qpdf and poppler"]
fn each_row_of_a_burst_has_its_own_password_and_a_body_without_rows() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&mailbox.config());
    project.report_with(BURST, CLASSIFIED, LOCKED_MAIL);
    let told = project.run(&["run-now", "r", "--json"]);
    for (who, other) in [("kim", "lee"), ("lee", "kim")] {
        let mail = mailbox.to(&format!("{who}@example.com")).remove(0);
        let message = mail.parsed();
        let bodies = message.body_text(0).unwrap() + message.body_html(0).unwrap();
        assert!(!bodies.contains("classified") && !bodies.contains("pin-of"), "{bodies}");
        project.write("got.xlsx", message.attachment(0).unwrap().contents());
        project.write("got.pdf", message.attachment(1).unwrap().contents());
        assert_eq!(open_xlsx(&project, "got.xlsx", &format!("épin-of-{who}")).unwrap(), "classified");
        assert_has(&open_pdf(&project, "got.pdf", &format!("épin-of-{who}")).unwrap(), &["classified"]);
        assert_eq!(open_pdf(&project, "got.pdf", &format!("épin-of-{other}")), None);
    }
    project.assert_never_told("pin-of-", &(told.stdout + &told.stderr));
    project.assert_never_told("classified", "");
}

#[test]
#[ignore = "needs qpdf and poppler"]
fn a_parameter_that_is_a_password_is_not_recorded_and_a_retry_does_without_it() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&mailbox.config());
    let params = "[params]\nwho = { type = 'text', default = 'kim' }\npin = { type = 'text' }";
    project.report_with(params, CLASSIFIED, &format!("{}{TO_KIM}", LOCKED_MAIL.replace("'xlsx', ", "")));
    mailbox.refuse("kim@example.com", "550 not yet");
    let told = project.exits(1, &["run-now", "r", "-p", "pin=pin-of-kim", "--json"]);
    mailbox.accept_all();
    project.run(&["retry", "1"]);
    let [locked, open] = &mailbox.received()[..] else { panic!("two mails are sent") };
    project.write("got.pdf", locked.parsed().attachment(0).unwrap().contents());
    assert!(!open_pdf(&project, "got.pdf", "épin-of-kim").unwrap().contains("pin-of"));
    assert!(!locked.parsed().body_text(0).unwrap().contains("classified"));
    assert_has(&open.parsed().body_text(0).unwrap(), &["classified"]);
    project.assert_never_told("pin-of-", &(told.stdout + &told.stderr));
}

#[test]
fn the_most_detailed_log_of_the_daemon_has_no_password() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&format!("[daemon]\nlog_level = 'debug'\n{}", mailbox.config()));
    project.report_with(
        &format!("schedule = '* * * * * *'\n{BURST}"),
        CLASSIFIED,
        &LOCKED_MAIL.replace("'xlsx', ", ""),
    );
    mailbox.refuse("lee@example.com", "550 no such user");
    let daemon = project.spawn(&["serve"]);
    wait_for("a mail", || mailbox.received().pop());
    wait_for("a failure", || project.read("background.log").contains("no such user").then_some(()));
    drop(daemon);
    project.assert_never_told("pin-of-", &project.read("background.log"));
}

#[test]
fn an_empty_password_delivers_nothing() {
    let project = Project::new();
    project.configure(ONE_TRY);
    let keys = "[[deliver]]\nvia = 'disk'\npath = 'out/r.pdf'\npassword = '{{ pin }}'";
    project.report_with("[burst]\nsql = 'SELECT NULL AS pin'", CLASSIFIED, keys);
    assert_has(&project.failed_delivery(), &["the password is empty"]);
    assert!(project.files_in("out").is_empty());
}

#[test]
fn a_fault_beside_a_password_does_not_show_it() {
    let project = Project::new();
    for keys in [
        "[[deliver]]\nvia = 'disk'\npath = 'r.csv'\npassword = 'hunter2'",
        "[[deliver]]\nvia = 'disk'\npath = 'r.pdf'\npassword = 'hunter2{{'",
        "[[deliver]]\nvia = 'disk'\npath = 'r.pdf'\npassword = 'hunter2{{ nobody }}'",
        "[[deliver]]\nvia = 'disk'\npath = 'r.pdf'\npassword = 'hunter2",
        "[[deliver]]\nvia = 'disk'\npath = 'r.pdf'\npasword = 'hunter2'",
        "[[deliver]]\nvia = 'sftp'\nssh_password = 'hunter2'\nssh_password_file = 'x'\nhost = '127.0.0.1'\nusername = 'me'\npath = 'r.pdf'",
        "[[deliver]]\nvia = 'webhook'\nurl = 'http://{{ report }}/hunter2'",
        "[[deliver]]\nvia = 'webhook'\nurl = 'http://127.0.0.1/'\nheaders = { Authorization = 'hunter2', Host = 'x' }",
    ] {
        project.report(CLASSIFIED, keys);
        let told = project.exits(2, &["check"]).stderr;
        assert!(told.contains("reports/r.toml:") && !told.contains("hunter2"), "{told}");
    }
}
