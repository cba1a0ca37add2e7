//! The keys that a report takes from elsewhere: `extends`, the config, and column presets.
//!
//! All are merged as trees before any key is read, so each key keeps the place where it was written.

use std::path::{Path, PathBuf};

use super::keys::{Content, Entry, Node};
use super::text_file::read_project_text;
use crate::fault::{Fault, Result, suggest};

/// The keys of the config that stand beneath every report's own.
const FROM_CONFIG: [&str; 10] =
    ["locale", "language", "words", "week_starts", "year_starts", "columns", "csv", "txt", "xlsx", "pdf"];

/// Tells a column which of its keys are not its preset's. The `$` keeps it out of the lists in messages.
const OWN_KEYS: &str = "$own";

pub fn of_config(config: &Node) -> Vec<Entry> {
    config.entries().iter().filter(|entry| FROM_CONFIG.contains(&entry.key.as_str())).cloned().collect()
}

/// `files` takes those that were extended.
pub fn apply(report: &mut Node, config: &[Entry], root: &Path, files: &mut Vec<PathBuf>) -> Result<(), Vec<Fault>> {
    let mut next = report.get("extends").cloned();
    while let Some(Node { content: Content::Text(path), place, .. }) = next {
        let file = read_project_text(root, Path::new(path.trim())).map_err(|fault| vec![fault.at(&place)])?;
        if files.contains(&root.join(path.trim())) {
            return Err(vec![Fault::definition(format!("{path} extends itself")).at(&place)]);
        }
        files.push(root.join(path.trim()));
        let base = Node::parse(&file)?;
        if let Some(id) = base.get("id") {
            return Err(vec![Fault::definition("reports cannot share an `id`").at(&id.place).help("set it in each")]);
        }
        report.merge_over(base.entries());
        next = base.get("extends").cloned();
    }
    report.merge_over(config);
    let presets = report.get("columns").map(|presets| presets.entries().to_vec()).unwrap_or_default();
    let sections = report.get_mut("section").into_iter().flat_map(Node::items_mut);
    let columns = sections.filter_map(|section| section.get_mut("columns")).flat_map(Node::items_mut);
    let faults: Vec<Fault> = columns.filter_map(|column| apply_presets(column, &presets).err()).collect();
    if faults.is_empty() { Ok(()) } else { Err(faults) }
}

/// A preset may itself be `like` another.
fn apply_presets(column: &mut Node, presets: &[Entry]) -> Result<()> {
    let (mut next, mut seen) = (column.get("like").cloned(), Vec::new());
    if next.is_some() {
        let node = |content| Node::new(OWN_KEYS, column.place.clone(), content);
        let keys = column.entries().iter().map(|entry| node(Content::Text(entry.key.clone()))).collect();
        let own = Entry { key: OWN_KEYS.to_owned(), key_place: column.place.clone(), node: node(Content::List(keys)) };
        column.merge_over(&[own]);
    }
    while let Some(Node { content: Content::Text(name), place, .. }) = next {
        let Some(preset) = presets.iter().find(|preset| preset.key == name.trim()) else {
            let hint =
                suggest(&name, &format!("Add [columns.{name}]. The presets are"), presets.iter().map(|it| &it.key));
            return Err(Fault::definition(format!("there is no column preset \"{name}\"")).at(&place).help(hint));
        };
        if seen.contains(&name) {
            return Err(Fault::definition(format!("the preset \"{name}\" is like itself")).at(&place));
        }
        column.merge_over(preset.node.entries());
        next = preset.node.get("like").cloned();
        seen.push(name);
    }
    Ok(())
}
