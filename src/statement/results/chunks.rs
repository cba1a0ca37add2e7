//! A parent that is too large to hold, handed on in chunks that add up to what it would have been.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use super::assemble::{REMEMBERED_KEYS, not_adjacent};
use super::object::{Form, Item, Object, Shape};
use super::plan::ResultPlan;
use crate::fault::Result;

/// A parent, or the next part of one.
pub struct Chunk {
    pub object: Object,
    /// The levels, from the parent down, at which its first row goes on with the last row of the chunk before.
    pub resumed: usize,
    /// It holds nothing that earlier chunks did not.
    pub is_redundant: bool,
}

/// Lists within lists, one at each level.
pub struct Chain {
    levels: Vec<Level>,
    /// The keys of the objects in the parent's earlier chunks, each with those of the objects around it.
    released: HashSet<u64>,
    hasher: RandomState,
}

struct Level {
    /// The list, in the object above.
    member: usize,
    /// The members that tell its objects apart, and their columns.
    key: Vec<(usize, usize)>,
    /// The key of its latest object.
    last: Option<u64>,
}

impl Chain {
    /// `None` when a parent must be whole: its lists run side by side, or differ from case to case.
    pub fn of(plan: &ResultPlan) -> Option<Self> {
        let (mut mapper, mut shape, mut levels) = (&plan.mapper, &plan.shape, Vec::new());
        while mapper.switch.is_none() {
            let mut lists = shape.members.iter().enumerate().filter(|(_, member)| holds_list(&member.form));
            let (member, inner) = match (lists.next().map(|(member, own)| (member, &own.form)), lists.next()) {
                (None, _) if !levels.is_empty() => {
                    return Some(Self { levels, released: HashSet::new(), hasher: RandomState::new() });
                }
                (Some((member, Form::Nested { shape, is_list: true, .. })), None) => (member, shape),
                _ => return None,
            };
            (mapper, shape) = (&mapper.joins.iter().find(|join| join.member == member)?.mapper, inner);
            // A handler could make two keys look alike.
            let plain =
                |column: &usize| mapper.values.iter().find(|(_, read)| read.column == *column && read.is_plain());
            let key = mapper.key.iter().map(|column| Some((plain(column)?.0, *column))).collect::<Option<_>>()?;
            levels.push(Level { member, key, last: None });
        }
        None
    }

    /// Takes out of `object` what the earlier chunks of its parent already had.
    pub fn chunk(&mut self, mut object: Object, is_first: bool, plan: &ResultPlan) -> Result<Chunk> {
        if is_first {
            self.released = HashSet::new();
            self.levels.iter_mut().for_each(|level| level.last = None);
        }
        let below = self.reconcile(&mut object, 0, 0, plan)?;
        let is_redundant = !is_first && object.children(self.levels[0].member).is_empty();
        Ok(Chunk { object, resumed: if is_first { 0 } else { 1 + below }, is_redundant })
    }

    /// Gives the levels from `depth` down at which the first row goes on with an earlier object.
    fn reconcile(&mut self, owner: &mut Object, depth: usize, outer: u64, plan: &ResultPlan) -> Result<usize> {
        let Some(Item::Objects(list)) = self.levels.get(depth).and_then(|level| owner.0.get_mut(level.member)) else {
            return Ok(0);
        };
        let mut resumed = 0;
        for (position, mut object) in std::mem::take(list).into_iter().enumerate() {
            let key = self.key(&object, depth, outer);
            let goes_on = std::mem::replace(&mut self.levels[depth].last, key) == key && position == 0;
            let Some(key) = key else {
                list.push(object);
                continue;
            };
            let is_known = goes_on || self.released.contains(&key);
            if self.released.len() < REMEMBERED_KEYS {
                self.released.insert(key);
            }
            match self.levels.get(depth + 1).map(|inner| inner.member) {
                None if is_known => continue,
                None => {}
                Some(_) if is_known && !goes_on => {
                    let key = self.levels[depth].key.iter().map(|(member, column)| (*column, object.value(*member)));
                    return Err(not_adjacent(plan, key, "after the parent's own columns, go on with"));
                }
                Some(inner) => {
                    let below = self.reconcile(&mut object, depth + 1, key, plan)?;
                    if goes_on && object.children(inner).is_empty() {
                        continue;
                    }
                    resumed = if goes_on { 1 + below } else { resumed };
                }
            }
            list.push(object);
        }
        Ok(resumed)
    }

    /// `None` for an object that no other row can be.
    fn key(&self, object: &Object, depth: usize, outer: u64) -> Option<u64> {
        let values = || self.levels[depth].key.iter().map(|(member, _)| object.value(*member));
        let texts: Vec<_> = values().map(|value| (value.is_null(), value.to_string())).collect();
        values().any(|value| !value.is_null()).then(|| self.hasher.hash_one((outer, texts)))
    }
}

fn holds_list(form: &Form) -> bool {
    match form {
        Form::Nested { shape: Shape { members, .. }, is_list, .. } => {
            *is_list || members.iter().any(|member| holds_list(&member.form))
        }
        Form::Value { .. } => false,
    }
}
