//! Holds a mail to the size limits. The server names its own only once connected, so this is settled when sending.

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::body::KeptBody;
use super::message::{Body, Headers};
use super::transport::OpenTransport;

use crate::deliver::content::{Content, file_size};
use crate::deliver::file::NamedFile;
use crate::deliver::sender::{blocking, public_url};
use crate::deliver::{Checker, Packing, SendContext, Sender, compress, net};
use crate::fault::{At, Fault, OrFail, Result};
use crate::project::{ByteCount, MailSettings, Oversize};

const LINK_LIFE: std::time::Duration = std::time::Duration::from_secs(7 * 86_400);
/// Holds the links' place in a body, which is made before they are known.
const LINKS_GO_HERE: &str = "REPORTDxLINKSxGOxHERE";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Fallback {
    Zip { body: KeptBody, name: String },
    Link { body: KeptBody },
}

impl Fallback {
    pub fn pack(oversize: Oversize, message: Option<&str>, packing: &Packing<'_>) -> Result<Option<Self>> {
        Ok(match oversize {
            Oversize::Zip if packing.delivery.compression().is_none() => {
                let name = packing.archive_name()?.replace('/', "_");
                Some(Self::Zip { body: KeptBody::compose(packing, message, std::slice::from_ref(&name))?, name })
            }
            Oversize::Link => {
                let message = format!("{}\n\n{LINKS_GO_HERE}", message.unwrap_or_default());
                Some(Self::Link { body: KeptBody::compose(packing, Some(message.trim_start()), &[])? })
            }
            Oversize::Zip | Oversize::Fail => None,
        })
    }

    pub fn body(&self) -> &KeptBody {
        let (Self::Zip { body, .. } | Self::Link { body }) = self;
        body
    }
}

pub fn check(key: &At<Oversize>, checker: &mut Checker<'_>) {
    let has_store = checker.config.mail.as_ref().is_some_and(|settings| settings.s3.is_some());
    if key.value == Oversize::Link && !has_store && public_url(checker.config).is_none() {
        checker.add(nowhere_to_link().at(&key.place));
    }
}

pub fn check_settings(settings: &MailSettings, checker: &mut Checker<'_>) {
    settings.oversize.iter().for_each(|key| check(key, checker));
    settings.s3.iter().for_each(|store| store.check(checker));
}

fn nowhere_to_link() -> Fault {
    Fault::definition("`oversize = \"link\"` has nowhere to link to")
        .help("set `public_url` in the config's [http], or add [mail.s3]")
}

/// A mail as its run made it, whatever its size.
#[derive(Clone, Copy)]
pub struct Draft<'a> {
    pub headers: &'a Headers,
    pub body: &'a KeptBody,
    pub attachments: &'a [NamedFile],
    pub fallback: Option<&'a Fallback>,
}

/// A message within the limits.
pub struct FittedMessage {
    pub message: Content,
    /// The message reads from it.
    _archive: Option<NamedTempFile>,
}

pub async fn fit(
    mail: Draft<'_>,
    transport: &OpenTransport<'_>,
    sender: &Sender,
    context: &SendContext<'_>,
) -> Result<FittedMessage> {
    let build = |body: &Body, files: &[NamedFile]| transport.message(mail.headers, body, files, context.folder);
    let whole = build(&mail.body.read(context.folder)?, mail.attachments)?;
    let limits =
        [(transport.settings.max_size.map(|size| size.0), "max_size"), (transport.server_limit(), "the server's SIZE")];
    let lowest = limits.into_iter().filter_map(|(limit, name)| Some((limit?, name))).min();
    let Some((limit, limit_name)) = lowest.filter(|(limit, _)| whole.size() > *limit) else {
        return Ok(FittedMessage { message: whole, _archive: None });
    };
    let too_large = |size: u64, state: &str| {
        let sizes = [size, limit].map(|bytes| format!("{} ({bytes} bytes)", ByteCount(bytes)));
        Fault::failure(format!("the mail is {} {state}, and {limit_name} is {}", sizes[0], sizes[1]))
    };
    let (fitted, state) = match mail.fallback {
        None => {
            let hint = "set `oversize` to \"zip\" or \"link\", or attach fewer formats";
            return Err(too_large(whole.size(), "once encoded").help(hint));
        }
        Some(Fallback::Zip { body, name }) => {
            let archive = zip(mail.attachments, context).await?;
            let item = NamedFile::zip(archive.path().to_string_lossy().into_owned(), name.clone());
            let message = build(&body.read(context.folder)?, &[item])?;
            (FittedMessage { message, _archive: Some(archive) }, "even when zipped")
        }
        Some(Fallback::Link { body }) => {
            let links = links(mail, transport.settings, sender, context).await?;
            let message = build(&with_links(body.read(context.folder)?, &links), &[])?;
            (FittedMessage { message, _archive: None }, "even without its files")
        }
    };
    if fitted.message.size() > limit { Err(too_large(fitted.message.size(), state)) } else { Ok(fitted) }
}

async fn zip(attachments: &[NamedFile], context: &SendContext<'_>) -> Result<NamedTempFile> {
    let (attachments, folder) = (attachments.to_vec(), context.folder.to_owned());
    blocking(move || {
        let mut archive = NamedTempFile::new_in(&folder).or_fail(|| "cannot zip the attachments")?;
        compress::zip(&folder, &attachments, archive.as_file_mut()).or_fail(|| "cannot zip the attachments")?;
        Ok(archive)
    })
    .await
}

struct Link {
    label: String,
    url: String,
}

async fn links(
    mail: Draft<'_>,
    settings: &MailSettings,
    sender: &Sender,
    context: &SendContext<'_>,
) -> Result<Vec<Link>> {
    let mut links = Vec::new();
    for item in mail.attachments {
        let url = match &settings.s3 {
            Some(store) => store.share(mail.headers.id(), item, sender, context).await?,
            None => {
                let run = sender.run_url(context.run_id).ok_or_else(nowhere_to_link)?;
                let life = settings.link_expires.map_or(LINK_LIFE, |life| life.0);
                let query = sender.sign_link(context.run_id, &item.kept, life).await?;
                format!("{run}/files/{}?{query}", net::url_part(&item.kept))
            }
        };
        let size = ByteCount(file_size(&context.folder.join(&item.kept))?);
        links.push(Link { label: format!("{} ({size})", item.name), url });
    }
    Ok(links)
}

fn with_links(body: Body, links: &[Link]) -> Body {
    let lead = match links {
        [_] => "The file is too large to attach. Download it here:",
        _ => "The files are too large to attach. Download them here:",
    };
    let escape = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    let text: String = links.iter().map(|link| format!("\n{}: {}", link.label, link.url)).collect();
    let anchor = |link: &Link| format!("<br><a href=\"{}\">{}</a>", escape(&link.url), escape(&link.label));
    let html: String = links.iter().map(anchor).collect();
    // A project's own template may leave the message out.
    let place = |body: String, links: String| match body.contains(LINKS_GO_HERE) {
        true => body.replace(LINKS_GO_HERE, &format!("{lead}{links}")),
        false => format!("{body}\n\n{lead}{links}"),
    };
    Body { text: place(body.text, text), html: body.html.map(|body| place(body, html)), pictures: body.pictures }
}

/// Without the feature, `[mail.s3]` is a fault of the config.
#[cfg(not(feature = "s3"))]
impl crate::project::LinkStore {
    fn check(&self, checker: &mut Checker<'_>) {
        checker.add(crate::deliver::destination::not_built("s3").at(&self.bucket.place));
    }

    pub(super) async fn probe(&self, _: &Sender) -> Result<()> {
        Err(crate::deliver::destination::not_built("s3"))
    }

    async fn share(&self, _: &str, _: &NamedFile, _: &Sender, _: &SendContext<'_>) -> Result<String> {
        Err(crate::deliver::destination::not_built("s3"))
    }
}
