//! The words of a document, in its language.
//!
//! A word is looked for in the report's `[words]`, and then for each of `de-CH`, `de` and `en` in the project's
//! [`Bundles`] and in the built-in `catalogue`.

mod bundles;
mod catalogue;

use std::collections::BTreeMap;

use indexmap::IndexMap;

pub use self::bundles::Bundles;
use self::catalogue::Entries;
pub use self::catalogue::Word;
use super::Template;
use crate::fault::{At, Fault, Result, suggest};
use crate::value::{DisplayFormat, Locale, Value};

const RIGHT_TO_LEFT: [&str; 8] = ["ar", "ckb", "dv", "fa", "he", "ps", "ur", "yi"];

/// The words of one language.
#[derive(Clone, Debug)]
pub struct Words {
    language: Option<String>,
    /// Every key that has a word.
    entries: Entries,
    /// Whether reportd or the project has words in that language.
    is_known: bool,
}

impl Default for Words {
    fn default() -> Self {
        Self::of_own(Entries::new())
    }
}

/// `de_ch.UTF-8` as `de-CH`. `None` for what is no language tag.
fn normalized(tag: &str) -> Option<String> {
    let mut parts = tag.trim().split('.').next()?.split(['-', '_']);
    let language =
        parts.next().filter(|it| matches!(it.len(), 2 | 3) && it.chars().all(|c| c.is_ascii_alphabetic()))?;
    parts.try_fold(language.to_lowercase(), |tag, part| match part.len() {
        _ if !part.chars().all(|c| c.is_ascii_alphanumeric()) => None,
        2 => Some(format!("{tag}-{}", part.to_uppercase())),
        4 => Some(format!("{tag}-{}{}", part[..1].to_uppercase(), part[1..].to_lowercase())),
        3..=8 => Some(format!("{tag}-{}", part.to_lowercase())),
        _ => None,
    })
}

impl Words {
    /// An empty `language` is none, as a row that has no language gives. `replaced` is the report's `[words]`.
    pub fn new(language: &str, bundles: &Bundles, replaced: Entries) -> Result<Self> {
        let unreadable = || {
            Fault::definition(format!("\"{language:.40}\" is not a language"))
                .help("write a code such as \"de\" or \"pt-BR\"")
        };
        let language =
            (!language.trim().is_empty()).then(|| normalized(language).ok_or_else(unreadable)).transpose()?;
        let tag = language.as_deref().unwrap_or("en");
        let own_chain = tag.match_indices('-').map(|(end, _)| &tag[..end]).chain([tag]);
        let mut words = Self { language: language.clone(), entries: Entries::new(), is_known: false };
        for (step, tag) in ["en"].into_iter().chain(own_chain).enumerate() {
            for entries in catalogue::of_language(tag).into_iter().chain(bundles.get(tag)?) {
                words.add(entries.clone());
                words.is_known |= step > 0;
            }
        }
        words.add(replaced);
        Ok(words)
    }

    /// English, with these words beside its own.
    pub fn of_own(own: Entries) -> Self {
        let mut words =
            Self { language: None, entries: catalogue::of_language("en").cloned().unwrap_or_default(), is_known: true };
        words.add(own);
        words
    }

    /// Those that [`Self::of_own`] needs to give them all again.
    pub fn own_words(&self) -> Entries {
        let english = catalogue::of_language("en");
        let is_own = |(key, text): &(&String, &String)| english.and_then(|words| words.get(*key)) != Some(text);
        self.entries.iter().filter(is_own).map(|(key, text)| (key.clone(), text.clone())).collect()
    }

    /// A word that is replaced takes its form for a count of one with it.
    fn add(&mut self, entries: Entries) {
        entries.keys().for_each(|key| drop(self.entries.remove(&format!("{key}_one"))));
        self.entries.extend(entries);
    }

    /// The faults of a report's `[words]`, which replace only words that exist.
    pub fn check_replaced(&self, replaced: &IndexMap<String, At<Template>>) -> Vec<Fault> {
        let english = catalogue::of_language("en");
        let fault = |(key, text): (&String, &At<Template>)| {
            let key = key.trim_end_matches("_one");
            if !self.entries.contains_key(key) {
                return Some(self.unknown(key).at(&text.place));
            }
            let known: Vec<&str> = names_in(english?.get(key)?).collect();
            let name = names_in(text.source()).find(|name| !known.contains(name))?;
            let fault = Fault::definition(format!("the word \"{key}\" takes no {{{name}}}")).at(&text.place.find(name));
            Some(fault.help(suggest(name, "It takes", known)))
        };
        replaced.iter().filter_map(fault).collect()
    }

    fn unknown(&self, key: &str) -> Fault {
        let hint = format!("Words of your own go in {}/en.toml. There are", bundles::FOLDER);
        let mut keys: Vec<&String> = self.entries.keys().collect();
        keys.sort_by_key(|key| catalogue::of_language("en").is_some_and(|english| english.contains_key(*key)));
        Fault::definition(format!("there is no word \"{key}\"")).help(suggest(key, &hint, keys))
    }

    /// As BCP 47 writes it. `None` when the report names no language.
    pub fn language(&self) -> Option<&str> {
        self.language.as_deref()
    }

    /// A warning, when all its words are English for want of others.
    pub fn warning(&self) -> Option<String> {
        let language = self.language().filter(|_| !self.is_known)?;
        Some(format!(
            "there are no words in \"{language}\", so English stands in; add {}/{language}.toml",
            bundles::FOLDER
        ))
    }

    pub fn is_right_to_left(&self) -> bool {
        self.language().and_then(|tag| tag.split('-').next()).is_some_and(|language| RIGHT_TO_LEFT.contains(&language))
    }

    pub fn get(&self, word: Word) -> &str {
        self.entries.get(word.key()).map_or("", String::as_str)
    }

    /// The word with a value for each of its `{names}`.
    pub fn fill(&self, word: Word, values: &[(&str, &str)]) -> String {
        filled(self.get(word), values)
    }

    /// As [`Self::fill`], in the form for this count, which is also its `{count}`.
    pub fn count(&self, word: Word, count: u64, locale: &Locale, values: &[(&str, &str)]) -> String {
        let one = self.entries.get(&format!("{}_one", word.key())).filter(|_| count == 1);
        let mut digits = String::new();
        "#,##0".parse::<DisplayFormat>().unwrap_or_default().write(Value::Int(count as i64), locale, &mut digits);
        filled(one.map_or(self.get(word), String::as_str), &[values, &[("count", &digits)]].concat())
    }

    /// Any word, by its key.
    pub fn translate(&self, key: &str, values: &[(&str, &str)]) -> Result<String> {
        let one = self.entries.get(&format!("{key}_one")).filter(|_| values.contains(&("count", "1")));
        one.or(self.entries.get(key)).map(|text| filled(text, values)).ok_or_else(|| self.unknown(key))
    }

    /// Every word, by its key.
    pub fn all(&self) -> &Entries {
        &self.entries
    }

    /// The words that the script of an HTML page writes.
    pub fn of_script(&self) -> BTreeMap<&str, &str> {
        catalogue::OF_SCRIPT.iter().filter_map(|key| Some((*key, self.entries.get(*key)?.as_str()))).collect()
    }
}

/// Each `{name}`, apart from those in a template's double braces.
fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let named = text.split('{').skip(1).filter_map(|piece| piece.split_once('}')).filter(|it| !it.1.starts_with('}'));
    named.map(|(name, _)| name).filter(|name| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_'))
}

/// In one pass, so that braces in a value stay as they are.
fn filled(text: &str, values: &[(&str, &str)]) -> String {
    let mut pieces = text.split('{');
    let mut out = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let named =
            piece.split_once('}').and_then(|(name, rest)| Some([values.iter().find(|it| it.0 == name)?.1, rest]));
        out.extend(named.unwrap_or(["{", piece]));
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_falls_back_from_the_country_to_the_language_and_to_english() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join(bundles::FOLDER);
        std::fs::create_dir_all(&folder).unwrap();
        for (name, text) in
            [("en.toml", "a = 'A'\ntotal = 'All'"), ("de.toml", "[b]\nc = 'ß {x}'"), ("de_CH.properties", "d = ss")]
        {
            std::fs::write(folder.join(name), text).unwrap();
        }
        let words = Words::new("DE-ch", &Bundles::load(root.path()), Entries::new()).unwrap();
        let found = ["a", "b.c", "d", "total"].map(|key| words.translate(key, &[("x", "{x}")]).unwrap());
        assert_eq!(found, ["A", "ß {x}", "ss", "Gesamt"]);
        assert_eq!(words.count(Word::Rows, 1200, &"de".parse().unwrap(), &[]), "1.200 Zeilen");
        assert_eq!(words.count(Word::NotShown, 1, &Locale::default(), &[("things", "x")]), "Nicht angezeigt: x.");
        assert!(words.translate("totl", &[]).unwrap_err().to_string().contains("did you mean \"total\""));
    }

    #[test]
    fn a_language_without_words_gets_a_warning() {
        let words = |language| Words::new(language, &Bundles::default(), Entries::new());
        assert!(words("sv").unwrap().warning().is_some() && words("en-GB").unwrap().warning().is_none());
        assert!(words("../x").is_err() && words("he").unwrap().is_right_to_left());
    }
}
