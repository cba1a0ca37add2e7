//! Mails over one SMTP connection, with a result for each recipient.

use std::collections::VecDeque;
use std::time::Duration;

use futures_util::future::BoxFuture;
use lettre::Address;

use super::reply::Reply;
use super::wire::Wire;
use crate::deliver::Refusals;
use crate::deliver::content::Content;
use crate::deliver::mail::recipients::refuse_all;
use crate::deliver::net::Timeout;
use crate::deliver::pool::Connection;
use crate::fault::{Fault, Result};

pub struct Session {
    pub(super) wire: Wire,
    /// How faults name it.
    pub(super) server: String,
    /// The lines of the answer to EHLO, in capitals.
    pub(super) extensions: Vec<String>,
    /// For the answer to a whole mail. Giving up on it too early makes a second copy.
    pub(super) accept_timeout: Timeout,
    pub(super) mails: u32,
}

impl Connection for Session {
    fn quit(mut self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async move {
            if self.wire.is_usable() {
                let _nothing_depends_on_it =
                    tokio::time::timeout(Duration::from_secs(1), self.wire.command("QUIT")).await;
            }
        })
    }
}

impl Session {
    /// What follows `keyword` in the answer to EHLO.
    pub(super) fn extension(&self, keyword: &str) -> Option<&str> {
        let mut lines = self.extensions.iter().map(|line| line.split_once([' ', '=']).unwrap_or((line, "")));
        lines.find(|(first, _)| *first == keyword).map(|(_, rest)| rest.trim())
    }

    pub fn size_limit(&self) -> Option<u64> {
        self.extension("SIZE")?.parse().ok().filter(|limit| *limit > 0)
    }

    pub(super) async fn reset(&mut self) -> Result<()> {
        self.wire.command("RSET").await?.expect(2, &[]).map(drop)
    }

    /// Shows that the server takes mail from this sender, which is where a missing sign-in comes to light.
    pub async fn probe(mut self, from: &Address) -> Result<()> {
        let outcome = self.begin(from, 0, false).await;
        Box::new(self).quit().await;
        outcome
    }

    /// Sends to all of `to`, in several rounds if the server limits the recipients of one.
    pub(super) async fn deliver(&mut self, from: &Address, mail: &Content, to: &[Address]) -> Refusals {
        let takes_utf8 = self.extension("SMTPUTF8").is_some();
        let (mut waiting, unfit): (VecDeque<_>, VecDeque<_>) =
            to.iter().partition(|address| takes_utf8 || is_ascii(address));
        let no_utf8 = Fault::failure(format!("{} takes only ASCII in addresses: it lacks SMTPUTF8", self.server));
        let (mut refusals, mut most) = (refuse_all(unfit, &no_utf8), usize::MAX);
        while !waiting.is_empty() {
            if let Err(fault) = self.begin(from, mail.size(), !waiting.iter().all(|address| is_ascii(address))).await {
                refusals.extend(refuse_all(waiting, &fault));
                break;
            }
            let mut accepted = Vec::new();
            let sent = async {
                self.name_recipients(&mut waiting, most, &mut accepted, &mut refusals).await?;
                if accepted.is_empty() {
                    return Ok(());
                }
                let reply = self.transmit(mail).await?;
                if reply.says_too_many_recipients() && accepted.len() > 1 && self.wire.is_usable() {
                    most = accepted.len() / 2;
                    waiting.extend(accepted.drain(..));
                    return self.reset().await;
                }
                reply.expect(2, &[]).map(drop)
            };
            if let Err(fault) = sent.await {
                let fault = fault.context(format!("{} did not take the mail", self.server));
                refusals.extend(refuse_all(accepted.into_iter().chain(waiting), &fault));
                break;
            }
        }
        refusals
    }

    async fn begin(&mut self, from: &Address, size: u64, to_needs_utf8: bool) -> Result<()> {
        let size = if size > 0 && self.extension("SIZE").is_some() { format!(" SIZE={size}") } else { String::new() };
        let utf8 = if to_needs_utf8 || !is_ascii(from) { " SMTPUTF8" } else { "" };
        self.mails += 1;
        let reply = self.wire.command(&format!("MAIL FROM:<{from}>{size}{utf8}")).await;
        let outcome = reply.and_then(|reply| reply.expect(2, &[])).map(drop);
        outcome.map_err(|fault| fault.context(format!("{} did not take mail from {from}", self.server)))
    }

    /// Moves addresses from `waiting` to `accepted` or `refusals`, until the round has `most` or the server's own limit.
    async fn name_recipients<'a>(
        &mut self,
        waiting: &mut VecDeque<&'a Address>,
        most: usize,
        accepted: &mut Vec<&'a Address>,
        refusals: &mut Refusals,
    ) -> Result<()> {
        while let Some(address) = waiting.front().copied().filter(|_| accepted.len() < most) {
            let reply = self.wire.command(&format!("RCPT TO:<{address}>")).await?;
            if reply.code / 100 == 2 {
                accepted.push(address);
            } else if !self.wire.is_usable() {
                return Err(reply.fault(&[]));
            } else if reply.may_end_the_recipients() && !accepted.is_empty() {
                // If it was about this address after all, it comes again as the first of the next round.
                break;
            } else {
                refusals.push((
                    address.to_string(),
                    reply.fault(&[]).context(format!("{} refused {address}", self.server)),
                ));
            }
            waiting.pop_front();
        }
        Ok(())
    }

    /// The reply to the whole mail, or the refusal of DATA.
    async fn transmit(&mut self, mail: &Content) -> Result<Reply> {
        match self.wire.command("DATA").await? {
            reply if reply.code / 100 == 3 => self.wire.message(mail, self.accept_timeout).await,
            reply if reply.code / 100 == 2 => Err(Fault::passing(format!("it answered DATA with {}", reply.code))),
            refusal => Ok(refusal),
        }
    }
}

fn is_ascii(address: &Address) -> bool {
    address.user().is_ascii()
}
