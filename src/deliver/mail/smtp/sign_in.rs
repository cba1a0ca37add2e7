//! From no connection to one that is encrypted and signed in.

use std::path::Path;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use lettre::transport::smtp::extension::ClientId;

use super::session::Session;
use super::wire::Wire;
use crate::deliver::Sender;
use crate::deliver::net::{self, Timeout};
use crate::fault::{Fault, FaultKind, Result};
use crate::project::text_file::read_secret;
use crate::project::{MailSettings, MailTls, Secret};

/// RFC 5321, 4.5.3.2.6.
const ACCEPT_TIMEOUT: Duration = Duration::from_secs(600);

pub async fn connect(settings: &MailSettings, sender: &Sender) -> Result<Session> {
    let (root, tokens) = (&sender.root, &sender.tokens);
    let username = settings.username.as_ref().map_or(settings.from.address.as_ref(), |name| name.as_str());
    let Some(oauth2) = &settings.oauth2 else {
        let from_file = settings.password_file.as_ref().map(|file| read_secret(root, file)).transpose()?;
        let mut session = open(settings, root).await?;
        if let Some(password) = settings.password.as_deref().or(from_file.as_ref()) {
            let signed_in = with_password(&mut session, username, password).await;
            signed_in.map_err(|fault| refused(fault, &session, username))?;
        }
        return Ok(session);
    };
    let mut is_second_try = false;
    loop {
        let token = tokens.get(oauth2, settings, root, sender.store.as_deref()).await?;
        let mut session = open(settings, root).await?;
        let Err(fault) = with_token(&mut session, username, &token).await else { return Ok(session) };
        // A token can be revoked before its time, so a refusal earns one try with a new one.
        tokens.forget().await;
        if is_second_try || fault.kind() == FaultKind::Passing {
            return Err(refused(fault, &session, username));
        }
        is_second_try = true;
    }
}

fn refused(fault: Fault, session: &Session, username: &str) -> Fault {
    fault.context(format!("cannot sign in to {} as {username}", session.server))
}

async fn open(settings: &MailSettings, root: &Path) -> Result<Session> {
    let host = settings.host.as_ref().ok_or_else(|| Fault::definition("[mail] has no `host`"))?;
    let port = settings.port.unwrap_or(match settings.tls {
        MailTls::Starttls => 587,
        MailTls::Implicit => 465,
        MailTls::None => 25,
    });
    let server = format!("the mail server {host}:{port}");
    let timeout = Timeout::of(settings.timeout);
    let accept_timeout = Timeout(settings.accept_timeout.map_or(timeout.0.max(ACCEPT_TIMEOUT), |limit| limit.0));
    let tls = || net::tls_config(root, settings.ca_file.as_ref());
    let greeted = async {
        let mut wire = Wire::connect(host, port, timeout).await?;
        if settings.tls == MailTls::Implicit {
            wire = wire.encrypt(host, tls()?).await?;
        }
        wire.greeting().await?.expect(2, &[])?;
        let mut extensions = say_hello(&mut wire, settings).await?;
        if settings.tls == MailTls::Starttls {
            if !extensions.iter().any(|line| line == "STARTTLS") {
                return Err(Fault::failure("it does not offer STARTTLS, and TLS is required")
                    .help("set `tls = \"none\"` in [mail] only if mail may cross this network in plain text"));
            }
            wire.command("STARTTLS").await?.expect(2, &[])?;
            wire = wire.encrypt(host, tls()?).await?;
            extensions = say_hello(&mut wire, settings).await?;
        }
        Ok(Session { wire, server: server.clone(), extensions, accept_timeout, mails: 0 })
    };
    greeted.await.map_err(|fault| {
        let fault = fault.context(format!("cannot connect to {server}"));
        let is_mismatch = port == 465 && settings.tls != MailTls::Implicit;
        if is_mismatch { fault.help("port 465 needs `tls = \"implicit\"`") } else { fault }
    })
}

/// Gives the server's extensions. One that does not know EHLO has none.
async fn say_hello(wire: &mut Wire, settings: &MailSettings) -> Result<Vec<String>> {
    let name = settings.hello.clone().unwrap_or_else(|| ClientId::default().to_string()).replace(char::is_control, "");
    let reply = wire.command(&format!("EHLO {name}")).await?;
    if matches!(reply.code, 500 | 502) {
        return wire.command(&format!("HELO {name}")).await?.expect(2, &[]).map(|_| Vec::new());
    }
    Ok(reply.expect(2, &[])?.lines.iter().skip(1).map(|line| line.to_ascii_uppercase()).collect())
}

async fn with_password(session: &mut Session, username: &str, password: &Secret) -> Result<()> {
    let password = password.expose();
    let [plain, encoded] = [format!("\0{username}\0{password}").as_str(), password].map(|text| STANDARD.encode(text));
    let secrets = [plain.as_str(), &encoded, password];
    let reply = if offers(session, "PLAIN") {
        session.wire.command(&format!("AUTH PLAIN {plain}")).await?
    } else if offers(session, "LOGIN") {
        session.wire.command("AUTH LOGIN").await?.expect(3, &secrets)?;
        session.wire.command(&STANDARD.encode(username)).await?.expect(3, &secrets)?;
        session.wire.command(&encoded).await?
    } else {
        let fault = Fault::failure(format!("it takes no password; {}", offered(session)));
        let wants_token = offers(session, "XOAUTH2");
        return Err(if wants_token { fault.help("set up [mail.oauth2] in place of the password") } else { fault });
    };
    reply.expect(2, &secrets).map(drop)
}

async fn with_token(session: &mut Session, username: &str, token: &Secret) -> Result<()> {
    if !offers(session, "XOAUTH2") {
        return Err(Fault::failure(format!("it does not take XOAUTH2; {}", offered(session))));
    }
    let response = STANDARD.encode(format!("user={username}\x01auth=Bearer {}\x01\x01", token.expose()));
    let mut reply = session.wire.command(&format!("AUTH XOAUTH2 {response}")).await?;
    // A refusal comes as a challenge first, which wants an empty answer.
    if reply.code == 334 {
        reply = session.wire.command("").await?;
    }
    reply.expect(2, &[&response, token.expose()]).map(drop)
}

fn offers(session: &Session, mechanism: &str) -> bool {
    session.extension("AUTH").is_some_and(|all| all.split_whitespace().any(|offered| offered == mechanism))
}

fn offered(session: &Session) -> String {
    match session.extension("AUTH") {
        Some(mechanisms) => format!("it offers {}", net::quote(mechanisms, [])),
        None => "it offers no sign-in on this connection".to_owned(),
    }
}
