//! A plain query, and where its own clauses are.

use super::scan::{self, BIND, Token};
use super::{Dialect, Sql};

/// One SELECT without the semicolon and comments after it, so that more SQL can follow or surround it.
#[derive(Clone)]
pub struct Select {
    pub(super) dialect: Dialect,
    /// With a [`BIND`] for each of the first of `original.binds`.
    pub(super) text: String,
    pub(super) original: Sql,
    pub(super) clauses: Clauses,
}

/// Offsets in the text. All are outside brackets.
#[derive(Clone, Copy)]
pub(super) struct Clauses {
    /// Where the query proper starts, after a `WITH`. `None` when that cannot be told.
    pub body: Option<usize>,
    pub order_by: Option<usize>,
    /// `LIMIT`, `OFFSET` or `FETCH`, or the start of a query that is all in brackets and so may hide one.
    pub limit: Option<usize>,
    /// With a limit, `TOP` or `DISTINCT ON`, the order decides which rows there are.
    pub order_picks_rows: bool,
    /// `UNION` and its kind.
    pub is_compound: bool,
}

const SET_OPERATORS: [&str; 4] = ["UNION", "EXCEPT", "INTERSECT", "MINUS"];

/// Pairs of words that a query cannot have when it is inside another: locks, hints and output as a document.
const OUTERMOST_ONLY: [(&[&str], &[&str]); 3] = [
    (&["FOR", "LOCK"], &["UPDATE", "SHARE", "NO", "KEY", "IN", "READ", "FETCH", "XML", "JSON", "BROWSE"]),
    (&["WITH"], &["UR", "CS", "RS", "RR"]),
    (&["OPTIMIZE"], &["FOR"]),
];

impl Select {
    /// `None` for what cannot be wrapped: a procedure, several statements, `SHOW`, `FOR UPDATE`.
    pub fn of(sql: &Sql, dialect: Dialect) -> Option<Self> {
        let mut text = sql.marked_text();
        let mut tokens: Vec<Token<'_>> = scan::code(&text, Some(dialect)).collect();
        while tokens.pop_if(|last| last.is(";")).is_some() {}
        let (clauses, end) = (Clauses::of(&tokens).filter(|_| !sql.procedure)?, tokens.last()?.end());
        if scan::tokens(&text[end..], Some(dialect)).any(|token| token.is_run_by(dialect)) {
            return None;
        }
        text.truncate(end);
        Some(Self { dialect, text, original: sql.clone(), clauses })
    }

    /// Another marked text, with the binds that this one starts with.
    pub(super) fn sql_with(&self, text: &str) -> Sql {
        self.original.with_text(text, self.original.binds.iter().cloned())
    }

    pub fn has_order(&self) -> bool {
        self.clauses.order_by.is_some()
    }

    pub(super) fn starts_with_with(&self) -> bool {
        scan::code(&self.text, Some(self.dialect)).next().is_some_and(|first| first.is("WITH"))
    }

    pub(super) fn binds_before(&self, end: usize) -> usize {
        self.text[..end].matches(BIND).count()
    }

    /// The words and symbols from `start` to `end`, with their offsets in the whole text.
    pub(super) fn code(&self, start: usize, end: usize) -> Vec<Token<'_>> {
        let tokens = scan::code(&self.text[start..end], Some(self.dialect));
        tokens.map(|token| Token { start: start + token.start, ..token }).collect()
    }
}

impl Clauses {
    fn of(tokens: &[Token<'_>]) -> Option<Self> {
        let (first, outer) = (tokens.first()?, keywords(tokens)?);
        let find = |words: &[&str]| outer.iter().find(|token| token.is_any(words)).map(|token| token.start);
        // The words of a pair stand side by side in the text, and not only among the keywords.
        let pair = |first: &[&str], second: &[&str]| {
            let pairs = tokens.windows(2).filter(|pair| pair[0].is_any(first) && pair[1].is_any(second));
            let mut starts = pairs.map(|pair| pair[0].start);
            starts.find(|start| outer.binary_search_by_key(start, |token| token.start).is_ok())
        };
        let select = find(&["SELECT"]);
        let is_select = first.is("(") || (first.is_any(&["SELECT", "WITH"]) && select.is_some());
        let is_outermost = OUTERMOST_ONLY.iter().any(|(first, second)| {
            // The first word of `WITH rs AS (…)` is no isolation level.
            pair(first, second).is_some_and(|start| start > tokens[0].start)
        });
        let has_hints = pair(&["OPTION"], &["("]).is_some();
        if !is_select || is_outermost || has_hints || find(&[";", "INTO", "VALUES", "PROCEDURE"]).is_some() {
            return None;
        }

        let operator = find(&SET_OPERATORS);
        let body = match first.is("WITH") {
            true => select.filter(|select| operator.is_none_or(|operator| operator > *select)),
            false => Some(first.start),
        };
        let order_by = pair(&["ORDER"], &["BY"]);
        let limit = limit_clause(tokens, &outer, order_by);
        let limit = limit.or((first.is("(") && operator.is_none()).then_some(first.start));
        let picks = pair(&["DISTINCT"], &["ON"]).or(pair(&["SELECT", "DISTINCT", "ALL"], &["TOP"]));
        let order_picks_rows = limit.is_some() || picks.is_some();
        Some(Self { body, order_by, limit, order_picks_rows, is_compound: operator.is_some() })
    }
}

/// Where `LIMIT`, `OFFSET` or `FETCH` opens a clause. Most databases also let a column be named so.
fn limit_clause(tokens: &[Token<'_>], outer: &[Token<'_>], order_by: Option<usize>) -> Option<usize> {
    const BEFORE_A_COLUMN: [&str; 12] = ["SELECT", "BY", ",", "WHERE", "AND", "OR", "ON", "=", "<", ">", "+", "-"];
    const AFTER_A_COLUMN: [&str; 2] = ["FROM", ","];
    let opens = |three: &&[Token<'_>]| {
        three[1].is_any(&["LIMIT", "OFFSET", "FETCH"])
            && !three[0].is_any(&BEFORE_A_COLUMN)
            && !three[2].is_any(&AFTER_A_COLUMN)
            && order_by.is_none_or(|order_by| order_by < three[1].start)
            && outer.binary_search_by_key(&three[1].start, |token| token.start).is_ok()
    };
    tokens.windows(3).find(opens).map(|three| three[1].start)
}

/// The tokens outside brackets, without names after a dot or `AS`. `None` when the brackets do not match.
pub(super) fn keywords<'t>(tokens: &[Token<'t>]) -> Option<Vec<Token<'t>>> {
    let (mut depth, mut outer, mut is_name) = (0_usize, Vec::new(), false);
    for (position, token) in tokens.iter().enumerate() {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.checked_sub(1)?,
            _ if depth == 0 && !is_name => outer.push(*token),
            _ => {}
        }
        // The dot of `1.` ends a number.
        let follows_digits = || position > 0 && tokens[position - 1].text.bytes().all(|byte| byte.is_ascii_digit());
        is_name = token.is("AS") || (token.is(".") && !follows_digits());
    }
    (depth == 0).then_some(outer)
}
