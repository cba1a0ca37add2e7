//! Notices edits to the project, and puts them in force.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::engine::Engine;
use crate::project::{CONFIG_FILE, Listing};

/// Links may lead in a circle.
const DEEPEST_TEMPLATE: usize = 8;

fn files_below(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.flat_map(|path| if depth > 0 && path.is_dir() { files_below(&path, depth - 1) } else { vec![path] }).collect()
}

impl Engine {
    /// Loads edited definitions until the engine stops. `loaded_from` is [`Engine::stamp`] from before the first load.
    pub async fn follow_edits(self: Arc<Self>, mut loaded_from: u64) {
        const LEAST_PAUSE: Duration = Duration::from_secs(1);
        const SETTLING: Duration = Duration::from_millis(200);
        let (mut seen, mut pause) = (loaded_from, LEAST_PAUSE);
        while self.stopping.run_until_cancelled(tokio::time::sleep(pause)).await.is_some() {
            let (workspace, started) = (self.workspace(), Instant::now());
            let look = move || {
                // What the reports take in may lie anywhere in the project.
                let included = workspace.reports.values().flatten().flat_map(|report| &report.files);
                let outside = included.map(|file| workspace.root.join(file));
                let outside = outside.filter(|file| !file.starts_with(workspace.root.join("templates")));
                Self::stamp(&workspace.root).wrapping_add(stamp_of(outside))
            };
            let Ok(stamp) = tokio::task::spawn_blocking(look).await else { continue };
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
        let (source, ledger) = (Arc::clone(&earlier), self.ledger.clone());
        let Ok(loaded) = tokio::task::spawn_blocking(move || source.reloaded(&ledger)).await else {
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
        let templates = files_below(&root.join("templates"), DEEPEST_TEMPLATE);
        let files = listing
            .reports
            .into_values()
            .flatten()
            .chain(listing.maps)
            .chain(listing.resources)
            .chain(templates)
            .chain([root.join(CONFIG_FILE)]);
        stamp_of(files)
    }
}

fn stamp_of(files: impl Iterator<Item = PathBuf>) -> u64 {
    files.fold(0, |sum: u64, path| {
        use std::os::unix::fs::MetadataExt;
        let mut hasher = DefaultHasher::new();
        let file = path.metadata().ok();
        (&path, file.map(|file| (file.len(), file.ino(), file.ctime(), file.ctime_nsec()))).hash(&mut hasher);
        sum.wrapping_add(hasher.finish())
    })
}
