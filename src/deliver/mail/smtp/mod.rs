//! SMTP, with connections and tokens shared between mails.
//!
//! `wire` writes commands and reads a `reply`, `sign_in` makes a `session` of it, and that sends mails. lettre's own
//! connection is not used: it drops a reply such as 571 or one in Latin-1, and has one time limit for all steps.

mod reply;
mod session;
mod sign_in;
mod wire;

use lettre::Address;

pub use session::Session;

use crate::deliver::content::Content;
use crate::deliver::pool::Connection;
use crate::deliver::{Refusals, Sender};
use crate::fault::Result;
use crate::project::MailSettings;

/// A sender has only one mail server.
const SERVER: &str = "[mail]";
/// Servers limit the mails of one connection.
const MAILS_PER_CONNECTION: u32 = 100;

/// A connection that is signed in and answers.
pub async fn connect(settings: &MailSettings, sender: &Sender, run: Option<i64>) -> Result<Session> {
    if let Some(mut session) = sender.pool.take::<Session>(SERVER)
        && session.reset().await.is_ok()
    {
        return Ok(session);
    }
    let signing_in = sign_in::connect(settings, sender);
    match run {
        Some(run) => sender.sign_ins.guard(run, SERVER, signing_in).await,
        None => signing_in.await,
    }
}

pub async fn send(
    mut session: Session,
    settings: &MailSettings,
    sender: &Sender,
    mail: &Content,
    to: &[Address],
) -> Refusals {
    let refusals = session.deliver(&settings.from.address, mail, to).await;
    if session.wire.is_usable() && session.mails < MAILS_PER_CONNECTION {
        sender.pool.put(SERVER, session);
    } else {
        Box::new(session).quit().await;
    }
    refusals
}
