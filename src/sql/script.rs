//! SQL that holds several statements, as maps written for `allowMultiQueries` do.

use super::scan::{self, Token};
use super::{Dialect, Sql, is_call};

/// What opens a compound statement, whose semicolons are its own.
const COMPOUND: [&str; 7] = ["IF", "CASE", "LOOP", "WHILE", "REPEAT", "FOR", "DECLARE"];
/// What is created with a body that may be a compound statement.
const ROUTINES: [&str; 6] = ["TRIGGER", "PROCEDURE", "PROC", "FUNCTION", "EVENT", "PACKAGE"];

impl Sql {
    /// Each statement with its own binds. From a block such as `BEGIN … END` on, the rest stays in one piece.
    pub fn statements(&self, dialect: Dialect) -> Vec<Sql> {
        let text = self.marked_text();
        let tokens: Vec<Token<'_>> = scan::code(&text, Some(dialect)).collect();
        let mut depth = 0_usize;
        let parts = tokens.split(|token| {
            depth = (depth + usize::from(token.is("("))).saturating_sub(usize::from(token.is(")")));
            depth == 0 && token.is(";")
        });
        let mut ranges = Vec::new();
        for part in parts {
            let (Some(first), Some(last)) = (part.first(), part.last()) else { continue };
            if opens_block(part, dialect) {
                ranges.push(first.start..text.len());
                break;
            }
            ranges.push(first.start..last.end());
        }
        // MySQL runs what such a comment holds, so none may be dropped from between the statements.
        if ranges.len() < 2 || scan::tokens(&text, Some(dialect)).any(|token| token.is_run_by(dialect)) {
            return vec![self.clone()];
        }
        let mut binds = self.binds.iter().cloned();
        let statement =
            |text: &str| Sql { procedure: is_call(text, Some(dialect)), ..self.with_text(text, &mut binds) };
        ranges.into_iter().map(|range| &text[range]).map(statement).collect()
    }
}

fn opens_block(statement: &[Token<'_>], dialect: Dialect) -> bool {
    let has = |words: &[&str]| statement.iter().any(|token| token.is_any(words));
    match statement {
        [first, ..] if first.is("BEGIN") || first.is_any(&COMPOUND) => true,
        [_label, colon, ..] if colon.is(":") => true,
        [first, ..] if first.is_any(&["CREATE", "ALTER"]) => {
            // PostgreSQL quotes a body, and SQLite begins it.
            has(&ROUTINES) && (!matches!(dialect, Dialect::Postgres | Dialect::Sqlite) || has(&["BEGIN"]))
        }
        _ => false,
    }
}
