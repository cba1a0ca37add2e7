//! The streamed rows against what rust_xlsxwriter, which is tested against Excel, writes for the same cells.

use std::collections::BTreeMap;
use std::io::{self, Cursor};
use std::path::PathBuf;

use calamine::Reader;
use jiff::civil::{date, time};
use proptest::prelude::*;
use roxmltree::Node;
use rust_xlsxwriter::{
    ExcelDateTime, Format, FormatAlign, FormatBorder, FormatUnderline, Workbook, Worksheet, XlsxError,
};

use super::formats::{color, shade};
use super::*;
use crate::document::{Cell, Extra, Link, Role, RowKind, Style, Track};
use crate::project::Theme;
use crate::render::xlsx::address::ROWS_ON_SHEET;
use crate::value::Value;

/// Below the title, the subtitle and a gap.
const TOP: u32 = 3;

fn table(columns: usize, codes: &[&str]) -> Table {
    let styles = codes.iter().map(|code| Style { format: code.parse().unwrap(), ..Style::default() }).collect();
    Table { columns: vec![Track::default(); columns], styles, ..Table::default() }
}

fn batch<'a, R: IntoIterator<Item = Cell<'a>>>(rows: impl IntoIterator<Item = R>) -> CellRows {
    let mut batch = CellRows::default();
    for row in rows {
        row.into_iter().for_each(|cell| batch.push(cell));
        batch.end_row(RowKind::Detail);
    }
    batch
}

fn write_table(mut xlsx: ReportWriter, table: Table, mut rows: CellRows) -> Result<PathBuf> {
    xlsx.begin_table(&Arc::new(table))?;
    xlsx.rows(&rows.take())?;
    xlsx.end_table()?;
    Ok(Box::new(xlsx).finish()?.remove(0).path)
}

fn streamed(table: Table, rows: CellRows, row_limit: u32) -> Package {
    let folder = tempfile::tempdir().unwrap();
    let mut xlsx = ReportWriter::new(&Arc::new(Document::sample()), folder.path(), "r", None).unwrap();
    xlsx.book.row_limit = row_limit;
    Package(std::fs::read(write_table(xlsx, table, rows).unwrap()).unwrap())
}

fn reference(write: impl FnOnce(&mut Worksheet) -> Result<(), XlsxError>) -> Package {
    let mut workbook = Workbook::new();
    write(workbook.add_worksheet()).unwrap();
    Package(workbook.save_to_buffer().unwrap())
}

fn body_format(code: &str, align: FormatAlign) -> Format {
    let format = Format::new().set_num_format(code).set_font_color(color(Theme::INK));
    let format = format.set_align(FormatAlign::VerticalCenter).set_align(align).set_indent(1);
    format.set_border_bottom(FormatBorder::Thin).set_border_bottom_color(color(Theme::RULE))
}

struct Package(Vec<u8>);

impl Package {
    fn part(&self, name: &str) -> String {
        io::read_to_string(zip::ZipArchive::new(Cursor::new(&self.0)).unwrap().by_name(name).unwrap()).unwrap()
    }

    fn reader(&self) -> calamine::Xlsx<Cursor<&[u8]>> {
        calamine::Xlsx::new(Cursor::new(&self.0[..])).unwrap()
    }

    fn values(&self, sheet: usize) -> BTreeMap<(u32, u32), calamine::Data> {
        let range = self.reader().worksheet_range_at(sheet).unwrap().unwrap();
        let (top, left) = range.start().unwrap_or_default();
        let cells = range.used_cells().map(|(row, col, value)| ((top + row as u32, left + col as u32), value.clone()));
        cells.filter(|((row, _), _)| *row >= TOP).collect()
    }

    fn merges(&self, sheet: usize) -> Vec<[(u32, u32); 2]> {
        let merges = self.reader().merge_cells_by_sheet_id(sheet).unwrap();
        merges.iter().map(|merge| [merge.start, merge.end]).collect()
    }

    /// Each cell's row, and its number format, font, fill, border and alignment in full. No row here has a gap.
    fn looks(&self) -> Vec<(u32, String)> {
        let (sheet, styles) = (self.part("xl/worksheets/sheet1.xml"), self.part("xl/styles.xml"));
        let (sheet, styles) =
            (roxmltree::Document::parse(&sheet).unwrap(), roxmltree::Document::parse(&styles).unwrap());
        let items = |list: &str| {
            styles.descendants().find(|node| node.has_tag_name(list)).into_iter().flat_map(|list| list.children())
        };
        let source = |node: Node<'_, '_>| styles.input_text()[node.range()].to_owned();
        let look = |format: Node<'_, '_>| {
            let id = format.attribute("numFmtId");
            let code = items("numFmts").find(|code| code.attribute("numFmtId") == id);
            let code = code.map_or(id, |code| code.attribute("formatCode")).unwrap().to_owned();
            let shared = [("fonts", "fontId"), ("fills", "fillId"), ("borders", "borderId")]
                .map(|(list, id)| items(list).nth(format.attribute(id).unwrap().parse().unwrap()).unwrap());
            code + &shared.into_iter().chain(format.children()).map(source).collect::<String>()
        };
        let looks: Vec<_> = items("cellXfs").map(look).collect();
        let cells = sheet.descendants().filter(|node| node.has_tag_name("c")).map(|cell| {
            let row = cell.parent().unwrap().attribute("r").unwrap().parse::<u32>().unwrap() - 1;
            (row, looks[cell.attribute("s").map_or(0, |format| format.parse().unwrap())].clone())
        });
        cells.filter(|(row, _)| *row >= TOP).collect()
    }

    /// Each link's cell, tooltip and address.
    fn links(&self) -> Vec<[Option<String>; 3]> {
        let (sheet, targets) =
            (self.part("xl/worksheets/sheet1.xml"), self.part("xl/worksheets/_rels/sheet1.xml.rels"));
        let (sheet, targets) =
            (roxmltree::Document::parse(&sheet).unwrap(), roxmltree::Document::parse(&targets).unwrap());
        let links = sheet.descendants().filter(|node| node.has_tag_name("hyperlink")).map(|link| {
            let id = link.attributes().find(|attribute| attribute.name() == "id").map(|id| id.value());
            let target = targets.descendants().find(|target| target.attribute("Id") == id).unwrap();
            [link.attribute("ref"), link.attribute("tooltip"), target.attribute("Target")]
                .map(|text| text.map(Into::into))
        });
        links.collect()
    }

    #[track_caller]
    fn assert_equals(&self, reference: &Self) {
        assert!(!reference.values(0).is_empty());
        assert_eq!(self.values(0), reference.values(0));
        assert_eq!(self.merges(0), reference.merges(0));
        assert_eq!(self.looks(), reference.looks());
    }
}

#[test]
fn every_kind_of_value_equals_the_reference() {
    let cells = [
        (Value::Int(-42), 0),
        (Value::Decimal("1234.50"), 0),
        (Value::Decimal("1234.5"), 1),
        (Value::Float(0.125), 0),
        (Value::Bool(true), 0),
        (Value::Null, 0),
        (Value::Text(" =a<b> & \"c\" "), 0),
        (Value::Date(date(1900, 2, 28)), 0),
        (Value::Date(date(2024, 2, 29)), 2),
        (Value::Time(time(18, 0, 0, 0)), 0),
        (Value::DateTime(date(2024, 2, 29).at(6, 0, 0, 0)), 0),
    ];
    let row = (0..).zip(cells).map(|(col, (value, style))| Cell::new(col, value, style));
    let ours = streamed(table(cells.len(), &["", "#,##0.00", "d mmm yyyy"]), batch([row]), ROWS_ON_SHEET);
    let left = |code| body_format(code, FormatAlign::Left);
    let right = |code, nth| body_format(code, FormatAlign::Right).set_font_color(color(shade(Theme::INK, nth)));
    let moment = ExcelDateTime::parse_from_str;
    ours.assert_equals(&reference(|sheet| {
        sheet.write_number_with_format(TOP, 0, -42, &right("0", 0))?;
        sheet.write_number_with_format(TOP, 1, 1234.5, &right("0.00", 1))?;
        sheet.write_number_with_format(TOP, 2, 1234.5, &right("#,##0.00", 2))?;
        sheet.write_number_with_format(TOP, 3, 0.125, &right("0.000", 3))?;
        sheet.write_boolean_with_format(TOP, 4, true, &left(""))?;
        sheet.write_blank(TOP, 5, &left(""))?;
        sheet.write_string_with_format(TOP, 6, " =a<b> & \"c\" ", &left(""))?;
        sheet.write_datetime_with_format(TOP, 7, moment("1900-02-28")?, &left("yyyy-mm-dd"))?;
        sheet.write_datetime_with_format(TOP, 8, moment("2024-02-29")?, &left("d mmm yyyy"))?;
        sheet.write_datetime_with_format(TOP, 9, moment("18:00:00")?, &left("hh:mm:ss"))?;
        sheet
            .write_datetime_with_format(TOP, 10, moment("2024-02-29 06:00:00")?, &left("yyyy-mm-dd hh:mm:ss"))
            .map(drop)
    }));
}

#[test]
fn merges_equal_the_reference_across_blocks() {
    const GROUPS: u32 = 6000;
    let rows = (0..GROUPS).flat_map(|group| {
        let number = |col| Cell::new(col, Value::Int(group.into()), 0);
        let text = |col, text| Cell::new(col, Value::Text(text), 0);
        [vec![text(0, "tall").spanning(2, 1), number(1), number(2)], vec![text(1, "wide").spanning(1, 2)]]
    });
    let ours = streamed(table(3, &[""]), batch(rows), ROWS_ON_SHEET);
    let sheet = ours.part("xl/worksheets/sheet1.xml");
    assert!(sheet.len() > 1 << 20 && !sheet.contains("<c s="));
    let (text, number) = (body_format("", FormatAlign::Left), body_format("0", FormatAlign::Right));
    let tall = text.clone().set_align(FormatAlign::Top);
    ours.assert_equals(&reference(|sheet| {
        for (group, row) in (0..GROUPS).zip((TOP..).step_by(2)) {
            sheet.merge_range(row, 0, row + 1, 0, "tall", &tall)?;
            sheet.write_row_with_format(row, 1, [group, group], &number)?;
            sheet.merge_range(row + 1, 1, row + 1, 2, "wide", &text)?;
        }
        Ok(())
    }));
}

#[test]
fn a_link_equals_the_reference() {
    let (address, tip) = ("https://example.com/a%20b?c=1&d=2", "Open <it>");
    let extra = Extra { link: Some(Link::Web(address.into())), tooltip: Some(tip.into()), ..Extra::default() };
    let cell = Cell { extra: Some(&extra), ..Cell::new(0, Value::Text("shop"), 0) };
    let ours = streamed(table(1, &[""]), batch([[cell]]), ROWS_ON_SHEET);
    let format = body_format("", FormatAlign::Left).set_font_color(color(Theme::default().accent()));
    let link = rust_xlsxwriter::Url::new(address).set_text("shop").set_tip(tip);
    let theirs = reference(|sheet| {
        sheet.write_url_with_format(TOP, 0, link, &format.set_underline(FormatUnderline::Single)).map(drop)
    });
    ours.assert_equals(&theirs);
    assert_eq!(ours.links(), theirs.links());
}

proptest! {
    #![proptest_config(crate::testing::seeded(8))]

    #[test]
    fn any_text_and_number_equal_the_reference(
        rows in prop::collection::vec(("([ \t\n\r<>&\"'=\u{1}\u{b}é销😀]|_x0041_|\\PC){1,8}", -1e18..1e18_f64), 100),
    ) {
        let cells = rows.iter().map(|(text, number)| [Cell::new(0, Value::Text(text), 0), Cell::new(1, Value::Float(*number), 0)]);
        let ours = streamed(table(2, &[""]), batch(cells), ROWS_ON_SHEET);
        let theirs = reference(|sheet| {
            (TOP..).zip(&rows).try_for_each(|(row, (text, number))| sheet.write(row, 0, text)?.write(row, 1, *number).map(drop))
        });
        prop_assert_eq!(ours.values(0), theirs.values(0));
    }
}

#[test]
fn a_full_sheet_continues_with_its_header_and_open_groups() {
    let mut table = table(2, &[""]);
    table.styles.push(Style { role: Role::Header, ..Style::default() });
    table.header = batch([[Cell::new(0, Value::Text("Group"), 1), Cell::new(1, Value::Text("N"), 1)]]);
    let rows = (1..=7).map(|number| {
        let label = (number == 1).then(|| Cell::new(0, Value::Text("all"), 0).spanning(7, 1));
        label.into_iter().chain([Cell::new(1, Value::Int(number), 0)])
    });
    let book = streamed(table, batch(rows), TOP + 4);
    assert_eq!(book.reader().sheet_names(), ["Sample", "Sample (2)", "Sample (3)"]);
    let texts = |sheet| book.values(sheet).values().map(ToString::to_string).collect::<Vec<_>>().join(" ");
    assert_eq!([0, 1, 2].map(texts), ["Group N all 1 2 3", "Group N all 4 5 6", "Group N all 7"]);
    let label = [(TOP + 1, 0), (TOP + 3, 0)];
    assert_eq!([0, 1, 2].map(|sheet| book.merges(sheet)), [vec![label], vec![label], vec![]]);
}

#[test]
fn more_columns_than_excel_has_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let xlsx = ReportWriter::new(&Arc::new(Document::sample()), folder.path(), "r", None).unwrap();
    let fault = write_table(xlsx, table(16_385, &[""]), CellRows::default()).unwrap_err();
    assert!(fault.message().contains("16385 columns"), "{fault}");
    let last = Cell::new(16_383, Value::Int(1), 0);
    assert!(streamed(table(16_384, &[""]), batch([[last]]), ROWS_ON_SHEET).values(0).contains_key(&(TOP, 16_383)));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_with_or_without_a_password() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path().join("r.xlsx")).unwrap();
    for password in [None, Some(Secret::new("secret"))] {
        let xlsx = ReportWriter::new(&Arc::new(Document::sample()), folder.path(), "r", password.as_ref()).unwrap();
        let fault = write_table(xlsx, table(1, &[""]), batch([[Cell::new(0, Value::Int(1), 0)]])).unwrap_err();
        assert!(fault.message().contains("r.xlsx: No space left"), "{fault}");
    }
}
