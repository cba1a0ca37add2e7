//! Database URLs as people write them. No fault here repeats the URL.

mod credentials;
mod options;

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

pub use self::credentials::Credentials;
use crate::fault::{Fault, OrFail, Result};
use crate::project::{Datasource, Secret};
use crate::sql::Dialect;

const FORM: &str = "write SCHEME://user:password@host:port/database";

/// A URL, split after its scheme.
pub struct UrlParts<'a> {
    /// In lower case, without `jdbc:`.
    pub scheme: String,
    pub rest: &'a str,
    pub jdbc: bool,
}

impl<'a> UrlParts<'a> {
    pub fn of(url: &'a str) -> Self {
        let url = url.trim();
        let jdbc = url.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("jdbc"));
        let url = jdbc.map_or(url, |(_, rest)| rest);
        let is_sqlite_file = [".db", ".sqlite", ".sqlite3"].iter().any(|end| url.ends_with(end));
        let (scheme, rest) = url.split_once(':').unwrap_or((if is_sqlite_file { "sqlite" } else { "" }, url));
        // SQLAlchemy names its driver after a plus.
        Self { scheme: scheme.split('+').next().unwrap_or_default().to_lowercase(), rest, jdbc: jdbc.is_some() }
    }

    /// The path of a file or a folder.
    pub fn file(&self) -> Result<&'a str> {
        let path = self.rest.strip_prefix("//").unwrap_or(self.rest);
        // Options such as `mode=ro` are for other tools: the access follows from the work.
        let path = path.rsplit_once('?').filter(|(_, options)| options.contains('=')).map_or(path, |(path, _)| path);
        if path.is_empty() {
            return Err(Fault::definition("the URL names no file").help(format_args!("write {}:PATH", self.scheme)));
        }
        Ok(path)
    }
}

/// The parts of a server's URL, with its options unread.
pub struct ServerUrl {
    pub user: Option<String>,
    pub password: Option<Secret>,
    /// One or more with their ports, as written.
    pub host: String,
    /// Not decoded.
    pub path: String,
    pub query: String,
}

impl ServerUrl {
    pub fn parse(url: &UrlParts<'_>) -> Result<Self> {
        let text = match url.rest.strip_prefix("//") {
            Some(rest) => rest.to_owned(),
            None if url.jdbc && !url.rest.contains([':', '/', '@']) => format!("localhost/{}", url.rest),
            None => return Err(Fault::definition("the URL needs // before its host").help(FORM)),
        };
        let (credentials, place) = split_credentials(&text);
        let (place, query) = place.split_once('?').unwrap_or((place, ""));
        let (host, path) = place.split_once('/').unwrap_or((place, ""));
        if !host.split(',').all(is_host) {
            return Err(Fault::definition("the URL has no valid host and port").help(FORM));
        }
        let (user, password) =
            credentials.split_once(':').map_or((credentials, None), |(user, rest)| (user, Some(rest)));
        Ok(Self {
            user: Some(decode(user)).filter(|user| !user.is_empty()),
            password: password.map(read_password),
            host: host.to_owned(),
            path: path.to_owned(),
            query: query.to_owned(),
        })
    }
}

/// A PostgreSQL or MySQL server.
#[derive(Clone)]
pub struct ServerAddress {
    pub dialect: Dialect,
    pub user: Option<String>,
    pub password: Option<Secret>,
    /// One or more with their ports, as written.
    pub host: String,
    pub database: String,
    pub connect_timeout: Option<Duration>,
    /// By sqlx's names.
    options: IndexMap<&'static str, String>,
}

impl ServerAddress {
    pub fn parse(dialect: Dialect, url: &UrlParts<'_>) -> Result<Self> {
        let ServerUrl { user, password, host, path, query } = ServerUrl::parse(url)?;
        let (database, options) = (decode(&path), IndexMap::new());
        let mut address = Self { dialect, user, password, host, database, connect_timeout: None, options };
        address.read_options(&query, url.jdbc)?;
        Ok(address)
    }

    /// Lets the data source's keys replace parts of the URL.
    pub fn apply(&mut self, keys: &Datasource, root: &Path) {
        self.user = keys.username.clone().or(self.user.take());
        if let Some(file) = &keys.ca_file {
            self.trust(&file.to_string_lossy());
        }
        for (_, file) in self.options.iter_mut().filter(|(key, _)| options::FILES.contains(key)) {
            *file = root.join(&*file).to_string_lossy().into_owned();
        }
    }

    pub fn place(&self) -> String {
        format!("{}/{}", self.host, self.database)
    }

    pub fn option(&self, name: &str) -> Option<&str> {
        self.options.get(name).map(String::as_str)
    }

    /// Names a certificate or a key that cannot be read.
    pub fn check_files(&self) -> Result<()> {
        let mut files = options::FILES.iter().filter_map(|key| self.option(key));
        files.try_for_each(|file| File::open(file).map(drop).or_fail(|| format!("cannot read {file}")))
    }

    /// The one form that sqlx reads.
    pub fn to_url(&self) -> Result<Secret> {
        if self.host.contains(',') {
            return Err(Fault::definition("the URL names several hosts").help("name one, or a proxy in front of them"));
        }
        let mut options = self.options.clone();
        options.retain(|name, value| *name != "channel_binding" || value == "require");
        if let Some(name) = options.keys().find(|name| options::LIBPQ.contains(name)) {
            return Err(Fault::definition(format!("the URL's option \"{name}\" works only in a data source")));
        }
        let mut credentials = self.user.as_deref().map(encode).unwrap_or_default();
        if let Some(password) = &self.password {
            credentials = format!("{credentials}:{}", encode(password.expose()));
        }
        let mut host = self.host.clone();
        if host.is_empty() && self.dialect == Dialect::Postgres {
            // The default socket. A URL cannot have a user without a host, so both go in the query.
            options.extend(self.user.clone().map(|user| ("user", user)));
            options.extend(self.password.as_ref().map(|password| ("password", password.expose().to_owned())));
            credentials.clear();
        } else if host.is_empty() || host.starts_with(':') {
            host.insert_str(0, "localhost");
        }
        let scheme = if self.dialect == Dialect::Postgres { "postgres" } else { "mysql" };
        let at = if credentials.is_empty() { "" } else { "@" };
        let mut url = format!("{scheme}://{credentials}{at}{host}/{}", encode(&self.database));
        for (index, (key, value)) in options.iter().enumerate() {
            url.extend([if index == 0 { "?" } else { "&" }, key, "=", &encode(value)]);
        }
        url::Url::parse(&url)
            .map_err(|error| Fault::definition(format!("the URL is not valid: {error}")).help(FORM))?;
        Ok(Secret::new(url))
    }
}

/// Splits at the `@` that a host follows. A password may hold any character, and an option may hold an `@`.
fn split_credentials(text: &str) -> (&str, &str) {
    let is_place = |rest: &str| {
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        let key = query.split(['=', '&']).next().unwrap_or_default();
        !place.contains('@')
            && place.split('/').next().unwrap_or_default().split(',').all(is_host)
            && (!query.contains('@') || options::is_known(key) || place.contains('/') && query.contains('='))
    };
    if is_place(text) {
        return ("", text);
    }
    let mut splits = text.match_indices('@').map(|(at, _)| (&text[..at], &text[at + 1..]));
    splits.find(|(_, rest)| is_place(rest)).or_else(|| text.rsplit_once('@')).unwrap_or(("", text))
}

fn is_host(text: &str) -> bool {
    let (name, port) = text.rsplit_once(':').filter(|_| !text.ends_with(']')).unwrap_or((text, "1"));
    let is_name = match name.strip_prefix('[').and_then(|name| name.strip_suffix(']')) {
        Some(address) => address.parse::<std::net::Ipv6Addr>().is_ok(),
        None => name.chars().all(|c| c.is_alphanumeric() || "-._%".contains(c)),
    };
    is_name && port.parse::<u16>().is_ok()
}

/// A password with a character that needs an escape was not escaped, so its `%` is a `%` too.
fn read_password(text: &str) -> Secret {
    let is_escape = |rest: &str| rest.get(..2).is_some_and(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()));
    let is_escaped = !text.contains(['@', '#', '/', '?', ' ']) && text.split('%').skip(1).all(is_escape);
    Secret::new(if is_escaped { decode(text) } else { text.to_owned() })
}

pub fn decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8().map_or_else(|_| text.to_owned(), Into::into)
}

pub fn encode(text: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, ESCAPED).to_string()
}
