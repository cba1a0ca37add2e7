use std::sync::Arc;

use super::*;
use crate::document::{Cell, CellRows, RowKind, Sink, Style, Table, Track};
use crate::value::Value;

fn preview(tables: usize, rows: i64, text: &str) -> Preview {
    let mut batch = CellRows::default();
    for number in 1..=rows {
        batch.push(Cell::new(0, Value::Text(text), 0));
        batch.push(Cell::new(1, Value::Int(number * 5), 0));
        batch.end_row(RowKind::Detail);
    }
    let table = Table { columns: vec![Track::default(); 2], styles: vec![Style::default()], ..Table::default() };
    let (table, batch, mut preview) = (Arc::new(table), Arc::new(batch), Preview::default());
    for _ in 0..tables {
        preview.begin_table(&table).unwrap();
        preview.rows(&batch).unwrap();
        preview.end_table().unwrap();
    }
    preview
}

#[test]
fn the_text_part_aligns_its_columns() {
    let body =
        compose(&Document::sample(), Some(&preview(1, 2, "a\nb")), Some("Hello"), &["r.pdf".to_owned()]).unwrap();
    assert_eq!(body.text, "Sample\nAs of 2027-03-01\n\nHello\n\na b   5\na b  10\n\nAttached: r.pdf\n");
}

#[test]
fn every_row_is_shown_or_counted() {
    let body = compose(&Document::sample(), Some(&preview(30, 60, &"word ".repeat(70))), None, &[]).unwrap();
    assert!(body.encoded_size() <= BODY_BYTES);
    let counted = body.text.lines().filter_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        ["word", ..] => Some(1),
        [count, "more", "rows", ..] | ["Not", "shown:", .., count, "rows."] => count.replace(',', "").parse().ok(),
        _ => None,
    });
    assert_eq!(counted.sum::<u32>(), 30 * 60);
}

#[test]
fn an_endless_message_is_cut_with_a_warning() {
    let document = Document::sample();
    let body = compose(&document, None, Some(&"<".repeat(500_000)), &[]).unwrap();
    assert!(body.encoded_size() <= BODY_BYTES && body.html.contains("&lt;…"));
    assert_eq!(document.warnings.to_vec().len(), 1);
}

#[test]
fn a_frame_that_can_never_fit_is_refused() {
    let document = Document { subtitle: "x".repeat(50_000), ..Document::sample() };
    assert!(compose(&document, None, None, &[]).unwrap_err().message().contains("without any rows"));
}
