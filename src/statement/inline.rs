//! A report's own SQL into nodes. Comments and quotes hold no placeholders, and all else stays as written.

use super::Dialect;
use super::expr::Expr;
use super::node::{Node, Written};
use super::path::Path;
use super::placeholder::Placeholder;
use super::usage::is_same_name;
use crate::fault::{Fault, Place, Result};
use crate::sql::scan::{self, BIND, Class};

/// What looks like a placeholder inside quotes, where it is only text.
pub type Quoted = Written<Path>;

impl Quoted {
    pub fn is_among<S: AsRef<str>>(&self, params: &[S]) -> bool {
        self.value.root().is_some_and(|root| params.iter().any(|name| is_same_name(name.as_ref(), root)))
    }

    pub fn fault(&self) -> Fault {
        let bound = format!("#{{{}}}", self.value);
        Fault::definition(format!("{} is inside quotes, where it is text and not a parameter", self.text))
            .at(&self.place())
            .help(format!("write {bound} without quotes, and join text to it: '%' || {bound} or CONCAT('%', {bound})"))
    }
}

pub fn quoted_placeholders(sql: &str, place: &Place, dialect: Option<Dialect>) -> Vec<Quoted> {
    let mut found = Vec::new();
    for quote in scan::tokens(sql, dialect).filter(|token| token.class == Class::Quoted) {
        for (brace, _) in quote.text.match_indices('{').filter(|(at, _)| quote.text[..*at].ends_with(['#', '$'])) {
            let inside =
                quote.text[brace + 1..].split_inclusive(['{', '}']).next().and_then(|rest| rest.strip_suffix('}'));
            let Some((inside, path)) =
                inside.and_then(|inside| Some((inside, Path::parse(inside.split([',', ':']).next()?)?)))
            else {
                continue;
            };
            // The same placeholder may also stand outside quotes, and rightly.
            let around = place.find(quote.text);
            found.push(Written::new(path, &quote.text[brace - 1..brace + inside.len() + 2], &around));
        }
    }
    found
}

pub fn parse(sql: &str, place: &Place, dialect: Option<Dialect>) -> Result<Vec<Node>> {
    if sql.contains(BIND) {
        return Err(Fault::definition("SQL cannot hold a NUL character").at(place));
    }
    let (mut nodes, mut text_start, mut at) = (Vec::new(), 0, 0);
    while let Some(token) = scan::token_at(sql, at, dialect) {
        at = token.end();
        if !token.is_any(&["#{", "${"]) {
            continue;
        }
        let Some(length) = sql[at..].find('}') else {
            let rest = sql[token.start..].split_whitespace().next().unwrap_or_default();
            return Err(Fault::definition(format!("the placeholder {rest} has no closing }}")).at(&place.find(rest)));
        };
        let (inside, written) = (&sql[at..at + length], &sql[token.start..=at + length]);
        nodes.push(Node::Text(sql[text_start..token.start].to_owned()));
        nodes.push(if token.is("#{") { bind(inside, written, place)? } else { substitute(inside, written, place)? });
        at += length + 1;
        text_start = at;
    }
    nodes.push(Node::Text(sql[text_start..].to_owned()));
    Ok(nodes)
}

fn bind(inside: &str, written: &str, place: &Place) -> Result<Node> {
    let placeholder = Placeholder::parse(inside, written, place)?;
    if placeholder.handler_name.is_some() || placeholder.result_map.is_some() {
        return Err(Fault::definition("type handlers and result maps belong to map files").at(&place.find(written)));
    }
    Ok(Node::Bind(Box::new(placeholder)))
}

fn substitute(inside: &str, written: &str, place: &Place) -> Result<Node> {
    let path = Path::parse(inside)
        .ok_or_else(|| Fault::definition(format!("{written} does not name a parameter")).at(&place.find(written)))?;
    Ok(Node::Substitute(Written::new(Expr::Path(path), written, place)))
}
