//! The table of what differs between databases. In a pattern, `{}` stands for the value or the expression.

pub struct Rules {
    /// Its own name, and then the others that people use.
    pub names: &'static [&'static str],
    /// What a MyBatis mapper most often calls it.
    pub database_id: &'static str,
    /// What its servers call themselves.
    pub products: &'static [&'static str],
    /// Parts of the file names of its ODBC drivers.
    pub(super) drivers: &'static [&'static str],
    pub(super) syntax: Syntax,
    pub(super) name_quotes: (&'static str, &'static str),
    pub(super) placeholder: &'static str,
    /// What comes before the number in a placeholder that the database would fill with another's value.
    pub numbered_placeholder: Option<&'static str>,
    pub(super) literals: Literals,
    pub empty_list: EmptyList,
    /// Whether `ARRAY[…]` makes an array.
    pub has_arrays: bool,
    /// Whether its JDBC driver writes values into the SQL, where they join the strings beside them.
    pub joins_strings: bool,
    pub(super) paging: Paging,
    pub ties: Ties,
    pub(super) subqueries: Subqueries,
    pub(super) filters: Filters,
    /// Whether a date or a decimal compares in the form in which it happens to be stored.
    pub compares_as_stored: bool,
}

/// Its quotes and comments, beyond `'…'`, `"…"`, `-- …` and `/* … */`.
pub(super) struct Syntax {
    pub nested_comments: bool,
    /// `#` opens a comment, `--` does so only before a space, and `/*! … */` is run.
    pub mysql_comments: bool,
    pub backslash_escapes: bool,
    /// `E'a\'b'` and `$tag$ … $tag$`.
    pub postgres_strings: bool,
    /// `q'[ … ]'`.
    pub oracle_strings: bool,
    pub backticks: bool,
    /// `[name]`, and whether `]]` stands for a bracket in it.
    pub brackets: Option<bool>,
}

pub(super) struct Literals {
    /// False and true.
    pub booleans: [&'static str; 2],
    pub decimal: &'static str,
    pub text: &'static str,
    pub backslash: Backslash,
    /// Takes hexadecimal digits.
    pub bytes: &'static str,
    pub date: &'static str,
    pub time: &'static str,
    pub timestamp: &'static str,
    /// `None` where no type has an offset, so that the session's clock is written.
    pub instant: Option<&'static str>,
    /// Takes `NaN` or `Infinity`.
    pub not_finite: Option<&'static str>,
}

/// How to write text that has a backslash, so that no setting of the server changes its meaning.
pub(super) enum Backslash {
    Plain,
    Doubled(&'static str),
    Hexadecimal(&'static str),
}

/// How to write `IN` with no items.
#[derive(Clone, Copy)]
pub enum EmptyList {
    /// This goes between the brackets.
    Holding(&'static str),
    /// `= ANY ('{}')`, which takes its type from the other side.
    EmptyArray,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Paging {
    /// `LIMIT n OFFSET m`.
    Limit,
    /// `OFFSET m ROWS FETCH FIRST n ROWS ONLY`.
    Fetch,
    /// `TOP n`, or `OFFSET … FETCH` after an `ORDER BY`.
    Top,
    /// Two queries around it that count by `ROWNUM`.
    Rownum,
    /// The reader passes over rows, and stops the query.
    None,
}

/// What becomes of rows that the query's order does not tell apart, when it is read page by page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ties {
    /// They come in the same order on every page.
    Stable,
    /// Further sort keys must settle them.
    Unstable,
    /// The same, but further keys lose the use of an index, so it pays to look for ties first.
    CostlyToSettle,
    /// Even a query without an order gives its rows in another order each time.
    Random,
}

/// What it takes of a query inside another.
pub(super) struct Subqueries {
    /// Whether a `WITH` can rename the columns. Otherwise they go by their own names.
    pub has_with: bool,
    /// Whether a `WITH` may stand inside another.
    pub nests_with: bool,
    /// Whether columns may share a name in `SELECT * FROM (…)`.
    pub repeats_names: bool,
    /// Whether `SELECT *, x` is allowed.
    pub extends_star: bool,
    /// What follows an inner `ORDER BY`, so that it is allowed and heeded. `None` where it must be left out.
    pub after_order: Option<&'static str>,
    /// Whether the outer query then gives the rows in that order.
    pub keeps_order: bool,
}

/// The SQL of the console's filters, and of reading by key.
pub(super) struct Filters {
    pub as_text: &'static str,
    /// The characters with a meaning in `LIKE`. `None` for `GLOB`, where `LOWER` knows only ASCII.
    pub wildcards: Option<&'static str>,
    /// A column that is read as text, in a form that `=` takes.
    pub text_to_compare: &'static str,
    /// The same in a form that has an order, and that tells any two texts apart.
    pub text_to_sort: &'static str,
    pub timestamp_to_compare: &'static str,
    /// Whether `(a, b) > (1, 2)` works, and uses an index.
    pub compares_rows: bool,
}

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
    placeholder: "?",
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
    placeholder: "${}",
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
    placeholder: ":{}",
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

/// A pattern with its value.
pub(super) fn fill(pattern: &str, value: impl std::fmt::Display) -> String {
    pattern.replacen("{}", &value.to_string(), 1)
}
