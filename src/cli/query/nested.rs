//! Results as objects, nested by their result map: JSON or XML.

use std::io::{self, Write};

use super::Stop;
use crate::cli::statement::Json;
use crate::run::feed::Feed;
use crate::value::Data;

/// An array with one result on each line.
pub fn json(feed: &mut Feed<'_>, out: &mut impl Write) -> Result<(), Stop> {
    let mut is_first = true;
    while let Some(object) = feed.next_object()? {
        out.write_all(if std::mem::take(&mut is_first) { b"[\n  " } else { b",\n  " })?;
        serde_json::to_writer(&mut *out, &Json(&object)).map_err(io::Error::from)?;
    }
    Ok(writeln!(out, "{}", if is_first { "[]" } else { "\n]" })?)
}

pub fn xml(feed: &mut Feed<'_>, out: &mut impl Write) -> Result<(), Stop> {
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<results>")?;
    while let Some(object) = feed.next_object()? {
        element("result", &object, 2, out)?;
    }
    Ok(writeln!(out, "</results>")?)
}

fn element(name: &str, data: &Data, indent: usize, out: &mut impl Write) -> io::Result<()> {
    let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|next| next.is_ascii_alphanumeric() || "_-.".contains(next));
    let (tag, attribute) =
        if is_name { (name, String::new()) } else { ("field", format!(" name=\"{}\"", escape(name))) };
    write!(out, "{:indent$}<{tag}{attribute}", "")?;
    let children: Vec<(&str, &Data)> = match data {
        Data::Map(entries) => entries.iter().map(|(name, data)| (name.as_str(), data)).collect(),
        Data::List(items) => items.iter().map(|item| ("item", item)).collect(),
        Data::Scalar(value) if !value.is_null() => return writeln!(out, ">{}</{tag}>", escape(&value.to_string())),
        _ => return writeln!(out, " null=\"true\"/>"),
    };
    if children.is_empty() {
        return writeln!(out, "/>");
    }
    writeln!(out, ">")?;
    children.into_iter().try_for_each(|(name, child)| element(name, child, indent + 2, out))?;
    writeln!(out, "{:indent$}</{tag}>", "")
}

/// XML has no way to write most control characters.
fn escape(text: &str) -> String {
    let is_forbidden =
        |character| matches!(character, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace('\r', "&#13;").replace(is_forbidden, "\u{fffd}")
}
