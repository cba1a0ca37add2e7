//! The layout of a table: the size of type, and where each column stands.
//!
//! A wide table shrinks its type, and only then continues in further bands. A narrow one does not stretch.

use std::ops::Range;

use super::measure::{ContentWidth, MeasuredTable, PADDING, type_and_padding};
use super::row_names;
use crate::document::{Table, Track, Width};
use crate::project::Align;
use crate::render::pdf::area::Area;
use crate::render::pdf::pages::Pages;

const SMALLEST_TYPE: f32 = 6.5;
/// Of a table that needs several bands anyway.
const BANDED_TYPE: f32 = 7.5;
const WIDEST_PADDING: f32 = 0.9;
/// What a narrow table takes beyond its content: this many ems for each column, and a share for unseen rows.
const AIR: f32 = 1.2;
const UNSEEN_ROWS: f32 = 0.3;
/// A table that takes this share of the width would look misplaced unless it took all.
const NEARLY_FULL: f32 = 0.72;
const NARROWEST: f32 = 0.36;
/// The most of the width that labels take from an axis, or from each band.
const LABEL_SHARE: f32 = 0.4;
/// The width of row numbers, in ems.
const ROW_NUMBERS: f32 = 4.0;

/// The columns that stand side by side: the repeated label columns, then its own.
pub struct Band {
    pub own: Range<usize>,
    /// Where each of them starts on the page, and where the last one ends.
    edges: Vec<f32>,
}

pub struct ColumnLayout {
    pub size: f32,
    /// At the sides of a cell, and above and below it.
    pub padding: (f32, f32),
    pub bands: Vec<Band>,
    /// Leading columns that every band shows.
    repeated: usize,
    /// Of the row numbers before each band. They are shown only where the repeated columns do not name a row.
    pub numbers_width: f32,
}

impl ColumnLayout {
    pub fn new(measured: &MeasuredTable, pages: &Pages) -> Self {
        let (table, body, (size, upright)) = (&*measured.table, pages.body(), type_and_padding(pages));
        let columns = Columns { table, needs: &measured.widths };
        let mut layout = Self { size, padding: (0.0, 0.0), bands: Vec::new(), repeated: 0, numbers_width: 0.0 };
        if (0..table.columns.len()).any(|col| columns.is_unit(col)) {
            layout.fit_axis(&columns, body);
        } else if measured.total(|need| need.least.max(need.comfortable * 0.7)) * SMALLEST_TYPE <= body.width() {
            let fitting = body.width() / measured.total(|need| need.comfortable);
            layout.size = ((fitting * 4.0).floor() / 4.0).clamp(SMALLEST_TYPE, size);
            layout.fit_page(&columns, measured.total(|need| need.natural), place(measured, layout.size, pages));
        } else {
            layout.fit_bands(&columns, row_names::naming_columns(table, &measured.sample), body);
        }
        layout.padding.1 = upright * layout.size;
        layout
    }

    fn fit_page(&mut self, columns: &Columns, natural: f32, area: Area) {
        let (all, room) = (0..columns.needs.len(), area.width() / self.size);
        let padding = (PADDING + (room - natural).max(0.0) / (4.0 * all.len().max(1) as f32)).min(WIDEST_PADDING);
        self.padding.0 = padding * self.size;
        self.add_band(all.clone(), columns.share(&all.collect::<Vec<_>>(), room, padding), area);
    }

    fn fit_axis(&mut self, columns: &Columns, body: Area) {
        self.size -= 0.5;
        self.padding.0 = PADDING * self.size;
        let (all, room) = (0..columns.needs.len(), body.width() / self.size);
        let (units, labels): (Vec<_>, Vec<_>) = all.clone().partition(|col| columns.is_unit(*col));
        let wanted: f32 = labels.iter().map(|col| columns.needs[*col].comfortable + 2.0 * PADDING).sum();
        let taken = wanted.min(room * LABEL_SHARE);
        let (unit, mut widths) =
            ((room - taken) / units.len() as f32, columns.share(&labels, taken, PADDING).into_iter());
        let widths = all.clone().map(|col| if columns.is_unit(col) { unit } else { widths.next().unwrap_or(unit) });
        self.add_band(all, widths, body);
    }

    fn fit_bands(&mut self, columns: &Columns, naming_columns: Option<usize>, mut body: Area) {
        self.size = self.size.min(BANDED_TYPE);
        self.padding.0 = PADDING * self.size;
        let count = columns.needs.len();
        let wanted = |col: usize| columns.needs[col].comfortable + 2.0 * PADDING;
        let candidates = 0..naming_columns.unwrap_or(columns.table.label_columns.max(1)).min(count - 1);
        let least = candidates.map(|col| columns.needs[col].least + 2.0 * PADDING);
        self.repeated = fitting(least, body.width() / self.size * LABEL_SHARE);
        if naming_columns != Some(self.repeated) && count > 1 {
            self.numbers_width = ROW_NUMBERS * self.size;
            body.left += self.numbers_width;
        }
        let room = body.width() / self.size;
        let taken = (0..self.repeated).map(wanted).sum::<f32>().min(room * LABEL_SHARE);
        let labels = columns.share(&(0..self.repeated).collect::<Vec<_>>(), taken, PADDING);
        let mut start = self.repeated;
        while start < count {
            let own = start..start + fitting((start..count).map(wanted), room - taken).max(1);
            let natural: f32 = own.clone().map(|col| columns.needs[col].natural + 2.0 * PADDING).sum();
            let width = if own.end == count { (natural * 1.15).min(room - taken) } else { room - taken };
            let widths = columns.share(&own.clone().collect::<Vec<_>>(), width, PADDING);
            start = own.end;
            self.add_band(own, labels.iter().copied().chain(widths), body);
        }
    }

    fn add_band(&mut self, own: Range<usize>, ems: impl IntoIterator<Item = f32>, body: Area) {
        let mut edges = vec![body.left];
        edges.extend(ems.into_iter().scan(f64::from(body.left), |edge, width| {
            *edge += f64::from(width * self.size);
            Some(*edge as f32)
        }));
        self.bands.push(Band { own, edges });
    }

    /// How many of a band's columns lie before this one of the table's.
    #[inline]
    pub fn position(&self, band: usize, col: u32) -> u32 {
        let (own, col) = (&self.bands[band].own, col as usize);
        (if col <= self.repeated { col } else { self.repeated + col.clamp(own.start, own.end) - own.start }) as u32
    }

    /// Where a column starts in a band. One that the band lacks has no width.
    #[inline]
    pub fn edge(&self, band: usize, col: u32) -> f32 {
        self.bands[band].edges[self.position(band, col) as usize]
    }

    /// Where a position lies that counts columns, of a table with an axis, which has one band.
    pub fn x_of(&self, position: f32) -> f32 {
        let col = position as u32;
        let (left, right) = (self.edge(0, col), self.edge(0, col.saturating_add(1)));
        left + (right - left) * position.fract()
    }

    /// The bands that show some of these columns.
    #[inline]
    pub fn bands_of(&self, col: u32, cols: u32) -> Range<usize> {
        if self.bands.len() == 1 || (col as usize) < self.repeated {
            return 0..self.bands.len();
        }
        let first = self.bands.partition_point(|band| band.own.end <= col as usize);
        first..self.bands.partition_point(|band| band.own.start < (col + cols) as usize)
    }
}

/// The part of the body that a table of one band takes.
fn place(measured: &MeasuredTable, size: f32, pages: &Pages) -> Area {
    let (table, body) = (&measured.table, pages.body());
    let air = |track: &Track| if track.width == Width::Fit { AIR } else { 0.0 };
    let content = measured.total(|need| need.natural + 2.0 * (WIDEST_PADDING - PADDING));
    let unseen = if measured.is_whole { 0.0 } else { content * UNSEEN_ROWS };
    let width = (content + unseen + table.columns.iter().map(air).sum::<f32>()) * size;
    // Beside another section, its column has made it narrow already.
    let fills_column = pages.column.is_some() && table.align.is_none();
    if table.fills_width || fills_column || width >= body.width() * NEARLY_FULL {
        return body;
    }
    let has_fixed_width = table.columns.iter().all(|track| track.width != Width::Fit);
    let width = if has_fixed_width { width } else { width.max(body.width() * NARROWEST) };
    body.aligned(width, table.align.map_or(Align::Left, |align| pages.canvas.mirrored_align(align)))
}

/// How many of the first `widths` fit in `room`.
fn fitting(widths: impl Iterator<Item = f32>, mut room: f32) -> usize {
    let fits = |width: &f32| {
        room -= width;
        room >= 0.0
    };
    widths.take_while(fits).count()
}

struct Columns<'a> {
    table: &'a Table,
    needs: &'a [ContentWidth],
}

impl Columns<'_> {
    fn is_unit(&self, col: usize) -> bool {
        matches!(self.table.columns[col].width, Width::Unit(_))
    }

    /// Shares `room` ems: every column gets its least width before any gets its comfortable one, and so on.
    fn share(&self, cols: &[usize], room: f32, padding: f32) -> Vec<f32> {
        let stretches = |col: usize| self.table.columns[col].width == Width::Fit;
        let steps: [&dyn Fn(usize, ContentWidth) -> f32; 5] = [
            &|_, need| need.least,
            &|_, need| need.comfortable,
            // Short texts stop wrapping before long ones take the rest.
            &|_, need| need.natural.min(need.comfortable * 1.6),
            &|_, need| need.natural,
            // The widest columns, which hold the words, take most of what is left.
            &|col, need| need.natural + if stretches(col) { (need.natural + 1.0).powi(2) * room } else { 0.0 },
        ];
        let mut widths = vec![0.0; cols.len()];
        for step in steps {
            let wanted: Vec<f32> = cols.iter().map(|col| step(*col, self.needs[*col]) + 2.0 * padding).collect();
            let given: f32 = widths.iter().sum();
            let share = ((room - given) / (wanted.iter().sum::<f32>() - given).max(0.001)).clamp(0.0, 1.0);
            widths.iter_mut().zip(wanted).for_each(|(width, wanted)| *width += (wanted - *width) * share);
        }
        widths
    }
}
