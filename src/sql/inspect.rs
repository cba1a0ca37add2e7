//! What kind of statement some SQL is.

use super::scan::{self, Class, Token};
use super::{Dialect, Sql};
use crate::fault::Fault;

impl Sql {
    /// Whether its first word, after any comments and opening brackets, is one of these.
    pub fn starts_with_any(&self, keywords: &[&str], dialect: Dialect) -> bool {
        let text = self.pieces.first().map_or("", String::as_str);
        scan::executed(text, dialect).find(|token| !token.is("(")).is_some_and(|first| first.is_any(keywords))
    }

    pub fn writes_rows(&self, dialect: Dialect) -> bool {
        self.starts_with_any(&["INSERT", "UPDATE", "DELETE", "MERGE", "REPLACE"], dialect)
    }

    pub fn is_call(&self, dialect: Dialect) -> bool {
        is_call(&self.marked_text(), Some(dialect))
    }

    /// Whether it begins or ends a transaction. A block and a rollback to a savepoint do neither.
    pub fn controls_transaction(&self, dialect: Dialect) -> bool {
        self.starts_with_any(&["COMMIT", "END", "ABORT", "START"], dialect)
            || (self.starts_with_any(&["ROLLBACK"], dialect) && !self.has_word("TO", dialect))
            || (self.starts_with_any(&["BEGIN"], dialect) && !self.has_word("END", dialect))
    }

    /// Whether this word or symbol stands outside quotes and comments, in any case.
    pub fn has_word(&self, word: &str, dialect: Dialect) -> bool {
        scan::executed(&self.marked_text(), dialect).any(|token| token.is(word))
    }

    /// Whether `part`, given in lower case, occurs in any word, name or string.
    pub fn mentions(&self, part: &str, dialect: Dialect) -> bool {
        scan::executed(&self.marked_text(), dialect).any(|token| token.text.to_ascii_lowercase().contains(part))
    }

    /// Without its closing semicolons and all after them. It may still end in a line comment.
    pub fn without_semicolon(&self, dialect: Dialect) -> Self {
        let text = self.marked_text();
        let tokens: Vec<Token<'_>> = scan::code(&text, Some(dialect)).collect();
        let first_closing = tokens.iter().rev().take_while(|token| token.is(";")).last();
        self.with_text(&text[..first_closing.map_or(text.len(), |token| token.start)], self.binds.iter().cloned())
    }

    /// A character outside quotes and comments that looks like a space, and that the databases take for a letter.
    pub fn false_space(&self) -> Option<char> {
        let text = self.marked_text();
        let spaces = scan::tokens(&text, None).filter(|token| token.class == Class::Space);
        spaces.flat_map(|token| token.text.chars()).find(|space| !space.is_ascii())
    }
}

/// `CALL …`, `{call …}` or `{? = call …}`.
pub fn is_call(text: &str, dialect: Option<Dialect>) -> bool {
    let start: Vec<_> = scan::code(text, dialect).take(4).collect();
    match &start[..] {
        [call, ..] if call.is("call") => true,
        [brace, call, ..] if brace.is("{") && call.is("call") => true,
        [brace, _, equals, call] => brace.is("{") && equals.is("=") && call.is("call"),
        _ => false,
    }
}

/// The text from its first word or symbol on.
pub fn skip_comments(text: &str, dialect: Dialect) -> &str {
    scan::code(text, Some(dialect)).next().map_or("", |first| &text[first.start..])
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
