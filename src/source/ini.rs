//! The files in which libpq and ODBC keep named connections.

use std::collections::HashMap;

/// The keys under `[name]`, in lower case, with their values.
pub fn section(text: &str, name: &str) -> Option<HashMap<String, String>> {
    let is_heading = |line: &&str| {
        line.strip_prefix('[').and_then(|line| line.strip_suffix(']')).is_some_and(|own| own.eq_ignore_ascii_case(name))
    };
    let mut lines = text.lines().map(str::trim);
    lines.find(is_heading)?;
    let entries = lines.take_while(|line| !line.starts_with('[')).filter(|line| !line.starts_with(['#', ';']));
    let pairs = entries.filter_map(|line| line.split_once('='));
    Some(pairs.map(|(key, value)| (key.trim().to_lowercase(), value.trim().to_owned())).collect())
}
