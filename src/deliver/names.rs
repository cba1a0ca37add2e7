//! Paths and file names from templates. A value never adds a path segment, or takes one away.

use std::collections::HashSet;

use crate::fault::{At, Place, Result};
use crate::project::{Scope, Template};

/// What `path` and `filename` see beyond the run's scope.
pub const FILE_NAMES: [&str; 2] = ["ext", "part"];
const DEFAULT_NAME: &str = "{{ report }}.{{ ext }}";
/// Stands in front of each value until the segments are known. No cleaned value holds it.
const VALUE_MARK: char = '\u{1}';

/// Replaces what some file system reads as a separator, or refuses.
pub fn clean(value: &str) -> String {
    value.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_")
}

/// Names the files of one delivery, each differently.
pub struct Namer<'a> {
    template: At<Template>,
    scope: &'a Scope,
    taken: HashSet<String>,
}

impl<'a> Namer<'a> {
    /// No template, or one that names only a folder, gets the default file name.
    pub fn new(template: Option<&At<Template>>, table: &Place, scope: &'a Scope) -> Result<Self> {
        let source = template.map_or("", |template| template.source());
        let name = if source.is_empty() || source.ends_with('/') { DEFAULT_NAME } else { "" };
        let place = template.map_or(table, |template| &template.place).clone();
        Ok(Self { template: At { value: format!("{source}{name}").parse()?, place }, scope, taken: HashSet::new() })
    }

    /// The path as the template alone gives it.
    pub fn fill(&self, extension: &str, part: Option<&str>) -> Result<String> {
        let scope = self.scope.clone().with_text("ext", extension).with_text("part", part.unwrap_or_default());
        let marked = self.template.render_escaped(&scope, |value| format!("{VALUE_MARK}{}", clean(value)));
        let marked = marked.map_err(|fault| fault.at(&self.template.place))?;
        let mut segments: Vec<String> = marked.split('/').map(safe_segment).collect();
        segments.retain(|segment| !segment.is_empty() && segment != ".");
        Ok(format!("{}{}", if marked.starts_with('/') { "/" } else { "" }, segments.join("/")))
    }

    /// Tells `path` from its siblings: by its part, unless the template has placed that, and then by a number.
    pub fn distinguish(&mut self, path: &str, part: Option<&str>) -> String {
        let part = part.filter(|_| !self.template.variables().iter().any(|name| name == "part"));
        let first = part.map_or_else(|| path.to_owned(), |part| with_suffix(path, &clean(part)));
        let mut name = first.clone();
        let mut number = 1;
        while !self.taken.insert(name.to_lowercase()) {
            number += 1;
            name = with_suffix(&first, &number.to_string());
        }
        name
    }
}

/// A segment with a value in it is never empty, `.` or `..`, and a value hides no file.
fn safe_segment(segment: &str) -> String {
    let text = segment.replace(VALUE_MARK, "");
    match text.strip_prefix('.') {
        _ if !segment.contains(VALUE_MARK) => text,
        _ if text.trim_matches(['.', ' ']).is_empty() => "_".to_owned(),
        Some(rest) if segment.starts_with(VALUE_MARK) => format!("_{rest}"),
        _ => text,
    }
}

pub fn file_name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}

/// `a/b.csv` becomes `a/b-suffix.csv`.
pub fn with_suffix(path: &str, suffix: &str) -> String {
    match path.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')) {
        Some((stem, extension)) => format!("{stem}-{suffix}.{extension}"),
        None => format!("{path}-{suffix}"),
    }
}

/// The folder that every path of the template lies in, with its closing slash.
pub fn fixed_folder(template: &Template) -> &str {
    let fixed = template.source().split('{').next().unwrap_or_default();
    fixed.rfind('/').map_or("", |slash| &fixed[..=slash])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fault::SourceFile;

    fn namer<'a>(source: &str, scope: &'a Scope) -> Namer<'a> {
        let place = Place::new(&SourceFile::new("r.toml", ""), 0..0);
        Namer::new(Some(&At { value: source.parse().unwrap(), place: place.clone() }), &place, scope).unwrap()
    }

    #[test]
    fn a_value_changes_no_folder() {
        let cases = [
            ("out/{{ v }}.{{ ext }}", "../x\r\n", "out/_._x__.csv"),
            ("out/{{ v }}/r.csv", "..", "out/_/r.csv"),
            ("out/{{ v }}{{ v }}/r.csv", ".", "out/_/r.csv"),
            ("out/.{{ v }}/r.csv", ".", "out/_/r.csv"),
            ("{{ v }}/r.csv", "", "_/r.csv"),
            ("./out//r{{ v }}.csv", "", "out/r.csv"),
            ("/srv/../{{ v }}/", "C:\\売上", "/srv/../C__売上/sales.csv"),
        ];
        for (source, value, path) in cases {
            let scope = Scope::default().with_text("v", value).with_text("report", "sales");
            assert_eq!(namer(source, &scope).fill("csv", None).unwrap(), path);
        }
    }

    #[test]
    fn parts_get_names_of_their_own() {
        let scope = Scope::default();
        let mut namer = namer("v1.0/r.csv", &scope);
        let names = ["A/B", "a_b"].map(|part| namer.distinguish("v1.0/r.csv", Some(part)));
        assert_eq!(names, ["v1.0/r-A_B.csv", "v1.0/r-a_b-2.csv"]);
    }
}
