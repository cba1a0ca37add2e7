//! The formats that programs read, each read back by a parser of that format.

mod control_lines;
mod fixed_width;
mod nested;
mod objects;
#[cfg(feature = "parquet")]
mod parquet;
mod parts;
mod shown;

use serde_json::{Value, json};

use crate::support::*;

const CITIES: &str = "SELECT column1 AS region, column2 AS city, column3 AS amount
    FROM (VALUES ('East', 'A', 1), ('East', 'B', 2), ('West', 'C', 4))";

/// The preview of the report `r` in one format.
#[track_caller]
fn text_in(project: &Project, format: &str) -> String {
    project.preview(format, &["--as-of", "2027-03-04T07:00"]);
    project.read(&format!("preview/r.{format}"))
}

#[track_caller]
fn json_in(project: &Project) -> Value {
    serde_json::from_str(&text_in(project, "json")).unwrap()
}

/// The message of a preview that must end with `status` and leave no file.
#[track_caller]
fn refusal_in(project: &Project, format: &str, status: i32) -> String {
    let output = project.exits(status, &["run-now", "r", "--out", "refused", "--format", format]);
    assert_eq!(project.files_in("refused"), [""; 0]);
    output.stderr
}

#[test]
fn each_section_gets_a_file_in_each_format_of_a_delivery() {
    let project = Project::new();
    let column = "columns = [{ field = 'n', width = 2 }]";
    project.report(
        "SELECT 1 AS n",
        &format!(
            "title = 'North'\n{column}\n[[section]]\ntitle = 'South'\nsql = 'SELECT 2 AS n WHERE 0'\n{column}
            [[deliver]]\nvia = 'disk'\nformats = ['json', 'jsonl', 'xml', 'txt']\npath = 'out/r.{{{{ ext }}}}'"
        ),
    );
    project.run(&["run-now", "r"]);
    let read = |name: &str| project.read(&format!("out/r-{name}"));
    assert_eq!(["North.jsonl", "North.txt", "South.jsonl", "South.txt"].map(read), ["{\"n\":1}\n", " 1\n", "", ""]);
    assert_eq!(serde_json::from_str::<Value>(&read("South.json")).unwrap(), json!([]));
    let xml = read("South.xml");
    assert_eq!(roxmltree::Document::parse(&xml).unwrap().root_element().first_element_child(), None);
}

#[test]
fn the_ending_of_a_path_names_its_format() {
    let project = Project::new();
    project.report("SELECT 1 AS n", "[[deliver]]\nvia = 'disk'\npath = 'r.json'");
    project.run(&["run-now", "r"]);
    assert_eq!(project.read("r.json"), "[\n{\"n\":1}\n]\n");
}

#[test]
fn a_preview_that_names_no_format_gives_no_feed_but_csv() {
    let project = Project::new();
    project.report("SELECT 1 AS n", "");
    project.run(&["run-now", "r", "--out", "preview"]);
    assert_eq!(project.files_in("preview"), ["r.csv", "r.html", "r.pdf", "r.xlsx"]);
}
