//! MySQL's `LIKE '%' #{name} '%'` into a `CONCAT`.
//!
//! Its JDBC driver writes values into the SQL, where strings that stand side by side are joined. A bound value is not.

use crate::sql::scan::{self, BIND, Class, Token};
use crate::statement::Dialect;

pub fn with_strings_joined(text: &str) -> String {
    let is_bind = |token: &Token<'_>| token.text.starts_with(BIND);
    let is_string = |token: &Token<'_>| token.class == Class::Quoted && !token.text.starts_with('`');
    let is_part = |token: &Token<'_>| is_bind(token) || is_string(token);
    let tokens: Vec<Token<'_>> = scan::code(text, Some(Dialect::MySql)).collect();
    let (mut out, mut copied, mut is_pattern) = (String::with_capacity(text.len()), 0, false);
    for run in tokens.chunk_by(|one, next| is_part(one) && is_part(next)) {
        // Elsewhere, a string after a value is the name of its column.
        if let [first, .., last] = run
            && (is_pattern || is_string(first))
            && run.iter().any(is_bind)
        {
            let parts: Vec<&str> = run.iter().map(|token| token.text).collect();
            out.extend([&text[copied..first.start], " CONCAT(", &parts.join(", "), ")"]);
            copied = last.end();
        }
        is_pattern = run[0].is_any(&["LIKE", "RLIKE", "REGEXP", "="]);
    }
    out + &text[copied..]
}
