//! A report into the finished files and parcels that its deliveries need.

use std::path::Path;
use std::sync::Arc;

use super::{Job, Snapshot, Watch, Workspace};
use crate::deliver::{self, ComposedBody, Packing, Parcel, RenderedFile};
use crate::document::{Document, Sink};
use crate::fault::Result;
use crate::project::{Format, Inputs, Output, Report, Secret};
use crate::render;
use crate::render::mail::{self, Preview};

pub struct Produced {
    pub rows: u64,
    pub parcels: Vec<Parcel>,
    pub files: Vec<RenderedFile>,
}

/// Deliveries that want the same format under the same password get the same bytes.
#[derive(PartialEq)]
struct Edition {
    format: Format,
    password: Option<Secret>,
}

/// Writes into `folder`, which the caller removes on a fault. Blocks.
pub fn produce(
    workspace: &Workspace,
    report: &Report,
    inputs: &Inputs,
    folder: &Path,
    watch: &Watch,
) -> Result<Produced> {
    if report.deliveries.is_empty() {
        watch.warnings.add("the report has no [[deliver]], so nothing was sent; `run-now --out DIR` previews it");
    }
    Ok(Job { workspace, report, inputs, watch }.produce(&[], folder)?.0)
}

impl Job<'_> {
    /// Also gives files in the `plain` formats, without a password, whether or not a delivery wants them.
    pub(super) fn produce(&self, plain: &[Format], folder: &Path) -> Result<(Produced, Vec<RenderedFile>)> {
        self.watch.within(self.report.timeout, |watch| {
            let (snapshot, inputs) = Job { watch, ..*self }.open()?;
            Job { watch, inputs: &inputs, ..*self }.pack(snapshot, plain, folder)
        })
    }

    fn pack(&self, snapshot: Snapshot, plain: &[Format], folder: &Path) -> Result<(Produced, Vec<RenderedFile>)> {
        let Self { workspace, report, inputs, .. } = self;
        let mut editions: Vec<Edition> = plain.iter().map(|&format| Edition { format, password: None }).collect();
        let mut orders = Vec::new();
        for delivery in &report.deliveries {
            let password =
                delivery.password(&inputs.scope, &workspace.root).map_err(|fault| fault.at(&delivery.place))?;
            let wanted = delivery.formats().into_iter().map(|format| {
                let edition = Edition { format, password: password.clone() };
                editions.iter().position(|known| *known == edition).unwrap_or_else(|| {
                    editions.push(edition);
                    editions.len() - 1
                })
            });
            orders.push((delivery, wanted.collect::<Vec<_>>(), delivery.is_mail() && password.is_none()));
        }

        let document = self.document()?;
        let mut preview = orders.iter().any(|(_, _, shows_rows)| *shows_rows).then(Preview::default);
        let (rows, files) = self.render(snapshot, &editions, preview.as_mut(), &document, folder)?;

        let mut parcels = Vec::new();
        for (index, (delivery, wanted, shows_rows)) in orders.into_iter().enumerate() {
            let body = |message: Option<&str>, attachments: &[String]| {
                let body = mail::compose(&document, preview.as_ref().filter(|_| shows_rows), message, attachments)?;
                let pictures = body.pictures.into_iter().map(|picture| (picture.id, picture.bytes)).collect();
                Ok(ComposedBody { text: body.text, html: body.html, pictures })
            };
            let packing = Packing {
                delivery,
                index,
                config: &workspace.config,
                scope: &inputs.scope,
                title: &inputs.title,
                files: &wanted.iter().flat_map(|edition| files[*edition].clone()).collect::<Vec<_>>(),
                folder,
                body: &body,
            };
            parcels.extend(deliver::pack(&packing).map_err(|fault| fault.at(&delivery.place))?);
        }
        let plain = files[..plain.len()].concat();
        Ok((Produced { rows, parcels, files: files.into_iter().flatten().collect() }, plain))
    }

    /// The number of rows, and the files of each edition.
    fn render(
        &self,
        mut snapshot: Snapshot,
        editions: &[Edition],
        preview: Option<&mut Preview>,
        document: &Arc<Document>,
        folder: &Path,
    ) -> Result<(u64, Vec<Vec<RenderedFile>>)> {
        let mut renderers = Vec::new();
        for (index, Edition { format, password }) in editions.iter().enumerate() {
            let is_first = editions[..index].iter().all(|earlier| earlier.format != *format);
            let stem = if is_first { self.report.name.clone() } else { format!("{}.{index}", self.report.name) };
            renderers.push((
                *format,
                render::open(*format, &self.document_for(document, *format), folder, &stem, password.as_ref())?,
            ));
        }
        let sinks =
            renderers.iter_mut().map(|(format, renderer)| (Output::File(*format), &mut **renderer as &mut dyn Sink));
        let rows = self.send_document(
            &mut snapshot,
            sinks.chain(preview.map(|preview| (Output::Mail, preview as &mut dyn Sink))).collect(),
            &[],
            folder,
        )?;
        drop(snapshot);
        let files = renderers.into_iter().map(|(format, renderer)| {
            Ok(renderer
                .finish()?
                .into_iter()
                .map(|file| RenderedFile { format, path: file.path, part: file.part })
                .collect())
        });
        Ok((rows, files.collect::<Result<_>>()?))
    }
}
