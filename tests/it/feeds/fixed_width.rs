//! Columns of fixed width.

use super::*;

fn project(options: &str, sql: &str, columns: &str) -> Project {
    let project = Project::new();
    project.report_with(options, sql, &format!("columns = [{columns}]"));
    project
}

#[test]
fn each_value_fills_its_width() {
    let cases = [
        ("'ab'", "", "ab    "),
        ("12", "", "    12"),
        ("'ab'", "align = 'center', pad = '.'", "..ab.."),
        ("12", "align = 'left'", "12    "),
        ("-1.5", "pad = '0', format = '0.00'", "-01.50"),
        ("'42'", "pad = '0'", "000042"),
        ("NULL", "pad = '0'", "      "),
        ("NULL", "pad = '0', null = '0'", "000000"),
        ("1", "labels = { 1 = 'Open' }", "Open  "),
        ("'2027-03-04'", "format = 'yymmdd'", "270304"),
        ("5", "format = '0_)'", "    5 "),
        ("'Kraków'", "", "Kraków"),
        ("'Łódź Fabryczna'", "cut = true", "Łódź F"),
    ];
    let fields: Vec<_> = cases.iter().enumerate().map(|(at, (value, ..))| format!("{value} AS f{at}")).collect();
    let column = |(at, (_, keys, _)): (usize, &(&str, &str, &str))| {
        format!("{{ field = 'f{at}', width = 6{}{keys} }}", if keys.is_empty() { "" } else { ", " })
    };
    let columns: Vec<_> = cases.iter().enumerate().map(column).collect();
    let project = project("", &format!("SELECT {}", fields.join(", ")), &columns.join(", "));
    assert_eq!(text_in(&project, "txt"), cases.map(|(.., text)| text).concat() + "\n");
}

#[test]
fn a_legacy_encoding_counts_bytes_and_cuts_no_character_in_two() {
    let options = "[txt]\nencoding = 'shift_jis'\nline_ending = 'crlf'";
    let columns = "{ field = 'a', width = 5 }, { field = 'b', width = 5, cut = true }";
    let fitting = project(options, "SELECT '東京' AS a, '東京都' AS b", columns);
    fitting.preview("txt", &[]);
    assert_eq!(std::fs::read(fitting.path("preview/r.txt")).unwrap(), b"\x93\x8c\x8b\x9e \x93\x8c\x8b\x9e \r\n");
    let too_long = project(options, "SELECT '東京都' AS a, '' AS b", columns);
    assert_has(&refusal_in(&too_long, "txt", 1), &["column \"a\"", "width of 6"]);
}

#[test]
fn what_would_be_misread_fails_the_run_at_its_row_and_column() {
    let cases = [
        ("'Lisbon'", "", "needs a width of 6", 1),
        ("12345", ", cut = true", "a number is never cut", 1),
        ("'a' || char(10)", "", "line break", 1),
        ("'Łó'", "", "U+0141", 1),
        ("12", ", pad = '0', align = 'left'", "would change it", 2),
    ];
    for (value, keys, cause, status) in cases {
        let sql = format!("SELECT NULL AS v UNION ALL SELECT {value}");
        let project = project("[txt]\nencoding = 'latin1'", &sql, &format!("{{ field = 'v', width = 4{keys} }}"));
        assert_has(&refusal_in(&project, "txt", status), &["row 2", "column \"v\"", "r.toml:6", cause]);
    }
}

#[test]
fn check_finds_what_a_delivered_file_lacks() {
    let cases = [
        ("", "columns = [{ field = 'a', width = 2 }, 'b']", "column \"b\": a txt file needs its `width`"),
        ("", "", "each column"),
        ("", "columns = [{ field = 'a', width = 2.5 }]", "whole `width`"),
        ("", "columns = [{ field = 'a', width = 2, pad = 'ab' }]", "cannot fill"),
        ("encoding = 'iso-2022-jp'", "columns = [{ field = 'a', width = 2 }]", "no fixed widths"),
        ("header_line = '{{ rows }}'", "columns = [{ field = 'a', width = 2 }]", "no value \"rows\""),
        ("trailer_line = '{{ totals.b }}'", "columns = [{ field = 'a', width = 2 }]", "not a column of the file"),
    ];
    for (options, columns, cause) in cases {
        let project = Project::new();
        let rest = format!("{columns}\n[[deliver]]\nvia = 'disk'\npath = 'r.txt'");
        project.report_with(&format!("[txt]\n{options}"), "SELECT 1 AS a, 2 AS b", &rest);
        assert_has(&project.exits(2, &["check"]).stderr, &[cause, "r.toml:"]);
    }
}

#[test]
fn a_preview_without_widths_is_refused_too() {
    assert_has(&refusal_in(&project("", "SELECT 1 AS a", "'a'"), "txt", 2), &["column \"a\"", "`width`"]);
}
