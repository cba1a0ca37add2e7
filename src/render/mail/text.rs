//! A table as plain text.

use unicode_width::UnicodeWidthStr;

use super::excerpt::{Excerpt, Shown};
use crate::document::{Role, RowKind};
use crate::project::Align;

/// A longer text pushes its row's other cells aside, and does not widen the column.
const WIDEST_COLUMN: usize = 40;
const GAP: usize = 2;

pub fn table(excerpt: &Excerpt<'_>) -> String {
    let lines = if excerpt.units() > 0 { listed(excerpt) } else { aligned(excerpt) };
    lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
}

pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn indented(cell: &Shown<'_>) -> String {
    "  ".repeat(cell.indent.into()) + &one_line(&cell.text)
}

fn aligned(excerpt: &Excerpt<'_>) -> Vec<String> {
    let mut widths = vec![0; excerpt.columns as usize];
    for cell in excerpt.lines.iter().flat_map(|line| &line.cells).filter(|cell| cell.cols == 1) {
        let width = &mut widths[cell.col as usize];
        *width = indented(cell).width().min(WIDEST_COLUMN).max(*width);
    }
    let start = |col: u32| widths.iter().take(col as usize).map(|width| width + GAP).sum::<usize>();
    let mut lines = Vec::new();
    for (index, line) in excerpt.lines.iter().enumerate() {
        if index > 0 && (index == excerpt.table.header.len() || line.kind == RowKind::Total) {
            lines.push(widths.iter().map(|width| "-".repeat(*width)).collect::<Vec<_>>().join(&" ".repeat(GAP)));
        }
        let mut out = String::new();
        for cell in &line.cells {
            let text = indented(cell);
            let position = match cell.align {
                Align::Right => start(cell.col + cell.cols).saturating_sub(GAP + text.width()),
                Align::Left | Align::Center => start(cell.col),
            };
            let least = if out.is_empty() { 0 } else { GAP };
            out += &" ".repeat(position.saturating_sub(out.width()).max(least));
            out += &text;
        }
        lines.push(out);
    }
    lines
}

/// Text cannot draw an axis, so this gives each row's labels and then what lies on its axis.
fn listed(excerpt: &Excerpt<'_>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let (levels, mut depth) = (excerpt.table.label_columns - excerpt.table.overlay.lane_details, 0);
    let body = excerpt.lines.iter().filter(|line| line.kind != RowKind::Header);
    for cell in body.flat_map(|line| &line.cells).filter(|cell| !cell.text.is_empty() || cell.role == Role::Block) {
        let text = one_line(&cell.described());
        match lines.last_mut() {
            _ if excerpt.is_on_axis(cell.col) => lines.push(format!("{}- {text}", " ".repeat(GAP * depth))),
            Some(lane) if cell.col as usize >= levels && cell.role == Role::Label => lane.extend([" · ", &text]),
            _ => {
                lines.push(" ".repeat(GAP * cell.col as usize) + &text);
                depth = cell.col as usize + 1;
            }
        }
    }
    lines
}
