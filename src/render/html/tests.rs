use std::sync::Arc;

use super::fragment::Markup;
use super::*;
use crate::document::{Cell, CellRows, Document, Role, RowKind, Sink, Style, Table, Track, Width};
use crate::project::Color;
use crate::value::Value;

const DATA: u32 = 0;
const HEADER: u32 = 1;
const BLOCK: u32 = 2;
const BLANK: u32 = 3;

fn table(columns: usize, width: Width) -> Table {
    let styles = [Role::Data, Role::Header, Role::Block, Role::Blank].map(|role| Style { role, ..Style::default() });
    Table { columns: vec![Track { width, ..Track::default() }; columns], styles: styles.to_vec(), ..Table::default() }
}

fn rows(kind: RowKind, lines: &[&[Cell<'_>]]) -> CellRows {
    let mut rows = CellRows::default();
    for line in lines {
        line.iter().for_each(|cell| rows.push(*cell));
        rows.end_row(kind);
    }
    rows
}

fn render(mut fragment: Fragment, table: Table, body: &[&[Cell<'_>]]) -> Markup {
    fragment.begin_table(&Arc::new(table)).unwrap();
    fragment.rows(&Arc::new(rows(RowKind::Detail, body))).unwrap();
    fragment.end_table().unwrap();
    fragment.finish()
}

fn fragment() -> Fragment {
    Fragment::new(&Arc::new(Document::sample()), "t")
}

fn text(col: u32, text: &str, style: u32) -> Cell<'_> {
    Cell::new(col, Value::Text(text), style)
}

#[test]
fn a_plain_cell_costs_four_bytes_and_a_sort_key_comes_only_when_needed() {
    let mut table = Table { flat: true, ..table(3, Width::Fit) };
    table.styles.push(Style { format: "0.0".parse().unwrap(), ..Style::default() });
    let row = [text(0, "a<\0", DATA), Cell::new(1, Value::Int(7), DATA), Cell::new(2, Value::Decimal("1.26"), 4)];
    let html = render(fragment(), table, &[&row]).html;
    assert!(html.contains("<tr><td>a&lt;\u{fffd}<td class=n>7<td class=n data-v=\"1.26\">1.3</tr>"), "{html}");
}

#[test]
fn the_hook_gets_each_columns_own_header() {
    let header = [
        &[text(0, "A&B", HEADER).spanning(2, 1), text(1, "Both", HEADER).spanning(1, 2)][..],
        &[text(1, "C", HEADER), text(2, "D", HEADER)],
    ];
    let table = Table { header: rows(RowKind::Header, &header), ..table(3, Width::Fit) };
    let html = render(fragment().header_cell(|col, text| format!("[{col} {text}]")), table, &[]).html;
    assert!(["[0 A&amp;B]", ">Both<", "[1 C]", "[2 D]"].iter().all(|part| html.contains(part)), "{html}");
}

#[test]
fn a_cell_beyond_both_caps_is_cut_both_ways() {
    let (first, later) =
        ([text(0, "big", DATA).spanning(65_536, 1_200), text(1_200, "x", DATA)], [text(1_200, "x", DATA)]);
    let mut body = vec![&later[..]; 65_536];
    body[0] = &first;
    let html = render(fragment(), table(1_201, Width::Fit), &body).html;
    let lines: Vec<&str> = html.lines().filter(|line| line.starts_with("<tr>")).collect();
    for (row, span) in [(0, 65_534), (65_534, 2)] {
        let pieces = [1000, 200].map(|cols| format!("<td rowspan=\"{span}\" colspan=\"{cols}\">big")).concat();
        assert_eq!(lines[row], format!("<tr>{pieces}<td>x</tr>"));
    }
    assert_eq!(html.matches("big").count(), 4);
}

#[test]
fn labels_share_a_gap_or_go_beneath_their_blocks() {
    let blank = |col, cols| Cell::new(col, Value::Null, BLANK).spanning(1, cols);
    let block = |col, name| text(col, name, BLOCK);
    let row =
        [block(0, "first"), blank(1, 95), block(96, "second"), block(97, "third"), block(98, "fourth"), blank(99, 1)];
    let html = render(fragment(), table(100, Width::Unit(2.0)), &[&row]).html;
    for span in
        ["r900 after\">first", "r1000 before\">second", "l1 below backwards\">third", "l2 below backwards\">fourth"]
    {
        assert!(html.contains(span), "{span} is not in {html}");
    }
}

#[test]
fn colours_and_the_marker_need_no_style_attribute() {
    let mut table = Table { legend: vec![(Color::hex(0x123456), "Done".to_owned())], ..table(4, Width::Unit(3.0)) };
    table.columns[2].marked = true;
    let Markup { css, html } = render(fragment(), table, &[&[text(0, "bar", BLOCK).spanning(1, 4)]]);
    assert!(css.contains("#t-1 .m6250{--mark:62.5%}") && css.contains("#t-1 .key0{--fill:#123456}"), "{css}");
    assert!(html.contains(" m6250\"") && !html.contains("style"), "{html}");
}
