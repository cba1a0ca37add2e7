//! Built SQL into SQL that the database pages, or that another query can surround.

use super::scan::{self, BIND, Token};
use super::{Dialect, Sql};

/// What every database takes for "no limit".
const ALL_ROWS: u64 = i64::MAX.unsigned_abs();

/// One SELECT without the semicolon and comments after it, so that more SQL can follow or surround it.
#[derive(Clone)]
pub struct Select {
    pub(super) dialect: Dialect,
    /// With a [`BIND`] for each of `rest.binds`.
    text: String,
    rest: Sql,
    /// Where its own last clauses start.
    order_by: Option<usize>,
    limit: Option<usize>,
}

impl Select {
    /// `None` for what cannot be wrapped: a procedure, several statements, `SHOW`, `FOR UPDATE`.
    pub fn of(sql: &Sql, dialect: Dialect) -> Option<Self> {
        let mut text = sql.marked_text();
        let mut tokens: Vec<Token<'_>> = scan::code(&text, Some(dialect)).collect();
        while tokens.pop_if(|last| last.is(";")).is_some() {}
        let outer = outside_brackets(&tokens)?;
        let has = |words: &[&str]| outer.iter().any(|token| token.is_any(words));
        let pair = |first: &[&str], second: &[&str]| {
            outer.windows(2).find(|pair| pair[0].is_any(first) && pair[1].is_any(second)).map(|pair| pair[0].start)
        };
        let is_select = tokens.first()?.is("(") || (tokens.first()?.is_any(&["SELECT", "WITH"]) && has(&["SELECT"]));
        let locks = pair(&["FOR", "LOCK"], &["UPDATE", "SHARE", "NO", "KEY", "IN"]).is_some();
        if sql.procedure || !is_select || locks || has(&[";", "INTO", "VALUES", "PROCEDURE"]) {
            return None;
        }
        // With DISTINCT ON the order decides which rows there are.
        let order_by = pair(&["ORDER"], &["BY"]).filter(|_| pair(&["DISTINCT"], &["ON"]).is_none());
        let limit = outer.iter().find(|token| token.is_any(&["LIMIT", "OFFSET", "FETCH"])).map(|token| token.start);
        let limit = limit.or((tokens.first()?.is("(") && !has(&["UNION", "EXCEPT", "INTERSECT"])).then_some(0));
        let end = tokens.last()?.end();
        if scan::tokens(&text[end..], Some(dialect)).any(|token| token.is_run_by(dialect)) {
            return None;
        }
        text.truncate(end);
        Some(Self { dialect, text, rest: sql.clone(), order_by, limit })
    }

    fn into_sql(self) -> Sql {
        Sql { pieces: self.text.split(BIND).map(str::to_owned).collect(), ..self.rest }
    }

    /// `None` when the statement's own limit stands in the way, or when rows that are left out count.
    pub fn page(mut self, mut skip: u64, max: Option<u64>) -> Option<Sql> {
        // MySQL does not compute the rows before an OFFSET, so `@n := @n + 1` would start anew on each page.
        if skip > 0 && self.dialect == Dialect::MySql && self.text.contains(":=") {
            return None;
        }
        let mut max = max.unwrap_or(ALL_ROWS);
        if let Some(start) = self.limit {
            match self.own_limit(start) {
                Some((own_skip, own_max)) => {
                    (skip, max) = (skip.saturating_add(own_skip), max.min(own_max.saturating_sub(skip)));
                    self.cut(start);
                }
                // The others refuse or rename the repeated column names of a subquery.
                None if self.dialect == Dialect::Postgres => {
                    self.text = format!("SELECT * FROM ({}) AS page", self.text)
                }
                None => return None,
            }
        }
        self.text = format!("{}{}", self.text.trim_end_matches(' '), limit_clause(skip, Some(max)));
        Some(self.into_sql())
    }

    /// The skip and the maximum of a plain `LIMIT n`, `LIMIT n OFFSET m` or `LIMIT m, n`.
    fn own_limit(&self, start: usize) -> Option<(u64, u64)> {
        let tokens: Vec<Token<'_>> = scan::code(&self.text[start..], Some(self.dialect)).collect();
        let number = |token: &Token<'_>| match token.text.starts_with(BIND) {
            true => self.rest.binds.get(self.binds_before(start + token.start))?.value.to_string().parse().ok(),
            false => token.text.parse().ok(),
        };
        match &tokens[..] {
            [limit, ..] if !limit.is("LIMIT") => None,
            [_, max] => Some((0, number(max)?)),
            [_, max, offset, skip] if offset.is("OFFSET") => Some((number(skip)?, number(max)?)),
            [_, skip, comma, max] if comma.is(",") => Some((number(skip)?, number(max)?)),
            _ => None,
        }
    }

    fn binds_before(&self, end: usize) -> usize {
        self.text[..end].matches(BIND).count()
    }

    fn cut(&mut self, end: usize) {
        self.rest.binds.truncate(self.binds_before(end));
        self.text.truncate(end);
    }

    /// Its SQL for the inside of another query. The order is dropped unless it is to be kept or decides the rows.
    pub(super) fn into_subquery(mut self, keep_order: bool) -> Sql {
        match (self.order_by, self.limit) {
            (Some(start), None) if !keep_order => self.cut(start),
            // MySQL ignores the order of a subquery that has no limit.
            (Some(_), None) if self.dialect == Dialect::MySql => self.text += &format!(" LIMIT {ALL_ROWS}"),
            _ => {}
        }
        self.into_sql()
    }
}

/// The clause for a page, which all three databases spell alike.
pub(super) fn limit_clause(skip: u64, max: Option<u64>) -> String {
    let skip = skip.min(ALL_ROWS);
    match (skip, max.unwrap_or(ALL_ROWS).min(ALL_ROWS - skip)) {
        (0, ALL_ROWS) => String::new(),
        (0, max) => format!(" LIMIT {max}"),
        (skip, max) => format!(" LIMIT {max} OFFSET {skip}"),
    }
}

/// The tokens at the top level, without names after a dot. `None` when the brackets do not match.
fn outside_brackets<'t>(tokens: &[Token<'t>]) -> Option<Vec<Token<'t>>> {
    let (mut depth, mut outer, mut previous) = (0_usize, Vec::new(), "");
    for token in tokens {
        match token.text {
            "(" => depth += 1,
            ")" => depth = depth.checked_sub(1)?,
            _ if depth == 0 && previous != "." && !previous.eq_ignore_ascii_case("AS") => outer.push(*token),
            _ => {}
        }
        previous = token.text;
    }
    (depth == 0).then_some(outer)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paged(sql: &str, dialect: Dialect) -> Option<String> {
        Some(Select::of(&Sql::plain(sql), dialect)?.page(10, Some(5))?.to_string())
    }

    #[test]
    fn a_page_survives_what_ends_a_statement() {
        let cases = [
            ("SELECT a FROM t ORDER BY a; -- done", "SELECT a FROM t ORDER BY a LIMIT 5 OFFSET 10"),
            (
                "WITH x AS (SELECT 1 LIMIT 1) SELECT ';' FROM x",
                "WITH x AS (SELECT 1 LIMIT 1) SELECT ';' FROM x LIMIT 5 OFFSET 10",
            ),
            ("SELECT a FROM t LIMIT 12", "SELECT a FROM t LIMIT 2 OFFSET 10"),
            ("SELECT a FROM t -- all\nlimit 3", "SELECT a FROM t -- all\n LIMIT 0 OFFSET 10"),
            ("SELECT a FROM t LIMIT 100 OFFSET 7", "SELECT a FROM t LIMIT 5 OFFSET 17"),
            ("SELECT a FROM t LIMIT 7, 11", "SELECT a FROM t LIMIT 1 OFFSET 17"),
            ("SELECT t.limit AS offset FROM t", "SELECT t.limit AS offset FROM t LIMIT 5 OFFSET 10"),
        ];
        for (sql, expected) in cases {
            assert_eq!(paged(sql, Dialect::MySql).as_deref(), Some(expected));
        }
    }

    #[test]
    fn what_cannot_be_wrapped_is_left_alone() {
        for sql in
            ["SHOW TABLES", "SELECT 1; SELECT 2", "SELECT a FROM t FOR UPDATE", "SELECT (1", "SELECT a LIMIT 1 + 1"]
        {
            assert_eq!(paged(sql, Dialect::Sqlite), None, "{sql}");
        }
        let wrapped = "SELECT * FROM (SELECT a FROM t FETCH FIRST 3 ROWS ONLY) AS page LIMIT 5 OFFSET 10";
        assert_eq!(paged("SELECT a FROM t FETCH FIRST 3 ROWS ONLY", Dialect::Postgres).as_deref(), Some(wrapped));
    }
}
