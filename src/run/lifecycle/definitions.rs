//! The definitions in force, and how edits replace them.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Engine;
use crate::deliver::Courier;
use crate::fault::Fault;
use crate::project::{CONFIG_FILE, Listing};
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
    pub(super) courier: Arc<Courier>,
}

#[derive(Clone)]
pub struct BrokenEdit {
    pub faults: Vec<Fault>,
    /// The maps that the last good form was checked against.
    catalog: Arc<Catalog>,
}

impl Definitions {
    pub(super) fn new(workspace: Workspace) -> Self {
        let courier = Arc::new(Courier::new(Arc::clone(&workspace.config), &workspace.root));
        Self { workspace: Arc::new(workspace), broken_edits: BTreeMap::new(), config_faults: Vec::new(), courier }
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
    fn reloaded(&self) -> Self {
        let mut workspace = match Workspace::load(&self.workspace.root, None) {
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
        Self { broken_edits, ..Self::new(workspace) }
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
                Ok(loaded) => loaded.schedule_warnings().iter().for_each(|fault| tracing::warn!(report, "{fault}")),
                Err(faults) => faults
                    .iter()
                    .for_each(|fault| tracing::error!(report, "the report is broken, and does not run: {fault}")),
            }
        }
    }

    fn needs_restart_after(&self, earlier: &Self) -> bool {
        let [now, then] = [self, earlier].map(|definitions| &definitions.workspace.config);
        now.daemon != then.daemon || now.state.as_deref() != then.state.as_deref()
    }
}

impl Engine {
    /// Loads edited definitions until the engine stops. `loaded_from` is [`Engine::stamp`] from before the first load.
    pub async fn follow_edits(self: Arc<Self>, mut loaded_from: u64) {
        const LEAST_PAUSE: Duration = Duration::from_secs(1);
        const SETTLING: Duration = Duration::from_millis(200);
        let (mut seen, mut pause) = (loaded_from, LEAST_PAUSE);
        while self.stopping.run_until_cancelled(tokio::time::sleep(pause)).await.is_some() {
            let (root, started) = (self.workspace().root.clone(), Instant::now());
            let Ok(stamp) = tokio::task::spawn_blocking(move || Self::stamp(&root)).await else { continue };
            // However many files there are, looking at them takes a small share of a core.
            pause = (started.elapsed() * 400).clamp(LEAST_PAUSE, 5 * LEAST_PAUSE);
            if stamp != std::mem::replace(&mut seen, stamp) {
                // An editor or a deployment may be halfway through.
                pause = SETTLING;
            } else if stamp != std::mem::replace(&mut loaded_from, stamp) {
                self.reload().await;
            }
        }
    }

    pub async fn reload(&self) {
        let earlier = self.definitions();
        let source = Arc::clone(&earlier);
        let Ok(loaded) = tokio::task::spawn_blocking(move || source.reloaded()).await else {
            return tracing::error!("loading the definitions panicked, so the last good ones stay in force");
        };
        tracing::info!(reports = loaded.workspace.reports.len(), "definitions reloaded");
        loaded.log_faults();
        if loaded.needs_restart_after(&earlier) {
            tracing::warn!("changes to `state` and [daemon] take effect at the next start");
        }
        self.definitions.send_replace(Arc::new(loaded));
    }

    /// Changes whenever the config, a report, a map or a template does. Blocks.
    pub fn stamp(root: &Path) -> u64 {
        let listing = Listing::scan(root);
        let templates =
            std::fs::read_dir(root.join("templates")).into_iter().flatten().flatten().map(|entry| entry.path());
        let files = listing
            .reports
            .into_values()
            .flatten()
            .chain(listing.maps)
            .chain(templates)
            .chain([root.join(CONFIG_FILE)]);
        files.fold(0, |sum: u64, path| {
            use std::os::unix::fs::MetadataExt;
            let mut hasher = DefaultHasher::new();
            let file = path.metadata().ok();
            (&path, file.map(|file| (file.len(), file.ino(), file.ctime(), file.ctime_nsec()))).hash(&mut hasher);
            sum.wrapping_add(hasher.finish())
        })
    }
}
