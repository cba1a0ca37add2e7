//! What goes wrong, and where: one error type for every stage, and the warnings of a run.

mod place;

use std::error::Error;
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term;

pub use place::{At, Place, SourceFile};

use crate::limits;

pub type Result<T, E = Fault> = std::result::Result<T, E>;

const ENOSPC: i32 = 28;

/// Who can mend a fault, which decides the exit status and whether it is tried again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// A wrong call or definition.
    Definition,
    /// A run or a delivery failed, and would fail again.
    Failure,
    /// A failure that may pass by itself: a refused connection, a deadlock, a 4xx reply.
    Passing,
}

/// Why a failed try need not count against `retry.attempts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deferral {
    /// The server asks for fewer requests, and perhaps says for how long.
    Throttled(Option<std::time::Duration>),
    /// This process lacks a definition that another daemon may have.
    MissingDefinition,
}

/// An error with its cause, its place in a file and a hint. It never holds a secret.
#[derive(Clone, Debug)]
pub struct Fault(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: FaultKind,
    message: String,
    place: Option<Place>,
    notes: Vec<String>,
    deferral: Option<Deferral>,
    /// The library's error that this stands for. `message` already quotes it.
    source: Option<Arc<dyn Error + Send + Sync>>,
}

impl Fault {
    pub(crate) fn new(kind: FaultKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            place: None,
            notes: Vec::new(),
            deferral: None,
            source: None,
        }))
    }

    pub(crate) fn definition(message: impl Into<String>) -> Self {
        Self::new(FaultKind::Definition, message)
    }

    pub(crate) fn failure(message: impl Into<String>) -> Self {
        Self::new(FaultKind::Failure, message)
    }

    pub(crate) fn passing(message: impl Into<String>) -> Self {
        Self::new(FaultKind::Passing, message)
    }

    /// Sets the place, unless a deeper stage already named a more exact one.
    pub(crate) fn at(mut self, place: &Place) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }

    pub(crate) fn help(self, hint: impl fmt::Display) -> Self {
        self.note(format!("help: {hint}"))
    }

    /// Adds a line of evidence, such as the SQL that was sent.
    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Puts what was being done in front of the cause.
    pub(crate) fn context(mut self, doing: impl fmt::Display) -> Self {
        self.0.message = format!("{doing}: {}", self.0.message);
        self
    }

    pub(crate) fn deferred(mut self, deferral: Deferral) -> Self {
        self.0.deferral = Some(deferral);
        self
    }

    pub(crate) fn deferral(&self) -> Option<Deferral> {
        self.0.deferral
    }

    pub(crate) fn caused_by(mut self, source: impl Error + Send + Sync + 'static) -> Self {
        self.0.source = Some(Arc::new(source));
        self
    }

    /// The kind of the system's error that lies beneath, however deep.
    pub(crate) fn io_kind(&self) -> Option<io::ErrorKind> {
        let mut causes = std::iter::successors(self.source(), |cause| (*cause).source());
        // Libraries that name no source of their own still quote the system's error.
        let quotes_full_disk = || self.message().contains(&io::Error::from_raw_os_error(ENOSPC).to_string());
        let kind = causes.find_map(|cause| cause.downcast_ref::<io::Error>().map(io::Error::kind));
        kind.filter(|kind| *kind != io::ErrorKind::Other)
            .or_else(|| quotes_full_disk().then_some(io::ErrorKind::StorageFull))
    }

    /// Whether the definition is wrong, the run failed, or it may succeed when tried again.
    pub fn kind(&self) -> FaultKind {
        self.0.kind
    }

    /// The cause alone, without place and hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.0.notes
    }

    pub(crate) fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The fault as a terminal shows it, with the offending line.
    pub fn to_report(&self) -> String {
        self.draw(Diagnostic::error())
    }

    pub(crate) fn to_warning_report(&self) -> String {
        self.draw(Diagnostic::warning())
    }

    fn draw(&self, diagnostic: Diagnostic<()>) -> String {
        let Details { message, place, notes, .. } = &*self.0;
        let mut diagnostic = diagnostic.with_message(message).with_notes(notes.clone());
        let mut file = SimpleFile::new("", String::new());
        if let Some(place) = place {
            let (text, span) = place.excerpt();
            file = SimpleFile::new(place.file_name(), text);
            diagnostic = diagnostic.with_label(Label::primary((), span));
        }
        let report = term::emit_into_string(&term::Config::default(), &file, &diagnostic);
        report.map_or_else(|_| self.to_string(), |report| report.trim_end().to_owned())
    }
}

/// The form for logs and the ledger: no excerpt, and one line for each note.
impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.0.place {
            write!(out, "{place}: ")?;
        }
        out.write_str(&self.0.message)?;
        self.0.notes.iter().try_for_each(|note| write!(out, "\n{note}"))
    }
}

impl Error for Fault {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.source.as_deref().map(|source| source as &dyn Error)
    }
}

/// Turns a library's error into a failure that says what was being done.
pub trait OrFail<T> {
    fn or_fail<D: fmt::Display>(self, doing: impl FnOnce() -> D) -> Result<T>;
}

impl<T, E: Error + Send + Sync + 'static> OrFail<T> for Result<T, E> {
    fn or_fail<D: fmt::Display>(self, doing: impl FnOnce() -> D) -> Result<T> {
        self.map_err(|error| Fault::failure(format!("{}: {error}", doing())).caused_by(error))
    }
}

/// A count with its English noun, for messages to an operator: `1 row`, `1,200 rows`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}

/// The name that `typed` was most likely meant to be.
pub fn closest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let distances = names.into_iter().map(|name| (strsim::damerau_levenshtein(&typed, &name.to_lowercase()), name));
    let near = distances.filter(|(distance, name)| *distance <= name.len().max(typed.len()).div_ceil(3));
    near.min_by_key(|(distance, _)| *distance).map(|(_, name)| name)
}

/// A hint for an unknown name: `did you mean "x"? {listing} a, b, c.`
pub fn suggest<S: AsRef<str>>(typed: &str, listing: &str, names: impl IntoIterator<Item = S>) -> String {
    const LISTED: usize = 30;
    let owned: Vec<S> = names.into_iter().collect();
    let names: Vec<&str> = owned.iter().map(AsRef::as_ref).collect();
    let guess = closest(typed, names.iter().copied()).map(|name| format!("did you mean \"{name}\"? "));
    let list = match names.len() {
        0 if listing.ends_with(" are") => return "There are none.".to_owned(),
        0 => "none".to_owned(),
        1..=LISTED => names.join(", "),
        count => format!("{} and {} more", names[..LISTED].join(", "), count - LISTED),
    };
    format!("{}{listing} {list}.", guess.unwrap_or_default())
}

/// The warnings of one run, shared by its stages. Repeats are dropped and the list is bounded.
#[derive(Clone, Debug, Default)]
pub struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    pub fn add(&self, warning: impl Into<String>) {
        let warning = warning.into();
        let mut list = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if list.contains(&warning) {
            return;
        }
        match list.len() {
            ..limits::WARNINGS => list.push(warning),
            limits::WARNINGS => list.push("further warnings are not listed".to_owned()),
            _ => {}
        }
    }

    pub fn to_vec(&self) -> Vec<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_shows_the_line_and_the_hint() {
        let file = SourceFile::new("reports/sales.toml", "title = \"x\"\ngroup_by = [\"contry\"]\n");
        let fault = Fault::definition("no field \"contry\"").at(&Place::new(&file, 24..32)).help(suggest(
            "contry",
            "The statement returns",
            ["id", "country"],
        ));
        let report = fault.to_report();
        assert!(report.contains("reports/sales.toml:2:13"), "{report}");
        assert!(report.contains("group_by = [\"contry\"]") && report.contains("^^^^^^^^"), "{report}");
        assert!(report.ends_with("help: did you mean \"country\"? The statement returns id, country."));
    }

    #[test]
    fn warnings_are_distinct_and_bounded() {
        let warnings = Warnings::default();
        (0..1000).for_each(|n| warnings.add(format!("warning {}", n / 2)));
        assert_eq!(warnings.to_vec().len(), limits::WARNINGS + 1);
        assert_eq!(warnings.to_vec()[1], "warning 1");
    }
}
