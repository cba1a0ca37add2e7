use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use mail_parser::MimeHeaders;
use serde_json::json;

use super::servers::{Mishap, Receiver, Relay, private_ca};
use super::{ONE_ROW, ONE_ROW_CSV, noise, statuses};
use crate::support::{Mail, Project, assert_has};

const OK: (&str, &str) = ("200 OK", "");

fn webhook(origin: &str, keys: &str) -> String {
    format!("[[deliver]]\nvia = 'webhook'\nurl = '{origin}/hook/private-path'\n{keys}\n")
}

#[test]
fn the_summary_is_signed_and_the_same_on_every_try() {
    let receiver = Receiver::start(&[("503 Service Unavailable", ""), OK]);
    let project =
        Project::delivering(ONE_ROW, &webhook(&receiver.url, "secret = 'shared'\nheaders = { X-Team = 'sales' }"));
    project.configure("[retry]\ndelay = '50ms'");
    let run = project.json(&["run-now", "r", "--as-of", "2027-01-05T12:00:00Z"]);
    assert_eq!(statuses(&run), [(receiver.url.as_str(), "delivered")]);
    let [first, second] = &receiver.requests()[..] else { panic!("it takes two tries") };
    let id = &first.headers["idempotency-key"];
    let summary = json!({
        "id": id, "report": "r", "title": "Check", "run": 1, "scheduled_for": run["scheduled_for"], "rows": 1,
        "link": null, "files": [],
    });
    assert_eq!([first.json(), second.json()], [summary.clone(), summary]);
    assert_eq!([&second.headers["idempotency-key"], &second.headers["webhook-id"]], [id, id]);
    assert_eq!((second.line.as_str(), second.headers["x-team"].as_str()), ("POST /hook/private-path", "sales"));

    let mut mac = Hmac::<sha2::Sha256>::new_from_slice(b"shared").unwrap();
    mac.update(&[format!("{id}.{}.", second.headers["webhook-timestamp"]).as_bytes(), &second.body].concat());
    assert_eq!(second.headers["webhook-signature"], format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes())));

    project.deliver();
    assert_ne!(&receiver.requests()[2].headers["idempotency-key"], id);
}

#[test]
fn files_follow_the_summary_in_a_form() {
    let receiver = Receiver::start(&[OK]);
    Project::delivering(ONE_ROW, &webhook(&receiver.url, "filename = '売上.csv'")).deliver();
    let request = receiver.requests().remove(0);
    let head = format!("Content-Type: {}\r\n\r\n", request.headers["content-type"]);
    let form = Mail {
        recipients: Vec::new(),
        raw: [head.as_bytes(), &request.body].concat(),
        arrived: jiff::Timestamp::now(),
    };
    let form = form.parsed();
    let [_, summary, file] = &form.parts[..] else { panic!("the form has two parts") };
    let summary: serde_json::Value = serde_json::from_slice(summary.contents()).unwrap();
    assert_eq!(summary["files"][0]["size"], ONE_ROW_CSV.len());
    assert_eq!((file.attachment_name(), file.contents()), (Some("売上.csv"), ONE_ROW_CSV.as_bytes()));
}

#[test]
fn a_value_changes_neither_the_host_nor_the_shape_of_the_body() {
    let (project, receiver, other) = (Project::new(), Receiver::start(&[OK]), Receiver::start(&[OK]));
    let body = r#"body = '{"text": "{{ title }} for {{ who }}", "rows": {{ rows }}}'"#;
    let keys = webhook(&receiver.url, body).replace("hook/private-path", "{{ who }}");
    project.report_with("[params]\nwho = { type = 'text' }", ONE_ROW, &keys);
    let who = format!("/@127.0.0.1:{}\", \"x\": \"", other.port);
    project.run(&["run-now", "r", "-p", &format!("who={who}")]);
    let request = receiver.requests().remove(0);
    assert_eq!(request.json(), json!({ "text": format!("Check for {who}"), "rows": 1 }));
    assert!(request.line.starts_with("POST /%2F%40127.0.0.1%3A") && other.requests().is_empty(), "{request:?}");
}

#[test]
fn no_redirect_is_followed() {
    let other = Receiver::start(&[OK]);
    let receiver = Receiver::start(&[(&format!("307 Temporary Redirect\r\nLocation: {}", other.url), "")]);
    assert_has(&Project::delivering(ONE_ROW, &webhook(&receiver.url, "")).failed_delivery(), &["307", "no redirect"]);
    assert!(other.requests().is_empty());
}

#[test]
fn a_refusal_is_final_and_is_quoted_without_secrets() {
    let receiver = Receiver::start(&[("403 Forbidden", "private-token may not use /hook/private-path")]);
    let project =
        Project::delivering(ONE_ROW, &webhook(&receiver.url, "headers = { Authorization = 'Bearer private-token' }"));
    project.configure("");
    let told = project.failed_delivery();
    assert_has(&told, &[&receiver.url, "403 Forbidden: *** may not use"]);
    assert_eq!(receiver.requests().len(), 1);
    project.assert_never_told("private-", &told);
}

#[test]
fn check_connect_does_not_set_the_hook_off() {
    let receiver = Receiver::start(&[("404 Not Found", "")]);
    let project = Project::delivering(ONE_ROW, &webhook(&receiver.url, ""));
    project.run(&["check", "--connect"]);
    assert_eq!(receiver.requests().iter().map(|request| &request.line).collect::<Vec<_>>(), ["HEAD /"]);
    project.report(ONE_ROW, &webhook(&format!("http://127.0.0.1:{}", crate::support::free_port()), ""));
    assert_has(&project.failed_connect(), &["the webhook at", "refused"]);
}

#[test]
#[ignore = "needs the test certificate"]
fn a_private_ca_must_be_named() {
    let receiver = Receiver::with_tls(&[OK]);
    let project = Project::delivering(ONE_ROW, &webhook(&receiver.url, ""));
    assert_has(&project.failed_delivery(), &["certificate is not trusted", "ca_file"]);
    project.report(ONE_ROW, &webhook(&receiver.url, &private_ca()));
    project.run(&["retry", "1"]);
    assert_eq!(receiver.requests().len(), 1);
}

#[test]
fn a_request_that_is_cut_or_stalls_fails() {
    for (mishap, cause) in [(Mishap::Cut(100_000), "connection was lost"), (Mishap::Hang(100_000), "timed out")] {
        let receiver = Receiver::start(&[OK]);
        let relay = Relay::start(receiver.port, mishap);
        let keys = webhook(&format!("http://127.0.0.1:{}", relay.port), "formats = ['csv']\ntimeout = '3s'");
        assert_has(&Project::delivering(&noise(2_000), &keys).failed_delivery(), &["webhook to", cause]);
        assert!(receiver.requests().is_empty());
    }
}

#[test]
fn a_retry_finds_its_own_entry_after_another_is_put_before_it() {
    let receiver = Receiver::start(&[("403 Forbidden", ""), OK]);
    let entry = |text: &str| webhook(&receiver.url, &format!("body = '{{\"text\": \"{text}\"}}'"));
    let project = Project::delivering(ONE_ROW, &entry("own"));
    project.failed_delivery();
    project.report(ONE_ROW, &(entry("new") + &entry("own")));
    project.run(&["retry", "1"]);
    assert_eq!(receiver.requests()[1].json(), json!({ "text": "own" }));
}
