//! The definitions in force, and how edits replace them.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::deliver::Sender;
use crate::fault::Fault;
use crate::ledger::Ledger;

use crate::run::Workspace;
use crate::statement::Catalog;

#[derive(Clone)]
pub struct Definitions {
    /// A report whose edit is broken stands here in its last good form.
    pub workspace: Arc<Workspace>,
    /// Reports that run in their last good form.
    pub broken_edits: BTreeMap<String, BrokenEdit>,
    /// While the config has faults, no edit is taken.
    pub config_faults: Vec<Fault>,
    pub sender: Arc<Sender>,
}

#[derive(Clone)]
pub struct BrokenEdit {
    pub faults: Vec<Fault>,
    /// The maps that the last good form was checked against.
    catalog: Arc<Catalog>,
}

impl Definitions {
    pub(super) fn new(workspace: Workspace, ledger: &Ledger) -> Self {
        let sender =
            Arc::new(Sender::new(Arc::clone(&workspace.config), &workspace.root, Some(Arc::new(ledger.clone()))));
        Self { workspace: Arc::new(workspace), broken_edits: BTreeMap::new(), config_faults: Vec::new(), sender }
    }

    /// The workspace to run `report` in, which has the last good maps if an edit to them broke it.
    pub fn workspace_for(&self, report: &str) -> Arc<Workspace> {
        match self.broken_edits.get(report) {
            Some(edit) => {
                Arc::new(Workspace { catalog: Arc::clone(&edit.catalog), ..Workspace::clone(&self.workspace) })
            }
            None => Arc::clone(&self.workspace),
        }
    }

    /// Blocks.
    pub(super) fn reloaded(&self, ledger: &Ledger) -> Self {
        let mut workspace = match Workspace::load_for(self.workspace.config.purpose, &self.workspace.root, None) {
            Ok(workspace) => workspace,
            Err(config_faults) => return Self { config_faults, ..self.clone() },
        };
        let mut broken_edits = BTreeMap::new();
        for (name, report) in &mut workspace.reports {
            if let (Err(faults), Some(Ok(good))) = (&*report, self.workspace.reports.get(name)) {
                let catalog =
                    Arc::clone(self.broken_edits.get(name).map_or(&self.workspace.catalog, |edit| &edit.catalog));
                broken_edits.insert(name.clone(), BrokenEdit { faults: faults.clone(), catalog });
                *report = Ok(Arc::clone(good));
            }
        }
        Self { broken_edits, ..Self::new(workspace, ledger) }
    }

    pub fn log_faults(&self) {
        for fault in &self.config_faults {
            tracing::error!("the config is broken, so the last good definitions stay in force: {fault}");
        }
        for fault in &self.workspace.map_faults {
            tracing::error!("a map is broken: {fault}");
        }
        for (report, edit) in &self.broken_edits {
            edit.faults.iter().for_each(|fault| {
                tracing::error!(report, "an edit is broken, so the last good definition stays in force: {fault}")
            });
        }
        for (report, loaded) in &self.workspace.reports {
            match loaded {
                Ok(loaded) => super::check::warnings(loaded).iter().for_each(|fault| tracing::warn!(report, "{fault}")),
                Err(faults) => faults
                    .iter()
                    .for_each(|fault| tracing::error!(report, "the report is broken, and does not run: {fault}")),
            }
        }
    }

    pub(super) fn needs_restart_after(&self, earlier: &Self) -> bool {
        let [now, then] = [self, earlier].map(|definitions| &definitions.workspace.config);
        now.daemon != then.daemon || now.state.as_deref() != then.state.as_deref()
    }
}
