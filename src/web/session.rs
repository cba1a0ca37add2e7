//! Sessions. One is its end and its name, signed: every daemon accepts it, and a change to its account ends it.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use hmac::{Hmac, KeyInit, Mac};
use jiff::Timestamp;
use sha2::Sha256;
use subtle::ConstantTimeEq;

use super::Console;
use super::identity::{Account, accounts};
use super::principal::Principal;
use super::templates::random_hex;
use crate::fault::{OrFail, Result};
use crate::project::{Config, TOKEN_NAME};

pub const COOKIE: &str = "reportd_session";
const SECONDS: i64 = 14 * 24 * 3600;

impl Console {
    /// The value of `Set-Cookie`.
    pub async fn begin_session(&self, account: &Account<'_>, now: Timestamp) -> Result<String> {
        let session = sign(account, self.key_for(account).await?, now.as_second() + SECONDS)?;
        Ok(self.guard.set_cookie(COOKIE, &session, "/", SECONDS))
    }

    pub fn end_session(&self) -> String {
        self.guard.set_cookie(COOKIE, "", "/", 0)
    }

    pub async fn open_session(&self, config: &Config, offered: &str, now: Timestamp) -> Result<Option<Principal>> {
        let Some((end, name)) = claims(offered).filter(|(end, _)| *end > now.as_second()) else { return Ok(None) };
        let Some(account) = accounts(config).into_iter().find(|it| it.principal.name == name) else { return Ok(None) };
        let is_ours = sign(&account, self.key_for(&account).await?, end)?.as_bytes().ct_eq(offered.as_bytes());
        Ok(bool::from(is_ours).then_some(Principal { has_session: true, ..account.principal }))
    }

    /// A token is a secret by itself. A hash may lie in git, so it signs only together with a key from the ledger.
    async fn key_for(&self, account: &Account<'_>) -> Result<&str> {
        if account.is_token {
            return Ok("");
        }
        let load = async || self.engine.ledger().key_or("session key", &random_hex()?).await;
        self.session_key.get_or_try_init(load).await.map(String::as_str)
    }
}

/// `END.SIGNATURE.NAME`. The session of the one `token` has no name.
fn sign(account: &Account<'_>, key: &str, end: i64) -> Result<String> {
    let Principal { name, roles, can, .. } = &account.principal;
    let (terms, suffix) =
        match account.is_token && name == TOKEN_NAME && account.principal.may(crate::project::Can::Admin) {
            true => (String::new(), String::new()),
            false => (serde_json::json!([name, roles, can]).to_string(), format!(".{}", URL_SAFE_NO_PAD.encode(name))),
        };
    let key = [key, account.credential].concat();
    let mut signer = Hmac::<Sha256>::new_from_slice(key.as_bytes()).or_fail(|| "cannot sign a session")?;
    signer.update(format!("session until {end}{terms}").as_bytes());
    Ok(format!("{end}.{}{suffix}", URL_SAFE_NO_PAD.encode(signer.finalize().into_bytes())))
}

fn claims(session: &str) -> Option<(i64, String)> {
    let mut parts = session.split('.');
    let end = parts.next()?.parse().ok()?;
    match parts.nth(1) {
        Some(name) => Some((end, String::from_utf8(URL_SAFE_NO_PAD.decode(name).ok()?).ok()?)),
        None => Some((end, TOKEN_NAME.to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::Can;

    #[test]
    fn a_signature_covers_the_end_and_all_of_the_account() {
        let session = |name, role: &str, can, credential, key, end| {
            let principal = Principal::new(name, &[role.to_owned()], can);
            sign(&Account { principal, credential, is_token: false }, key, end).unwrap()
        };
        let all = [
            session("a.b", "sales", Can::View, "hash", "key", 1),
            session("a.c", "sales", Can::View, "hash", "key", 1),
            session("a.b", "hr", Can::View, "hash", "key", 1),
            session("a.b", "sales", Can::Run, "hash", "key", 1),
            session("a.b", "sales", Can::View, "other", "key", 1),
            session("a.b", "sales", Can::View, "hash", "other", 1),
            session("a.b", "sales", Can::View, "hash", "key", 2),
        ];
        let signatures: std::collections::HashSet<_> = all.iter().map(|it| it.split('.').nth(1)).collect();
        assert_eq!(signatures.len(), all.len());
        assert_eq!(claims(&all[0]), Some((1, "a.b".to_owned())));
    }
}
