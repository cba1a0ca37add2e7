//! SMTP, with connections and tokens shared between mails.

mod session;
mod sign_in;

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
pub async fn connect(settings: &MailSettings, sender: &Sender) -> Result<Session> {
    if let Some(mut session) = sender.pool.take::<Session>(SERVER)
        && session.reset().await.is_ok()
    {
        return Ok(session);
    }
    sign_in::connect(settings, &sender.root, &sender.tokens).await
}

pub async fn send(
    mut session: Session,
    settings: &MailSettings,
    sender: &Sender,
    mail: &Content,
    to: &[Address],
) -> Refusals {
    let refusals = session.deliver(&settings.from.address, mail, to).await;
    if session.is_usable() && session.mails() < MAILS_PER_CONNECTION {
        sender.pool.put(SERVER, session);
    } else {
        Box::new(session).quit().await;
    }
    refusals
}
