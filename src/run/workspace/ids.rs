//! The reports' names in the ledger, which are known even for a report that is broken or not loaded.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::project::text_file::read_text;

/// Each report's id, by its name.
pub fn read_ids(root: &Path, reports: &BTreeMap<String, Vec<PathBuf>>) -> BTreeMap<String, String> {
    let id_of = |paths: &[PathBuf]| written_id(&read_text(root, paths.first()?).ok()?.text);
    reports.iter().map(|(name, paths)| (name.clone(), id_of(paths).unwrap_or_else(|| name.clone()))).collect()
}

fn written_id(text: &str) -> Option<String> {
    let names_it = |line: &&str| line.trim_start_matches([' ', '\t', '"', '\'']).starts_with("id");
    text.lines().find(names_it)?;
    // In a file with a fault, the line may still be whole.
    let line = || text.lines().take_while(|line| !line.starts_with('[')).find(names_it)?.parse().ok();
    let keys: toml::Table = text.parse().ok().or_else(line)?;
    match keys.get("id")? {
        toml::Value::String(id) => Some(id.trim().to_owned()),
        other => Some(other.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_reports_own_id_counts_even_in_a_broken_file() {
        assert_eq!(written_id("id = 'feed'\ntitle = ").as_deref(), Some("feed"));
        assert_eq!(written_id("title = 'x'\n[params]\nid = { type = 'text' }"), None);
        assert_eq!(written_id("title = \n[section.timeline]\nid = 'task'"), None);
    }
}
