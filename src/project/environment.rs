//! The environment's part in the config: `${VAR}` in values, and `REPORTD_…` overrides.

use figment::providers::Env;

use super::keys::{Content, Entry, Node};
use crate::fault::{Fault, Place, SourceFile};

const PREFIX: &str = "REPORTD_";
/// The config's keys outside any table. Other `REPORTD_NAME` variables are the user's own, for `${…}`.
const TOP_LEVEL: [&str; 5] = ["timezone", "locale", "state", "timeout", "on_failure"];

/// Applies `REPORTD_MAIL__HOST` as `mail.host`. Values stay text, so an all-digit password keeps its zeros.
pub fn apply_overrides(root: &mut Node) {
    for (key, value) in Env::prefixed(PREFIX).split("__").iter() {
        let path: Vec<&str> = key.as_str().split('.').collect();
        if path.len() > 1 || TOP_LEVEL.contains(&key.as_str()) {
            let variable = format!("{PREFIX}{}", path.join("__").to_uppercase());
            let place = Place::new(&SourceFile::new("environment", format!("{variable}=…")), 0..variable.len());
            set(root, &path, value, &place);
        }
    }
}

fn set(node: &mut Node, path: &[&str], value: String, place: &Place) {
    let Some((key, rest)) = path.split_first() else {
        (node.content, node.place) = (Content::Text(value), place.clone());
        return;
    };
    if !matches!(node.content, Content::Table(_)) {
        node.content = Content::Table(Vec::new());
    }
    if let Content::Table(entries) = &mut node.content {
        let index = entries.iter().position(|entry| entry.key.eq_ignore_ascii_case(key)).unwrap_or_else(|| {
            let node = Node::new(key, place.clone(), Content::Table(Vec::new()));
            entries.push(Entry { key: (*key).to_owned(), key_place: place.clone(), node });
            entries.len() - 1
        });
        set(&mut entries[index].node, rest, value, place);
    }
}

/// Replaces each `${VAR}` in the text at and below `node`. `$${` is a literal `${`.
pub fn expand_variables(node: &mut Node, faults: &mut Vec<Fault>) {
    match &mut node.content {
        Content::Text(_) if node.place.file_name() == "environment" => {}
        Content::Text(text) => match expand(text, |name| std::env::var(name).ok()) {
            Ok(expanded) => *text = expanded,
            Err(name) => faults.push(
                Fault::definition(format!("the environment variable {name} is not set"))
                    .at(&node.place.find(&format!("${{{name}}}")))
                    .help(format!("set it, or write $${{{name}}} for the text itself")),
            ),
        },
        Content::List(items) => items.iter_mut().for_each(|item| expand_variables(item, faults)),
        Content::Table(entries) => entries.iter_mut().for_each(|entry| expand_variables(&mut entry.node, faults)),
        _ => {}
    }
}

/// Expands the keys of a report that hold credentials, and gives a fault for each variable that is not set.
/// Elsewhere in a report, `${x}` is SQL's own.
pub fn expand_in_report(tree: &mut Node) -> Vec<Fault> {
    let mut unset = Vec::new();
    if let Content::Table(entries) = &mut tree.content {
        let with_credentials = entries.iter_mut().filter(|entry| ["deliver", "ping"].contains(&entry.key.as_str()));
        with_credentials.for_each(|entry| expand_variables(&mut entry.node, &mut unset));
    }
    unset
}

/// The error is the name of a variable that is not set.
fn expand(text: &str, variable: impl Fn(&str) -> Option<String>) -> Result<String, String> {
    let (mut expanded, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("${") {
        let is_name = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        match after.split_once('}').filter(|(name, _)| is_name(name) && !before.ends_with('$')) {
            Some((name, tail)) => {
                expanded.extend([before, &variable(name).ok_or(name)?]);
                rest = tail;
            }
            None => {
                expanded.extend([before.strip_suffix('$').unwrap_or(before), "${"]);
                rest = after;
            }
        }
    }
    Ok(expanded + rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_expand_once() {
        let variable = |name: &str| (name == "A").then(|| "${B}".to_owned());
        assert_eq!(expand("x${A}y $${A} $5 ${", variable).unwrap(), "x${B}y ${A} $5 ${");
        assert_eq!(expand("${B}", variable).unwrap_err(), "B");
    }
}
