//! The options of a URL, in the spellings of libpq, the MySQL client and the JDBC drivers.

use std::time::Duration;

use super::{ServerAddress, decode};
use crate::fault::{Fault, Result, suggest};
use crate::project::Secret;
use crate::sql::Dialect;

const COMMON: [&str; 7] = ["sslmode", "sslrootcert", "sslcert", "sslkey", "user", "password", "connect_timeout"];
const POSTGRES: [&str; 6] = ["host", "hostaddr", "port", "dbname", "application_name", "options"];
/// Options of libpq that sqlx, and so the ledger, does not know.
pub const LIBPQ: [&str; 16] = [
    "channel_binding",
    "fallback_application_name",
    "gssencmode",
    "keepalives",
    "keepalives_count",
    "keepalives_idle",
    "keepalives_interval",
    "load_balance_hosts",
    "passfile",
    "require_auth",
    "service",
    "ssl_max_protocol_version",
    "ssl_min_protocol_version",
    "sslsni",
    "target_session_attrs",
    "tcp_user_timeout",
];
/// Options that name a file, whose path starts at the project's folder.
pub const FILES: [&str; 4] = ["sslrootcert", "sslca", "sslcert", "sslkey"];
const MYSQL: [&str; 2] = ["socket", "collation"];
const ALIASES: [(&str, &str); 7] = [
    ("sslca", "sslrootcert"),
    ("serversslcert", "sslrootcert"),
    ("username", "user"),
    ("unixsocket", "socket"),
    ("localsocket", "socket"),
    ("connectioncollation", "collation"),
    ("logintimeout", "connect_timeout"),
];
/// Hints for other drivers that change nothing here: text is always UTF-8, and the zone is the report's.
const IGNORED: [&str; 11] = [
    "sslcompression",
    "charset",
    "clientencoding",
    "characterencoding",
    "useunicode",
    "servertimezone",
    "timezone",
    "parsetime",
    "pgbouncer",
    "statementcachecapacity",
    "allowpublickeyretrieval",
];
/// Each TLS mode as sqlx names it for PostgreSQL and for MySQL, then its other spellings.
const TLS_MODES: [&[&str]; 5] = [
    &["disable", "disabled", "false", "0"],
    &["prefer", "preferred", "allow"],
    &["require", "required", "trust"],
    &["verify-ca", "verify_ca"],
    &["verify-full", "verify_identity"],
];

fn fold(name: &str) -> String {
    name.replace(['-', '_'], "").to_lowercase()
}

pub fn is_known(key: &str) -> bool {
    COMMON.iter().chain(&POSTGRES).chain(&LIBPQ).chain(&MYSQL).any(|name| fold(name) == fold(key))
}

impl ServerAddress {
    fn option_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        let own: [&[&str]; 2] = if self.dialect == Dialect::Postgres { [&POSTGRES, &LIBPQ] } else { [&MYSQL, &[]] };
        COMMON.iter().chain(own.into_iter().flatten()).copied()
    }

    pub(super) fn read_options(&mut self, query: &str, jdbc: bool) -> Result<()> {
        // A URL copied from an XML file still has its entities.
        let query = query.replace("&amp;", "&");
        let mut implied_mode = None;
        let mut follows_password = false;
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').map_or((pair, None), |(key, value)| (key, Some(decode(value))));
            let folded = fold(key);
            let alias = ALIASES.iter().find(|(alias, _)| *alias == folded).map(|(_, name)| fold(name));
            let name = self.option_names().find(|name| fold(name) == *alias.as_ref().unwrap_or(&folded));
            let is_on = value.as_ref().is_none_or(|value| !TLS_MODES[0].contains(&value.to_lowercase().as_str()));
            match (name, folded.as_str(), value) {
                // The JDBC driver's own values, such as `true` and `allow`, are not libpq's.
                (Some("load_balance_hosts" | "gssencmode"), _, Some(_)) if jdbc => {}
                (Some(name), _, Some(value)) => self.set_option(name, value, jdbc)?,
                (_, "currentschema" | "searchpath" | "schema", Some(value)) if self.dialect == Dialect::Postgres => {
                    self.set_option("options", format!("-c search_path={}", value.replace(' ', "\\ ")), jdbc)?;
                }
                (_, "ssl", _) if is_on && jdbc && self.dialect == Dialect::Postgres => {
                    implied_mode = Some("verify-full")
                }
                (_, "ssl" | "usessl", _) if !is_on => implied_mode = Some("disable"),
                (_, "ssl" | "usessl" | "requiressl", _) if is_on => implied_mode = implied_mode.or(Some("require")),
                (_, "verifyservercertificate", _) if is_on => implied_mode = Some("verify-ca"),
                (_, "requiressl" | "verifyservercertificate", _) => {}
                (_, "channelbinding", Some(value)) if value != "require" => {}
                (_, _, Some(_)) if IGNORED.contains(&folded.as_str()) => {}
                // JDBC drivers have hundreds of tuning options. Only one about security is unsafe to pass over.
                (None, _, Some(_))
                    if jdbc && !["ssl", "tls", "cert", "store"].iter().any(|part| folded.contains(part)) => {}
                _ => return Err(self.unknown_option(key, follows_password, jdbc)),
            }
            follows_password = name == Some("password");
        }
        if let Some(mode) = implied_mode.filter(|_| !self.options.contains_key("sslmode")) {
            self.set_option("sslmode", mode.to_owned(), jdbc)?;
        }
        self.verify_against_authority();
        Ok(())
    }

    fn set_option(&mut self, name: &'static str, value: String, jdbc: bool) -> Result<()> {
        match name {
            "user" => self.user = Some(value),
            "password" => self.password = Some(Secret::new(value)),
            "dbname" => self.database = value,
            "connect_timeout" => {
                let count =
                    value.parse().map_err(|_| Fault::definition("the URL's connect_timeout is not a number"))?;
                let in_millis = jdbc && self.dialect == Dialect::MySql;
                self.connect_timeout =
                    Some(if in_millis { Duration::from_millis(count) } else { Duration::from_secs(count) });
            }
            "sslmode" => {
                let spellings =
                    TLS_MODES.iter().find(|spellings| spellings.iter().any(|mode| fold(mode) == fold(&value)));
                let spellings = spellings.ok_or_else(|| {
                    Fault::definition("the URL's sslmode is not known")
                        .help("write disable, prefer, require, verify-ca or verify-full")
                })?;
                self.set_tls_mode(spellings);
            }
            // libpq's name for the authorities that are trusted anyway.
            "sslrootcert" if value == "system" => self.set_tls_mode(TLS_MODES[4]),
            "sslrootcert" => drop(self.options.insert(self.authority_key(), value)),
            "options" => {
                let options = self.options.entry(name).or_default();
                *options = format!("{options} {value}").trim_start().to_owned();
            }
            _ => drop(self.options.insert(name, value)),
        }
        Ok(())
    }

    fn unknown_option(&self, key: &str, follows_password: bool, jdbc: bool) -> Fault {
        let help = match jdbc {
            true => "Java's key stores are not read: give a certificate authority in PEM as `ca_file`".to_owned(),
            false => suggest(key, "A URL takes", self.option_names()),
        };
        if follows_password {
            // The key may be the rest of the password.
            let fault = Fault::definition("the option after the URL's password is not known");
            let fault = fault.help("write an & in a password as %26, or give the password in the key `password`");
            return if jdbc { fault.help(help) } else { fault };
        }
        Fault::definition(format!("the URL's option \"{key}\" is not known, or has no value")).help(help)
    }

    fn authority_key(&self) -> &'static str {
        if self.dialect == Dialect::Postgres { "sslrootcert" } else { "sslca" }
    }

    fn set_tls_mode(&mut self, spellings: &[&str]) {
        self.options.insert("sslmode", spellings[usize::from(self.dialect != Dialect::Postgres)].to_owned());
    }

    /// The databases' own clients check a certificate once they are given an authority. sqlx would not.
    fn verify_against_authority(&mut self) {
        let is_unchecked = self.options.get("sslmode").is_none_or(|mode| TLS_MODES[2].contains(&mode.as_str()));
        if is_unchecked && self.options.contains_key(self.authority_key()) {
            self.set_tls_mode(TLS_MODES[3]);
        }
    }

    /// Verifies the server against the authority in this file.
    pub(super) fn trust(&mut self, file: &str) {
        self.options.insert(self.authority_key(), file.to_owned());
        if !self.options.contains_key("sslmode") {
            self.set_tls_mode(TLS_MODES[4]);
        }
        self.verify_against_authority();
    }
}
