//! `keep`: removes old files, and only those that reportd wrote and nobody has changed since.
//!
//! Each series of files has a list in `.reportd-keep/` beside them, so that machines which share the folder share it.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::PoisonError;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::file::NamedFile;
use super::packing::digest;
use super::sender::blocking;
use super::{SendContext, Sender, names};
use crate::fault::{OrFail, Result};
use crate::project::{Keep, Template};

const LISTS: &str = ".reportd-keep";

/// The files of one format that one `path` gives over time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Series {
    name: String,
    /// The folder that all of them lie in or below.
    folder: String,
    limit: Limit,
    /// When this file was made, so that a late retry does not pass for the newest run.
    made: SystemTime,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Limit {
    Runs(u32),
    Seconds(u64),
}

/// One line of a list.
#[derive(Serialize, Deserialize)]
struct Written {
    path: PathBuf,
    run: String,
    made: SystemTime,
    size: u64,
    modified: SystemTime,
}

impl Series {
    pub fn new(keep: Keep, path: &Template, file: &NamedFile) -> Self {
        Self {
            name: format!("{} {}", path.source(), file.media_type),
            folder: names::fixed_folder(path).to_owned(),
            limit: match keep {
                Keep::Runs(runs) => Limit::Runs(runs.get()),
                Keep::Age(age) => Limit::Seconds(age.0.as_secs()),
            },
            made: SystemTime::now(),
        }
    }

    /// Lists the file that was just written at `path`, and removes those that are now past the limit.
    pub async fn record(&self, path: &Path, sender: &Sender, context: &SendContext<'_>) -> Result<()> {
        // The rows of a burst count as one run.
        let run = match context.report {
            Some(report) if report.burst.is_none() => format!("{} {}", context.scheduled_for, context.run_id),
            _ => context.scheduled_for.to_owned(),
        };
        let folder = sender.root.join(&self.folder);
        let list = folder.join(LISTS).join(digest(&format!("{} {}", context.report_name, self.name)));
        let last = sender.pruned.lock().unwrap_or_else(PoisonError::into_inner).insert(list.clone(), run.clone());
        let (series, path) = (self.clone(), path.to_owned());
        blocking(move || {
            let update = || {
                let mut list = series.add(&folder, &list, &path, &run)?;
                if last.as_ref() == Some(&run) { Ok(()) } else { series.prune(&folder, &mut list, &run) }
            };
            update().or_fail(|| format!("`keep` cannot prune {}", folder.display()))
        })
        .await
    }

    /// Gives the list back open and locked.
    fn add(&self, folder: &Path, list: &Path, path: &Path, run: &str) -> io::Result<File> {
        let found = fs::metadata(path)?;
        let path = path.strip_prefix(folder).map_err(io::Error::other)?.to_owned();
        let written =
            Written { path, run: run.to_owned(), made: self.made, size: found.len(), modified: found.modified()? };
        fs::create_dir_all(folder.join(LISTS))?;
        let mut list = File::options().read(true).append(true).create(true).open(list)?;
        list.lock()?;
        list.write_all(written.line()?.as_bytes())?;
        Ok(list)
    }

    fn prune(&self, folder: &Path, list: &mut File, current_run: &str) -> io::Result<()> {
        let mut text = Vec::new();
        io::Seek::rewind(list)?;
        list.read_to_end(&mut text)?;
        let lines = text.split(|byte| *byte == b'\n');
        let mut files: Vec<Written> = lines.filter_map(|line| serde_json::from_slice(line).ok()).collect();
        files.sort_by_key(|file| std::cmp::Reverse(file.made));
        let mut paths = HashSet::new();
        files.retain(|file| file.is_untouched(folder) && paths.insert(file.path.clone()));

        let (mut runs, mut left, mut outcome) = (indexmap::IndexSet::new(), String::new(), Ok(()));
        for file in &files {
            let (newer_runs, _) = runs.insert_full(&file.run);
            let is_old = match self.limit {
                Limit::Runs(most) => newer_runs >= most as usize,
                Limit::Seconds(most) => file.made.elapsed().is_ok_and(|age| age > Duration::from_secs(most)),
            };
            match (is_old && file.run != current_run).then(|| file.remove(folder)) {
                Some(Ok(())) => continue,
                Some(failed) => outcome = failed,
                None => {}
            }
            left += &file.line()?;
        }
        list.set_len(0)?;
        list.write_all(left.as_bytes()).and(outcome)
    }
}

impl Written {
    fn line(&self) -> io::Result<String> {
        Ok(serde_json::to_string(self)? + "\n")
    }

    fn is_untouched(&self, folder: &Path) -> bool {
        let is_inside = self.path.components().all(|part| matches!(part, Component::Normal(_)));
        let is_same = |found: fs::Metadata| found.len() == self.size && found.modified().ok() == Some(self.modified);
        is_inside && fs::symlink_metadata(folder.join(&self.path)).is_ok_and(is_same)
    }

    /// Also removes the folders that this leaves empty, such as one for each month.
    fn remove(&self, folder: &Path) -> io::Result<()> {
        fs::remove_file(folder.join(&self.path))?;
        let mut parents = self.path.ancestors().skip(1).filter(|parent| !parent.as_os_str().is_empty());
        let _still_in_use = parents.try_for_each(|parent| fs::remove_dir(folder.join(parent)));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAY: u64 = 86_400;

    /// Delivers each `(file, run, days ago)` in turn, and gives the files that are left.
    fn left_after(limit: Limit, deliveries: &[(&str, &str, u64)]) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        for (name, run, days) in deliveries {
            let made = SystemTime::now() - Duration::from_secs(days * DAY);
            let series = Series { name: String::new(), folder: String::new(), limit, made };
            fs::write(folder.join(name), run).unwrap();
            let mut list = series.add(folder, &folder.join(LISTS).join("list"), &folder.join(name), run).unwrap();
            series.prune(folder, &mut list, run).unwrap();
        }
        let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<String> = names.filter(|name| name != LISTS).collect();
        names.sort();
        names
    }

    #[test]
    fn a_burst_counts_as_one_run() {
        let deliveries = [("a1", "1", 3), ("b1", "1", 3), ("a2", "2", 2), ("b2", "2", 2), ("a3", "3", 1)];
        assert_eq!(left_after(Limit::Runs(2), &deliveries), ["a2", "a3", "b2"]);
    }

    #[test]
    fn a_late_retry_removes_no_newer_file() {
        assert_eq!(left_after(Limit::Runs(1), &[("new", "2", 1), ("old", "1", 2)]), ["new", "old"]);
    }

    #[test]
    fn age_spares_a_path_that_was_written_again() {
        let deliveries = [("a", "1", 9), ("a", "2", 1), ("b", "3", 8), ("c", "4", 0)];
        assert_eq!(left_after(Limit::Seconds(7 * DAY), &deliveries), ["a", "c"]);
    }
}
