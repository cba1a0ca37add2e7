//! Finds and reads the files of a project.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::keys::{self, Node};
use super::text_file::read_text;
use super::{Bundles, Config, Report, defaults, environment};
use crate::fault::{Fault, Place, Result, SourceFile};

pub const CONFIG_FILE: &str = "config/reportd.toml";

pub fn load_config(root: &Path) -> Result<Config, Vec<Fault>> {
    if !root.join(CONFIG_FILE).exists() {
        let fault = Fault::definition(format!("{} is not a project: it has no {CONFIG_FILE}", root.display()));
        return Err(vec![fault.help("name the project's folder with -C DIR, or start one with `reportd init DIR`")]);
    }
    let mut tree = Node::parse(&read_text(root, Path::new(CONFIG_FILE)).map_err(|fault| vec![fault])?)?;
    environment::apply_overrides(&mut tree);
    let mut faults = Vec::new();
    environment::expand_variables(&mut tree, &mut faults);
    if !faults.is_empty() {
        return Err(faults);
    }
    let defaults = defaults::of_config(&tree);
    let mut config: Config = keys::read(tree)?;
    (config.defaults, config.bundles) = (defaults, Arc::new(Bundles::load(root)));
    Ok(config)
}

/// The definitions under `reports/`, not yet read.
#[derive(Debug, Default)]
pub struct Listing {
    /// By name. More than one path is a fault of that report.
    pub reports: BTreeMap<String, Vec<PathBuf>>,
    pub maps: Vec<PathBuf>,
    /// The files that may configure the maps.
    pub resources: Vec<PathBuf>,
    /// Folders that could not be read.
    pub faults: Vec<Fault>,
}

impl Listing {
    pub fn scan(root: &Path) -> Self {
        let mut listing = Self::default();
        let reports = root.join("reports");
        if reports.exists() {
            listing.enter(&reports, &mut HashSet::new());
        }
        listing
    }

    fn enter(&mut self, folder: &Path, seen: &mut HashSet<PathBuf>) {
        // Links may lead in a circle.
        if fs::canonicalize(folder).is_ok_and(|real| !seen.insert(real)) {
            return;
        }
        let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = entries.unwrap_or_else(|error| {
            self.faults.push(Fault::definition(format!("cannot read {}: {error}", folder.display())));
            Vec::new()
        });
        paths.sort();
        for path in paths {
            let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            // Editors' lock and backup files: .#a.toml, ._a.toml, ~$a.xml, #a.toml#. `a.toml~` has another extension.
            if name.starts_with(['.', '~', '#']) {
                continue;
            }
            match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
                _ if path.is_dir() => self.enter(&path, seen),
                Some("toml") => self.reports.entry(name).or_default().push(path),
                Some("xml") => self.maps.push(path),
                Some("config" | "properties") => self.resources.push(path),
                _ => {}
            }
        }
    }
}

/// Reads the report `name` from the paths that a [`Listing`] has for it.
pub fn load_report(root: &Path, name: &str, paths: &[PathBuf], config: &Config) -> Result<Report, Vec<Fault>> {
    let files =
        paths.iter().map(|path| read_text(root, path)).collect::<Result<Vec<_>>>().map_err(|fault| vec![fault])?;
    match &files[..] {
        [file] => parse_report(root, name, file, config),
        several => {
            let names: Vec<&str> = several.iter().map(|file| file.name.as_str()).collect();
            Err(vec![
                Fault::definition(format!("more than one report is named \"{name}\": {}", names.join(", ")))
                    .help("rename all but one"),
            ])
        }
    }
}

pub fn parse_report(root: &Path, name: &str, file: &Arc<SourceFile>, config: &Config) -> Result<Report, Vec<Fault>> {
    let (mut tree, mut files) = (Node::parse(file)?, Vec::new());
    let start = Place::clone(&tree.place);
    defaults::apply(&mut tree, &config.defaults, root, &mut files)?;
    let unset = environment::expand_in_report(&mut tree);
    let mut report: Report =
        keys::read(tree).map_err(|faults| if unset.is_empty() { faults } else { unset.clone() })?;
    let mut faults = Vec::new();
    for written in std::mem::take(&mut report.written_sections) {
        match written.into_section(root, &mut files) {
            Ok(section) => report.sections.push(section),
            Err(found) => faults.extend(found),
        }
    }
    if !faults.is_empty() {
        return Err(faults);
    }
    if report.sections.is_empty() {
        let fault = Fault::definition(format!("report \"{name}\" has no section"));
        return Err(vec![fault.at(&start).help("add [[section]] with `sql = \"SELECT …\"`")]);
    }
    (report.name, report.unset, report.files) = (name.to_owned(), unset, files);
    let folder = Path::new(&file.name).parent().and_then(|folder| folder.strip_prefix("reports").ok());
    report.folder = folder.map(|folder| folder.to_string_lossy().into_owned()).unwrap_or_default();
    report.bundles = Arc::clone(&config.bundles);
    report.timezone = report.timezone.or_else(|| config.timezone.clone());
    report.timeout = report.timeout.or(config.timeout);
    report.on_failure = report.on_failure.or_else(|| config.on_failure.clone());
    report.paper = report.paper.or(&config.paper);
    report.theme = report.theme.or(&config.theme);
    Ok(report)
}
