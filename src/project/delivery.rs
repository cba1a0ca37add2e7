//! A report's `[[deliver]]` entries.

mod bucket;
mod rate;

use std::fmt;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, de};

pub use self::bucket::Bucket;
pub(super) use self::bucket::with_bucket_keys;
pub use self::rate::Rate;
use super::text_file::read_secret;
use super::{Format, Interval, Report, Scope, Secret, Template};
use crate::fault::{At, Fault, Result};

/// Where a report's files go.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(rename = "via", rename_all = "snake_case")]
#[schemars(tag = "via", rename = "Delivery")]
pub enum Delivery {
    /// A folder of this machine.
    Disk(Box<DiskKeys>),
    /// A mail, sent as the config's `[mail]` says.
    Mail(Box<MailKeys>),
    /// An SFTP server.
    Sftp(Box<SftpKeys>),
    /// Amazon S3 or a compatible store.
    S3(Box<S3Keys>),
    /// An HTTP POST.
    Webhook(Box<WebhookKeys>),
}

/// Declares a destination's keys after those that all have. Serde's `flatten` would lose their places.
macro_rules! destination_keys {
    ($name:ident { $($keys:tt)* }) => {
        #[derive(Clone, Debug, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        #[cfg_attr(not(all(feature = "s3", feature = "sftp")), allow(dead_code))]
        pub struct $name {
            /// The default is the format that the file name ends in, or else xlsx. A webhook's default is none.
            pub formats: Option<At<Vec<Format>>>,
            /// Encrypts the xlsx and PDF files. A template, so that each row of a burst can have its own.
            pub password: Option<At<Secret>>,
            /// A file that holds that password as plain text.
            pub password_file: Option<At<PathBuf>>,
            /// One zip archive of all the files, or gzip for each. The default follows a name that ends in .zip or .gz.
            pub compress: Option<Compression>,
            $($keys)*
        }

        impl $name {
            pub fn files(&self) -> FileKeys<'_> {
                FileKeys {
                    formats: self.formats.as_ref(),
                    password: self.password.as_ref(),
                    password_file: self.password_file.as_ref(),
                    compress: self.compress,
                }
            }
        }
    };
}

destination_keys!(DiskKeys {
    /// A template, such as `out/{{ report }}-{{ date }}.{{ ext }}`.
    pub path: At<Template>,
    /// Removes what earlier runs wrote: a number of runs to keep, or an age such as `90 days`.
    pub keep: Option<Keep>,
    /// Lets an incremental export replace a file that holds other rows.
    #[serde(default)]
    pub overwrite: bool,
});

destination_keys!(MailKeys {
    /// Templates of addresses: `kim@example.com` or `Kim Lee <kim@example.com>`.
    #[serde(default)]
    pub to: Vec<At<Template>>,
    /// Recipients of a copy.
    #[serde(default)]
    pub cc: Vec<At<Template>>,
    /// Recipients whom the others do not see.
    #[serde(default)]
    pub bcc: Vec<At<Template>>,
    /// Where answers go.
    #[serde(default)]
    pub reply_to: Vec<At<Template>>,
    /// A template. The default is the report's title.
    pub subject: Option<At<Template>>,
    /// A template of plain text that stands above the report's first rows.
    pub body: Option<At<Template>>,
    /// A template of the attachments' names. The default is `{{ report }}.{{ ext }}`.
    pub filename: Option<At<Template>>,
    /// What happens to a mail that is too large. The default is the config's.
    pub oversize: Option<At<Oversize>>,
});

destination_keys!(SftpKeys {
    /// The server's name or address.
    pub host: At<String>,
    /// The default is 22.
    pub port: Option<u16>,
    /// The account on the server.
    pub username: String,
    /// A template of the path on the server. A relative one starts in the account's home.
    pub path: At<Template>,
    /// A private key to sign in with.
    pub key_file: Option<At<PathBuf>>,
    /// Unlocks `key_file`.
    pub key_passphrase: Option<Secret>,
    /// The account's password. (`password` encrypts the files.)
    pub ssh_password: Option<At<Secret>>,
    /// A file that holds the account's password.
    pub ssh_password_file: Option<At<PathBuf>>,
    /// The host keys to accept, as `ssh-keygen -l` prints them: `SHA256:…`.
    #[serde(default)]
    pub fingerprint: Vec<At<String>>,
    /// Where the host key is looked up when there is no `fingerprint`. The default is `~/.ssh/known_hosts`.
    pub known_hosts: Option<At<PathBuf>>,
    /// With `false` the file is written under its own name, for a drop box that takes whatever appears.
    pub rename: Option<bool>,
    /// Lets an incremental export replace a file that holds other rows.
    #[serde(default)]
    pub overwrite: bool,
    /// The most uploads to this account, across all daemons, such as `30/minute`.
    pub rate: Option<Rate>,
    /// How long the server may take over any one step. The default is 60s.
    pub timeout: Option<Interval>,
});

impl SftpKeys {
    #[cfg_attr(not(feature = "sftp"), allow(dead_code))]
    pub fn port(&self) -> u16 {
        self.port.unwrap_or(22)
    }
}

with_bucket_keys!(destination_keys, S3Keys {
    /// A template of the object's key.
    #[serde(alias = "key")]
    pub path: At<Template>,
    /// Lets an incremental export replace an object that holds other rows.
    #[serde(default)]
    pub overwrite: bool,
    /// The most uploads to this bucket, across all daemons, such as `30/minute`.
    pub rate: Option<Rate>,
});

destination_keys!(WebhookKeys {
    /// A template. Values may stand in the path and the query, but not in the host.
    pub url: At<Secret>,
    /// Signs each request, as Standard Webhooks describes.
    pub secret: Option<At<Secret>>,
    /// Further request headers, such as `Authorization`.
    #[serde(default)]
    pub headers: IndexMap<String, At<Secret>>,
    /// The most requests to this URL, across all daemons, such as `30/minute`.
    pub rate: Option<Rate>,
    /// A template of JSON that is sent in place of the summary.
    pub body: Option<At<Template>>,
    /// A template of the files' names. The default is `{{ report }}.{{ ext }}`.
    pub filename: Option<At<Template>>,
    /// A PEM file with the certificate of a private CA.
    pub ca_file: Option<At<PathBuf>>,
    /// How long the receiver may take over any one step. The default is 60s.
    pub timeout: Option<Interval>,
});

/// The keys that every destination has.
#[derive(Clone, Copy)]
pub struct FileKeys<'a> {
    pub formats: Option<&'a At<Vec<Format>>>,
    pub password: Option<&'a At<Secret>>,
    pub password_file: Option<&'a At<PathBuf>>,
    pub compress: Option<Compression>,
}

impl Delivery {
    pub fn files(&self) -> FileKeys<'_> {
        match self {
            Self::Disk(keys) => keys.files(),
            Self::Mail(keys) => keys.files(),
            Self::Sftp(keys) => keys.files(),
            Self::S3(keys) => keys.files(),
            Self::Webhook(keys) => keys.files(),
        }
    }

    /// The template that names the files: `path` or `filename`.
    pub fn naming(&self) -> Option<&At<Template>> {
        match self {
            Self::Disk(keys) => Some(&keys.path),
            Self::Sftp(keys) => Some(&keys.path),
            Self::S3(keys) => Some(&keys.path),
            Self::Mail(keys) => keys.filename.as_ref(),
            Self::Webhook(keys) => keys.filename.as_ref(),
        }
    }

    /// The extension that `path` or `filename` spells out, before any `.gz` or `.zip`.
    pub fn named_extension(&self) -> Option<&str> {
        let (name, _) = Compression::split(self.naming()?.source());
        let (_, extension) = name.rsplit_once('.')?;
        let is_word = (2..=4).contains(&extension.len()) && extension.bytes().all(|byte| byte.is_ascii_alphabetic());
        (is_word || Format::of_extension(extension).is_some()).then_some(extension)
    }

    pub fn named_format(&self) -> Option<Format> {
        Format::of_extension(self.named_extension()?)
    }

    pub fn named_compression(&self) -> Option<Compression> {
        Compression::split(self.naming()?.source()).1
    }

    pub fn compression(&self) -> Option<Compression> {
        self.files().compress.or(self.named_compression())
    }

    /// Each format once, in the order written.
    pub fn formats(&self) -> Vec<Format> {
        match (self.files().formats, self.named_format()) {
            (Some(listed), _) => listed.iter().copied().collect::<indexmap::IndexSet<_>>().into_iter().collect(),
            (None, Some(named)) => vec![named],
            (None, None) if matches!(self, Self::Webhook(_)) => Vec::new(),
            (None, None) => vec![Format::Xlsx],
        }
    }

    pub fn is_mail(&self) -> bool {
        matches!(self, Self::Mail(_))
    }

    /// What this delivery's files are encrypted with in one run.
    pub fn password(&self, scope: &Scope, root: &Path) -> Result<Option<Secret>> {
        let (password, place) = match self.files() {
            FileKeys { password: Some(key), .. } => (Secret::new(key.template()?.fill(scope)?), &key.place),
            FileKeys { password_file: Some(file), .. } => {
                (read_secret(root, file).map_err(|fault| fault.at(&file.place))?, &file.place)
            }
            _ => return Ok(None),
        };
        if password.expose().trim().is_empty() {
            return Err(Fault::failure("the password is empty, so the files would be open to anyone").at(place));
        }
        Ok(Some(password))
    }
}

impl Format {
    /// The format of a file that ends in `extension`.
    pub fn of_extension(extension: &str) -> Option<Self> {
        if extension.eq_ignore_ascii_case("xlsm") { Some(Self::Xlsx) } else { extension.parse().ok() }
    }
}

impl Report {
    /// The parameters and burst columns that passwords are made from. Their values are never shown or recorded.
    pub fn secret_names(&self) -> Vec<String> {
        let templates = self.deliveries.iter().filter_map(|delivery| delivery.files().password?.template().ok());
        templates.flat_map(|template| template.variables()).collect()
    }
}

impl At<Secret> {
    /// Reads a key that is both a secret and a template.
    pub fn template(&self) -> Result<At<Template>> {
        let value = self.expose().parse().map_err(|_: Fault| {
            Fault::definition("this is a template, and its syntax is wrong")
                .at(&self.place)
                .help("close each `{{`, or put {% raw %} and {% endraw %} around text that has `{{`, `{%` or `{#`")
        })?;
        Ok(At { value, place: self.place.clone() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Compression {
    /// One archive of all the files.
    Zip,
    /// Each file on its own.
    Gzip,
}

impl Compression {
    pub fn ending(self) -> &'static str {
        match self {
            Self::Zip => ".zip",
            Self::Gzip => ".gz",
        }
    }

    /// A name without its `.zip` or `.gz`, and what that stood for.
    pub fn split(name: &str) -> (&str, Option<Self>) {
        let (stem, ending) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let named = [Self::Zip, Self::Gzip].into_iter().find(|kind| ending.eq_ignore_ascii_case(kind.ending()));
        (if named.is_some() { stem } else { name }, named)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Oversize {
    /// The delivery fails, and gives both sizes.
    Fail,
    /// The attachments go as one zip archive.
    Zip,
    /// The mail links to the files, in `[mail.s3]` or else in the console.
    Link,
}

/// How much of its earlier output a delivery to disk leaves in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    Runs(NonZeroU32),
    Age(Interval),
}

impl<'de> Deserialize<'de> for Keep {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct CountOrAge;

        impl de::Visitor<'_> for CountOrAge {
            type Value = Keep;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("a number of runs above zero, or an age such as \"90 days\"")
            }

            fn visit_i64<E: de::Error>(self, count: i64) -> Result<Keep, E> {
                let runs = u32::try_from(count).ok().and_then(NonZeroU32::new);
                runs.map(Keep::Runs).ok_or_else(|| E::invalid_value(de::Unexpected::Signed(count), &self))
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Keep, E> {
                match text.trim().parse() {
                    Ok(count) => self.visit_i64(count),
                    Err(_) => text.parse().map(Keep::Age).map_err(E::custom),
                }
            }
        }

        deserializer.deserialize_any(CountOrAge)
    }
}

impl JsonSchema for Keep {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Keep".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["integer", "string"], "minimum": 1 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::keys::from_toml;

    #[test]
    fn formats_follow_the_file_name_unless_listed() {
        let formats = |keys: &str| from_toml::<Delivery>(keys).formats();
        assert_eq!(formats("via = 'disk'\npath = 'a.CSV.gz'"), [Format::Csv]);
        assert_eq!(formats("via = 'disk'\npath = 'a.{{ ext }}'"), [Format::Xlsx]);
        assert_eq!(formats("via = 'mail'\nformats = ['pdf', 'csv', 'pdf']"), [Format::Pdf, Format::Csv]);
        assert_eq!(formats("via = 'webhook'\nurl = 'https://example.com'"), []);
    }

    #[test]
    fn a_password_is_filled_in_and_never_empty_or_printed() {
        let delivery: Delivery = from_toml("via = 'mail'\npassword = '{{ pin }}'");
        let password = |pin| delivery.password(&Scope::default().with_text("pin", pin), Path::new("."));
        assert_eq!(password("0/7").unwrap(), Some(Secret::new("0/7")));
        assert!(password("").unwrap_err().message().contains("empty"));
        let report: Report = from_toml("[[deliver]]\nvia = 'mail'\npassword = 'x{{ pin }}'");
        assert_eq!(report.secret_names(), ["pin"]);
        assert!(!format!("{delivery:?}").contains("pin"));
    }
}
