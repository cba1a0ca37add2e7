//! The config's `[datasources]`.

use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Delimiter, Interval, Query, Secret};
use crate::fault::At;

/// A database that reports read.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Datasource {
    /// `postgres://user@host/database`, `mysql://user@host/database`, `sqlite:PATH`, `odbc:Driver=…`,
    /// `trino://user@host:8080/catalog/schema` or `files:FOLDER`. JDBC URLs work too.
    pub url: At<Secret>,
    /// Replaces the user in the URL.
    pub username: Option<String>,
    /// Replaces the password in the URL. No character in it needs an escape.
    pub password: Option<Secret>,
    /// A file that holds the password. It is read for each new connection.
    pub password_file: Option<At<PathBuf>>,
    /// A private certificate authority, in PEM. It turns on TLS with full verification, unless the URL names a mode.
    pub ca_file: Option<PathBuf>,
    /// How long to wait for a connection, or for a locked SQLite file. The default is 10s.
    pub connect_timeout: Option<Interval>,
    /// For SQLite: an SQL script that builds the database on first use, when its file does not exist.
    pub seed: Option<At<PathBuf>>,
    /// Statements that run on each reading connection before its snapshot, and before a report's own `setup`.
    #[serde(default)]
    pub setup: Vec<At<Query>>,
    /// For ODBC: `oracle`, `sqlserver`, `db2`, `postgres`, `mysql`, `sqlite` or `generic`. The default follows the driver.
    pub dialect: Option<At<String>>,
    /// For Trino: an access token, in place of a password.
    pub token: Option<Secret>,
    /// For a folder of files: what a file itself leaves open, by the name of its table. `"*"` is every other table.
    #[serde(default)]
    pub tables: IndexMap<String, FileTable>,
}

/// How one file of a folder is read.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FileTable {
    /// The file in the folder, where it is not named as the table is.
    pub file: Option<String>,
    /// The sheet of a workbook. The default is the first.
    pub sheet: Option<At<String>>,
    /// The number of the row that names the columns, from 1. With 0 there is none.
    pub header_row: Option<u64>,
    /// One character between fields, or `tab`.
    pub delimiter: Option<At<Delimiter>>,
    /// Such as `utf-8`, `windows-1250` or `shift_jis`.
    pub encoding: Option<At<String>>,
    /// What stands before a number's fraction.
    pub decimal: Option<DecimalMark>,
    /// How a date such as 03/04/2027 is read.
    pub date_order: Option<DateOrder>,
    /// Columns that stay text whatever they hold, or `"*"` for all.
    pub text: Vec<String>,
    /// Texts that stand for NULL.
    pub null: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
pub enum DateOrder {
    #[serde(rename = "dmy")]
    DayFirst,
    #[serde(rename = "mdy")]
    MonthFirst,
}

impl Datasource {
    /// The keys that are given, of those that only some kinds of database take.
    pub fn optional_keys(&self) -> impl Iterator<Item = &'static str> {
        let keys = [
            ("username", self.username.is_some()),
            ("password", self.password.is_some()),
            ("password_file", self.password_file.is_some()),
            ("ca_file", self.ca_file.is_some()),
            ("seed", self.seed.is_some()),
            ("dialect", self.dialect.is_some()),
            ("token", self.token.is_some()),
            ("tables", !self.tables.is_empty()),
        ];
        keys.into_iter().filter_map(|(key, is_given)| is_given.then_some(key))
    }
}
