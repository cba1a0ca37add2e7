//! The little that a source needs to read in SQL.

use crate::fault::Fault;
use crate::statement::Sql;

/// The text from its first token on.
pub fn skip_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let end = match text.as_bytes() {
            [b'-', b'-', ..] | [b'#', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            _ => return text,
        };
        text = text.split_once(end).map_or("", |(_, rest)| rest);
    }
}

/// Whether the statement opens with one of these keywords.
pub fn starts_with_any(sql: &Sql, keywords: &[&str]) -> bool {
    let text = skip_comments(sql.pieces.first().map_or("", String::as_str));
    let word = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
}

pub fn writes_rows(sql: &Sql) -> bool {
    starts_with_any(sql, &["insert", "update", "delete", "merge", "replace"])
}

pub fn controls_transaction(sql: &Sql) -> bool {
    let words = || sql.pieces.iter().flat_map(|piece| piece.split_whitespace());
    starts_with_any(sql, &["commit", "end", "abort", "start"])
        || starts_with_any(sql, &["rollback"]) && !words().any(|word| word.eq_ignore_ascii_case("to"))
        // A longer one is a compound statement of MariaDB.
        || starts_with_any(sql, &["begin"]) && words().count() <= 3
}

/// Whether `word`, given in lower case, occurs anywhere in the text.
pub fn mentions(sql: &Sql, word: &str) -> bool {
    sql.pieces.iter().any(|piece| piece.to_ascii_lowercase().contains(word))
}

pub fn several_statements() -> Fault {
    Fault::failure("the SQL holds more than one statement")
        .help("give each its own section, or its own entry in `before` or `after`")
}

/// The database would take such a placeholder for NULL, or fail without saying why.
pub fn unbound_placeholder() -> Fault {
    Fault::failure("the SQL has a placeholder that nothing fills")
        .help("write a parameter as #{name}, outside quotes and comments")
}

/// The statement without its closing semicolon, so that it can be a subquery.
pub fn without_semicolon(sql: &Sql) -> Sql {
    let mut sql = sql.clone();
    if let Some(last) = sql.pieces.last_mut() {
        let closes = |at: &usize| last[*at..].split(';').all(|rest| skip_comments(rest).is_empty());
        last.truncate(last.match_indices(';').map(|(at, _)| at).find(closes).unwrap_or(last.len()));
    }
    sql
}
