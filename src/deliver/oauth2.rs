//! Access tokens for XOAUTH2: fetched once, and renewed before they expire.

mod stored;

use std::path::Path;
use std::time::{Duration, SystemTime};

use serde_json::Value;

use self::stored::StoredToken;
use crate::deliver::key_store::KeyStore;
use crate::deliver::net::{self, Timeout};
use crate::fault::{Fault, Result};
use crate::project::{MailSettings, OAuth2, Secret};

#[derive(Default)]
pub struct Tokens(tokio::sync::Mutex<Held>);

#[derive(Default)]
struct Held {
    /// With the time to renew it, by the wall clock, which runs on while the machine sleeps.
    access: Option<(Secret, SystemTime)>,
    /// Some providers replace the refresh token at each use. This is the newest, while the ledger does not have it.
    unsaved: Option<Secret>,
}

impl Tokens {
    /// The lock is held while fetching, so that a burst asks once.
    pub async fn get(
        &self,
        keys: &OAuth2,
        settings: &MailSettings,
        root: &Path,
        store: Option<&dyn KeyStore>,
    ) -> Result<Secret> {
        let mut held = self.0.lock().await;
        if let Some((token, _)) = held.access.as_ref().filter(|(_, renew_at)| SystemTime::now() < *renew_at) {
            return Ok(token.clone());
        }
        let stored = store.and_then(|store| StoredToken::new(store, keys));
        let newest = async || match &stored {
            Some(stored) => Ok(stored.load().await?.or_else(|| keys.refresh_token.clone())),
            None => Ok::<_, Fault>(keys.refresh_token.clone()),
        };
        let ask = async |refresh: Option<Secret>| {
            Timeout::of(settings.timeout).wait(fetch(keys, refresh.as_ref(), settings, root)).await.flatten()
        };
        let mut refresh = match &held.unsaved {
            Some(unsaved) => Some(unsaved.clone()),
            None => newest().await?,
        };
        let mut answer = ask(refresh.clone()).await;
        if stored.is_some() && answer.as_ref().is_err_and(|fault| fault.message().contains("invalid_grant")) {
            // Another daemon may have used the same token a moment ago, and be about to store the next.
            tokio::time::sleep(Duration::from_secs(1)).await;
            let newer = newest().await?;
            if newer != refresh {
                answer = ask(newer.clone()).await;
                refresh = newer;
            }
        }
        let doing = || format!("cannot get an OAuth2 token from {}", keys.token_url);
        let answer = answer.map_err(|fault| fault.context(doing()))?;
        let secret = |name: &str| answer[name].as_str().map(Secret::new);
        let token = secret("access_token").ok_or_else(|| Fault::failure("its answer has none").context(doing()))?;
        held.access = Some((token.clone(), SystemTime::now() + usable_for(&answer["expires_in"])));
        if let Some(next) = secret("refresh_token").filter(|next| refresh.is_some_and(|used| used != *next)) {
            held.unsaved = Some(next);
        }
        if let (Some(stored), Some(unsaved)) = (&stored, &held.unsaved) {
            match stored.save(unsaved).await {
                Ok(()) => held.unsaved = None,
                Err(fault) => tracing::warn!("the new refresh token is held only in memory: {fault}"),
            }
        }
        Ok(token)
    }

    /// Drops a token that the server has refused.
    pub async fn forget(&self) {
        self.0.lock().await.access = None;
    }
}

/// Nine tenths of the token's life. Some providers give it as text, and some not at all.
fn usable_for(expires_in: &Value) -> Duration {
    let seconds = expires_in.as_u64().or_else(|| expires_in.as_str()?.parse().ok());
    Duration::from_millis(seconds.unwrap_or(300).min(86_400) * 900)
}

async fn fetch(keys: &OAuth2, refresh: Option<&Secret>, settings: &MailSettings, root: &Path) -> Result<Value> {
    let (secret, refresh) = (keys.client_secret.as_ref().map(Secret::expose), refresh.map(Secret::expose));
    let fields = [
        ("grant_type", Some(if refresh.is_some() { "refresh_token" } else { "client_credentials" })),
        ("client_id", Some(keys.client_id.as_str())),
        ("client_secret", secret),
        ("scope", keys.scope.as_deref()),
        ("refresh_token", refresh),
    ];
    let form: Vec<_> = fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
    let url = net::http_url("token_url", &keys.token_url)?;
    let request = net::http_client(&url, root, settings.ca_file.as_ref())?.post(url).form(&form);
    let response = request.header("Accept", "application/json").send().await.map_err(net::request_fault)?;
    let status = response.status();
    let answer: Value = serde_json::from_str(&net::read_answer(response).await?).unwrap_or_default();
    if status.is_success() {
        return Ok(answer);
    }
    let words: Vec<&str> = ["error", "error_description"].iter().filter_map(|name| answer[name].as_str()).collect();
    Err(net::status_fault(status, &net::quote(&words.join(": "), secret.into_iter().chain(refresh))))
}
