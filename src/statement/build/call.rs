//! JDBC's escapes, such as `{call p(?)}` and `{d '2027-03-04'}`, into each database's own SQL.

use super::Pending;
use crate::fault::{Fault, Result};
use crate::statement::Dialect;
use crate::statement::placeholder::Mode;
use crate::statement::scan::{self, BIND, Token};

/// What `{call …}` names. PostgreSQL calls the two differently, and only its catalogue can tell them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    Procedure,
    Function,
}

/// A whole statement of the form `{call name(…)}` or `{? = call name(…)}`.
pub struct Call<'t> {
    pub name: &'t str,
    has_result: bool,
    /// The text of each.
    arguments: Vec<&'t str>,
    /// Placeholders before the name: the result's, and any in comments.
    leading_binds: usize,
}

impl<'t> Call<'t> {
    pub fn parse(text: &'t str, dialect: Option<Dialect>) -> Option<Self> {
        let mut tokens = scan::code(text, dialect);
        tokens.next().filter(|first| first.is("{"))?;
        let tokens: Vec<Token<'_>> = tokens.collect();
        let (has_result, rest) = match &tokens[..] {
            [call, rest @ ..] if call.is("call") => (false, rest),
            [_, equals, call, rest @ ..] if equals.is("=") && call.is("call") => (true, rest),
            _ => return None,
        };
        let name_end = rest.iter().position(|token| token.is_any(&["(", "}"])).filter(|end| *end > 0)?;
        let (mut arguments, mut start, mut depth) = (Vec::new(), 0, 0_usize);
        for token in &rest[name_end..] {
            match (token.text, depth) {
                ("(", 0) => (start, depth) = (token.end(), 1),
                (_, 0) => break,
                ("," | ")", 1) => {
                    arguments.extend(Some(&text[start..token.start]).filter(|argument| !argument.trim().is_empty()));
                    (start, depth) = (token.end(), usize::from(token.is(",")));
                }
                ("(" | "[", _) => depth += 1,
                (")" | "]", 2..) => depth -= 1,
                _ => {}
            }
        }
        let (before, name) = (&text[..rest[0].start], &text[rest[0].start..rest[name_end - 1].end()]);
        (depth == 0).then(|| Self { name, has_result, arguments, leading_binds: before.matches(BIND).count() })
    }

    /// The SQL and the values that it keeps. A function's outputs are its columns, and are not passed to it.
    pub fn write<'a>(
        &self,
        values: Vec<Pending<'a>>,
        routine: Routine,
        dialect: Option<Dialect>,
    ) -> Result<(String, Vec<Pending<'a>>)> {
        if dialect == Some(Dialect::Sqlite) {
            return Err(Fault::definition("SQLite has no stored procedures"));
        }
        let is_function = self.has_result || routine == Routine::Function;
        let mut values = values.into_iter();
        let result = values.by_ref().take(self.leading_binds).last().filter(|_| self.has_result);
        let (mut arguments, mut kept) = (Vec::new(), Vec::new());
        for argument in &self.arguments {
            let own: Vec<_> = values.by_ref().take(argument.matches(BIND).count()).collect();
            if !(is_function && own.iter().any(|value| value.placeholder.mode == Mode::Out)) {
                arguments.push(*argument);
                kept.extend(own);
            }
        }
        let call = format!("{}({})", self.name, arguments.join(","));
        let alias = result.map_or("result".to_owned(), |result| result.placeholder.path.value.to_string());
        let alias = alias.replace(['"', '`'], "");
        let text = match dialect {
            _ if !is_function => format!("CALL {call}"),
            Some(Dialect::MySql) => format!("SELECT {call} AS `{alias}`"),
            _ => format!("SELECT * FROM {call} AS \"{alias}\""),
        };
        Ok((text, kept))
    }
}

/// Replaces the escapes that a JDBC driver would, within a statement.
pub fn without_escapes(text: String, dialect: Option<Dialect>) -> String {
    if !text.contains('{') && !text.contains("??") {
        return text;
    }
    // For each open brace, whether it began an escape.
    let (mut out, mut braces, mut at) = (String::with_capacity(text.len()), Vec::new(), 0);
    while let Some(token) = scan::token_at(&text, at, dialect) {
        at = token.end();
        match token.text {
            "{" => {
                let next = scan::tokens(&text[at..], dialect).find(|next| next.class != scan::Class::Space);
                let keyword = next.and_then(|next| Some((keyword_for(next.text, dialect)?, next.end())));
                braces.push(keyword.is_some());
                out.push_str(keyword.map_or("{", |(keyword, _)| keyword));
                at += keyword.map_or(0, |(_, length)| length);
            }
            "}" if braces.pop() == Some(true) => out.push(' '),
            // PostgreSQL's `?` operators are doubled for JDBC.
            "?" if text[at..].starts_with('?') => {}
            other => out.push_str(other),
        }
    }
    out
}

fn keyword_for(escape: &str, dialect: Option<Dialect>) -> Option<&'static str> {
    Some(match escape.to_lowercase().as_str() {
        "d" | "t" | "ts" if dialect == Some(Dialect::Sqlite) => " ",
        "d" => " DATE",
        "t" => " TIME",
        "ts" => " TIMESTAMP",
        "escape" => " ESCAPE",
        "fn" | "oj" => " ",
        _ => return None,
    })
}
