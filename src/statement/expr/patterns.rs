//! The methods of Java's strings that take a regular expression. One that only Java can read is refused.

use regex_lite::{Regex, RegexBuilder};

use crate::fault::{Fault, Result};
use crate::limits;
use crate::value::Data;

/// Matching takes time in proportion to the compiled pattern times the text, so both are bounded.
const PATTERN_BYTES: usize = 1 << 16;
const TEXT_BYTES: usize = 1 << 18;

fn compile(pattern: &str, text: &str) -> Result<Regex> {
    let refuse = |cause: &dyn std::fmt::Display| Fault::definition(format!("the pattern cannot be used: {cause}"));
    if text.len() > TEXT_BYTES {
        return Err(refuse(&"the text is too long to search"));
    }
    // These would be read as a repetition of a repetition, which matches more.
    let mut unescaped = pattern.split("\\\\").flat_map(|part| part.split('\\').enumerate());
    let is_possessive = |(position, part): (usize, &str)| {
        let part = if position == 0 { part } else { part.get(1..).unwrap_or(part) };
        ["++", "*+", "?+"].iter().any(|pair| part.split('[').next().is_some_and(|outside| outside.contains(pair)))
    };
    if unescaped.any(is_possessive) {
        return Err(refuse(&"possessive repetition is not supported"));
    }
    RegexBuilder::new(pattern).size_limit(PATTERN_BYTES).crlf(true).build().map_err(|error| refuse(&error))
}

pub fn matches(text: &str, pattern: &str) -> Result<bool> {
    // On its own first, so that no bracket in it can close the one around it.
    compile(pattern, text)?;
    Ok(compile(&format!(r"\A(?:{pattern})\z"), text)?.is_match(text))
}

/// Empty parts at the end are dropped.
pub fn split(text: &str, pattern: &str) -> Result<Data> {
    let is_plain =
        !pattern.is_empty() && !pattern.contains(['\\', '.', '|', '*', '+', '?', '[', '(', ')', '{', '^', '$']);
    let mut parts: Vec<&str> = match is_plain {
        true => text.split(pattern).collect(),
        false => {
            let regex = compile(pattern, text)?;
            // An empty match at the very start makes no part.
            let starts_empty = !text.is_empty() && regex.find(text).is_some_and(|first| first.end() == 0);
            regex.split(text).skip(usize::from(starts_empty)).collect()
        }
    };
    while !text.is_empty() && parts.pop_if(|last| last.is_empty()).is_some() {}
    match parts.len() <= limits::LIST_ITEMS {
        true => Ok(Data::List(parts.into_iter().map(Data::text).collect())),
        false => Err(Fault::definition(format!("it has more parts than the limit of {}", limits::LIST_ITEMS))),
    }
}

/// Replaces the first `most` matches. In `replacement`, `$1` is a group and a backslash keeps the next character.
pub fn replace(text: &str, pattern: &str, replacement: &str, most: usize) -> Result<String> {
    let regex = compile(pattern, text)?;
    let (mut out, mut copied) = (String::new(), 0);
    for groups in regex.captures_iter(text).take(most) {
        let whole = groups.get(0).map_or(0..0, |whole| whole.range());
        out.push_str(&text[copied..whole.start]);
        copied = whole.end;
        let mut characters = replacement.chars();
        while let Some(character) = characters.next() {
            match character {
                '\\' => out.extend(characters.next()),
                '$' => {
                    let number = characters.next().and_then(|digit| digit.to_digit(10)).map(|number| number as usize);
                    let number = number.filter(|number| *number < groups.len() && groups.len() <= 10);
                    let number =
                        number.ok_or_else(|| Fault::definition("a $ in the replacement names no group from 0 to 9"))?;
                    out.push_str(groups.get(number).map_or("", |group| group.as_str()));
                }
                _ => out.push(character),
            }
            if out.len() > limits::EXPANDED_BYTES {
                return Err(Fault::definition("the text with its replacements is too long"));
            }
        }
    }
    Ok(out + &text[copied..])
}
