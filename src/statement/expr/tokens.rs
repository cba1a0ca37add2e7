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
            _ if rest.starts_with(">>>") => plain(3),
            _ if ["==", "!=", "<=", ">=", "&&", "||", "<<", ">>"].iter().any(|pair| rest.starts_with(pair)) => plain(2),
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
    let hexadecimal = rest[..length].strip_prefix("0x").map(|digits| digits.trim_end_matches(['l', 'L']));
    let value = hexadecimal
        .map_or_else(
            || parse_number(without_java_suffix),
            |digits| i64::from_str_radix(digits, 16).ok().map(Scalar::Int),
        )
        .ok_or_else(|| Fault::definition(format!("{} is not a number", &rest[..length])))?;
    Ok((Token::Literal(value), length))
}

fn string(rest: &str, quote: char) -> Result<(Token<'_>, usize)> {
    let (mut text, mut characters) = (String::new(), rest.char_indices().skip(1));
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => match characters.next().map(|(_, escaped)| escaped) {
                Some('n') => text.push('\n'),
                Some('t') => text.push('\t'),
                Some('r') => text.push('\r'),
                Some('u') => {
                    let digits: String = characters.by_ref().take(4).map(|(_, digit)| digit).collect();
                    let named = u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32);
                    text.push(named.ok_or_else(|| Fault::definition(format!("\\u{digits} is not a character")))?);
                }
                // Such as the `\d` of a pattern.
                Some(letter) if letter.is_ascii_alphabetic() => text.extend(['\\', letter]),
                other => text.extend(other),
            },
            _ if character == quote => return Ok((Token::Literal(Scalar::Text(text)), at + 1)),
            _ => text.push(character),
        }
    }
    Err(Fault::definition(format!("a closing {quote} is missing")))
}
