//! Delivery by an HTTP POST: a signed JSON summary, and perhaps the files.

mod request;
mod templates;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use reqwest::header::{CONTENT_LENGTH, CONTENT_TYPE};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::content::file_size;
use super::entry::Entry;
use super::file::NamedFile;
use super::net::{self, Timeout};
use super::packing::{digest, unique_id};
use super::sender::blocking;
use super::{Checker, Destination, Limit, Packing, Refusals, SendContext, Sender};
use crate::fault::{Fault, Result};
use crate::project::{Delivery, Scope, WebhookKeys};

/// What `body` sees beyond the run's scope.
const RUN_NAMES: [&str; 5] = ["run", "rows", "scheduled_for", "link", "files"];

/// The URL's path and the body may hold secrets, so a parcel keeps only the values that fill them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Webhook {
    /// The idempotency key.
    id: String,
    origin: String,
    /// These two find the keys in the definition of the day.
    url_digest: String,
    #[serde(flatten)]
    entry: Entry,
    title: String,
    values: Map<String, Value>,
    files: Vec<NamedFile>,
}

impl Destination for Webhook {
    type Keys = WebhookKeys;

    fn check(keys: &WebhookKeys, checker: &mut Checker<'_>) {
        if let Some(url) = checker.require(keys.url.template()) {
            checker.template(&url, &[]);
            checker.require(templates::origin(&url));
        }
        if let Some(body) = &keys.body {
            checker.template(body, &RUN_NAMES);
            checker.require(templates::check_json(body));
        }
        checker.require(request::headers(keys));
        checker.require(request::signing_key(keys));
        checker.ca_file(keys.ca_file.as_ref());
    }

    /// Asks for the host's front page, since any request to the hook itself might set it off.
    async fn probe(keys: &WebhookKeys, sender: &Sender) -> Result<()> {
        let origin = templates::origin(&keys.url.template()?)?;
        let request = net::http_client(&origin, &sender.root, keys.ca_file.as_ref())?.head(origin.clone()).send();
        let answer = Timeout::of(keys.timeout).wait(request).await.and_then(|sent| sent.map_err(net::request_fault));
        answer
            .map(drop)
            .map_err(|fault| fault.context(format!("the webhook at {}", origin.origin().ascii_serialization())))
    }

    fn pack(keys: &WebhookKeys, packing: &Packing<'_>) -> Result<Vec<Self>> {
        let url = keys.url.template()?;
        Ok(vec![Self {
            id: unique_id()?,
            origin: templates::fill_url(&url, packing.scope)?.origin().ascii_serialization(),
            url_digest: digest(url.source()),
            entry: Entry::of(packing),
            title: packing.title.to_owned(),
            values: templates::values_for(keys.body.iter().chain([&url]), packing.scope),
            files: packing.items()?.into_iter().map(NamedFile::without_folder).collect(),
        }])
    }

    fn via(&self) -> &'static str {
        "webhook"
    }

    fn targets(&self) -> Vec<String> {
        vec![self.origin.clone()]
    }

    fn kept_files(&self) -> Vec<String> {
        self.files.iter().map(|file| file.kept.clone()).collect()
    }

    fn limit(&self, _: &Sender, context: &SendContext<'_>) -> Option<Limit> {
        let keys = self.entry.keys(context, &self.origin, |delivery| self.own_keys(delivery)).ok()?;
        Some(Limit { server: format!("{} {}", self.origin, self.url_digest), rate: keys.rate })
    }

    async fn send(&self, _: &[String], sender: &Sender, context: &SendContext<'_>) -> Result<Refusals> {
        let destination = format!("that URL at {}", self.origin);
        let keys = self.entry.keys(context, &destination, |delivery| self.own_keys(delivery))?;
        self.post(keys, sender, context).await.map(|()| Refusals::new())
    }
}

impl Webhook {
    fn own_keys<'a>(&self, delivery: &'a Delivery) -> Option<&'a WebhookKeys> {
        match delivery {
            Delivery::Webhook(keys) if digest(keys.url.expose()) == self.url_digest => Some(keys),
            _ => None,
        }
    }

    fn summary(&self, sender: &Sender, context: &SendContext<'_>) -> Result<Value> {
        let describe = |file: &NamedFile| {
            let size = file_size(&context.folder.join(&file.kept))?;
            Ok(json!({ "name": file.name, "type": file.media_type, "size": size }))
        };
        Ok(json!({
            "id": self.id,
            "report": context.report_name,
            "title": self.title,
            "run": context.run_id,
            "scheduled_for": context.scheduled_for,
            "rows": context.rows,
            "link": sender.run_url(context.run_id),
            "files": self.files.iter().map(describe).collect::<Result<Vec<_>>>()?,
        }))
    }

    async fn post(&self, keys: &WebhookKeys, sender: &Sender, context: &SendContext<'_>) -> Result<()> {
        let summary = self.summary(sender, context)?;
        let url = templates::fill_url(&keys.url.template()?, &Scope::from_stored(&self.values))?;
        let json = match &keys.body {
            Some(body) => {
                let mut values: Map<_, _> =
                    RUN_NAMES.map(|name| (name.to_owned(), summary[name].clone())).into_iter().collect();
                values.extend(self.values.clone());
                templates::fill_json(body, &Scope::from_stored(&values))?
            }
            None => summary.to_string(),
        };
        let (media_type, content) = request::body(json, &self.files, context.folder, &self.id)?;
        let (id, key, signed) = (self.id.clone(), request::signing_key(keys)?, content.clone());
        let identity = blocking(move || request::identity(&id, key.as_deref(), &signed)).await?;

        let settings = format!("{:?}", (&self.origin, keys.ca_file.as_deref()));
        let client = sender.pool.take::<reqwest::Client>(&settings);
        let client = client.map_or_else(|| net::http_client(&url, &sender.root, keys.ca_file.as_ref()), Ok)?;
        let progress = Arc::new(AtomicU64::new(0));
        let counter = Arc::clone(&progress);
        let chunks = content.chunks().inspect(move |_| _ = counter.fetch_add(1, Ordering::Relaxed));
        let request = client.post(url.clone()).header(CONTENT_TYPE, media_type).header(CONTENT_LENGTH, content.size());
        let request = request.headers(request::headers(keys)?).headers(identity);
        let request = request.body(reqwest::Body::wrap_stream(futures_util::stream::iter(chunks)));

        let timeout = Timeout::of(keys.timeout);
        let response = timeout.wait_while(&progress, request.send()).await?.map_err(net::request_fault)?;
        let (status, retry_after) = (response.status(), net::retry_after(response.headers()));
        let answer = timeout.wait(net::read_answer(response)).await.flatten().unwrap_or_default();
        sender.pool.put(&settings, client);
        if status.is_redirection() {
            return Err(
                Fault::failure(format!("it answered {status}, and no redirect is followed")).help("correct `url`")
            );
        }
        if status.is_success() {
            return Ok(());
        }
        Err(net::answer_fault(status, retry_after, &net::quote(&answer, request::secrets(keys, &url))))
    }
}
