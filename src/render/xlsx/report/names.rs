//! The names of sheets and tables, within Excel's rules.

use std::collections::{HashMap, HashSet};

use crate::render::xlsx::xml;

const LONGEST: usize = 31;

pub struct SheetNames {
    /// Without case.
    taken: HashSet<String>,
    /// For each name that was asked for again, so that ten thousand equal titles take linear time.
    last_numbers: HashMap<String, u32>,
}

impl SheetNames {
    pub fn new() -> Self {
        // Excel keeps this one for itself.
        Self { taken: HashSet::from([fold("History")]), last_numbers: HashMap::new() }
    }

    /// Cleans the title, cuts it, and numbers it if it is taken.
    pub fn take(&mut self, title: &str) -> String {
        let clean = xml::one_line(title).replace(['/', '\\'], "-").replace(['[', ']', ':', '*', '?'], " ");
        let clean = clean.split_whitespace().collect::<Vec<_>>().join(" ");
        let clean = Some(clean.trim_matches(['\'', ' '])).filter(|clean| !clean.is_empty()).unwrap_or("Sheet");
        let with =
            |suffix: &str| xml::cut(clean, LONGEST - suffix.len()).trim_end_matches(['\'', ' ']).to_owned() + suffix;
        let mut name = with("");
        let key = fold(&name);
        while !self.taken.insert(fold(&name)) {
            let number = self.last_numbers.entry(key.clone()).or_insert(1);
            *number += 1;
            name = with(&format!(" ({number})"));
        }
        name
    }
}

#[derive(Default)]
pub struct TableNames(HashSet<String>);

impl TableNames {
    /// The table's number, and a name from the words of the title. Without digits, it cannot be read as a cell.
    pub fn take(&mut self, title: &str) -> (usize, String) {
        let words = title.split(|character: char| !character.is_alphabetic()).filter(|word| !word.is_empty());
        let words = words.collect::<Vec<_>>().join("_");
        let number = self.0.len() + 1;
        let mut name = xml::cut(&words, 200).to_owned();
        if ["", "R", "C", "RC", "TRUE", "FALSE"].contains(&fold(&name).as_str()) {
            name = format!("Table{number}");
        } else if self.0.contains(&fold(&name)) {
            name = format!("{name}_{number}");
        }
        self.0.insert(fold(&name));
        (number, name)
    }
}

/// What names that differ only in case have in common.
pub fn fold(name: &str) -> String {
    name.to_lowercase().to_uppercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_cleaned_cut_and_numbered() {
        let mut names = SheetNames::new();
        let taken = ["Q1/Q2: [draft]?", "'?'", "history", &"x".repeat(40), &"X".repeat(31), &"😀".repeat(16)]
            .map(|title| names.take(title));
        let (cut, numbered) = ("x".repeat(31), "X".repeat(27) + " (2)");
        assert_eq!(taken, ["Q1-Q2 draft", "Sheet", "history (2)", &cut, &numbered, &"😀".repeat(15)]);
    }

    #[test]
    fn a_table_name_is_never_a_reference() {
        let mut names = TableNames::default();
        let taken = ["Sales by city", "Q1 2027", "SALES, by city", "r1c", ""].map(|title| names.take(title).1);
        assert_eq!(taken, ["Sales_by_city", "Q", "SALES_by_city_3", "r_c", "Table5"]);
    }
}
