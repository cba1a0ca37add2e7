//! The names that a template may use, and whom it is filled for.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use jiff::civil::Date;
use jiff::tz::TimeZone;
use minijinja::value::{Object, ValueKind};
use minijinja::{State, Value as Jinja};
use serde_json::{Map, Value as Json, json};

use super::values::{as_exact, data_to_jinja, to_jinja};
use crate::project::Words;
use crate::value::{Data, Locale, Value};

/// The name under which filters find the audience.
const AUDIENCE: &str = "_audience";

/// How the readers of a run write numbers and dates, and in which words.
#[derive(Clone, Debug)]
pub struct Audience {
    pub locale: Locale,
    pub zone: TimeZone,
    pub words: Arc<Words>,
}

impl Default for Audience {
    fn default() -> Self {
        static ENGLISH: LazyLock<Arc<Words>> = LazyLock::new(Arc::default);
        Self { locale: Locale::default(), zone: TimeZone::UTC, words: Arc::clone(&ENGLISH) }
    }
}

impl Object for Audience {}

impl Audience {
    pub(super) fn of(state: &State) -> Arc<Self> {
        state.lookup(AUDIENCE).and_then(|audience| audience.downcast_object()).unwrap_or_else(Self::usual)
    }

    fn usual() -> Arc<Self> {
        static USUAL: LazyLock<Arc<Audience>> = LazyLock::new(Arc::default);
        Arc::clone(&USUAL)
    }
}

/// `report`, `title`, `date`, the parameters and the values.
#[derive(Clone, Debug)]
pub struct Scope {
    names: BTreeMap<String, Jinja>,
    audience: Arc<Audience>,
}

impl Default for Scope {
    fn default() -> Self {
        Self { names: BTreeMap::new(), audience: Audience::usual() }
    }
}

impl Scope {
    pub fn with(mut self, name: &str, data: &Data) -> Self {
        self.names.insert(name.to_owned(), data_to_jinja(data));
        self
    }

    pub fn with_text(self, name: &str, text: &str) -> Self {
        self.with(name, &Data::text(text))
    }

    pub fn for_audience(self, audience: Audience) -> Self {
        Self { audience: Arc::new(audience), ..self }
    }

    pub fn locale(&self) -> &Locale {
        &self.audience.locale
    }

    pub fn words(&self) -> &Arc<Words> {
        &self.audience.words
    }

    /// A day in text that reportd words itself: ISO 8601, or the reader's form where the report names a language.
    pub fn day_in_words(&self, day: Date) -> String {
        let Some(language) = self.words().language() else { return day.to_string() };
        // The default locale says nothing of the reader, so the language's own stands in for it.
        let own = (self.locale().tag() == Locale::default().tag()).then(|| language.parse::<Locale>().ok()).flatten();
        let mut text = String::new();
        own.as_ref().unwrap_or(self.locale()).write_date(day, &mut text);
        text
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Jinja)> + Clone {
        self.names.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// What a template is rendered with: these names, for this scope's audience.
    pub fn context<'n>(&self, names: impl IntoIterator<Item = (&'n str, Jinja)>) -> Jinja {
        let audience = (AUDIENCE, Jinja::from_dyn_object(Arc::clone(&self.audience)));
        Jinja::from_pairs(names.into_iter().chain([audience]))
    }

    /// What these templates need of it, as JSON for the ledger.
    pub fn to_stored(&self, templates: &[&super::Template]) -> Map<String, Json> {
        let used: Vec<String> = templates.iter().flat_map(|template| template.variables()).collect();
        let names = self.iter().filter(|(name, _)| used.iter().any(|used| used == name));
        let Audience { locale, zone, words } = &*self.audience;
        let translates = templates.iter().any(|template| template.source().contains("t("));
        let words = translates.then(|| words.own_words());
        let audience = json!({ "locale": locale.tag(), "zone": zone.iana_name(), "words": words });
        names.map(|(name, value)| (name.to_owned(), store(value))).chain([(AUDIENCE.to_owned(), audience)]).collect()
    }

    pub fn from_stored(stored: &Map<String, Json>) -> Self {
        let part = |name| stored.get(AUDIENCE).map_or(&Json::Null, |audience| &audience[name]);
        let audience = Audience {
            locale: part("locale").as_str().and_then(|tag| tag.parse().ok()).unwrap_or_default(),
            zone: part("zone").as_str().and_then(|name| TimeZone::get(name).ok()).unwrap_or(TimeZone::UTC),
            words: Arc::new(Words::of_own(serde_json::from_value(part("words").clone()).unwrap_or_default())),
        };
        let names = stored.iter().filter(|(name, _)| *name != AUDIENCE);
        Self { names: names.map(|(name, value)| (name.clone(), restore(value))).collect(), audience: audience.into() }
    }
}

fn store(value: &Jinja) -> Json {
    let items = || value.try_iter().into_iter().flatten();
    match (as_exact(value), value.kind()) {
        (Some(Value::Money(text, scale)), _) => json!({ "$money": text, "scale": scale }),
        (Some(Value::Duration(text)), _) => json!({ "$duration": text }),
        (Some(decimal), _) => json!({ "$decimal": decimal.to_string() }),
        (_, ValueKind::Seq) => items().map(|item| store(&item)).collect(),
        (_, ValueKind::Map) => {
            items().map(|key| (key.to_string(), store(&value.get_item(&key).unwrap_or_default()))).collect()
        }
        _ => serde_json::to_value(value).unwrap_or_default(),
    }
}

fn restore(stored: &Json) -> Jinja {
    let exact = |key| stored.get(key)?.as_str();
    let scale = stored["scale"].as_u64().unwrap_or(0) as u8;
    let exact = exact("$decimal")
        .map(Value::Decimal)
        .or(exact("$duration").map(Value::Duration))
        .or(exact("$money").map(|text| Value::Money(text, scale)));
    exact.map(to_jinja).unwrap_or_else(|| match stored {
        Json::Null => ().into(),
        Json::Bool(flag) => (*flag).into(),
        Json::Number(number) => number.as_i64().map_or_else(|| number.as_f64().into(), Jinja::from),
        Json::String(text) => text.as_str().into(),
        Json::Array(items) => items.iter().map(restore).collect::<Vec<_>>().into(),
        Json::Object(entries) => Jinja::from_pairs(entries.iter().map(|(key, value)| (key, restore(value)))),
    })
}
