//! The way to a value among the parameters: `owner.name`, `ids[0]`, `lines[].sku`.

use std::fmt;

use crate::sql::scan::is_word_character;

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Key(String),
    Index(usize),
    /// `[]`: the item that the `iterate` over this list has reached.
    Current,
}

/// No steps lead to the parameter as a whole.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Path(pub Vec<Step>);

impl Path {
    pub fn key(name: impl Into<String>) -> Self {
        Self(vec![Step::Key(name.into())])
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (mut rest, mut steps) = (text.trim(), Vec::new());
        while !rest.is_empty() {
            if let Some(inside) = rest.strip_prefix('[') {
                let (index, after) = inside.split_once(']')?;
                steps.push(match index.trim().trim_matches(['\'', '"']) {
                    "" => Step::Current,
                    index => index.parse().map_or_else(|_| Step::Key(index.to_owned()), Step::Index),
                });
                rest = after;
            } else {
                let name = if steps.is_empty() { rest } else { rest.strip_prefix('.')? };
                let length = name.find(|next| !is_word_character(next) && next != '-').unwrap_or(name.len());
                if length == 0 {
                    return None;
                }
                steps.push(Step::Key(name[..length].to_owned()));
                rest = &name[length..];
            }
        }
        (!steps.is_empty()).then_some(Self(steps))
    }

    pub fn is_whole_parameter(&self) -> bool {
        self.0.len() == 1 && self.root() == Some("_parameter")
    }

    /// The parameter that it starts at.
    pub fn root(&self) -> Option<&str> {
        match self.0.first() {
            Some(Step::Key(name)) => Some(name),
            _ => None,
        }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return out.write_str("the parameter");
        }
        self.0.iter().enumerate().try_for_each(|(position, step)| match step {
            Step::Key(name) if position == 0 => out.write_str(name),
            Step::Key(name) => write!(out, ".{name}"),
            Step::Index(index) => write!(out, "[{index}]"),
            Step::Current => out.write_str("[]"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_read_back_as_written() {
        for text in ["a", "owner.name", "ids[0]", "lines[].parts[].sku", "[]", "größe"] {
            assert_eq!(Path::parse(text).unwrap().to_string(), text);
        }
        for text in ["", "a b", "a.", ".a", "a[", "a[0]b", "a+1"] {
            assert_eq!(Path::parse(text), None, "{text}");
        }
    }
}
