//! One sheet of the template, as it was read.

use std::collections::{BTreeMap, HashMap};

use roxmltree::Node;

use super::edits::{attributes_except, written_content};
use super::reference::{self, parse_area};
use super::source::{Relationship, Source, child, children, damaged, items, number, unescaped};
use crate::fault::Result;
use crate::limits;
use crate::render::xlsx::address::{Address, Area, ROWS_ON_SHEET, sheet_prefix};

pub struct Sheet {
    pub name: String,
    pub part: String,
    /// Its tables, drawings, comments and so on.
    pub related: Vec<Relationship>,
    /// The attributes of each row that it lists, as they are written.
    pub rows: BTreeMap<u32, RowLook>,
    pub cells: BTreeMap<Address, Cell>,
    pub merges: Vec<Area>,
    pub tables: Vec<Table>,
    /// What its charts and pictures cover.
    pub drawn: Vec<Area>,
    /// The first and last column of each run that has a format, and that format.
    column_formats: Vec<(u32, u32, u32)>,
}

pub struct RowLook {
    pub attributes: String,
    /// For new rows, which no filter of the sample has hidden.
    pub shown_attributes: String,
    format: Option<u32>,
}

pub struct Cell {
    pub format: u32,
    /// As they are written, apart from its place and its format.
    pub attributes: String,
    pub content: CellContent,
}

pub enum CellContent {
    Empty,
    /// As it is written.
    Value(String),
    /// Text with `{{ … }}` or `{% … %}`.
    Template(String),
    Formula(CellFormula),
}

#[derive(Clone, Default)]
pub struct CellFormula {
    pub text: String,
    pub attributes: String,
    /// The cells that an array formula fills.
    pub array: Option<Area>,
    /// Whether the file holds its result, which the new rows may outdate.
    pub has_result: bool,
}

pub struct Table {
    pub name: String,
    /// With its header and its totals row.
    pub whole: Area,
    pub data: Area,
    pub columns: Vec<TableColumn>,
}

pub struct TableColumn {
    pub name: String,
    pub formula: Option<String>,
}

/// The text of an `<si>` or `<is>`, if it is a template.
pub fn template_text(item: Node<'_, '_>) -> Option<String> {
    let pieces = children(item, "t").chain(children(item, "r").flat_map(|run| children(run, "t")));
    let text: String = pieces.filter_map(|piece| piece.text()).collect();
    (text.contains("{{") || text.contains("{%")).then(|| unescaped(&text))
}

impl Sheet {
    /// `templates` are the shared strings that are templates, by their number.
    pub fn read(name: &str, part: &str, templates: &HashMap<usize, String>, source: &mut Source) -> Result<Self> {
        let mut sheet = Self {
            name: name.to_owned(),
            part: part.to_owned(),
            related: Vec::new(),
            rows: BTreeMap::new(),
            cells: BTreeMap::new(),
            merges: Vec::new(),
            tables: Vec::new(),
            drawn: Vec::new(),
            column_formats: Vec::new(),
        };
        source.xml(part, |root| {
            let format_of = |run| {
                Some((number(run, "min")?.checked_sub(1)?, number(run, "max")?.checked_sub(1)?, number(run, "style")?))
            };
            sheet.column_formats = items(root, "cols").filter_map(format_of).collect();
            sheet.merges = items(root, "mergeCells").filter_map(|merge| parse_area(merge.attribute("ref")?)).collect();
            sheet.read_rows(child(root, "sheetData").ok_or_else(|| damaged(format!("{part} has no cells")))?, templates)
        })?;
        sheet.related = source.relationships(part)?;
        for Relationship { kind, part, .. } in &sheet.related {
            match kind.as_str() {
                "table" => sheet.tables.push(
                    source.xml(part, |root| Table::read(root).ok_or_else(|| damaged(format!("{part} is no table"))))?,
                ),
                "drawing" => sheet.drawn.extend(
                    source.xml(part, |root| Ok(root.descendants().filter_map(anchored_area).collect::<Vec<_>>()))?,
                ),
                _ => {}
            }
        }
        Ok(sheet)
    }

    fn read_rows(&mut self, data: Node<'_, '_>, templates: &HashMap<usize, String>) -> Result<()> {
        let (mut next_row, mut shared) = (0, HashMap::new());
        let misplaced = |sheet: &str| damaged(format!("a cell of \"{sheet}\" lies outside the sheet"));
        for row in children(data, "row") {
            let index = row.attribute("r").map_or(Some(next_row), |_| number(row, "r")?.checked_sub(1));
            let index = index.filter(|index| *index < ROWS_ON_SHEET).ok_or_else(|| misplaced(&self.name))?;
            let look = RowLook {
                attributes: attributes_except(row, &["r", "spans"]),
                shown_attributes: attributes_except(row, &["r", "spans", "hidden"]),
                format: number(row, "s").filter(|_| matches!(row.attribute("customFormat"), Some("1" | "true"))),
            };
            self.rows.insert(index, look);
            let mut next_col = 0;
            for cell in children(row, "c") {
                let col = cell.attribute("r").map_or(Some(next_col), |place| Some(parse_area(place)?.first.col));
                let col = col.filter(|col| (*col as usize) < limits::COLUMNS).ok_or_else(|| misplaced(&self.name))?;
                let address = Address { row: index, col };
                self.cells.insert(address, Cell::read(cell, address, templates, &mut shared));
                next_col = col + 1;
            }
            next_row = index + 1;
        }
        Ok(())
    }

    /// Of the cell, or else of its row or its column.
    pub fn format_at(&self, cell: Address) -> u32 {
        let of_column = || self.column_formats.iter().find(|(first, last, _)| (*first..=*last).contains(&cell.col));
        let own = self.cells.get(&cell).map(|cell| cell.format);
        own.or_else(|| self.rows.get(&cell.row)?.format).or_else(|| Some(of_column()?.2)).unwrap_or(0)
    }

    pub fn formula_at(&self, cell: Address) -> Option<&CellFormula> {
        if let CellContent::Formula(formula) = &self.cells.get(&cell)?.content { Some(formula) } else { None }
    }

    /// As a message names it, such as `'Data'!A2`.
    pub fn place(&self, area: Area) -> String {
        format!("{}{area}", sheet_prefix(&self.name))
    }
}

impl Cell {
    /// `shared` collects the formulas that other cells copy. Each copy gets its own text, since rows may part them.
    fn read(
        node: Node<'_, '_>,
        address: Address,
        templates: &HashMap<usize, String>,
        shared: &mut HashMap<String, (Address, String)>,
    ) -> Self {
        let format = number(node, "s").unwrap_or(0);
        let value = child(node, "v").and_then(|value| value.text());
        if let Some(formula) = child(node, "f") {
            let mut text = formula.text().unwrap_or_default().to_owned();
            let mut left_out = &["ref"][..];
            if let (Some("shared"), Some(id)) = (formula.attribute("t"), formula.attribute("si")) {
                let (origin, original) = shared.entry(id.to_owned()).or_insert_with(|| (address, text.clone()));
                if text.is_empty() {
                    text = reference::rewrite(original, |found| found.reference.copied(*origin, address));
                }
                left_out = &["ref", "t", "si"];
            }
            let array =
                formula.attribute("ref").filter(|_| formula.attribute("t") != Some("shared")).and_then(parse_area);
            let formula = CellFormula {
                text,
                attributes: attributes_except(formula, left_out),
                array,
                has_result: value.is_some(),
            };
            let attributes = attributes_except(node, &["r", "s", "t", "vm"]);
            return Self { format, attributes, content: CellContent::Formula(formula) };
        }
        let template = match (node.attribute("t"), child(node, "is")) {
            (Some("s"), _) => value.and_then(|number| templates.get(&number.trim().parse().ok()?).cloned()),
            (_, inline) => inline.and_then(template_text),
        };
        let content = match template {
            Some(template) => CellContent::Template(template),
            None if value.is_none() && child(node, "is").is_none() => CellContent::Empty,
            None => CellContent::Value(written_content(node).to_owned()),
        };
        Self { format, attributes: attributes_except(node, &["r", "s"]), content }
    }
}

impl Table {
    fn read(root: Node<'_, '_>) -> Option<Self> {
        let whole = parse_area(root.attribute("ref")?)?;
        let top = whole.first.row + number(root, "headerRowCount").unwrap_or(1).min(1);
        let bottom = whole.last.row.saturating_sub(number(root, "totalsRowCount").unwrap_or(0).min(1));
        let column = |node: Node<'_, '_>| TableColumn {
            name: unescaped(node.attribute("name").unwrap_or_default()),
            formula: child(node, "calculatedColumnFormula").and_then(|formula| formula.text()).map(str::to_owned),
        };
        Some(Self {
            name: root.attribute("displayName").or(root.attribute("name"))?.to_owned(),
            whole,
            data: Address { row: top, ..whole.first }.to(Address { row: bottom, ..whole.last }),
            columns: items(root, "tableColumns").map(column).collect(),
        })
    }
}

/// The cells between the corners of a drawing's anchor.
pub fn anchored_area(anchor: Node<'_, '_>) -> Option<Area> {
    let corner = |name| {
        let index = |line| child(child(anchor, name)?, line)?.text()?.trim().parse::<u32>().ok();
        Some(Address { row: index("row")?.min(ROWS_ON_SHEET - 1), col: index("col")? })
    };
    let from = corner("from")?;
    Some(from.to(corner("to").unwrap_or(from).max(from)))
}
