//! From a request's token, proxy headers, session or password to its principal.

use std::net::IpAddr;
use std::time::Duration;

use axum::http::{HeaderMap, header};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::guard::cookie;
use super::principal::Principal;
use super::problem::Answer;
use super::{Console, Visit, session};
use crate::project::{Can, Config, HttpSettings, TOKEN_NAME};

const WRONG_TOKEN_PAUSE: Duration = Duration::from_millis(250);

/// A user with a password, or a token.
pub struct Account<'a> {
    pub principal: Principal,
    /// The token, or the password's hash.
    pub credential: &'a str,
    pub is_token: bool,
}

/// None while a variable in `[http]` is not set, since its `${NAME}` would pass for a token.
fn settings(config: &Config) -> Option<&HttpSettings> {
    config.http.as_deref().filter(|_| config.require("http").is_ok())
}

pub fn accounts(config: &Config) -> Vec<Account<'_>> {
    let Some(http) = settings(config) else { return Vec::new() };
    let admin = http.token.iter().map(|token| (Principal::new(TOKEN_NAME, &[], Can::Admin), token, true));
    let tokens = http.tokens.iter().map(|(name, it)| (Principal::new(name, &it.roles, it.can), &it.token, true));
    let users = http
        .users
        .iter()
        .filter_map(|(name, it)| Some((Principal::new(name, &it.roles, it.can), it.password_hash.as_ref()?, false)));
    let all = admin.chain(tokens).chain(users);
    all.map(|(principal, secret, is_token)| Account { principal, credential: secret.expose().trim(), is_token })
        .collect()
}

/// Compares digests, so that the time taken tells nothing, not even a token's length.
pub fn with_token<'a>(config: &'a Config, offered: &str) -> Option<Account<'a>> {
    let offered = Sha256::digest(offered.trim());
    let matches =
        |account: &Account<'_>| Sha256::digest(account.credential).as_slice().ct_eq(offered.as_slice()).into();
    accounts(config).into_iter().filter(|account| account.is_token).find(matches)
}

pub async fn pause_after_wrong_token() {
    tokio::time::sleep(WRONG_TOKEN_PAUSE).await;
}

impl Console {
    /// Whether nobody has to sign in. An edit can close an open console, but never opens one.
    pub fn is_open(&self) -> bool {
        self.started_open && self.engine.workspace().config.http.as_ref().is_none_or(|http| !http.has_accounts())
    }

    pub fn client_address(&self, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
        let workspace = self.engine.workspace();
        let proxy = settings(&workspace.config).and_then(|http| http.proxy.as_ref()).filter(|proxy| proxy.trusts(peer));
        // The proxy wrote the last entry. The client may have written the others.
        let forwarded = || {
            headers
                .get_all("x-forwarded-for")
                .iter()
                .next_back()?
                .to_str()
                .ok()?
                .rsplit(',')
                .next()?
                .trim()
                .parse()
                .ok()
        };
        proxy.and_then(|_| forwarded()).unwrap_or(peer.to_canonical())
    }
}

impl Visit {
    /// A proxy may pass on an `Authorization` of its own, so one that is wrong hides no other proof.
    pub async fn identify(&self, peer: IpAddr) -> Answer<Principal> {
        if self.is_open() {
            return Ok(Principal::new(&whoami::username().unwrap_or_else(|_| "local".to_owned()), &[], Can::Admin));
        }
        let (workspace, headers) = (self.engine.workspace(), &self.headers);
        let (config, bearer) = (&*workspace.config, authorization(headers, "bearer"));
        if let Some(account) = bearer.and_then(|token| with_token(config, token)) {
            return Ok(account.principal);
        }
        if let Some(principal) = settings(config).and_then(|http| from_proxy(http, peer, headers)) {
            return Ok(principal);
        }
        if let Some(offered) = cookie(headers, session::COOKIE)
            && let Some(principal) = self.open_session(config, offered, Timestamp::now()).await?
        {
            return Ok(principal);
        }
        let basic =
            authorization(headers, "basic").and_then(|pair| String::from_utf8(STANDARD.decode(pair.trim()).ok()?).ok());
        if let Some((name, password)) = basic.as_deref().and_then(|pair| pair.split_once(':')) {
            let account = self.passwords.check(accounts(config), name, password, self.address).await?;
            return Ok(account.map(|account| account.principal).unwrap_or_default());
        }
        if bearer.is_some() {
            pause_after_wrong_token().await;
        }
        Ok(Principal::default())
    }
}

fn authorization<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (own_scheme, rest) =
        std::str::from_utf8(headers.get(header::AUTHORIZATION)?.as_bytes()).ok()?.split_once(' ')?;
    own_scheme.eq_ignore_ascii_case(scheme).then_some(rest)
}

fn from_proxy(http: &HttpSettings, peer: IpAddr, headers: &HeaderMap) -> Option<Principal> {
    let proxy = http.proxy.as_ref().filter(|proxy| proxy.trusts(peer))?;
    let lines = |name: &str| {
        headers.get_all(name).into_iter().map(|line| std::str::from_utf8(line.as_bytes()).unwrap_or_default().trim())
    };
    // With two names, the proxy has added its own to one that the client made up.
    let [name] = lines(proxy.user_header()).collect::<Vec<_>>()[..] else { return None };
    let listed = http.users.get(name);
    let sent = proxy.roles_header.iter().flat_map(|header| lines(header.trim())).flat_map(|line| line.split(','));
    let sent = sent.map(str::trim).filter(|role| !role.is_empty()).map(str::to_owned);
    let roles: Vec<String> = sent.chain(listed.iter().flat_map(|user| user.roles.iter().cloned())).collect();
    let can = match proxy.admin_roles.iter().any(|role| roles.contains(role)) {
        true => Can::Admin,
        false => listed.map_or(proxy.can, |user| user.can),
    };
    (!name.is_empty()).then(|| Principal::new(name, &roles, can))
}
