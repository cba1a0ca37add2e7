//! How a sheet prints: the paper, the scale, page breaks, and the page's header and footer.

use super::book::Book;
use super::sheet::Sheet;
use crate::document::Document;
use crate::fault::Result;
use crate::project::{Orientation, PaperSize, RunningText, Scope, Template, Word};
use crate::render::xlsx::xml;

/// A table that would print smaller continues on further pages.
const SMALLEST_READABLE: f32 = 0.55;
/// An axis stays on one page down to the smallest scale that Excel has.
const SMALLEST_SCALE: f32 = 0.11;
const MOST_BREAKS: usize = 1023;

// Stand for Excel's own counters while a template is filled.
const PAGE: &str = "\u{e000}";
const PAGES: &str = "\u{e001}";

pub struct Page {
    /// The pages that the sheet's width takes.
    pub across: u16,
    is_landscape: bool,
    /// About how many rows one page holds.
    rows: u32,
}

impl Page {
    pub fn new(sheet: &Sheet, pixels: u32, document: &Document) -> Self {
        let (size, margins) = (document.paper.size(), document.paper.margins());
        let (width, (short, long)) = (pixels as f32 * 0.75, size.points());
        let is_landscape = match document.paper.orientation() {
            // A letter would rather shrink than turn.
            Orientation::Auto => {
                width * if sheet.has_blocks { 0.7 } else { 0.85 } > short - margins.left - margins.right
            }
            fixed => fixed == Orientation::Landscape,
        };
        let (wide, high) = if is_landscape { (long, short) } else { (short, long) };
        let has_axis = sheet.tables.iter().any(|table| table.has_axis);
        let smallest = if has_axis { SMALLEST_SCALE } else { SMALLEST_READABLE };
        let room = (wide - margins.left - margins.right).max(1.0);
        let across = (width * smallest / room).ceil().clamp(1.0, 32_767.0) as u16;
        let scale = (room * f32::from(across) / width).min(1.0);
        let rows = (high - margins.top - margins.bottom) / (scale * sheet.row_height as f32 * 0.75);
        Self { across, is_landscape, rows: rows as u32 }
    }

    pub fn to_xml(&self, sheet: &Sheet, scope: &Scope, book: &Book) -> String {
        let document = &book.document;
        let margins = document.paper.margins();
        let [left, right, top, bottom] = [margins.left, margins.right, margins.top, margins.bottom]
            .map(|points| (f64::from(points) / 0.072).round() / 1000.0);
        let (header_margin, footer_margin) = (top * 0.45, bottom * 0.45);
        let paper = paper_number(document.paper.size());
        let across = if self.across > 1 { format!(r#" fitToWidth="{}""#, self.across) } else { String::new() };
        let orientation = if self.is_landscape { "landscape" } else { "portrait" };
        let [header, footer] = running_texts(sheet, scope, book);
        let element = |name: &str, code: &str| match code {
            "" => String::new(),
            code => format!("<{name}>{}</{name}>", xml::escaped(code)),
        };
        let (header, footer) = (element("oddHeader", &header), element("oddFooter", &footer));
        let mut out = format!(
            "<pageMargins left=\"{left}\" right=\"{right}\" top=\"{top}\" bottom=\"{bottom}\" \
            header=\"{header_margin:.3}\" footer=\"{footer_margin:.3}\"/>\
            <pageSetup paperSize=\"{paper}\"{across} fitToHeight=\"0\" orientation=\"{orientation}\"/>\
            <headerFooter scaleWithDoc=\"0\">{header}{footer}</headerFooter>"
        );
        let breaks = self.breaks(sheet);
        if !breaks.is_empty() {
            out += &format!(r#"<rowBreaks count="{0}" manualBreakCount="{0}">"#, breaks.len());
            out.extend(breaks.iter().map(|row| format!(r#"<brk id="{row}" max="16383" man="1"/>"#)));
            out.push_str("</rowBreaks>");
        }
        out
    }

    /// Those that sections ask for, and one before each further table that would not fit on the page above it.
    fn breaks(&self, sheet: &Sheet) -> Vec<u32> {
        let mut breaks = std::collections::BTreeSet::from_iter(sheet.breaks.iter().copied());
        for (index, table) in sheet.tables.iter().enumerate().skip(1) {
            let end = sheet.tables.get(index + 1).map_or(sheet.next_row, |next| next.top);
            let page_top = breaks.range(..=table.top).next_back().copied().unwrap_or(0);
            if end.saturating_sub(page_top) > self.rows && table.left == 0 {
                breaks.insert(table.top);
            }
        }
        breaks.into_iter().take(MOST_BREAKS).collect()
    }
}

/// Excel knows only numbered sizes, so a measured one gets the nearest.
fn paper_number(size: PaperSize) -> u8 {
    use PaperSize::{A3, A4, A5, Legal, Letter, Tabloid};
    let distance =
        |other: PaperSize| (other.points().0 - size.points().0).abs() + (other.points().1 - size.points().1).abs();
    let numbered = [(Letter, 1), (Tabloid, 3), (Legal, 5), (A3, 8), (A4, 9), (A5, 11)];
    numbered.into_iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0))).map_or(9, |(_, number)| number)
}

/// The header and the footer.
fn running_texts(sheet: &Sheet, scope: &Scope, book: &Book) -> [String; 2] {
    let document = &book.document;
    let scope =
        scope.clone().with_text("page", PAGE).with_text("pages", PAGES).with_text("section", &sheet.section_title);
    let fill = |text: &RunningText| -> Result<[String; 3]> {
        let part =
            |template: &Option<Template>| template.as_ref().map_or(Ok(String::new()), |part| part.render(&scope));
        Ok([part(&text.left)?, part(&text.center)?, part(&text.right)?])
    };
    let default_footer =
        [document.title.clone(), String::new(), book.words.fill(Word::PageOf, &[("page", PAGE), ("pages", PAGES)])];
    let texts = [(&document.paper.header, Default::default()), (&document.paper.footer, default_footer)];
    texts.map(|(text, default)| match text.as_ref().filter(|_| !sheet.is_hidden).map(|text| fill(text)) {
        Some(Ok(parts)) => running_code(&parts),
        Some(Err(fault)) => {
            sheet.warn(&format!("Excel cannot print the page header or footer: {}", fault.message()));
            running_code(&default)
        }
        None => running_code(&default),
    })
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
