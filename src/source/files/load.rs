//! Reads a file twice: once to learn its columns' types, and once to fill its table.

use std::fmt::Display;

use rusqlite::types::Value as Stored;
use rusqlite::{Connection, params_from_iter};

use super::column::{Column, Convention, Example, Survey, Verdict};
use super::header::{Header, is_blank};
use super::{OnRow, Sheet};
use crate::fault::{Fault, OrFail, Result, Warnings};
use crate::project::{DecimalMark, FileTable};
use crate::source::watch::Watch;
use crate::sql::Dialect;
use crate::value::Value;

/// How a last row begins that would count everything twice.
const TOTAL_WORDS: [&str; 6] = ["total", "totals", "grand total", "sum", "summe", "gesamt"];

pub struct Load<'a> {
    pub table: &'a str,
    /// The file, for messages.
    pub shown: &'a str,
    pub keys: &'a FileTable,
    pub warnings: &'a Warnings,
    pub watch: &'a Watch,
}

pub fn key_help(table: &str, key: &str) -> String {
    format!("write tables.{} = {{ {key} }} in the data source", toml::Value::from(table))
}

impl Load<'_> {
    pub fn key_help(&self, key: &str) -> String {
        key_help(self.table, key)
    }

    pub fn warn(&self, warning: impl Display) {
        self.warnings.add(format!("{}: {warning}", self.shown));
    }

    pub fn run(&self, sheet: &mut dyn Sheet, database: &Connection) -> Result<()> {
        let header = Header::find(sheet, self)?;
        let names = header.names();
        let surveys = self.survey(sheet, &header)?;
        let columns = self.settle(&names, &surveys, sheet.delimiter())?;
        // A delimiter at the end of each line, or a margin, makes a column without a title or values.
        let kept: Vec<usize> =
            (0..names.len()).filter(|at| !header.titles[*at].is_empty() || surveys[*at].values > 0).collect();
        let list: Vec<String> =
            kept.iter().map(|at| format!("{} {}", Dialect::Sqlite.quote(&names[*at]), columns[*at].declared)).collect();
        let (table, failed) = (Dialect::Sqlite.quote(self.table), || "cannot copy it into a table");
        database.execute_batch(&format!("CREATE TABLE main.{table} ({})", list.join(", "))).or_fail(failed)?;
        let insert = format!("INSERT INTO main.{table} VALUES ({})", vec!["?"; kept.len()].join(", "));
        let mut insert = database.prepare(&insert).or_fail(failed)?;
        let filled = self.read_data(sheet, &header, &mut |_, cells| {
            let stored =
                |at: &usize| self.cell(cells, *at, &header).map_or(Stored::Null, |cell| columns[*at].stored(cell));
            insert.execute(params_from_iter(kept.iter().map(stored))).or_fail(failed).map(|_| true)
        });
        // No later query may take a part for the whole.
        filled.inspect_err(|_| drop(database.execute_batch(&format!("DROP TABLE main.{table}"))))
    }

    /// The rows below the header, without repeats of it.
    fn read_data(&self, sheet: &mut dyn Sheet, header: &Header, on_row: OnRow<'_>) -> Result<()> {
        let is_title = |(cell, title): (&Value<'_>, &String)| matches!(cell, Value::Text(text) if text.trim() == title);
        sheet.read(&mut |row, cells| {
            if row % 1024 == 0 {
                self.watch.check()?;
            }
            let is_header =
                cells.len() > 1 && cells.len() == header.titles.len() && cells.iter().zip(&header.titles).all(is_title);
            if row <= header.row || is_header { Ok(true) } else { on_row(row, cells) }
        })
    }

    /// `None` for NULL.
    fn cell<'c>(&self, cells: &[Value<'c>], at: usize, header: &Header) -> Option<Value<'c>> {
        match *cells.get(at).filter(|cell| !is_blank(cell))? {
            Value::Text(text) if self.keys.null.iter().any(|null| null == text.trim()) => None,
            Value::Text(text) if header.is_padded => Some(Value::Text(text.trim())),
            cell => Some(cell),
        }
    }

    fn survey(&self, sheet: &mut dyn Sheet, header: &Header) -> Result<Vec<Survey>> {
        let (mut surveys, is_text) = (vec![Survey::default(); header.titles.len()], sheet.delimiter().is_some());
        let titled = header.titles.iter().rposition(|title| !title.is_empty()).map_or(0, |last| last + 1);
        let (mut first_short, mut total) = (None, None);
        self.read_data(sheet, header, &mut |row, cells| {
            if cells.iter().skip(surveys.len()).any(|cell| !is_blank(cell)) {
                let fault = Fault::failure(format!("row {row} has more cells than its header in row {}", header.row));
                let help = self.key_help("header_row = NUMBER, delimiter = \";\"");
                return Err(fault.help(format_args!(
                    "give each column a title, and quote a value that holds the delimiter; or {help}"
                )));
            }
            first_short = first_short.or((is_text && cells.len() < titled).then_some(row));
            let is_total = |text: &str| {
                TOTAL_WORDS.iter().any(|word| word.eq_ignore_ascii_case(text.trim().trim_end_matches(':')))
            };
            total = matches!(cells.iter().find(|cell| !is_blank(cell)), Some(Value::Text(text)) if is_total(text))
                .then_some(row);
            for (at, survey) in surveys.iter_mut().enumerate() {
                if let Some(cell) = self.cell(cells, at, header) {
                    survey.add(row, cell);
                }
            }
            Ok(true)
        })?;
        if let Some(row) = first_short {
            self.warn(format_args!("row {row} has fewer cells than the header, and the missing ones are NULL"));
        }
        if let Some(row) = total {
            self.warn(format_args!("its last row, {row}, looks like a total, and is read like any other"));
        }
        Ok(surveys)
    }

    fn settle(&self, names: &[String], surveys: &[Survey], delimiter: Option<u8>) -> Result<Vec<Column>> {
        let verdict = |(name, survey): (&String, &Survey)| {
            let is_text = self.keys.text.iter().any(|text| text == "*" || text.to_lowercase() == name.to_lowercase());
            if is_text { Verdict::Text } else { survey.verdict() }
        };
        let verdicts: Vec<Verdict> = names.iter().zip(surveys).map(verdict).collect();
        let is_shown = |wanted: &Convention| {
            verdicts
                .iter()
                .any(|other| matches!(other, Verdict::Fits { convention, is_evidence: true } if convention == wanted))
        };
        let column = |((name, survey), verdict): ((&String, &Survey), &Verdict)| {
            let as_text = || format!("text = [{}]", toml::Value::from(name.as_str()));
            let convention = match verdict {
                Verdict::Text => return Ok(Column::text()),
                Verdict::TextBecauseOf(Example { row, text }) => {
                    let help = self.key_help(&format!("null = [{}]", toml::Value::from(text.trim())));
                    self.warn(format_args!(
                        "the column \"{name}\" is text, because of \"{text}\" in row {row}; {help}, or {}",
                        as_text()
                    ));
                    return Ok(Column::text());
                }
                Verdict::Fits { convention, .. } => self.given_for(*convention).unwrap_or(*convention),
                Verdict::Either([one, other], example) => {
                    match (self.given_for(*one), is_shown(one), is_shown(other)) {
                        (Some(given), ..) => given,
                        (None, true, false) => *one,
                        (None, false, true) => *other,
                        // A program that writes commas between fields writes a point in its numbers.
                        _ if delimiter == Some(b',')
                            && *one == Convention::Number(DecimalMark::Point)
                            && !example.text.contains(',') =>
                        {
                            *one
                        }
                        _ => return Err(self.two_meanings(name, *one, example)),
                    }
                }
            };
            match survey.failure_under(convention) {
                None => Ok(survey.column(convention)),
                Some(Example { row, text }) => {
                    let fault = Fault::failure(format!(
                        "\"{text}\" in row {row} of the column \"{name}\" is not spelt as the data source says"
                    ));
                    Err(fault.help(format_args!("change `decimal` or `date_order`, or {}", self.key_help(&as_text()))))
                }
            }
        };
        names.iter().zip(surveys).zip(&verdicts).map(column).collect()
    }

    /// What the keys say of values of the same type.
    fn given_for(&self, convention: Convention) -> Option<Convention> {
        match convention {
            Convention::Number(_) => self.keys.decimal.map(Convention::Number),
            Convention::Moment(_) => self.keys.date_order.map(Convention::Moment),
            Convention::Time | Convention::Flag => None,
        }
    }

    fn two_meanings(&self, name: &str, convention: Convention, Example { row, text }: &Example) -> Fault {
        let (what, key, other) = match convention {
            Convention::Moment(_) => ("dates", "date_order = \"dmy\"", "mdy"),
            _ => ("numbers", "decimal = \"point\"", "comma"),
        };
        Fault::failure(format!("\"{text}\" in row {row} of the column \"{name}\" could be two different {what}"))
            .help(format_args!("{}, or the same with \"{other}\"", self.key_help(key)))
    }
}
