//! Workbooks that a user made, filled.

use calamine::{Data, DataType, Reader};
use rust_xlsxwriter::{
    Chart, ChartType, ConditionalFormatDataBar, DataValidation, Format, Formula, Note, PivotTable,
    PivotTableValueField, Table, TableColumn, TableFunction, Workbook, Worksheet,
};

use super::{Book, SHEET, TABLE, edited, part_of};
use crate::support::{Project, assert_has, series};

const TEMPLATE: &str = "[xlsx]\ntemplate = 'templates/t.xlsx'";
const CHART: &str = "xl/charts/chart1.xml";

/// A project whose template has the sheet `Data`, and whatever `make` adds.
fn project_with(make: impl FnOnce(&mut Workbook)) -> Project {
    let (project, mut workbook) = (Project::new(), Workbook::new());
    workbook.add_worksheet().set_name("Data").unwrap();
    make(&mut workbook);
    project.write("templates/t.xlsx", workbook.save_to_buffer().unwrap());
    project
}

fn data(workbook: &mut Workbook) -> &mut Worksheet {
    workbook.worksheet_from_index(0).unwrap()
}

fn cities(count: usize) -> String {
    series(count, "'City ' || i AS city, i AS amount") + &format!(" WHERE i <= {count}")
}

fn filled(project: Project, sql: &str, rest: &str) -> Book {
    project.report_with(TEMPLATE, sql, rest);
    Book::preview(project)
}

/// The table `Sales` from A1, with a calculated column and a totals row.
fn add_sales(sheet: &mut Worksheet, samples: u32) {
    let columns = [
        TableColumn::new().set_header("City").set_total_label("Total"),
        TableColumn::new().set_header("Amount").set_total_function(TableFunction::Sum),
        TableColumn::new().set_header("Running"),
    ];
    sheet
        .add_table(0, 0, samples + 1, 2, &Table::new().set_name("Sales").set_columns(&columns).set_total_row(true))
        .unwrap();
    for row in 1..=samples {
        sheet.write(row, 0, "sample").unwrap();
        sheet.write_with_format(row, 1, 999, &Format::new().set_num_format("0.000")).unwrap();
        sheet.write_formula(row, 2, format!("SUM(B$2:B{})/$B${}", row + 1, samples + 2).as_str()).unwrap();
    }
}

impl Book {
    fn formula(&self, sheet: &str, cell: (u32, u32)) -> String {
        self.reader().worksheet_formula(sheet).unwrap().get_value(cell).cloned().unwrap_or_default()
    }

    fn position(&self, text: &str) -> (usize, usize) {
        let table = self.project.xlsx();
        table.find(text).first().map(|cell| (cell.row, cell.col)).unwrap_or_else(|| panic!("no {text} in {table:?}"))
    }
}

#[test]
fn a_table_grows_with_all_that_refers_to_it_and_moves_what_is_beneath() {
    let project = project_with(|workbook| {
        let sheet = data(workbook);
        add_sales(sheet, 1);
        sheet.merge_range(4, 0, 4, 3, "Footer", &Format::new()).unwrap();
        sheet.insert_note(4, 0, &Note::new("note")).unwrap();
        sheet.add_conditional_format(1, 1, 1, 1, &ConditionalFormatDataBar::new()).unwrap();
        sheet.add_data_validation(1, 0, 1, 0, &DataValidation::new().allow_list_strings(&["a"]).unwrap()).unwrap();
        let mut chart = Chart::new(ChartType::Column);
        chart.add_series().set_name("Data!$B$1").set_values("Data!$B$2:$B$2");
        sheet.insert_chart(6, 0, &chart).unwrap();
        let formula = Formula::new("SUM(Data!B2:B2)+Data!B3+Data!B2").set_result("2997");
        workbook.add_worksheet().set_name("Front").unwrap().write_formula(0, 0, formula).unwrap();
        workbook.define_name("Amounts", "=Data!$B$2").unwrap();
    });
    let book = filled(project, &series(4, "i AS amount, '=City ' || i AS city"), "into = 'sales'");
    assert_eq!([book.position("=City 4"), book.position("Total"), book.position("Footer")], [(4, 0), (5, 0), (7, 0)]);
    assert_eq!(book.attributes(TABLE, "table", "ref"), ["A1:C6"]);
    assert_eq!(book.attributes(TABLE, "autoFilter", "ref"), ["A1:C5"]);
    assert_eq!(book.formula("Data", (4, 2)), "SUM(B$2:B5)/$B$6");
    assert_eq!(book.formula("Front", (0, 0)), "SUM(Data!B2:B5)+Data!B6+Data!B2");
    assert_eq!(book.texts("xl/worksheets/sheet2.xml", "v"), [""; 0], "the sample's result is gone");
    assert_eq!(book.texts("xl/workbook.xml", "definedName"), ["Data!$B$2:$B$5"]);
    assert_eq!(book.texts(CHART, "f"), ["Data!$B$1", "Data!$B$2:$B$5"]);
    assert_eq!(book.attributes(SHEET, "mergeCell", "ref"), ["A8:D8"]);
    assert_eq!(book.attributes(SHEET, "conditionalFormatting", "sqref"), ["B2:B5"]);
    assert_eq!(book.attributes(SHEET, "dataValidation", "sqref"), ["A2:A5"]);
    assert_eq!(book.attributes("xl/comments1.xml", "comment", "ref"), ["A8"]);
    assert_eq!(book.texts("xl/drawings/vmlDrawing1.vml", "Row"), ["7"]);
    assert_eq!(book.texts("xl/drawings/drawing1.xml", "row")[0], "9");
    let format_of = |cell| {
        book.select(SHEET, "c", |it| it.attribute("s").filter(|_| it.attribute("r") == Some(cell)).map(Into::into))
    };
    assert!(format_of("B5") == format_of("B2") && format_of("B5") != ["0"]);
    assert_eq!(book.part("xl/styles.xml"), part_of(&book.project.path("templates/t.xlsx"), "xl/styles.xml"));
}

#[test]
fn a_table_shrinks_to_its_rows_and_keeps_one_when_there_are_none() {
    for (rows, range, total) in [(2, "A1:C4", 3), (0, "A1:C3", 2)] {
        let book = filled(project_with(|workbook| add_sales(data(workbook), 5)), &cities(rows), "into = 'Sales'");
        assert_eq!(
            (book.attributes(TABLE, "table", "ref"), book.position("Total")),
            (vec![range.to_owned()], (total, 0))
        );
        assert!(book.project.xlsx().find("sample").is_empty() && book.project.xlsx().find("999").is_empty());
    }
}

#[test]
fn what_is_beside_the_rows_stays_and_what_leaves_them_room_does_not_move() {
    let project = || {
        project_with(|workbook| {
            data(workbook).write(2, 4, "Beside").unwrap().write(5, 1, "Beneath").unwrap();
            data(workbook).write_formula(0, 4, "SUM(B2:B3)").unwrap();
        })
    };
    for (rows, beneath, sum) in [(4, 5, "SUM(B2:B5)"), (5, 9, "SUM(B2:B7)")] {
        let book = filled(project(), &cities(rows), "into = 'Data!A2'");
        assert_eq!([book.position("Beside"), book.position("Beneath")], [(2, 4), (beneath, 1)]);
        assert_eq!(book.formula("Data", (0, 4)), sum);
    }
}

#[test]
fn targets_on_one_sheet_may_come_in_any_order_and_copy_their_merges() {
    let project = project_with(|workbook| {
        data(workbook).merge_range(0, 0, 0, 1, "sample", &Format::new()).unwrap().write(2, 0, "Second").unwrap();
        workbook.define_name("Lines", "=Data!$A$1:$C$1").unwrap();
    });
    let first = format!("into = 'Data!A4'\n[[section]]\ninto = 'Lines'\nsql = \"{}\"", cities(3));
    let book = filled(project, "SELECT 'lower' AS a", &first);
    assert_eq!([book.position("City 3"), book.position("3"), book.position("lower")], [(2, 0), (2, 2), (5, 0)]);
    assert_eq!(book.attributes(SHEET, "mergeCell", "ref"), ["A1:B1", "A2:B2", "A3:B3"]);
}

#[test]
fn rows_that_can_move_nothing_aside_fail_and_name_the_cell() {
    let project = project_with(|workbook| {
        data(workbook).add_table(0, 3, 2, 3, &Table::new()).unwrap();
        data(workbook).merge_range(4, 0, 4, 3, "Footer", &Format::new()).unwrap();
    });
    project.report_with(TEMPLATE, &cities(9), "into = 'Data!A2'");
    assert_has(&project.refusal(1, &[]), &["9 rows", "'Data'!A5", "'Data'!D1:D3"]);
}

#[test]
fn placeholders_and_dates_become_cells_of_their_kind() {
    let project = project_with(|workbook| {
        data(workbook).write_row(0, 0, ["For {{ title }} <&>", "{{ year }}", "{{ code }}"]).unwrap();
        data(workbook).write_blank(1, 1, &Format::new().set_num_format("d mmm")).unwrap();
    });
    let params = "[params]\nyear = { type = 'integer', default = 2027 }\ncode = { type = 'text', default = '007' }";
    let columns = "into = 'Data!A2'\ncolumns = [{ field = 'a', format = 'dd/mm/yy' }, 'b']";
    project.report_with(&format!("{params}\n{TEMPLATE}"), "SELECT '2024-02-29' AS a, '2024-02-29' AS b", columns);
    let book = Book::preview(project);
    let cells = book.reader().worksheet_range("Data").unwrap();
    assert_eq!(cells[0], [Data::String("For Check <&>".into()), Data::Float(2027.0), Data::String("007".into())]);
    assert_eq!([0, 1].map(|col| cells[1][col].get_datetime().map(|day| day.as_f64())), [Some(45_351.0); 2]);
    assert_eq!(book.attributes("xl/styles.xml", "numFmt", "formatCode"), ["d mmm", "dd/mm/yy"]);
}

#[test]
fn shared_formulas_a_calculation_chain_and_a_pivot_survive_as_excel_saves_them() {
    let project = project_with(|workbook| {
        data(workbook).write_row(0, 0, ["City", "Amount"]).unwrap().write_row(1, 0, ["sample", "1"]).unwrap();
        data(workbook).write_formula(2, 0, "A2").unwrap().write_formula(2, 1, "B2").unwrap();
        let pivot = PivotTable::new().set_data_source(("Data", 0, 0, 1, 1)).add_row_field("City");
        let pivot = pivot.add_value_field(&PivotTableValueField::new("Amount"));
        workbook.add_worksheet().add_pivot_table(0, 0, &pivot).unwrap();
    });
    let as_excel = |part: String| {
        part.replace("<f>A2</f>", r#"<f t="shared" ref="A3:B3" si="0">SUM(A2:A2)</f>"#)
            .replace("<f>B2</f>", r#"<f t="shared" si="0"/>"#)
            .replace(r#" refreshOnLoad="1""#, "")
            .replace(r#" fullCalcOnLoad="1""#, "")
            .replace(
                r#"Target="styles.xml"/>"#,
                r#"Target="styles.xml"/><Relationship Id="c" Type="a/calcChain" Target="calcChain.xml"/>"#,
            )
    };
    project.write(
        "templates/t.xlsx",
        edited(&project.path("templates/t.xlsx"), as_excel, &[("xl/calcChain.xml", "<calcChain/>")]),
    );
    let book = filled(project, &cities(3), "into = 'Data!A2'");
    assert_eq!(book.formula("Data", (4, 1)), "SUM(B2:B4)");
    let cache = "xl/pivotCache/pivotCacheDefinition1.xml";
    assert_eq!(book.attributes(cache, "worksheetSource", "ref"), ["A1:B4"]);
    assert_eq!(book.attributes(cache, "pivotCacheDefinition", "refreshOnLoad"), ["1"]);
    assert_eq!(book.attributes("xl/workbook.xml", "calcPr", "fullCalcOnLoad"), ["1"]);
    assert!(!book.part("xl/_rels/workbook.xml.rels").contains("calcChain"));
}

#[test]
fn macros_are_kept_and_the_file_is_named_for_them() {
    let project = Project::new();
    project.write("macros.bin", "macros");
    let mut workbook = Workbook::new();
    workbook.add_vba_project(project.path("macros.bin")).unwrap().add_worksheet();
    project.write("t.xlsm", workbook.save_to_buffer().unwrap());
    let rest = "into = 'Sheet1!A1'\n[[deliver]]\nvia = 'disk'\nformats = ['xlsx']\npath = 'out/r.{{ ext }}'";
    project.report_with("[xlsx]\ntemplate = 't.xlsm'", &cities(1), rest);
    project.run(&["run-now", "r"]);
    project.preview("xlsx", &[]);
    for folder in ["out", "preview"] {
        assert_eq!(project.files_in(folder), ["r.xlsm"]);
        assert_eq!(part_of(&project.path(folder).join("r.xlsm"), "xl/vbaProject.bin"), "macros");
    }
}

#[test]
fn check_finds_a_missing_target_and_a_damaged_template() {
    let project = project_with(|workbook| add_sales(data(workbook), 1));
    let refusal = |head: &str, rest: &str| {
        project.report_with(head, &cities(1), rest);
        project.exits(2, &["check"]).stderr
    };
    assert_has(
        &refusal(TEMPLATE, "into = 'Sale'"),
        &["no table, defined name or cell \"Sale\"", "did you mean \"Sales\""],
    );
    assert_has(&refusal(TEMPLATE, "into = 'Date!A1'"), &["no sheet \"Date\""]);
    assert_has(&refusal("", "into = 'Sales'"), &["`into`", "template"]);
    project.write("templates/t.xlsx", "PK and no more");
    assert_has(&refusal(TEMPLATE, "into = 'Sales'"), &["templates/t.xlsx", "damaged"]);
}

#[test]
fn more_columns_than_the_target_has_are_refused() {
    let project = project_with(|workbook| add_sales(data(workbook), 1));
    project.report_with(TEMPLATE, "SELECT 1 AS a, 2 AS b, 3 AS c", "into = 'Sales'");
    assert_has(&project.refusal(2, &[]), &["no column left for \"c\""]);
}

#[test]
fn a_second_sample_row_that_would_falsify_the_figures_gets_a_warning() {
    for (into, warning) in [("Data!A1", "Data!B2 stays beneath"), ("Data!A1:C2", "the formula of Data!C1")] {
        let project = project_with(|workbook| {
            data(workbook).write_column(0, 0, ["a", "b"]).unwrap().write_column(0, 1, [1, 2]).unwrap();
            data(workbook).write_formula(0, 2, "B1").unwrap().write_formula(1, 2, "C1+B2").unwrap();
        });
        project.report_with(TEMPLATE, &cities(3), &format!("into = '{into}'"));
        assert_has(&project.preview("xlsx", &[])["warnings"].to_string().replace('\'', ""), &[warning]);
    }
}
