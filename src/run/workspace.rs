//! A project that is ready to run.

mod ids;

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
use crate::project::{Config, Listing, Purpose, Report, Resource, load_report};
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
    /// Each report's name in the ledger, also of those that were not loaded.
    pub ids: Arc<BTreeMap<String, String>>,
    /// Faults of map files, and of folders that could not be read.
    pub map_faults: Vec<Fault>,
}

impl Workspace {
    /// Loads for a command that reads data and delivers nothing.
    pub fn load(root: &Path, only: Option<&str>) -> Result<Self, Vec<Fault>> {
        Self::load_for(Purpose::Data, root, only)
    }

    /// Reads and checks the config, the maps, and every report or `only` one. It connects to nothing,
    /// and fails only when the config is unusable or `only` does not exist.
    pub fn load_for(purpose: Purpose, root: &Path, only: Option<&str>) -> Result<Self, Vec<Fault>> {
        let config = Config::load(root, purpose)?;
        let is_set = |table: &str| config.require(table).is_ok();
        let mut faults = deliver::check_config(&config, root);
        faults.extend(config.http.as_ref().filter(|_| is_set("http")).and_then(|http| http.check().err()));
        faults.extend(super::lifecycle::ledger_location(&config, root).err().filter(|_| is_set("state")));
        let webhook = config.alerts.webhook.as_ref().filter(|_| is_set("alerts"));
        faults.extend(webhook.and_then(|url| deliver::check_url("webhook", url).err()));
        let mut sources = IndexMap::new();
        for (name, keys) in config.datasources.iter().filter(|(name, _)| is_set(&format!("datasources.{name}"))) {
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
        let ids = Arc::new(ids::read_ids(root, &reports));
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
            ids,
            map_faults,
        };
        workspace.reports =
            reports.iter().map(|(name, paths)| (name.clone(), workspace.read_report(name, paths))).collect();
        Ok(workspace)
    }

    fn read_report(&self, name: &str, paths: &[PathBuf]) -> Result<Arc<Report>, Vec<Fault>> {
        let report = load_report(&self.root, name, paths, &self.config)?;
        let mut faults = match self.config.purpose {
            _ if report.unset.is_empty() => check_report(self, &report),
            Purpose::Delivery | Purpose::Everything => return Err(report.unset),
            Purpose::Definitions | Purpose::Data => {
                let mut undelivered = report.clone();
                undelivered.deliveries.clear();
                check_report(self, &undelivered)
            }
        };
        faults.extend(super::lifecycle::check_keys(self, &report));
        if faults.is_empty() { Ok(Arc::new(report)) } else { Err(faults) }
    }

    pub fn report(&self, name: &str) -> Result<Arc<Report>, Vec<Fault>> {
        self.reports.get(name).cloned().unwrap_or_else(|| Err(vec![unknown_report(name, self.reports.keys())]))
    }

    /// Each report's id by its name, without loading anything else.
    pub fn ids_in(root: &Path, listing: &Listing) -> BTreeMap<String, String> {
        ids::read_ids(root, &listing.reports)
    }

    /// The ledger's name for the report `name`, which may be one that no longer has a file.
    pub fn id_of<'a>(&'a self, name: &'a str) -> &'a str {
        self.ids.get(name).map_or(name, String::as_str)
    }

    /// The name of the report that the ledger knows as `id`.
    pub fn name_of(&self, id: &str) -> Option<&str> {
        let namesake = self.ids.get_key_value(id).filter(|(_, own)| *own == id);
        namesake.or_else(|| self.ids.iter().find(|(_, own)| *own == id)).map(|(name, _)| name.as_str())
    }

    pub fn report_with_id(&self, id: &str) -> Result<Arc<Report>, Vec<Fault>> {
        self.report(self.name_of(id).ok_or_else(|| vec![unknown_report(id, self.ids.values())])?)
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
