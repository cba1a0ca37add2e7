//! Built text into [`Sql`]: each value gets its type, and a list becomes as many binds.

use super::{blame, check_length};
use crate::fault::{Fault, Result};
use crate::sql::scan::{self, BIND, Class, Token};
use crate::sql::{Bind, Dialect, EmptyList, Sql};
use crate::statement::advice::bound_in_quotes;
use crate::statement::compare::{convert, is_written_as};
use crate::statement::placeholder::{Mode, Placeholder};
use crate::value::{Data, Kind, Scalar};

/// The value for one [`BIND`] in built text.
pub struct Pending<'a> {
    pub placeholder: &'a Placeholder,
    pub data: Data,
    /// No `bind` that comes later changes it.
    pub is_final: bool,
}

pub struct SqlWriter {
    dialect: Option<Dialect>,
    pieces: Vec<String>,
    /// The text after the last bind.
    piece: String,
    /// The same text with its comments and quotes blanked out, byte for byte.
    code: String,
    binds: Vec<Bind>,
}

impl SqlWriter {
    pub fn sql(text: &str, values: Vec<Pending<'_>>, dialect: Option<Dialect>) -> Result<Sql> {
        let mut out =
            Self { dialect, pieces: Vec::new(), piece: String::new(), code: String::new(), binds: Vec::new() };
        if !values.is_empty() {
            refuse_numbered(text, dialect)?;
        }
        let mut values = values.into_iter();
        for token in scan::tokens(text.trim(), dialect) {
            // MySQL would take it for a comment, and run what is left.
            if token.is("#{") {
                return Err(Fault::definition("substituted or escaped text holds a #{…}, which nothing fills")
                    .help("write the placeholder in the statement itself"));
            }
            if !token.text.contains(BIND) {
                out.copy(token.text, token.class);
                continue;
            }
            for (position, part) in token.text.split(BIND).enumerate() {
                if let Some(value) = (position > 0).then(|| values.next()).flatten() {
                    let after = &text.trim()[token.end()..];
                    out.value(&value, token, after).map_err(|fault| blame(fault, &value.placeholder.path))?;
                }
                out.copy(part, token.class);
            }
        }
        out.pieces.push(out.piece);
        Ok(Sql { pieces: out.pieces, binds: out.binds, ..Sql::plain("") })
    }

    fn copy(&mut self, text: &str, class: Class) {
        self.piece.push_str(text);
        match class {
            Class::Comment => self.code.push_str(&" ".repeat(text.len())),
            Class::Quoted => self.code.push_str(&"'".repeat(text.len())),
            _ => self.code.push_str(text),
        }
    }

    fn push(&mut self, code: &str) {
        self.copy(code, Class::Symbol);
    }

    /// Removes the code from `start` on, and keeps the spaces and comments among it.
    fn remove_code(&mut self, start: usize) {
        let code = self.code.split_off(start);
        let kept = self.piece.split_off(start);
        let comments = kept.char_indices().filter(|(at, _)| code.as_bytes()[*at] == b' ');
        self.copy(&comments.map(|(_, character)| character).collect::<String>(), Class::Comment);
    }

    fn value(&mut self, value: &Pending<'_>, token: Token<'_>, after: &str) -> Result<()> {
        match (token.class, &value.data) {
            (Class::Comment, _) => self.copy("?", Class::Comment),
            // Without a dialect, what looks like an open quote may be none.
            (Class::Quoted, _) if self.dialect.is_some() => return Err(bound_in_quotes()),
            (_, Data::List(items)) => self.list(value.placeholder, items, after)?,
            (_, Data::Unset(_)) if self.opening(&["ANY", "ALL"]).is_some() => self.push("NULL"),
            (_, Data::Unset(_)) if self.ends_with_word("IN") => self.push("(NULL)"),
            (_, data) => self.bind(value.placeholder, data)?,
        }
        Ok(())
    }

    fn list(&mut self, placeholder: &Placeholder, items: &[Data], after: &str) -> Result<()> {
        check_length(items.len())?;
        // `#{ids} IS NULL` asks whether the list was given.
        if scan::code(after, self.dialect).next().is_some_and(|next| next.is("IS")) {
            return self.bind(placeholder, items.first().unwrap_or(&Data::NULL));
        }
        let (open, close) = match self.dialect {
            _ if self.ends_with_word("IN") => ("(", ")"),
            Some(dialect) if dialect.rules().has_arrays && self.opening(&["ANY", "ALL", "UNNEST"]).is_some() => {
                ("ARRAY[", "]")
            }
            _ => ("", ""),
        };
        self.push(open);
        if items.is_empty() {
            self.empty_list();
        }
        for (position, item) in items.iter().enumerate() {
            self.push(if position == 0 { "" } else { ", " });
            self.bind(placeholder, item)?;
        }
        self.push(close);
        Ok(())
    }

    /// Nothing is in an empty list and everything is not in it, but only SQLite can write `IN ()`.
    fn empty_list(&mut self) {
        match self.dialect.map(|dialect| dialect.rules().empty_list).zip(self.opening(&["IN"])) {
            Some((EmptyList::Holding(text), _)) => self.push(text),
            Some((EmptyList::EmptyArray, start)) => {
                let (before, word) = last_word(&self.code[..start]);
                let negated = word.eq_ignore_ascii_case("NOT");
                self.remove_code(if negated { before } else { start });
                self.push(if negated { " <> ALL ('{}'" } else { " = ANY ('{}'" });
            }
            None => self.push("NULL"),
        }
    }

    fn ends_with_word(&self, word: &str) -> bool {
        last_word(&self.code).1.eq_ignore_ascii_case(word)
    }

    /// Where one of `words` starts, if the text so far ends with it and an opening bracket.
    fn opening(&self, words: &[&str]) -> Option<usize> {
        let (start, last) = last_word(self.code.trim_end().strip_suffix('(')?);
        words.iter().any(|word| word.eq_ignore_ascii_case(last)).then_some(start)
    }

    fn bind(&mut self, placeholder: &Placeholder, data: &Data) -> Result<()> {
        let (value, declared) = match data {
            Data::Scalar(value) => (stored(placeholder, value)?, placeholder.kind),
            Data::Unset(kind) if placeholder.handler.is_none() => (Scalar::Null, Some(*kind)),
            Data::Unset(_) => (Scalar::Null, placeholder.kind),
            _ => return Err(Fault::definition("it holds several values, and only one can be bound here")),
        };
        let kind = value.kind().or(declared);
        let is_null_value = placeholder.null_value.as_ref().is_some_and(|text| is_written_as(value.as_value(), text));
        let output = (placeholder.mode != Mode::In).then(|| placeholder.path.value.to_string());
        self.binds.push(Bind { value: if is_null_value { Scalar::Null } else { value }, kind, output });
        self.pieces.push(std::mem::take(&mut self.piece));
        self.code.clear();
        Ok(())
    }
}

/// The database would silently fill its own `$1` or `?1` with the value of another placeholder.
fn refuse_numbered(text: &str, dialect: Option<Dialect>) -> Result<()> {
    let Some(mark) = dialect.and_then(|dialect| dialect.rules().numbered_placeholder) else { return Ok(()) };
    let is_numbered =
        |token: &Token<'_>| token.is(mark) && text[token.end()..].starts_with(|c: char| c.is_ascii_digit());
    match scan::code(text, dialect).any(|token| is_numbered(&token)) {
        true => {
            Err(Fault::definition(format!("the SQL has a numbered placeholder such as {mark}1, which nothing fills"))
                .help("write a parameter by its name, as the others are"))
        }
        false => Ok(()),
    }
}

fn last_word(text: &str) -> (usize, &str) {
    let text = text.trim_end();
    let start = text.trim_end_matches(scan::is_word_character).len();
    (start, &text[start..])
}

/// The value as the database keeps it. JSON has no dates and a handler's table has only text, so `jdbcType` types them.
fn stored(placeholder: &Placeholder, value: &Scalar) -> Result<Scalar> {
    let value = placeholder.handler.as_ref().map_or_else(|| Ok(value.clone()), |handler| handler.write(value))?;
    let typed = match (&value, placeholder.kind) {
        (Scalar::Text(text), Some(kind)) if placeholder.handler.is_some() => convert(text, kind),
        (Scalar::Text(text), Some(Kind::Date)) => text.parse().ok().filter(|_| text.len() == 10).map(Scalar::Date),
        _ => None,
    };
    Ok(typed.unwrap_or(value))
}
