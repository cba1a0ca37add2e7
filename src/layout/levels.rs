//! The levels of a table's groups, and the rows at which groups start.

use super::expression::Source;
use super::fingerprints::Fingerprints;
use crate::fault::{At, Fault, Result, suggest};
use crate::layout::{Context, Record};
use crate::project::{GroupStyle, LayoutKeys, WindowKind};
use crate::value::total::{is_same, may_collate_alike, write_identity};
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

    /// Watches the parents of a nested result.
    pub fn of_parents(context: &Context<'_>) -> Self {
        Self::new(context.fields.nesting.iter().map(|nest| nest.key))
    }

    /// How many leading fields are as in the row before.
    #[inline]
    pub fn advance(&mut self, record: Record<'_>) -> usize {
        self.advance_noting(record, |_, _| {})
    }

    /// `changed` gets the first field that is not, with the value that it had.
    #[inline]
    fn advance_noting(&mut self, record: Record<'_>, changed: impl FnOnce(usize, Value<'_>)) -> usize {
        let is_kept = |(field, last): &&(usize, Scalar)| is_same(record.get(*field), last.as_value());
        let kept = if self.has_row { self.last.iter().take_while(is_kept).count() } else { 0 };
        if let Some((field, last)) = self.last.get(kept) {
            changed(*field, last.as_value());
        }
        self.last[kept..].iter_mut().for_each(|(field, last)| assign(last, record.get(*field)));
        self.has_row = true;
        kept
    }
}

/// How many levels go on in a row from the row before.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub groups: usize,
    /// Of the parents of a nested result.
    pub parents: usize,
}

/// Tells the rows in which a value only stands again, because it belongs to a group or a parent. It counts once.
#[derive(Clone, Copy, Default)]
pub struct Repeats {
    group: Option<usize>,
    parent: Option<usize>,
}

impl Repeats {
    pub fn new(source: &Source, levels: &[Level], context: &Context<'_>) -> Self {
        let is_in_each_row =
            matches!(&context.section.layout, LayoutKeys::Table(keys) if keys.style() == GroupStyle::Repeated);
        Self {
            group: level_of(source, levels.iter().map(|level| &level.fields), context).filter(|_| !is_in_each_row),
            parent: level_of(source, context.fields.nesting.iter().map(|nest| &nest.fields), context),
        }
    }

    #[inline]
    pub fn at(self, position: Position) -> bool {
        self.group.is_some_and(|level| level < position.groups)
            || self.parent.is_some_and(|level| level < position.parents)
    }

    pub fn is_possible(self) -> bool {
        self.group.or(self.parent).is_some()
    }
}

/// The level over whose groups a value cannot change. A share of a group's value belongs to the group too.
fn level_of<'f>(source: &Source, levels: impl Iterator<Item = &'f Vec<usize>>, context: &Context<'_>) -> Option<usize> {
    let mut levels: Vec<Vec<usize>> = levels.cloned().collect();
    for (window, expression) in context.section.windows(|name| context.fields.position(name).is_some()) {
        let own = context.fields.list.iter().position(|field| field.name == window.field_name());
        let term = Source::new(&window.term, &expression, context).ok();
        let level = term.and_then(|term| term.level(levels.iter().map(Vec::as_slice)));
        let group = window.group.as_ref().and_then(|name| context.fields.position(name));
        let within = group.and_then(|group| levels.iter().position(|fields| fields.contains(&group)));
        if let Some((own, level)) = own.zip(level).filter(|_| window.kind != WindowKind::RowNumber) {
            levels[level.max(within.unwrap_or(0))].push(own);
        }
    }
    source.level(levels.iter().map(Vec::as_slice))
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
        let context = &self.context;
        let kept =
            self.keys.advance_noting(record, |field, last| warn_if_alike(context, field, last, record.get(field)));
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
        let Some(first) = seen.add(&self.identity, row)? else { return Ok(()) };
        let name = &self.context.section.group_by()[level];
        let group = if value.is_null() { format!("{name} NULL") } else { format!("{name} \"{value:.60}\"") };
        Err(out_of_order(&self.context, &group, first, row).at(&name.place))
    }

    pub fn finish(&mut self) -> Result<()> {
        let Some(seen) = self.seen.take() else { return Ok(()) };
        let Some((first, row)) = seen.first_repeat()? else { return Ok(()) };
        Err(out_of_order(&self.context, "a group", first, row).at(&self.context.section.group_by()[0].place))
    }
}

/// A database that ignores case sorts "acme" and "ACME" together, and its user takes them for one group.
pub fn warn_if_alike(context: &Context<'_>, field: usize, one: Value<'_>, other: Value<'_>) {
    if let (Value::Text(one), Value::Text(other)) = (one, other)
        && may_collate_alike(one, other)
    {
        let name = &context.fields.list[field].name;
        context.warnings.add(format!(
            "{} has groups of {name} that differ only in case, accents or spaces, such as \"{:.40}\". They are kept \
             apart, whatever the database's collation says; to join them, select one spelling",
            context.owner(),
            one.min(other),
        ));
    }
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
