//! Database URLs as people write them, into the one form that sqlx reads. No fault here repeats the URL.

mod options;

use std::time::Duration;

use indexmap::IndexMap;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::fault::{Fault, Result};
use crate::project::Secret;
use crate::statement::Dialect;

const FORMS: &str =
    "write postgres://user:password@host:5432/database, mysql://user:password@host/database or sqlite:PATH";

/// Gives `postgres://…` or `mysql://…` with every part escaped, or `sqlite:PATH` with the path as it is on disk.
pub fn normalize_url(url: &Secret) -> Result<Secret> {
    match Address::parse(url.expose())? {
        Address::File(path) => Ok(Secret::new(format!("sqlite:{path}"))),
        Address::Server(address) => address.to_url(),
    }
}

pub enum Address {
    File(String),
    Server(ServerAddress),
}

#[derive(Clone)]
pub struct ServerAddress {
    pub dialect: Dialect,
    pub user: Option<String>,
    pub password: Option<Secret>,
    /// With its port, as written.
    pub host: String,
    pub database: String,
    pub connect_timeout: Option<Duration>,
    /// By sqlx's names.
    options: IndexMap<&'static str, String>,
}

impl Address {
    pub fn parse(url: &str) -> Result<Self> {
        let url = url.trim();
        let jdbc = url.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("jdbc"));
        let url = jdbc.map_or(url, |(_, rest)| rest);
        let (scheme, rest) = url.split_once(':').unwrap_or(("", url));
        // SQLAlchemy names its driver after a plus.
        let dialect = match scheme.split('+').next().unwrap_or_default().to_lowercase().as_str() {
            "postgres" | "postgresql" | "pgsql" => Dialect::Postgres,
            "mysql" | "mysql2" | "mariadb" => Dialect::MySql,
            "sqlite" | "sqlite3" | "file" => return file(rest),
            "" if [".db", ".sqlite", ".sqlite3"].iter().any(|end| rest.ends_with(end)) => return file(rest),
            known @ ("oracle" | "sqlserver" | "mssql" | "db2" | "h2" | "hsqldb" | "derby" | "duckdb") => {
                return Err(Fault::definition(format!("{known} is not a database that reportd reads")).help(FORMS));
            }
            _ => return Err(Fault::definition("the URL does not begin with a kind of database").help(FORMS)),
        };
        let rest = match rest.strip_prefix("//") {
            Some(rest) => rest.to_owned(),
            None if jdbc.is_some() && !rest.contains([':', '/', '@']) => format!("localhost/{rest}"),
            None => return Err(Fault::definition("the URL needs // before its host").help(FORMS)),
        };
        ServerAddress::parse(dialect, &rest, jdbc.is_some()).map(Self::Server)
    }
}

fn file(rest: &str) -> Result<Address> {
    let path = rest.strip_prefix("//").unwrap_or(rest);
    // Options such as `mode=ro` are for other tools: the access follows from the work.
    let path = path.rsplit_once('?').filter(|(_, options)| options.contains('=')).map_or(path, |(path, _)| path);
    if path.is_empty() {
        return Err(Fault::definition("the URL names no file").help("write sqlite:PATH"));
    }
    Ok(Address::File(path.to_owned()))
}

impl ServerAddress {
    fn parse(dialect: Dialect, text: &str, jdbc: bool) -> Result<Self> {
        let (credentials, place) = split_credentials(text);
        let (place, query) = place.split_once('?').unwrap_or((place, ""));
        let (host, database) = place.split_once('/').unwrap_or((place, ""));
        if host.contains(',') {
            return Err(Fault::definition("the URL names several hosts").help("name one, or a proxy in front of them"));
        }
        if !is_host(host) {
            return Err(Fault::definition("the URL has no valid host and port").help(FORMS));
        }
        let (user, password) =
            credentials.split_once(':').map_or((credentials, None), |(user, rest)| (user, Some(rest)));
        let mut address = Self {
            dialect,
            user: Some(decode(user)).filter(|user| !user.is_empty()),
            password: password.map(read_password),
            host: host.to_owned(),
            database: decode(database),
            connect_timeout: None,
            options: IndexMap::new(),
        };
        address.read_options(query, jdbc)?;
        Ok(address)
    }

    pub fn to_url(&self) -> Result<Secret> {
        let mut options = self.options.clone();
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
            .map_err(|error| Fault::definition(format!("the URL is not valid: {error}")).help(FORMS))?;
        Ok(Secret::new(url))
    }
}

/// Splits at the `@` that a host follows. A password may hold any character, and an option may hold an `@`.
fn split_credentials(text: &str) -> (&str, &str) {
    let is_place = |rest: &str| {
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        let key = query.split(['=', '&']).next().unwrap_or_default();
        !place.contains('@')
            && is_host(place.split('/').next().unwrap_or_default())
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

fn decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8().map_or_else(|_| text.to_owned(), Into::into)
}

fn encode(text: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, ESCAPED).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normal(url: &str) -> Result<String> {
        normalize_url(&Secret::new(url)).map(|url| url.expose().to_owned())
    }

    #[test]
    fn every_usual_form_is_read() {
        let cases = [
            (" PostgreSQL://kim@db:5433/shop ", "postgres://kim@db:5433/shop"),
            ("postgresql+psycopg2://kim@[::1]:5433/shop", "postgres://kim@[::1]:5433/shop"),
            ("postgres:///shop?host=/run/postgresql", "postgres:///shop?host=%2Frun%2Fpostgresql"),
            ("postgres://kim@/shop", "postgres:///shop?user=kim"),
            ("jdbc:postgresql:shop", "postgres://localhost/shop"),
            (
                "jdbc:postgresql://db/shop?user=kim@corp&password=a+b@c&ssl=true&prepareThreshold=0",
                "postgres://kim%40corp:a%2Bb%40c@db/shop?sslmode=verify-full",
            ),
            ("jdbc:postgresql://db/shop?currentSchema=a,b", "postgres://db/shop?options=-c%20search_path%3Da%2Cb"),
            (
                "postgres://db/shop?sslmode=require&sslrootcert=ca.pem",
                "postgres://db/shop?sslmode=verify-ca&sslrootcert=ca.pem",
            ),
            ("mariadb://kim:pw@db/shop", "mysql://kim:pw@db/shop"),
            (
                "jdbc:mysql://db:3306/shop?useUnicode=true&amp;useSSL=false&serverTimezone=UTC&user=kim",
                "mysql://kim@db:3306/shop?sslmode=disabled",
            ),
            ("jdbc:mariadb://db/shop?sslMode=verify-full", "mysql://db/shop?sslmode=verify_identity"),
            ("mysql://db/shop?ssl-mode=REQUIRED", "mysql://db/shop?sslmode=required"),
            ("sqlite://data/shop.db?mode=ro", "sqlite:data/shop.db"),
            ("jdbc:sqlite:/var/shop #1.db", "sqlite:/var/shop #1.db"),
            ("sqlite:///var/shop.db", "sqlite:/var/shop.db"),
            ("shop.sqlite", "sqlite:shop.sqlite"),
        ];
        for (typed, expected) in cases {
            assert_eq!(normal(typed).unwrap(), expected);
            assert_eq!(normal(expected).unwrap(), expected, "the normal form is stable");
        }
    }

    #[test]
    fn a_password_may_hold_any_character() {
        let typed_as_is =
            ["p@ss", "p#ss", "a/b", "a?b", "12/3", "1?a=b", "a:b@c/d", "@", "100%", "%41@", "ü ß", "a@b?c"];
        for (typed, meant) in typed_as_is.map(|text| (text, text)).into_iter().chain([("p%40ss", "p@ss")]) {
            let url = normal(&format!("postgres://kim:{typed}@db/shop?application_name=a@b")).unwrap();
            assert_eq!(url, format!("postgres://kim:{}@db/shop?application_name=a%40b", encode(meant)));
        }
    }

    #[test]
    fn a_refusal_names_the_cause_and_no_password() {
        let cases = [
            ("kim:hunter2@db/shop", "kind of database"),
            ("jdbc:oracle:thin:kim/hunter2@db", "oracle is not"),
            ("postgres:kim:hunter2@db", "needs //"),
            ("postgres://kim:hunter2/shop", "host and port"),
            ("postgres://kim:hunter2@db:99999/shop", "host and port"),
            ("postgres://kim:hunter2@a,b/shop", "several hosts"),
            ("postgres://kim:hunter2@db/shop?sslmod=require", "did you mean \"sslmode\""),
            ("postgres://kim:hunter2@db/shop?sslmode=maybe", "verify-full"),
            ("postgres://db/shop?password=a&hunter2", "%26"),
            ("jdbc:mysql://db/shop?password=hunter2&trustCertificateKeyStoreUrl=file:x", "ca_file"),
            ("sqlite:", "no file"),
        ];
        for (url, cause) in cases {
            let fault = normal(url).unwrap_err().to_string();
            assert!(fault.contains(cause) && !fault.contains("hunter2"), "{url}: {fault}");
        }
    }
}
