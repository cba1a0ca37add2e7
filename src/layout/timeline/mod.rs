//! A roadmap seen through a window of days.
//!
//! Each row is read as a [`bar`] and kept in its [`lanes`] if it meets the [`window`]. After the last row the
//! window's open edges are known, and each of its parts becomes a [`board`]: one table under a [`ruler`], whose
//! bars get their rows by [`packing`], with an [`overlay`] across them.

mod bar;
mod board;
mod dates;
mod lanes;
mod overlay;
mod packing;
mod palette;
mod ruler;
mod stack;
mod window;

use std::collections::HashMap;

use bar::{Bar, BarReader};
use board::Board;
use dates::{DateFields, describe};
use lanes::Lanes;
use palette::Palette;
use window::{Days, Window};

use super::row_text::RowText;
use super::{Context, Layout, Record};
use crate::document::Sink;
use crate::fault::{At, Fault, Result};
use crate::project::{Inputs, Section, TimelineKeys, Word};
use crate::value::{Fields, RowBatch};

/// Bars inside the window. Each is held with its texts until the last row.
const HELD_BARS: usize = 1_000_000;

const MOST_MARKS: usize = 10_000;

struct Timeline<'a> {
    context: Context<'a>,
    keys: &'a At<TimelineKeys>,
    reader: BarReader<'a>,
    /// The edges that the keys set.
    fixed: Days,
    /// From the earliest to the latest date of the bars that are kept.
    reach: Days,
    lanes: Lanes<'a>,
    marks: Vec<Bar>,
    /// The name of the row that has each `id`, also outside the window.
    ids: HashMap<String, String>,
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
    if let Some(key) = keys.depends_on.as_ref().filter(|_| keys.id.is_none()) {
        faults
            .push(Fault::definition("`depends_on` needs `id`").at(&key.place).help("name the field that it refers to"));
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
    Window { first, last, unit: keys.unit, calendar: Default::default() }
        .check_columns(section.group_by().len())
        .map_err(|fault| fault.at(&to.place))
}

pub fn start<'a>(context: Context<'a>, keys: &'a At<TimelineKeys>) -> Result<Box<dyn Layout + 'a>> {
    let fixed = Days::of_keys(keys, context.inputs)?;
    check_window(fixed, context.section, keys)?;
    let reader = BarReader::new(&context, keys)?;
    Ok(Box::new(Timeline {
        lanes: Lanes::new(&context, &reader.dates)?,
        reader,
        marks: Vec::new(),
        ids: HashMap::new(),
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
        Window::fit(
            self.fixed,
            self.reach,
            self.context.inputs.clock.as_of.date(),
            self.keys.unit,
            self.context.inputs.calendar,
        )
    }

    fn add_row(&mut self, record: Record<'_>) -> Result<()> {
        let timing = self.reader.timing(record)?;
        let (category, days) = (self.reader.category(record), timing.days);
        if let Some(id) = self.reader.id(record).filter(|_| self.ids.len() < HELD_BARS) {
            let name = self.reader.label(record)?.or_else(|| self.lanes.names_of(record).last());
            self.ids.insert(id.clone(), name.unwrap_or(id));
        }
        if timing.is_milestone && timing.days.first.is_none() {
            self.context.warnings.add(format!("{}: a milestone without a date is left out", self.name(record)));
        } else if timing.days.meets(self.fixed) {
            let mut bar = self.reader.complete(timing, record)?;
            bar.color = category.map(|value| self.palette.add(&value));
            self.lanes.add(bar, record)?;
            // The first and the last day of the calendar are the usual words for "no start" and "no end".
            let [first, last] = [days.first, days.last].map(|day| day.filter(|day| (2..9999).contains(&day.year())));
            self.reach.take_in(Days { first, last });
            self.bars_held += 1;
            self.check_size().map_err(|fault| fault.at(&self.keys.place))?;
        } else if let Some(value) = category {
            self.palette.reserve(&value);
        }
        Ok(())
    }

    /// Names in each bar's tooltip what it follows, since a workbook and a mail have no arrows.
    fn name_dependencies(&mut self) {
        for bar in
            self.lanes.lanes.values_mut().flat_map(|lane| &mut lane.bars).filter(|bar| !bar.depends_on.is_empty())
        {
            let name = |id: &String| {
                self.ids.get(id).cloned().unwrap_or_else(|| {
                    self.context.warnings.add(format!(
                        "in {}, a bar depends on \"{id:.60}\", which is no row's id",
                        self.context.owner()
                    ));
                    id.clone()
                })
            };
            let names = bar.depends_on.iter().map(name).collect::<Vec<_>>().join(", ");
            bar.tooltip.extend(["\n", &self.context.words().fill(Word::After, &[("names", &names)])]);
        }
    }

    /// Refuses as soon as the rows so far are too many, without waiting for the rest.
    fn check_size(&self) -> Result<()> {
        let (window, labels) = (self.window(), self.lanes.column_count());
        if self.bars_held > HELD_BARS {
            return Err(window.too_large(format!("more bars than the limit of {HELD_BARS}")));
        }
        window.check_columns(labels)?;
        // A lane of a split timeline may be in just one of its tables.
        let columns = if self.keys.split.is_some() { 1 } else { u64::from(window.columns()) };
        window.check_cells(self.lanes.lanes.len() as u64 * (columns + labels as u64))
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

    fn push_marks(&mut self, query: usize, fields: &Fields, rows: &RowBatch) -> Result<()> {
        let (keys, context) = (&self.keys.marks[query], Context { fields, ..self.context.clone() });
        let dates = DateFields::new(&keys.start, keys.end.as_ref(), &context)?;
        let label = keys.label.as_ref().map(|label| RowText::text(label, &context)).transpose()?;
        let window = self.window();
        for record in Record::all(rows) {
            let mut days = dates.days(record).map_err(|fault| fault.context("a mark"))?;
            days.last = days.last.or(days.first);
            if days.last.is_some() && days.meets(window.days()) {
                let label = label.as_ref().map_or(Ok(None), |label| label.fill(record))?;
                let tooltip =
                    label.iter().cloned().chain([describe(days, &context.inputs.scope)]).collect::<Vec<_>>().join("\n");
                self.marks.push(Bar { days, is_milestone: days.first == days.last, label, tooltip, ..Bar::default() });
            }
        }
        if self.marks.len() > MOST_MARKS {
            return Err(window.too_large(format!("more marks than the limit of {MOST_MARKS}")).at(&keys.place));
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        self.name_dependencies();
        let (window, mut cells, mut boards) = (self.window(), 0, Vec::new());
        for (caption, part) in window.parts(self.keys.split, self.context.words()) {
            let board = Board::arrange(&self, part);
            cells += board.bounds().size();
            window.check_cells(cells).map_err(|fault| fault.at(&self.keys.place))?;
            boards.push((caption, board));
        }
        boards.into_iter().try_for_each(|(caption, board)| board.write(caption, sink))
    }
}
