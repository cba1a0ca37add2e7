//! An expression's text into tokens.

use crate::fault::{Fault, Result};
use crate::sql::scan::is_word_character;
use crate::statement::compare::parse_number;
use crate::value::Scalar;

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Literal(Scalar),
    /// A name, a word that is an operator, or a symbol.
    Plain(&'a str),
}

pub fn split(text: &str) -> Result<Vec<Token<'_>>> {
    let (mut rest, mut tokens) = (text.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let plain = |length: usize| (Token::Plain(&rest[..length]), length);
        let (token, length) = match first {
            '\'' | '"' => string(rest, first)?,
            '0'..='9' => number(rest)?,
            _ if is_word_character(first) => plain(word_length(rest)),
            _ if ["==", "!=", "<=", ">=", "&&", "||"].iter().any(|pair| rest.starts_with(pair)) => plain(2),
            _ => plain(first.len_utf8()),
        };
        tokens.push(token);
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

fn word_length(text: &str) -> usize {
    text.find(|next| !is_word_character(next)).unwrap_or(text.len())
}

fn number(rest: &str) -> Result<(Token<'_>, usize)> {
    let mut length = word_length(rest);
    if let [b'.', b'0'..=b'9', ..] = rest.as_bytes()[length..] {
        length += 1 + word_length(&rest[length + 1..]);
    }
    let without_java_suffix = rest[..length].trim_end_matches(|last| "lLdDfFbBhH".contains(last));
    let value = parse_number(without_java_suffix)
        .ok_or_else(|| Fault::definition(format!("{} is not a number", &rest[..length])))?;
    Ok((Token::Literal(value), length))
}

fn string(rest: &str, quote: char) -> Result<(Token<'_>, usize)> {
    let (mut text, mut characters) = (String::new(), rest.char_indices().skip(1));
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => text.extend(characters.next().map(|(_, escaped)| match escaped {
                'n' => '\n',
                't' => '\t',
                'r' => '\r',
                other => other,
            })),
            _ if character == quote => return Ok((Token::Literal(Scalar::Text(text)), at + 1)),
            _ => text.push(character),
        }
    }
    Err(Fault::definition(format!("a closing {quote} is missing")))
}
