//! Where a cell leads: to an address, to a section, or to another report.

use super::row_text::RowText;
use super::{Context, Record, link};
use crate::document::Link;
use crate::fault::{At, Result};
use crate::project::LinkKey;

pub enum CellLink<'a> {
    Web(RowText<'a>),
    Section(usize),
    Report { name: &'a str, params: Vec<(&'a str, RowText<'a>)> },
}

impl<'a> CellLink<'a> {
    pub fn new(key: &'a At<LinkKey>, context: &Context<'a>) -> Result<Self> {
        match &key.value {
            LinkKey::Text(text) if text.source().starts_with('#') => {
                let index = text.render(&context.inputs.scope).and_then(|title| context.section_titled(&title[1..]));
                index.map(Self::Section).map_err(|fault| fault.at(&key.place))
            }
            LinkKey::Text(text) => RowText::link(text, &key.place, context).map(Self::Web),
            LinkKey::Report(keys) => {
                let param = |(name, text): (&'a String, _)| Ok((name.as_str(), RowText::text(text, context)?));
                Ok(Self::Report {
                    name: keys.report.trim(),
                    params: keys.params.iter().map(param).collect::<Result<_>>()?,
                })
            }
        }
    }

    pub fn fill(&self, record: Record<'_>) -> Result<Option<Link>> {
        match self {
            Self::Web(address) => Ok(address.fill(record)?.map(Link::Web)),
            Self::Section(index) => Ok(Some(Link::Section(*index))),
            Self::Report { name, params } => {
                let mut path = "/reports/".to_owned();
                link::write_part(name, &mut path);
                // Even an empty query keeps the console from showing the reader's last view.
                path.push('?');
                for (index, (name, text)) in params.iter().enumerate() {
                    path.extend([if index > 0 { "&" } else { "" }, "p."]);
                    link::write_part(name, &mut path);
                    path.push('=');
                    link::write_part(&text.fill(record)?.unwrap_or_default(), &mut path);
                }
                Ok(Some(Link::Console(path)))
            }
        }
    }
}
