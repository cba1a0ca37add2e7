//! The rule for values that are written into SQL as text.

use crate::fault::{Fault, Result};
use crate::sql::scan::{BIND, is_word_character};
use crate::statement::compare::is_plain_number;
use crate::value::{Data, Scalar};

const OPERATORS: [&str; 8] = ["=", "<>", "!=", "<", "<=", ">", ">=", "NOT LIKE"];

/// The text of `data`, if it is `trusted` or can carry no SQL of its own. A list is joined with commas.
pub fn text_of(data: &Data, trusted: bool) -> Result<String> {
    match data {
        Data::Unset(_) => Ok(String::new()),
        Data::Scalar(Scalar::Text(text)) if text.contains(BIND) => Err(Fault::definition("it holds a NUL character")),
        Data::Scalar(Scalar::Text(text)) if !trusted && !is_harmless(text) => {
            Err(Fault::definition(format!("{text:?} cannot be written into SQL as text")).help(
                "only a number, a comparison operator or names with ASC or DESC can. Bind the value instead, \
                 or give the parameter `choices` or `raw = true`",
            ))
        }
        Data::Scalar(Scalar::Bytes(_)) | Data::Map(_) => Err(Fault::definition("this value has no form as text")),
        Data::Scalar(value) => Ok(value.to_string()),
        Data::List(items) => {
            Ok(items.iter().map(|item| text_of(item, trusted)).collect::<Result<Vec<_>>>()?.join(", "))
        }
    }
}

fn is_harmless(text: &str) -> bool {
    // A line end would close the comment that the placeholder may stand in.
    let text = text.trim_matches(' ');
    text.is_empty()
        || OPERATORS.iter().any(|operator| operator.eq_ignore_ascii_case(text))
        || text.split(',').all(is_term)
}

fn is_term(term: &str) -> bool {
    let is_name = |name: &str| name.split('.').all(|part| !part.is_empty() && part.chars().all(is_word_character));
    let is_direction = |word: &str| word.eq_ignore_ascii_case("ASC") || word.eq_ignore_ascii_case("DESC");
    let mut words = term.split(' ').filter(|word| !word.is_empty());
    words.next().is_some_and(|first| is_name(first) || is_plain_number(first))
        && words.next().is_none_or(is_direction)
        && words.next().is_none()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_numbers_operators_and_names_pass() {
        for text in ["", "-1.5", ">=", "not like", "city", "t.name DESC, größe asc", "1, 2", "2 DESC"] {
            assert_eq!(text_of(&Data::text(text), false).unwrap(), text);
        }
        let refused =
            ["1; DROP TABLE t", "a OR b", "x'", "\"a\"", "a--", "a/*", "f(x)", "a,", "a DESC b", "\na", "a\\"];
        for text in refused {
            assert!(text_of(&Data::text(text), false).is_err(), "{text}");
            assert_eq!(text_of(&Data::text(text), true).unwrap(), text);
        }
    }
}
