//! The part of a table that a mail shows, with spans cut to it and values as text.

use super::preview::{Kept, is_total};
use crate::document::{Cell, CellRows, Document, Extra, Role, RowKind, Style, Table, Width};
use crate::project::{Align, Color, VerticalAlign};
use crate::render::Look;
use crate::render::html::labels::{Place, Placer};
use crate::value::Value;

pub struct Excerpt<'a> {
    pub table: &'a Table,
    pub columns: u32,
    /// The header first.
    pub lines: Vec<Line<'a>>,
    pub rows_left_out: u64,
    pub columns_left_out: u64,
}

pub struct Line<'a> {
    pub kind: RowKind,
    pub cells: Vec<Shown<'a>>,
}

pub struct Shown<'a> {
    pub text: String,
    pub col: u32,
    pub cols: u32,
    pub rows: u32,
    pub role: Role,
    pub look: Look,
    pub align: Align,
    pub valign: Option<VerticalAlign>,
    pub indent: u8,
    /// A number or a date, which must not wrap.
    pub is_atom: bool,
    pub extra: Option<&'a Extra>,
    /// Where the text of a block goes, if the block is too narrow for it.
    pub outside: Option<Place>,
}

impl<'a> Excerpt<'a> {
    pub fn new(kept: &'a Kept, rows: usize, document: &Document) -> Self {
        let (table, columns, columns_left_out) =
            (&kept.table, kept.table.columns.len() as u32, kept.columns_left_out());
        let mut excerpt = Self { table, columns, lines: Vec::new(), rows_left_out: 0, columns_left_out };
        let rows = rows.min(kept.rows.len());
        excerpt.add(&table.header, 0..table.header.len(), document);
        excerpt.add(&kept.rows, 0..rows, document);
        let details = excerpt.lines.iter().filter(|line| line.kind == RowKind::Detail).count();
        excerpt.rows_left_out = kept.detail_rows.saturating_sub(details as u64);

        let later = (rows..kept.rows.len())
            .map(|at| (&kept.rows, at))
            .chain((0..kept.totals.len()).map(|at| (&kept.totals, at)));
        for (index, (source, at)) in later.filter(|(source, at)| is_total(source.row(*at).kind)).enumerate() {
            if index == 0 && excerpt.rows_left_out > 0 {
                excerpt.add_gap(document);
            }
            excerpt.add(source, at..at + 1, document);
        }
        excerpt
    }

    pub fn is_on_axis(&self, col: u32) -> bool {
        self.table.columns.get(col as usize).is_some_and(|track| matches!(track.width, Width::Unit(_)))
    }

    /// The number of columns on the axis.
    pub fn units(&self) -> usize {
        (0..self.columns).filter(|col| self.is_on_axis(*col)).count()
    }

    fn add(&mut self, source: &'a CellRows, range: std::ops::Range<usize>, document: &Document) {
        let placer = Placer::new(self.table);
        for index in range.clone() {
            let row = source.row(index);
            let cut = |cell: Cell<'a>| cell.spanning(cell.rows.min((range.end - index) as u32), cell.cols);
            let cells: Vec<Cell<'a>> = row.cells().map(cut).collect();
            let placed = placer.as_ref().map(|placer| placer.place(&cells, self.table, &document.locale));
            let placed = placed.unwrap_or_default();
            let show = |cell: Cell<'a>| {
                let outside = placed.binary_search_by_key(&cell.col, |outside| outside.col).ok().map(|at| placed[at]);
                let outside = outside.filter(|outside| outside.block_width < outside.label_width as f32);
                let style = self.table.styles.get(cell.style as usize)?;
                Some(Shown { outside: outside.map(|outside| outside.place), ..Shown::new(cell, style, document) })
            };
            let cells = cells.into_iter().filter_map(show).collect();
            self.lines.push(Line { kind: row.kind, cells });
        }
    }

    /// Shows that the total counts more rows than stand above it.
    fn add_gap(&mut self, document: &Document) {
        let cell = Cell::new(0, Value::Text("…"), 0).spanning(1, self.columns);
        let cell = Shown::new(cell, &Style { role: Role::Note, ..Style::default() }, document);
        self.lines.push(Line { kind: RowKind::Note, cells: vec![cell] });
    }
}

impl<'a> Shown<'a> {
    fn new(cell: Cell<'a>, style: &Style, document: &Document) -> Self {
        let Cell { value, col, cols, rows, extra, .. } = cell;
        let (mut look, mut text) = (Look::new(style, &document.theme), String::new());
        look.color = style.format.color(value).map_or(look.color, Color);
        style.format.write(value, &document.locale, &mut text);
        let is_atom = !matches!(style.format.read(value), Value::Text(_) | Value::Null);
        let mut align = look.align(value);
        if style.align.is_none() && document.words.is_right_to_left() {
            align = Align::Right;
        }
        let Style { role, valign, indent, .. } = *style;
        let mut shown =
            Self { text, col, cols, rows, role, look, align, valign, indent, is_atom, extra, outside: None };
        shown.fit_bar(document);
        shown
    }

    /// The mark for a later end stands at that edge.
    fn fit_bar(&mut self, document: &Document) {
        let Some(bar) = self.extra.and_then(|extra| extra.bars.first()) else { return };
        if bar.is_cut == [false, true] {
            self.align = if document.words.is_right_to_left() { Align::Left } else { Align::Right };
        }
    }

    /// The text with its tooltip, which for a bar holds its dates.
    pub fn described(&self) -> String {
        let name = self.text.trim_matches(|character: char| !character.is_alphanumeric());
        match self.extra.and_then(|extra| extra.tooltip.as_ref()).map(|tooltip| tooltip.replace('\n', ", ")) {
            Some(tooltip) if tooltip.starts_with(name) => tooltip,
            Some(tooltip) => format!("{} ({tooltip})", self.text),
            None => self.text.clone(),
        }
    }
}
