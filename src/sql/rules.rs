//! What can differ between databases. In a pattern, `{}` stands for the value or the expression.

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

/// A pattern with its value.
pub(super) fn fill(pattern: &str, value: impl std::fmt::Display) -> String {
    pattern.replacen("{}", &value.to_string(), 1)
}
