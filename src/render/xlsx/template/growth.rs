//! Where things are once the targets have their rows. All places that go in are the template's own.

use super::reference::{self, Found, Reference};
use super::sheet::{CellContent, Sheet};
use super::target::Target;
use super::workbook::Workbook;
use crate::fault::{Fault, Result};
use crate::limits;
use crate::render::xlsx::address::{Address, Area, ROWS_ON_SHEET};

/// One target, and what its rows do to the sheet.
struct Growth {
    sample: Area,
    /// At least 1, since a table cannot have none.
    rows: u32,
    has_totals_row: bool,
    push: Push,
}

#[derive(Clone, Copy, PartialEq)]
enum Push {
    /// The rows fit. Only a totals row follows them.
    Nothing,
    /// What is beneath in the target's columns moves down, and what is beside it stays.
    Columns,
    WholeRows,
}

/// The growth of one sheet.
#[derive(Default)]
pub struct SheetGrowth(Vec<Growth>);

/// Something on a sheet that new rows must not cover.
#[derive(Clone, Copy)]
struct Obstacle {
    area: Area,
    /// A table or a target, into which no empty rows may be put.
    is_list: bool,
}

impl Growth {
    fn added(&self) -> i64 {
        i64::from(self.rows) - i64::from(self.sample.last.row - self.sample.first.row + 1)
    }

    fn choose_push(&self, target: &Target, others: &[Area], sheet: &Sheet) -> Result<Push> {
        let (sample, end) = (self.sample, self.sample.last.row + u32::from(self.has_totals_row));
        let new_end = i64::from(end) + self.added();
        let own = target.whole(sheet);
        let obstacles: Vec<_> = obstacles(sheet, others).filter(|obstacle| !own.contains(obstacle.area)).collect();
        let beneath =
            || obstacles.iter().map(|it| it.area).filter(|area| area.first.row > end && area.shares_columns(sample));
        let Some(hit) = beneath().min_by_key(|area| area.first).filter(|area| i64::from(area.first.row) <= new_end)
        else {
            return Ok(Push::Nothing);
        };
        let beside = || {
            let is_beside = |area: Area| !area.shares_columns(sample) && area.last.row >= sample.first.row;
            obstacles.iter().filter(move |it| is_beside(it.area) && it.area.first.row < hit.first.row)
        };
        let too_wide = beneath().find(|area| !sample.spans_columns(*area));
        let list_beside = beside().find(|it| it.is_list && it.area.first.row <= sample.last.row);
        match (too_wide, list_beside) {
            (None, _) if beside().next().is_some() => Ok(Push::Columns),
            (Some(wide), Some(list)) => {
                let (hit, wide, list) =
                    (sheet.place(hit.first.to(hit.first)), sheet.place(wide), sheet.place(list.area));
                let message = format!("the {} rows of \"{}\" would run into {hit}", self.rows, target.into);
                Err(Fault::failure(message)
                    .note(format!("moving the cells down would tear {wide}, and moving whole rows would tear {list}"))
                    .help("move what is beneath it to the side, or to another sheet")
                    .at(&target.into.place))
            }
            _ => Ok(Push::WholeRows),
        }
    }
}

fn obstacles(sheet: &Sheet, targets: &[Area]) -> impl Iterator<Item = Obstacle> {
    let filled = sheet.cells.iter().filter(|(_, cell)| !matches!(cell.content, CellContent::Empty));
    let others = filled.map(|(cell, _)| cell.to(*cell)).chain(sheet.merges.iter().chain(&sheet.drawn).copied());
    let lists = sheet.tables.iter().map(|table| table.whole).chain(targets.iter().copied());
    others.map(|area| Obstacle { area, is_list: false }).chain(lists.map(|area| Obstacle { area, is_list: true }))
}

impl SheetGrowth {
    /// `filled` is the sheet's targets, each with its number of rows.
    pub fn plan(sheet: &Sheet, filled: &[(&Target, u32)]) -> Result<Self> {
        let areas: Vec<_> = filled.iter().map(|(target, _)| target.whole(sheet)).collect();
        let mut all = Self::default();
        for (target, rows) in filled {
            let Target { sample, has_totals_row, .. } = **target;
            let growth = Growth { sample, rows: (*rows).max(1), has_totals_row, push: Push::Nothing };
            all.0.push(Growth { push: growth.choose_push(target, &areas, sheet)?, ..growth });
        }
        let ends = all.0.iter().map(|it| all.row(it.sample.first.row, it.sample) + i64::from(it.rows) - 1);
        let last_row = obstacles(sheet, &[]).map(|it| all.row(it.area.last.row, it.area)).chain(ends).max();
        match filled.iter().max_by_key(|(_, rows)| *rows) {
            Some((target, _)) if last_row >= Some(i64::from(ROWS_ON_SHEET)) => Err(too_many_rows(target)),
            _ => Ok(all),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Where a row is in the columns of `area`. It may lie past the sheet's end.
    fn row(&self, row: u32, area: Area) -> i64 {
        let moves = |growth: &&Growth| match growth.push {
            _ if row <= growth.sample.last.row => false,
            Push::WholeRows => true,
            _ if !growth.sample.spans_columns(area) => false,
            Push::Columns => true,
            Push::Nothing => growth.has_totals_row && row == growth.sample.last.row + 1,
        };
        i64::from(row) + self.0.iter().filter(moves).map(Growth::added).sum::<i64>()
    }

    pub fn cell(&self, cell: Address) -> Address {
        Address { row: on_sheet(self.row(cell.row, cell.to(cell))), ..cell }
    }

    pub fn whole_row(&self, row: u32) -> u32 {
        on_sheet(self.row(row, Address::default().to(Address { row, col: limits::COLUMNS as u32 })))
    }

    /// Both corners follow their cells.
    pub fn moved(&self, area: Area) -> Area {
        let (top, bottom) = (on_sheet(self.row(area.first.row, area)), on_sheet(self.row(area.last.row, area)));
        Address { row: top.min(bottom), ..area.first }.to(Address { row: bottom.max(top), ..area.last })
    }

    /// As [`Self::moved`], and a range that held all the sample rows of a target holds all its new ones.
    pub fn grown(&self, area: Area) -> Area {
        let mut grown = self.moved(area);
        for Growth { sample, rows, has_totals_row, .. } in &self.0 {
            if !area.shares_columns(*sample) || area.first.row > sample.first.row || area.last.row < sample.last.row {
                continue;
            }
            let with_totals = *has_totals_row && area.last.row > sample.last.row;
            let end = on_sheet(self.row(sample.first.row, *sample) + i64::from(rows - 1) + i64::from(with_totals));
            let ends_with_it = area.last.row == sample.last.row && sample.spans_columns(area);
            grown.last.row = if ends_with_it { end.max(grown.first.row) } else { end.max(grown.last.row) };
        }
        grown
    }

    /// Whether new rows replace these cells.
    pub fn is_sample(&self, area: Area) -> bool {
        self.0.iter().any(|growth| growth.sample.contains(area))
    }
}

fn on_sheet(row: i64) -> u32 {
    row.clamp(0, i64::from(ROWS_ON_SHEET - 1)) as u32
}

pub fn too_many_rows(target: &Target) -> Fault {
    Fault::failure(format!("the rows of \"{}\" do not fit the 1,048,576 rows of a sheet", target.into))
        .at(&target.into.place)
}

/// What a reference in some formula stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    /// In a cell's formula or a rule: a range is a list, and so is one cell that is totalled.
    Cell,
    /// In a name or a chart: one sample cell is a list too.
    List,
    /// In a formula that is copied down: a range with a relative row follows the formula's own row.
    CopiedDown,
}

/// The growth of every sheet, in the order of the workbook.
pub struct WorkbookGrowth {
    names: Vec<String>,
    pub sheets: Vec<SheetGrowth>,
}

impl WorkbookGrowth {
    pub fn plan(workbook: &Workbook, filled: &[(&Target, u32)]) -> Result<Self> {
        let plan = |(index, sheet)| {
            let own: Vec<_> = filled.iter().copied().filter(|(target, _)| target.sheet == index).collect();
            SheetGrowth::plan(sheet, &own)
        };
        let names = workbook.sheets.iter().map(|sheet| sheet.name.to_lowercase()).collect();
        Ok(Self { names, sheets: workbook.sheets.iter().enumerate().map(plan).collect::<Result<_>>()? })
    }

    pub fn of_sheet(&self, name: &str) -> Option<&SheetGrowth> {
        let name = name.to_lowercase();
        self.names.iter().position(|known| *known == name).map(|index| &self.sheets[index])
    }

    /// `own` is the sheet of references that name none.
    pub fn formula(&self, formula: &str, own: Option<&SheetGrowth>, usage: Usage) -> String {
        reference::rewrite(formula, |found| {
            let Some(growth) = found.sheet.as_ref().map_or(own, |name| self.of_sheet(name)) else {
                return found.reference;
            };
            let area = found.reference.area();
            found.reference.with_rows_of(if is_list(found, formula, usage) {
                growth.grown(area)
            } else {
                growth.moved(area)
            })
        })
    }
}

fn is_list(found: &Found, formula: &str, usage: Usage) -> bool {
    const TOTALS: [&str; 6] = ["SUM(", "AVERAGE(", "COUNT(", "COUNTA(", "MIN(", "MAX("];
    let Found { reference: reference @ Reference { last, .. }, span, .. } = found;
    let is_fixed = reference.corners().all(|corner| corner.row.is_none_or(|row| row.is_absolute));
    let is_totalled = formula[span.end..].starts_with(')') && {
        let argument = formula[..span.start].rfind('(').map_or(0, |at| at + 1);
        let sheet = &formula[argument..span.start];
        let is_alone = sheet.is_empty() || sheet.ends_with('!') && !sheet.contains([',', '+', '*']);
        is_alone && TOTALS.iter().any(|total| formula[..argument].ends_with(total))
    };
    match usage {
        Usage::List => true,
        Usage::Cell => last.is_some() || is_totalled,
        Usage::CopiedDown => is_fixed && (last.is_some() || is_totalled),
    }
}
