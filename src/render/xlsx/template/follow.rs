//! Makes all that refers to cells follow them: names, tables, charts, rules, comments, drawings and pivots.

use roxmltree::Node;

use super::edits::Edits;
use super::growth::{SheetGrowth, Usage, WorkbookGrowth};
use super::reference::{Reference, parse_area};
use super::sheet::anchored_area;
use super::source::{child, children, number};
use crate::render::xlsx::address::{Address, Area};

pub struct Follower<'a, 'i> {
    pub growth: &'a WorkbookGrowth,
    /// Of the sheet that the part belongs to, if any.
    pub own: Option<&'a SheetGrowth>,
    pub edits: &'a mut Edits<'i>,
}

impl Follower<'_, '_> {
    /// For any part. The elements have the same names in all of them, and in their extensions.
    pub fn follow(&mut self, root: Node<'_, '_>) {
        let is_written_again = |node: &Node<'_, '_>| {
            matches!(node.tag_name().name(), "sheetData" | "mergeCells" | "sheetViews" | "dimension")
        };
        let parts = root.children().filter(|node| !is_written_again(node));
        for node in [root].into_iter().chain(parts.flat_map(|part| part.descendants())).filter(Node::is_element) {
            self.follow_formula(node);
            if let Some(own) = self.own.filter(|own| !own.is_empty()) {
                self.follow_place(node, own);
            }
        }
    }

    fn follow_formula(&mut self, node: Node<'_, '_>) {
        let parent = node.parent_element();
        let is_in = |node: Option<Node<'_, '_>>, name: &str| node.is_some_and(|node| node.tag_name().name() == name);
        let usage = match node.tag_name().name() {
            "definedName" => Usage::List,
            // A chart's series, but not its name.
            "f" if self.own.is_none() && !is_in(parent.and_then(|parent| parent.parent_element()), "tx") => Usage::List,
            "f" | "formula" | "formula1" | "formula2" | "totalsRowFormula" => Usage::Cell,
            "calculatedColumnFormula" => Usage::CopiedDown,
            "hyperlink" => {
                if let Some(location) = node.attribute("location") {
                    self.edits.set_attribute(node, "location", &self.growth.formula(location, self.own, Usage::Cell));
                }
                return;
            }
            "worksheetSource" => {
                let is_own = node.attributes().all(|attribute| attribute.name() != "id");
                if let Some(growth) =
                    node.attribute("sheet").filter(|_| is_own).and_then(|name| self.growth.of_sheet(name))
                {
                    self.set_ranges(node, "ref", |area| growth.grown(area));
                }
                return;
            }
            "pivotCacheDefinition" if node.descendants().any(|node| node.tag_name().name() == "worksheetSource") => {
                return self.edits.set_attribute(node, "refreshOnLoad", "1");
            }
            _ => return,
        };
        let Some(formula) = node.text().filter(|_| node.first_element_child().is_none()) else { return };
        if self.edits.set_text(node, &self.growth.formula(formula, self.own, usage)) {
            // A chart's copy of the sample would be drawn by previews.
            let caches = node.next_siblings().filter(|sibling| sibling.tag_name().name().ends_with("Cache"));
            caches.for_each(|cache| self.edits.replace(cache, ""));
        }
    }

    fn follow_place(&mut self, node: Node<'_, '_>, own: &SheetGrowth) {
        match node.tag_name().name() {
            "hyperlinks" => {
                let is_sample = |link: &Node<'_, '_>| {
                    link.attribute("ref").and_then(parse_area).is_some_and(|area| own.is_sample(area))
                };
                if children(node, "hyperlink").all(|link| is_sample(&link)) {
                    self.edits.replace(node, "");
                }
                children(node, "hyperlink").filter(is_sample).for_each(|link| self.edits.replace(link, ""));
            }
            "hyperlink" | "comment" | "threadedComment" | "location" => {
                self.set_ranges(node, "ref", |area| own.moved(area))
            }
            "sqref" => {
                self.edits.set_text(node, &ranges(node.text().unwrap_or_default(), |area| own.grown(area)));
            }
            "rowBreaks" => {
                for (page_break, row) in children(node, "brk").filter_map(|node| Some((node, number(node, "id")?))) {
                    self.edits.set_attribute(page_break, "id", &own.whole_row(row).to_string());
                }
            }
            "twoCellAnchor" | "oneCellAnchor" | "anchor" => self.follow_anchor(node, own),
            "ClientData" => self.follow_note(node, own).unwrap_or_default(),
            _ => ["ref", "sqref"]
                .into_iter()
                .for_each(|attribute| self.set_ranges(node, attribute, |area| own.grown(area))),
        }
    }

    fn set_ranges(&mut self, node: Node<'_, '_>, attribute: &str, change: impl Fn(Area) -> Area) {
        if let Some(written) = node.attribute(attribute) {
            self.edits.set_attribute(node, attribute, &ranges(written, change));
        }
    }

    /// A drawing goes with its top left cell, and keeps its size.
    fn follow_anchor(&mut self, anchor: Node<'_, '_>, own: &SheetGrowth) {
        let Some(Area { first, last }) = anchored_area(anchor) else { return };
        let top = own.cell(first).row;
        for (corner, row) in [("from", top), ("to", top + (last.row - first.row))] {
            if let Some(node) =
                child(anchor, corner).and_then(|corner| child(corner, "row")).filter(|_| top != first.row)
            {
                self.edits.set_text(node, &row.to_string());
            }
        }
    }

    /// The box of a note or a button. Its anchor lists a column and a row, each with an offset, for both corners.
    fn follow_note(&mut self, data: Node<'_, '_>, own: &SheetGrowth) -> Option<()> {
        let index = |name| child(data, name)?.text()?.trim().parse::<u32>().ok();
        let anchor = child(data, "Anchor");
        let numbers = anchor.and_then(|anchor| anchor.text()).unwrap_or_default().split(',');
        let mut numbers: Vec<u32> = numbers.map_while(|number| number.trim().parse().ok()).collect();
        let (row, col) = index("Row").zip(index("Column")).or_else(|| Some((*numbers.get(2)?, numbers[0])))?;
        let new_row = Some(own.cell(Address { row, col }).row).filter(|new_row| *new_row != row)?;
        if let Some(node) = child(data, "Row") {
            self.edits.set_text(node, &new_row.to_string());
        }
        for at in [2, 6] {
            *numbers.get_mut(at)? = numbers.get(at)?.saturating_add(new_row).saturating_sub(row);
        }
        self.edits.set_text(anchor?, &numbers.iter().map(u32::to_string).collect::<Vec<_>>().join(", "));
        Some(())
    }
}

/// Changes each range of a list such as `A1:B2 D4`.
fn ranges(list: &str, change: impl Fn(Area) -> Area) -> String {
    let changed = |written: &str| match Reference::parse(written) {
        Some(reference) => reference.with_rows_of(change(reference.area())).to_string(),
        None => written.to_owned(),
    };
    list.split(' ').map(changed).collect::<Vec<_>>().join(" ")
}
