//! A report into files in a folder, with nothing delivered or recorded.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::{Job, Slice, Watch, Workspace};
use crate::document::Sink;
use crate::fault::{OrFail, Result};
use crate::project::{Format, Inputs, Output, Report};
use crate::render;

/// What a preview wrote.
#[derive(Clone, Debug)]
pub struct Previewed {
    pub rows: u64,
    pub files: Vec<PathBuf>,
}

/// Writes `out/NAME.EXT` for each format. No file appears or changes until all are complete. Blocks.
pub fn preview(
    workspace: &Workspace,
    report: &Report,
    inputs: &Inputs,
    formats: &[Format],
    out: &Path,
    watch: &Watch,
) -> Result<Previewed> {
    let writing = || format!("cannot write to {}", out.display());
    fs::create_dir_all(out).or_fail(writing)?;
    let drafts = tempfile::Builder::new().prefix(".reportd-").tempdir_in(out).or_fail(writing)?;
    let Previewed { rows, files } = Job { workspace, report, inputs, watch }.write(formats, &[], drafts.path())?;
    files.iter().try_for_each(|draft| File::options().append(true).open(draft)?.sync_all()).or_fail(writing)?;
    let published = files.iter().map(|draft| {
        let path = out.join(draft.file_name().unwrap_or_default());
        fs::rename(draft, &path).or_fail(|| format!("cannot write {}", path.display())).map(|()| path)
    });
    Ok(Previewed { rows, files: published.collect::<Result<_>>()? })
}

impl Job<'_> {
    /// Renders straight into `folder`, which the caller removes on a fault.
    pub fn write(&self, formats: &[Format], slices: &[Slice], folder: &Path) -> Result<Previewed> {
        let mut renderers = Vec::new();
        let rows = self.watch.within(self.report.timeout, |watch| {
            let (mut snapshot, inputs) = Job { watch, ..*self }.open()?;
            let job = Job { watch, inputs: &inputs, ..*self };
            let document = job.document()?;
            for format in Format::ALL.into_iter().filter(|format| formats.contains(format)) {
                let document = job.document_for(&document, format);
                renderers.push((format, render::open(format, &document, folder, &self.report.name, None)?));
            }
            let sinks = renderers.iter_mut().map(|(format, it)| (Output::File(*format), &mut **it as &mut dyn Sink));
            job.send_document(&mut snapshot, sinks.collect(), slices, folder)
        })?;
        let mut files = Vec::new();
        for (_, renderer) in renderers {
            files.extend(renderer.finish()?.into_iter().map(|file| file.path));
        }
        Ok(Previewed { rows, files })
    }
}
