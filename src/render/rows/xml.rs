//! XML: `<rows><row><FIELD>`, with no element for NULL.

use quick_xml::escape::{escape, partial_escape};

use super::nest::{self, Around, List, Markup, write_plain};
use super::{RowWriter, Target};
use crate::fault::{Fault, Result};
use crate::value::Value;

pub fn create(target: &Target<'_>) -> Result<Box<dyn RowWriter>> {
    let whole = ["<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rows>\n", "</rows>\n"];
    nest::create::<Xml>(target, List { whole, item: ["<row>", "</row>\n"], separator: "" })
}

struct Xml;

impl Markup for Xml {
    const OBJECT: Around = ["", ""];
    const SEPARATOR: &'static str = "";
    const LIST: List = List { whole: ["", ""], item: ["<item>", "</item>"], separator: "" };

    /// A name that no element can have stands in an attribute.
    fn member(name: &str) -> [String; 2] {
        let is_letter = |c: char| c == '_' || c.is_ascii_alphabetic() || (c >= 'À' && c.is_alphabetic());
        if name.starts_with(is_letter) && name.chars().all(|c| is_letter(c) || matches!(c, '0'..='9' | '-' | '.')) {
            return [format!("<{name}>"), format!("</{name}>")];
        }
        let name = name.replace(|c: char| c.is_control() || is_forbidden(c), " ");
        [format!("<field name=\"{}\">", escape(name)), "</field>".to_owned()]
    }

    fn null_member(_: &str) -> String {
        String::new()
    }

    #[inline]
    fn write_value(value: Value<'_>, out: &mut String) -> Result<()> {
        match value {
            Value::Text(text) | Value::Duration(text) | Value::Money(text, _) => return write_text(text, out),
            Value::Float(f64::INFINITY) => out.push_str("INF"),
            Value::Float(f64::NEG_INFINITY) => out.push_str("-INF"),
            _ => write_plain(value, out),
        }
        Ok(())
    }
}

#[inline]
fn write_text(text: &str, out: &mut String) -> Result<()> {
    // 0xEF starts U+FFFE and U+FFFF.
    if !text.bytes().fold(false, |found, byte| found | matches!(byte, ..b' ' | b'<' | b'>' | b'&' | 0xef)) {
        out.push_str(text);
        return Ok(());
    }
    if let Some(forbidden) = text.chars().find(|c| is_forbidden(*c)) {
        return Err(Fault::failure(format!("XML cannot hold U+{:04X}", u32::from(forbidden)))
            .help("replace the character in the query, or deliver JSON"));
    }
    // A reader takes a bare carriage return for a line feed.
    for (index, line) in text.split('\r').enumerate() {
        out.extend([if index > 0 { "&#13;" } else { "" }, &partial_escape(line)]);
    }
    Ok(())
}

fn is_forbidden(character: char) -> bool {
    matches!(character, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}')
}
