//! JSON and JSON Lines: an object for each row, whose numbers have every digit.

use super::nest::{self, Around, List, Markup, write_plain};
use super::{RowWriter, Target};
use crate::fault::Result;
use crate::value::Value;

pub fn create(target: &Target<'_>) -> Result<Box<dyn RowWriter>> {
    nest::create::<Json>(target, List { whole: ["[", "\n]\n"], item: ["\n", ""], separator: "," })
}

pub fn create_lines(target: &Target<'_>) -> Result<Box<dyn RowWriter>> {
    nest::create::<Json>(target, List { whole: ["", ""], item: ["", "\n"], separator: "" })
}

struct Json;

impl Markup for Json {
    const OBJECT: Around = ["{", "}"];
    const SEPARATOR: &'static str = ",";
    const LIST: List = List { whole: ["[", "]"], item: ["", ""], separator: "," };

    fn member(name: &str) -> [String; 2] {
        [format!("{}:", escaped(name)), String::new()]
    }

    fn null_member(name: &str) -> String {
        format!("{}:null", escaped(name))
    }

    #[inline]
    fn write_value(value: Value<'_>, out: &mut String) -> Result<()> {
        match value {
            Value::Null => out.push_str("null"),
            Value::Bool(_) | Value::Int(_) => value.write_exact(out),
            Value::Float(number) if number.is_finite() => value.write_exact(out),
            Value::Decimal(digits) => write_decimal(digits, out),
            Value::Text(text) | Value::Duration(text) | Value::Money(text, _) => write_text(text, out),
            _ => {
                out.push('"');
                write_plain(value, out);
                out.push('"');
            }
        }
        Ok(())
    }
}

/// JSON forbids the zeros that MySQL's `ZEROFILL` puts first.
#[inline]
fn write_decimal(digits: &str, out: &mut String) {
    let (sign, mut unsigned) = digits.split_at(usize::from(digits.starts_with('-')));
    while matches!(unsigned.as_bytes(), [b'0', b'0'..=b'9', ..]) {
        unsigned = &unsigned[1..];
    }
    out.extend([sign, unsigned]);
}

#[inline]
fn write_text(text: &str, out: &mut String) {
    if text.bytes().fold(false, |found, byte| found | matches!(byte, ..b' ' | b'"' | b'\\')) {
        return out.push_str(&escaped(text));
    }
    out.push('"');
    out.push_str(text);
    out.push('"');
}

/// In quotes.
fn escaped(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
