//! Sheet names within Excel's rules.

use std::collections::HashSet;

use super::xml;

const LONGEST: usize = 31;

/// The names in use, without case.
pub struct SheetNames(HashSet<String>);

impl SheetNames {
    pub fn new() -> Self {
        // Excel keeps this one for itself.
        Self(HashSet::from([fold("History")]))
    }

    /// Cleans the title, cuts it, and numbers it if it is taken.
    pub fn take(&mut self, title: &str) -> String {
        let clean = xml::one_line(title).replace(['/', '\\'], "-").replace(['[', ']', ':', '*', '?'], " ");
        let clean = clean.split_whitespace().collect::<Vec<_>>().join(" ");
        let clean = Some(clean.trim_matches(['\'', ' '])).filter(|clean| !clean.is_empty()).unwrap_or("Sheet");
        let (mut number, mut suffix) = (1, String::new());
        loop {
            let name = xml::cut(clean, LONGEST - suffix.len()).trim_end_matches(['\'', ' ']).to_owned() + &suffix;
            if self.0.insert(fold(&name)) {
                return name;
            }
            number += 1;
            suffix = format!(" ({number})");
        }
    }
}

fn fold(name: &str) -> String {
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
}
