//! One SMTP connection, driven step by step: lettre's `send` has no time limits, and no result for each recipient.

use std::error::Error as _;
use std::fmt::Display;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use lettre::Address;
use lettre::transport::smtp::Error;
use lettre::transport::smtp::client::AsyncSmtpConnection;
use lettre::transport::smtp::commands::{Data, Ehlo, Mail, Rcpt, Rset};
use lettre::transport::smtp::extension::{ClientId, MailParameter};
use lettre::transport::smtp::response::Response;

use crate::deliver::Refusals;
use crate::deliver::content::Content;
use crate::deliver::mail::recipients::refuse_all;
use crate::deliver::net::{self, Timeout};
use crate::deliver::pool::Connection;
use crate::fault::{Fault, Result};

const CLOSING: u16 = 421;
const TOO_MANY_RECIPIENTS: u16 = 452;

pub struct Session {
    pub(super) connection: AsyncSmtpConnection,
    /// How faults name it.
    pub(super) server: String,
    pub(super) timeout: Timeout,
    /// The lines of the answer to EHLO.
    extensions: Vec<String>,
    /// The code of the last reply. `None` when there was none, which leaves the connection out of step.
    last_code: Option<u16>,
    mails: u32,
}

impl Connection for Session {
    fn quit(mut self: Box<Self>) -> futures_util::future::BoxFuture<'static, ()> {
        Box::pin(async move {
            if self.is_usable() {
                let _nothing_depends_on_it = tokio::time::timeout(Duration::from_secs(1), self.connection.quit()).await;
            }
        })
    }
}

impl Session {
    /// Says EHLO once more, since lettre keeps nothing of SIZE.
    pub(super) async fn start(
        connection: AsyncSmtpConnection,
        hello: &ClientId,
        server: String,
        timeout: Timeout,
    ) -> Result<Self> {
        let mut session = Self { connection, server, timeout, extensions: Vec::new(), last_code: None, mails: 0 };
        let reply = session.command(Ehlo::new(hello.clone())).await?;
        session.extensions = reply.message().skip(1).map(str::to_ascii_uppercase).collect();
        Ok(session)
    }

    /// What follows `keyword` in the answer to EHLO.
    pub(super) fn extension(&self, keyword: &str) -> Option<&str> {
        let mut lines = self.extensions.iter().map(|line| line.split_once(' ').unwrap_or((line, "")));
        lines.find(|(first, _)| *first == keyword).map(|(_, rest)| rest.trim())
    }

    pub fn size_limit(&self) -> Option<u64> {
        self.extension("SIZE")?.parse().ok().filter(|limit| *limit > 0)
    }

    pub(super) fn is_usable(&self) -> bool {
        self.last_code.is_some_and(|code| code != CLOSING)
    }

    pub(super) fn mails(&self) -> u32 {
        self.mails
    }

    pub(super) async fn reset(&mut self) -> Result<()> {
        self.command(Rset).await.map(drop)
    }

    /// Shows that the server takes mail from this sender, which is where a missing sign-in comes to light.
    pub async fn probe(mut self, from: &Address) -> Result<()> {
        let outcome = self.begin(from, 0, &[]).await;
        Box::new(self).quit().await;
        outcome
    }

    /// Sends to all of `to`, in several rounds if the server limits the recipients of one.
    pub(super) async fn deliver(&mut self, from: &Address, mail: &Content, to: &[Address]) -> Refusals {
        let takes_utf8 = self.extension("SMTPUTF8").is_some();
        let (mut waiting, unfit): (Vec<_>, Vec<_>) = to.iter().partition(|address| takes_utf8 || is_ascii(address));
        let no_utf8 = Fault::failure(format!("{} takes only ASCII in addresses: it lacks SMTPUTF8", self.server));
        let mut refusals = refuse_all(unfit, &no_utf8);
        while !waiting.is_empty() {
            if let Err(fault) = self.begin(from, mail.size(), &waiting).await {
                refusals.extend(refuse_all(waiting, &fault));
                break;
            }
            let accepted = self.name_recipients(&mut waiting, &mut refusals).await;
            if !accepted.is_empty()
                && let Err(fault) = self.transmit(mail).await
            {
                let fault = fault.context(format!("{} did not take the mail", self.server));
                refusals.extend(refuse_all(accepted.into_iter().chain(waiting), &fault));
                break;
            }
        }
        refusals
    }

    async fn begin(&mut self, from: &Address, size: u64, to: &[&Address]) -> Result<()> {
        let size = usize::try_from(size).ok().filter(|size| *size > 0 && self.extension("SIZE").is_some());
        let needs_utf8 = !is_ascii(from) || !to.iter().all(|address| is_ascii(address));
        let parameters =
            size.map(MailParameter::Size).into_iter().chain(needs_utf8.then_some(MailParameter::SmtpUtfEight));
        self.mails += 1;
        let reply = self.command(Mail::new(Some(from.clone()), parameters.collect())).await;
        reply.map(drop).map_err(|fault| fault.context(format!("{} did not take mail from {from}", self.server)))
    }

    /// Gives those that were accepted, and leaves in `waiting` those that need another round.
    async fn name_recipients<'a>(
        &mut self,
        waiting: &mut Vec<&'a Address>,
        refusals: &mut Refusals,
    ) -> Vec<&'a Address> {
        let mut accepted = Vec::new();
        let mut unnamed = std::mem::take(waiting).into_iter();
        while let Some(address) = unnamed.next() {
            match self.command(Rcpt::new(address.clone(), Vec::new())).await {
                Ok(_) => accepted.push(address),
                Err(fault) if !self.is_usable() => {
                    let fault = fault.context(format!("{} did not take the mail", self.server));
                    refusals.extend(refuse_all(accepted.drain(..).chain([address]).chain(&mut unnamed), &fault));
                }
                Err(_) if self.last_code == Some(TOO_MANY_RECIPIENTS) && !accepted.is_empty() => {
                    waiting.extend(std::iter::once(address).chain(&mut unnamed));
                }
                Err(fault) => {
                    refusals.push((address.to_string(), fault.context(format!("{} refused {address}", self.server))));
                }
            }
        }
        accepted
    }

    async fn transmit(&mut self, mail: &Content) -> Result<()> {
        let reply = self.command(Data).await?;
        self.last_code = None;
        if !reply.has_code(354) {
            return Err(Fault::passing(format!("it answered DATA with {}", reply.code())));
        }
        // lettre ends the mail when the chunks end. After a read error they go on as blank lines until the
        // connection is dropped below, so that no mail arrives cut short.
        let (progress, unreadable, stop) = (AtomicU64::new(0), OnceLock::new(), tokio::sync::Notify::new());
        let mut source = mail.chunks();
        let chunks = std::iter::from_fn(|| {
            progress.fetch_add(1, Ordering::Relaxed);
            if unreadable.get().is_none() {
                match source.next()? {
                    Ok(chunk) => return Some(chunk),
                    Err(error) => drop(unreadable.set(error.to_string())),
                }
                stop.notify_one();
            }
            Some(b"\r\n".to_vec())
        });
        let reply = tokio::select! {
            reply = self.timeout.wait_while(&progress, self.connection.message_iter(chunks)) => reply?,
            () = stop.notified() => {
                let cause = unreadable.get().map_or("", String::as_str);
                return Err(Fault::failure(format!("cannot read an attachment: {cause}")));
            }
        };
        match self.note(reply)?.code() {
            code if u16::from(code) / 100 == 2 => Ok(()),
            code => Err(Fault::passing(format!("it answered the mail with {code}"))),
        }
    }

    async fn command(&mut self, command: impl Display) -> Result<Response> {
        self.last_code = None;
        let reply = self.timeout.wait(self.connection.command(command)).await?;
        self.note(reply)
    }

    fn note(&mut self, reply: Result<Response, Error>) -> Result<Response> {
        self.last_code = reply.as_ref().map_or_else(Error::status, |reply| Some(reply.code())).map(u16::from);
        reply.map_err(|error| smtp_fault(&error, &[]))
    }
}

fn is_ascii(address: &Address) -> bool {
    address.user().is_ascii()
}

/// A 4xx reply and a lost connection may pass. A 5xx reply does not.
pub fn smtp_fault(error: &Error, secrets: &[String]) -> Fault {
    let words = error.source().map(ToString::to_string).unwrap_or_default();
    let words = net::quote(&words, secrets.iter().map(String::as_str));
    match error.status() {
        Some(code) if error.is_permanent() => Fault::failure(format!("{code} {words}")),
        Some(code) => Fault::passing(format!("{code} {words}")),
        None if error.is_client() => Fault::failure(words),
        None if words == "incomplete response" => Fault::passing("the connection was lost"),
        None if error.is_response() => Fault::passing(format!("its answer is not SMTP: {words}")),
        None => net::connection_fault(error),
    }
}
