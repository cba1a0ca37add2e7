//! The lists that follow a sheet's rows: merges, tooltips and links. They are spooled as the rows are.

use std::collections::HashMap;
use std::io;

use super::relationships::Relationships;
use crate::document::Link;
use crate::render::xlsx::address::{Address, Area};
use crate::render::xlsx::package::{Spool, Stream};
use crate::render::xlsx::xml;

/// Of links, and of tooltips, on one sheet.
const MOST: u32 = 65_530;
const LONGEST_LINK: usize = 2079;
const LONGEST_TOOLTIP: usize = 255;

/// Where each section of a part starts, as in `'Sales'!A4`.
pub type SectionStarts = HashMap<usize, String>;

#[derive(Default)]
pub struct Lists {
    pub relationships: Relationships,
    merges: List,
    tooltips: List,
    links: List,
    /// Each one's section and other attributes. They wait, because the section may come later.
    section_links: Vec<(usize, String)>,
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

    fn write(self, element: &str, is_counted: bool, out: &mut Stream, spool: &mut Spool) -> io::Result<()> {
        if self.count > 0 {
            let count = if is_counted { format!(" count=\"{}\"", self.count) } else { String::new() };
            out.text.extend(["<", element, &count, ">"]);
            out.append(self.xml, spool)?;
            out.text.extend(["</", element, ">"]);
        }
        Ok(())
    }
}

impl Lists {
    pub fn merge(&mut self, area: Area) {
        if area.first != area.last {
            let out = self.merges.add("<mergeCell ref=\"");
            area.write(out);
            out.push_str("\"/>");
        }
    }

    /// Shown while the cell is selected. Unlike a note, it puts no mark on the cell and needs no drawing.
    /// The error says why it was left out.
    pub fn tooltip(&mut self, cell: Address, text: &str) -> Result<(), &'static str> {
        if self.tooltips.count == MOST {
            return Err("Excel takes 65,530 tooltips on a sheet, so the rest were left out");
        }
        let out = self.tooltips.add("<dataValidation allowBlank=\"1\" showInputMessage=\"1\" prompt=\"");
        write_tooltip(text, out);
        out.push_str("\" sqref=\"");
        cell.write(out);
        out.push_str("\"/>");
        Ok(())
    }

    /// Says whether the cell became a link. The error says why it stays plain text.
    pub fn link(&mut self, cell: Address, link: &Link, tooltip: Option<&str>) -> Result<bool, &'static str> {
        if self.links.count + self.section_links.len() as u32 == MOST {
            return Err("Excel takes 65,530 links on a sheet, so the rest are plain text");
        }
        let mut attributes = format!("ref=\"{cell}\"");
        if let Some(tooltip) = tooltip {
            attributes.push_str(" tooltip=\"");
            write_tooltip(tooltip, &mut attributes);
            attributes.push('"');
        }
        match link {
            Link::Console(_) => return Ok(false),
            Link::Section(section) => self.section_links.push((*section, attributes)),
            Link::Web(uri) => {
                if uri.len() > LONGEST_LINK {
                    return Err("Excel takes no link longer than 2,079 characters, so such a link is plain text");
                }
                let id = self.relationships.add_address(uri);
                self.links.add("<hyperlink ").extend([&attributes, " r:id=\"", &id, "\"/>"]);
            }
        }
        Ok(true)
    }

    #[inline]
    pub fn streams(&mut self) -> [&mut Stream; 4] {
        [&mut self.merges.xml, &mut self.tooltips.xml, &mut self.links.xml, &mut self.relationships.xml]
    }

    /// Writes the elements in the order of the schema, which puts conditional formats among them.
    pub fn write(
        mut self,
        conditional_formats: &str,
        starts: &SectionStarts,
        out: &mut Stream,
        spool: &mut Spool,
    ) -> io::Result<Relationships> {
        for (section, attributes) in &self.section_links {
            if let Some(start) = starts.get(section) {
                self.links.add("<hyperlink ").extend([attributes, " location=\"", &xml::escaped(start), "\"/>"]);
            }
        }
        self.merges.write("mergeCells", true, out, spool)?;
        out.text.push_str(conditional_formats);
        self.tooltips.write("dataValidations", true, out, spool)?;
        self.links.write("hyperlinks", false, out, spool)?;
        Ok(self.relationships)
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
