//! Delivery by mail, with one result for each recipient.

mod message;
mod oauth2;
mod oversize;
mod recipients;
mod sendmail;
mod settings;
mod smtp;
mod transport;

use std::fs;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use message::{Body, Heading};
use oversize::Fallback;
use recipients::Recipient;
pub use settings::{check_config, check_on_failure};
pub use smtp::Connections;
use transport::Outlet;

use super::packing::Item;
use super::{Checking, Courier, Destination, Dispatch, Packing, Refusals};
use crate::fault::{Fault, OrFail, Result};
use crate::project::MailKeys;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mail {
    heading: Heading,
    body: KeptBody,
    attachments: Vec<Item>,
    /// What is sent instead if the mail is too large.
    fallback: Option<Fallback>,
}

/// The kept files that hold a mail's text and HTML. They show rows, so they expire with the run's other files.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct KeptBody {
    text: String,
    html: String,
}

impl KeptBody {
    fn compose(packing: &Packing<'_>, message: Option<&str>, attachments: &[String]) -> Result<Self> {
        let (text, html) = (packing.body)(message, attachments)?;
        Ok(Self {
            text: packing.add_file("mail-body.txt", |file| file.write_all(text.as_bytes()))?,
            html: packing.add_file("mail-body.html", |file| file.write_all(html.as_bytes()))?,
        })
    }

    fn read(&self, folder: &Path) -> Result<Body> {
        let read = |name| fs::read_to_string(folder.join(name)).or_fail(|| format!("cannot read the kept file {name}"));
        Ok(Body { text: read(&self.text)?, html: Some(read(&self.html)?) })
    }
}

impl Destination for Mail {
    type Keys = MailKeys;

    fn check(keys: &MailKeys, checking: &mut Checking<'_>) {
        checking.require(settings::of(checking.config));
        if keys.to.is_empty() && keys.cc.is_empty() && keys.bcc.is_empty() {
            checking.add(Fault::definition("this mail has no recipient").help("add `to = [\"kim@example.com\"]`"));
        }
        for entry in [&keys.to, &keys.cc, &keys.bcc, &keys.reply_to].into_iter().flatten() {
            checking.template(entry, &[]);
            checking.require(recipients::check(entry));
        }
        keys.subject.iter().chain(&keys.body).for_each(|template| checking.template(template, &[]));
        keys.oversize.iter().for_each(|key| oversize::check(key, checking));
    }

    /// All reports share one server, which [`probe`] tries once.
    async fn probe(_: &MailKeys, _: &Courier) -> Result<()> {
        Ok(())
    }

    fn pack(keys: &MailKeys, packing: &Packing<'_>) -> Result<Vec<Self>> {
        let settings = settings::of(packing.config)?;
        let subject = keys.subject.as_ref().map(|subject| subject.fill(packing.scope)).transpose()?;
        let heading = Heading {
            to: recipients::fill(&keys.to, packing.scope)?,
            cc: recipients::fill(&keys.cc, packing.scope)?,
            bcc: recipients::fill(&keys.bcc, packing.scope)?,
            reply_to: recipients::fill(&keys.reply_to, packing.scope)?,
            ..Heading::new(settings, subject.as_deref().unwrap_or(packing.title))?
        };
        if heading.recipients().next().is_none() {
            return Err(
                Fault::failure("this mail has no recipient: every address is empty").at(&packing.delivery.place)
            );
        }
        let attachments: Vec<Item> = packing.items()?.into_iter().map(Item::without_folder).collect();
        let names: Vec<String> = attachments.iter().map(|item| item.name.clone()).collect();
        let message = keys.body.as_ref().map(|body| body.fill(packing.scope)).transpose()?;
        let body = KeptBody::compose(packing, message.as_deref(), &names)?;
        let fallback = match keys.oversize.as_ref().or(settings.oversize.as_ref()) {
            Some(oversize) if !attachments.is_empty() => Fallback::pack(oversize.value, message.as_deref(), packing)?,
            _ => None,
        };
        Ok(vec![Self { heading, body, attachments, fallback }])
    }

    fn via(&self) -> &'static str {
        "mail"
    }

    fn targets(&self) -> Vec<String> {
        let mut seen = std::collections::HashSet::new();
        let addresses = self.heading.recipients().map(|recipient| recipient.address.clone());
        addresses.filter(|address| seen.insert(address.to_lowercase())).collect()
    }

    fn kept_files(&self) -> Vec<String> {
        let bodies = std::iter::once(&self.body).chain(self.fallback.as_ref().map(Fallback::body));
        let attachments = self.attachments.iter().map(|item| &item.kept);
        attachments.chain(bodies.flat_map(|body| [&body.text, &body.html])).cloned().collect()
    }

    async fn send(&self, targets: &[String], courier: &Courier, dispatch: &Dispatch<'_>) -> Result<Refusals> {
        let (addresses, mut refusals) = recipients::sort_out(targets);
        if addresses.is_empty() {
            return Ok(refusals);
        }
        let sent = async {
            let outlet = Outlet::open(courier).await?;
            let fitted = oversize::fit(self, &outlet, courier, dispatch).await?;
            let name = format!("{}-{}", dispatch.report_name, dispatch.run_id);
            outlet.send(&self.heading, &fitted.message, &addresses, &name).await
        };
        refusals.extend(sent.await.unwrap_or_else(|fault| recipients::refuse_all(&addresses, &fault)));
        Ok(refusals)
    }
}

pub async fn notify(courier: &Courier, to: &[String], subject: &str, text: &str) -> Result<()> {
    let to: Vec<Recipient> = to.iter().flat_map(|list| recipients::split(list)).collect();
    let (addresses, mut refusals) = recipients::sort_out(to.iter().map(|recipient| &recipient.address));
    let heading = Heading { to, ..Heading::new(settings::of(&courier.config)?, subject)? };
    if !addresses.is_empty() {
        let outlet = Outlet::open(courier).await?;
        let message = outlet.message(&heading, &Body { text: text.to_owned(), html: None }, &[], &courier.root)?;
        refusals.extend(outlet.send(&heading, &message, &addresses, "failure").await?);
    }
    refusals.pop().map_or(Ok(()), |(address, fault)| Err(fault.context(address)))
}

/// Signs in to what the config's `[mail]` names, if it has one.
pub async fn probe(courier: &Courier) -> Result<()> {
    let Some(settings) = &courier.config.mail else { return Ok(()) };
    let probed = async {
        Outlet::open(courier).await?.probe().await?;
        match &settings.s3 {
            Some(store) => store.probe(courier).await,
            None => Ok(()),
        }
    };
    probed.await.map_err(|fault| fault.at(&settings.place))
}
