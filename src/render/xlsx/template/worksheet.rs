//! A sheet of the template, written again with its new rows, its templates filled and its own cells moved.

use std::collections::BTreeMap;
use std::io;

use quick_xml::escape::escape;

use super::fill::PlacedFill;
use super::growth::{SheetGrowth, Usage, WorkbookGrowth};
use super::sheet::{Cell, CellContent, Sheet};
use super::styles::CellWriter;
use crate::fault::{Result, Warnings};
use crate::project::{Scope, Template};
use crate::render::xlsx::address::{Address, Area};
use crate::render::xlsx::cells::RowCells;
use crate::render::xlsx::package::{Spool, Stream};
use crate::value::{DisplayFormat, Scalar};

/// What is on a sheet in the end.
pub struct Cells<'a> {
    sheet: &'a Sheet,
    growth: &'a SheetGrowth,
    /// The template's own cells in their new places, each from its format on.
    kept: BTreeMap<Address, String>,
    /// From left to right.
    fills: Vec<PlacedFill>,
    pub has_changed: bool,
}

/// What the cells that are templates need.
pub struct Filler<'a> {
    pub scope: &'a Scope,
    pub writer: &'a mut CellWriter,
    pub warnings: &'a Warnings,
}

impl<'a> Cells<'a> {
    /// `cleared` are the samples whose cells keep their look where no new row replaces them.
    pub fn new(
        sheet: &'a Sheet,
        own: &'a SheetGrowth,
        growth: &WorkbookGrowth,
        mut fills: Vec<PlacedFill>,
        cleared: &[Area],
        filler: &mut Filler<'_>,
    ) -> Result<Self> {
        fills.sort_by_key(|fill| fill.area.first.col);
        let (mut kept, mut has_changed) = (BTreeMap::new(), !own.is_empty());
        for (address, Cell { format, attributes, content }) in &sheet.cells {
            let (here, place) = (address.to(*address), own.cell(*address));
            if own.is_sample(here) && !cleared.iter().any(|sample| sample.contains(here)) {
                continue;
            }
            let body = match content {
                CellContent::Value(xml) if !own.is_sample(here) => format!("{format}\"{attributes}>{xml}</c>"),
                CellContent::Template(text) if !own.is_sample(here) => {
                    has_changed = true;
                    filler.fill(text, *format).map_err(|fault| fault.context(sheet.place(here)))?
                }
                // Its result is left out, since a reader that computes nothing would show it as true.
                CellContent::Formula(formula) if !own.is_sample(here) => {
                    let text = growth.formula(&formula.text, Some(own), Usage::Cell);
                    has_changed |= formula.has_result || text != formula.text;
                    let array = formula.array.map(|area| format!(" ref=\"{}\"", own.moved(area))).unwrap_or_default();
                    format!("{format}\"{attributes}><f{}{array}>{}</f></c>", formula.attributes, escape(&text))
                }
                // An empty cell gives way to a totals row that moves onto it.
                _ if kept.contains_key(&place) => continue,
                _ => format!("{format}\"/>"),
            };
            kept.insert(place, body);
        }
        Ok(Self { sheet, growth: own, kept, fills, has_changed })
    }

    pub fn used_area(&self) -> Area {
        let corners = self.kept.keys().chain(self.fills.iter().map(|fill| &fill.area.last));
        let last = corners.fold(Address::default(), |last, cell| Address {
            row: last.row.max(cell.row),
            col: last.col.max(cell.col),
        });
        Address::default().to(last)
    }

    /// Writes the content of `<sheetData>`.
    pub fn write_rows(&mut self, out: &mut Stream, spool: &mut Spool) -> io::Result<()> {
        let looks: BTreeMap<_, _> =
            self.sheet.rows.iter().map(|(row, look)| (self.growth.whole_row(*row), &look.attributes)).collect();
        let mut kept = self.kept.iter().peekable();
        let (mut cells, mut from) = (RowCells::default(), 0);
        loop {
            let filled =
                self.fills.iter().filter(|fill| fill.area.last.row >= from).map(|fill| fill.area.first.row.max(from));
            let listed = looks.range(from..).next().map(|(row, _)| *row);
            let Some(row) = filled.chain(listed).chain(kept.peek().map(|(cell, _)| cell.row)).min() else {
                return Ok(());
            };
            cells.start(row);
            let mut attributes = looks.get(&row).map(|attributes| attributes.as_str());
            for fill in self.fills.iter_mut().filter(|fill| (fill.area.first.row..=fill.area.last.row).contains(&row)) {
                while let Some((cell, body)) =
                    kept.next_if(|(cell, _)| **cell <= Address { row, col: fill.area.last.col })
                {
                    if cell.col < fill.area.first.col {
                        cells.open(cell.col).push_str(body);
                    }
                }
                fill.write_row(row, &mut cells)?;
                attributes = Some(&fill.row_attributes);
            }
            while let Some((cell, body)) = kept.next_if(|(cell, _)| cell.row == row) {
                cells.open(cell.col).push_str(body);
            }
            let number = itoa::Buffer::new().format(row + 1).to_owned();
            out.text.extend(["<row r=\"", &number, "\"", attributes.unwrap_or_default(), ">", &cells.xml, "</row>"]);
            out.drain(spool)?;
            from = row + 1;
        }
    }

    /// Writes `<mergeCells>`, unless there are none. `namespace` is an attribute, or empty.
    pub fn write_merges(&self, namespace: &str, out: &mut Stream, spool: &mut Spool) -> io::Result<()> {
        let is_replaced = |merge: &Area| self.fills.iter().any(|fill| fill.area.overlaps(*merge));
        let kept = self.sheet.merges.iter().map(|merge| self.growth.moved(*merge)).filter(|merge| !is_replaced(merge));
        let copied = self.fills.iter().flat_map(|fill| {
            let in_row = move |row| {
                fill.merges.iter().map(move |merge| Address { row, ..merge.first }.to(Address { row, ..merge.last }))
            };
            (fill.area.first.row..=fill.area.last.row).flat_map(in_row)
        });
        let merges = kept.chain(copied);
        let count = merges.clone().count();
        if count > 0 {
            out.text += &format!("<mergeCells{namespace} count=\"{count}\">");
            for merge in merges {
                out.text += &format!("<mergeCell ref=\"{merge}\"/>");
                out.drain(spool)?;
            }
            out.text.push_str("</mergeCells>");
        }
        Ok(())
    }
}

impl Filler<'_> {
    /// A template that is one value other than text gives a cell of that value's kind.
    fn fill(&mut self, text: &str, format: u32) -> Result<String> {
        let template: Template = text.parse()?;
        let value = match template.value(self.scope)? {
            Some(Scalar::Text(_)) | None => Scalar::Text(template.render(self.scope)?),
            Some(value) => value,
        };
        let (mut style, mut body) = (self.writer.style(format, &DisplayFormat::default()), String::new());
        if self.writer.write(value.as_value(), &mut style, &mut body) {
            self.warnings.add("a template's text was cut to the 32,767 characters that Excel takes in a cell");
        }
        Ok(body)
    }
}
