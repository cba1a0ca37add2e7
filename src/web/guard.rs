//! Who may use the console: this machine's own pages, or whoever has the token.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode, header};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use hmac::{Hmac, KeyInit, Mac};
use jiff::Timestamp;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::problem::{Answer, Problem};
use crate::project::{HttpSettings, Secret};

const SESSION_COOKIE: &str = "reportd_session";
const SESSION_SECONDS: i64 = 14 * 24 * 3600;

pub struct Guard {
    token: Option<Secret>,
    /// The origin of `public_url`. A proxy in front may pass on another Host.
    public_origin: Option<String>,
}

impl Guard {
    pub fn new(settings: &HttpSettings) -> Self {
        let public_url = settings.public_url.as_deref().and_then(|url| url::Url::parse(url).ok());
        Self {
            token: settings.token.as_ref().map(|token| Secret::new(token.expose().trim())),
            public_origin: public_url.map(|url| url.origin().ascii_serialization()),
        }
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    /// Refuses what another site's page makes a browser send.
    pub fn check_site(&self, method: &Method, headers: &HeaderMap) -> Answer<()> {
        let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let refuse = |error: &str| Err(Problem::new(StatusCode::FORBIDDEN, error));
        let host = text("host").unwrap_or_default();
        // A foreign name that resolves to loopback would make its pages same-origin with ours.
        if self.token.is_none() && !is_loopback(host) {
            return refuse("Host: without a token, the console answers only to localhost");
        }
        let is_ours = |origin: &str| {
            origin.split_once("://").is_some_and(|(_, authority)| authority.eq_ignore_ascii_case(host))
                || self.public_origin.as_deref() == Some(origin)
        };
        let is_followed_link = method == Method::GET && text("sec-fetch-dest") == Some("document");
        let is_from_elsewhere = matches!(text("sec-fetch-site"), Some("cross-site" | "same-site")) && !is_followed_link;
        if is_from_elsewhere || !text("origin").is_none_or(is_ours) {
            return refuse("Origin: another site cannot use the console");
        }
        Ok(())
    }

    pub fn admits(&self, headers: &HeaderMap, now: Timestamp) -> bool {
        let authorization =
            headers.get(header::AUTHORIZATION).and_then(|value| std::str::from_utf8(value.as_bytes()).ok());
        let bearer = authorization
            .and_then(|value| value.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        self.token.is_none()
            || bearer.is_some_and(|(_, token)| self.is_token(token))
            || cookie(headers, SESSION_COOKIE).is_some_and(|session| self.is_session(session, now))
    }

    /// Compares digests, so that the time taken tells nothing, not even the token's length.
    pub fn is_token(&self, offered: &str) -> bool {
        let matches =
            |token: &Secret| Sha256::digest(token.expose()).as_slice().ct_eq(Sha256::digest(offered.trim()).as_slice());
        self.token.as_ref().is_some_and(|token| matches(token).into())
    }

    /// A session is its end, signed with the token: every daemon accepts it, and a new token ends it.
    fn session(&self, end: i64) -> Option<String> {
        let mut signer = Hmac::<Sha256>::new_from_slice(self.token.as_ref()?.expose().as_bytes()).ok()?;
        signer.update(format!("session until {end}").as_bytes());
        Some(format!("{end}.{}", URL_SAFE_NO_PAD.encode(signer.finalize().into_bytes())))
    }

    fn is_session(&self, offered: &str, now: Timestamp) -> bool {
        let end = offered.split('.').next().and_then(|end| end.parse().ok()).filter(|end| *end > now.as_second());
        end.and_then(|end| self.session(end)).is_some_and(|session| session.as_bytes().ct_eq(offered.as_bytes()).into())
    }

    pub fn sign_in_cookie(&self, now: Timestamp) -> String {
        let session = self.session(now.as_second() + SESSION_SECONDS).unwrap_or_default();
        self.set_cookie(SESSION_COOKIE, &session, "/", SESSION_SECONDS)
    }

    pub fn sign_out_cookie(&self) -> String {
        self.set_cookie(SESSION_COOKIE, "", "/", 0)
    }

    /// Lax rather than Strict, so that a link in a mail opens without a new sign-in. No GET changes anything.
    pub fn set_cookie(&self, name: &str, value: &str, path: &str, seconds: i64) -> String {
        let secure = if self.public_origin.as_ref().is_some_and(|origin| origin.starts_with("https:")) {
            "; Secure"
        } else {
            ""
        };
        format!("{name}={value}; Path={path}; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}")
    }
}

pub fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let pairs =
        headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok()).flat_map(|line| line.split(';'));
    pairs.filter_map(|pair| pair.trim().split_once('=')).find(|(key, _)| *key == name).map(|(_, value)| value)
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        !host.contains('@')
            && (name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::keys::from_toml;

    fn headers(pairs: &[(&'static str, &str)]) -> HeaderMap {
        pairs.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect()
    }

    #[test]
    fn only_loopback_names_are_loopback() {
        assert!(["localhost", "LOCALHOST:80", "127.0.0.1:8080", "[::1]:8080"].into_iter().all(is_loopback));
        assert!(
            !["", "localhost.example", "127.0.0.1.example", "a@localhost", "example.com"].into_iter().any(is_loopback)
        );
    }

    #[test]
    fn a_session_ends_with_its_time_and_with_its_token() {
        let guard = |token: &str| Guard::new(&from_toml(&format!("token = '{token}'")));
        let (ours, now) = (guard("first"), Timestamp::UNIX_EPOCH);
        let set = ours.sign_in_cookie(now);
        let session = set.split(';').next().unwrap();
        assert!(ours.admits(&headers(&[("cookie", &format!("a=b; {session}"))]), now));
        assert!(!ours.admits(&headers(&[("cookie", session)]), Timestamp::from_second(SESSION_SECONDS).unwrap()));
        assert!(!ours.admits(&headers(&[("cookie", &session.replace('=', "=9"))]), now));
        assert!(!guard("second").admits(&headers(&[("cookie", session)]), now));
    }

    #[test]
    fn another_site_may_link_but_not_fetch_or_post() {
        let guard = Guard::new(&from_toml(""));
        let from = |method, dest| {
            let sent = headers(&[("host", "localhost"), ("sec-fetch-site", "cross-site"), ("sec-fetch-dest", dest)]);
            guard.check_site(&method, &sent).is_ok()
        };
        assert_eq!(
            [from(Method::GET, "document"), from(Method::GET, "image"), from(Method::POST, "document")],
            [true, false, false]
        );
    }
}
