//! The lists that follow a sheet's rows: merges, tooltips and links. They are spooled as the rows are.

use std::io;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::spool::{BlockId, Spool, Stream};
use super::xml::{self, Spot};

/// Of links, and of tooltips, on one sheet.
const MOST: u32 = 65_530;
const LONGEST_LINK: usize = 2079;
const LONGEST_TOOLTIP: usize = 255;
/// Above the relationship ids that rust_xlsxwriter gives out.
const FIRST_LINK_ID: u32 = 100;
/// Excel calls a file damaged if a link is no valid URI.
const NOT_IN_URI: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}');

#[derive(Default)]
pub struct Annex {
    merges: List,
    tooltips: List,
    links: List,
    link_targets: Stream,
}

#[derive(Default)]
struct List {
    xml: Stream,
    count: u32,
}

impl List {
    fn add(&mut self, start: &str) -> &mut String {
        self.count += 1;
        self.xml.text.push_str(start);
        &mut self.xml.text
    }

    fn close(mut self, element: &str, is_counted: bool, spool: &mut Spool) -> io::Result<Vec<BlockId>> {
        if self.count == 0 {
            return Ok(Vec::new());
        }
        let count = if is_counted { format!(" count=\"{}\"", self.count) } else { String::new() };
        self.xml.text.extend(["</", element, ">"]);
        Ok([vec![spool.add(format!("<{element}{count}>"))?], self.xml.close(spool)?].concat())
    }
}

impl Annex {
    pub fn merge(&mut self, first: Spot, last: Spot) {
        let out = self.merges.add("<mergeCell ref=\"");
        first.write_range(last, out);
        out.push_str("\"/>");
    }

    /// Shown while the cell is selected. Unlike a note, it puts no mark on the cell and needs no drawing.
    /// The error says why it was left out.
    pub fn tooltip(&mut self, spot: Spot, text: &str) -> Result<(), &'static str> {
        if self.tooltips.count == MOST {
            return Err("Excel takes 65,530 tooltips on a sheet, so the rest were left out");
        }
        let out = self.tooltips.add("<dataValidation allowBlank=\"1\" showInputMessage=\"1\" prompt=\"");
        write_tooltip(text, out);
        out.push_str("\" sqref=\"");
        spot.write(out);
        out.push_str("\"/>");
        Ok(())
    }

    /// The error says why the cell stays plain text.
    pub fn link(&mut self, spot: Spot, target: &str, tooltip: Option<&str>) -> Result<(), &'static str> {
        if self.links.count == MOST {
            return Err("Excel takes 65,530 links on a sheet, so the rest are plain text");
        }
        let target = as_uri(target).ok_or("a link that is no valid address is plain text")?;
        if target.len() > LONGEST_LINK {
            return Err("Excel takes no link longer than 2,079 characters, so such a link is plain text");
        }
        let id = format!("rId{}", FIRST_LINK_ID + self.links.count);
        let out = self.links.add("<hyperlink ref=\"");
        spot.write(out);
        out.extend(["\" r:id=\"", &id]);
        if let Some(tooltip) = tooltip {
            out.push_str("\" tooltip=\"");
            write_tooltip(tooltip, out);
        }
        out.push_str("\"/>");
        const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/hyperlink";
        let target = target.replace('&', "&amp;");
        let relationship =
            format!("<Relationship Id=\"{id}\" Type=\"{KIND}\" Target=\"{target}\" TargetMode=\"External\"/>");
        self.link_targets.text.push_str(&relationship);
        Ok(())
    }

    #[inline]
    pub fn drain(&mut self, spool: &mut Spool) -> io::Result<()> {
        [&mut self.merges.xml, &mut self.tooltips.xml, &mut self.links.xml, &mut self.link_targets]
            .into_iter()
            .try_for_each(|stream| stream.drain(spool))
    }

    /// The elements in the order of the schema, and the relationships of the links.
    pub fn close(self, spool: &mut Spool) -> io::Result<(Vec<BlockId>, Vec<BlockId>)> {
        let elements = [
            self.merges.close("mergeCells", true, spool)?,
            self.tooltips.close("dataValidations", true, spool)?,
            self.links.close("hyperlinks", false, spool)?,
        ];
        Ok((elements.concat(), self.link_targets.close(spool)?))
    }
}

fn write_tooltip(text: &str, out: &mut String) {
    if xml::cut(text, LONGEST_TOOLTIP).len() == text.len() {
        xml::escape(text, out);
    } else {
        xml::escape(xml::cut(text, LONGEST_TOOLTIP - 1), out);
        out.push('…');
    }
}

/// The link as written where that is a URI already, and else in ASCII.
fn as_uri(link: &str) -> Option<String> {
    let parsed = url::Url::parse(link).ok()?;
    Some(utf8_percent_encode(if link.is_ascii() { link.trim() } else { parsed.as_str() }, NOT_IN_URI).to_string())
}
