//! Delivery by mail, with one result for each recipient.

mod body;
mod message;
mod oversize;
mod recipients;
mod sendmail;
mod settings;
mod smtp;
mod transport;

use std::fs::File;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use body::KeptBody;
use message::{Body, Headers};
use oversize::Fallback;
use recipients::Recipient;
pub use settings::{check_config, check_on_failure};

use transport::OpenTransport;

use super::file::NamedFile;
use super::{Checker, Destination, Limit, Packing, Refusals, SendContext, Sender};
use crate::fault::{Fault, OrFail, Result};
use crate::project::{Config, MailKeys, Purpose};

/// The target of a mail whose every address came out empty. That delivery fails, and the run's others are made.
const NO_ADDRESS: &str = "(no address)";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mail {
    #[serde(rename = "heading")]
    headers: Headers,
    body: KeptBody,
    attachments: Vec<NamedFile>,
    /// What is sent instead if the mail is too large.
    fallback: Option<Fallback>,
}

/// A mail as its reader sees it.
pub struct ShownMail {
    pub subject: String,
    /// Without blind copies.
    pub to: Vec<String>,
    /// With its pictures as `data:` URLs.
    pub html: String,
}

impl Mail {
    /// `folder` has the kept files.
    pub fn show(&self, folder: &Path) -> Result<ShownMail> {
        let Headers { subject, to, cc, .. } = &self.headers;
        let to = to.iter().chain(cc).map(|recipient| recipient.address.clone()).collect();
        Ok(ShownMail { subject: subject.clone(), to, html: self.body.html_with_pictures(folder)? })
    }

    /// Writes the whole mail, whatever its size, as an .eml file. `folder` has the kept files.
    pub fn write_eml(&self, config: &Config, folder: &Path, path: &Path) -> Result<()> {
        let (settings, body) = (config.mail_settings()?, self.body.read(folder)?);
        let message = message::build(settings, &self.headers, &body, &self.attachments, folder)?;
        File::create(path)
            .and_then(|mut file| message.chunks().try_for_each(|chunk| file.write_all(&chunk?)))
            .or_fail(|| format!("cannot write {}", path.display()))
    }

    fn draft(&self) -> oversize::Draft<'_> {
        let Self { headers, body, attachments, fallback } = self;
        oversize::Draft { headers, body, attachments, fallback: fallback.as_ref() }
    }
}

impl Destination for Mail {
    type Keys = MailKeys;

    fn check(keys: &MailKeys, checker: &mut Checker<'_>) {
        let config = checker.config;
        if config.purpose >= Purpose::Delivery {
            checker.require(config.require("mail").and(config.mail_settings()));
        } else if config.require("mail").is_ok() {
            checker.require(config.mail_settings());
        }
        if keys.to.is_empty() && keys.cc.is_empty() && keys.bcc.is_empty() {
            checker.add(Fault::definition("this mail has no recipient").help("add `to = [\"kim@example.com\"]`"));
        }
        for entry in [&keys.to, &keys.cc, &keys.bcc, &keys.reply_to].into_iter().flatten() {
            checker.template(entry, &[]);
            checker.require(recipients::check(entry));
        }
        keys.subject.iter().chain(&keys.body).for_each(|template| checker.template(template, &[]));
        keys.oversize.iter().for_each(|key| oversize::check(key, checker));
    }

    /// All reports share one server, which [`probe`] tries once.
    async fn probe(_: &MailKeys, _: &Sender) -> Result<()> {
        Ok(())
    }

    fn pack(keys: &MailKeys, packing: &Packing<'_>) -> Result<Vec<Self>> {
        let settings = packing.config.mail_settings()?;
        let subject = keys.subject.as_ref().map(|subject| subject.fill(packing.scope)).transpose()?;
        let headers = Headers {
            to: recipients::fill(&keys.to, packing.scope)?,
            cc: recipients::fill(&keys.cc, packing.scope)?,
            bcc: recipients::fill(&keys.bcc, packing.scope)?,
            reply_to: recipients::fill(&keys.reply_to, packing.scope)?,
            ..Headers::new(settings, subject.as_deref().unwrap_or(packing.title))?
        };
        let attachments: Vec<NamedFile> = packing.items()?.into_iter().map(NamedFile::without_folder).collect();
        let names: Vec<String> = attachments.iter().map(|item| item.name.clone()).collect();
        let message = keys.body.as_ref().map(|body| body.fill(packing.scope)).transpose()?;
        let body = KeptBody::compose(packing, message.as_deref(), &names)?;
        let fallback = match keys.oversize.as_ref().or(settings.oversize.as_ref()) {
            Some(oversize) if !attachments.is_empty() => Fallback::pack(oversize.value, message.as_deref(), packing)?,
            _ => None,
        };
        Ok(vec![Self { headers, body, attachments, fallback }])
    }

    fn via(&self) -> &'static str {
        "mail"
    }

    fn targets(&self) -> Vec<String> {
        if self.headers.recipients().next().is_none() {
            return vec![NO_ADDRESS.to_owned()];
        }
        let mut seen = std::collections::HashSet::new();
        let addresses = self.headers.recipients().map(|recipient| recipient.address.clone());
        addresses.filter(|address| seen.insert(address.to_lowercase())).collect()
    }

    fn kept_files(&self) -> Vec<String> {
        let bodies = std::iter::once(&self.body).chain(self.fallback.as_ref().map(Fallback::body));
        let attachments = self.attachments.iter().map(|item| &item.kept);
        attachments.chain(bodies.flat_map(KeptBody::kept_files)).cloned().collect()
    }

    fn limit(&self, sender: &Sender, _: &SendContext<'_>) -> Option<Limit> {
        Some(Limit { server: "mail".to_owned(), rate: sender.config.mail.as_ref()?.rate })
    }

    async fn send(&self, targets: &[String], sender: &Sender, context: &SendContext<'_>) -> Result<Refusals> {
        if self.headers.recipients().next().is_none() {
            return Err(Fault::failure("this mail has no recipient: every address is empty"));
        }
        let (addresses, mut refusals) = recipients::parse_targets(targets);
        if addresses.is_empty() {
            return Ok(refusals);
        }
        let sent = async {
            let transport = OpenTransport::open(sender, Some(context.root_run)).await?;
            let fitted = oversize::fit(self.draft(), &transport, sender, context).await?;
            let name = format!("{}-{}", context.report_name, context.run_id);
            transport.send(&self.headers, &fitted.message, &addresses, &name).await
        };
        refusals.extend(sent.await.unwrap_or_else(|fault| recipients::refuse_all(&addresses, &fault)));
        Ok(refusals)
    }
}

pub async fn notify(sender: &Sender, to: &[String], subject: &str, text: &str) -> Result<Refusals> {
    let to: Vec<Recipient> = to.iter().flat_map(|list| recipients::split(list)).collect();
    let (addresses, mut refusals) = recipients::parse_targets(to.iter().map(|recipient| &recipient.address));
    let headers = Headers { to, ..Headers::new(sender.config.mail_settings()?, subject)? };
    if !addresses.is_empty() {
        let transport = OpenTransport::open(sender, None).await?;
        let message = transport.message(
            &headers,
            &Body { text: text.to_owned(), html: None, pictures: Vec::new() },
            &[],
            &sender.root,
        )?;
        refusals.extend(transport.send(&headers, &message, &addresses, "failure").await?);
    }
    Ok(refusals)
}

/// Signs in to what the config's `[mail]` names, if it has one.
pub async fn probe(sender: &Sender) -> Result<()> {
    let Some(settings) = &sender.config.mail else { return Ok(()) };
    let probed = async {
        OpenTransport::open(sender, None).await?.probe().await?;
        match &settings.s3 {
            Some(store) => store.probe(sender).await,
            None => Ok(()),
        }
    };
    probed.await.map_err(|fault| fault.at(&settings.place))
}
