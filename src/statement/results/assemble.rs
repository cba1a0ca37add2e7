//! Rows into objects, one parent at a time.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use super::chunks::{Chain, Chunk};
use super::losses::RowMemory;
use super::object::{Item, Object};
use super::plan::{Fetch, FetchedRows, LookupRead, Mapper, ResultPlan, Row, argument_of};
use crate::fault::{Fault, Result};
use crate::value::{Field, RowBatch, Value};

/// Keys that are remembered, in 9 MB, to notice one that comes back.
pub const REMEMBERED_KEYS: usize = 900_000;
/// Rows of one parent that are held, where it can be handed on in chunks.
const CHUNK_ROWS: usize = 10_000;

/// Gathers the adjacent rows of each parent.
#[derive(Default)]
pub struct Parents {
    /// Parents that are still to be passed over, and are not built.
    skip: u64,
    /// The open parent, unless it is being passed over.
    open: Option<Object>,
    /// Empty when the next row cannot belong to the open parent.
    open_key: String,
    key: String,
    earlier: HashSet<u64>,
    hasher: RandomState,
    assembler: Assembler,
    /// Present when parents may be cut into chunks.
    chain: Option<Chain>,
    /// Rows in `open`.
    held: usize,
    /// The latest chunk was not its parent's last.
    is_cut: bool,
}

impl Parents {
    pub fn new(skip: u64) -> Self {
        Self { skip, ..Self::default() }
    }

    /// Lets a large parent come in chunks, if its shape allows that.
    pub fn allow_chunks(&mut self, plan: &ResultPlan) {
        self.chain = self.chain.take().or_else(|| Chain::of(plan));
    }

    /// Whether the next chunk belongs to the same parent as the latest.
    pub fn is_within_parent(&self) -> bool {
        self.is_cut
    }

    /// The chunk that this row ends, if any. The row itself has then not been taken, and must be pushed again.
    pub fn push(
        &mut self,
        plan: &ResultPlan,
        rows: &RowBatch,
        index: usize,
        fetch: &mut dyn Fetch,
    ) -> Result<Option<Chunk>> {
        let row = Row::new(rows, index);
        let mapper = plan.mapper.choose(row)?;
        self.key.clear();
        let is_same = write_key(mapper, row, &mut self.key) && self.key == self.open_key;
        if self.open.is_some() && (!is_same || (self.held >= CHUNK_ROWS && self.chain.is_some())) {
            return self.release(plan, is_same);
        }
        if !is_same {
            self.remember(plan, mapper, row)?;
            std::mem::swap(&mut self.key, &mut self.open_key);
            if self.skip > 0 {
                self.skip -= 1;
                return Ok(None);
            }
        }
        if self.open.is_none() && (!is_same || self.is_cut) {
            self.assembler.forget();
            (self.open, self.held) = (Some(create(mapper, row, fetch)?), 0);
        }
        self.held += 1;
        if self.open.is_some() {
            self.assembler.rows.note(&plan.mapper, row);
        }
        self.open.as_mut().map_or(Ok(()), |open| self.assembler.join(mapper, row, open, fetch)).map(|()| None)
    }

    /// Parents that were to be passed over, and have not come.
    pub fn left_to_skip(&self) -> u64 {
        self.skip
    }

    /// The last chunk.
    pub fn finish(&mut self, plan: &ResultPlan) -> Result<Option<Chunk>> {
        self.release(plan, false)
    }

    fn release(&mut self, plan: &ResultPlan, is_cut: bool) -> Result<Option<Chunk>> {
        let Some(object) = self.open.take() else { return Ok(None) };
        let was_cut = std::mem::replace(&mut self.is_cut, is_cut);
        match &mut self.chain {
            Some(chain) if was_cut || is_cut => chain.chunk(object, !was_cut, plan).map(Some),
            _ => Ok(Some(Chunk { object, resumed: 0, is_redundant: false })),
        }
    }

    fn remember(&mut self, plan: &ResultPlan, mapper: &Mapper, row: Row<'_>) -> Result<()> {
        if self.key.is_empty() {
            return Ok(());
        }
        let hash = self.hasher.hash_one(&self.key);
        if self.earlier.contains(&hash) {
            let key = mapper.key.iter().map(|column| (*column, row.get(*column)));
            return Err(not_adjacent(plan, key, "begin the order with"));
        }
        if self.earlier.len() < REMEMBERED_KEYS {
            self.earlier.insert(hash);
        }
        Ok(())
    }
}

/// `key` has columns with their values. `mend` says where in the order those columns belong.
pub fn not_adjacent<'v>(plan: &ResultPlan, key: impl Iterator<Item = (usize, Value<'v>)>, mend: &str) -> Fault {
    let (names, values): (Vec<_>, Vec<_>) =
        key.map(|(column, value)| (plan.columns[column].name.as_str(), format!("\"{value}\""))).unzip();
    let (names, values) = (names.join(", "), values.join(", "));
    Fault::failure(format!("the rows with {names} = {values} are not adjacent"))
        .at(&plan.place)
        .help(format!("a stream cannot go back to an earlier parent: {mend} ORDER BY {names}"))
}

/// Finds each row's objects among those that are held, in whatever order the rows come.
#[derive(Default)]
struct Assembler {
    /// The way from the top to the list that is being filled.
    path: String,
    /// The position of each object in its list, by that list's path and its own key.
    known: HashMap<String, usize>,
    rows: RowMemory,
}

impl Assembler {
    fn forget(&mut self) {
        // Clearing takes as long as the table is large, and one parent may have made it so.
        self.known.clear();
        self.known.shrink_to(256);
        self.rows.forget();
    }

    fn place(&mut self, mapper: &Mapper, row: Row<'_>, list: &mut Vec<Object>, fetch: &mut dyn Fetch) -> Result<()> {
        let (mapper, outer) = (mapper.choose(row)?, self.path.len());
        let has_key = write_key(mapper, row, &mut self.path);
        let position = match self.known.get(&self.path).filter(|_| has_key) {
            Some(position) => *position,
            None => {
                self.known.extend(has_key.then(|| (self.path.clone(), list.len())));
                list.push(create(mapper, row, fetch)?);
                list.len() - 1
            }
        };
        self.path.truncate(outer);
        push_number(position, &mut self.path);
        self.join(mapper, row, &mut list[position], fetch)?;
        self.path.truncate(outer);
        Ok(())
    }

    fn join(&mut self, mapper: &Mapper, row: Row<'_>, object: &mut Object, fetch: &mut dyn Fetch) -> Result<()> {
        for join in &mapper.joins {
            if let Some(Item::Objects(list)) = object.0.get_mut(join.member)
                && join.not_null.iter().any(|column| !row.get(*column).is_null())
            {
                let outer = self.path.len();
                push_number(join.member, &mut self.path);
                self.place(&join.mapper, row, list, fetch)?;
                // Without a key, every row makes an object, and equal ones cannot be told from others.
                if !join.is_list && list.len() > 1 && !join.mapper.key.is_empty() {
                    join.is_replaced.set();
                }
                self.path.truncate(outer);
            }
        }
        Ok(())
    }
}

fn push_number(number: usize, out: &mut String) {
    out.push_str(itoa::Buffer::new().format(number));
    out.push('/');
}

/// Writes nothing and gives false when the row has no key, as when it is all NULL.
fn write_key(mapper: &Mapper, row: Row<'_>, out: &mut String) -> bool {
    if mapper.key.iter().all(|column| row.get(*column).is_null()) {
        return false;
    }
    out.push('=');
    push_number(mapper.map, out);
    for value in mapper.key.iter().map(|column| row.get(*column)) {
        let start = out.len();
        value.write_exact(out);
        let length = out.len() - start;
        // With its length after it, no value can pass for part of its neighbour.
        out.push(if value.is_null() { '!' } else { ':' });
        push_number(length, out);
    }
    true
}

fn create(mapper: &Mapper, row: Row<'_>, fetch: &mut dyn Fetch) -> Result<Object> {
    let mut object = Object(Vec::with_capacity(mapper.values.len() + mapper.joins.len() + mapper.lookups.len()));
    for (member, read) in &mapper.values {
        object.set(*member, Item::Value(read.value(row)?.to_scalar()));
    }
    for join in &mapper.joins {
        object.set(join.member, Item::Objects(Vec::new()));
    }
    for lookup in &mapper.lookups {
        object.set(lookup.member, Item::Objects(look_up(lookup, row, fetch)?));
    }
    Ok(object)
}

fn look_up(lookup: &LookupRead, row: Row<'_>, fetch: &mut dyn Fetch) -> Result<Vec<Object>> {
    let values = || lookup.arguments.iter().map(|(_, column)| row.get(*column));
    let nulls = values().filter(Value::is_null).count();
    if nulls == lookup.arguments.len() || (nulls > 0 && lookup.needs_every_argument) {
        return Ok(Vec::new());
    }
    let table =
        fetch.fetch(&lookup.statement, &argument_of(&lookup.arguments, |column| row.get(column).to_scalar()))?;
    let moved = moved_columns(lookup, &table).map_err(|fault| lookup.statement.blame(fault))?;
    let (mut assembler, mut objects) = (Assembler::default(), Vec::new());
    for (batch, index) in table.batches.iter().flat_map(|batch| (0..batch.len()).map(move |index| (batch, index))) {
        let mut row = Row::new(batch, index);
        row.moved = moved.as_deref();
        assembler.rows.note(&lookup.mapper, row);
        assembler.place(&lookup.mapper, row, &mut objects, fetch)?;
    }
    if objects.len() > 1 && !lookup.is_list {
        let key = values().map(|value| format!("\"{value}\"")).collect::<Vec<_>>().join(", ");
        let fault = Fault::failure(format!("it returned {} results for {key}, where one is expected", objects.len()));
        return Err(lookup.statement.blame(fault));
    }
    Ok(objects)
}

/// Where the planned columns are in `table`, unless they are all in place.
fn moved_columns(lookup: &LookupRead, table: &FetchedRows) -> Result<Option<Vec<Option<usize>>>> {
    let (planned, returned) = (&lookup.columns, &table.fields);
    if planned.iter().map(|field| &field.name).eq(returned.iter().map(|field| &field.name)) {
        return Ok(None);
    }
    let position =
        |among: &[Field], field: &Field| among.iter().position(|other| other.name.eq_ignore_ascii_case(&field.name));
    if let Some(new) = returned.iter().find(|field| !lookup.columns_are_expected && position(planned, field).is_none())
    {
        return Err(Fault::failure(format!("it returns the column \"{}\" for only some parents", new.name))
            .help("a nested select must return the same columns each time"));
    }
    Ok(Some(planned.iter().map(|own| position(returned, own)).collect()))
}
