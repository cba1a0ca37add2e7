//! What renderers are told of the report as a whole.

use std::sync::Arc;

use super::Job;
use crate::document::Document;
use crate::fault::Result;
use crate::layout;
use crate::value::{Data, DisplayFormat, Locale, Scalar};

impl Job<'_> {
    pub fn document(&self) -> Result<Arc<Document>> {
        let Self { workspace, report, inputs, watch } = self;
        let locale = report.locale.clone().unwrap_or_default();
        let logo = report
            .theme
            .logo
            .as_ref()
            .map(|logo| layout::load_image(&workspace.root, logo).map_err(|fault| fault.at(&logo.place)));
        Ok(Arc::new(Document {
            root: workspace.root.clone(),
            name: report.name.clone(),
            title: inputs.title.clone(),
            subtitle: self.subtitle(&locale)?,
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
            words: Arc::default(),
            scope: inputs.scope.clone(),
            warnings: watch.warnings.clone(),
        }))
    }

    fn subtitle(&self, locale: &Locale) -> Result<String> {
        let Self { report, inputs, .. } = self;
        let secret = report.secret_names();
        let shown = report.params.iter().filter(|(name, param)| !param.hidden && !secret.contains(name));
        let params = shown.filter_map(|(name, param)| {
            let value = describe(inputs.params.values.get(name)?, locale);
            (!value.is_empty()).then(|| format!("{}: {value}", param.label(name)))
        });
        let description = report.description.as_ref().map(|description| description.fill(&inputs.scope)).transpose()?;
        let parts: Vec<String> = description.into_iter().chain(params).collect();
        Ok(if parts.is_empty() { format!("As of {}", inputs.clock.as_of.date()) } else { parts.join(" · ") })
    }
}

fn describe(data: &Data, locale: &Locale) -> String {
    const LISTED: usize = 8;
    match data {
        Data::Scalar(Scalar::Instant(moment, _)) => moment.strftime("%Y-%m-%d %H:%M").to_string(),
        Data::Scalar(value) => {
            let mut text = String::new();
            DisplayFormat::default().write(value.as_value(), locale, &mut text);
            text
        }
        Data::List(items) => {
            let listed = items.iter().take(LISTED).map(|item| describe(item, locale)).collect::<Vec<_>>().join(", ");
            if items.len() > LISTED { format!("{listed} and {} more", items.len() - LISTED) } else { listed }
        }
        Data::Unset(_) | Data::Map(_) => String::new(),
    }
}
