//! A report into files in a folder, with nothing delivered or recorded.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::{Job, Produced, Slice, Watch, Workspace};
use crate::deliver::{Parcel, RenderedFile};
use crate::document::Sink;
use crate::fault::{Fault, OrFail, Result};
use crate::project::{Format, Inputs, Output, Report};
use crate::render;

/// What a preview wrote.
#[derive(Clone, Debug)]
pub struct Previewed {
    pub rows: u64,
    pub files: Vec<PathBuf>,
}

/// Writes `out/NAME.EXT` for each output. No file appears or changes until all are complete. Blocks.
pub fn preview(
    workspace: &Workspace,
    report: &Report,
    inputs: &Inputs,
    outputs: &[Output],
    out: &Path,
    watch: &Watch,
) -> Result<Previewed> {
    let writing = || format!("cannot write to {}", out.display());
    fs::create_dir_all(out).or_fail(writing)?;
    let drafts = tempfile::Builder::new().prefix(".reportd-").tempdir_in(out).or_fail(writing)?;
    let job = Job { workspace, report, inputs, watch };
    let formats: Vec<Format> = Format::ALL.into_iter().filter(|it| outputs.contains(&Output::File(*it))).collect();
    let Previewed { rows, files } = match outputs.contains(&Output::Mail) {
        true => job.write_with_mails(&formats, drafts.path())?,
        false => job.write(&formats, &[], drafts.path())?,
    };
    files.iter().try_for_each(|draft| File::options().append(true).open(draft)?.sync_all()).or_fail(writing)?;
    let published = files.iter().map(|draft| {
        let path = out.join(draft.file_name().unwrap_or_default());
        fs::rename(draft, &path).or_fail(|| format!("cannot write {}", path.display())).map(|()| path)
    });
    Ok(Previewed { rows, files: published.collect::<Result<_>>()? })
}

impl Job<'_> {
    /// Packs the report's mails, and no other delivery, into `folder`. Also gives plain files in `formats`.
    pub fn produce_mails(&self, formats: &[Format], folder: &Path) -> Result<(Produced, Vec<RenderedFile>)> {
        let mut report = self.report.clone();
        report.deliveries.retain(|delivery| delivery.is_mail());
        if report.deliveries.is_empty() {
            let fault =
                Fault::definition(format!("report \"{}\" sends no mail, so there is none to preview", report.name));
            return Err(fault.help("add a [[deliver]] with `via = \"mail\"`"));
        }
        Job { report: &report, ..*self }.produce(formats, folder)
    }

    /// The mails are `NAME.eml`, `NAME-2.eml` and so on.
    fn write_with_mails(&self, formats: &[Format], folder: &Path) -> Result<Previewed> {
        let (produced, plain) = self.produce_mails(formats, folder)?;
        let mut files: Vec<PathBuf> = plain.into_iter().map(|file| file.path).collect();
        for (index, parcel) in produced.parcels.iter().enumerate() {
            let Parcel::Mail(mail) = parcel else { continue };
            let number = if index == 0 { String::new() } else { format!("-{}", index + 1) };
            let path = folder.join(format!("{}{number}.eml", self.report.name));
            mail.write_eml(&self.workspace.config, folder, &path)?;
            files.push(path);
        }
        Ok(Previewed { rows: produced.rows, files })
    }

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
