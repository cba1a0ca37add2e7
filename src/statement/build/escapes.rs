//! JDBC's escapes, such as `{d '2027-03-04'}`, into each database's own SQL. A source deals with `{call …}`.

use crate::sql::{Dialect, scan};

/// Replaces the escapes that a JDBC driver would, within a statement.
pub fn without_escapes(text: String, dialect: Option<Dialect>) -> String {
    // These are reached through ODBC, whose drivers read the same escapes.
    let is_left_to_driver =
        matches!(dialect, Some(Dialect::Oracle | Dialect::SqlServer | Dialect::Db2 | Dialect::Generic));
    if is_left_to_driver || (!text.contains('{') && !text.contains("??")) {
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
