//! How wide each column would like to be, judged from the first rows, and so which way the page must be turned.

use std::sync::Arc;

use crate::document::{Cell, CellRows, Role, Row, Table, Width};
use crate::project::{Density, Orientation};
use crate::render::Look;
use crate::render::drawing::font::Variant;
use crate::render::pdf::image;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::LEADING;
use crate::value::Value;

/// The width of a digit, in ems.
pub const CHARACTER: f32 = 0.572;
/// Text beyond this many ems reads well enough when it wraps.
const WRAPS_BEYOND: f32 = 15.0;
const LONGEST_WORD: f32 = 14.0;
const LONGEST_LINE: f32 = 60.0;
/// A longer text fills any column.
const MEASURED_BYTES: usize = 400;
/// Later values, and totals above all, are often longer than the first ones.
const HEADROOM: f32 = 4.0 * CHARACTER;
/// The bounds of a picture in a cell, in ems.
pub const PICTURE: (f32, f32) = (20.0, 8.0);

/// At each side of a cell, in ems. It grows where there is room.
pub const PADDING: f32 = 0.5;
/// One step of a cell's indent, in ems.
pub const INDENT: f32 = 1.2;
/// The least width of a column with data bars, in ems.
const DATA_BAR: f32 = 11.0;
/// Type shrinks to this share before the page turns.
const SLIGHTLY_SMALLER: f32 = 0.9;

/// Widths in ems, without padding.
#[derive(Clone, Copy, Debug, Default)]
pub struct ContentWidth {
    /// No word is broken.
    pub least: f32,
    /// Only long texts and titles wrap.
    pub comfortable: f32,
    /// Nothing wraps.
    pub natural: f32,
}

impl ContentWidth {
    fn exactly(width: f32) -> Self {
        Self { least: width, comfortable: width, natural: width }
    }

    fn widths(&mut self) -> [&mut f32; 3] {
        [&mut self.least, &mut self.comfortable, &mut self.natural]
    }
}

/// Numbers and dates are misread when they wrap.
#[inline]
pub fn is_unbreakable(value: Value<'_>) -> bool {
    !matches!(value, Value::Text(_) | Value::Bytes(_))
}

pub struct MeasuredTable {
    pub table: Arc<Table>,
    /// Its first rows.
    pub sample: Vec<Arc<CellRows>>,
    /// No rows follow the sample.
    pub is_whole: bool,
    pub widths: Vec<ContentWidth>,
}

impl MeasuredTable {
    pub fn new(table: &Arc<Table>, sample: Vec<Arc<CellRows>>, is_whole: bool, pages: &mut Pages) -> Self {
        Self { widths: columns(table, &sample, is_whole, pages), table: table.clone(), sample, is_whole }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.sample.iter().flat_map(|batch| batch.iter())
    }

    pub fn row_count(&self) -> Option<usize> {
        self.is_whole.then(|| self.sample.iter().map(|batch| batch.len()).sum())
    }

    /// The table's width in ems, with padding.
    pub(super) fn total(&self, width: impl Fn(&ContentWidth) -> f32) -> f32 {
        self.widths.iter().map(|column| width(column) + 2.0 * PADDING).sum()
    }

    /// The width in points below which it would need small type.
    pub fn least_width(&self, pages: &Pages) -> f32 {
        self.total(|column| column.comfortable) * type_and_padding(pages).0 * SLIGHTLY_SMALLER
    }

    pub fn needs_landscape(&self, pages: &Pages) -> bool {
        match pages.document.paper.orientation() {
            // The parts of a split table differ in width, and would turn the page to and fro.
            Orientation::Auto if self.table.caption.is_some() => true,
            Orientation::Auto => self.least_width(pages) > pages.template.body(false).width(),
            fixed => fixed == Orientation::Landscape,
        }
    }

    /// A short table stays on a landscape page that has room for it.
    pub fn takes_landscape(&self, pages: &Pages) -> bool {
        let (size, padding) = type_and_padding(pages);
        let height = |rows: usize| (self.table.header.len() + rows + 4) as f32 * size * (LEADING + 2.0 * padding);
        let fits_here =
            self.table.chart.is_none() && self.row_count().is_some_and(|rows| height(rows) < pages.room().height());
        self.needs_landscape(pages) || (pages.is_landscape() && fits_here)
    }
}

/// The size of type, and the padding above and below it in ems.
pub fn type_and_padding(pages: &Pages) -> (f32, f32) {
    match pages.document.theme.density() {
        Density::Compact => (7.5, 0.22),
        Density::Normal => (8.5, 0.36),
        Density::Comfortable => (9.5, 0.55),
    }
}

fn columns(table: &Table, sample: &[Arc<CellRows>], is_whole: bool, pages: &mut Pages) -> Vec<ContentWidth> {
    let looks: Vec<Look> = table.styles.iter().map(|style| Look::new(style, &pages.document.theme)).collect();
    let mut measurer = Measurer { table, looks, headroom: if is_whole { 0.0 } else { HEADROOM }, text: String::new() };
    let start = |width: Width| match width {
        Width::Fit => ContentWidth::exactly(1.0),
        Width::Fixed(characters) => ContentWidth::exactly(characters.max(1.0) * CHARACTER),
        // The labels of bars need more room than the titles of their columns.
        Width::Unit(characters) => ContentWidth::exactly(1.5 * characters * CHARACTER),
    };
    let mut needs: Vec<ContentWidth> = table.columns.iter().map(|track| start(track.width)).collect();
    let rows = table.header.iter().chain(sample.iter().flat_map(|batch| batch.iter()));
    // A spanning cell asks only for what its columns still lack.
    for is_spanning in [false, true] {
        for cell in rows.clone().flat_map(|row| row.cells()).filter(|cell| (cell.cols > 1) == is_spanning) {
            let columns = cell.col as usize..(cell.col + cell.cols) as usize;
            let fits =
                table.columns.get(columns.clone()).is_some_and(|all| all.iter().all(|one| one.width == Width::Fit));
            if let Some(need) = fits.then(|| measurer.need(&cell, pages)).flatten() {
                widen(&mut needs[columns], need);
            }
        }
    }
    for (need, track) in needs.iter_mut().zip(&table.columns) {
        if track.data_bar.is_some() && track.width == Width::Fit {
            need.natural = need.natural.max(DATA_BAR);
        }
    }
    needs
}

fn widen(columns: &mut [ContentWidth], mut need: ContentWidth) {
    for (kind, wanted) in need.widths().into_iter().enumerate() {
        let present: f32 = columns.iter_mut().map(|column| *column.widths()[kind]).sum();
        let share = (*wanted - present).max(0.0) / columns.len() as f32;
        columns.iter_mut().for_each(|column| *column.widths()[kind] += share);
    }
    for column in columns {
        column.comfortable = column.comfortable.max(column.least);
        column.natural = column.natural.max(column.comfortable);
    }
}

struct Measurer<'a> {
    table: &'a Table,
    looks: Vec<Look>,
    headroom: f32,
    text: String,
}

impl Measurer<'_> {
    fn need(&mut self, cell: &Cell<'_>, pages: &mut Pages) -> Option<ContentWidth> {
        let style = self.table.styles.get(cell.style as usize).filter(|style| style.role != Role::Block)?;
        if let Some(picture) = cell.extra.and_then(|extra| extra.image.as_ref()) {
            let (width, _) = image::fit(picture, PICTURE.0 * 9.0, PICTURE.1 * 9.0);
            return Some(ContentWidth { least: (width / 9.0).min(6.0), ..ContentWidth::exactly(width / 9.0) });
        }
        self.text.clear();
        style.format.write(cell.value, pages.locale(), &mut self.text);
        let Look { bold, italic, .. } = self.looks[cell.style as usize];
        let start = &self.text[..self.text.floor_char_boundary(MEASURED_BYTES)];
        let extent = pages.typesetter.measure(start, Variant { bold, italic });
        let (least, natural) = (extent.word.min(LONGEST_WORD), extent.line.min(LONGEST_LINE));
        let mut need = match cell.value {
            Value::Int(_) | Value::Float(_) | Value::Decimal(_) => {
                ContentWidth::exactly(natural.min(30.0) + self.headroom)
            }
            value if is_unbreakable(style.format.read(value)) => ContentWidth::exactly(natural.min(30.0)),
            _ if style.role == Role::Header => {
                ContentWidth { least, comfortable: least.max(natural / 2.5).min(WRAPS_BEYOND), natural }
            }
            _ => {
                // An address or a key reads badly in boxes.
                let comfortable = natural.min(WRAPS_BEYOND).max(extent.word.min(22.0));
                ContentWidth { least, comfortable, natural: natural + self.headroom * 0.75 }
            }
        };
        let indent = (f32::from(style.indent) * INDENT).min(WRAPS_BEYOND);
        need.widths().into_iter().for_each(|width| *width += indent);
        Some(need)
    }
}
