//! A mail in MIME. mail-builder writes all but the bytes of pictures and attachments, which are read as they are sent.

use std::path::Path;

use mail_builder::MessageBuilder;
use mail_builder::headers::address::Address;
use mail_builder::headers::content_type::ContentType;
use mail_builder::headers::raw::Raw;
use mail_builder::mime::MimePart;
use serde::{Deserialize, Serialize};

use super::recipients::Recipient;
use crate::deliver::content::{Content, Encoding};
use crate::deliver::file::NamedFile;
use crate::deliver::packing::unique_id;
use crate::fault::{OrFail, Result};
use crate::project::{MailSettings, Transport};

/// The headers, which are the same on every try.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Headers {
    pub message_id: String,
    /// In seconds since 1970.
    pub date: i64,
    pub subject: String,
    pub to: Vec<Recipient>,
    pub cc: Vec<Recipient>,
    pub bcc: Vec<Recipient>,
    pub reply_to: Vec<Recipient>,
}

pub struct Body {
    pub text: String,
    pub html: Option<String>,
    /// What the HTML shows. A picture's name is its Content-ID.
    pub pictures: Vec<NamedFile>,
}

impl Headers {
    pub fn new(settings: &MailSettings, subject: &str) -> Result<Self> {
        const LONGEST_SUBJECT: usize = 900;
        let lines: Vec<&str> = subject.split(char::is_control).filter(|line| !line.is_empty()).collect();
        Ok(Self {
            message_id: format!("{}@{}", unique_id()?, settings.from.address.domain()),
            date: jiff::Timestamp::now().as_second(),
            subject: lines.join(" ").trim().chars().take(LONGEST_SUBJECT).collect(),
            to: Vec::new(),
            cc: Vec::new(),
            bcc: Vec::new(),
            reply_to: Vec::new(),
        })
    }

    pub fn recipients(&self) -> impl Iterator<Item = &Recipient> {
        self.to.iter().chain(&self.cc).chain(&self.bcc)
    }

    /// The random part of the Message-ID.
    pub fn id(&self) -> &str {
        self.message_id.split('@').next().unwrap_or_default()
    }

    fn builder<'a>(&'a self, settings: &'a MailSettings) -> MessageBuilder<'a> {
        let mut builder = MessageBuilder::new()
            .message_id(self.message_id.as_str())
            .date(self.date)
            .from(Address::new_address(settings.from.name.as_deref(), settings.from.address.to_string()))
            .subject(self.subject.as_str())
            // These two keep out-of-office replies away.
            .header("Auto-Submitted", Raw::new("auto-generated"))
            .header("X-Auto-Response-Suppress", Raw::new("OOF, AutoReply"));
        // A file has no envelope, so it names its blind copies as a sender's own copy does.
        let bcc = if settings.transport == Transport::File { self.bcc.as_slice() } else { &[] };
        for (header, list) in [("To", &self.to[..]), ("Cc", &self.cc), ("Bcc", bcc), ("Reply-To", &self.reply_to)] {
            let valid = list.iter().filter(|recipient| recipient.address.parse::<lettre::Address>().is_ok());
            let list: Vec<_> = valid.map(|one| Address::new_address(one.name.as_deref(), &one.address)).collect();
            if !list.is_empty() {
                builder = builder.header(header, Address::new_list(list));
            } else if header == "To" {
                builder = builder.header(header, Raw::new("undisclosed-recipients:;"));
            }
        }
        builder
    }
}

pub fn build(
    settings: &MailSettings,
    headers: &Headers,
    body: &Body,
    attachments: &[NamedFile],
    folder: &Path,
) -> Result<Content> {
    let gap = unique_id()?;
    let part = |item: &NamedFile| {
        let kind = ContentType::new(item.media_type.clone()).attribute("name", item.name.clone());
        MimePart::new(kind, gap.as_bytes()).transfer_encoding("base64")
    };
    let mut root = MimePart::new("text/plain", body.text.as_str());
    if let Some(html) = &body.html {
        let mut html = MimePart::new("text/html", html.as_str());
        if !body.pictures.is_empty() {
            let pictures = body.pictures.iter().map(|item| part(item).inline().cid(item.name.as_str()));
            let kind = ContentType::new("multipart/related").attribute("type", "text/html");
            html = MimePart::new(kind, std::iter::once(html).chain(pictures).collect::<Vec<_>>());
        }
        root = MimePart::new("multipart/alternative", vec![root, html]);
    }
    if !attachments.is_empty() {
        let parts = attachments.iter().map(|item| part(item).attachment(item.name.as_str()));
        root = MimePart::new("multipart/mixed", std::iter::once(root).chain(parts).collect::<Vec<_>>());
    }
    let outline = headers.builder(settings).body(root).write_to_string().or_fail(|| "cannot write the mail")?;

    let (mut content, mut files) = (Content::default(), body.pictures.iter().chain(attachments));
    for text in outline.split(&gap) {
        content.push_text(text);
        if let Some(item) = files.next() {
            content.push_file(&folder.join(&item.kept), Encoding::Base64)?;
        }
    }
    Ok(content)
}
