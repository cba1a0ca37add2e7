//! What every command shares: the project's folder, the form of output, and the exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;

use crate::fault::{Fault, OrFail, Result};

pub struct App {
    /// Absolute.
    pub root: PathBuf,
    pub json: bool,
}

/// How a command ended, when it has said all there is to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    Failed = 1,
    Refused = 2,
}

/// Faults that ended a command, still to be printed. Their kinds decide the exit status.
#[derive(Debug)]
pub struct Faults(pub Vec<Fault>);

pub type Outcome = Result<Status, Faults>;

impl From<Fault> for Faults {
    fn from(fault: Fault) -> Self {
        Self(vec![fault])
    }
}

impl From<Vec<Fault>> for Faults {
    fn from(faults: Vec<Fault>) -> Self {
        Self(faults)
    }
}

impl App {
    /// Writes a line of results. A reader that has seen enough, as `head` has, is no fault.
    pub fn print(&self, line: impl Display) -> Result<()> {
        match writeln!(io::stdout().lock(), "{line}") {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome.or_fail(|| "cannot write to standard output"),
        }
    }

    pub fn print_json(&self, value: &impl Serialize) -> Result<()> {
        self.print(serde_json::to_string_pretty(value).or_fail(|| "cannot write JSON")?)
    }

    /// Writes a line for people to standard error, where a failure to write has nowhere to be told.
    pub fn remark(&self, line: impl Display) {
        let _ = writeln!(io::stderr().lock(), "{line}");
    }

    /// Prints rows under a header, each column as wide as its widest text.
    pub fn print_table(&self, header: &[&str], rows: &[Vec<String>]) -> Result<()> {
        let width = |text: &str| unicode_width::UnicodeWidthStr::width(text);
        let header: Vec<String> = header.iter().map(|title| (*title).to_owned()).collect();
        let all = || std::iter::once(&header).chain(rows);
        let widest = |column: usize| all().filter_map(|row| row.get(column)).map(|text| width(text)).max();
        let widths: Vec<usize> = (0..header.len()).filter_map(widest).collect();
        all().try_for_each(|row| {
            let padded = row.iter().zip(&widths).map(|(text, most)| text.clone() + &" ".repeat(most - width(text)));
            self.print(padded.collect::<Vec<_>>().join("  ").trim_end())
        })
    }

    pub fn runtime(&self) -> Result<tokio::runtime::Runtime> {
        tokio::runtime::Builder::new_multi_thread().enable_all().build().or_fail(|| "cannot start the async runtime")
    }
}
