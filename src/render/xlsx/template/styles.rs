//! The template's cell formats, and values as cells in them.
//!
//! A cell keeps the template's format. Only where that is `General` does it get a copy with the value's own code, so
//! that a date does not show as its serial number.

use std::collections::HashMap;

use indexmap::IndexSet;
use quick_xml::escape::escape;
use roxmltree::Node;

use super::edits::{Edits, attributes_except, prefix, written_content};
use super::source::{child, items, number};
use super::workbook::Workbook;
use crate::fault::Result;
use crate::render::xlsx::cells::write_body;
use crate::render::xlsx::content::{Code, Converter, Stored};
use crate::render::xlsx::strings::SharedStrings;
use crate::value::{DisplayFormat, Locale, Value};

/// Lower numbers are Excel's built-in codes.
const FIRST_OWN_CODE: u32 = 164;
/// `General` shows longer numbers with an exponent.
const WIDEST_GENERAL: usize = 11;

pub struct CellWriter {
    pub strings: SharedStrings,
    converter: Converter,
    formats: Vec<Format>,
    /// By their number.
    codes: HashMap<u32, String>,
    /// Each format that was copied, and the code of the copy.
    copies: IndexSet<(u32, String)>,
}

struct Format {
    code: u32,
    /// As they are written, apart from the code.
    attributes: String,
    content: String,
}

/// How the values of one column, or one cell, are written.
pub struct CellStyle {
    pub format: u32,
    own: DisplayFormat,
    is_general: bool,
    /// The template's code, if it is for dates or times. Under it, ISO text is a date.
    for_dates: Option<DisplayFormat>,
    copies: Vec<(Code, u32)>,
}

impl CellWriter {
    pub fn new(workbook: &mut Workbook, locale: &Locale) -> Result<Self> {
        let mut writer = Self {
            strings: workbook
                .strings
                .as_ref()
                .map_or_else(SharedStrings::none, |(_, count)| SharedStrings::after(*count)),
            converter: Converter::new(locale, false),
            formats: Vec::new(),
            codes: HashMap::new(),
            copies: IndexSet::new(),
        };
        if workbook.counts_from_1904 {
            writer.converter.count_days_from_1904();
        }
        let Some(part) = &workbook.styles else { return Ok(writer) };
        workbook.source.xml(part, |root| {
            let code = |node: Node<'_, '_>| Some((number(node, "numFmtId")?, node.attribute("formatCode")?.to_owned()));
            writer.codes.extend(items(root, "numFmts").filter_map(code));
            writer.formats.extend(items(root, "cellXfs").map(|node| Format {
                code: number(node, "numFmtId").unwrap_or(0),
                attributes: attributes_except(node, &["numFmtId", "applyNumberFormat"]),
                content: written_content(node).to_owned(),
            }));
            Ok(writer)
        })
    }

    /// `format` is the template's, and `own` is the column's in the report.
    pub fn style(&self, format: u32, own: &DisplayFormat) -> CellStyle {
        let code = self.formats.get(format as usize).map(|format| match (self.codes.get(&format.code), format.code) {
            (Some(code), _) => code.as_str(),
            (None, 0) => "General",
            (None, 46) => "[h]:mm:ss",
            (None, 14..=17 | 22 | 27..=36 | 50..=58) => "yyyy-mm-dd",
            (None, 18..=21 | 45 | 47) => "hh:mm:ss",
            (None, _) => "0",
        });
        let reads_dates = |code: &DisplayFormat| !matches!(code.read(Value::Text("2000-01-01 00:00")), Value::Text(_));
        CellStyle {
            format,
            own: own.clone(),
            is_general: code.is_some_and(|code| code.eq_ignore_ascii_case("general")),
            for_dates: code.and_then(|code| code.parse().ok()).filter(reads_dates),
            copies: Vec::new(),
        }
    }

    /// Writes the part of a cell that does not depend on its place. Says whether its text had to be cut.
    #[inline]
    pub fn write(&mut self, value: Value<'_>, style: &mut CellStyle, out: &mut String) -> bool {
        let is_number = value.kind().is_some_and(|kind| kind.is_number());
        let code = style.for_dates.as_ref().filter(|_| !is_number).unwrap_or(&style.own);
        let mut content = self.converter.convert(value, code);
        let was_cut = content.cut_to_cell();
        let needs_code = match content.code {
            Code::General => false,
            Code::Places(places) => places == 0 && content.shown.len() > WIDEST_GENERAL,
            _ => matches!(content.stored, Stored::Number(_)),
        };
        let format = match style.copies.iter().find(|(code, _)| *code == content.code) {
            _ if !(style.is_general && needs_code) => style.format,
            Some((_, copy)) => *copy,
            None => {
                let (index, _) = self.copies.insert_full((style.format, content.code_text(code).to_owned()));
                let copy = (self.formats.len() + index) as u32;
                style.copies.push((content.code, copy));
                copy
            }
        };
        write_body(format, content.stored, &mut self.strings, out);
        was_cut
    }

    /// Adds the copies to the part with the styles.
    pub fn add_copies(&self, root: Node<'_, '_>, edits: &mut Edits<'_>) {
        let Some(list) = child(root, "cellXfs").filter(|_| !self.copies.is_empty()) else { return };
        let prefix = prefix(root);
        // Conditional formats have codes of their own, whose numbers are taken too.
        let taken = root.descendants().filter_map(|node| number(node, "numFmtId")).max().unwrap_or(0);
        let first_number = u64::from(taken).max(u64::from(FIRST_OWN_CODE - 1)) + 1;
        let (mut codes, mut formats) = (IndexSet::new(), String::new());
        for (original, code) in &self.copies {
            let Format { attributes, content, .. } = &self.formats[*original as usize];
            let number = first_number + codes.insert_full(code).0 as u64;
            formats +=
                &format!(r#"<{prefix}xf numFmtId="{number}" applyNumberFormat="1"{attributes}>{content}</{prefix}xf>"#);
        }
        edits.append(list, &formats);
        edits.set_attribute(list, "count", &(self.formats.len() + self.copies.len()).to_string());

        let listed = |(number, code): (u64, &&String)| {
            format!(r#"<{prefix}numFmt numFmtId="{number}" formatCode="{}"/>"#, escape(*code))
        };
        let (added, count) = (
            (first_number..).zip(&codes).map(listed).collect::<String>(),
            items(root, "numFmts").count() + codes.len(),
        );
        match (child(root, "numFmts"), root.first_element_child()) {
            (Some(list), _) => {
                edits.append(list, &added);
                edits.set_attribute(list, "count", &count.to_string());
            }
            (None, first) => {
                let list_xml = format!(r#"<{prefix}numFmts count="{count}">{added}</{prefix}numFmts>"#);
                edits.insert(first.unwrap_or(list).range().start, list_xml);
            }
        }
    }
}
