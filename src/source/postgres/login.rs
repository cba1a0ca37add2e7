//! From a socket to a session: TLS, the password, and the choice among several hosts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fallible_iterator::FallibleIterator;
use postgres_protocol::authentication::md5_hash;
use postgres_protocol::authentication::sasl::{ChannelBinding, SCRAM_SHA_256, SCRAM_SHA_256_PLUS, ScramSha256};
use postgres_protocol::message::backend::Message;
use postgres_protocol::message::frontend;

use super::client::{CancelKey, Client};
use super::error::{Error, Notice};
use super::options::{Host, Options};
use super::socket::{Socket, Wait};
use super::wire::Wire;
use crate::fault::{Fault, Result, Warnings};
use crate::project::Secret;
use crate::source::driver::{PASSWORD_HELP, connect_timed_out};
use crate::source::tls;
use crate::source::watch::Watch;

pub struct Login<'a> {
    pub options: &'a Arc<Options>,
    pub password: Option<Secret>,
    /// For each host.
    pub timeout: Duration,
    pub warnings: &'a Warnings,
    pub watch: &'a Watch,
}

impl Login<'_> {
    /// The first host that answers, and is of the kind that `target_session_attrs` asks for.
    pub fn connect(&self) -> Result<Client> {
        let mut hosts = self.options.hosts.clone();
        if self.options.choice("load_balance_hosts") == "random" {
            hosts.sort_by_cached_key(|_| getrandom::u32().unwrap_or_default());
        }
        let target = self.options.choice("target_session_attrs");
        let (mut second_best, mut failure) = (None, None);
        for host in &hosts {
            self.watch.check()?;
            match self.connect_to(host).and_then(|mut client| Ok((self.is_target(&mut client, target)?, client))) {
                Ok((true, client)) => return Ok(client),
                Ok((false, client)) if target == "prefer-standby" => second_best = second_best.or(Some(client)),
                Ok((false, _)) => {}
                Err(fault) if hosts.len() == 1 => return Err(fault),
                Err(fault) => failure = Some(fault.context(format_args!("{}:{}", host.name, host.port))),
            }
        }
        second_best.ok_or_else(|| failure.unwrap_or_else(|| Fault::passing(format!("no host is {target}"))))
    }

    fn is_target(&self, client: &mut Client, target: &str) -> Result<bool> {
        let test = match target {
            "read-write" => "current_setting('transaction_read_only') = 'off'",
            "read-only" => "current_setting('transaction_read_only') = 'on'",
            "primary" => "NOT pg_catalog.pg_is_in_recovery()",
            "standby" | "prefer-standby" => "pg_catalog.pg_is_in_recovery()",
            _ => return Ok(true),
        };
        Ok(client.command(&format!("SELECT {test}"), self.watch)?.as_deref() == Some("t"))
    }

    fn connect_to(&self, host: &Host) -> Result<Client> {
        let started = Instant::now();
        let wait = &mut || match started.elapsed() < self.timeout {
            true => self.watch.check(),
            false => Err(connect_timed_out(self.timeout)),
        };
        let mode = self.options.choice("sslmode");
        let mut socket = Socket::connect(host, self.options, self.timeout, wait)?;
        if mode == "disable" || host.socket_file().is_some() {
            return Ok(self.start_session(socket, host, wait)?);
        }
        let is_optional = matches!(mode, "prefer" | "allow");
        let first = match socket.encrypt(host, self.options, wait) {
            Ok(socket) if socket.is_encrypted() => self.start_session(socket, host, wait),
            Ok(socket) if is_optional => return Ok(self.start_session(socket, host, wait)?),
            Ok(_) => return Err(tls::failed("the server does not offer it")),
            Err(fault) => Err(fault.into()),
        };
        // The handshake may fail, or pg_hba.conf may take this account only without TLS.
        let may_work_plainly = match &first {
            Ok(_) => false,
            Err(Error::Server(notice)) => notice.code == "28000",
            Err(Error::Other(fault)) => fault.message().starts_with("TLS"),
        };
        if !(is_optional && may_work_plainly) {
            return Ok(first?);
        }
        socket = Socket::connect(host, self.options, self.timeout, wait)?;
        Ok(self.start_session(socket, host, wait).or(first)?)
    }

    fn start_session(&self, socket: Socket, host: &Host, wait: Wait<'_>) -> Result<Client, Error> {
        let options = self.options;
        let name = options.get("application_name").or_else(|| options.get("fallback_application_name"));
        let mut parameters = vec![
            ("user", options.user()),
            ("database", options.database()),
            ("client_encoding", "UTF8".to_owned()),
            ("application_name", name.unwrap_or_else(|| "reportd".to_owned())),
        ];
        parameters.extend(options.get("options").map(|settings| ("options", settings)));
        let mut wire = Wire::new(socket, self.warnings);
        frontend::startup_message(parameters.iter().map(|(key, value)| (*key, value.as_str())), &mut wire.output)?;
        self.authenticate(&mut wire, host, wait)?;
        let address = wire.socket.peer().map(|peer| peer.ip().to_string());
        let (host, is_encrypted) = (Host { address, ..host.clone() }, wire.socket.is_encrypted());
        let mut key = CancelKey { options: Arc::clone(options), host, is_encrypted, process: 0, secret: 0 };
        loop {
            match answer(&mut wire, wait)? {
                Message::BackendKeyData(body) => (key.process, key.secret) = (body.process_id(), body.secret_key()),
                Message::ReadyForQuery(_) => return Ok(Client::new(wire, key)),
                _ => {}
            }
        }
    }

    fn authenticate(&self, wire: &mut Wire, host: &Host, wait: Wait<'_>) -> Result<(), Error> {
        let password = || {
            let password = self.password.clone().or_else(|| self.options.stored_password(host));
            password
                .ok_or_else(|| Fault::failure("the server asks for a password, and none is given").help(PASSWORD_HELP))
        };
        match answer(wire, wait)? {
            Message::AuthenticationOk => return Ok(self.allow("none", false)?),
            Message::AuthenticationCleartextPassword => {
                self.allow("password", false)?;
                frontend::password_message(password()?.expose().as_bytes(), &mut wire.output)?;
            }
            Message::AuthenticationMd5Password(body) => {
                self.allow("md5", false)?;
                let hash = md5_hash(self.options.user().as_bytes(), password()?.expose().as_bytes(), body.salt());
                frontend::password_message(hash.as_bytes(), &mut wire.output)?;
            }
            Message::AuthenticationSasl(body) => {
                let can_bind = body.mechanisms().any(|name| Ok(name == SCRAM_SHA_256_PLUS))?;
                let hash =
                    wire.socket.certificate_hash().filter(|_| self.options.choice("channel_binding") != "disable");
                self.allow("scram-sha-256", can_bind && hash.is_some())?;
                let (mechanism, binding) = match hash {
                    Some(hash) if can_bind => (SCRAM_SHA_256_PLUS, ChannelBinding::tls_server_end_point(hash)),
                    Some(_) => (SCRAM_SHA_256, ChannelBinding::unrequested()),
                    None => (SCRAM_SHA_256, ChannelBinding::unsupported()),
                };
                scram(wire, mechanism, ScramSha256::new(password()?.expose().as_bytes(), binding), wait)?;
            }
            _ => {
                return Err(Fault::failure(
                    "the server asks for Kerberos or SSPI, and reportd has only passwords and certificates",
                )
                .into());
            }
        }
        match answer(wire, wait)? {
            Message::AuthenticationOk => Ok(()),
            _ => Err(out_of_turn()),
        }
    }

    /// Refuses a way of signing in that the URL rules out, before any password is sent.
    fn allow(&self, method: &str, is_bound: bool) -> Result<()> {
        if self.options.choice("channel_binding") == "require" && !is_bound {
            return Err(Fault::failure(
                "the URL requires channel binding, and the server signs this account in without it",
            )
            .help("channel binding needs TLS, and scram-sha-256 in pg_hba.conf"));
        }
        let Some(list) = self.options.get("require_auth") else { return Ok(()) };
        let is_listed = list.split(',').any(|name| name.trim().trim_start_matches('!') == method);
        if is_listed == list.starts_with('!') {
            return Err(Fault::failure(format!("the server signs in by \"{method}\", which require_auth rules out")));
        }
        Ok(())
    }
}

fn scram(wire: &mut Wire, mechanism: &str, mut exchange: ScramSha256, wait: Wait<'_>) -> Result<(), Error> {
    frontend::sasl_initial_response(mechanism, exchange.message(), &mut wire.output)?;
    let Message::AuthenticationSaslContinue(challenge) = answer(wire, wait)? else { return Err(out_of_turn()) };
    exchange.update(challenge.data())?;
    frontend::sasl_response(exchange.message(), &mut wire.output)?;
    let Message::AuthenticationSaslFinal(proof) = answer(wire, wait)? else { return Err(out_of_turn()) };
    Ok(exchange.finish(proof.data())?)
}

/// Sends what is waiting, and reads the next message.
fn answer(wire: &mut Wire, wait: Wait<'_>) -> Result<Message, Error> {
    wire.flush(wait)?;
    match wire.receive(wait)? {
        Message::ErrorResponse(body) => Err(Error::Server(Box::new(Notice::read(body.fields())))),
        message => Ok(message),
    }
}

fn out_of_turn() -> Error {
    Fault::failure("the server did not finish signing in as the protocol says").into()
}
