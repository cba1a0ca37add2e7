//! SMTP, with connections and tokens shared between mails.

mod session;
mod sign_in;

use std::path::Path;

use lettre::Address;

pub use session::Session;

use super::oauth2::Tokens;
use crate::deliver::Refusals;
use crate::deliver::content::Content;
use crate::deliver::idle::{Connection, Idle};
use crate::fault::Result;
use crate::project::MailSettings;

/// A courier has only one mail server.
const SERVER: &str = "[mail]";
/// Servers limit the mails of one connection.
const MAILS_PER_CONNECTION: u32 = 100;

#[derive(Default)]
pub struct Connections {
    idle: Idle<Session>,
    tokens: Tokens,
}

impl Connections {
    /// A connection that is signed in and answers.
    pub async fn take(&self, settings: &MailSettings, root: &Path) -> Result<Session> {
        if let Some(mut session) = self.idle.take(SERVER)
            && session.reset().await.is_ok()
        {
            return Ok(session);
        }
        sign_in::connect(settings, root, &self.tokens).await
    }

    pub async fn send(
        &self,
        mut session: Session,
        settings: &MailSettings,
        mail: &Content,
        to: &[Address],
    ) -> Refusals {
        let refusals = session.deliver(&settings.from.address, mail, to).await;
        if session.is_sound() && session.mails() < MAILS_PER_CONNECTION {
            self.idle.put(SERVER, session);
        } else {
            session.quit().await;
        }
        refusals
    }

    pub async fn close(&self) {
        self.idle.close().await;
    }
}
