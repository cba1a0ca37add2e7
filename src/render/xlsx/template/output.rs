//! The filled workbook, part by part. A part that needs no change is copied byte for byte.

use std::collections::HashMap;
use std::io;

use roxmltree::Node;

use super::edits::{Edits, prefix};
use super::fill::Fill;
use super::follow::Follower;
use super::growth::{SheetGrowth, WorkbookGrowth};
use super::source::{Source, child, children, relationships_part};
use super::workbook::Workbook;
use super::worksheet::{Cells, Filler};
use crate::fault::{OrFail, Result};
use crate::render::xlsx::package::{CONTENT_TYPES, Package, Stream, cannot_write};

/// Stands in a sheet's XML for what is streamed into it. XML cannot hold this character.
const GAP: &str = "\0";
/// Of a sheet's parts, those that have places on it.
const PLACED_PARTS: [&str; 6] = ["table", "drawing", "comments", "threadedComment", "vmlDrawing", "pivotTable"];

/// The parts that differ from the template's, by name in lower case. `None` leaves one out.
type Changed = HashMap<String, Option<Stream>>;

struct Editor<'a> {
    source: &'a mut Source,
    growth: &'a WorkbookGrowth,
    changed: Changed,
}

pub fn write(
    mut workbook: Workbook,
    mut fills: Vec<Fill>,
    filler: &mut Filler<'_>,
    mut package: Package,
) -> Result<()> {
    let growth =
        WorkbookGrowth::plan(&workbook, &fills.iter().map(|fill| (&fill.target, fill.rows)).collect::<Vec<_>>())?;
    let path = package.path.clone();
    let mut editor = Editor { source: &mut workbook.source, growth: &growth, changed: Changed::new() };
    for (index, (sheet, own)) in workbook.sheets.iter().zip(&growth.sheets).enumerate() {
        let fills: Vec<_> = fills.extract_if(.., |fill| fill.target.sheet == index).collect();
        let cleared: Vec<_> =
            fills.iter().filter(|fill| fill.target.table.is_none()).map(|fill| fill.target.sample).collect();
        let placed = fills.into_iter().map(|fill| fill.into_placed(sheet, own, &growth)).collect::<io::Result<_>>();
        let cells = Cells::new(sheet, own, &growth, placed.or_fail(cannot_write(&path))?, &cleared, filler)?;
        editor.sheet(&sheet.part, cells, own, &mut package)?;
        for related in sheet.related.iter().filter(|related| PLACED_PARTS.contains(&related.kind.as_str())) {
            match editor.follow(&related.part, Some(own), |_, _| ()) {
                // Excel writes these as HTML rather than XML. A note still shows at its cell.
                Err(_) if related.kind == "vmlDrawing" => {}
                followed => followed?,
            }
        }
    }
    let refers_to_sheets =
        |kind: &str| ["chart+xml", "chartex+xml", "pivotCacheDefinition+xml"].iter().any(|end| kind.ends_with(end));
    for (part, _) in workbook.content_types.iter().filter(|(_, kind)| refers_to_sheets(kind)) {
        editor.follow(part, None, |_, _| ())?;
    }
    editor.follow(&workbook.part, None, ask_for_calculation)?;
    editor.drop_calculation_chain(&workbook.part)?;
    if let Some(part) = &workbook.styles {
        editor.edit(part, |root, edits| filler.writer.add_copies(root, edits))?;
    }
    if let Some((part, inherited)) = workbook.strings.as_ref().filter(|_| !filler.writer.strings.is_empty()) {
        editor.edit(part, |root, edits| {
            let mut items = String::new();
            filler.writer.strings.write_items(&mut items);
            let after_last = children(root, "si").last().map(|last| last.range().end);
            match after_last {
                Some(at) => edits.insert(at, items),
                None => edits.append(root, &items),
            }
            let count = (inherited + filler.writer.strings.len()).to_string();
            ["count", "uniqueCount"].into_iter().for_each(|attribute| edits.set_attribute(root, attribute, &count));
        })?;
    }

    let mut changed = editor.changed;
    for name in workbook.source.names.clone() {
        let added = match changed.remove(&name.to_lowercase()) {
            Some(Some(part)) => package.add_stream(name, part),
            Some(None) => Ok(()),
            None => package.add(&name, workbook.source.bytes(&name)?),
        };
        added.or_fail(cannot_write(&path))?;
    }
    package.write().or_fail(cannot_write(&path))
}

impl Editor<'_> {
    fn edit(&mut self, part: &str, change: impl FnOnce(Node<'_, '_>, &mut Edits<'_>)) -> Result<()> {
        if let Some(text) = self.edited(part, change)? {
            self.changed.insert(part.to_lowercase(), Some(Stream::starting_with(text)));
        }
        Ok(())
    }

    fn edited(&mut self, part: &str, change: impl FnOnce(Node<'_, '_>, &mut Edits<'_>)) -> Result<Option<String>> {
        if !self.source.has(part) {
            return Ok(None);
        }
        self.source.xml(part, |root| {
            let mut edits = Edits::of(root);
            change(root, &mut edits);
            Ok(edits.apply())
        })
    }

    /// Lets the part's references follow their cells, beside a further change.
    fn follow(&mut self, part: &str, own: Option<&SheetGrowth>, also: fn(Node<'_, '_>, &mut Edits<'_>)) -> Result<()> {
        let growth = self.growth;
        self.edit(part, |root, edits| {
            Follower { growth, own, edits }.follow(root);
            also(root, edits);
        })
    }

    fn sheet(&mut self, part: &str, mut cells: Cells<'_>, own: &SheetGrowth, package: &mut Package) -> Result<()> {
        if !cells.has_changed {
            return self.follow(part, Some(own), |_, _| ());
        }
        let (growth, mut namespace) = (self.growth, String::new());
        let text = self.edited(part, |root, edits| {
            Follower { growth, own: Some(own), edits }.follow(root);
            if let Some(dimension) = child(root, "dimension") {
                edits.set_attribute(dimension, "ref", &cells.used_area().to_string());
            }
            [child(root, "sheetData"), child(root, "mergeCells")]
                .into_iter()
                .flatten()
                .for_each(|node| edits.replace(node, GAP));
            // New elements have no prefix, whatever the template's have.
            if let Some(uri) = root.tag_name().namespace().filter(|_| !prefix(root).is_empty()) {
                namespace = format!(" xmlns=\"{}\"", quick_xml::escape::escape(uri));
            }
        })?;
        let (text, mut out, spool) = (text.unwrap_or_default(), Stream::default(), &mut package.spool);
        let written = text.split(GAP).enumerate().try_for_each(|(index, piece)| {
            match index {
                1 => {
                    out.text += &format!("<sheetData{namespace}>");
                    cells.write_rows(&mut out, spool)?;
                    out.text.push_str("</sheetData>");
                }
                2 => cells.write_merges(&namespace, &mut out, spool)?,
                _ => {}
            }
            out.text.push_str(piece);
            out.park(spool)
        });
        written.or_fail(cannot_write(&package.path))?;
        self.changed.insert(part.to_owned(), Some(out));
        Ok(())
    }

    /// The chain lists the cells with formulas, and Excel calls a file with a wrong one damaged.
    fn drop_calculation_chain(&mut self, main: &str) -> Result<()> {
        let chains = self.source.relationships(main)?.into_iter().filter(|related| related.kind == "calcChain");
        self.changed.extend(chains.map(|chain| (chain.part, None)));
        self.edit(&relationships_part(main), |root, edits| {
            let is_chain =
                |node: &Node<'_, '_>| node.attribute("Type").is_some_and(|kind| kind.ends_with("/calcChain"));
            root.children().filter(is_chain).for_each(|chain| edits.replace(chain, ""));
        })?;
        self.edit(CONTENT_TYPES, |root, edits| {
            for (node, kind) in
                children(root, "Override").filter_map(|node| Some((node, node.attribute("ContentType")?)))
            {
                if kind.ends_with(".calcChain+xml") {
                    edits.replace(node, "");
                } else if kind.ends_with(".main+xml") {
                    // What an .xltx or .xltm gives is a workbook.
                    edits.set_attribute(node, "ContentType", &kind.replace(".template.", ".sheet."));
                }
            }
        })
    }
}

fn ask_for_calculation(workbook: Node<'_, '_>, edits: &mut Edits<'_>) {
    const BEFORE: [&str; 4] = ["definedNames", "externalReferences", "functionGroups", "sheets"];
    match (child(workbook, "calcPr"), BEFORE.into_iter().find_map(|name| child(workbook, name))) {
        (Some(settings), _) => edits.set_attribute(settings, "fullCalcOnLoad", "1"),
        (None, Some(before)) => {
            edits.insert(before.range().end, format!("<{}calcPr fullCalcOnLoad=\"1\"/>", prefix(workbook)))
        }
        (None, None) => {}
    }
}
