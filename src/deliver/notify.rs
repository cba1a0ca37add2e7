//! What reportd itself has to say: alerts by mail and webhook, and pings.

use reqwest::header::CONTENT_TYPE;

use super::destination::Refusals;
use super::mail;
use super::net::{self, Timeout};
use super::sender::Sender;
use crate::fault::{At, Result};
use crate::project::Secret;

pub fn check_url(key: &str, url: &At<Secret>) -> Result<()> {
    net::http_url(key, url.expose()).map(drop).map_err(|fault| fault.at(&url.place))
}

impl Sender {
    /// Mails plain text to operators, and gives those who were refused.
    pub async fn mail_alert(&self, to: &[String], subject: &str, text: &str) -> Result<Refusals> {
        mail::notify(self, to, subject, text).await
    }

    /// `id` is the same on every try.
    pub async fn post_alert(&self, url: &Secret, id: &str, json: String) -> Result<()> {
        let post = |client: &reqwest::Client, url| {
            client.post(url).header(CONTENT_TYPE, "application/json").header("Idempotency-Key", id).body(json)
        };
        self.request("webhook", url, post).await
    }

    pub async fn ping(&self, url: &Secret) -> Result<()> {
        self.request("ping", url, |client, url| client.get(url)).await
    }

    /// The URL may hold a secret, so a fault names only its host, and quotes no answer.
    async fn request(
        &self,
        key: &str,
        url: &Secret,
        build: impl FnOnce(&reqwest::Client, url::Url) -> reqwest::RequestBuilder,
    ) -> Result<()> {
        let url = net::http_url(key, url.expose())?;
        let origin = url.origin().ascii_serialization();
        let request = build(&net::http_client(&url, &self.root, None)?, url).send();
        let outcome = match Timeout::of(None).wait(request).await.and_then(|sent| sent.map_err(net::request_fault)) {
            Ok(response) if response.status().is_success() => Ok(()),
            Ok(response) => Err(net::answer_fault(response.status(), net::retry_after(response.headers()), "")),
            Err(fault) => Err(fault),
        };
        outcome.map_err(|fault| fault.context(origin))
    }
}
