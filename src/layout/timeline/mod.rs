//! A roadmap seen through a window of days.
//!
//! Each row is read as a [`bar`] and kept in its [`lanes`] if it meets the [`window`]. After the last row the
//! window's open edges are known, and each of its parts becomes a [`board`]: one table under a [`calendar`].

mod bar;
mod board;
mod calendar;
mod lanes;
mod palette;
mod stack;
mod window;

use bar::BarReader;
use board::Board;
use lanes::Lanes;
use palette::Palette;
use window::{Days, Window};

use super::{Context, Layout, Record};
use crate::document::Sink;
use crate::fault::{At, Fault, Result};
use crate::project::{Inputs, Section, TimelineKeys};
use crate::value::RowBatch;

/// Bars inside the window. Each is held with its texts until the last row.
const HELD_BARS: usize = 1_000_000;

struct Timeline<'a> {
    context: Context<'a>,
    keys: &'a At<TimelineKeys>,
    reader: BarReader<'a>,
    /// The edges that the keys set.
    fixed: Days,
    /// From the earliest to the latest date of the bars that are kept.
    reach: Days,
    lanes: Lanes<'a>,
    palette: Palette,
    rows_read: u64,
    bars_held: usize,
}

/// The faults that need no database.
pub fn check(section: &Section, keys: &At<TimelineKeys>, inputs: Option<&Inputs>) -> Vec<Fault> {
    let mut faults = Vec::new();
    if !keys.colors.is_empty() && keys.color_by.is_none() {
        let fault = Fault::definition("`colors` has no `color_by`").help("name the field that holds these values");
        faults.push(fault.at(&keys.place.find("colors")));
    }
    let Some(inputs) = inputs else { return faults };
    // A relative window depends on the day and the parameters, so only a run can judge it.
    let is_fixed = [&keys.from, &keys.to].into_iter().flatten().all(|edge| edge.is_fixed());
    let judge = |fixed| if is_fixed { check_window(fixed, section, keys) } else { Ok(()) };
    faults.extend(Days::of_keys(keys, inputs).and_then(judge).err());
    faults
}

fn check_window(fixed: Days, section: &Section, keys: &TimelineKeys) -> Result<()> {
    let (Some(first), Some(last), Some(to)) = (fixed.first, fixed.last, &keys.to) else { return Ok(()) };
    if fixed.is_backwards() {
        return Err(Fault::definition(format!("the window ends on {last}, before it starts on {first}"))
            .at(&to.place)
            .help("`from` is its first day, and `to` its last"));
    }
    Window { first, last, unit: keys.unit }.check_columns(section.group_by().len()).map_err(|fault| fault.at(&to.place))
}

pub fn start<'a>(context: Context<'a>, keys: &'a At<TimelineKeys>) -> Result<Box<dyn Layout + 'a>> {
    let fixed = Days::of_keys(keys, context.inputs)?;
    check_window(fixed, context.section, keys)?;
    Ok(Box::new(Timeline {
        reader: BarReader::new(&context, keys)?,
        lanes: Lanes::new(&context)?,
        palette: Palette::new(keys, context.theme),
        context,
        keys,
        fixed,
        reach: Days::default(),
        rows_read: 0,
        bars_held: 0,
    }))
}

impl Timeline<'_> {
    fn window(&self) -> Window {
        Window::fit(self.fixed, self.reach, self.context.inputs.clock.as_of.date(), self.keys.unit)
    }

    fn add_row(&mut self, record: Record<'_>) -> Result<()> {
        let timing = self.reader.timing(record)?;
        let category = self.reader.category(record);
        if timing.is_milestone && timing.days.first.is_none() {
            self.context.warnings.add(format!("{}: a milestone without a date is left out", self.name(record)));
        } else if timing.days.meets(self.fixed) {
            let mut bar = self.reader.bar(timing, record)?;
            bar.color = category.map(|value| self.palette.add(&value));
            self.lanes.add(bar, record);
            self.reach.take_in(timing.days);
            self.bars_held += 1;
            self.check_size().map_err(|fault| fault.at(&self.keys.place))?;
        } else if let Some(value) = category {
            self.palette.reserve(&value);
        }
        Ok(())
    }

    /// Refuses as soon as the rows so far are too many, without waiting for the rest.
    fn check_size(&self) -> Result<()> {
        let (window, labels) = (self.window(), self.lanes.levels.len());
        if self.bars_held > HELD_BARS {
            return Err(window.too_large(format!("more bars than the limit of {HELD_BARS}")));
        }
        window.check_columns(labels)?;
        // A lane of a split timeline may be in just one of its tables.
        let columns = if self.keys.split.is_some() { 1 } else { u64::from(window.columns()) };
        window.check_cells(self.lanes.bars.len() as u64 * (columns + labels as u64))
    }

    /// `row 7 (Sales, Trade portal) of section 1`, for the row that is being read.
    fn name(&self, record: Record<'_>) -> String {
        let names = self.lanes.names_of(record).chain(self.reader.label(record).unwrap_or_default());
        let names: Vec<String> = names.filter(|name| !name.is_empty()).map(|name| format!("{name:.80}")).collect();
        let names = if names.is_empty() { String::new() } else { format!(" ({})", names.join(", ")) };
        format!("row {}{names} of {}", self.rows_read, self.context.owner())
    }
}

impl Layout for Timeline<'_> {
    fn push(&mut self, rows: &RowBatch, _: &mut dyn Sink) -> Result<()> {
        for record in Record::all(rows) {
            self.rows_read += 1;
            self.add_row(record).map_err(|fault| fault.context(self.name(record)))?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        let (window, mut cells, mut boards) = (self.window(), 0, Vec::new());
        for (caption, part) in window.parts(self.keys.split) {
            let board = Board::arrange(&self, part);
            cells += board.bounds().size();
            window.check_cells(cells).map_err(|fault| fault.at(&self.keys.place))?;
            boards.push((caption, board));
        }
        boards.into_iter().try_for_each(|(caption, board)| board.write(caption, sink))
    }
}
