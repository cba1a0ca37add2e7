//! The config's `[datasources]`.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Interval, Query, Secret};
use crate::fault::At;

/// A database that reports read.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Datasource {
    /// `postgres://user@host/database`, `mysql://user@host/database` or `sqlite:PATH`. JDBC URLs work too.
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
        ];
        keys.into_iter().filter_map(|(key, is_given)| is_given.then_some(key))
    }
}
