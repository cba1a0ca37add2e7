//! Java's `.properties` files.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::fault::{Fault, Place, Result, SourceFile};

/// Java's format: `key = text`, `key: text` or `key text`, with backslash escapes and continued lines.
pub fn from_properties(file: &Arc<SourceFile>) -> Result<BTreeMap<String, String>> {
    let (mut words, mut entry, mut end) = (BTreeMap::new(), String::new(), 0);
    for line in file.text.split_inclusive('\n').chain([""]) {
        let place = end..end + line.trim_end().len();
        end += line.len();
        let line = line.trim_start().trim_end_matches('\n');
        if entry.is_empty() && (line.is_empty() || line.starts_with(['#', '!'])) {
            continue;
        }
        entry.push_str(line);
        if (line.len() - line.trim_end_matches('\\').len()) % 2 == 1 {
            entry.pop();
            continue;
        }
        let (key, text) = split_entry(&entry);
        let (key, text) = unescaped(key).zip(unescaped(text)).ok_or_else(|| {
            Fault::definition("\\u needs the four hexadecimal digits of a character")
                .at(&Place::new(file, place))
                .help("write a backslash as \\\\")
        })?;
        words.insert(key, text);
        entry.clear();
    }
    Ok(words)
}

fn split_entry(entry: &str) -> (&str, &str) {
    let mut is_escaped = false;
    let end = entry.find(|c: char| {
        let ends = !is_escaped && (c.is_whitespace() || c == '=' || c == ':');
        is_escaped = c == '\\' && !is_escaped;
        ends
    });
    let (key, rest) = entry.split_at(end.unwrap_or(entry.len()));
    let rest = rest.trim_start();
    let text = rest.strip_prefix(['=', ':']).unwrap_or(rest).trim_start();
    // Spaces at the end are an editor's accident, unless they are escaped.
    (key, if text.trim_end().ends_with('\\') { text } else { text.trim_end_matches([' ', '\t']) })
}

fn unescaped(text: &str) -> Option<String> {
    let (mut units, mut characters) = (Vec::new(), text.chars());
    while let Some(character) = characters.next() {
        let character = match (character == '\\').then(|| characters.next()).flatten() {
            None => character,
            Some('n') => '\n',
            Some('t') => '\t',
            Some('r') => '\r',
            Some('f') => '\u{c}',
            Some('u') => {
                let (digits, rest) = characters.as_str().split_at_checked(4)?;
                units.push(u16::from_str_radix(digits, 16).ok()?);
                characters = rest.chars();
                continue;
            }
            Some(other) => other,
        };
        units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
    }
    String::from_utf16(&units).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn properties_are_read_as_java_reads_them() {
        let text = "# a\n! b\n a = K\\u00e4ufer \nb:x\\\n   y\nc\\ d  \\ud83d\\ude00\\n=\ne";
        let words = from_properties(&SourceFile::new("de.properties", text)).unwrap();
        let words: Vec<_> = words.iter().map(|(key, text)| (key.as_str(), text.as_str())).collect();
        assert_eq!(words, [("a", "Käufer"), ("b", "xy"), ("c d", "😀\n="), ("e", "")]);
        let fault = from_properties(&SourceFile::new("de.properties", "a = 1\nb = C:\\users")).unwrap_err();
        assert!(fault.to_string().starts_with("de.properties:2"), "{fault}");
    }
}
