//! SQL into tokens, far enough to tell code from comments and quotes as each database does.

use super::Dialect;
use super::table::UNKNOWN_SYNTAX;

/// Stands for a bound value in SQL that is being built. No database takes this character in SQL.
pub const BIND: char = '\0';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// A keyword, a name or a run of digits.
    Word,
    /// A string or a quoted name.
    Quoted,
    Comment,
    Space,
    /// Any other single character, or the `#{` or `${` that opens a placeholder.
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub fn is_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }

    /// Whether it is a comment whose text the database runs.
    pub fn is_run_by(&self, dialect: Dialect) -> bool {
        dialect.rules().syntax.mysql_comments && (self.text.starts_with("/*!") || self.text.starts_with("/*M!"))
    }

    pub fn is_code(&self) -> bool {
        !matches!(self.class, Class::Comment | Class::Space)
    }
}

/// Every byte of `sql`, in order. A quote or a comment that is never closed runs to the end.
pub fn tokens(sql: &str, dialect: Option<Dialect>) -> impl Iterator<Item = Token<'_>> {
    std::iter::successors(token_at(sql, 0, dialect), move |token| token_at(sql, token.end(), dialect))
}

/// The tokens that are neither comments nor space.
pub fn code(sql: &str, dialect: Option<Dialect>) -> impl Iterator<Item = Token<'_>> {
    tokens(sql, dialect).filter(Token::is_code)
}

/// The same, with the tokens inside each comment that the database runs.
pub fn executed(sql: &str, dialect: Dialect) -> impl Iterator<Item = Token<'_>> {
    tokens(sql, Some(dialect)).flat_map(move |token| {
        let inside = match token.is_run_by(dialect) {
            true => {
                token.text.trim_start_matches(['/', '*', 'M', '!']).trim_start_matches(|c: char| c.is_ascii_digit())
            }
            false => "",
        };
        let offset = token.end() - inside.len();
        let inside = code(inside.trim_end_matches("*/"), Some(dialect));
        let inside = inside.map(move |inner| Token { start: offset + inner.start, ..inner });
        Some(token).filter(Token::is_code).into_iter().chain(inside)
    })
}

/// Without a dialect the rules are PostgreSQL's, which are nearest to the standard.
pub fn token_at(sql: &str, start: usize, dialect: Option<Dialect>) -> Option<Token<'_>> {
    let rest = sql.get(start..)?;
    let first = rest.chars().next()?;
    let syntax = dialect.map_or(&UNKNOWN_SYNTAX, |dialect| &dialect.rules().syntax);
    let bytes = rest.as_bytes();
    let line = || rest.find('\n').map_or(rest.len(), |at| at + 1);
    let (class, length) = match bytes {
        [b'#' | b'$', b'{', ..] => (Class::Symbol, 2),
        [b'-', b'-', next, ..] if syntax.mysql_comments && (*next > b' ' || char::from(*next) == BIND) => {
            (Class::Symbol, 1)
        }
        [b'-', b'-', ..] => (Class::Comment, line()),
        [b'#', ..] if syntax.mysql_comments => (Class::Comment, line()),
        [b'/', b'*', ..] => (Class::Comment, block_comment(bytes, syntax.nested_comments)),
        [b'\'' | b'"', ..] => (Class::Quoted, quoted(bytes, syntax.backslash_escapes)),
        [b'e' | b'E', b'\'', ..] if syntax.postgres_strings => (Class::Quoted, 1 + quoted(&bytes[1..], true)),
        [b'q' | b'Q', b'\'', ..] if syntax.oracle_strings => (Class::Quoted, 2 + custom_quoted(&rest[2..])),
        [b'n' | b'N', b'q' | b'Q', b'\'', ..] if syntax.oracle_strings => {
            (Class::Quoted, 3 + custom_quoted(&rest[3..]))
        }
        [b'`', ..] if syntax.backticks => (Class::Quoted, quoted(bytes, false)),
        [b'[', ..] if syntax.brackets.is_some() => (Class::Quoted, bracketed(bytes, syntax.brackets == Some(true))),
        [b'$', ..] if syntax.postgres_strings => {
            dollar_quoted(rest).map_or((Class::Symbol, 1), |length| (Class::Quoted, length))
        }
        _ if first.is_whitespace() => (Class::Space, rest.len() - rest.trim_start().len()),
        _ if is_word_character(first) => (Class::Word, word(rest)),
        _ => (Class::Symbol, first.len_utf8()),
    };
    Some(Token { class, text: &rest[..length], start })
}

pub fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn word(rest: &str) -> usize {
    let continues = |at: usize, character: char| match character {
        '$' => !rest[at..].starts_with("${"),
        _ => is_word_character(character),
    };
    rest.char_indices().find(|(at, character)| !continues(*at, *character)).map_or(rest.len(), |(at, _)| at)
}

fn quoted(bytes: &[u8], backslash_escapes: bool) -> usize {
    let mut at = 1;
    while let Some(byte) = bytes.get(at) {
        match *byte {
            b'\\' if backslash_escapes => at += 2,
            byte if byte != bytes[0] => at += 1,
            _ if bytes.get(at + 1) == bytes.first() => at += 2,
            _ => return at + 1,
        }
    }
    bytes.len()
}

/// Through the `]` that closes a name.
fn bracketed(bytes: &[u8], doubles: bool) -> usize {
    let mut at = 1;
    while let Some(byte) = bytes.get(at) {
        match *byte {
            b']' if doubles && bytes.get(at + 1) == Some(&b']') => at += 2,
            b']' => return at + 1,
            _ => at += 1,
        }
    }
    bytes.len()
}

/// Oracle's `q'[…]'`, in which any character may take the place of the brackets. `rest` starts at that character.
fn custom_quoted(rest: &str) -> usize {
    let Some(open) = rest.chars().next() else { return 0 };
    let close = [('[', ']'), ('(', ')'), ('{', '}'), ('<', '>')].into_iter().find(|pair| pair.0 == open);
    let end = format!("{}'", close.map_or(open, |pair| pair.1));
    rest[open.len_utf8()..].find(&end).map_or(rest.len(), |at| open.len_utf8() + at + end.len())
}

fn block_comment(bytes: &[u8], nests: bool) -> usize {
    let (mut at, mut depth) = (2, 1_usize);
    while let Some(pair) = bytes.get(at..at + 2) {
        match pair {
            b"*/" if depth == 1 => return at + 2,
            b"*/" => (at, depth) = (at + 2, depth - 1),
            b"/*" if nests => (at, depth) = (at + 2, depth + 1),
            _ => at += 1,
        }
    }
    bytes.len()
}

fn dollar_quoted(rest: &str) -> Option<usize> {
    let tag_end = 1 + rest[1..].find(|character| !is_word_character(character))?;
    if !rest[tag_end..].starts_with('$') || rest[1..].starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let (tag, body) = rest.split_at(tag_end + 1);
    Some(body.find(tag).map_or(rest.len(), |at| at + 2 * tag.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn inert(sql: &str, dialect: Dialect) -> Vec<&str> {
        let all = tokens(sql, Some(dialect));
        all.filter(|token| matches!(token.class, Class::Quoted | Class::Comment)).map(|token| token.text).collect()
    }

    #[test]
    fn each_database_has_its_own_quotes_and_comments() {
        let postgres = r"'a\' E'b\'c' $t$ $$ $t$ $1 a$b$ /* /* */ */ x #> y[1] --z";
        assert_eq!(inert(postgres, Dialect::Postgres), [r"'a\'", r"E'b\'c'", "$t$ $$ $t$", "/* /* */ */", "--z"]);
        let mysql = "'a\\'b' `c``d` 1--2 #{x} # e\n/* /* */ -- f";
        assert_eq!(inert(mysql, Dialect::MySql), ["'a\\'b'", "`c``d`", "# e\n", "/* /* */", "-- f"]);
        assert_eq!(inert("[a'b] 'it''s' $a$ 'open", Dialect::Sqlite), ["[a'b]", "'it''s'", "'open"]);
        let oracle = r"q'[it's]' nQ'!a'b!' 'a\' seq'x' /* /* */ a#b";
        assert_eq!(inert(oracle, Dialect::Oracle), ["q'[it's]'", "nQ'!a'b!'", r"'a\'", "'x'", "/* /* */"]);
        let sql_server = "[a]]'b] N'c' #t /* /* */ */ $1$";
        assert_eq!(inert(sql_server, Dialect::SqlServer), ["[a]]'b]", "'c'", "/* /* */ */"]);
        assert_eq!(inert("a[1] $$ /* /* */ e'\\' x", Dialect::Trino), ["/* /* */", "'\\'"]);
    }

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn tokens_cover_any_text(sql in r#"['"`$#{}eqné\\/*\[\] \n1-]{0,24}"#) {
            for dialect in Dialect::ALL {
                let joined: String = tokens(&sql, Some(dialect)).map(|token| token.text).collect();
                assert_eq!(joined, sql);
            }
        }
    }
}
