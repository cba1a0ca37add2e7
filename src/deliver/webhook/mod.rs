//! Delivery by an HTTP POST: a signed JSON summary, and perhaps the files.

mod request;
mod templates;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use reqwest::header::{CONTENT_LENGTH, CONTENT_TYPE};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::content::file_size;
use super::courier::blocking;
use super::entry::Entry;
use super::net::{self, Patience};
use super::packing::{Item, digest, unique_id};
use super::{Checking, Courier, Destination, Dispatch, Packing, Refusals};
use crate::fault::{Fault, Result};
use crate::project::{Delivery, WebhookKeys};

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
    files: Vec<Item>,
}

impl Destination for Webhook {
    type Keys = WebhookKeys;

    fn check(keys: &WebhookKeys, checking: &mut Checking<'_>) {
        if let Some(url) = checking.require(keys.url.template()) {
            checking.template(&url, &[]);
            checking.require(templates::origin(&url));
        }
        if let Some(body) = &keys.body {
            checking.template(body, &RUN_NAMES);
            checking.require(templates::check_json(body));
        }
        checking.require(request::headers(keys));
        checking.require(request::signing_key(keys));
        checking.ca_file(keys.ca_file.as_ref());
    }

    /// Asks for the host's front page, since any request to the hook itself might set it off.
    async fn probe(keys: &WebhookKeys, courier: &Courier) -> Result<()> {
        let origin = templates::origin(&keys.url.template()?)?;
        let request = net::http_client(&origin, &courier.root, keys.ca_file.as_ref())?.head(origin.clone()).send();
        let answer = Patience::of(keys.timeout).wait(request).await.and_then(|sent| sent.map_err(net::request_fault));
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
            files: packing.items()?.into_iter().map(Item::without_folder).collect(),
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

    async fn send(&self, _: &[String], courier: &Courier, dispatch: &Dispatch<'_>) -> Result<Refusals> {
        let destination = format!("that URL at {}", self.origin);
        let keys = self.entry.keys(dispatch, &destination, |delivery| self.own_keys(delivery))?;
        self.post(keys, courier, dispatch).await.map(|()| Refusals::new())
    }
}

impl Webhook {
    fn own_keys<'a>(&self, delivery: &'a Delivery) -> Option<&'a WebhookKeys> {
        match delivery {
            Delivery::Webhook(keys) if digest(keys.url.expose()) == self.url_digest => Some(keys),
            _ => None,
        }
    }

    fn summary(&self, courier: &Courier, dispatch: &Dispatch<'_>) -> Result<Value> {
        let describe = |file: &Item| {
            let size = file_size(&dispatch.folder.join(&file.kept))?;
            Ok(json!({ "name": file.name, "type": file.media_type, "size": size }))
        };
        Ok(json!({
            "id": self.id,
            "report": dispatch.report_name,
            "title": self.title,
            "run": dispatch.run_id,
            "scheduled_for": dispatch.scheduled_for,
            "rows": dispatch.rows,
            "link": courier.run_url(dispatch.run_id),
            "files": self.files.iter().map(describe).collect::<Result<Vec<_>>>()?,
        }))
    }

    async fn post(&self, keys: &WebhookKeys, courier: &Courier, dispatch: &Dispatch<'_>) -> Result<()> {
        let summary = self.summary(courier, dispatch)?;
        let url = templates::fill_url(&keys.url.template()?, &templates::scope_of(&self.values))?;
        let json = match &keys.body {
            Some(body) => {
                let mut values: Map<_, _> =
                    RUN_NAMES.map(|name| (name.to_owned(), summary[name].clone())).into_iter().collect();
                values.extend(self.values.clone());
                templates::fill_json(body, &templates::scope_of(&values))?
            }
            None => summary.to_string(),
        };
        let (media_type, content) = request::body(json, &self.files, dispatch.folder, &self.id)?;
        let (id, key, signed) = (self.id.clone(), request::signing_key(keys)?, content.clone());
        let identity = blocking(move || request::identity(&id, key.as_deref(), &signed)).await?;

        let settings = format!("{:?}", (&self.origin, keys.ca_file.as_deref()));
        let client = courier.http.take(&settings);
        let client = client.map_or_else(|| net::http_client(&url, &courier.root, keys.ca_file.as_ref()), Ok)?;
        let progress = Arc::new(AtomicU64::new(0));
        let counter = Arc::clone(&progress);
        let chunks = content.chunks().inspect(move |_| _ = counter.fetch_add(1, Ordering::Relaxed));
        let request = client.post(url.clone()).header(CONTENT_TYPE, media_type).header(CONTENT_LENGTH, content.size());
        let request = request.headers(request::headers(keys)?).headers(identity);
        let request = request.body(reqwest::Body::wrap_stream(futures_util::stream::iter(chunks)));

        let patience = Patience::of(keys.timeout);
        let response = patience.wait_while(&progress, request.send()).await?.map_err(net::request_fault)?;
        let status = response.status();
        let answer = patience.wait(net::read_answer(response)).await.flatten().unwrap_or_default();
        courier.http.put(&settings, client);
        if status.is_redirection() {
            return Err(
                Fault::failure(format!("it answered {status}, and no redirect is followed")).help("correct `url`")
            );
        }
        if status.is_success() {
            return Ok(());
        }
        Err(net::status_fault(status, &net::quote(&answer, request::secrets(keys, &url))))
    }
}
