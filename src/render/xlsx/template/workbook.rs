//! The template as a whole, as it was read: its sheets, its names and its shared parts.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::edits::prefix;
use super::sheet::{CellContent, Sheet, template_text};
use super::source::{self, Source, child, children, damaged, items, number, unescaped};
use crate::fault::{At, Fault, Result};
use crate::project::Template;
use crate::render::xlsx::package::CONTENT_TYPES;

pub struct Workbook {
    pub source: Source,
    /// The name of its main part.
    pub part: String,
    /// Those with cells, so no chart sheets.
    pub sheets: Vec<Sheet>,
    pub names: Vec<DefinedName>,
    /// The part with shared strings, if more can be added to it, and how many it has.
    pub strings: Option<(String, usize)>,
    pub styles: Option<String>,
    /// By the name of each part that has its own, in lower case.
    pub content_types: HashMap<String, String>,
    pub counts_from_1904: bool,
}

pub struct DefinedName {
    pub name: String,
    /// The sheet that it belongs to, unless it is the whole workbook's.
    pub sheet: Option<String>,
    pub formula: String,
}

/// Puts the template's name and place on a fault.
pub fn in_template(path: &At<PathBuf>) -> impl Fn(Fault) -> Fault {
    move |fault| fault.context(format_args!("the template {}", path.display())).at(&path.place)
}

impl Workbook {
    pub fn open(root: &Path, path: &At<PathBuf>) -> Result<Self> {
        let mut file = Vec::new();
        let read = File::open(root.join(&path.value))
            .and_then(|opened| opened.take(source::MOST_BYTES + 1).read_to_end(&mut file));
        let read = read.map_err(|error| Fault::definition(format!("cannot read it: {error}")));
        read.and_then(|_| Self::read(file)).map_err(in_template(path))
    }

    pub fn read(file: Vec<u8>) -> Result<Self> {
        let mut source = Source::new(file)?;
        let main = source.relationships("")?.into_iter().find(|related| related.kind == "officeDocument");
        let part = main.map(|main| main.part).filter(|part| part.ends_with(".xml") && !part.starts_with("word/"));
        let part = part.ok_or_else(|| Fault::definition("it is no workbook").help("save it as .xlsx or .xlsm"))?;
        let content_types = source.xml(CONTENT_TYPES, |root| {
            let named = children(root, "Override")
                .filter_map(|node| node.attribute("PartName").zip(node.attribute("ContentType")));
            Ok(named.map(|(name, kind)| (name.trim_start_matches('/').to_lowercase(), kind.to_owned())).collect())
        })?;
        let related = source.relationships(&part)?;
        let of_kind =
            |kind: &str| related.iter().find(|related| related.kind == kind).map(|related| related.part.clone());

        let (mut strings, mut templates) = (None, HashMap::new());
        if let Some(part) = of_kind("sharedStrings").filter(|part| source.has(part)) {
            source.xml(&part, |root| {
                templates.extend(
                    children(root, "si").enumerate().filter_map(|(index, item)| Some((index, template_text(item)?))),
                );
                strings = prefix(root).is_empty().then(|| (part.clone(), children(root, "si").count()));
                Ok(())
            })?;
        }
        let (listed, names, counts_from_1904) = source.xml(&part, |root| {
            let listed: Vec<_> = items(root, "sheets")
                .map(|sheet| {
                    let id =
                        sheet.attributes().find(|attribute| attribute.name() == "id").map(|id| id.value().to_owned());
                    (unescaped(sheet.attribute("name").unwrap_or_default()), id)
                })
                .collect();
            let names = items(root, "definedNames").map(|name| DefinedName {
                name: name.attribute("name").unwrap_or_default().to_owned(),
                sheet: number(name, "localSheetId").and_then(|index| Some(listed.get(index as usize)?.0.clone())),
                formula: name.text().unwrap_or_default().to_owned(),
            });
            let names = names.collect();
            let epoch = child(root, "workbookPr").and_then(|settings| settings.attribute("date1904"));
            Ok((listed, names, matches!(epoch, Some("1" | "true"))))
        })?;
        let mut sheets: Vec<Sheet> = Vec::new();
        for (name, id) in listed {
            let related = related.iter().find(|related| Some(&related.id) == id.as_ref());
            let related = related.filter(|related| sheets.iter().all(|sheet| sheet.part != related.part));
            let related = related.ok_or_else(|| damaged(format!("the sheet \"{name}\" is missing")))?;
            if related.kind == "worksheet" {
                sheets.push(Sheet::read(&name, &related.part, &templates, &mut source)?);
            }
        }
        if sheets.is_empty() {
            return Err(Fault::definition("it has no sheet with cells"));
        }
        let styles = of_kind("styles");
        let workbook = Self { source, part, sheets, names, strings, styles, content_types, counts_from_1904 };
        workbook.check_templates()?;
        Ok(workbook)
    }

    fn check_templates(&self) -> Result<()> {
        for (sheet, (address, cell)) in
            self.sheets.iter().flat_map(|sheet| sheet.cells.iter().map(move |cell| (sheet, cell)))
        {
            let CellContent::Template(text) = &cell.content else { continue };
            let here = address.to(*address);
            text.parse::<Template>().map_err(|fault| fault.context(sheet.place(here)))?;
            if let Some(table) =
                sheet.tables.iter().find(|table| table.whole.contains(here) && address.row < table.data.first.row)
            {
                let message = format!(
                    "{} is a header of the table {}, so it cannot be a template",
                    sheet.place(here),
                    table.name
                );
                return Err(Fault::definition(message).help("formulas refer to a table's columns by their headers"));
            }
        }
        Ok(())
    }

    /// The position of a sheet. Case does not matter.
    pub fn sheet_named(&self, name: &str) -> Option<usize> {
        let name = name.to_lowercase();
        self.sheets.iter().position(|sheet| sheet.name.to_lowercase() == name)
    }

    pub fn has_macros(&self) -> bool {
        self.content_types.get(&self.part).is_some_and(|kind| kind.contains("macroEnabled"))
    }
}
