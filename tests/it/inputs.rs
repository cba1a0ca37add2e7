//! Files and values as people save and type them, and the limits on them.

use crate::support::*;

const REPORT: &str = "title = \"Check\"\n[[section]]\nsql = \"\"\"\nSELECT 'Müller\nand Sons' AS name\"\"\"\n";

#[test]
fn a_report_reads_the_same_however_it_was_saved() {
    let project = Project::new();
    let windows = REPORT.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let forms: [Vec<u8>; 4] = [
        windows.clone().into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for bytes in forms {
        project.write("reports/r.toml", bytes);
        project.preview("csv", &[]);
        assert_eq!(project.csv()[1], ["Müller\nand Sons"]);
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let project = Project::new();
    let cases: [(&[u8], &str); 4] = [
        (b"title = 'x'\ndescription = 'M\xfcller'", "UTF-8"),
        ("title = 'x'\ndescription = “Sales”".as_bytes(), "quotes"),
        (b"title = 'x'\ndescription = \"C:\\Users\\kim\"", "backslash"),
        (b"title = 'x'\ntitle = 'y'", "title"),
    ];
    for (bytes, cause) in cases {
        project.write("reports/r.toml", bytes);
        assert_has(&project.exits(2, &["check"]).stderr, &["reports/r.toml:2", cause]);
    }
}

#[test]
fn options_ignore_case_and_space_and_one_value_serves_as_a_list() {
    let project = Project::new();
    let head = "missed = ' Skip '\ntimezone = 'europe/berlin'\n[params]\nday = { type = 'DATE', default = 2027-03-04 }";
    let rest = "layout = 'Table'\ngroup_by = 'Day'\n[[deliver]]\nvia = ' Disk'\nformats = 'CSV'\npath = 'r.csv'";
    project.report_with(head, "SELECT #{day} AS day", rest);
    project.run(&["run-now", "r"]);
    assert_eq!(csv_rows(&project.path("r.csv"))[1], ["2027-03-04"]);
}

#[test]
fn typed_values_with_one_meaning_are_read_and_others_refused() {
    let project = Project::new();
    let params = "[params]\nday = { type = 'date' }\nn = { type = 'integer' }";
    project.report_with(params, "SELECT #{day} AS day, #{n} AS n", "");
    project.preview("csv", &["-p", "day=4 March 2027", "-p", "n=1,234,567"]);
    assert_eq!(project.csv()[1], ["2027-03-04", "1234567"]);
    assert_has(
        &project.refusal(2, &["-p", "day=03/04/2027", "-p", "n=1"]),
        &["03/04/2027", "2027-04-03 or 2027-03-04"],
    );
    assert_has(&project.refusal(2, &["-p", "day=today", "-p", "n=1,234"]), &["\"n\"", "1,234"]);
    assert_has(&project.refusal(2, &["-p", "day=today"]), &["\"n\"", "missing", "reports/r.toml:4"]);
}

#[test]
fn editors_files_are_ignored() {
    let project = Project::new();
    project.report("SELECT 1", "");
    for name in ["r.toml~", ".r.toml.swp", ".#r.toml", "#r.toml#", "._r.toml", "~$m.xml", "r.toml.bak", "m.xml.orig"] {
        project.write(&format!("reports/{name}"), b"\xff<");
    }
    assert_eq!(project.json(&["check"])["reports"], 1);
}

#[test]
fn input_past_a_limit_is_refused() {
    let project = Project::new();
    let titled = |title: String| format!("title = \"{title}\"\n[[section]]\nsql = 'SELECT 1'");
    let cases = [
        (format!("# {}", "x".repeat(9 << 20)), "limit"),
        (format!("a = {}", "[".repeat(100_000)), "reports/r.toml"),
        (titled(format!("{{{{ {}1 }}}}", "(".repeat(50_000))), "template"),
        (titled(format!("{{{{ 1{} }}}}", " + 1".repeat(50_000))), "template"),
        (titled(format!("{{{{ date{} }}}}", "|upper".repeat(50_000))), "template"),
        (titled(format!("{{% if 0 %}}{}{{% endif %}}", "{% elif 0 %}".repeat(50_000))), "template"),
        (titled("{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}".into()), "steps"),
    ];
    for (report, cause) in cases {
        project.write("reports/r.toml", report);
        let refusal = project.refusal(2, &[]);
        assert!(refusal.len() < 2000, "{}", &refusal[..2000]);
        assert_has(&refusal, &[cause]);
    }
}
