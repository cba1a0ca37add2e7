//! The workbook's shared strings. Some previews show no other text, but the table must be held in memory. So the
//! first cells share their text, which in a small workbook is all of them, and later cells carry their own.

use indexmap::IndexSet;

use super::xml;

const MOST_CELLS: u32 = 100_000;
const MOST_BYTES: usize = 2 << 20;

#[derive(Default)]
pub struct SharedStrings {
    /// The items that a template has already, which come first.
    inherited: usize,
    /// The XML inside each `<si>`.
    items: IndexSet<Box<str>>,
    cells: u32,
    bytes: usize,
}

impl SharedStrings {
    pub fn after(inherited: usize) -> Self {
        Self { inherited, ..Self::default() }
    }

    /// For a workbook that has no such table.
    pub fn none() -> Self {
        Self { cells: MOST_CELLS, ..Self::default() }
    }

    /// Of the items that were added.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    #[inline]
    pub fn has_room(&self) -> bool {
        self.cells < MOST_CELLS && self.bytes < MOST_BYTES
    }

    /// The number by which a cell refers to the item.
    pub fn add(&mut self, item: &str) -> usize {
        self.cells += 1;
        let index = self.items.get_index_of(item).unwrap_or_else(|| {
            self.bytes += item.len();
            self.items.insert_full(item.into()).0
        });
        self.inherited + index
    }

    pub fn write_items(&self, out: &mut String) {
        self.items.iter().for_each(|item| out.extend(["<si>", item, "</si>"]));
    }

    pub fn to_part(&self) -> String {
        let (declaration, main, cells, items) = (xml::DECLARATION, xml::MAIN, self.cells, self.items.len());
        let mut part = format!(r#"{declaration}<sst xmlns="{main}" count="{cells}" uniqueCount="{items}">"#);
        self.write_items(&mut part);
        part + "</sst>"
    }
}
