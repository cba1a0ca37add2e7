//! The config's `[datasources]`.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Interval, Secret};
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
}
