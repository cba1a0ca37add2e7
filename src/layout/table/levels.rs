//! The levels of a table's groups, and the rows at which groups start.

use crate::fault::{At, Fault, OrFail, Result, suggest};
use crate::layout::fingerprints::Fingerprints;
use crate::layout::{Context, Record};
use crate::value::total::{is_same, write_identity};
use crate::value::{Scalar, Value};

/// One level of groups.
pub struct Level {
    /// A new value in this field starts a new group.
    pub key: usize,
    /// The fields that are merged over a group.
    pub fields: Vec<usize>,
}

/// The levels of `group_by`, or else the parents of a nested result. Outermost first.
pub fn levels(context: &Context<'_>) -> Result<Vec<Level>> {
    if context.section.group_by().is_empty() {
        let nesting = context.fields.nesting.iter();
        return Ok(nesting.map(|nest| Level { key: nest.key, fields: nest.fields.clone() }).collect());
    }
    let level = |name| context.field(name).map(|key| Level { key, fields: vec![key] });
    context.section.group_by().iter().map(level).collect()
}

/// The level that `per` or `subtotals` names by one of its fields.
pub fn level_named(name: &At<String>, levels: &[Level], context: &Context<'_>) -> Result<usize> {
    let field = context.field(name)?;
    levels.iter().position(|level| level.fields.contains(&field)).ok_or_else(|| {
        let names = levels.iter().flat_map(|level| &level.fields).map(|field| &context.fields.list[*field].name);
        let hint = suggest(name, "Add it to `group_by`. The groups are", names);
        Fault::definition(format!("\"{name}\" is not a group")).at(&name.place).help(hint)
    })
}

/// Replaces a value, and keeps its room for text.
#[inline]
pub fn assign(held: &mut Scalar, value: Value<'_>) {
    match (held, value) {
        (Scalar::Text(held), Value::Text(text)) | (Scalar::Decimal(held), Value::Decimal(text)) => {
            text.clone_into(held)
        }
        (held, value) => *held = value.to_scalar(),
    }
}

/// Watches some fields for a change from one row to the next.
pub struct Keys {
    /// Each field with its last value.
    last: Vec<(usize, Scalar)>,
    has_row: bool,
}

impl Keys {
    pub fn new(fields: impl Iterator<Item = usize>) -> Self {
        Self { last: fields.map(|field| (field, Scalar::Null)).collect(), has_row: false }
    }

    /// How many leading fields are as in the row before.
    #[inline]
    pub fn advance(&mut self, record: Record<'_>) -> usize {
        let is_kept = |(field, last): &&(usize, Scalar)| is_same(record.get(*field), last.as_value());
        let kept = if self.has_row { self.last.iter().take_while(is_kept).count() } else { 0 };
        self.last[kept..].iter_mut().for_each(|(field, last)| assign(last, record.get(*field)));
        self.has_row = true;
        kept
    }
}

/// Says which groups a row starts, and refuses a group that has ended before.
pub struct Boundaries<'a> {
    context: Context<'a>,
    keys: Keys,
    /// The row at which the open group of each level started.
    starts: Vec<u64>,
    /// `None` for a nested result, whose parents are numbered and so cannot repeat.
    seen: Option<Fingerprints<'a>>,
    identity: String,
}

impl<'a> Boundaries<'a> {
    pub fn new(levels: &[Level], context: &Context<'a>) -> Self {
        Self {
            context: context.clone(),
            keys: Keys::new(levels.iter().map(|level| level.key)),
            starts: vec![0; levels.len()],
            seen: (!context.section.group_by().is_empty()).then(|| Fingerprints::new(context.spill_dir)),
            identity: String::new(),
        }
    }

    /// How many of the outer levels go on with their groups in this row. The others start new ones.
    #[inline]
    pub fn advance(&mut self, record: Record<'_>, row: u64) -> Result<usize> {
        let kept = self.keys.advance(record);
        (kept..self.starts.len()).try_for_each(|level| self.start(level, row))?;
        Ok(kept)
    }

    fn start(&mut self, level: usize, row: u64) -> Result<()> {
        self.starts[level] = row;
        let Some(seen) = &mut self.seen else { return Ok(()) };
        let (value, parent) =
            (self.keys.last[level].1.as_value(), level.checked_sub(1).map_or(0, |up| self.starts[up]));
        self.identity.clear();
        for number in [level as u64, parent] {
            self.identity.extend([itoa::Buffer::new().format(number), " "]);
        }
        write_identity(value, &mut self.identity);
        let Some(first) = seen.add(&self.identity, row).or_fail(|| cannot_spill(&self.context))? else { return Ok(()) };
        let name = &self.context.section.group_by()[level];
        let group = if value.is_null() { format!("{name} NULL") } else { format!("{name} \"{value:.60}\"") };
        Err(out_of_order(&self.context, &group, first, row).at(&name.place))
    }

    pub fn finish(self) -> Result<()> {
        let Some(seen) = self.seen else { return Ok(()) };
        let Some((first, row)) = seen.finish().or_fail(|| cannot_spill(&self.context))? else { return Ok(()) };
        Err(out_of_order(&self.context, "a group", first, row).at(&self.context.section.group_by()[0].place))
    }
}

fn cannot_spill(context: &Context<'_>) -> String {
    format!("cannot use a temporary file in {}", context.spill_dir.display())
}

fn out_of_order(context: &Context<'_>, group: &str, first: u64, row: u64) -> Fault {
    let names: Vec<&str> = context.section.group_by().iter().map(|name| name.as_str()).collect();
    let owner = context.owner();
    Fault::failure(format!(
        "the rows of {owner} are not in group order: {group} starts at row {first} and again at row {row}"
    ))
    .help(format!("sort the query with ORDER BY {}", names.join(", ")))
    .note("if it is sorted so, its collation may take values for equal that differ in case, accents or spaces")
}
