//! SQL into tokens, far enough to tell code from comments and quotes as each database does.

use super::Dialect;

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
        dialect == Dialect::MySql && (self.text.starts_with("/*!") || self.text.starts_with("/*M!"))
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

/// Without a dialect the rules are PostgreSQL's, which are nearest to the standard.
pub fn token_at(sql: &str, start: usize, dialect: Option<Dialect>) -> Option<Token<'_>> {
    let rest = sql.get(start..)?;
    let first = rest.chars().next()?;
    let (mysql, sqlite) = (dialect == Some(Dialect::MySql), dialect == Some(Dialect::Sqlite));
    let postgres = !mysql && !sqlite;
    let through = |end: &str| rest[1..].find(end).map_or(rest.len(), |at| 1 + at + end.len());
    let (class, length) = match rest.as_bytes() {
        [b'#' | b'$', b'{', ..] => (Class::Symbol, 2),
        [b'-', b'-', next, ..] if mysql && *next > b' ' => (Class::Symbol, 1),
        [b'-', b'-', ..] => (Class::Comment, through("\n")),
        [b'#', ..] if mysql => (Class::Comment, through("\n")),
        [b'/', b'*', ..] => (Class::Comment, block_comment(rest.as_bytes(), postgres)),
        [b'\'' | b'"', ..] => (Class::Quoted, quoted(rest.as_bytes(), mysql)),
        [b'e' | b'E', b'\'', ..] if postgres => (Class::Quoted, 1 + quoted(&rest.as_bytes()[1..], true)),
        [b'`', ..] if dialect != Some(Dialect::Postgres) => (Class::Quoted, quoted(rest.as_bytes(), false)),
        [b'[', ..] if sqlite => (Class::Quoted, through("]")),
        [b'$', ..] if postgres => dollar_quoted(rest).map_or((Class::Symbol, 1), |length| (Class::Quoted, length)),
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
    }

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn tokens_cover_any_text(sql in r#"['"`$#{}eé\\/*\[\] \n1-]{0,24}"#) {
            for dialect in [Dialect::Postgres, Dialect::MySql, Dialect::Sqlite] {
                let joined: String = tokens(&sql, Some(dialect)).map(|token| token.text).collect();
                assert_eq!(joined, sql);
            }
        }
    }
}
