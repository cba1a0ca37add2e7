//! Some of a query's rows, in each database's way of asking for them.

use std::collections::HashSet;

use super::rules::Paging;
use super::scan::{BIND, Token};
use super::{Dialect, Select, Sql};
use crate::value::Field;

/// What `LIMIT` takes for "no limit".
const ALL_ROWS: u64 = i64::MAX.unsigned_abs();
/// `FETCH` counts in 32 bits on some databases.
const FETCHED_ROWS: u64 = i32::MAX as u64;

/// The part of a result that is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub skip: u64,
    pub max: Option<u64>,
}

impl Window {
    pub const ALL: Self = Self { skip: 0, max: None };

    pub fn is_closed(self) -> bool {
        self.max == Some(0)
    }

    /// The number of its last row.
    fn end(self) -> Option<u64> {
        self.max.map(|max| self.skip.saturating_add(max).min(ALL_ROWS))
    }

    /// The same rows, when it is a part of `outer`.
    fn within(self, outer: Self) -> Self {
        let left = outer.max.map(|max| max.saturating_sub(self.skip));
        Self { skip: self.skip.saturating_add(outer.skip), max: self.max.into_iter().chain(left).min() }
    }
}

/// SQL for the rows of a window. They are those of its rows that lie in `rest`.
#[derive(Clone, Debug)]
pub struct Page {
    pub sql: Sql,
    /// What the database could not be asked to do.
    pub rest: Window,
}

impl Dialect {
    /// Whether [`Select::page`] must be told the query's columns.
    pub fn pages_by_columns(self) -> bool {
        self.rules().paging == Paging::Rownum
    }
}

impl Select {
    /// A statement's own limit holds too. Where SQL cannot say it safely, the query stays as it is.
    pub fn page(&self, window: Window, columns: &[Field]) -> Page {
        let paged = match self.dialect.rules().paging {
            _ if window == Window::ALL => None,
            Paging::Limit | Paging::Fetch => self.with_closing_clause(window).map(|text| (text, Window::ALL)),
            Paging::Top => self.with_top(window),
            Paging::Rownum => self.with_rownum(window, columns).map(|text| (text, Window::ALL)),
            Paging::None => None,
        };
        match paged {
            Some((text, rest)) => Page { sql: self.sql_with(&text), rest },
            None => Page { sql: self.original.clone(), rest: window },
        }
    }

    fn with_closing_clause(&self, window: Window) -> Option<String> {
        let rules = self.dialect.rules();
        // MySQL does not compute the rows before an OFFSET, so `@n := @n + 1` would start anew on each page.
        if window.skip > 0 && rules.syntax.mysql_comments && self.assigns() {
            return None;
        }
        let (text, window) = match self.clauses.limit.map(|start| (start, self.own_limit(start))) {
            None => (self.text.clone(), window),
            Some((start, Some(own))) => (self.text[..start].trim_end_matches(' ').to_owned(), window.within(own)),
            Some((_, None)) if rules.subqueries.repeats_names && rules.subqueries.keeps_order => {
                (format!("SELECT * FROM ({}) AS page", self.text), window)
            }
            Some((_, None)) => return None,
        };
        let clause = if rules.paging == Paging::Limit { limit(window) } else { offset_and_fetch(window)? };
        Some(text + &clause)
    }

    fn assigns(&self) -> bool {
        self.code(0, self.text.len()).windows(2).any(|pair| pair[0].is(":") && pair[1].is("="))
    }

    /// A plain `LIMIT n`, `LIMIT n OFFSET m` or `LIMIT m, n`.
    fn own_limit(&self, start: usize) -> Option<Window> {
        let number = |token: &Token<'_>| match token.text.starts_with(BIND) {
            true => self.original.binds.get(self.binds_before(token.start))?.value.to_string().parse().ok(),
            false => token.text.parse().ok(),
        };
        let (skip, max) = match &self.code(start, self.text.len())[..] {
            [limit, ..] if !limit.is("LIMIT") => return None,
            [_, max] => (0, number(max)?),
            [_, max, offset, skip] if offset.is("OFFSET") => (number(skip)?, number(max)?),
            [_, skip, comma, max] if comma.is(",") => (number(skip)?, number(max)?),
            _ => return None,
        };
        Some(Window { skip, max: Some(max) })
    }

    /// SQL Server takes an offset only after an order. Without one, the reader passes over the first of the top rows.
    fn with_top(&self, window: Window) -> Option<(String, Window)> {
        if self.clauses.order_picks_rows {
            return None;
        }
        if self.clauses.order_by.is_some() && (window.skip > 0 || self.clauses.is_compound) {
            let offset = if window.skip == 0 { " OFFSET 0 ROWS" } else { "" };
            return Some((format!("{}{offset}{}", self.text, offset_and_fetch(window)?), Window::ALL));
        }
        let body = self.code(self.clauses.body.filter(|_| !self.clauses.is_compound)?, self.text.len());
        let keyword = body.iter().take(2).take_while(|token| token.is_any(&["SELECT", "DISTINCT", "ALL"])).last()?;
        let (head, tail) = self.text.split_at(keyword.end());
        Some((format!("{head} TOP {} {}", window.end()?, tail.trim_start()), window))
    }

    /// The inner query stops early, and the outer one leaves out the first rows and the row's number.
    fn with_rownum(&self, window: Window, columns: &[Field]) -> Option<String> {
        let names: Vec<String> = columns.iter().map(|column| self.dialect.quote(&column.name)).collect();
        if names.is_empty() || names.iter().collect::<HashSet<_>>().len() < names.len() {
            return None;
        }
        let (text, stop) = (&self.text, window.end().map_or(String::new(), |end| format!(" WHERE ROWNUM <= {end}")));
        if window.skip == 0 {
            return Some(format!("SELECT * FROM ({text}){stop}"));
        }
        let numbered = format!("SELECT reportd_page.*, ROWNUM reportd_row FROM ({text}) reportd_page{stop}");
        Some(format!("SELECT {} FROM ({numbered}) WHERE reportd_row > {}", names.join(", "), window.skip))
    }
}

fn limit(window: Window) -> String {
    let skip = window.skip.min(ALL_ROWS);
    match (skip, window.max.unwrap_or(ALL_ROWS).min(ALL_ROWS - skip)) {
        (0, ALL_ROWS) => String::new(),
        (0, max) => format!(" LIMIT {max}"),
        (skip, max) => format!(" LIMIT {max} OFFSET {skip}"),
    }
}

/// `None` for the counts that it does not take everywhere: none, and very many.
fn offset_and_fetch(window: Window) -> Option<String> {
    if window.is_closed() || window.end().unwrap_or(window.skip) > FETCHED_ROWS {
        return None;
    }
    let offset = (window.skip > 0).then(|| format!(" OFFSET {} ROWS", window.skip));
    let fetch = window.max.map(|max| format!(" FETCH FIRST {max} ROWS ONLY"));
    Some(offset.into_iter().chain(fetch).collect())
}
