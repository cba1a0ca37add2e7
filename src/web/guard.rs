//! Keeps other sites out, and writes cookies.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode, header};

use super::problem::{Answer, Problem};
use crate::project::HttpSettings;

pub struct Guard {
    /// The origin of `public_url`. A proxy in front may pass on another Host.
    public_origin: Option<String>,
}

impl Guard {
    pub fn new(settings: &HttpSettings) -> Self {
        let public_url = settings.public_url.as_deref().and_then(|url| url::Url::parse(url).ok());
        Self { public_origin: public_url.map(|url| url.origin().ascii_serialization()) }
    }

    /// Refuses what another site's page makes a browser send.
    pub fn check_site(&self, method: &Method, headers: &HeaderMap, is_open: bool) -> Answer<()> {
        let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let refuse = |error: &str| Err(Problem::new(StatusCode::FORBIDDEN, error));
        let host = text("host").unwrap_or_default();
        // A foreign name that resolves to loopback would make its pages same-origin with ours.
        if is_open && !is_loopback(host) {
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
    fn another_site_may_link_but_not_fetch_or_post() {
        let guard = Guard::new(&from_toml(""));
        let from = |method, dest| {
            let sent = headers(&[("host", "localhost"), ("sec-fetch-site", "cross-site"), ("sec-fetch-dest", dest)]);
            guard.check_site(&method, &sent, true).is_ok()
        };
        assert_eq!(
            [from(Method::GET, "document"), from(Method::GET, "image"), from(Method::POST, "document")],
            [true, false, false]
        );
    }
}
