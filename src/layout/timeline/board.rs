//! One table of a roadmap: the lanes and bars inside a window, placed on a grid and read back as rows of cells.

use super::Timeline;
use super::lanes::{Path, lane_columns};
use super::overlay::overlay;
use super::packing::{Sharing, Slot, pack};
use super::ruler::Ruler;
use super::window::Window;
use crate::document::{Cell, Extra, Overlay, Role, RowKind, Sink, Style, Table, Track, Width};
use crate::fault::{OrFail, Result};
use crate::layout::grid::{self, Area, Coalesce, Grid};
use crate::layout::paint::Painter;
use crate::layout::styles::Styles;
use crate::layout::table_output::TableOutput;
use crate::project::{BarPacking, Color, TimeUnit};
use crate::value::Value;

/// Beneath more rows than this, the header is repeated.
const ROWS_WITHOUT_FOOTER: u32 = 30;
/// In a larger table the empty cells of a row are merged, so that its size follows its bars and not its area.
const UNMERGED_AREA: u64 = 20_000;
const MARK: Color = Color::hex(0xc5ccd6);

enum Content<'b> {
    Label(&'b Path),
    Bars { slot: &'b Slot<'b>, style: u32 },
}

/// A lane that has bars in the window, and the rows that they take.
struct Band<'a> {
    path: &'a Path,
    top: u32,
    rows: u32,
}

pub struct Board<'a> {
    timeline: &'a Timeline<'a>,
    window: Window,
    /// Columns before the calendar.
    labels: u32,
    /// The rows of the marks, which come first, and all rows.
    mark_rows: u32,
    rows: u32,
    bands: Vec<Band<'a>>,
    /// With their rows in the table.
    slots: Vec<Slot<'a>>,
}

impl<'a> Board<'a> {
    pub fn arrange(timeline: &'a Timeline<'a>, window: Window) -> Self {
        let sharing = match timeline.keys.pack {
            _ if timeline.context.view.draws_bars => Sharing::Days,
            BarPacking::Days => Sharing::DaysInCells,
            BarPacking::Columns => Sharing::Columns,
        };
        let (slots, rows) = pack(&timeline.marks, window, sharing);
        let labels = timeline.lanes.column_count() as u32;
        let mut board = Self { timeline, window, labels, mark_rows: rows, rows, bands: Vec::new(), slots };
        for (path, lane) in &timeline.lanes.lanes {
            let ((slots, rows), top) = (pack(&lane.bars, window, sharing), board.rows);
            board.slots.extend(slots.into_iter().map(|slot| Slot { row: top + slot.row, ..slot }));
            board.bands.extend((rows > 0).then_some(Band { path, top, rows }));
            board.rows += rows;
        }
        board
    }

    /// Of the body.
    pub fn bounds(&self) -> Area {
        Area::at(0, 0).spanning(self.rows, self.labels + self.window.columns())
    }

    pub fn write(&self, caption: Option<String>, sink: &mut dyn Sink) -> Result<()> {
        let Timeline { context, keys, lanes, palette, .. } = self.timeline;
        let is_shown = |day: &_| keys.today != Some(false) && (self.window.first..=self.window.last).contains(day);
        let today = Some(context.inputs.clock.as_of.date()).filter(is_shown);
        let marked = today.map(|today| self.labels + self.window.column_of(today));
        let (mut columns, mut styles) = (lane_columns(context)?, Styles::default());
        let titles = columns.iter_mut().enumerate().map(|(col, column)| {
            column.presentation.bold = col == 0 && lanes.levels > 0;
            let group_side = column.presentation.align.unwrap_or(context.text_side());
            let side = if col < lanes.levels { group_side } else { column.settle_side(lanes.sample(), context) };
            (column.presentation.title.clone(), side)
        });
        let ruler = Ruler { context, window: self.window, titles: titles.collect(), today };

        let blank = styles.plain(Role::Blank);
        let grid = self.grid(&mut styles).or_fail(|| "cannot place the bars")?;
        let footer = keys.footer.unwrap_or(self.rows > ROWS_WITHOUT_FOOTER).then(|| ruler.footer(&mut styles));
        let colors = self.slots.iter().flat_map(|slot| &slot.bars).filter_map(|bar| bar.color);
        let table = Table {
            caption,
            columns: columns.iter().map(|column| column.presentation.track()).chain(self.unit_tracks(marked)).collect(),
            header: ruler.header(&mut styles),
            label_columns: columns.len(),
            legend: palette.legend(colors, context.warnings),
            overlay: if self.bands.is_empty() {
                Default::default()
            } else {
                let lane_details = columns.len().saturating_sub(lanes.levels.max(1));
                Overlay { lane_details, ..overlay(&self.slots, self.mark_rows, self.window, self.labels, today) }
            },
            ..context.table()
        };
        let painter = |(col, column)| Painter::new(column, col, Role::Label, &[], &mut styles, context);
        let mut painters: Vec<_> = (0..).zip(columns).map(painter).collect();
        let mut out = TableOutput::begin(table, styles, sink)?;
        if self.bands.is_empty() {
            return out.no_rows(context.words(), sink);
        }
        let mut row = 0;
        for tile in grid.tiles(if self.bounds().size() > UNMERGED_AREA { Coalesce::Across } else { Coalesce::Never }) {
            let area = tile.area;
            if std::mem::replace(&mut row, area.row) < area.row {
                out.end_row(RowKind::Detail, sink)?;
            }
            let empty = Cell::new(area.col as u32, Value::Null, blank).spanning(area.rows, area.cols);
            match tile.cell.map(|cell| &cell.content) {
                Some(Content::Label(path)) => {
                    self.write_label(path, &mut painters[area.col as usize], empty, &mut out)?
                }
                Some(&Content::Bars { slot, style }) => self.write_bars(slot, Cell { style, ..empty }, &mut out),
                None => write_gap(empty, [Some(self.labels), marked], &mut out),
            }
        }
        out.end_row(RowKind::Detail, sink)?;
        for row in footer.iter().flat_map(|footer| footer.iter()) {
            row.cells().for_each(|cell| out.cell(cell));
            out.end_row(row.kind, sink)?;
        }
        out.finish(sink)
    }

    fn unit_tracks(&self, marked: Option<u32>) -> impl Iterator<Item = Track> {
        let width = Width::Unit(match self.window.unit {
            TimeUnit::Day => 3.0,
            TimeUnit::Week => 4.5,
            TimeUnit::Month => 7.0,
            TimeUnit::Quarter => 11.0,
        });
        (self.labels..self.bounds().cols).map(move |col| Track {
            width,
            marked: marked == Some(col),
            ..Track::default()
        })
    }

    fn fill(&self, slot: &Slot<'_>, color: Option<usize>) -> Color {
        if slot.row < self.mark_rows { MARK } else { self.timeline.palette.color(color) }
    }

    fn grid(&self, styles: &mut Styles) -> Result<Grid<Content<'_>>, grid::Error> {
        let mut grid = Grid::new(self.bounds())?;
        for col in 0..self.labels as usize {
            let is_shared =
                |one: &Band<'_>, next: &Band<'_>| col < self.timeline.lanes.levels && one.path[col] == next.path[col];
            for bands in self.bands.chunk_by(is_shared) {
                let area =
                    Area::at(bands[0].top as i32, col as i32).spanning(bands.iter().map(|band| band.rows).sum(), 1);
                grid.place(grid::Cell::new(area, Content::Label(bands[0].path)))?;
            }
        }
        for slot in &self.slots {
            let (fill, align) = (Some(self.fill(slot, slot.bars[0].color)), Some(self.timeline.context.text_side()));
            let style = styles.id(Style { role: Role::Block, align, fill, ..Style::default() });
            let area =
                Area::at(slot.row as i32, (self.labels + slot.first) as i32).spanning(1, slot.last - slot.first + 1);
            grid.place(grid::Cell::new(area, Content::Bars { slot, style }))?;
        }
        Ok(grid)
    }

    fn write_label(
        &self,
        path: &Path,
        painter: &mut Painter<'_>,
        place: Cell<'_>,
        out: &mut TableOutput,
    ) -> Result<()> {
        let (record, value) = self.timeline.lanes.label(place.col as usize, path, &self.timeline.context)?;
        let draft = painter.draft(value.as_value(), record, None).map_err(|fault| painter.blame(fault))?;
        painter.paint(draft, |cell| out.cell(cell.spanning(place.rows, 1)));
        Ok(())
    }

    fn write_bars(&self, slot: &Slot<'_>, place: Cell<'_>, out: &mut TableOutput) {
        let bars =
            slot.bars.iter().map(|bar| bar.placed(self.window, self.labels, self.fill(slot, bar.color))).collect();
        let first = slot.bars[0];
        let extra = Extra { link: first.link.clone(), tooltip: Some(first.tooltip.clone()), bars, ..Extra::default() };
        out.cell(Cell { value: Value::Text(&first.text(self.window)), extra: Some(&extra), ..place });
    }
}

/// A gap is cut where the calendar starts, and at the marked column: a workbook draws a line only beside a cell.
fn write_gap(gap: Cell<'_>, cuts: [Option<u32>; 2], out: &mut TableOutput) {
    let (mut start, end) = (gap.col, gap.col + gap.cols);
    for cut in cuts.into_iter().flatten().chain([end]).filter(|cut| *cut <= end) {
        if cut > start {
            out.cell(Cell { col: start, cols: cut - start, ..gap });
            start = cut;
        }
    }
}
