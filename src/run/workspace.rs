//! A project that is ready to run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use super::Watch;
use super::check::check_report;
use super::feed::{ReadOptions, Reader, ReportSetup};
use crate::deliver;
use crate::fault::{At, Fault, Result, suggest};
use crate::project::text_file::read_text;
use crate::project::{Config, Listing, Report, Resource, load_config, load_report};
use crate::source::Source;
use crate::statement::Catalog;

#[derive(Clone)]
pub struct Workspace {
    pub root: PathBuf,
    pub config: Arc<Config>,
    pub catalog: Arc<Catalog>,
    pub sources: Arc<IndexMap<String, Source>>,
    /// By name. A broken report stops no other.
    pub reports: BTreeMap<String, Result<Arc<Report>, Vec<Fault>>>,
    /// Faults of map files, and of folders that could not be read.
    pub map_faults: Vec<Fault>,
}

impl Workspace {
    /// Reads and checks the config, the maps, and every report or `only` one. It connects to nothing,
    /// and fails only when the config is unusable or `only` does not exist.
    pub fn load(root: &Path, only: Option<&str>) -> Result<Self, Vec<Fault>> {
        let config = load_config(root)?;
        let mut faults = deliver::check_config(&config, root);
        faults.extend(config.http.as_ref().and_then(|http| http.check().err()));
        faults.extend(super::lifecycle::ledger_location(&config, root).err());
        let mut sources = IndexMap::new();
        for (name, keys) in &config.datasources {
            match Source::new(name, keys, root) {
                Ok(source) => drop(sources.insert(name.clone(), source)),
                Err(fault) => faults.push(fault),
            }
        }
        if !faults.is_empty() {
            return Err(faults);
        }

        let Listing { mut reports, maps, resources, faults: mut map_faults } = Listing::scan(root);
        let read = maps.iter().filter_map(|path| read_text(root, path).map_err(|fault| map_faults.push(fault)).ok());
        let (catalog, catalog_faults) =
            Catalog::load(&read.collect::<Vec<_>>(), &Resource::read_all(root, &resources), &config);
        map_faults.extend(catalog_faults);
        if let Some(only) = only.filter(|only| !only.is_empty()) {
            let found = reports.remove_entry(only).ok_or_else(|| vec![unknown_report(only, reports.keys())])?;
            reports = BTreeMap::from([found]);
        } else if only.is_some() {
            reports.clear();
        }

        let mut workspace = Self {
            root: root.to_owned(),
            config: Arc::new(config),
            catalog: Arc::new(catalog),
            sources: Arc::new(sources),
            reports: BTreeMap::new(),
            map_faults,
        };
        workspace.reports =
            reports.iter().map(|(name, paths)| (name.clone(), workspace.read_report(name, paths))).collect();
        Ok(workspace)
    }

    fn read_report(&self, name: &str, paths: &[PathBuf]) -> Result<Arc<Report>, Vec<Fault>> {
        let report = load_report(&self.root, name, paths, &self.config)?;
        if !report.unset.is_empty() {
            return Err(report.unset);
        }
        let faults = check_report(self, &report);
        if faults.is_empty() { Ok(Arc::new(report)) } else { Err(faults) }
    }

    pub fn report(&self, name: &str) -> Result<Arc<Report>, Vec<Fault>> {
        self.reports.get(name).cloned().unwrap_or_else(|| Err(vec![unknown_report(name, self.reports.keys())]))
    }

    /// The data source that is `named`, or else the report's, or else the project's default.
    pub fn datasource<'a>(&'a self, report: &Report, named: Option<&At<String>>) -> Result<&'a str> {
        match named.or(report.datasource.as_ref()) {
            Some(name) => self.config.datasource_name(Some(name)).map_err(|fault| fault.at(&name.place)),
            None => self.config.datasource_name(None),
        }
    }

    pub fn reader(&self, report: &Report, watch: &Watch) -> Reader {
        let datasource = self.datasource(report, None).ok();
        super::statement_warnings(self, report).iter().for_each(|warning| watch.warnings.add(warning.to_string()));
        self.reader_with(ReadOptions {
            zone: report.zone(),
            cancel: watch.cancel.clone(),
            warnings: watch.warnings.clone(),
            setup: datasource.map(|name| ReportSetup {
                datasource: name.to_owned(),
                setup: report.setup.clone(),
                before: report.before.clone(),
            }),
        })
    }

    pub fn reader_with(&self, options: ReadOptions) -> Reader {
        Reader::new(Arc::clone(&self.sources), Arc::clone(&self.catalog), options)
    }
}

fn unknown_report<'a>(name: &str, known: impl Iterator<Item = &'a String>) -> Fault {
    let stem = Path::new(name).file_stem().map_or(name.into(), |stem| stem.to_string_lossy());
    Fault::definition(format!("there is no report \"{name}\"")).help(suggest(&stem, "The reports are", known))
}
