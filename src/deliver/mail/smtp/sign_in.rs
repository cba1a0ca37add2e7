//! From no connection to one that is encrypted and signed in.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use lettre::transport::smtp::authentication::{Credentials, Mechanism};
use lettre::transport::smtp::client::{AsyncSmtpConnection, Certificate, TlsParameters};
use lettre::transport::smtp::extension::ClientId;

use super::session::{Session, smtp_fault};
use crate::deliver::net::{self, Timeout};
use crate::deliver::oauth2::Tokens;
use crate::fault::{Fault, FaultKind, OrFail, Result};
use crate::project::text_file::read_secret;
use crate::project::{MailSettings, MailTls, Secret};

pub async fn connect(settings: &MailSettings, root: &Path, tokens: &Tokens) -> Result<Session> {
    let username = settings.username.as_ref().map_or(settings.from.address.as_ref(), |name| name.as_str());
    let Some(oauth2) = &settings.oauth2 else {
        let from_file = settings.password_file.as_ref().map(|file| read_secret(root, file)).transpose()?;
        let mut session = open(settings, root).await?;
        if let Some(password) = settings.password.as_deref().or(from_file.as_ref()) {
            with_password(&mut session, username, password)
                .await
                .map_err(|fault| refused(fault, &session, username))?;
        }
        return Ok(session);
    };
    let mut is_second_try = false;
    loop {
        let token = tokens.get(oauth2, settings, root).await?;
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
    let hello = settings.hello.clone().map_or_else(ClientId::default, ClientId::Domain);
    let greeted = async {
        let implicit = (settings.tls == MailTls::Implicit).then(|| trust(host, settings, root)).transpose()?;
        let connecting = AsyncSmtpConnection::connect_tokio1((host.as_str(), port), None, &hello, implicit, None);
        let mut connection = timeout.wait(connecting).await?.map_err(|error| smtp_fault(&error, &[]))?;
        if settings.tls == MailTls::Starttls {
            if !connection.can_starttls() {
                return Err(Fault::failure("it does not offer STARTTLS, and TLS is required")
                    .help("set `tls = \"none\"` in [mail] only if mail may cross this network in plain text"));
            }
            let upgrading = connection.starttls(trust(host, settings, root)?, &hello);
            timeout.wait(upgrading).await?.map_err(|error| smtp_fault(&error, &[]))?;
        }
        Session::start(connection, &hello, server.clone(), timeout).await
    };
    greeted.await.map_err(|fault| {
        let fault = fault.context(format!("cannot connect to {server}"));
        let is_mismatch = port == 465 && settings.tls != MailTls::Implicit;
        if is_mismatch { fault.help("port 465 needs `tls = \"implicit\"`") } else { fault }
    })
}

fn trust(host: &str, settings: &MailSettings, root: &Path) -> Result<TlsParameters> {
    let mut builder = TlsParameters::builder(host.to_owned());
    for certificate in net::private_roots(root, settings.ca_file.as_ref())? {
        let certificate = Certificate::from_der(certificate.to_vec()).or_fail(|| "cannot use `ca_file`")?;
        builder = builder.add_root_certificate(certificate);
    }
    builder.build_rustls().or_fail(|| "cannot set up TLS")
}

async fn with_password(session: &mut Session, username: &str, password: &Secret) -> Result<()> {
    const MECHANISMS: [Mechanism; 2] = [Mechanism::Plain, Mechanism::Login];
    if session.connection.server_info().get_auth_mechanism(&MECHANISMS).is_none() {
        let fault = Fault::failure(format!("it takes no password; {}", offered(session)));
        let wants_token = session.connection.server_info().supports_auth_mechanism(Mechanism::Xoauth2);
        return Err(if wants_token { fault.help("set up [mail.oauth2] in place of the password") } else { fault });
    }
    let password = password.expose();
    let forms = [STANDARD.encode(format!("\0{username}\0{password}")), STANDARD.encode(password), password.to_owned()];
    let credentials = Credentials::new(username.to_owned(), password.to_owned());
    let reply = session.timeout.wait(session.connection.auth(&MECHANISMS, &credentials)).await?;
    reply.map(drop).map_err(|error| smtp_fault(&error, &forms))
}

/// lettre's own XOAUTH2 stops at the challenge with which a server explains a refusal.
async fn with_token(session: &mut Session, username: &str, token: &Secret) -> Result<()> {
    if !session.connection.server_info().supports_auth_mechanism(Mechanism::Xoauth2) {
        return Err(Fault::failure(format!("it does not take XOAUTH2; {}", offered(session))));
    }
    let response = STANDARD.encode(format!("user={username}\x01auth=Bearer {}\x01\x01", token.expose()));
    let mut reply = session.timeout.wait(session.connection.command(format!("AUTH XOAUTH2 {response}\r\n"))).await?;
    if reply.as_ref().is_ok_and(|reply| reply.has_code(334)) {
        reply = session.timeout.wait(session.connection.command("\r\n")).await?;
    }
    match reply.map_err(|error| smtp_fault(&error, &[response, token.expose().to_owned()]))? {
        reply if reply.has_code(235) => Ok(()),
        reply => Err(Fault::failure(format!("it answered {}", reply.code()))),
    }
}

fn offered(session: &Session) -> String {
    match session.extension("AUTH") {
        Some(mechanisms) => format!("it offers {}", net::quote(mechanisms, [])),
        None => "it offers no sign-in on this connection".to_owned(),
    }
}
