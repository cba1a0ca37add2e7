//! Rows that a result map merges into one object, though they may be different things.
//!
//! MyBatis does the same without a word, so the result stays and the run gets a warning.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicBool, Ordering};

use super::plan::{Mapper, ResultPlan, Row};
use crate::fault::Fault;

/// Rows of one parent that are remembered, to notice one that comes twice.
const REMEMBERED_ROWS: usize = 100_000;

/// Whether something has happened in any row so far.
#[derive(Default)]
pub struct Seen(AtomicBool);

impl Seen {
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn get(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// On the outermost mapper of a statement whose innermost objects have no id, so that equal rows are one object.
pub struct EqualRows {
    /// The lists of such objects, or else the results themselves.
    subjects: Vec<String>,
    columns: Vec<usize>,
    seen: Seen,
}

impl EqualRows {
    pub fn of(mapper: &Mapper) -> Option<Self> {
        let mut subjects = Vec::new();
        without_ids(mapper, "its results", &mut subjects);
        subjects.dedup();
        (!subjects.is_empty()).then(|| Self { subjects, columns: mapper.columns(), seen: Seen::default() })
    }
}

fn without_ids(mapper: &Mapper, subject: &str, found: &mut Vec<String>) {
    if mapper.lacks_id && !mapper.joins.iter().any(|join| join.is_list) && !subject.is_empty() {
        found.push(subject.to_owned());
    }
    for join in &mapper.joins {
        // An object that is not in a list is the same in equal rows, and nothing is lost.
        let subject = if join.is_list { format!("\"{}\"", join.name) } else { String::new() };
        without_ids(&join.mapper, &subject, found);
    }
    mapper.cases().for_each(|case| without_ids(case, subject, found));
}

/// The rows of one parent, or of one nested select.
#[derive(Default)]
pub struct RowMemory {
    hashes: HashSet<u64>,
    hasher: RandomState,
    text: String,
}

impl RowMemory {
    pub fn forget(&mut self) {
        self.hashes.clear();
        self.hashes.shrink_to(256);
    }

    #[inline]
    pub fn note(&mut self, outermost: &Mapper, row: Row<'_>) {
        let Some(equal) = outermost.equal_rows.as_ref().filter(|equal| !equal.seen.get()) else { return };
        self.text.clear();
        for value in equal.columns.iter().map(|column| row.get(*column)) {
            value.write_exact(&mut self.text);
            self.text.push(if value.is_null() { '\0' } else { '\u{1}' });
        }
        if self.hashes.len() < REMEMBERED_ROWS && !self.hashes.insert(self.hasher.hash_one(&self.text)) {
            equal.seen.set();
        }
    }
}

impl ResultPlan {
    /// What has been lost in the rows so far.
    pub fn losses(&self) -> Vec<Fault> {
        let mut losses = Vec::new();
        add_losses(&self.mapper, &mut losses);
        losses.into_iter().map(|loss| loss.at(&self.place)).collect()
    }
}

fn add_losses(mapper: &Mapper, losses: &mut Vec<Fault>) {
    const MEND: &str = "select a column that tells the rows apart, and map it with <id>";
    if let Some(equal) = mapper.equal_rows.as_ref().filter(|equal| equal.seen.get()) {
        let subjects = equal.subjects.join(" or ");
        losses.push(
            Fault::failure(format!("equal rows were merged into one, for lack of an id in {subjects}")).help(MEND),
        );
    }
    for join in &mapper.joins {
        if join.is_replaced.get() {
            let message =
                format!("rows that differ in \"{}\" were merged into one, and only the last is kept", join.name);
            losses.push(Fault::failure(message).help(format!("{MEND}, or make \"{}\" a list", join.name)));
        }
    }
    let joined = mapper.joins.iter().map(|join| &join.mapper);
    let inner = joined.chain(mapper.lookups.iter().map(|lookup| &lookup.mapper)).chain(mapper.cases());
    inner.for_each(|inner| add_losses(inner, losses));
}
