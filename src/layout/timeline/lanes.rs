//! The hierarchy at the left of a roadmap, and the bars of each of its lanes.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::bar::Bar;
use crate::fault::Result;
use crate::layout::presentation::Presentation;
use crate::layout::{Context, Record};
use crate::value::{Scalar, Value};

/// The column of one field of `group_by`.
pub struct Level<'a> {
    field: usize,
    pub presentation: Presentation<'a>,
}

/// A lane's group at each level, outermost first.
pub type Path = Vec<usize>;

pub struct Lanes<'a> {
    pub levels: Vec<Level<'a>>,
    /// The label of each group, by its parent and its value. Groups are numbered as they first appear.
    groups: IndexMap<(Option<usize>, Option<String>), Scalar>,
    /// The order of paths keeps each group's lanes together, however the rows arrive.
    pub bars: BTreeMap<Path, Vec<Bar>>,
}

impl<'a> Lanes<'a> {
    pub fn new(context: &Context<'a>) -> Result<Self> {
        let level = |field| Presentation::of_field(context, field).map(|presentation| Level { field, presentation });
        let levels =
            context.section.group_by().iter().map(|name| context.field(name).and_then(level)).collect::<Result<_>>()?;
        Ok(Self { levels, groups: IndexMap::new(), bars: BTreeMap::new() })
    }

    /// Puts a bar in the lane that its row names.
    pub fn add(&mut self, bar: Bar, record: Record<'_>) {
        let mut path = Path::with_capacity(self.levels.len());
        for level in &self.levels {
            let value = record.get(level.field);
            let group = self.groups.entry((path.last().copied(), (!value.is_null()).then(|| value.to_string())));
            path.push(group.index());
            group.or_insert_with(|| level.presentation.show(value).to_scalar());
        }
        self.bars.entry(path).or_default().push(bar);
    }

    pub fn label(&self, group: usize) -> Value<'_> {
        self.groups[group].as_value()
    }

    /// The values that name a row's lane, for a message.
    pub fn names_of(&self, record: Record<'_>) -> impl Iterator<Item = String> {
        self.levels.iter().map(move |level| record.get(level.field).to_string())
    }
}
