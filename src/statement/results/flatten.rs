//! Objects into rows: a parent's values repeat beside each of its children, and several lists run side by side.

use super::chunks::Chunk;
use super::object::{Form, Object, Shape};
use super::plan::{Read, ResultPlan};
use crate::value::{Branch, Field, Fields, Kind, Nest, RowBatch, Value};

#[derive(Default)]
pub struct Flattener {
    fields: Fields,
    /// For each field, how it comes from the statement's own result.
    reads: Vec<Option<Read>>,
    root: Cursor,
    /// The parent that is being written.
    open: Option<Object>,
    /// For each level of parents, its hidden key in the last row of the latest chunk.
    last_keys: Vec<i64>,
}

/// One place in the shape, and how far the rows have come through its objects.
#[derive(Default)]
struct Cursor {
    /// Its member in the shape around it.
    member: usize,
    is_list: bool,
    /// Members with their fields.
    values: Vec<(usize, usize)>,
    inner: Vec<Cursor>,
    /// The hidden field that tells its objects apart, if they are merged over their children.
    key_field: Option<usize>,
    /// The hidden field of its [`Branch`].
    branch_field: Option<usize>,
    index: usize,
    /// Objects that it has left behind.
    passed: i64,
}

impl Flattener {
    pub fn new(plan: &ResultPlan) -> Self {
        let mut own = Self::default();
        own.fields.ignores_underscores = plan.maps_to_camel_case;
        let mut root = own.cursor(&plan.shape, "", false);
        own.nest(&mut root);
        own.add_branches(&mut root, &plan.shape, None);
        Self { root, ..own }
    }

    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// `None` for a field that a nested select gives.
    pub fn read_of(&self, field: usize) -> Option<&Read> {
        self.reads.get(field)?.as_ref()
    }

    /// Fields come in the order of the map, but those of lists last, so that parents stand left of their children.
    fn cursor(&mut self, shape: &Shape, path: &str, fetched: bool) -> Cursor {
        let mut members: Vec<_> = shape.members.iter().enumerate().collect();
        members.sort_by_key(|(_, member)| matches!(member.form, Form::Nested { is_list: true, .. }));
        let mut cursor = Cursor::default();
        for (position, member) in members {
            let name = match path {
                "" => member.name.clone(),
                _ if shape.is_single_value => path.to_owned(),
                _ => format!("{path}.{}", member.name),
            };
            match &member.form {
                Form::Value { kind, read } => {
                    cursor.values.push((position, self.fields.list.len()));
                    self.fields.list.push(Field::new(name, *kind));
                    self.reads.push((!fetched).then(|| read.clone()));
                }
                Form::Nested { shape, is_list, is_fetched } => {
                    let inner = self.cursor(shape, &name, fetched || *is_fetched);
                    cursor.inner.push(Cursor { member: position, is_list: *is_list, ..inner });
                }
            }
        }
        cursor
    }

    /// Makes a level of parents of each cursor on the way to the deepest list.
    fn nest(&mut self, cursor: &mut Cursor) {
        if cursor.depth() == 0 {
            return;
        }
        let key = self.fields.list.len();
        cursor.key_field = Some(key);
        self.fields.list.push(Field { hidden: true, ..Field::new("parent", Some(Kind::Int)) });
        self.fields.nesting.push(Nest { key, fields: cursor.own_fields() });
        if let Some(list) = cursor.deepest_list() {
            self.nest(list);
        }
    }

    /// Makes a branch of each cursor inside `cursor`, whose own branch is `parent`.
    fn add_branches(&mut self, cursor: &mut Cursor, shape: &Shape, parent: Option<usize>) {
        for inner in &mut cursor.inner {
            let member = &shape.members[inner.member];
            let Form::Nested { shape, is_list, .. } = &member.form else { continue };
            let Fields { list, branches, .. } = &mut self.fields;
            inner.branch_field = Some(list.len());
            branches.push(Branch {
                path: parent.map_or(member.name.clone(), |outer| format!("{}.{}", branches[outer].path, member.name)),
                parent,
                is_list: *is_list,
                is_single_value: shape.is_single_value,
                key: list.len(),
                fields: inner.values.iter().map(|(_, field)| *field).collect(),
            });
            list.push(Field { hidden: true, ..Field::new("child", Some(Kind::Int)) });
            let own = branches.len() - 1;
            self.add_branches(inner, shape, Some(own));
        }
    }

    /// Whether the last parent is written to its end.
    pub fn is_idle(&self) -> bool {
        self.open.is_none()
    }

    pub fn start(&mut self, chunk: Chunk) {
        if chunk.is_redundant {
            return;
        }
        self.root.pass();
        let mut level = Some(&mut self.root);
        for key in self.last_keys.iter().take(chunk.resumed) {
            level = level.and_then(|cursor| {
                cursor.passed = *key;
                cursor.deepest_list()
            });
        }
        self.open = Some(chunk.object);
    }

    /// Writes the open parent's rows until it ends or the batch is full.
    pub fn write(&mut self, batch: &mut RowBatch) {
        let Some(parent) = self.open.take() else { return };
        let mut row = vec![Value::Null; self.fields.list.len()];
        loop {
            self.root.fill(Some(&parent), &mut row);
            row.iter().for_each(|value| batch.push(*value));
            if !self.root.advance(&parent) {
                let keys = self.fields.nesting.iter().map(|nest| row[nest.key]);
                self.last_keys.clear();
                self.last_keys.extend(keys.filter_map(|key| if let Value::Int(key) = key { Some(key) } else { None }));
                return;
            }
            if batch.is_full() {
                break;
            }
        }
        self.open = Some(parent);
    }
}

impl Cursor {
    /// Levels of lists within it.
    fn depth(&self) -> usize {
        self.inner.iter().map(Self::reach).max().unwrap_or(0)
    }

    fn reach(&self) -> usize {
        self.depth() + usize::from(self.is_list)
    }

    fn deepest_list(&mut self) -> Option<&mut Self> {
        let first_deepest = self.inner.iter_mut().rev().max_by_key(|inner| inner.reach())?;
        if first_deepest.is_list { Some(first_deepest) } else { first_deepest.deepest_list() }
    }

    /// Those that have one value for each of its objects.
    fn own_fields(&self) -> Vec<usize> {
        let single = self.inner.iter().filter(|inner| !inner.is_list).flat_map(Self::own_fields);
        let mut fields: Vec<usize> = self.values.iter().map(|(_, field)| *field).chain(single).collect();
        fields.sort_unstable();
        fields
    }

    fn current<'o>(&self, parent: &'o Object) -> Option<&'o Object> {
        let objects = parent.children(self.member);
        if self.is_list { objects.get(self.index) } else { objects.last() }
    }

    fn fill<'o>(&self, object: Option<&'o Object>, row: &mut [Value<'o>]) {
        for (member, field) in &self.values {
            row[*field] = object.map_or(Value::Null, |object| object.value(*member));
        }
        if let Some(field) = self.key_field {
            row[field] = Value::Int(self.passed);
        }
        if let Some(field) = self.branch_field {
            row[field] = object.map_or(Value::Null, |_| Value::Int(self.passed));
        }
        self.inner.iter().for_each(|inner| inner.fill(object.and_then(|object| inner.current(object)), row));
    }

    /// Moves every list within `object` on by a row. False when none has another.
    fn advance(&mut self, object: &Object) -> bool {
        let mut has_more = false;
        for inner in &mut self.inner {
            let Some(child) = inner.current(object) else { continue };
            if inner.advance(child) {
                has_more = true;
            } else if inner.is_list {
                inner.index += 1;
                inner.pass();
                has_more |= inner.current(object).is_some();
            }
        }
        has_more
    }

    /// Leaves an object behind, and starts again at the top of the lists within.
    fn pass(&mut self) {
        self.passed += 1;
        for inner in &mut self.inner {
            inner.index = 0;
            inner.pass();
        }
    }
}
