//! SQL that holds several statements, as maps written for `allowMultiQueries` do.

use super::build::is_call;
use super::scan::{self, BIND, Class, Token};
use super::{Dialect, Sql};

/// What opens a compound statement of MariaDB, whose semicolons are its own.
const COMPOUND: [&str; 7] = ["IF", "CASE", "LOOP", "WHILE", "REPEAT", "FOR", "DECLARE"];
/// What is created with a body that may be a compound statement.
const ROUTINES: [&str; 4] = ["TRIGGER", "PROCEDURE", "FUNCTION", "EVENT"];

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
        let statement = |text: &str| Sql {
            pieces: text.split(BIND).map(str::to_owned).collect(),
            binds: binds.by_ref().take(text.matches(BIND).count()).collect(),
            procedure: is_call(text, Some(dialect)),
            timeout: self.timeout,
            fetch_size: self.fetch_size,
        };
        ranges.into_iter().map(|range| &text[range]).map(statement).collect()
    }

    /// A character outside quotes and comments that looks like a space, and that the databases take for a letter.
    pub fn false_space(&self) -> Option<char> {
        let text = self.marked_text();
        let spaces = scan::tokens(&text, None).filter(|token| token.class == Class::Space);
        spaces.flat_map(|token| token.text.chars()).find(|space| !space.is_ascii())
    }

    /// The text with a [`BIND`] for each bind.
    pub(super) fn marked_text(&self) -> String {
        self.pieces.join(BIND.encode_utf8(&mut [0; 4]))
    }
}

fn opens_block(statement: &[Token<'_>], dialect: Dialect) -> bool {
    let has = |words: &[&str]| statement.iter().any(|token| token.is_any(words));
    match statement {
        [first, ..] if first.is("BEGIN") || first.is_any(&COMPOUND) => true,
        [_label, colon, ..] if colon.is(":") => true,
        [first, ..] if first.is_any(&["CREATE", "ALTER"]) => {
            has(&ROUTINES) && (dialect == Dialect::MySql || has(&["BEGIN"]))
        }
        _ => false,
    }
}
