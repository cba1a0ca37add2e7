//! The config's `[mail]`, and mail addresses.

use std::path::PathBuf;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::delivery::with_bucket_keys;
use super::keys::key_from_text;
use super::{ByteCount, Interval, Oversize, Rate, Secret};
use crate::fault::{At, Fault, Result};

/// How mail leaves this machine.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MailSettings {
    /// The sender: `reports@example.com` or `Reports <reports@example.com>`.
    pub from: Mailbox,
    /// The default is `smtp`.
    #[serde(default)]
    pub transport: Transport,
    /// The SMTP server's name or address.
    pub host: Option<At<String>>,
    /// The default is 587 with `starttls`, 465 with `implicit` and 25 with `none`.
    pub port: Option<u16>,
    /// The default is `starttls`.
    #[serde(default)]
    pub tls: MailTls,
    /// A PEM file with the certificate of a private CA.
    pub ca_file: Option<At<PathBuf>>,
    /// The account to sign in as. With OAuth2 the default is the sender's address.
    pub username: Option<At<String>>,
    /// The account's password.
    pub password: Option<At<Secret>>,
    /// A file that holds the account's password.
    pub password_file: Option<At<PathBuf>>,
    /// Signs in with XOAUTH2 in place of a password.
    pub oauth2: Option<At<OAuth2>>,
    /// The name that this machine gives in EHLO. The default is its host name.
    pub hello: Option<String>,
    /// How long the server may take over any one step. The default is 60s.
    pub timeout: Option<Interval>,
    /// How long the server may take to accept a whole mail. The default is 10m, or `timeout` if that is longer.
    pub accept_timeout: Option<Interval>,
    /// The most mails, across all daemons, such as `30/minute`.
    pub rate: Option<Rate>,
    /// How long a link to the console works in place of a large file. The default is 7 days.
    pub link_expires: Option<Interval>,
    /// The largest encoded message. The server's own limit holds too.
    pub max_size: Option<ByteCount>,
    /// What happens to a larger one, unless its delivery says otherwise. The default is `fail`.
    pub oversize: Option<At<Oversize>>,
    /// Where `oversize = "link"` puts the files. Without it, links lead to the console.
    pub s3: Option<At<LinkStore>>,
    /// The program of the `sendmail` transport. The default is `/usr/sbin/sendmail`.
    pub command: Option<PathBuf>,
    /// Where the `file` transport writes. The default is `outbox`.
    pub dir: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Transport {
    /// An SMTP server.
    #[default]
    Smtp,
    /// This machine's sendmail program.
    Sendmail,
    /// Sends nothing, and writes each mail as an .eml file.
    File,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MailTls {
    /// Upgrades the connection, and sends nothing to a server that cannot.
    #[default]
    Starttls,
    /// TLS from the first byte.
    Implicit,
    /// Plain text.
    None,
}

/// Where access tokens come from.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OAuth2 {
    /// The provider's token endpoint.
    pub token_url: At<String>,
    /// The application's id.
    pub client_id: String,
    /// The application's secret. A public client with a `refresh_token` has none.
    pub client_secret: Option<Secret>,
    /// Such as `https://outlook.office365.com/.default`.
    pub scope: Option<String>,
    /// Chooses the refresh-token flow. Without it the flow is client credentials.
    pub refresh_token: Option<Secret>,
}

macro_rules! link_store {
    ($name:ident { $($keys:tt)* }) => {
        /// A bucket for files that are too large to attach.
        #[derive(Clone, Debug, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        #[cfg_attr(not(feature = "s3"), allow(dead_code))]
        pub struct $name { $($keys)* }
    };
}

with_bucket_keys!(link_store, LinkStore {
    /// The folder within the bucket. The default is `reportd`.
    pub prefix: Option<String>,
    /// How long a link works. The default, and the most, is 7 days.
    pub expires: Option<At<Interval>>,
});

/// One address, perhaps with a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mailbox {
    pub name: Option<String>,
    /// Its domain is in ASCII, which every server takes.
    pub address: lettre::Address,
}

key_from_text!(Mailbox);

impl FromStr for Mailbox {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let wrong = || {
            Fault::definition(format!("\"{}\" is not one mail address", text.escape_debug()))
                .help("write kim@example.com or Kim Lee <kim@example.com>")
        };
        let bracketed = text.trim().strip_suffix('>').and_then(|rest| rest.rsplit_once('<'));
        let (name, address) = bracketed.map_or(("", text.trim()), |(name, address)| (name.trim(), address.trim()));
        let name = match name.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(quoted) => quoted.replace("\\\"", "\""),
            // A list whose last entry has brackets would otherwise pass for one long name.
            None if name.contains('@') && name.contains([',', ';', '<']) => return Err(wrong()),
            None => name.to_owned(),
        };
        let (user, domain) = address.rsplit_once('@').ok_or_else(wrong)?;
        let domain = match domain.is_ascii() {
            true => domain.to_owned(),
            false => url::Host::parse(domain).map_err(|_| wrong())?.to_string(),
        };
        let address = lettre::Address::new(user, domain).map_err(|_| wrong())?;
        Ok(Self { name: (!name.is_empty()).then(|| name.replace(char::is_control, " ")), address })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mailbox_is_exactly_one_address() {
        let read = |text: &str| text.parse::<Mailbox>().map(|found| (found.name, found.address.to_string()));
        assert_eq!(read(" kim@example.com ").unwrap(), (None, "kim@example.com".into()));
        assert_eq!(
            read("\"Lee, Zoë\" <zoe@bücher.example>").unwrap(),
            (Some("Lee, Zoë".into()), "zoe@xn--bcher-kva.example".into())
        );
        for wrong in ["kim", "", "a@x.example, b@x.example", "a@x.example, B <b@x.example>", "a@x.example\r\nBcc: b"] {
            assert!(read(wrong).is_err(), "{wrong}");
        }
    }
}
