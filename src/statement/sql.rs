//! What a statement hands to a source.

use std::fmt;
use std::time::Duration;

use crate::value::{Kind, Scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    Postgres,
    MySql,
    Sqlite,
}

impl Dialect {
    pub(super) fn of_database_id(id: &str) -> Option<Self> {
        match id.trim().to_lowercase().as_str() {
            "postgresql" | "postgres" | "pgsql" | "pg" => Some(Self::Postgres),
            "mysql" | "mariadb" => Some(Self::MySql),
            "sqlite" | "sqlite3" => Some(Self::Sqlite),
            _ => None,
        }
    }

    /// The name that MyBatis mappers use for it.
    pub(super) fn database_id(self) -> &'static str {
        match self {
            Self::Postgres => "postgresql",
            Self::MySql => "mysql",
            Self::Sqlite => "sqlite",
        }
    }
}

/// SQL that is ready to send, cut at its placeholders so that a `?` in the text is never taken for one.
#[derive(Clone, Debug, PartialEq)]
pub struct Sql {
    /// One more than `binds`.
    pub pieces: Vec<String>,
    pub binds: Vec<Bind>,
    /// A stored procedure, whose rows are its first result set, the cursor that it opens, or its output parameters.
    pub procedure: bool,
    pub timeout: Option<Duration>,
    pub fetch_size: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bind {
    pub value: Scalar,
    /// The declared type of the parameter or placeholder, which a NULL cannot show by itself.
    pub kind: Option<Kind>,
    /// A procedure's OUT or INOUT parameter, under this name.
    pub output: Option<String>,
}

impl Sql {
    pub fn plain(text: impl Into<String>) -> Self {
        Self { pieces: vec![text.into()], binds: Vec::new(), procedure: false, timeout: None, fetch_size: None }
    }
}

/// The text with `?` for each bind.
impl fmt::Display for Sql {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.pieces.join("?"))
    }
}
