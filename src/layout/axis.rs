//! The distinct values of some fields, as a tree: the rows or columns of a crosstab or a chart.

use std::collections::HashMap;

use super::levels::warn_if_alike;
use super::presentation::Presentation;
use super::{Context, Record};
use crate::fault::{At, Result};
use crate::project::Word;
use crate::value::total::{collation_key, compare, write_identity};
use crate::value::{Scalar, Value};

pub struct Axis<'a> {
    /// Outermost first.
    pub levels: Vec<AxisLevel<'a>>,
    /// The first is the root, which stands for all rows.
    nodes: Vec<Node>,
    /// By the parent's position and the identity of the value.
    known: HashMap<String, usize>,
    /// The nodes with a line of their own that the last row belongs to.
    path: Vec<usize>,
    lines: usize,
    identity: String,
    /// What names NULL.
    none: &'a str,
}

pub struct AxisLevel<'a> {
    field: usize,
    pub presentation: Presentation<'a>,
    /// Its nodes have a row or column: they are innermost, or have subtotals.
    pub has_lines: bool,
}

#[derive(Default)]
struct Node {
    value: Scalar,
    children: Vec<usize>,
}

/// One row or column.
pub struct Line {
    /// The nodes from the outermost level down to its own. Empty for the total.
    pub path: Vec<usize>,
}

impl Line {
    pub fn node(&self) -> usize {
        self.path.last().copied().unwrap_or(ROOT)
    }
}

const ROOT: usize = 0;

impl<'a> Axis<'a> {
    pub fn new(names: &[At<String>], subtotals: &[At<String>], context: &Context<'a>) -> Result<Self> {
        let subtotals = subtotals.iter().map(|name| context.field(name)).collect::<Result<Vec<_>>>()?;
        let mut levels = Vec::new();
        for name in names {
            let field = context.field(name)?;
            let has_lines = subtotals.contains(&field) || levels.len() + 1 == names.len();
            levels.push(AxisLevel { field, presentation: Presentation::of_field(context, field)?, has_lines });
        }
        let (known, path, identity) = Default::default();
        Ok(Self {
            levels,
            nodes: vec![Node::default()],
            known,
            path,
            lines: 1,
            identity,
            none: context.words().get(Word::None),
        })
    }

    /// Files a row. Gives the nodes of the lines that it counts in, from the total to the innermost.
    pub fn add(&mut self, record: Record<'_>) -> &[usize] {
        self.path.clear();
        self.path.push(ROOT);
        let mut node = ROOT;
        for level in &self.levels {
            let value = record.get(level.field);
            self.identity.clear();
            self.identity.extend([itoa::Buffer::new().format(node), " "]);
            write_identity(value, &mut self.identity);
            node = self.known.get(&self.identity).copied().unwrap_or_else(|| {
                let child = self.nodes.len();
                self.nodes[node].children.push(child);
                self.nodes.push(Node { value: value.to_scalar(), children: Vec::new() });
                self.known.insert(self.identity.clone(), child);
                self.lines += usize::from(level.has_lines);
                child
            });
            self.path.extend(level.has_lines.then_some(node));
        }
        &self.path
    }

    /// How many lines there are, with subtotals and the total.
    pub fn line_count(&self) -> usize {
        self.lines
    }

    /// Warns of values under one parent that a database may take for one.
    pub fn warn_of_alike(&self, context: &Context<'_>) {
        let mut waiting = vec![(ROOT, 0)];
        while let Some((parent, level)) = waiting.pop() {
            let mut spellings = HashMap::new();
            for &child in &self.nodes[parent].children {
                waiting.push((child, level + 1));
                if let value @ Value::Text(text) = self.value(child)
                    && let Some(other) = spellings.insert(collation_key(text).collect::<String>(), value)
                {
                    warn_if_alike(context, self.levels[level].field, other, value);
                }
            }
        }
    }

    pub fn value(&self, node: usize) -> Value<'_> {
        self.nodes[node].value.as_value()
    }

    /// A node's value, with a name for a NULL that its column has no text for.
    pub fn named(&self, level: usize, node: usize) -> Value<'_> {
        match self.value(node) {
            Value::Null if !self.levels[level].presentation.has_null_text() => Value::Text(self.none),
            value => value,
        }
    }

    pub fn title(&self, level: usize, node: usize) -> Value<'_> {
        self.levels[level].presentation.show(self.named(level, node))
    }

    /// Puts the children of every node in ascending order, or its reverse. Until then they are in the order of the rows.
    pub fn sort(&mut self, is_descending: bool) {
        for parent in 0..self.nodes.len() {
            let mut children = std::mem::take(&mut self.nodes[parent].children);
            children.sort_by(|a, b| compare(self.value(*a), self.value(*b)));
            if is_descending {
                children.reverse();
            }
            self.nodes[parent].children = children;
        }
    }

    /// Puts the children of every node in the order of their first lines among `leaves`.
    pub fn arrange(&mut self, leaves: &[usize]) {
        let mut ranks = vec![usize::MAX; self.nodes.len()];
        leaves.iter().enumerate().for_each(|(rank, leaf)| ranks[*leaf] = rank);
        // Each node was made after its parent.
        for (index, node) in self.nodes.iter_mut().enumerate().rev() {
            node.children.sort_by_key(|child| ranks[*child]);
            ranks[index] = node.children.first().map_or(ranks[index], |first| ranks[*first]);
        }
    }

    /// In display order: a subtotal follows its group, and the total is last.
    pub fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::with_capacity(self.lines);
        self.collect_lines(ROOT, &mut Vec::new(), &mut lines);
        lines
    }

    /// The lines of the innermost level alone.
    pub fn leaves(&self) -> Vec<usize> {
        self.lines().iter().filter(|line| line.path.len() == self.levels.len()).map(Line::node).collect()
    }

    fn collect_lines(&self, node: usize, path: &mut Vec<usize>, lines: &mut Vec<Line>) {
        for &child in &self.nodes[node].children {
            path.push(child);
            self.collect_lines(child, path, lines);
            path.pop();
        }
        if path.len().checked_sub(1).is_none_or(|level| self.levels[level].has_lines) {
            lines.push(Line { path: path.clone() });
        }
    }
}
