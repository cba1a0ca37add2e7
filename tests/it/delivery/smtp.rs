use serde_json::{Value, json};

use super::servers::{Mishap, Relay, Server, mail_config, private_ca};
use super::{ONE_ROW, ONE_TRY, TO_KIM, noise};
use crate::support::{Mailbox, Project, assert_has, free_port, series};

fn mailing(options: &Value, keys: &str) -> (Project, Server) {
    let (project, server) = (Project::delivering(ONE_ROW, TO_KIM), Server::start("smtp", options));
    project.configure(&mail_config(server.port, keys));
    (project, server)
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_password_signs_in_over_either_kind_of_tls() {
    for (tls, mechanism, password) in
        [("starttls", "PLAIN", "password = '007 sésame'"), ("implicit", "LOGIN", "password_file = 'secret'")]
    {
        let options = json!({ "tls": tls, "mechanism": mechanism, "secrets": ["007 sésame"] });
        let (project, server) =
            mailing(&options, &format!("{}tls = '{tls}'\nusername = 'me'\n{password}", private_ca()));
        project.write("secret", "007 sésame\r\n");
        project.run(&["check", "--connect"]);
        assert_eq!(server.mails().len(), 0);
        project.deliver();
        assert_eq!(server.mails().len(), 1);
        assert_eq!(server.events("sign-ins")[1], json!({ "user": "me", "secret": "007 sésame" }));
    }
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_wrong_password_is_tried_once_and_never_shown() {
    let (project, server) = mailing(&json!({ "mechanism": "PLAIN" }), "");
    let keys = format!("{}username = 'me'\npassword = 'not-the-one'", private_ca());
    project.configure(&mail_config(server.port, &keys).replace(ONE_TRY, ""));
    let told = project.failed_delivery();
    assert_has(&told, &["cannot sign in", "as me", "535"]);
    assert_eq!(server.events("sign-ins").len(), 1);
    project.assert_never_told("not-the-one", &(told + &project.failed_connect()));
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_missing_sign_in_comes_to_light_in_check() {
    let (project, _server) = mailing(&json!({ "mechanism": "PLAIN" }), &private_ca());
    assert_has(&project.failed_connect(), &["530", "Authentication required"]);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn an_untrusted_certificate_gets_no_password() {
    for tls in ["starttls", "implicit"] {
        let options = json!({ "tls": tls, "mechanism": "PLAIN", "secrets": ["x"] });
        let (project, server) = mailing(&options, &format!("tls = '{tls}'\nusername = 'me'\npassword = 'x'"));
        assert_has(&project.failed_delivery(), &["certificate is not trusted", "ca_file"]);
        assert!(server.events("sign-ins").is_empty());
    }
}

#[test]
fn tls_is_required_unless_it_is_turned_off() {
    let (project, mailbox) = (Project::delivering(ONE_ROW, TO_KIM), Mailbox::start());
    project.configure(&mail_config(mailbox.port, ""));
    assert_has(&project.failed_delivery(), &["does not offer STARTTLS"]);
    project.configure(&mail_config(mailbox.port, "tls = 'implicit'"));
    assert_has(&project.failed_delivery(), &["does not speak TLS"]);
    assert!(mailbox.received().is_empty());
}

#[test]
fn an_absent_or_silent_server_is_named() {
    let (project, port) = (Project::delivering(ONE_ROW, TO_KIM), free_port());
    project.configure(&mail_config(port, ""));
    assert_has(&project.failed_delivery(), &[&format!("127.0.0.1:{port}"), "refused"]);

    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    project.configure(&mail_config(silent.local_addr().unwrap().port(), "timeout = '300ms'"));
    assert_has(&project.failed_delivery(), &["cannot connect", "timed out"]);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn every_step_has_a_time_limit() {
    for (step, doing) in
        [("MAIL", "did not take mail from"), ("RCPT", "did not take the mail"), ("DATA", "did not take the mail")]
    {
        let (project, _server) =
            mailing(&json!({ "tls": "none", "hang_at": step }), "tls = 'none'\ntimeout = '3s'\naccept_timeout = '3s'");
        assert_has(&project.failed_delivery(), &[doing, "timed out"]);
    }
}

#[test]
fn a_mail_that_is_cut_or_stalls_halfway_does_not_arrive_until_it_is_retried() {
    for (mishap, cause) in [(Mishap::Cut(200_000), "connection was lost"), (Mishap::Hang(200_000), "timed out")] {
        let (project, mailbox) = (Project::delivering(&noise(2_000), TO_KIM), Mailbox::start());
        let relay = Relay::start(mailbox.port, mishap);
        project.configure(&mail_config(relay.port, "tls = 'none'\ntimeout = '3s'\naccept_timeout = '3s'"));
        assert_has(&project.failed_delivery(), &["did not take the mail", cause]);
        assert!(mailbox.received().is_empty());
        relay.mend();
        project.run(&["retry", "1"]);
        assert_eq!(
            mailbox.received()[0].parsed().attachment(0).unwrap().text_contents().unwrap().lines().count(),
            2_001
        );
    }
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_passing_fault_is_tried_again_with_the_same_message_id() {
    let (project, server) = mailing(&json!({ "answers": ["451 busy", "421 closing"] }), "");
    project.configure(&mail_config(server.port, &private_ca()).replace(ONE_TRY, "[retry]\ndelay = '50ms'\n"));
    project.deliver();
    let ids: Vec<String> = server.mails().iter().map(|mail| mail.parsed().message_id().unwrap().to_owned()).collect();
    assert_eq!(ids, vec![ids[0].clone(); 3]);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn more_recipients_than_the_server_takes_go_in_rounds() {
    let (project, server) = mailing(&json!({ "most_recipients": 2 }), &private_ca());
    project.report(ONE_ROW, &format!("{TO_KIM}cc = 'a@example.com, b@example.com; c@example.com, d@example.com'"));
    project.deliver();
    assert_eq!(server.mails().iter().map(|mail| mail.recipients.len()).collect::<Vec<_>>(), [2, 2, 1]);
}

#[test]
fn a_burst_shares_its_connections() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&mailbox.config());
    let burst = format!("[burst]\nsql = \"{}\"", series(20, "i"));
    project.report_with(&burst, ONE_ROW, &TO_KIM.replace("kim", "{{ i }}"));
    project.deliver();
    assert_eq!(mailbox.received().len(), 20);
    assert!(mailbox.connections() < 20);
}

#[test]
fn an_unusual_refusal_or_a_missing_address_fails_alone() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&mailbox.config());
    mailbox.refuse("a@example.com", "571 Not authorized");
    project
        .report(ONE_ROW, &format!("{}{TO_KIM}cc = 'a@example.com'", TO_KIM.replace("kim@example.com", "{{ none }}")));
    let run = project.exits(1, &["run-now", "r", "--json"]).json();
    let wanted = [("(no address)", "failed"), ("kim@example.com", "delivered"), ("a@example.com", "failed")];
    assert_eq!(super::statuses(&run), wanted);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_server_that_counts_recipients_at_the_end_gets_fewer() {
    let (project, server) = mailing(&json!({ "answers": ["554 Recipient count exceeds 2"] }), &private_ca());
    project.report(ONE_ROW, &format!("{TO_KIM}cc = 'a@example.com, b@example.com; c@example.com'"));
    project.deliver();
    assert_eq!(server.mails().iter().map(|mail| mail.recipients.len()).collect::<Vec<_>>(), [4, 2, 2]);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_burst_tries_a_wrong_password_once() {
    let keys = format!("{}username = 'me'\npassword = 'old'", private_ca());
    let (project, server) = mailing(&json!({ "mechanism": "PLAIN" }), &keys);
    project.report_with(&format!("[burst]\nsql = \"{}\"", series(10, "i")), ONE_ROW, TO_KIM);
    assert_has(&project.failed_delivery(), &["535"]);
    assert_eq!(server.events("sign-ins").len(), 1);
}
