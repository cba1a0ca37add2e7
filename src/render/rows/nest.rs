//! Rows into objects, for JSON and XML. The rows of a nested result become parents with their children again.
//!
//! An object is written as soon as its first row comes, and stays open while its first list streams. Lists that run
//! beside that one are held as text until the object ends, and the statement has held them whole before.

use std::marker::PhantomData;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::text_file::TextFile;
use super::{Names, RowWriter, Target, in_column};
use crate::document::{Row, Schema, Table};
use crate::fault::Result;
use crate::value::Value;
use crate::value::total::Number;

/// The text before something, and the text after it.
pub type Around = [&'static str; 2];

/// How a format spells objects and lists.
pub trait Markup: Send + 'static {
    const OBJECT: Around;
    /// Between two members of an object.
    const SEPARATOR: &'static str;
    const LIST: List;

    /// What stands around the member of this name.
    fn member(name: &str) -> [String; 2];
    /// The whole member, where it is NULL.
    fn null_member(name: &str) -> String;
    fn write_value(value: Value<'_>, out: &mut String) -> Result<()>;
}

#[derive(Clone, Copy)]
pub struct List {
    pub whole: Around,
    pub item: Around,
    pub separator: &'static str,
}

/// `rows` is the list that fills the file.
pub fn create<M: Markup>(target: &Target<'_>, rows: List) -> Result<Box<dyn RowWriter>> {
    let mut file = TextFile::utf8(target.path)?;
    file.text.push_str(rows.whole[0]);
    let schema = &target.table.schema;
    let is_inside = |column: &usize| schema.branches.iter().any(|branch| branch.fields.contains(column));
    let own: Vec<usize> = (0..schema.columns.len()).filter(|column| !is_inside(column)).collect();
    let root = Node { list: Some(rows), key: schema.parent_key, ..Node::new(schema, None, &own) };
    Ok(Box::new(Objects::<M> { file, root, table: Arc::clone(target.table), end: rows.whole[1] }))
}

struct Objects<M> {
    file: TextFile,
    root: Node<M>,
    table: Arc<Table>,
    end: &'static str,
}

impl<M: Markup> RowWriter for Objects<M> {
    /// Each part numbers its parents anew.
    fn begin_table(&mut self, _: &Arc<Table>, _: Option<&str>) -> Result<()> {
        self.root.close_object(&mut self.file.text);
        Ok(())
    }

    fn write_row(&mut self, row: Row<'_>) -> Result<()> {
        self.root.push(row, &self.table.schema, &mut self.file.text)?;
        self.file.pass_on()
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.root.close_object(&mut self.file.text);
        self.file.text.push_str(self.end);
        self.file.finish()
    }
}

/// The text around one member of an object, with the separator that comes before it.
#[derive(Default)]
struct Tags {
    before: String,
    after: String,
    null: String,
}

/// One place in the objects: the rows themselves, or a branch.
struct Node<M> {
    tags: Tags,
    /// `None` where there is at most one object.
    list: Option<List>,
    /// The cell that tells its objects apart. Without one, each row has a new object.
    key: Option<usize>,
    is_single_value: bool,
    /// Cells, in ascending order.
    values: Vec<(usize, Tags)>,
    /// The objects inside it that hold no list, and so are whole in its first row.
    singles: Vec<Self>,
    /// The others, the deepest first. Each has the text that waits for the first to end.
    lists: Vec<(Self, String)>,
    /// The key of the open object.
    open: Option<i64>,
    /// Whether the object around it has had any of its objects.
    has_objects: bool,
    markup: PhantomData<M>,
}

impl<M: Markup> Node<M> {
    fn new(schema: &Schema, branch: Option<usize>, columns: &[usize]) -> Self {
        let own = branch.map(|index| &schema.branches[index]);
        let prefix = own.map(|branch| format!("{}.", branch.path)).unwrap_or_default();
        let (mut names, mut separator) = (Names::default(), "");
        let mut tags_for = |name: &str| {
            let name = names.take(name.strip_prefix(&prefix).unwrap_or(name));
            let ([before, after], lead) = (M::member(&name), std::mem::replace(&mut separator, M::SEPARATOR));
            Tags { before: format!("{lead}{before}"), after, null: format!("{lead}{}", M::null_member(&name)) }
        };
        let values: Vec<_> = columns.iter().map(|cell| (*cell, tags_for(&schema.columns[*cell].name))).collect();

        let inner = schema.branches.iter().enumerate().filter(|(_, inner)| inner.parent == branch);
        let mut inner: Vec<_> = inner.map(|(at, inner)| (Self::new(schema, Some(at), &inner.fields), inner)).collect();
        inner.retain(|(node, _)| node.values.len() + node.singles.len() + node.lists.len() > 0);
        inner.sort_by_key(|(node, _)| (node.depth() > 0, std::cmp::Reverse(node.depth())));
        let inner = inner.into_iter().map(|(node, branch)| Self { tags: tags_for(&branch.path), ..node });
        let (singles, lists): (Vec<_>, Vec<_>) = inner.partition(|node| node.depth() == 0);
        Self {
            tags: Tags::default(),
            list: own.is_some_and(|branch| branch.is_list).then_some(M::LIST),
            key: own.map(|branch| branch.key),
            is_single_value: own.is_some_and(|branch| branch.is_single_value) && values.len() == 1,
            values,
            singles,
            lists: lists.into_iter().map(|node| (node, String::new())).collect(),
            open: None,
            has_objects: false,
            markup: PhantomData,
        }
    }

    /// Levels of lists, its own included.
    fn depth(&self) -> usize {
        self.lists.first().map_or(0, |(deepest, _)| deepest.depth()) + usize::from(self.list.is_some())
    }

    /// Takes a row of the object around it.
    fn push(&mut self, row: Row<'_>, schema: &Schema, out: &mut String) -> Result<()> {
        let key = match self.key.map(|cell| row.cells().nth(cell).map(|cell| cell.value)) {
            None => None,
            Some(Some(Value::Int(key))) => Some(key),
            Some(_) => return Ok(()),
        };
        let is_new = if self.list.is_some() { key.is_none() || key != self.open } else { !self.has_objects };
        if is_new {
            self.close_object(out);
            self.open = key.or(Some(0));
            self.open_object(row, schema, out)?;
        }
        let mut lists = self.lists.iter_mut();
        lists.next().map_or(Ok(()), |(first, _)| first.push(row, schema, out))?;
        lists.try_for_each(|(list, held)| list.push(row, schema, held))
    }

    fn open_object(&mut self, row: Row<'_>, schema: &Schema, out: &mut String) -> Result<()> {
        let is_first = !std::mem::replace(&mut self.has_objects, true);
        match self.list {
            Some(list) => out.extend([if is_first { "" } else { list.separator }, list.item[0]]),
            None => out.push_str(&self.tags.before),
        }
        out.push_str(if self.is_single_value { "" } else { M::OBJECT[0] });
        let (mut cells, mut passed) = (row.cells(), 0);
        for (cell, tags) in &self.values {
            let value = cells.nth(cell - passed).map_or(Value::Null, |cell| cell.value);
            passed = cell + 1;
            let written = match value {
                _ if self.is_single_value => write_value::<M>(value, out),
                Value::Null => {
                    out.push_str(&tags.null);
                    continue;
                }
                _ => {
                    out.push_str(&tags.before);
                    write_value::<M>(value, out).map(|()| out.push_str(&tags.after))
                }
            };
            written.map_err(|fault| in_column(fault, &schema.columns[*cell]))?;
        }
        for single in &mut self.singles {
            single.push(row, schema, out)?;
            single.end_member(out);
        }
        for (index, (list, held)) in self.lists.iter_mut().enumerate() {
            list.begin_member(if index == 0 { out } else { held });
        }
        Ok(())
    }

    fn close_object(&mut self, out: &mut String) {
        if self.open.take().is_none() {
            return;
        }
        for (list, held) in &mut self.lists {
            out.push_str(held);
            held.clear();
            list.end_member(out);
        }
        out.push_str(if self.is_single_value { "" } else { M::OBJECT[1] });
        out.push_str(self.list.map_or("", |list| list.item[1]));
    }

    /// A list is there even without objects. A single object begins only with its row.
    fn begin_member(&self, out: &mut String) {
        if let Some(list) = self.list {
            out.extend([&self.tags.before, list.whole[0]]);
        }
    }

    fn end_member(&mut self, out: &mut String) {
        self.close_object(out);
        match (self.list, std::mem::take(&mut self.has_objects)) {
            (Some(list), _) => out.extend([list.whole[1], &self.tags.after]),
            (None, true) => out.push_str(&self.tags.after),
            (None, false) => out.push_str(&self.tags.null),
        }
    }
}

/// A program wants the amount of money, and not its spelling.
#[inline]
fn write_value<M: Markup>(value: Value<'_>, out: &mut String) -> Result<()> {
    if matches!(value, Value::Money(..))
        && let Some(amount) = Number::of(value)
    {
        return M::write_value(amount.as_exact(&mut String::new()), out);
    }
    M::write_value(value, out)
}

/// Appends a value that needs no escapes, as JSON and XML Schema spell it: with a `T` in timestamps, bytes as Base64.
#[inline]
pub fn write_plain(value: Value<'_>, out: &mut String) {
    let start = out.len();
    match value {
        Value::Bytes(bytes) => BASE64_STANDARD.encode_string(bytes, out),
        _ => value.write_exact(out),
    }
    if matches!(value, Value::DateTime(_) | Value::Instant(..))
        && let Some(space) = out[start..].find(' ')
    {
        out.replace_range(start + space..=start + space, "T");
    }
}
