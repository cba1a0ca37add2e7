//! Reports with `[repeat]`, and with sections that give no rows.

use super::*;

const REPEAT: &str = "[repeat]\nsql = \"SELECT 'East' AS area UNION ALL SELECT 'West'\"\ntitle = '{{ area }}'";
const COLUMNS: &str = "columns = [{ field = 'city', width = 2 }, { field = 'amount', width = 2, total = 'sum' }]";

fn repeated(head: &str, rest: &str) -> Project {
    let project = Project::new();
    project.report_with(
        head,
        &format!("SELECT * FROM ({CITIES}) WHERE region = #{{area}}"),
        &format!("{COLUMNS}\n{rest}"),
    );
    project
}

#[test]
fn the_rows_of_all_parts_go_to_one_file_with_one_header_and_trailer() {
    let trailer = "trailer_line = '{{ rows }};{{ totals.amount }}'";
    let others = "[[section]]\nlayout = 'text'\ntext = 'Dear {{ area }}'";
    let project = repeated(&format!("{REPEAT}\n[txt]\n{trailer}\n[csv]\nbom = false\n{trailer}"), others);
    assert_eq!(text_in(&project, "txt"), "A  1\nB  2\nC  4\n3;7\n");
    assert_eq!(text_in(&project, "csv"), "city,amount\r\nA,1\r\nB,2\r\nC,4\r\n3;7\r\n");
    let rows = [("A", 1), ("B", 2), ("C", 4)].map(|(city, amount)| json!({ "city": city, "amount": amount }));
    assert_eq!(json_in(&project), json!(rows));
    assert_eq!(project.files_in("preview"), ["r.csv", "r.json", "r.txt"]);
}

#[test]
fn sections_that_take_turns_keep_their_own_files() {
    let project = repeated(REPEAT, "[[section]]\ntitle = 'Areas'\nsql = 'SELECT #{area} AS area'");
    project.preview("jsonl", &[]);
    assert_eq!(project.read("preview/r-Areas.jsonl"), "{\"area\":\"East\"}\n{\"area\":\"West\"}\n");
    assert_eq!(project.read("preview/r-1.jsonl").lines().count(), 3);
}

#[test]
fn as_shown_each_part_is_named_above_its_table() {
    let project = repeated(&format!("{REPEAT}\n[csv]\nshape = 'shown'\nbom = false\nline_ending = 'lf'"), "");
    assert_eq!(text_in(&project, "csv"), "East,\ncity,amount\nA,1\nB,2\nTotal,3\nWest,\ncity,amount\nC,4\nTotal,4\n");
}

#[test]
fn a_report_without_parts_gives_an_empty_file() {
    let trailer = "[txt]\ntrailer_line = '{{ rows }};{{ totals.amount }}'";
    let project = repeated(&format!("[repeat]\nsql = \"SELECT 'East' AS area WHERE 0\"\n{trailer}"), "");
    assert_eq!((json_in(&project), text_in(&project, "txt")), (json!([]), "0;0\n".to_owned()));
}

#[test]
fn a_section_that_txt_leaves_out_needs_no_widths() {
    let project = Project::new();
    let others = "[[section]]\nsql = 'SELECT 1 AS n'\nonly = ['pdf']\n[[deliver]]\nvia = 'disk'\npath = 'r.txt'";
    project.report(CITIES, &format!("{COLUMNS}\n{others}"));
    project.run(&["check", "--connect"]);
    project.run(&["run-now", "r"]);
    assert_eq!(project.read("r.txt"), "A  1\nB  2\nC  4\n");
}

#[test]
fn the_config_gives_defaults_key_by_key() {
    let project = Project::new();
    project.configure("[txt]\nline_ending = 'crlf'\nheader_line = 'from the config'");
    project.report_with("[txt]\nheader_line = 'H'", &format!("{CITIES} LIMIT 1"), COLUMNS);
    assert_eq!(text_in(&project, "txt"), "H\r\nA  1\r\n");
}
