//! SMTP. A connection stays open for a moment after its mail, so that a burst signs in only a few times.

mod session;
mod sign_in;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use lettre::Address;

pub use session::Session;

use super::oauth2::Tokens;
use crate::deliver::Refusals;
use crate::deliver::content::Content;
use crate::fault::Result;
use crate::project::MailSettings;

const IDLE_TIME: Duration = Duration::from_secs(10);
/// Servers limit the mails of one connection.
const MAILS_PER_CONNECTION: u32 = 100;

type Idle = Mutex<Vec<(Session, Instant)>>;

#[derive(Default)]
pub struct Connections {
    idle: Arc<Idle>,
    tokens: Tokens,
}

impl Connections {
    /// A connection that is signed in and answers.
    pub async fn take(&self, settings: &MailSettings, root: &Path) -> Result<Session> {
        let newest = || self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        if let Some((mut session, _)) = newest()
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
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).push((session, Instant::now()));
            let idle = Arc::clone(&self.idle);
            tokio::spawn(async move {
                tokio::time::sleep(IDLE_TIME).await;
                quit_idle(&idle, IDLE_TIME).await;
            });
        } else {
            session.quit().await;
        }
        refusals
    }

    pub async fn close(&self) {
        quit_idle(&self.idle, Duration::ZERO).await;
    }
}

async fn quit_idle(idle: &Idle, at_least: Duration) {
    let stale: Vec<_> = {
        let mut idle = idle.lock().unwrap_or_else(PoisonError::into_inner);
        idle.extract_if(.., |(_, since)| since.elapsed() >= at_least).collect()
    };
    futures_util::future::join_all(stale.into_iter().map(|(session, _)| session.quit())).await;
}
