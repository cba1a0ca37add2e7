//! The three ways out for a mail, behind one face.

use std::io::Write;
use std::path::{Path, PathBuf};

use lettre::Address;

use super::message::{self, Body, Heading};
use super::{sendmail, settings, smtp};
use crate::deliver::content::Content;
use crate::deliver::courier::blocking;
use crate::deliver::packing::Item;
use crate::deliver::{Courier, Refusals, disk, names};
use crate::fault::Result;
use crate::project::{MailSettings, Transport};

/// A transport that is ready for one mail.
pub struct Outlet<'a> {
    courier: &'a Courier,
    pub settings: &'a MailSettings,
    way: Way,
}

enum Way {
    Smtp(Box<smtp::Session>),
    Sendmail,
    Folder(PathBuf),
}

impl<'a> Outlet<'a> {
    pub async fn open(courier: &'a Courier) -> Result<Self> {
        let settings = settings::of(&courier.config)?;
        let way = match settings.transport {
            Transport::Smtp => Way::Smtp(Box::new(courier.smtp.take(settings, &courier.root).await?)),
            Transport::Sendmail => Way::Sendmail,
            Transport::File => Way::Folder(courier.root.join(settings.dir.as_deref().unwrap_or(Path::new("outbox")))),
        };
        Ok(Self { courier, settings, way })
    }

    /// The largest message that the server says it takes.
    pub fn server_limit(&self) -> Option<u64> {
        match &self.way {
            Way::Smtp(session) => session.size_limit(),
            Way::Sendmail | Way::Folder(_) => None,
        }
    }

    pub fn message(&self, heading: &Heading, body: &Body, attachments: &[Item], folder: &Path) -> Result<Content> {
        message::build(self.settings, heading, body, attachments, folder)
    }

    /// `label` begins the name of an .eml file.
    pub async fn send(self, heading: &Heading, message: &Content, to: &[Address], label: &str) -> Result<Refusals> {
        let Self { courier, settings, way } = self;
        match way {
            Way::Smtp(session) => return Ok(courier.smtp.send(*session, settings, message, to).await),
            Way::Sendmail => sendmail::send(settings, &courier.root, message, to).await?,
            Way::Folder(folder) => {
                let (id, mut chunks) = (heading.id().to_owned(), message.chunks());
                let path = folder.join(format!("{}-{id:.8}.eml", names::clean(label)));
                blocking(move || {
                    disk::write_whole(&path, &id, |file| chunks.try_for_each(|chunk| file.write_all(&chunk?)))
                })
                .await?;
            }
        }
        Ok(Refusals::new())
    }

    pub async fn probe(self) -> Result<()> {
        match self.way {
            Way::Smtp(session) => session.probe(&self.settings.from.address).await,
            Way::Sendmail => sendmail::probe(self.settings, &self.courier.root),
            Way::Folder(folder) => disk::probe_folder(&folder),
        }
    }
}
