//! The three transports of a mail: SMTP, sendmail and a folder.

use std::io::Write;
use std::path::{Path, PathBuf};

use lettre::Address;

use super::message::{self, Body, Headers};
use super::{sendmail, smtp};
use crate::deliver::content::Content;
use crate::deliver::file::NamedFile;
use crate::deliver::sender::blocking;
use crate::deliver::{Refusals, Sender, disk, names};
use crate::fault::Result;
use crate::project::{MailSettings, Transport};

/// A transport that is ready for one mail.
pub struct OpenTransport<'a> {
    sender: &'a Sender,
    pub settings: &'a MailSettings,
    channel: Channel,
}

enum Channel {
    Smtp(Box<smtp::Session>),
    Sendmail,
    Folder(PathBuf),
}

impl<'a> OpenTransport<'a> {
    /// A sign-in that is refused is not tried again for `run`.
    pub async fn open(sender: &'a Sender, run: Option<i64>) -> Result<Self> {
        sender.config.require("mail")?;
        let settings = sender.config.mail_settings()?;
        let channel = match settings.transport {
            Transport::Smtp => Channel::Smtp(Box::new(smtp::connect(settings, sender, run).await?)),
            Transport::Sendmail => Channel::Sendmail,
            Transport::File => {
                Channel::Folder(sender.root.join(settings.dir.as_deref().unwrap_or(Path::new("outbox"))))
            }
        };
        Ok(Self { sender, settings, channel })
    }

    /// The largest message that the server says it takes.
    pub fn server_limit(&self) -> Option<u64> {
        match &self.channel {
            Channel::Smtp(session) => session.size_limit(),
            Channel::Sendmail | Channel::Folder(_) => None,
        }
    }

    pub fn message(&self, headers: &Headers, body: &Body, attachments: &[NamedFile], folder: &Path) -> Result<Content> {
        message::build(self.settings, headers, body, attachments, folder)
    }

    /// `label` begins the name of an .eml file.
    pub async fn send(self, headers: &Headers, message: &Content, to: &[Address], label: &str) -> Result<Refusals> {
        let Self { sender, settings, channel } = self;
        match channel {
            Channel::Smtp(session) => return Ok(smtp::send(*session, settings, sender, message, to).await),
            Channel::Sendmail => sendmail::send(settings, &sender.root, message, to).await?,
            Channel::Folder(folder) => {
                let (id, mut chunks) = (headers.id().to_owned(), message.chunks());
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
        match self.channel {
            Channel::Smtp(session) => session.probe(&self.settings.from.address).await,
            Channel::Sendmail => sendmail::probe(self.settings, &self.sender.root),
            Channel::Folder(folder) => disk::probe_folder(&folder),
        }
    }
}
