//! The config's `[http]`.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Secret;
use super::keys::key_from_text;
use crate::fault::{At, Fault, Result};

/// The console and the JSON API.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HttpSettings {
    /// An address and port. The default is `127.0.0.1:8080`.
    #[serde(default)]
    pub listen: Listen,
    /// Required on any address but loopback. At least 16 characters.
    pub token: Option<At<Secret>>,
    /// Where readers reach the console, such as `https://reports.example.com`. Links in mail start with it.
    pub public_url: Option<String>,
    /// Previews and downloads that may query at the same time. The default is 4.
    pub max_previews: Option<NonZeroUsize>,
}

impl At<HttpSettings> {
    pub fn check(&self) -> Result<()> {
        const SHORTEST_TOKEN: usize = 16;
        let hint = "set `token = \"${REPORTD_TOKEN}\"`, and make the value with `openssl rand -hex 24`";
        match &self.token {
            None if !self.listen.0.ip().is_loopback() => {
                let message =
                    format!("the console listens on {}, which other machines reach, and has no `token`", self.listen.0);
                return Err(Fault::definition(message).at(&self.place).help(hint));
            }
            Some(token) if token.expose().trim().len() < SHORTEST_TOKEN => {
                let message = format!("`token` is shorter than {SHORTEST_TOKEN} characters, and could be guessed");
                return Err(Fault::definition(message).at(&token.place).help(hint));
            }
            _ => {}
        }
        match self.public_url.as_deref().map(url::Url::parse) {
            Some(Ok(url)) if matches!(url.scheme(), "http" | "https") && url.path() == "/" => Ok(()),
            Some(_) => Err(Fault::definition("`public_url` must be http or https, and a host with no path")
                .at(&self.place)
                .help("write it like \"https://reports.example.com\"")),
            None => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Listen(pub SocketAddr);

key_from_text!(Listen);

impl Default for Listen {
    fn default() -> Self {
        Self((Ipv4Addr::LOCALHOST, 8080).into())
    }
}

impl FromStr for Listen {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        text.trim().to_lowercase().replacen("localhost:", "127.0.0.1:", 1).parse().map(Self).map_err(|_| {
            Fault::definition(format!("\"{text}\" is not an address and port"))
                .help("write \"127.0.0.1:8080\" for this machine only, or \"0.0.0.0:8080\" for all")
        })
    }
}
