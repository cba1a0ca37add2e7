//! `~/.pgpass`, whose lines are `host:port:database:user:password`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::project::Secret;

/// The password of the first line that matches. A file that others can read is passed over, as libpq does.
pub fn find(file: &Path, wanted: &[String; 4]) -> Option<Secret> {
    if fs::metadata(file).ok()?.permissions().mode() & 0o077 != 0 {
        tracing::warn!("{} is not used, because others may read it; give it the mode 0600", file.display());
        return None;
    }
    let text = fs::read_to_string(file).ok()?;
    text.lines().filter(|line| !line.starts_with('#')).map(fields).find_map(|fields| {
        let matches = wanted.iter().zip(&fields).all(|(wanted, field)| field == "*" || field == wanted);
        fields.get(wanted.len()).filter(|_| matches).map(Secret::new)
    })
}

/// A backslash makes the next character plain.
fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut characters) = (Vec::new(), String::new(), line.chars());
    while let Some(character) = characters.next() {
        match character {
            '\\' => field.extend(characters.next()),
            ':' if fields.len() < 4 => fields.push(std::mem::take(&mut field)),
            _ => field.push(character),
        }
    }
    fields.push(field);
    fields
}
