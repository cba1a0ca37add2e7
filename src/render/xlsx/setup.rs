//! What can be set once a sheet is full: widths, panes, the filter, the logo and the printed page.

use rust_xlsxwriter::{IgnoreError, XlsxError};

use super::formats::color;
use super::sheet::{Placed, Sheet};
use super::{chart, pictures, xml};
use crate::document::Document;
use crate::fault::Result;
use crate::project::{Orientation, PaperSize, RunningText, Template};

/// More frozen rows, or more pixels of frozen columns, would leave a small screen nothing to scroll.
const MOST_FROZEN_ROWS: u32 = 12;
const WIDEST_FROZEN: u32 = 640;
/// A table that would print smaller continues on further pages.
const SMALLEST_READABLE: f32 = 0.55;
/// An axis stays on one page down to the smallest scale that Excel has.
const SMALLEST_SCALE: f32 = 0.11;

/// Returns the number of columns.
pub fn complete(sheet: &mut Sheet, section: &str, document: &Document) -> Result<usize, XlsxError> {
    let widths = std::mem::take(&mut sheet.widths).settle();
    let first = sheet.tables.first().copied().unwrap_or_default();
    let (last_row, last_col) = (sheet.next_row.saturating_sub(1), widths.len().saturating_sub(1) as u16);
    sheet.frame.set_name(&sheet.name)?.set_screen_gridlines(false).set_tab_color(color(document.theme.accent()));
    sheet.frame.set_default_row_height_pixels(sheet.row_height);
    for (col, pixels) in (0..).zip(&widths) {
        sheet.frame.set_column_width_pixels(col, *pixels)?;
    }
    // Codes and long numbers are text on purpose.
    sheet.frame.ignore_error_range(0, 0, last_row, last_col, IgnoreError::NumberStoredAsText)?;
    // One table's header would mislead above another.
    let is_alone = sheet.tables.len() == 1;
    if is_alone && first.has_filter && first.details_end > first.body {
        sheet.frame.autofilter(first.body - 1, 0, first.details_end - 1, last_col)?;
    }
    let has_header = is_alone && first.body > first.header && first.body <= MOST_FROZEN_ROWS;
    let labels = labels_in_view(first, &widths);
    if !first.has_chart {
        sheet.frame.set_freeze_panes(if has_header { first.body } else { 0 }, labels)?;
    }
    if has_header {
        sheet.frame.set_repeat_rows(first.header, first.body - 1)?;
    }
    let width = widths.iter().sum::<u32>().max(if first.has_chart { chart::WIDTH } else { 0 });
    if let Some(logo) = &document.logo {
        pictures::place_logo(logo, width, sheet)?;
    }
    if set_page(sheet, width, first.has_axis, document)? > 1 && labels > 0 {
        sheet.frame.set_repeat_columns(0, labels - 1)?;
    }
    set_running_texts(sheet, section, document);
    Ok(widths.len())
}

/// As many label columns as leave room for the others.
fn labels_in_view(table: Placed, widths: &[u32]) -> u16 {
    let labels = widths.iter().take(table.label_columns.min(widths.len().saturating_sub(1)));
    let edges = labels.scan(0, |edge, pixels| {
        *edge += pixels;
        Some(*edge)
    });
    edges.take_while(|edge| *edge <= WIDEST_FROZEN).count() as u16
}

/// Returns the number of pages across.
fn set_page(sheet: &mut Sheet, pixels: u32, has_axis: bool, document: &Document) -> Result<u16, XlsxError> {
    let (size, margins) = (document.paper.size(), document.paper.margins());
    let (width, (short, long)) = (pixels as f32 * 0.75, size.points());
    let is_landscape = match document.paper.orientation() {
        Orientation::Auto => width * 0.85 > short - margins.left - margins.right,
        fixed => fixed == Orientation::Landscape,
    };
    let (across, down) = if is_landscape { (long, short) } else { (short, long) };
    let smallest = if has_axis { SMALLEST_SCALE } else { SMALLEST_READABLE };
    let room = (across - margins.left - margins.right).max(1.0);
    let pages = (width * smallest / room).ceil().clamp(1.0, 32_767.0) as u16;
    if is_landscape {
        sheet.frame.set_landscape();
    }
    let [left, right, top, bottom] = [margins.left, margins.right, margins.top, margins.bottom]
        .map(|points| (f64::from(points) / 0.072).round() / 1000.0);
    sheet.frame.set_paper_size(paper_number(size)).set_print_fit_to_pages(pages, 0);
    sheet
        .frame
        .set_margins(left, right, top, bottom, top * 0.45, bottom * 0.45)
        .set_header_footer_scale_with_doc(false);
    let scale = (room * f32::from(pages) / width).min(1.0);
    let rows_on_page = (down - margins.top - margins.bottom) / (scale * sheet.row_height as f32 * 0.75);
    let breaks = page_breaks(sheet, rows_on_page as u32);
    sheet.frame.set_page_breaks(&breaks)?;
    Ok(pages)
}

/// Before each further table that would not fit on the page of the one above it.
fn page_breaks(sheet: &Sheet, rows_on_page: u32) -> Vec<u32> {
    const MOST_BREAKS: usize = 1023;
    let mut breaks = Vec::new();
    for (index, table) in sheet.tables.iter().enumerate().skip(1) {
        let end = sheet.tables.get(index + 1).map_or(sheet.next_row, |next| next.top);
        if end - breaks.last().unwrap_or(&0) > rows_on_page && breaks.len() < MOST_BREAKS {
            breaks.push(table.top);
        }
    }
    breaks
}

/// Excel knows only numbered sizes, so a measured one gets the nearest.
fn paper_number(size: PaperSize) -> u8 {
    use PaperSize::{A3, A4, A5, Legal, Letter, Tabloid};
    let distance =
        |other: PaperSize| (other.points().0 - size.points().0).abs() + (other.points().1 - size.points().1).abs();
    let numbered = [(Letter, 1), (Tabloid, 3), (Legal, 5), (A3, 8), (A4, 9), (A5, 11)];
    numbered.into_iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0))).map_or(9, |(_, number)| number)
}

// Stand for Excel's own counters while a template is filled.
const PAGE: &str = "\u{e000}";
const PAGES: &str = "\u{e001}";

fn set_running_texts(sheet: &mut Sheet, section: &str, document: &Document) {
    let scope = document.scope.clone().with_text("page", PAGE).with_text("pages", PAGES).with_text("section", section);
    let fill = |text: &RunningText| -> Result<[String; 3]> {
        let part =
            |template: &Option<Template>| template.as_ref().map_or(Ok(String::new()), |part| part.render(&scope));
        Ok([part(&text.left)?, part(&text.center)?, part(&text.right)?])
    };
    let default_footer = [document.title.clone(), String::new(), format!("Page {PAGE} of {PAGES}")];
    let texts = [(&document.paper.header, Default::default()), (&document.paper.footer, default_footer)];
    let [header, footer] = texts.map(|(text, default)| match text.as_ref().map(|text| fill(text)) {
        Some(Ok(parts)) => running_code(&parts),
        Some(Err(fault)) => {
            sheet.warn(&format!("Excel cannot print the page header or footer: {}", fault.message()));
            running_code(&default)
        }
        None => running_code(&default),
    });
    sheet.frame.set_header(header).set_footer(footer);
}

/// The left, middle and right text in Excel's notation, within its 255 characters.
fn running_code(parts: &[String; 3]) -> String {
    const SMALL_AND_MUTED: &str = "&8&K5F6B7A";
    let used: Vec<_> = ["&L", "&C", "&R"].iter().zip(parts).filter(|(_, text)| !text.is_empty()).collect();
    let share = 255 / used.len().max(1) - SMALL_AND_MUTED.len() - 2;
    let code = |(place, text): &(&&str, &String)| {
        let text = xml::one_line(text).replace('&', "&&").replace(PAGE, "&P").replace(PAGES, "&N");
        let kept = xml::cut(&text, share);
        let half_a_code = (kept.len() - kept.trim_end_matches('&').len()) % 2;
        format!("{place}{SMALL_AND_MUTED}{}", &kept[..kept.len() - half_a_code])
    };
    used.iter().map(code).collect()
}
