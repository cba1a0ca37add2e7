//! Roadmaps, read back from the files that the binary writes.

mod bad_input;
mod bars;
mod calendar;
mod days;
mod fiscal;
mod plans;
mod sliding;

use html5gum::{Token, Tokenizer};

use crate::support::{Project, Table, html_tables};

const YEAR: &str = "from = '2027-01-01'\nto = '2027-12-31'";

/// `rows` are SQL tuples of lane, name, start and end. `keys` follow those that name these fields.
fn roadmap(rows: &str, keys: &str) -> Project {
    let project = Project::new();
    project.report(
        &format!("SELECT column1 AS lane, column2 AS name, column3 AS starts, column4 AS ends FROM (VALUES {rows})"),
        &section("['lane']", keys),
    );
    project
}

fn section(group_by: &str, keys: &str) -> String {
    format!(
        "layout = 'timeline'\ngroup_by = {group_by}\n\
         [section.timeline]\nstart = 'starts'\nend = 'ends'\nlabel = 'name'\n{keys}"
    )
}

fn tables(project: &Project, args: &[&str]) -> Vec<Table> {
    project.preview("html", args);
    html_tables(&project.read("preview/r.html"))
}

/// The text, the first column and the width of the one cell that shows `name`.
#[track_caller]
fn span(table: &Table, name: &str) -> (String, usize, usize) {
    let [cell] = table.find(name)[..] else { panic!("not one cell {name:?} in {table:?}") };
    (cell.text.replace('\u{a0}', " "), cell.col, cell.cols)
}

/// The values of an attribute in the previewed page.
fn attributes(project: &Project, name: &str) -> Vec<String> {
    let page = project.read("preview/r.html");
    let value = |token| match token {
        Ok(Token::StartTag(tag)) => Some(String::from_utf8(tag.attributes.get(name.as_bytes())?.to_vec()).unwrap()),
        _ => None,
    };
    Tokenizer::new(&page).filter_map(value).collect()
}
