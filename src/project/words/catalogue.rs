//! The built-in words, in each language.

use std::collections::BTreeMap;
use std::sync::OnceLock;

pub type Entries = BTreeMap<String, String>;

/// A word that a layout or a renderer writes. `en.toml` shows the `{names}` that each takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Total,
    Subtotal,
    GroupTotal,
    NoRows,
    None,
    AsOf,
    PageOf,
    Section,
    Logo,
    AndMore,
    Today,
    From,
    Until,
    NoDates,
    Done,
    After,
    FiscalYear,
    Quarter,
    Week,
    Legend,
    TooNarrow,
    Chart,
    ChartData,
    NothingToDraw,
    Others,
    Attached,
    Rows,
    ShowAll,
    MoreRows,
    MoreColumns,
    MoreTables,
    And,
    NotShown,
    TablesNotShown,
    RestNotShown,
    InDownloads,
}

impl Word {
    pub(super) fn key(self) -> &'static str {
        match self {
            Self::Total => "total",
            Self::Subtotal => "subtotal",
            Self::GroupTotal => "group_total",
            Self::NoRows => "no_rows",
            Self::None => "none",
            Self::AsOf => "as_of",
            Self::PageOf => "page_of",
            Self::Section => "section",
            Self::Logo => "logo",
            Self::AndMore => "and_more",
            Self::Today => "today",
            Self::From => "from",
            Self::Until => "until",
            Self::NoDates => "no_dates",
            Self::Done => "done",
            Self::After => "after",
            Self::FiscalYear => "fiscal_year",
            Self::Quarter => "quarter",
            Self::Week => "week",
            Self::Legend => "legend",
            Self::TooNarrow => "too_narrow",
            Self::Chart => "chart",
            Self::ChartData => "chart_data",
            Self::NothingToDraw => "nothing_to_draw",
            Self::Others => "others",
            Self::Attached => "attached",
            Self::ShowAll => "show_all",
            Self::Rows => "rows",
            Self::MoreRows => "more_rows",
            Self::MoreColumns => "more_columns",
            Self::MoreTables => "more_tables",
            Self::And => "and",
            Self::NotShown => "not_shown",
            Self::TablesNotShown => "tables_not_shown",
            Self::RestNotShown => "rest_not_shown",
            Self::InDownloads => "in_downloads",
        }
    }
}

/// The words that the script of an HTML page writes.
pub const OF_SCRIPT: &[&str] = &[
    "rows",
    "rows_one",
    "search",
    "filter",
    "filter_columns",
    "filter_hint",
    "sort_hint",
    "all_rows",
    "rows_per_page",
    "range_of",
    "filtered_from",
    "total_of_all",
    "page",
    "pages_of",
    "first_page",
    "previous_page",
    "next_page",
    "last_page",
    "fold_all",
    "unfold_all",
    "rows_of",
    "show_all",
];

const FILES: [(&str, &str); 13] = [
    ("en", include_str!("catalogue/en.toml")),
    ("de", include_str!("catalogue/de.toml")),
    ("fr", include_str!("catalogue/fr.toml")),
    ("es", include_str!("catalogue/es.toml")),
    ("pt", include_str!("catalogue/pt.toml")),
    ("it", include_str!("catalogue/it.toml")),
    ("nl", include_str!("catalogue/nl.toml")),
    ("pl", include_str!("catalogue/pl.toml")),
    ("ja", include_str!("catalogue/ja.toml")),
    ("ko", include_str!("catalogue/ko.toml")),
    ("zh", include_str!("catalogue/zh.toml")),
    ("ar", include_str!("catalogue/ar.toml")),
    ("he", include_str!("catalogue/he.toml")),
];

pub fn of_language(language: &str) -> Option<&'static Entries> {
    static PARSED: [OnceLock<Entries>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];
    let index = FILES.iter().position(|(known, _)| *known == language)?;
    Some(PARSED[index].get_or_init(|| toml::from_str(FILES[index].1).unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_language_has_every_word_with_the_same_names() {
        let names = |text: &str| {
            let mut names: Vec<_> =
                text.split('{').skip(1).map(|rest| rest.split('}').next().map(str::to_owned)).collect();
            names.sort();
            names
        };
        let english = of_language("en").unwrap();
        assert!(OF_SCRIPT.iter().all(|key| english.contains_key(*key)));
        for (language, _) in FILES {
            let words = of_language(language).unwrap();
            for (key, text) in english.iter().filter(|(key, _)| !key.ends_with("_one")) {
                assert_eq!(words.get(key).map(|text| names(text)), Some(names(text)), "{key} in {language}");
            }
        }
    }
}
