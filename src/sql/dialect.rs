//! The dialects, and their names.

use std::fmt;
use std::str::FromStr;

use super::rules::Rules;
use super::table;
use crate::fault::{Fault, Result, suggest};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    Postgres,
    MySql,
    Sqlite,
    Oracle,
    SqlServer,
    Db2,
    Trino,
    /// Any other database. It gets only the SQL that nearly all of them take.
    Generic,
}

impl Dialect {
    pub const ALL: [Self; 8] = [
        Self::Postgres,
        Self::MySql,
        Self::Sqlite,
        Self::Oracle,
        Self::SqlServer,
        Self::Db2,
        Self::Trino,
        Self::Generic,
    ];

    pub fn rules(self) -> &'static Rules {
        match self {
            Self::Postgres => &table::POSTGRES,
            Self::MySql => &table::MYSQL,
            Self::Sqlite => &table::SQLITE,
            Self::Oracle => &table::ORACLE,
            Self::SqlServer => &table::SQL_SERVER,
            Self::Db2 => &table::DB2,
            Self::Trino => &table::TRINO,
            Self::Generic => &table::GENERIC,
        }
    }

    /// By any of its usual names, in any case.
    pub fn named(name: &str) -> Option<Self> {
        let is_its = |own: &&str| own.eq_ignore_ascii_case(name.trim());
        Self::ALL.into_iter().find(|dialect| {
            let rules = dialect.rules();
            rules.names.iter().chain(rules.products).any(is_its)
        })
    }

    /// From what a server or its driver calls itself, such as `DB2/LINUXX8664` or `ODBC Driver 18 for SQL Server`.
    pub fn of_product(product: &str) -> Self {
        let product = product.to_lowercase();
        let is_in_product = |part: &&str| product.contains(&part.to_lowercase());
        let found = Self::ALL.into_iter().find(|dialect| {
            let rules = dialect.rules();
            rules.products.iter().chain(rules.drivers).any(is_in_product)
        });
        found.unwrap_or(Self::Generic)
    }

    /// The name of a table or a column, whatever characters it has.
    pub fn quote(self, name: &str) -> String {
        let (open, close) = self.rules().name_quotes;
        format!("{open}{}{close}", name.replace(close, &close.repeat(2)))
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.rules().names[0])
    }
}

impl FromStr for Dialect {
    type Err = Fault;

    fn from_str(name: &str) -> Result<Self> {
        Self::named(name).ok_or_else(|| {
            let hint = suggest(name, "The dialects are", Self::ALL.map(|dialect| dialect.to_string()));
            Fault::definition(format!("there is no dialect \"{name}\"")).help(hint)
        })
    }
}
