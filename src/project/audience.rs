//! Whom a run is for: the report's `locale`, `language` and `[words]`, filled in.

use std::str::FromStr;
use std::sync::Arc;

use super::keys::key_from_text;
use super::{Audience, Report, Scope, Template, Words};
use crate::fault::{At, Fault, Place, Result};
use crate::value::Locale;

#[derive(Clone, Debug)]
pub enum LocaleKey {
    Fixed(Box<Locale>),
    Template(Template),
}

key_from_text!(LocaleKey);

impl FromStr for LocaleKey {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        if text.contains('{') { text.parse().map(Self::Template) } else { Ok(Self::Fixed(Box::new(text.parse()?))) }
    }
}

impl LocaleKey {
    pub fn fixed(&self) -> Option<&Locale> {
        if let Self::Fixed(locale) = self { Some(locale) } else { None }
    }
}

/// Fills a template, or gives `None` when that must wait for data.
pub type Fill<'a> = &'a dyn Fn(&Template, &Place) -> Result<Option<String>>;

impl Report {
    /// Its words as far as they are known without parameters and data.
    pub fn plain_words(&self) -> Arc<Words> {
        self.words_with(&|template, _| Ok(template.render(&Scope::default()).ok())).unwrap_or_default()
    }

    /// With the usual words until [`Self::words_with`] has filled its own.
    pub(super) fn audience(&self, fill: Fill<'_>) -> Result<Audience> {
        let locale = match &self.locale {
            Some(At { value: LocaleKey::Template(template), place }) => {
                let tag = fill(template, place)?.filter(|tag| !tag.trim().is_empty());
                tag.map(|tag| tag.parse()).transpose().map_err(|fault: Fault| fault.at(place))?
            }
            _ => self.fixed_locale().cloned(),
        };
        Ok(Audience { locale: locale.unwrap_or_default(), zone: self.zone(), ..Audience::default() })
    }

    pub(super) fn words_with(&self, fill: Fill<'_>) -> Result<Arc<Words>> {
        let language = self.language.as_ref().map(|language| fill(language, &language.place)).transpose()?.flatten();
        let replaced = self
            .words
            .iter()
            .filter_map(|(key, text)| fill(text, &text.place).map(|text| Some((key.clone(), text?))).transpose());
        let words = self.bundles.words(language.unwrap_or_default(), replaced.collect::<Result<_>>()?);
        words.map_err(|fault| self.language.iter().fold(fault, |fault, key| fault.at(&key.place)))
    }
}
