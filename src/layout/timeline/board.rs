//! One table of a roadmap: the lanes and bars inside a window, placed on a grid and read back as rows of cells.

use super::Timeline;
use super::bar::Bar;
use super::calendar::Calendar;
use super::lanes::Path;
use super::stack::Stack;
use super::window::Window;
use crate::document::{Cell, Role, RowKind, Sink, Style, Table, Track, Width};
use crate::fault::{OrFail, Result};
use crate::layout::grid::{self, Area, Coalesce, Grid};
use crate::layout::styles::Styles;
use crate::layout::table_output::TableOutput;
use crate::project::{Align, TimeUnit};
use crate::value::Value;

/// Beneath more rows than this, the header is repeated.
const ROWS_WITHOUT_FOOTER: u32 = 30;
/// In a larger table the empty cells of a row are merged, so that its size follows its bars and not its area.
const UNMERGED_AREA: u64 = 20_000;

enum Content<'a> {
    Label { group: usize, style: u32 },
    Bar { bar: &'a Bar, style: u32 },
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
    /// Label columns.
    labels: u32,
    rows: u32,
    bands: Vec<Band<'a>>,
    bars: Vec<(Area, &'a Bar)>,
}

impl<'a> Board<'a> {
    pub fn arrange(timeline: &'a Timeline<'a>, window: Window) -> Self {
        let labels = timeline.lanes.levels.len() as u32;
        let mut board = Self { timeline, window, labels, rows: 0, bands: Vec::new(), bars: Vec::new() };
        timeline.lanes.bars.iter().for_each(|(path, bars)| board.add_lane(path, bars));
        board
    }

    fn add_lane(&mut self, path: &'a Path, bars: &'a [Bar]) {
        let inside = bars.iter().filter(|bar| bar.days.meets(self.window.days()));
        let mut inside: Vec<_> = inside.map(|bar| (bar.columns(self.window), bar)).collect();
        inside.sort_by_key(|((first, _), _)| *first);
        let mut stack = Stack::default();
        for ((first, last), bar) in inside {
            let row = self.rows + stack.add(first, last);
            self.bars.push((Area::at(row as i32, (self.labels + first) as i32).spanning(1, last - first + 1), bar));
        }
        if stack.height() > 0 {
            self.bands.push(Band { path, top: self.rows, rows: stack.height() });
            self.rows += stack.height();
        }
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
        let calendar = Calendar { context, window: self.window, levels: &lanes.levels, today };

        let mut styles = Styles::default();
        let blank = styles.plain(Role::Blank);
        let grid = self.grid(&mut styles).or_fail(|| "cannot place the bars")?;
        let footer = keys.footer.unwrap_or(self.rows > ROWS_WITHOUT_FOOTER).then(|| calendar.footer(&mut styles));
        let table = Table {
            caption,
            columns: self.tracks(marked),
            header: calendar.header(&mut styles),
            label_columns: lanes.levels.len(),
            legend: palette.legend(self.bars.iter().filter_map(|(_, bar)| bar.color), context.warnings),
            ..context.table()
        };
        let mut out = TableOutput::begin(table, styles, sink)?;
        if self.rows == 0 {
            return out.no_rows(context.words(), sink);
        }
        self.write_body(&grid, blank, marked, &mut out, sink)?;
        for row in footer.iter().flat_map(|footer| footer.iter()) {
            row.cells().for_each(|cell| out.cell(cell));
            out.end_row(row.kind, sink)?;
        }
        out.finish(sink)
    }

    fn tracks(&self, marked: Option<u32>) -> Vec<Track> {
        let width = Width::Unit(match self.window.unit {
            TimeUnit::Day => 3.0,
            TimeUnit::Week => 4.5,
            TimeUnit::Month => 7.0,
            TimeUnit::Quarter => 11.0,
        });
        let units =
            (self.labels..self.bounds().cols).map(|col| Track { width, marked: marked == Some(col), data_bar: None });
        self.timeline.lanes.levels.iter().map(|level| level.presentation.track()).chain(units).collect()
    }

    fn grid(&self, styles: &mut Styles) -> Result<Grid<Content<'a>>, grid::Error> {
        let mut grid = Grid::new(self.bounds())?;
        for (depth, level) in self.timeline.lanes.levels.iter().enumerate() {
            let style = styles.id(Style { bold: depth == 0, ..level.presentation.style(Role::Label) });
            for bands in self.bands.chunk_by(|one, next| one.path[depth] == next.path[depth]) {
                let rows = bands.iter().map(|band| band.rows).sum();
                let area = Area::at(bands[0].top as i32, depth as i32).spanning(rows, 1);
                grid.place(grid::Cell::new(area, Content::Label { group: bands[0].path[depth], style }))?;
            }
        }
        for (area, bar) in &self.bars {
            let fill = Some(self.timeline.palette.color(bar.color));
            let style = styles.id(Style { role: Role::Block, align: Some(Align::Left), fill, ..Style::default() });
            grid.place(grid::Cell::new(*area, Content::Bar { bar, style }))?;
        }
        Ok(grid)
    }

    fn write_body(
        &self,
        grid: &Grid<Content<'_>>,
        blank: u32,
        marked: Option<u32>,
        out: &mut TableOutput,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let mut row = 0;
        for tile in grid.tiles(if self.bounds().size() > UNMERGED_AREA { Coalesce::Across } else { Coalesce::Never }) {
            let area = tile.area;
            if area.row > row {
                row = area.row;
                out.end_row(RowKind::Detail, sink)?;
            }
            let empty = Cell::new(area.col as u32, Value::Null, blank).spanning(area.rows, area.cols);
            match tile.cell.map(|cell| &cell.content) {
                Some(&Content::Label { group, style }) => {
                    out.cell(Cell { value: self.timeline.lanes.label(group), style, ..empty });
                }
                Some(&Content::Bar { bar, style }) => {
                    let text = bar.text(self.window);
                    out.cell(Cell { value: Value::Text(&text), style, extra: Some(&bar.extra), ..empty });
                }
                None => write_gap(empty, marked, out),
            }
        }
        out.end_row(RowKind::Detail, sink)
    }
}

/// A gap is cut at the marked column, because a spreadsheet can draw a line only at the side of a cell.
fn write_gap(gap: Cell<'_>, marked: Option<u32>, out: &mut TableOutput) {
    let (start, end) = (gap.col, gap.col + gap.cols);
    let cut = marked.unwrap_or(start).clamp(start, end);
    for part in [start..cut, cut..end].into_iter().filter(|part| !part.is_empty()) {
        out.cell(Cell { col: part.start, cols: part.end - part.start, ..gap });
    }
}
