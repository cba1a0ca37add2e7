//! Results as flat rows: a table for the terminal, or CSV.

use std::io::Write;

use unicode_width::UnicodeWidthStr;

use super::Stop;
use crate::render::rows::csv::is_formula;
use crate::run::feed::Feed;
use crate::value::{Kind, RowBatch, Value};

/// Longer text pushes the rest of its own row aside, and not the whole column.
const WIDEST: usize = 60;

struct Column {
    field: usize,
    width: usize,
    is_number: bool,
}

/// The widths come from the first rows, so that any number can follow.
pub fn table(feed: &mut Feed<'_>, out: &mut impl Write) -> Result<(), Stop> {
    let mut next = feed.next_batch()?;
    let (empty, fields) = (RowBatch::new(0), feed.fields().clone());
    let first = next.as_ref().unwrap_or(&empty);
    let columns: Vec<Column> = fields
        .visible()
        .map(|(field, own)| {
            let values = (0..first.len()).map(|row| first.get(row, field));
            let kind = own.kind.or_else(|| values.clone().find_map(|value| value.kind()));
            let widths = values.chain([Value::Text(&own.name)]).map(|value| shown(value).width().min(WIDEST));
            Column { field, width: widths.max().unwrap_or(0), is_number: kind.is_some_and(Kind::is_number) }
        })
        .collect();
    let mut print = |text_of: &dyn Fn(&Column) -> String| {
        let cells = columns.iter().map(|column| {
            let text = text_of(column);
            let padding = " ".repeat(column.width.saturating_sub(text.width()));
            if column.is_number { padding + &text } else { text + &padding }
        });
        writeln!(out, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    print(&|column| shown(Value::Text(&fields.list[column.field].name)))?;
    print(&|column| "-".repeat(column.width))?;
    while let Some(batch) = next {
        (0..batch.len()).try_for_each(|row| print(&|column| shown(batch.get(row, column.field))))?;
        next = feed.next_batch()?;
    }
    Ok(())
}

/// A control character in the data must not command the terminal.
fn shown(value: Value<'_>) -> String {
    let mut text = String::new();
    for character in value.to_string().chars() {
        if character.is_control() { text.extend(character.escape_default()) } else { text.push(character) }
    }
    text
}

pub fn csv(feed: &mut Feed<'_>, out: &mut impl Write) -> Result<(), Stop> {
    let (fields, mut line) = (feed.fields().clone(), String::new());
    write_record(fields.visible().map(|(_, field)| Value::Text(&field.name)), &mut line);
    out.write_all(line.as_bytes())?;
    while let Some(batch) = feed.next_batch()? {
        line.clear();
        for row in 0..batch.len() {
            write_record(fields.visible().map(|(field, _)| batch.get(row, field)), &mut line);
        }
        out.write_all(line.as_bytes())?;
    }
    Ok(())
}

fn write_record<'v>(values: impl Iterator<Item = Value<'v>>, out: &mut String) {
    let start = out.len();
    for (position, value) in values.enumerate() {
        out.push_str(if position == 0 { "" } else { "," });
        let Value::Text(text) = value else {
            value.write_exact(out);
            continue;
        };
        let guard = if is_formula(text) { "'" } else { "" };
        // Quotes also tell empty text from NULL.
        if text.is_empty() || text.contains([',', '"', '\r', '\n']) {
            out.extend(["\"", guard, &text.replace('"', "\"\""), "\""]);
        } else {
            out.extend([guard, text]);
        }
    }
    // Readers skip an empty line, and the row would be lost.
    out.push_str(if out.len() == start { "\"\"\n" } else { "\n" });
}
