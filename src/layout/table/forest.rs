//! Rows that name their parents, put in the order of a tree. No step recurses, so a tree may have any depth.

use std::collections::HashMap;

use crate::value::Value;
use crate::value::total::Number;

/// Stands for no node.
const NONE: u32 = u32::MAX;

/// Nodes are numbered in the order of their rows, from 0.
#[derive(Default)]
pub struct Forest {
    /// Each id that a row has or names gets a slot.
    slots: HashMap<Box<str>, u32>,
    /// The node that has the id of each slot.
    owners: Vec<u32>,
    /// The slot that each node names as its parent.
    parents: Vec<u32>,
}

/// A node as it is shown: each before its descendants, and siblings in the order of their rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Visit {
    pub node: u32,
    pub depth: u32,
}

/// An id as text, so that 7, 7.0 and "7" are one, as they are to SQLite's joins. `None` for NULL and empty text.
fn key(id: Value<'_>) -> Option<String> {
    match id {
        Value::Float(_) | Value::Decimal(_) => {
            Some(Number::of(id)?.trimmed(0).as_exact(&mut String::new()).to_string())
        }
        _ => Some(id.to_string()).filter(|key| !key.is_empty()),
    }
}

impl Forest {
    pub fn len(&self) -> usize {
        self.parents.len()
    }

    /// Refuses an id that a node has already, and gives that node.
    pub fn add(&mut self, id: Value<'_>, parent: Value<'_>) -> Result<(), u32> {
        if let Some(slot) = key(id).map(|id| self.slot(id) as usize) {
            if self.owners[slot] != NONE {
                return Err(self.owners[slot]);
            }
            self.owners[slot] = self.parents.len() as u32;
        }
        let parent = key(parent).map_or(NONE, |parent| self.slot(parent));
        self.parents.push(parent);
        Ok(())
    }

    fn slot(&mut self, key: String) -> u32 {
        *self.slots.entry(key.into()).or_insert_with(|| {
            self.owners.push(NONE);
            self.owners.len() as u32 - 1
        })
    }

    fn parent(&self, node: u32) -> u32 {
        self.owners.get(self.parents[node as usize] as usize).copied().unwrap_or(NONE)
    }

    /// The nodes whose parent no row has. They become roots.
    pub fn orphans(&self) -> impl Iterator<Item = u32> {
        (0..self.len() as u32).filter(|node| self.parents[*node as usize] != NONE && self.parent(*node) == NONE)
    }

    /// Every node, or else the nodes of a circle.
    pub fn visits(mut self) -> Result<Vec<Visit>, Vec<u32>> {
        self.slots = HashMap::new();
        let (mut first_child, mut next_sibling, mut first_root) =
            (vec![NONE; self.len()], vec![NONE; self.len()], NONE);
        for node in (0..self.len() as u32).rev() {
            let first = first_child.get_mut(self.parent(node) as usize).unwrap_or(&mut first_root);
            next_sibling[node as usize] = std::mem::replace(first, node);
        }
        let (mut visits, mut waiting) = (Vec::with_capacity(self.len()), vec![Visit { node: first_root, depth: 0 }]);
        while let Some(visit @ Visit { node, depth }) = waiting.pop() {
            if node != NONE {
                visits.push(visit);
                let next = [(next_sibling[node as usize], depth), (first_child[node as usize], depth + 1)];
                waiting.extend(next.into_iter().filter(|it| it.0 != NONE).map(|(node, depth)| Visit { node, depth }));
            }
        }
        if visits.len() == self.len() { Ok(visits) } else { Err(self.circle(&visits)) }
    }

    /// A node that no root leads to is in a circle, or beneath one.
    fn circle(&self, reached: &[Visit]) -> Vec<u32> {
        let mut is_seen = vec![false; self.len()];
        reached.iter().for_each(|visit| is_seen[visit.node as usize] = true);
        let mut start = is_seen.iter().position(|seen| !seen).unwrap_or_default() as u32;
        while !std::mem::replace(&mut is_seen[start as usize], true) {
            start = self.parent(start);
        }
        std::iter::successors(Some(start), |node| Some(self.parent(*node)).filter(|parent| *parent != start)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn forest(rows: impl IntoIterator<Item = (i64, i64)>) -> Forest {
        let mut forest = Forest::default();
        for (id, parent) in rows {
            forest.add(Value::Int(id), if parent == 0 { Value::Null } else { Value::Int(parent) }).unwrap();
        }
        forest
    }

    #[test]
    fn a_chain_may_be_as_deep_as_it_is_long() {
        let visits = forest((1..=200_000).rev().map(|id| (id, id - 1))).visits().unwrap();
        assert_eq!(visits.last(), Some(&Visit { node: 0, depth: 199_999 }));
    }

    #[test]
    fn only_the_nodes_of_a_circle_are_named() {
        assert_eq!(forest([(1, 0), (5, 2), (2, 3), (3, 2)]).visits(), Err(vec![2, 3]));
    }
}
