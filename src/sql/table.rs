//! The rules of each dialect. One names only what differs from the generic rules.

use super::rules::{Backslash, EmptyList, Filters, Literals, Paging, Rules, Subqueries, Syntax, Ties};

pub(super) const GENERIC: Rules = Rules {
    names: &["generic"],
    database_id: "generic",
    products: &[],
    drivers: &[],
    syntax: Syntax {
        nested_comments: false,
        mysql_comments: false,
        backslash_escapes: false,
        postgres_strings: false,
        oracle_strings: false,
        backticks: true,
        brackets: None,
    },
    name_quotes: ("\"", "\""),
    numbered_placeholder: None,
    literals: Literals {
        booleans: ["FALSE", "TRUE"],
        decimal: "{}",
        text: "'{}'",
        backslash: Backslash::Plain,
        bytes: "X'{}'",
        date: "DATE '{}'",
        time: "TIME '{}'",
        timestamp: "TIMESTAMP '{}'",
        instant: Some("TIMESTAMP '{}'"),
        not_finite: None,
    },
    empty_list: EmptyList::Holding("SELECT NULL FROM (SELECT 1 AS one) nothing WHERE 1 = 0"),
    has_arrays: false,
    joins_strings: false,
    paging: Paging::None,
    // Every page sends the same SQL.
    ties: Ties::Stable,
    subqueries: Subqueries {
        has_with: false,
        nests_with: false,
        repeats_names: false,
        extends_star: false,
        after_order: None,
        keeps_order: false,
    },
    filters: Filters {
        as_text: "CAST({} AS VARCHAR(4000))",
        wildcards: Some("%_"),
        text_to_compare: "{}",
        text_to_sort: "{}",
        timestamp_to_compare: "{}",
        compares_rows: false,
    },
    compares_as_stored: false,
};

const STANDARD_SYNTAX: Syntax = Syntax { backticks: false, ..GENERIC.syntax };
const STANDARD_SUBQUERIES: Subqueries = Subqueries { has_with: true, ..GENERIC.subqueries };
const FREE_SUBQUERIES: Subqueries = Subqueries {
    has_with: true,
    nests_with: true,
    repeats_names: false,
    extends_star: true,
    after_order: Some(""),
    keeps_order: true,
};

/// For text whose database is not known yet.
pub(super) const UNKNOWN_SYNTAX: Syntax = Syntax { backticks: true, ..POSTGRES.syntax };

pub(super) const POSTGRES: Rules = Rules {
    names: &["postgres", "pgsql", "pg"],
    database_id: "postgresql",
    products: &["PostgreSQL"],
    drivers: &["psqlodbc"],
    syntax: Syntax { nested_comments: true, postgres_strings: true, ..STANDARD_SYNTAX },
    numbered_placeholder: Some("$"),
    literals: Literals {
        backslash: Backslash::Doubled("E'{}'"),
        bytes: "decode('{}', 'hex')",
        instant: Some("TIMESTAMPTZ '{}'"),
        not_finite: Some("FLOAT8 '{}'"),
        ..GENERIC.literals
    },
    empty_list: EmptyList::EmptyArray,
    has_arrays: true,
    paging: Paging::Limit,
    ties: Ties::Unstable,
    subqueries: Subqueries { repeats_names: true, ..FREE_SUBQUERIES },
    // Text may stand for a type with no `=` or order, such as JSON, or one that refuses what was typed.
    filters: Filters {
        as_text: "CAST({} AS TEXT)",
        text_to_compare: "CAST({} AS TEXT)",
        text_to_sort: "CAST({} AS TEXT)",
        compares_rows: true,
        ..GENERIC.filters
    },
    ..GENERIC
};

pub(super) const MYSQL: Rules = Rules {
    names: &["mysql"],
    database_id: "mysql",
    products: &["MySQL", "MariaDB"],
    drivers: &["myodbc", "maodbc"],
    syntax: Syntax { mysql_comments: true, backslash_escapes: true, ..GENERIC.syntax },
    name_quotes: ("`", "`"),
    literals: Literals { backslash: Backslash::Hexadecimal("_utf8mb4 X'{}'"), instant: None, ..GENERIC.literals },
    empty_list: EmptyList::Holding("SELECT NULL FROM DUAL WHERE FALSE"),
    joins_strings: true,
    paging: Paging::Limit,
    ties: Ties::CostlyToSettle,
    // It ignores the order of a subquery that has no limit.
    subqueries: Subqueries { after_order: Some(" LIMIT 9223372036854775807"), ..FREE_SUBQUERIES },
    filters: Filters { as_text: "CAST({} AS CHAR)", text_to_sort: "CAST({} AS BINARY)", ..GENERIC.filters },
    ..GENERIC
};

pub(super) const SQLITE: Rules = Rules {
    names: &["sqlite", "sqlite3"],
    database_id: "sqlite",
    products: &["SQLite"],
    syntax: Syntax { brackets: Some(false), ..GENERIC.syntax },
    numbered_placeholder: Some("?"),
    literals: Literals { date: "'{}'", time: "'{}'", timestamp: "'{}'", instant: Some("'{}'"), ..GENERIC.literals },
    empty_list: EmptyList::Holding(""),
    paging: Paging::Limit,
    subqueries: FREE_SUBQUERIES,
    filters: Filters {
        as_text: "CAST({} AS TEXT)",
        wildcards: None,
        // It keeps a timestamp as text in any of several spellings.
        timestamp_to_compare: "julianday({})",
        compares_rows: true,
        ..GENERIC.filters
    },
    compares_as_stored: true,
    ..GENERIC
};

pub(super) const ORACLE: Rules = Rules {
    names: &["oracle"],
    database_id: "oracle",
    products: &["Oracle"],
    drivers: &["sqora"],
    syntax: Syntax { oracle_strings: true, ..STANDARD_SYNTAX },
    literals: Literals { booleans: ["0", "1"], bytes: "HEXTORAW('{}')", time: "'{}'", ..GENERIC.literals },
    empty_list: EmptyList::Holding("SELECT NULL FROM DUAL WHERE 1 = 0"),
    paging: Paging::Rownum,
    ties: Ties::Unstable,
    subqueries: Subqueries { after_order: Some(""), keeps_order: true, ..STANDARD_SUBQUERIES },
    filters: Filters { as_text: "TO_CHAR({})", ..GENERIC.filters },
    ..GENERIC
};

pub(super) const SQL_SERVER: Rules = Rules {
    names: &["sqlserver", "mssql", "SQL Server"],
    database_id: "sqlserver",
    products: &["Microsoft SQL Server"],
    drivers: &["SQL Server", "msodbcsql", "tdsodbc", "FreeTDS"],
    syntax: Syntax { nested_comments: true, brackets: Some(true), ..STANDARD_SYNTAX },
    name_quotes: ("[", "]"),
    literals: Literals {
        booleans: ["0", "1"],
        text: "N'{}'",
        bytes: "0x{}",
        date: "CAST('{}' AS DATE)",
        time: "CAST('{}' AS TIME)",
        timestamp: "CAST('{}' AS DATETIME2)",
        instant: Some("CAST('{}' AS DATETIMEOFFSET)"),
        ..GENERIC.literals
    },
    empty_list: EmptyList::Holding("SELECT NULL WHERE 1 = 0"),
    paging: Paging::Top,
    ties: Ties::Unstable,
    subqueries: Subqueries { extends_star: true, ..STANDARD_SUBQUERIES },
    filters: Filters { as_text: "CAST({} AS NVARCHAR(MAX))", wildcards: Some("%_["), ..GENERIC.filters },
    ..GENERIC
};

pub(super) const DB2: Rules = Rules {
    names: &["db2"],
    database_id: "db2",
    products: &["DB2"],
    drivers: &["cwbodbc", "IBM i Access"],
    syntax: Syntax { nested_comments: true, ..STANDARD_SYNTAX },
    literals: Literals { bytes: "BX'{}'", instant: None, ..GENERIC.literals },
    empty_list: EmptyList::Holding("SELECT NULL FROM SYSIBM.SYSDUMMY1 WHERE 1 = 0"),
    paging: Paging::Fetch,
    ties: Ties::Unstable,
    subqueries: STANDARD_SUBQUERIES,
    ..GENERIC
};

pub(super) const TRINO: Rules = Rules {
    names: &["trino"],
    database_id: "trino",
    products: &["Trino"],
    syntax: STANDARD_SYNTAX,
    literals: Literals { decimal: "DECIMAL '{}'", not_finite: Some("DOUBLE '{}'"), ..GENERIC.literals },
    empty_list: EmptyList::Holding("SELECT NULL WHERE FALSE"),
    has_arrays: true,
    paging: Paging::Fetch,
    ties: Ties::Random,
    subqueries: Subqueries { after_order: None, keeps_order: false, repeats_names: true, ..FREE_SUBQUERIES },
    filters: Filters { as_text: "CAST({} AS VARCHAR)", ..GENERIC.filters },
    ..GENERIC
};
