//! What renderers are told of the report as a whole.

use std::sync::Arc;

use jiff::civil::Date;

use super::Job;
use crate::document::Document;
use crate::fault::Result;
use crate::layout;
use crate::project::{Format, Output, Template, Word};
use crate::value::{Data, DisplayFormat, Scalar};

impl Job<'_> {
    pub fn document(&self) -> Result<Arc<Document>> {
        let Self { workspace, report, inputs, watch } = self;
        let locale = inputs.scope.locale().clone();
        let logo = report
            .theme
            .logo
            .as_ref()
            .map(|logo| layout::load_image(&workspace.root, logo).map_err(|fault| fault.at(&logo.place)));
        Ok(Arc::new(Document {
            root: workspace.root.clone(),
            name: report.name.clone(),
            title: inputs.title.clone(),
            subtitle: self.subtitle()?,
            as_of: inputs.clock.as_of.clone(),
            section_count: report.sections.len(),
            locale,
            theme: report.theme.clone(),
            logo: logo.transpose()?,
            paper: report.paper.clone(),
            csv: report.csv.clone(),
            txt: report.txt.clone(),
            xlsx: report.xlsx.clone(),
            pdf: report.pdf.clone(),
            words: Arc::clone(inputs.scope.words()),
            scope: inputs.scope.clone(),
            warnings: watch.warnings.clone(),
        }))
    }

    /// The document as one format sees it, which may leave sections out.
    pub(super) fn document_for(&self, document: &Document, format: Format) -> Arc<Document> {
        let shown = self.report.sections.iter().filter(|section| section.is_in(Output::File(format)));
        Arc::new(Document { section_count: shown.count(), ..document.clone() })
    }

    fn subtitle(&self) -> Result<String> {
        let Self { report, inputs, .. } = self;
        let (secret, words) = (report.secret_names(), inputs.scope.words());
        let shown = report.params.iter().filter(|(name, param)| !param.hidden && !secret.contains(name));
        let params = shown.filter_map(|(name, param)| {
            let value = inputs.params.values.get(name)?;
            let value = match inputs.known.labels.get(name).map(Vec::as_slice) {
                // A date or a number that is its own label is still written in the reader's way.
                Some([label]) if matches!(value, Data::Scalar(value) if value.to_string() == *label) => {
                    self.describe(value)
                }
                Some(labels) => self.describe(&Data::List(labels.iter().map(Data::text).collect())),
                None => self.describe(value),
            };
            // A title such as `{{ t('from') }}` names the parameter in the reader's language.
            let label = param.label(name);
            let filled = label.parse::<Template>().and_then(|label| label.render(&inputs.scope));
            (!value.is_empty()).then(|| format!("{}: {value}", filled.unwrap_or_else(|_| label.to_string())))
        });
        let description = report.description.as_ref().map(|description| description.fill(&inputs.scope)).transpose()?;
        let mut parts: Vec<String> = description.into_iter().chain(params).collect();
        if parts.is_empty() {
            parts.push(words.fill(Word::AsOf, &[("date", &self.day(inputs.clock.as_of.date()))]));
        }
        parts.retain(|part| !part.is_empty());
        Ok(parts.join(" · "))
    }

    fn day(&self, day: Date) -> String {
        self.inputs.scope.day_in_words(day)
    }

    fn describe(&self, data: &Data) -> String {
        const LISTED: usize = 8;
        let scope = &self.inputs.scope;
        match data {
            Data::Scalar(Scalar::Date(day)) => self.day(*day),
            Data::Scalar(Scalar::Instant(moment, _)) => {
                format!("{} {}", self.day(moment.date()), moment.strftime("%H:%M"))
            }
            Data::Scalar(value) => {
                let mut text = String::new();
                DisplayFormat::default().write(value.as_value(), scope.locale(), &mut text);
                text
            }
            Data::List(items) => {
                let listed = items.iter().take(LISTED).map(|item| self.describe(item)).collect::<Vec<_>>().join(", ");
                let more = items.len().saturating_sub(LISTED).to_string();
                if items.len() > LISTED {
                    format!("{listed} {}", scope.words().fill(Word::AndMore, &[("count", &more)]))
                } else {
                    listed
                }
            }
            Data::Unset(_) | Data::Map(_) => String::new(),
        }
    }
}
