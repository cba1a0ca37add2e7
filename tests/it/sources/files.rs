//! A folder of files, as people save them.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::{failure, project_with, rows, warnings};
use crate::support::{Project, assert_has};

const ALL: &str = "SELECT * FROM t";

fn folder(content: impl AsRef<[u8]>, keys: &str) -> Project {
    let project = project_with("files:data", &format!("tables.t = {{ {keys} }}"));
    project.write("data/t.csv", content);
    project
}

#[test]
fn every_usual_way_to_save_a_table_gives_the_same_rows() {
    let plain = "zip,size,amount,day\n01067,groß,1234.50,2024-03-14\n80331,klein,-7.25,2024-03-01\n";
    let german =
        "Plan für 2024;;;\n\nzip;size;amount;day\n01067;groß;1.234,50;14.03.2024\n;;;\n80331;klein;-7,25;01.03.2024";
    let utf_16: Vec<u8> =
        format!("\u{feff}{}", plain.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants: [Vec<u8>; 9] = [
        plain.into(),
        format!("\u{feff}{}", plain.replace('\n', "\r\n")).into(),
        plain.replace('\n', "\r").into(),
        plain.replace('\n', ",\n").into(),
        plain.replace(',', ", ").into(),
        format!("sep=|\n{}", plain.replace(',', "|")).into(),
        utf_16,
        encoding_rs::WINDOWS_1252.encode(german).0.into(),
        "zip,size,amount,day\n01067,groß,\"$1,234.50\",3/14/2024\n80331,klein,($7.25),3/1/2024\n".into(),
    ];
    for (number, content) in variants.iter().enumerate() {
        let project = folder(content, "");
        let expected = [["01067", "groß", "1234.50", "2024-03-14"], ["80331", "klein", "-7.25", "2024-03-01"]];
        assert_eq!(rows(&project, "", ALL), expected, "variant {number}");
        assert_eq!(project.csv()[0], ["zip", "size", "amount", "day"], "variant {number}");
    }
}

#[test]
fn zeros_and_long_numbers_survive_wherever_they_first_appear() {
    let ordinary: String = (1..=5000).map(|n| format!("{n},{n},{n}.5,7.00\n")).collect();
    let project =
        folder(format!("zip,card,exact,price\n{ordinary}007,12345678901234567890123,0.12345678901234567891,n/a\n"), "");
    let last = rows(&project, "", "SELECT * FROM t WHERE rowid = 5001");
    assert_eq!(last, [["007", "12345678901234567890123", "0.12345678901234567891", ""]]);
    assert_eq!(rows(&project, "", "SELECT price, price / 2 FROM t LIMIT 1"), [["7.00", "3.5"]]);
}

#[test]
fn what_is_ambiguous_names_its_row_and_the_key_that_settles_it() {
    for (content, cause, keys, value) in [
        ("n;name\n1.234;a\n", "\"1.234\" in row 2", "decimal = 'comma'", "1234"),
        ("n,name\n\"1,234\",a\n", "\"1,234\" in row 2", "decimal = 'point'", "1234"),
        ("day,name\n\n03/04/2027,a\n", "\"03/04/2027\" in row 3", "date_order = 'mdy'", "2027-03-04"),
        ("1,2\n3,4\n", "looks like data", "header_row = 0", "1"),
        ("amount\n1,5\n2,5\n", "looks like data", "delimiter = ';'", "1.5"),
    ] {
        assert_has(&failure(&folder(content, ""), ALL), &["data/t.csv", cause, "tables."]);
        assert_eq!(rows(&folder(content, keys), "", ALL)[0][0], value, "{content}");
    }
    assert_eq!(rows(&folder("a;b\n1.234;0,5\n", ""), "", ALL), [["1234", "0.5"]], "another column tells");
    assert_has(&failure(&folder("a;b\n0,5;x\n", "decimal = 'point'"), ALL), &["\"0,5\" in row 2"]);
}

#[test]
fn damage_is_refused_and_doubt_is_warned_of() {
    assert_has(&failure(&folder("a,b\n1,x\n2,\"open\n3,y\n", ""), ALL), &["quote in line 3"]);
    assert_has(&failure(&folder("a,b\n1,x\n2,y\n3,x,y\n", ""), ALL), &["row 4 has more cells"]);
    assert_has(&failure(&folder(b"a,b\n\xc3\xa4,x\n\xe4,y\n", ""), ALL), &["line 3", "encoding"]);
    assert_has(&failure(&folder("", ""), ALL), &["empty"]);
    let content = "name,n\na,1\nb,unknown\nc\nTotal,3\n";
    let said = warnings(&folder(content, ""), "", ALL);
    assert_has(&said, &["\"unknown\" in row 3", "row 4 has fewer cells", "looks like a total"]);
    assert_eq!(rows(&folder(content, "null = ['unknown']"), "", "SELECT typeof(max(n)) FROM t"), [["integer"]]);
    assert_eq!(rows(&folder("v,w\n1.10,a\n1.1,b\n", "text = ['V']"), "", "SELECT v FROM t"), [["1.10"], ["1.1"]]);
}

#[test]
fn a_workbook_keeps_its_types_and_joins_a_csv_file() {
    let project = project_with("files:data", "tables.later = { file = 'Shops.xlsx', sheet = 'later' }");
    project.write("data/sales.tsv", "zip\tsold\n01067\t3\n");
    project.write("data/broken.xlsx", "only the files that a query names are read");
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write(0, 1, "Our shops").unwrap().write_row(2, 1, ["zip", "opened", "share", "open"]).unwrap();
    sheet.write_with_format(3, 1, 1067, &Format::new().set_num_format("00000")).unwrap();
    let day = ExcelDateTime::from_ymd(2020, 2, 29).unwrap();
    sheet.write_with_format(3, 2, day, &Format::new().set_num_format("dd.mm.yyyy")).unwrap();
    sheet.write(3, 3, 1.234).unwrap().write(3, 4, true).unwrap();
    book.add_worksheet().set_name("Later").unwrap().write_column(0, 0, ["city", "Gera"]).unwrap();
    book.save(project.path("data/Shops.xlsx")).unwrap();

    let joined = "SELECT * FROM shops JOIN sales USING (zip)";
    assert_eq!(rows(&project, "", joined), [["01067", "2020-02-29", "1.234", "true", "3"]]);
    assert_has(&warnings(&project, "", joined), &["only the first of its sheets"]);
    assert_eq!(
        rows(&project, "setup = ['CREATE TEMP VIEW v AS SELECT * FROM later']", "SELECT city FROM v"),
        [["Gera"]]
    );
    assert_has(&failure(&project, "SELECT * FROM shop"), &["did you mean \"Shops\""]);
    assert_has(&failure(&project, "SELECT * FROM broken"), &["data/broken.xlsx", "workbook"]);
    assert_has(&failure(&project, "DELETE FROM sales"), &["not a query"]);
    project.run(&["scaffold", "sales"]);
    project.run(&["run-now", "sales", "--out", "scaffolded"]);
}

#[test]
fn a_key_of_another_kind_of_source_is_refused() {
    for (url, key) in
        [("files:data", "seed = 'a.sql'"), ("sqlite:a.db", "tables.t = {}"), ("postgres://db/a", "dialect = 'db2'")]
    {
        let output = project_with(url, key).exits(2, &["check"]);
        assert_has(&(output.stdout + &output.stderr), &["takes no `"]);
    }
}

#[test]
fn a_merged_cell_and_a_formula_without_a_value_get_warnings() {
    let (project, mut book) = (project_with("files:data", ""), Workbook::new());
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["area", "n", "twice"]).unwrap().write_column(1, 1, [1, 2]).unwrap();
    sheet.merge_range(1, 0, 2, 0, "North", &Format::new()).unwrap().write_formula(1, 2, "B2*2").unwrap();
    book.save(project.path("t.xlsx")).unwrap();
    project.write(
        "data/t.xlsx",
        crate::xlsx::edited(&project.path("t.xlsx"), |part| part.replace("<v>0</v>", "<v/>"), &[]),
    );
    let said = warnings(&project, "", "SELECT * FROM t");
    assert_has(&said, &["row 2, column 1 is merged", "row 2, column 3 has no saved value"]);
}
