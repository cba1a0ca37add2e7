//! The order of a chart's categories, and of a crosstab's headers, whose series are its rows.
//!
//! It is the order of the rows. But where rows come series by series, a category that the first series lacks would
//! come last, so there the orders of all series are merged.

use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, HashMap, HashSet};

use crate::value::Value;
use crate::value::total::compare;

/// The categories of each series, as they first came.
#[derive(Default)]
pub struct Arrivals {
    series: Vec<(usize, Vec<usize>)>,
    splits: HashSet<usize>,
    /// Those of the last series.
    seen: HashSet<usize>,
    /// A series came again after another.
    are_mixed: bool,
}

impl Arrivals {
    pub fn note(&mut self, split: usize, category: usize) {
        if !self.are_mixed && self.series.last().is_none_or(|(last, _)| *last != split) {
            self.are_mixed = !self.splits.insert(split);
            self.series.push((split, Vec::new()));
            self.seen.clear();
        }
        if let Some((_, categories)) = self.series.last_mut().filter(|_| !self.are_mixed && self.seen.insert(category))
        {
            categories.push(category);
        }
    }

    /// `categories` are as they first came, which is also the order of their numbers.
    pub fn in_order<'v>(&self, mut categories: Vec<usize>, value: impl Fn(usize) -> Value<'v>) -> Vec<usize> {
        if self.are_mixed || self.series.len() < 2 {
            return categories;
        }
        let order = |a: &usize, b: &usize| compare(value(*a), value(*b));
        // Names may be in alphabetical order by chance, as April and May are.
        let is_name =
            |at: &usize| matches!(value(*at), Value::Text(text) if !text.starts_with(|c: char| c.is_ascii_digit()));
        let mut steps = self.steps().map(|(before, after)| order(&before, &after));
        match steps.next().filter(|first| steps.all(|step| step == *first) && !categories.iter().any(is_name)) {
            Some(Ordering::Less) => categories.sort_by(order),
            Some(Ordering::Greater) => categories.sort_by(|a, b| order(b, a)),
            _ => return self.merged(&categories).unwrap_or(categories),
        }
        categories
    }

    /// Each two categories that follow each other in a series.
    fn steps(&self) -> impl Iterator<Item = (usize, usize)> {
        self.series.iter().flat_map(|(_, categories)| categories.windows(2)).map(|pair| (pair[0], pair[1]))
    }

    /// An order that keeps that of every series. `None` if they contradict each other.
    fn merged(&self, categories: &[usize]) -> Option<Vec<usize>> {
        let (mut followers, mut waits_for) = (HashMap::<usize, Vec<usize>>::new(), HashMap::<usize, usize>::new());
        for (before, after) in self.steps() {
            followers.entry(before).or_default().push(after);
            *waits_for.entry(after).or_default() += 1;
        }
        let ready = categories.iter().filter(|category| !waits_for.contains_key(category));
        let mut ready: BinaryHeap<_> = ready.copied().map(Reverse).collect();
        let mut merged = Vec::new();
        while let Some(Reverse(category)) = ready.pop() {
            merged.push(category);
            for after in followers.remove(&category).unwrap_or_default() {
                let left = waits_for.get_mut(&after)?;
                *left -= 1;
                ready.extend((*left == 0).then_some(Reverse(after)));
            }
        }
        (merged.len() == categories.len()).then_some(merged)
    }
}
