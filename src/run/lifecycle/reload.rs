//! Notices edits to the project, and puts them in force.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::engine::Engine;
use crate::project::{CONFIG_FILE, Listing};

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
            .chain(listing.resources)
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
