//! Links to a kept file in the console, which are signed, expire, and need no sign-in.

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use hmac::{Hmac, KeyInit, Mac};
use jiff::Timestamp;
use sha2::Sha256;
use subtle::ConstantTimeEq;

use super::packing::unique_id;
use super::sender::Sender;
use crate::fault::{Fault, OrFail, Result};

impl Sender {
    /// The query that opens one file of one run for `life`.
    pub(super) async fn sign_link(&self, run: i64, file: &str, life: Duration) -> Result<String> {
        let expires = Timestamp::now().as_second().saturating_add_unsigned(life.as_secs());
        Ok(format!("expires={expires}&signature={}", self.link_signature(run, file, expires).await?))
    }

    /// Whether a daemon of this ledger made the link, be it expired or not.
    pub async fn is_own_link(&self, run: i64, file: &str, expires: i64, signature: &str) -> Result<bool> {
        Ok(self.link_signature(run, file, expires).await?.as_bytes().ct_eq(signature.as_bytes()).into())
    }

    /// The key lies in the ledger, beside the files that it opens.
    async fn link_signature(&self, run: i64, file: &str, expires: i64) -> Result<String> {
        let store = self.store.as_ref().ok_or_else(|| Fault::failure("a link needs the ledger"))?;
        let load = async || store.get_or_put("link key", &unique_id()?).await;
        let key = self.link_key.get_or_try_init(load).await?;
        let mut mac = Hmac::<Sha256>::new_from_slice(key.as_bytes()).or_fail(|| "cannot sign a link")?;
        mac.update(format!("{run} {expires} {file}").as_bytes());
        Ok(URL_SAFE_NO_PAD.encode(mac.finalize().into_bytes()))
    }
}
