//! A server with STARTTLS, a private CA and only XOAUTH2.

use serde_json::{Value, json};

use super::servers::{Receiver, Server, mail_config, private_ca};
use super::{ONE_ROW, TO_KIM};
use crate::support::{Project, assert_has};

const FIRST: (&str, &str) = ("200 OK", r#"{"access_token": "token-1", "expires_in": 3600}"#);
const SECOND: (&str, &str) = ("200 OK", r#"{"access_token": "token-2", "expires_in": "3600"}"#);
const CLIENT_SECRET: &str = "client_secret = 'client&secret'";

fn smtp(tokens: &[&str]) -> Server {
    Server::start("smtp", &json!({ "mechanism": "XOAUTH2", "secrets": tokens }))
}

fn mailing(server: &Server, provider: &str, keys: &str) -> Project {
    let project = Project::delivering(ONE_ROW, TO_KIM);
    let oauth2 = format!("[mail.oauth2]\ntoken_url = '{provider}/token'\nclient_id = 'app'\nscope = 'mail'\n{keys}");
    project.configure(&mail_config(server.port, &format!("{}timeout = '5s'\n{oauth2}", private_ca())));
    project
}

/// Makes the server hang up after the first of two mails, so that the second signs in anew.
fn sign_in_twice(provider: &Receiver, keys: &str) -> Vec<Value> {
    let options = json!({ "mechanism": "XOAUTH2", "secrets": ["token-1", "token-2"], "answers": ["421 closing"] });
    let server = Server::start("smtp", &options);
    let project = mailing(&server, &provider.url, keys);
    project.report(ONE_ROW, &TO_KIM.repeat(2));
    project.failed_delivery();
    server.events("sign-ins").iter().map(|event| event["secret"].clone()).collect()
}

#[test]
#[ignore = "needs aiosmtpd"]
fn client_credentials_get_a_token_that_signs_in() {
    let (server, provider) = (smtp(&["token-1"]), Receiver::with_tls(&[FIRST]));
    let project = mailing(&server, &provider.url, CLIENT_SECRET);
    let told = project.run(&["run-now", "r"]).stderr;
    assert_eq!(server.mails().len(), 1);
    assert_eq!(server.events("sign-ins"), [json!({ "user": "reports@example.com", "secret": "token-1" })]);
    let form = json!({ "grant_type": "client_credentials", "client_id": "app", "client_secret": "client&secret", "scope": "mail" });
    assert_eq!(json!(provider.requests()[0].form()), form);
    project.assert_never_told("token-1", &told);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_token_is_used_again_while_it_lasts() {
    assert_eq!(sign_in_twice(&Receiver::start(&[FIRST, SECOND]), CLIENT_SECRET), ["token-1", "token-1"]);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn an_expired_token_is_renewed_with_the_newest_refresh_token() {
    let brief = ("200 OK", r#"{"access_token": "token-1", "expires_in": 0, "refresh_token": "refresh-2"}"#);
    let provider = Receiver::start(&[brief, SECOND]);
    assert_eq!(sign_in_twice(&provider, "refresh_token = 'refresh-1'"), ["token-1", "token-2"]);
    let forms: Vec<_> = provider.requests().iter().map(|request| request.form()).collect();
    assert_eq!(forms[0]["grant_type"], "refresh_token");
    assert_eq!([&forms[0]["refresh_token"], &forms[1]["refresh_token"]], ["refresh-1", "refresh-2"]);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_revoked_token_is_replaced_once() {
    let server = smtp(&["token-2"]);
    mailing(&server, &Receiver::start(&[FIRST, SECOND]).url, CLIENT_SECRET).deliver();
    assert_eq!(server.mails().len(), 1);

    let provider = Receiver::start(&[FIRST]);
    assert_has(&mailing(&server, &provider.url, CLIENT_SECRET).failed_delivery(), &["cannot sign in", "535"]);
    assert_eq!(provider.requests().len(), 2);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_provider_that_refuses_is_quoted_without_the_secret() {
    let refusal = r#"{"error": "invalid_client", "error_description": "client&secret has expired"}"#;
    let project = mailing(&smtp(&[]), &Receiver::start(&[("401 Unauthorized", refusal)]).url, CLIENT_SECRET);
    let told = project.failed_delivery();
    assert_has(&told, &["OAuth2 token", "401", "invalid_client: *** has expired"]);
    project.assert_never_told("client&secret", &told);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_provider_or_a_sign_in_that_hangs_times_out() {
    let server = Server::start("smtp", &json!({ "mechanism": "XOAUTH2", "hang_at": "AUTH" }));
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let project = mailing(&server, &format!("http://{}", silent.local_addr().unwrap()), CLIENT_SECRET);
    assert_has(&project.failed_delivery(), &["OAuth2 token", "timed out"]);
    let project = mailing(&server, &Receiver::start(&[FIRST]).url, CLIENT_SECRET);
    assert_has(&project.failed_delivery(), &["cannot sign in", "timed out"]);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_password_is_told_that_the_server_wants_a_token() {
    let (project, server) = (Project::delivering(ONE_ROW, TO_KIM), smtp(&[]));
    project.configure(&mail_config(server.port, &format!("{}username = 'me'\npassword = 'x'", private_ca())));
    assert_has(&project.failed_delivery(), &["takes no password", "XOAUTH2", "[mail.oauth2]"]);
}

#[test]
#[ignore = "needs aiosmtpd"]
fn a_rotated_refresh_token_outlives_its_process_and_is_not_readable_in_the_ledger() {
    let rotating = ("200 OK", r#"{"access_token": "token-1", "refresh_token": "refresh-2"}"#);
    let (server, provider) = (smtp(&["token-1"]), Receiver::start(&[rotating]));
    let project = mailing(&server, &provider.url, "refresh_token = 'refresh-1'");
    project.run(&["check", "--connect"]);
    project.deliver();
    assert_eq!(provider.requests()[1].form()["refresh_token"], "refresh-2");
    project.assert_never_told("refresh-2", "");
}
