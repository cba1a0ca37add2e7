use std::process::Command;

use calamine::Reader;

use super::{Book, SHEET};
use crate::support::{Project, assert_has, finish, series};

#[test]
fn long_text_is_cut_between_characters_with_a_warning() {
    let book = Book::of("SELECT replace(hex(zeroblob(20000)), '00', '😀') AS essay", "");
    assert!(book.last_row()[0].to_string() == "😀".repeat(16_383));
    assert_has(&book.warnings(), &["column A", "32,767"]);
}

#[test]
fn links_beyond_the_limit_are_plain_text_with_a_warning() {
    let book = Book::of(&series(65_540, "i"), r#"columns = [{ field = "i", link = "https://example.com/{{ i }}" }]"#);
    assert_eq!(book.part(SHEET).matches("<hyperlink ").count(), 65_530);
    assert_has(&book.warnings(), &["65,530 links"]);
}

#[test]
fn a_link_that_is_too_long_is_plain_text_with_a_warning() {
    let sql = "SELECT 'https://example.com/' || printf('%.*c', 3000, 'a') AS site";
    let book = Book::of(sql, "columns = [{ field = 'site', autolink = true }]");
    assert_eq!(book.attributes(SHEET, "hyperlink", "ref"), [""; 0]);
    assert_has(&book.warnings(), &["2,079"]);
}

#[test]
fn rows_beyond_a_sheet_continue_on_the_next() {
    let book = Book::of(&series(1_048_575, "i"), "");
    assert_eq!(book.reader().sheet_names(), ["Check", "Check (2)"]);
    assert_has(&book.part(SHEET), &["<dimension ref=\"A1:A1048576\"/>", "<v>1048572</v></c></row></sheetData>"]);
    let rest = crate::support::sheet(&book.project.path("preview/r.xlsx"), 1);
    assert_eq!(rest.below("i"), [["1048573"], ["1048574"], ["1048575"]]);
}

/// A limit on file size fails a write as a full disk does.
#[test]
fn a_write_that_fails_names_the_cause_and_keeps_the_last_good_file() {
    let project = Project::new();
    project.report(&series(30_000, "i, hex(randomblob(20)) AS noise"), "");
    for format in ["xlsx", "csv"] {
        let name = format!("r.{format}");
        project.write(&format!("{format}/{name}"), "good");
        let script = format!("trap '' XFSZ; ulimit -f 400; exec \"$0\" run-now r --out {format} --format {format}");
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_reportd")]).current_dir(project.root());
        assert_has(&finish(&mut command, 1).stderr, &[&name, "File too large"]);
        assert_eq!(project.read(&format!("{format}/{name}")), "good");
        assert_eq!(project.files_in(format), [name]);
    }
}
