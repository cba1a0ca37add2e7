//! What all sheets share, and the parts that make them one workbook.

use std::io::{self, Cursor, Read};
use std::sync::Arc;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, XlsxError};

use super::drawing::Media;
use super::formats::Formats;
use super::names::{SheetNames, TableNames};
use super::relationships::Relationships;
use super::sheet::Sheet;
use crate::document::Document;
use crate::project::Words;
use crate::render::xlsx::address::ROWS_ON_SHEET;
use crate::render::xlsx::package::{CONTENT_TYPES, Package};
use crate::render::xlsx::strings::SharedStrings;
use crate::render::xlsx::xml::{self, DECLARATION, MAIN, RELATIONSHIPS};

pub struct Book {
    pub document: Arc<Document>,
    /// Those of the open part.
    pub words: Arc<Words>,
    pub package: Package,
    /// Rows on one sheet.
    pub row_limit: u32,
    pub formats: Formats,
    pub strings: SharedStrings,
    pub media: Media,
    pub table_names: TableNames,
    /// The hidden sheet with the figures of charts that have no table.
    pub chart_data: Option<Sheet>,
    /// In the order of their tabs.
    pub closed: Vec<ClosedSheet>,
    sheet_names: SheetNames,
}

/// What the workbook lists of a sheet whose part is written.
pub struct ClosedSheet {
    pub name: String,
    pub is_hidden: bool,
    /// The reference that Excel keeps for its filter.
    pub filter: Option<String>,
    /// The rows and columns that repeat on each page.
    pub print_titles: Option<String>,
}

impl Book {
    pub fn new(document: &Arc<Document>, package: Package) -> Self {
        Self {
            document: Arc::clone(document),
            words: Arc::clone(&document.words),
            package,
            row_limit: ROWS_ON_SHEET,
            formats: Formats::new(document),
            strings: SharedStrings::default(),
            media: Media::default(),
            table_names: TableNames::default(),
            chart_data: None,
            closed: Vec::new(),
            sheet_names: SheetNames::new(),
        }
    }

    pub fn set_words(&mut self, words: &Arc<Words>) {
        self.words = Arc::clone(words);
        self.formats.is_right_to_left = words.is_right_to_left();
    }

    /// An empty sheet, named as nearly after `title` as Excel allows.
    pub fn new_sheet(&mut self, title: &str) -> Sheet {
        Sheet::new(self.sheet_names.take(title), self.formats.row_height(), &self.document.warnings)
    }

    /// Every sheet must be closed.
    pub fn write(self) -> io::Result<()> {
        let Self { document, mut package, formats, strings, closed, .. } = self;
        let borrowed = ["xl/styles.xml", "xl/theme/theme1.xml", "docProps/core.xml", "_rels/.rels"];
        let workbook = styled_workbook(formats, &document).map_err(io::Error::other)?;
        for (name, content) in borrowed.into_iter().zip(parts_of(workbook, &borrowed)?) {
            package.add(name, content)?;
        }
        let mut relationships = Relationships::default();
        package.add("xl/workbook.xml", workbook_part(&closed, &mut relationships))?;
        relationships.add_part("theme", "theme/theme1.xml");
        relationships.add_part("styles", "styles.xml");
        relationships.add_part("sharedStrings", "sharedStrings.xml");
        relationships.close("xl/_rels/workbook.xml.rels", &mut package)?;
        package.add("xl/sharedStrings.xml", strings.to_part())?;
        package.add("docProps/app.xml", format!("{DECLARATION}{APPLICATION}"))?;
        let types = content_types(&package);
        package.add(CONTENT_TYPES, types)?;
        package.write()
    }
}

/// Readers take the defaults of a chart from this version, and rust_xlsxwriter's charts rely on those.
const APPLICATION: &str = "<Properties \
    xmlns=\"http://schemas.openxmlformats.org/officeDocument/2006/extended-properties\">\
    <Application>Microsoft Excel</Application><AppVersion>12.0000</AppVersion></Properties>";

fn styled_workbook(formats: Formats, document: &Document) -> Result<Workbook, XlsxError> {
    let mut workbook = formats.into_workbook()?;
    let created = ExcelDateTime::from_timestamp(document.as_of.timestamp().as_second().max(0))?;
    let title = xml::one_line(xml::cut(&document.title, 255));
    workbook.set_properties(&DocProperties::new().set_title(title).set_creation_datetime(&created));
    Ok(workbook)
}

/// Parts as rust_xlsxwriter writes them for a workbook that is made only to get them.
pub fn parts_of(mut workbook: Workbook, names: &[&str]) -> io::Result<Vec<Vec<u8>>> {
    let file = workbook.set_zip_compression_level(1).save_to_buffer().map_err(io::Error::other)?;
    let mut archive = zip::ZipArchive::new(Cursor::new(file))?;
    let read = |name: &&str| {
        let mut content = Vec::new();
        archive.by_name(name)?.read_to_end(&mut content)?;
        Ok(content)
    };
    names.iter().map(read).collect()
}

fn workbook_part(sheets: &[ClosedSheet], relationships: &mut Relationships) -> String {
    let (mut listed, mut names) = (String::new(), String::new());
    for (index, sheet) in sheets.iter().enumerate() {
        let (name, number) = (xml::escaped(&sheet.name), index + 1);
        let id = relationships.add_part("worksheet", &format!("worksheets/sheet{number}.xml"));
        let state = if sheet.is_hidden { r#" state="hidden""# } else { "" };
        listed += &format!(r#"<sheet name="{name}" sheetId="{number}"{state} r:id="{id}"/>"#);
        let defined = [("_FilterDatabase", r#" hidden="1""#, &sheet.filter), ("Print_Titles", "", &sheet.print_titles)];
        for (name, hidden, reference) in defined {
            if let Some(reference) = reference.as_deref().map(xml::escaped) {
                names += &format!(
                    r#"<definedName name="_xlnm.{name}" localSheetId="{index}"{hidden}>{reference}</definedName>"#
                );
            }
        }
    }
    if !names.is_empty() {
        names = format!("<definedNames>{names}</definedNames>");
    }
    format!(
        "{DECLARATION}<workbook xmlns=\"{MAIN}\" xmlns:r=\"{RELATIONSHIPS}\">\
        <fileVersion appName=\"xl\" lastEdited=\"4\" lowestEdited=\"4\" rupBuild=\"4505\"/>\
        <workbookPr defaultThemeVersion=\"124226\"/>\
        <bookViews><workbookView xWindow=\"240\" yWindow=\"15\" windowWidth=\"16095\" windowHeight=\"9660\"/></bookViews>\
        <sheets>{listed}</sheets>{names}<calcPr calcId=\"124519\" fullCalcOnLoad=\"1\"/></workbook>"
    )
}

fn content_types(package: &Package) -> String {
    const BY_EXTENSION: [(&str, &str); 4] = [
        ("rels", "application/vnd.openxmlformats-package.relationships+xml"),
        ("xml", "application/xml"),
        ("png", "image/png"),
        ("jpeg", "image/jpeg"),
    ];
    const BY_START_OF_NAME: [(&str, &str); 10] = [
        ("docProps/app", "officedocument.extended-properties"),
        ("docProps/core", "package.core-properties"),
        ("xl/workbook", "officedocument.spreadsheetml.sheet.main"),
        ("xl/styles", "officedocument.spreadsheetml.styles"),
        ("xl/sharedStrings", "officedocument.spreadsheetml.sharedStrings"),
        ("xl/theme/theme", "officedocument.theme"),
        ("xl/worksheets/sheet", "officedocument.spreadsheetml.worksheet"),
        ("xl/tables/table", "officedocument.spreadsheetml.table"),
        ("xl/drawings/drawing", "officedocument.drawing"),
        ("xl/charts/chart", "officedocument.drawingml.chart"),
    ];
    let mut out =
        format!(r#"{DECLARATION}<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">"#);
    for (extension, kind) in BY_EXTENSION {
        out += &format!(r#"<Default Extension="{extension}" ContentType="{kind}"/>"#);
    }
    for name in package.names() {
        if let Some((_, kind)) = BY_START_OF_NAME.iter().find(|(start, _)| name.starts_with(start)) {
            out +=
                &format!(r#"<Override PartName="/{name}" ContentType="application/vnd.openxmlformats-{kind}+xml"/>"#);
        }
    }
    out + "</Types>"
}
