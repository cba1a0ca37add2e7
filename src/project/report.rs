//! `reports/NAME.toml`.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use jiff::tz::TimeZone;
use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::key_from_text;
use super::{
    Bundles, Calendar, Column, CsvOptions, Delivery, Holiday, Interval, LocaleKey, Missed, NamedValue, Paper, Param,
    PdfOptions, Repeat, Schedule, Secret, Section, SectionKeys, Template, Theme, TxtOptions, WeekStart, XlsxOptions,
    YearStart, Zone,
};
use crate::fault::{At, Fault, Result};
use crate::value::Locale;

/// One report. Keys that the config also has take the config's value when the report leaves them out.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Report {
    /// The file's name without `.toml`.
    #[serde(skip)]
    pub name: String,
    /// Where its file lies beneath `reports/`. Empty at the top.
    #[serde(skip)]
    pub folder: String,
    /// The variables that its deliveries or `ping` name, and that are not set.
    #[serde(skip)]
    pub unset: Vec<Fault>,
    /// The files that it takes keys or text from, apart from its own.
    #[serde(skip)]
    pub files: Vec<PathBuf>,
    #[serde(skip)]
    pub bundles: Arc<Bundles>,
    /// A file in the project whose keys are this report's defaults. Tables merge key by key, and lists are replaced.
    #[expect(dead_code, reason = "it is merged before the keys are read")]
    extends: Option<String>,
    /// Its name in the ledger, so that the file can be renamed. The default is the file's name.
    pub id: Option<At<String>>,
    /// The default is the report's name.
    pub title: Option<At<Template>>,
    /// A line beneath the title, before the parameters.
    pub description: Option<At<Template>>,
    /// The roles that see it in the console. Without the key, everyone who is signed in does.
    pub access: Option<Vec<String>>,
    /// Cron: 5 fields, or 6 with seconds first.
    pub schedule: Option<At<Schedule>>,
    /// An IANA name.
    pub timezone: Option<Zone>,
    /// Separators and month names, such as `de-DE`. It may be a template.
    pub locale: Option<At<LocaleKey>>,
    /// A template that picks the built-in words and those in `templates/words`, such as `de`. The default is English.
    pub language: Option<At<Template>>,
    /// Replaces words, such as `total` and `no_rows`. Each is a template.
    #[serde(default)]
    pub words: IndexMap<String, At<Template>>,
    /// The first day of a week. The default is Monday.
    pub week_starts: Option<WeekStart>,
    /// The first month of a fiscal year. The default is January.
    pub year_starts: Option<YearStart>,
    /// What follows downtime.
    #[serde(default)]
    pub missed: Missed,
    /// Days on which the schedule does not run.
    #[serde(default)]
    pub except: Vec<At<Holiday>>,
    /// The data source of every section that names none.
    pub datasource: Option<At<String>>,
    /// How long the queries and the rendering may take.
    pub timeout: Option<Interval>,
    /// `always`, `rows`, `changed`, or a query whose first value must be true.
    pub when: Option<At<When>>,
    /// With `when = "changed"`, how long after their delivery the same rows are sent again.
    pub remind: Option<At<Interval>>,
    /// A URL that is fetched after each success.
    pub ping: Option<At<Secret>>,
    /// Statements that run on each reading connection before its snapshot, such as settings and temporary tables.
    #[serde(default)]
    pub setup: Vec<At<Query>>,
    /// Write statements that run in one transaction before the sections are read.
    #[serde(default)]
    pub before: Vec<At<Query>>,
    /// Write statements that run in one transaction once every delivery is made.
    #[serde(default)]
    pub after: Vec<At<Query>>,
    /// A field whose values `after` gets as the list `exported`, so that it marks exactly the rows that were read.
    pub exported: Option<At<String>>,
    /// Who is mailed the cause when a run fails.
    pub on_failure: Option<Vec<At<String>>>,
    #[serde(default)]
    pub params: IndexMap<String, At<Param>>,
    pub burst: Option<At<Burst>>,
    pub repeat: Option<At<Repeat>>,
    /// Queries whose results templates see by these names.
    #[serde(default)]
    pub values: IndexMap<String, At<NamedValue>>,
    /// Presets that a column starts from with `like`.
    #[serde(default)]
    #[expect(dead_code, reason = "they are merged before the keys are read")]
    columns: IndexMap<String, Column>,
    /// Emptied into `sections` as the report is loaded.
    #[serde(default, rename = "section")]
    pub(super) written_sections: Vec<At<SectionKeys>>,
    #[serde(skip)]
    pub sections: Vec<At<Section>>,
    #[serde(default, rename = "deliver")]
    pub deliveries: Vec<At<Delivery>>,
    #[serde(default)]
    pub csv: CsvOptions,
    #[serde(default)]
    pub txt: TxtOptions,
    #[serde(default)]
    pub xlsx: XlsxOptions,
    #[serde(default)]
    pub pdf: PdfOptions,
    #[serde(default)]
    pub paper: Paper,
    #[serde(default)]
    pub theme: Theme,
}

impl Report {
    /// The locale, unless a template picks it for each run.
    pub fn fixed_locale(&self) -> Option<&Locale> {
        self.locale.as_ref()?.fixed()
    }

    pub fn calendar(&self) -> Calendar {
        Calendar {
            week_starts: self.week_starts.unwrap_or_default(),
            year_starts: self.year_starts.unwrap_or_default(),
        }
    }

    /// Its name in the ledger.
    pub fn id(&self) -> &str {
        self.id.as_ref().map_or(&self.name, |id| id.trim())
    }

    pub fn zone(&self) -> TimeZone {
        self.timezone.as_ref().map_or(TimeZone::UTC, |zone| zone.0.clone())
    }
}

/// Where rows come from, or what writes them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    /// SQL with `#{name}` placeholders.
    Inline(String),
    /// The id of a statement in a map file.
    Mapped(String),
}

/// An id is one word, and SQL never is.
impl std::str::FromStr for Query {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_whitespace().count() {
            0 => Err(Fault::definition("this needs SQL or the id of a statement")),
            1 => Ok(Self::Mapped(text.trim().to_owned())),
            _ => Ok(Self::Inline(text.to_owned())),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum When {
    Always,
    Rows,
    /// The rows differ from those that were last delivered.
    Changed,
    Query(Query),
}

impl std::str::FromStr for When {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.trim().to_lowercase().as_str() {
            "always" => Self::Always,
            "rows" => Self::Rows,
            "changed" => Self::Changed,
            _ => Self::Query(text.parse()?),
        })
    }
}

key_from_text!(Query, When);

/// Runs the report once for each row, whose columns become parameters.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Burst {
    /// The columns that identify a row, for retries and `last_success`. The default is all of them.
    #[serde(default)]
    pub key: Vec<At<String>>,
    pub sql: Option<At<String>>,
    pub statement: Option<At<String>>,
    pub datasource: Option<At<String>>,
}

impl At<Burst> {
    pub fn query(&self) -> Result<At<Query>> {
        one_query(self.sql.as_ref(), self.statement.as_ref()).map_err(|fault| fault.at(&self.place))
    }
}

pub(super) fn one_query(sql: Option<&At<String>>, statement: Option<&At<String>>) -> Result<At<Query>> {
    match (sql, statement) {
        (Some(sql), None) => Ok(At { value: Query::Inline(sql.value.clone()), place: sql.place.clone() }),
        (None, Some(id)) => Ok(At { value: Query::Mapped(id.trim().to_owned()), place: id.place.clone() }),
        (Some(_), Some(id)) => {
            Err(Fault::definition("`sql` and `statement` cannot both be set").at(&id.place).help("remove one"))
        }
        (None, None) => {
            Err(Fault::definition("there is no query here")
                .help("add `sql = \"SELECT …\"` or `statement = \"Map.id\"`"))
        }
    }
}
