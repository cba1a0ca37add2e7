//! Values written into SQL, for where they cannot be bound.

use std::fmt::Write;

use super::rules::{Backslash, fill};
use super::{Dialect, Sql};
use crate::fault::{Fault, Result};
use crate::value::Value;

impl Dialect {
    /// One expression that means `value` and nothing else, whatever the server's settings are.
    pub fn literal(self, value: Value<'_>) -> Result<String> {
        let forms = &self.rules().literals;
        let refuse = |what: &str| Fault::failure(format!("{what} cannot be written in the SQL of {self}"));
        let literal = match value {
            Value::Null => "NULL".to_owned(),
            Value::Bool(flag) => forms.booleans[usize::from(flag)].to_owned(),
            Value::Int(number) => number.to_string(),
            Value::Float(number) if number.is_finite() => format!("{number:E}"),
            Value::Float(_) => fill(forms.not_finite.ok_or_else(|| refuse(&value.to_string()))?, value),
            Value::Decimal(digits) if is_number(digits) => fill(forms.decimal, digits),
            Value::Decimal(text) | Value::Text(text) | Value::Duration(text) | Value::Money(text, _) => {
                self.string(text).ok_or_else(|| refuse("text with a NUL character"))?
            }
            Value::Bytes(bytes) => fill(forms.bytes, hexadecimal(bytes)),
            Value::Date(_) => fill(forms.date, value),
            Value::Time(_) => fill(forms.time, value),
            Value::DateTime(_) => fill(forms.timestamp, value),
            Value::Instant(clock, _) => match forms.instant {
                Some(form) => fill(form, value),
                None => fill(forms.timestamp, Value::DateTime(clock)),
            },
        };
        // After another minus sign it would begin a comment.
        Ok(if literal.starts_with('-') { format!("({literal})") } else { literal })
    }

    fn string(self, text: &str) -> Option<String> {
        let (forms, doubled) = (&self.rules().literals, text.replace('\'', "''"));
        Some(match forms.backslash {
            Backslash::Hexadecimal(form) if text.contains(['\\', '\0']) => fill(form, hexadecimal(text.as_bytes())),
            _ if text.contains('\0') => return None,
            Backslash::Doubled(form) if text.contains('\\') => fill(form, doubled.replace('\\', "\\\\")),
            _ => fill(forms.text, doubled),
        })
    }
}

impl Sql {
    /// The text with each bind's literal in its place. It may hold secrets, so it belongs in no message.
    pub fn with_literals(&self, dialect: Dialect) -> Result<String> {
        let mut text = self.pieces[0].clone();
        for (bind, after) in self.binds.iter().zip(&self.pieces[1..]) {
            // The spaces keep it from joining a word or a string beside it.
            text.extend([" ", &dialect.literal(bind.value.as_value())?, " ", after]);
        }
        Ok(text)
    }
}

fn is_number(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.strip_prefix('-').unwrap_or(text).splitn(2, '.').all(is_digits)
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut digits, byte| {
        // Writing to a `String` cannot fail.
        let _ = write!(digits, "{byte:02X}");
        digits
    })
}
