use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Project, assert_has, csv_rows, finish, pdf_pages, series, setting, sheet};

/// Converts into `converted/`, with a profile of its own so that several can run at once.
pub fn libreoffice(project: &Project, filter: &str, files: &[PathBuf]) {
    let profile = format!("-env:UserInstallation=file://{}", project.path("profile").display());
    let mut command = Command::new("soffice");
    command.args([&profile, "--headless", "--convert-to", filter, "--outdir", "converted"]).args(files);
    finish(command.current_dir(project.root()).env("LC_ALL", "en_US.UTF-8"), 0);
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_prints_every_demo_workbook_with_no_number_hidden() {
    let project = Project::empty();
    project.run(&["init"]);
    let files = project.files_in("reports");
    let names: Vec<_> = files.iter().filter_map(|file| file.strip_suffix(".toml")).collect();
    assert!(names.len() >= 3, "{names:?}");
    for name in &names {
        project.run(&["run-now", name, "--out", "books", "--format", "xlsx"]);
    }
    let books = project.files_in("books");
    libreoffice(&project, "pdf", &books.iter().map(|book| project.path("books").join(book)).collect::<Vec<_>>());
    for book in books {
        let text = pdf_pages(&project.path("converted").join(&book).with_extension("pdf")).concat();
        let expected = match book.as_str() {
            // A template keeps its own footer.
            "board.xlsx" => "Revenue by country",
            "country.xlsx" => "Seite 1 von",
            _ => "Page 1 of",
        };
        assert_has(&text, &[expected]);
        assert!(!text.contains("##"), "{book}:\n{text}");
    }
}

#[test]
#[ignore = "needs LibreOffice"]
fn a_format_code_reads_in_libreoffice_as_it_does_in_html() {
    const AS_SHOWN: &str = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true";
    let cases = [
        ("1234567.891", "#,##0.00"),
        ("-1234.5", "#,##0;(#,##0)"),
        ("0", "0;-0;\"none\""),
        ("0.12345", "0.0%"),
        ("12250001", "0.0,,\" M\""),
        ("12345", "0.00E+00"),
        ("1.5", "# ?/?"),
        ("5551234567", "(000) 000-0000"),
        ("-5", "$#,##0.00"),
        ("2500", "[>=1000]0.0,\"K\";0"),
        ("0.000012", ""),
        ("123456789012345", ""),
        ("'2027-03-04'", "dddd, d mmmm yyyy"),
        ("'2027-03-04 15:06:07'", "yyyy-mm-dd h:mm AM/PM"),
        ("1.25", "[h]:mm"),
        ("'x'", "\"No. \"@"),
    ];
    let (values, columns): (Vec<_>, Vec<_>) = (0..)
        .zip(cases)
        .map(|(at, (value, code))| (format!("{value} AS c{at}"), format!("{{ field = 'c{at}', format = '{code}' }}")))
        .unzip();
    let project = Project::new();
    project.report(&format!("SELECT {}", values.join(", ")), &format!("columns = [{}]", columns.join(", ")));
    project.preview("xlsx,html", &[]);
    libreoffice(&project, AS_SHOWN, &[project.path("preview/r.xlsx")]);
    assert_eq!(csv_rows(&project.path("converted/r.csv")).pop().unwrap(), project.html().below("c0")[0]);
}

#[test]
#[ignore = "needs Gnumeric"]
fn gnumeric_reads_every_row_of_a_long_sheet() {
    let project = Project::new();
    project.report(&series(12_000, "'row ' || i AS name, i"), "columns = ['name', { field = 'i', total = 'sum' }]");
    project.preview("xlsx", &[]);
    finish(Command::new("ssconvert").args(["preview/r.xlsx", "r.csv"]).current_dir(project.root()), 0);
    let rows = csv_rows(&project.path("r.csv"));
    assert_eq!(rows.iter().filter(|row| row[0].starts_with("row ")).count(), 12_000);
    assert_eq!(rows[rows.len() - 2..], [["row 12000", "12000"], ["Total", "72006000"]]);
}

fn decrypt(encrypted: &Path, password: &str, plain: &Path, status: i32) -> String {
    const SCRIPT: &str = "
import sys, msoffcrypto, openpyxl
file = msoffcrypto.OfficeFile(open(sys.argv[1], 'rb'))
assert file.type == 'agile'
file.load_key(password=sys.argv[2], verify_password=True)
with open(sys.argv[3], 'wb') as out:
    file.decrypt(out, verify_integrity=True)
openpyxl.load_workbook(sys.argv[3])";
    let mut command = Command::new(setting("TEST_PYTHON"));
    finish(command.args(["-c", SCRIPT]).arg(encrypted).arg(password).arg(plain), status).stderr
}

#[test]
#[ignore = "needs msoffcrypto-tool and openpyxl"]
fn only_the_password_decrypts_a_workbook() {
    let project = Project::new();
    project.report(
        &series(3000, "i, 'row ' || i AS name"),
        "[[deliver]]\nvia = 'disk'\npath = 'out/locked.xlsx'\npassword = 'Geheim ü😀'
        [[deliver]]\nvia = 'disk'\npath = 'out/open.xlsx'",
    );
    project.run(&["run-now", "r"]);
    let [locked, open, plain] = ["out/locked.xlsx", "out/open.xlsx", "plain.xlsx"].map(|name| project.path(name));
    assert_has(&decrypt(&locked, "Geheim", &plain, 1), &["InvalidKeyError"]);
    decrypt(&locked, "Geheim ü😀", &plain, 0);
    assert_eq!(sheet(&plain, 0).below("name").last().unwrap(), &["3000", "row 3000"]);
    assert!(std::fs::read(plain).unwrap() == std::fs::read(open).unwrap());
}
