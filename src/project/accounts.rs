//! Who may enter the console: `[http.users]`, `[http.tokens]` and `[http.proxy]`.

use std::net::IpAddr;
use std::str::FromStr;

use argon2::password_hash::phc::PasswordHash;
use ipnet::IpNet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Secret;
use super::keys::key_from_text;
use crate::fault::{At, Fault, Result};

/// What somebody may do. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Can {
    /// Previews and downloads reports, and sees their runs
    #[default]
    View,
    /// Also starts, retries and cancels runs
    Run,
    /// Sees every report, and has the operator's commands and the audit
    Admin,
}

/// A person, who signs in with a password or through the proxy.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct User {
    /// As `reportd hash-password` prints it. A user who only comes through the proxy needs none.
    pub password_hash: Option<At<Secret>>,
    /// They open the reports that name one of them in `access`.
    #[serde(default)]
    pub roles: Vec<String>,
    #[serde(default)]
    pub can: Can,
}

/// A program, which sends `Authorization: Bearer TOKEN`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NamedToken {
    /// At least 16 characters.
    pub token: At<Secret>,
    #[serde(default)]
    pub roles: Vec<String>,
    #[serde(default)]
    pub can: Can,
}

/// Single sign-on in front of the console, such as oauth2-proxy.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Proxy {
    /// The proxy's addresses or networks, such as `10.0.0.0/8`. From anywhere else, its headers count for nothing.
    pub trusted: At<Vec<Network>>,
    /// The header with the user's name. The default is `X-Forwarded-User`.
    pub user_header: Option<At<String>>,
    /// The header with the user's roles, parted by commas.
    pub roles_header: Option<At<String>>,
    /// What each of its users may do, unless `[http.users]` says otherwise.
    #[serde(default)]
    pub can: Can,
    /// The roles whose users are administrators.
    #[serde(default)]
    pub admin_roles: Vec<String>,
}

impl Proxy {
    pub fn trusts(&self, address: IpAddr) -> bool {
        self.trusted.iter().any(|network| network.0.contains(&address.to_canonical()))
    }

    pub fn user_header(&self) -> &str {
        self.user_header.as_ref().map_or("X-Forwarded-User", |name| name.trim())
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.trusted.is_empty() || self.trusted.iter().any(|network| network.0.prefix_len() == 0) {
            let fault = Fault::definition("`trusted` must name the proxy's own addresses").at(&self.trusted.place);
            return Err(fault.help("whoever connects from there can claim to be any user"));
        }
        let is_name =
            |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        match self.user_header.iter().chain(&self.roles_header).find(|name| !is_name(name.trim())) {
            Some(name) => Err(Fault::definition(format!("\"{name}\" is not the name of a header")).at(&name.place)),
            None => Ok(()),
        }
    }
}

impl At<User> {
    pub(super) fn check(&self, has_proxy: bool) -> Result<()> {
        let hint = "`reportd hash-password` prints one";
        let is_argon2 = |hash: PasswordHash| {
            argon2::Algorithm::try_from(hash.algorithm.as_str()).is_ok()
                && hash.salt.is_some()
                && hash.hash.is_some()
                && argon2::Params::try_from(&hash).is_ok()
        };
        match &self.password_hash {
            None if has_proxy => Ok(()),
            None => Err(Fault::definition("this user has no `password_hash`").at(&self.place).help(hint)),
            Some(hash) if PasswordHash::new(hash.expose().trim()).is_ok_and(is_argon2) => Ok(()),
            Some(hash) => Err(Fault::definition("`password_hash` is not an argon2 hash").at(&hash.place).help(hint)),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Network(IpNet);

key_from_text!(Network);

impl FromStr for Network {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from)).map(Self).map_err(|_| {
            Fault::definition(format!("\"{text}\" is not an address or a network"))
                .help("write it like \"127.0.0.1\", \"::1\" or \"10.0.0.0/8\"")
        })
    }
}
