//! The config's `[http]`.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::str::FromStr;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::key_from_text;
use super::{NamedToken, Proxy, Secret, User};
use crate::fault::{At, Fault, Result};

/// The console and the JSON API.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HttpSettings {
    /// An address and port. The default is `127.0.0.1:8080`.
    #[serde(default)]
    pub listen: Listen,
    /// An administrator's token, of at least 16 characters.
    pub token: Option<At<Secret>>,
    /// People, by name.
    #[serde(default)]
    pub users: IndexMap<String, At<User>>,
    /// Programs, by name.
    #[serde(default)]
    pub tokens: IndexMap<String, At<NamedToken>>,
    pub proxy: Option<Proxy>,
    /// Where readers reach the console, such as `https://reports.example.com`. Links in mail start with it.
    pub public_url: Option<String>,
    /// Previews and downloads that may query at the same time. The default is 4.
    pub max_previews: Option<NonZeroUsize>,
}

/// The name of whoever has `token`.
pub const TOKEN_NAME: &str = "token";

impl HttpSettings {
    /// Whether a request must say who sends it.
    pub fn has_accounts(&self) -> bool {
        self.token.is_some() || !self.users.is_empty() || !self.tokens.is_empty() || self.proxy.is_some()
    }

    fn check_tokens(&self) -> Result<()> {
        const SHORTEST_TOKEN: usize = 16;
        let tokens: Vec<_> = self.token.iter().chain(self.tokens.values().map(|named| &named.token)).collect();
        for (index, token) in tokens.iter().enumerate() {
            let text = token.expose().trim();
            let cause = match tokens[..index].iter().any(|earlier| earlier.expose().trim() == text) {
                true => "two tokens are the same, so nobody could tell who sends it".to_owned(),
                false if text.len() >= SHORTEST_TOKEN => continue,
                false => format!("`token` is shorter than {SHORTEST_TOKEN} characters, and could be guessed"),
            };
            return Err(Fault::definition(cause).at(&token.place).help(TOKEN_HINT));
        }
        Ok(())
    }

    /// A name stands for one party in the audit and in `from_user`.
    fn check_names(&self) -> Result<()> {
        let users = self.users.iter().map(|(name, user)| (name, &user.place));
        let mut taken: Vec<&str> = self.token.iter().map(|_| TOKEN_NAME).collect();
        for (name, place) in users.chain(self.tokens.iter().map(|(name, token)| (name, &token.place))) {
            if name.is_empty() || name.trim() != name || name.contains(|c: char| c == ':' || c.is_control()) {
                let fault = Fault::definition(format!("nobody can sign in as \"{}\"", name.escape_debug()));
                return Err(fault.at(place).help("a name has no colon, and no space at its ends"));
            }
            if taken.iter().any(|other| other.eq_ignore_ascii_case(name)) {
                return Err(Fault::definition(format!("another user or token is also named \"{name}\"")).at(place));
            }
            taken.push(name);
        }
        Ok(())
    }
}

const TOKEN_HINT: &str = "set `token = \"${REPORTD_TOKEN}\"`, and make the value with `openssl rand -hex 24`";

impl At<HttpSettings> {
    pub fn check(&self) -> Result<()> {
        if !self.has_accounts() && !self.listen.0.ip().is_loopback() {
            let message = format!(
                "the console listens on {}, which other machines reach, and has no `token`, users or proxy",
                self.listen.0
            );
            return Err(Fault::definition(message).at(&self.place).help(TOKEN_HINT));
        }
        self.check_tokens()?;
        self.check_names()?;
        self.users.values().try_for_each(|user| user.check(self.proxy.is_some()))?;
        self.proxy.iter().try_for_each(Proxy::check)?;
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
