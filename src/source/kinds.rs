//! The list of the kinds of database, and a data source's keys resolved by it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::driver::{Connector, Definition, Driver, SourceKind, Start};
use super::url::{ServerAddress, UrlParts};
use super::watch::Watch;
use super::{files, mysql, odbc, postgres, sqlite, trino};
use crate::fault::{At, Fault, Result};
use crate::project::{Datasource, Query, Secret};
use crate::sql::Dialect;

const KINDS: &[&SourceKind] = &[&postgres::KIND, &mysql::KIND, &sqlite::KIND, &odbc::KIND, &trino::KIND, &files::KIND];

/// Schemes of databases that only ODBC reaches, and the connection string for each.
const THROUGH_ODBC: [(&[&str], &str); 3] = [
    (&["oracle"], "odbc:Driver=Oracle 21 ODBC driver;DBQ=HOST:1521/SERVICE"),
    (&["sqlserver", "mssql", "jtds"], "odbc:Driver=ODBC Driver 18 for SQL Server;Server=HOST,1433;Database=NAME"),
    (&["db2", "as400"], "odbc:Driver=DB2;Hostname=HOST;Port=50000;Database=NAME"),
];
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Settings {
    name: String,
    connector: Box<dyn Connector>,
    pub connect_timeout: Duration,
    pub setup: Vec<At<Query>>,
}

impl Settings {
    pub fn new(name: &str, keys: &Datasource, root: &Path) -> Result<Self> {
        let definition = Definition { url: UrlParts::of(keys.url.expose()), keys, root };
        let kind = kind_of(&definition.url).map_err(|fault| definition.blame_url(fault))?;
        if let Some(key) = keys.optional_keys().find(|key| !kind.keys.contains(key)) {
            return Err(Fault::definition(format!("{} takes no `{key}`", kind.name)));
        }
        let connector = (kind.parse)(&definition)?;
        let connect_timeout = keys.connect_timeout.map(|interval| interval.0).or(connector.connect_timeout());
        let connect_timeout = connect_timeout.filter(|limit| !limit.is_zero()).unwrap_or(CONNECT_TIMEOUT);
        Ok(Self { name: name.to_owned(), connector, connect_timeout, setup: keys.setup.clone() })
    }

    pub fn dialect(&self) -> Dialect {
        self.connector.dialect()
    }

    /// Connects, and begins the first transaction.
    pub fn connect(&self, start: &Start, watch: &Arc<Watch>) -> Result<Box<dyn Driver>> {
        let mut driver = self.connector.connect(start, self.connect_timeout, watch)?;
        match driver.begin(start, watch) {
            Ok(()) => Ok(driver),
            Err(fault) => {
                driver.release();
                Err(fault)
            }
        }
    }
}

/// Names the data source and its place, without its credentials.
impl fmt::Display for Settings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the data source \"{}\" ({})", self.name, self.connector.place())
    }
}

fn kind_of(url: &UrlParts<'_>) -> Result<&'static SourceKind> {
    let scheme = url.scheme.as_str();
    if let Some(kind) = KINDS.iter().find(|kind| kind.schemes.contains(&scheme)) {
        return Ok(kind);
    }
    if let Some((_, form)) = THROUGH_ODBC.iter().find(|(schemes, _)| schemes.contains(&scheme)) {
        return Err(Fault::definition(format!("{scheme} is read through its ODBC driver"))
            .help(format_args!("install that, and write url = \"{form}\" with `username` and `password`")));
    }
    // An unknown scheme is not repeated, since it may be a user's name or the start of a password.
    let forms: Vec<&str> = KINDS.iter().map(|kind| kind.form).collect();
    Err(Fault::definition("the URL does not begin with a kind of database that reportd reads")
        .help(format_args!("write one of {}", forms.join(", "))))
}

/// For the ledger: `postgres://…` or `mysql://…` with every part escaped, or `sqlite:PATH` with the path as on disk.
pub fn normalize_url(url: &Secret) -> Result<Secret> {
    let url = UrlParts::of(url.expose());
    match kind_of(&url)?.schemes[0] {
        "sqlite" => Ok(Secret::new(format!("sqlite:{}", url.file()?))),
        "postgres" => ServerAddress::parse(Dialect::Postgres, &url)?.to_url(),
        "mysql" => ServerAddress::parse(Dialect::MySql, &url)?.to_url(),
        other => Ok(Secret::new(format!("{other}:"))),
    }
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
            assert_eq!(
                url,
                format!("postgres://kim:{}@db/shop?application_name=a%40b", crate::source::url::encode(meant))
            );
        }
    }

    #[test]
    fn a_refusal_names_the_cause_and_no_password() {
        let cases = [
            ("kim:hunter2@db/shop", "kind of database"),
            ("jdbc:oracle:thin:kim/hunter2@db", "odbc:Driver="),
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
