//! Rows for the bars of one lane, so that no two share a cell.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Gives each bar the highest row that is free. Bars must come in the order of their first columns, and then take
/// as few rows as is possible.
#[derive(Default)]
pub struct Stack {
    /// The last column of each row's last bar, and the row.
    busy: BinaryHeap<Reverse<(u32, u32)>>,
    free: BinaryHeap<Reverse<u32>>,
}

impl Stack {
    pub fn add(&mut self, first: u32, last: u32) -> u32 {
        while let Some(&Reverse((_, row))) = self.busy.peek().filter(|Reverse((end, _))| *end < first) {
            self.busy.pop();
            self.free.push(Reverse(row));
        }
        let row = self.free.pop().map_or(self.height(), |Reverse(row)| row);
        self.busy.push(Reverse((last, row)));
        row
    }

    pub fn height(&self) -> u32 {
        (self.busy.len() + self.free.len()) as u32
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn bars_never_meet_and_take_the_fewest_rows(mut bars in prop::collection::vec((0..40u32, 0..15u32), 1..60)) {
            bars.sort_by_key(|(first, _)| *first);
            let mut stack = Stack::default();
            let mut rows_at = vec![Vec::new(); 60];
            for (first, more) in bars {
                let row = stack.add(first, first + more);
                for rows in &mut rows_at[first as usize..=(first + more) as usize] {
                    prop_assert!(!rows.contains(&row));
                    rows.push(row);
                }
            }
            prop_assert_eq!(Some(stack.height() as usize), rows_at.iter().map(Vec::len).max());
        }
    }
}
