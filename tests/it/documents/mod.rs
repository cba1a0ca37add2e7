//! Letters, tiles, parts, shared keys, languages and the mail that carries them.

mod cards;
mod extends;
mod languages;
mod mail;
mod named_values;
mod placement;
mod repeat;
mod text;

use calamine::{Reader, Xlsx};
use html5gum::{Token, Tokenizer};

use crate::support::Project;

const CLUB: &str = "
    CREATE TABLE member (id INTEGER, name TEXT, branch TEXT, language TEXT);
    INSERT INTO member VALUES (1, 'Ines', 'west', 'es'), (2, 'Jonas', 'east', 'de'), (3, 'Kim', 'west', NULL);
    CREATE TABLE fee (member_id INTEGER, item TEXT, amount DECIMAL(10, 2));
    INSERT INTO fee VALUES (1, 'Court', 1200.1), (1, 'Locker', 0.2), (2, 'Lesson', 45);";

/// The report `r` on three members, of whom the last has no fees.
fn club(report: &str) -> Project {
    let project = Project::new();
    project.sqlite(CLUB);
    project.write("reports/r.toml", report);
    project
}

fn text_section(markdown: &str) -> String {
    format!("[[section]]\nlayout = 'text'\ntext = '''{markdown}'''\n")
}

/// The text of each such element. A `<br>` is the only line break.
fn elements(page: &str, name: &str) -> Vec<String> {
    let (mut texts, mut is_open) = (Vec::<String>::new(), false);
    for Ok(token) in Tokenizer::new(page) {
        match (token, texts.last_mut().filter(|_| is_open)) {
            (Token::StartTag(tag), _) if tag.name.as_slice() == name.as_bytes() => {
                texts.push(String::new());
                is_open = true;
            }
            (Token::EndTag(tag), _) if tag.name.as_slice() == name.as_bytes() => is_open = false,
            (Token::StartTag(tag), Some(text)) if tag.name.as_slice() == b"br" => text.push('\n'),
            (Token::String(more), Some(text)) => text.push_str(&str::from_utf8(&more).unwrap().replace('\n', "")),
            _ => {}
        }
    }
    texts
}

/// The markup of the previewed page from its first text on, without the footer and the script.
fn body(project: &Project) -> String {
    let page = project.read("preview/r.html");
    let start = page.find("<div class=\"report-text").unwrap_or(page.len());
    page[start..].split("</main>").next().unwrap().to_owned()
}

fn sheet_names(project: &Project) -> Vec<String> {
    calamine::open_workbook::<Xlsx<_>, _>(project.path("preview/r.xlsx")).unwrap().sheet_names()
}
