//! A full sheet into its part of the package, with all that can be set only now: widths, panes and the filter.

use std::io;

use super::book::{Book, ClosedSheet};
use super::formats::argb;
use super::lists::SectionStarts;
use super::sheet::{Placed, Sheet};
use super::{measure, print};
use crate::project::Scope;
use crate::render::xlsx::address::{Address, Area, column_name, sheet_prefix};
use crate::render::xlsx::package::Stream;
use crate::render::xlsx::xml::{DECLARATION, MAIN, RELATIONSHIPS};

/// More frozen rows, or more pixels of frozen columns, would leave a small screen nothing to scroll.
const MOST_FROZEN_ROWS: u32 = 12;
const WIDEST_FROZEN: u32 = 640;

/// `scope` is for the page's header and footer.
pub fn close(mut sheet: Sheet, scope: &Scope, starts: &SectionStarts, book: &mut Book) -> io::Result<()> {
    let number = book.closed.len() + 1;
    let widths = std::mem::take(&mut sheet.widths).into_pixels();
    let width = widths.iter().sum::<u32>().max(sheet.drawing.right_edge(&widths));
    if let Some(logo) = book.document.logo.clone().filter(|_| sheet.title_width > 0) {
        sheet.drawing.add_logo(&logo, width, sheet.title_width, book)?;
    }
    let first = sheet.tables.first().cloned().unwrap_or_default();
    // One table's header would mislead above another.
    let only = Some(&first).filter(|_| sheet.tables.len() == 1);
    let labels = if sheet.has_blocks { 0 } else { labels_in_view(&first, &widths) };
    let header = only.map(|table| table.header..table.body).filter(|header| !header.is_empty());
    let header = header.filter(|header| sheet.has_blocks || header.end <= MOST_FROZEN_ROWS);
    let frozen = Address { row: header.as_ref().map_or(0, |header| header.end), col: labels };
    let frozen = if first.has_chart || sheet.has_blocks { Address::default() } else { frozen };
    let page = print::Page::new(&sheet, width, &book.document);

    let last = Address { row: sheet.next_row.saturating_sub(1), col: widths.len().saturating_sub(1) as u32 };
    let used = Address::default().to(last);
    let mut out = Stream::starting_with(head(&sheet, used, frozen, number == 1, book) + &columns(&widths));
    out.text.push_str("<sheetData>");
    out.append(std::mem::take(&mut sheet.rows), &mut book.package.spool)?;
    out.text.push_str("</sheetData>");

    // Only a table keeps a total out of the rows that its filter sorts.
    let is_wanted = |table: &&Placed| match &table.excel_table {
        Some(excel) => {
            table.details_end > table.body && (book.document.xlsx.table || only.is_some() && excel.has_totals())
        }
        None => false,
    };
    let excel_tables: Vec<_> = sheet.tables.iter().filter(is_wanted).collect();
    let filter = only.filter(|_| excel_tables.is_empty()).and_then(Placed::filter);
    out.text.extend(filter.map(|area| format!(r#"<autoFilter ref="{area}"/>"#)));
    let (bars, bar_extension) = sheet.data_bars.to_xml();
    let lists = std::mem::take(&mut sheet.lists);
    let mut relationships = lists.write(&bars, starts, &mut out, &mut book.package.spool)?;
    out.text += &page.to_xml(&sheet, scope, book);
    // Codes and long numbers are text on purpose, and a total may well leave out the cell next to it.
    out.text += &format!(
        r#"<ignoredErrors><ignoredError sqref="{used}" numberStoredAsText="1" formulaRange="1"/></ignoredErrors>"#
    );
    if let Some(target) = sheet.drawing.write(&widths, book)? {
        out.text += &format!(r#"<drawing r:id="{}"/>"#, relationships.add_part("drawing", &target));
    }
    if !excel_tables.is_empty() {
        out.text += &format!(r#"<tableParts count="{}">"#, excel_tables.len());
        for (table, details) in excel_tables.iter().filter_map(|table| table.excel_table.as_ref().zip(table.filter())) {
            let id = relationships.add_part("table", &table.write(details, book)?);
            out.text += &format!(r#"<tablePart r:id="{id}"/>"#);
        }
        out.text.push_str("</tableParts>");
    }
    out.text.extend([&bar_extension, "</worksheet>"]);
    book.package.add_stream(format!("xl/worksheets/sheet{number}.xml"), out)?;
    relationships.close(&format!("xl/worksheets/_rels/sheet{number}.xml.rels"), &mut book.package)?;

    let prefix = sheet_prefix(&sheet.name);
    let repeated_columns = (page.across > 1 && labels > 0).then(|| format!("{prefix}$A:${}", column_name(labels - 1)));
    let repeated_rows = header.map(|header| format!("{prefix}${}:${}", header.start + 1, header.end));
    let absolute = |cell: Address| format!("${}${}", column_name(cell.col), cell.row + 1);
    book.closed.push(ClosedSheet {
        filter: filter.map(|area| format!("{prefix}{}:{}", absolute(area.first), absolute(area.last))),
        print_titles: repeated_columns.into_iter().chain(repeated_rows).reduce(|columns, rows| columns + "," + &rows),
        is_hidden: sheet.is_hidden,
        name: sheet.name,
    });
    Ok(())
}

impl Placed {
    /// The header and the detail rows, if a reader may sort them.
    fn filter(&self) -> Option<Area> {
        (self.has_filter && self.details_end > self.body).then(|| {
            let last = Address { row: self.details_end - 1, col: self.left + self.columns - 1 };
            Address { row: self.body - 1, col: self.left }.to(last)
        })
    }
}

/// As many label columns as leave room for the others.
fn labels_in_view(table: &Placed, widths: &[u32]) -> u32 {
    let labels = widths.iter().take(table.label_columns.min(widths.len().saturating_sub(1)));
    let edges = labels.scan(0, |edge, pixels| {
        *edge += pixels;
        Some(*edge)
    });
    edges.take_while(|edge| *edge <= WIDEST_FROZEN).count() as u32
}

/// All that comes before the columns. `frozen` is the first cell that scrolls.
fn head(sheet: &Sheet, used: Area, frozen: Address, is_first: bool, book: &Book) -> String {
    let when = |condition: bool, xml: &'static str| if condition { xml } else { "" };
    let document = &book.document;
    let tab_color = argb(document.theme.accent());
    // Without subtotals, the row that stands for a folded group is its heading or its parent.
    let outline = when(sheet.deepest_level > 0 && !sheet.has_subtotals, r#"<outlinePr summaryBelow="0"/>"#);
    let grid = when(!document.xlsx.plain, r#" showGridLines="0""#);
    let direction = when(book.words.is_right_to_left(), r#" rightToLeft="1""#);
    let (selected, pane) = (when(is_first, r#" tabSelected="1""#), pane(frozen));
    let height = f64::from(sheet.row_height) * 0.75;
    let custom = when(sheet.row_height != measure::LINE, r#" customHeight="1""#);
    let levels = match sheet.deepest_level {
        0 => String::new(),
        level => format!(r#" outlineLevelRow="{level}""#),
    };
    format!(
        "{DECLARATION}<worksheet xmlns=\"{MAIN}\" xmlns:r=\"{RELATIONSHIPS}\">\
        <sheetPr><tabColor rgb=\"{tab_color}\"/>{outline}<pageSetUpPr fitToPage=\"1\"/></sheetPr>\
        <dimension ref=\"{used}\"/>\
        <sheetViews><sheetView{grid}{direction}{selected} workbookViewId=\"0\">{pane}</sheetView></sheetViews>\
        <sheetFormatPr defaultRowHeight=\"{height}\"{custom}{levels}/>"
    )
}

fn pane(frozen: Address) -> String {
    let (splits, active) = match (frozen.row, frozen.col) {
        (0, 0) => return String::new(),
        (rows, 0) => (format!(r#"ySplit="{rows}""#), "bottomLeft"),
        (0, columns) => (format!(r#"xSplit="{columns}""#), "topRight"),
        (rows, columns) => (format!(r#"xSplit="{columns}" ySplit="{rows}""#), "bottomRight"),
    };
    format!(
        r#"<pane {splits} topLeftCell="{frozen}" activePane="{active}" state="frozen"/><selection pane="{active}"/>"#
    )
}

fn columns(widths: &[u32]) -> String {
    let (mut out, mut last) = (String::new(), 0);
    for equal in widths.chunk_by(|left, right| left == right) {
        let (first, digits) = (last + 1, f64::from(equal[0] * 256 / measure::DIGIT) / 256.0);
        last += equal.len();
        out += &format!(r#"<col min="{first}" max="{last}" width="{digits}" customWidth="1"/>"#);
    }
    if out.is_empty() { out } else { format!("<cols>{out}</cols>") }
}
