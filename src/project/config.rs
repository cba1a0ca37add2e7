//! `config/reportd.toml`.

mod purpose;

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

pub use self::purpose::Purpose;
use super::keys::Entry;
use super::{
    Alerts, Bundles, Column, CsvOptions, DaemonSettings, Datasource, HttpSettings, Interval, Literal, LocaleKey,
    MailSettings, Paper, PdfOptions, Retention, Secret, Template, Theme, TxtOptions, TypeHandler, WeekStart,
    XlsxOptions, YearStart, Zone,
};
use crate::fault::{At, Fault, Result, suggest};

/// The settings of a project. `${VAR}` in any value reads the environment.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[expect(dead_code, reason = "the private keys are checked here, and reports read them from `defaults`")]
pub struct Config {
    #[serde(skip)]
    pub purpose: Purpose,
    /// Each variable that is not set, with its table. Its `${VAR}` stands unexpanded.
    #[serde(skip)]
    pub(super) unset: Vec<(String, Fault)>,
    /// An IANA name. The default is UTC.
    pub timezone: Option<Zone>,
    /// Separators and month names. The default is `en-US`.
    locale: Option<LocaleKey>,
    /// Picks the built-in words and those in `templates/words`. The default is English.
    pub language: Option<Template>,
    /// The first day of a week. The default is Monday.
    week_starts: Option<WeekStart>,
    /// The first month of a fiscal year. The default is January.
    year_starts: Option<YearStart>,
    /// The ledger: `sqlite:state/reportd.db` by default, or a `postgres://` URL that several daemons share.
    pub state: Option<At<Secret>>,
    /// How long any report's queries and rendering may take, unless it says otherwise.
    pub timeout: Option<Interval>,
    /// Who is mailed the cause when a run fails, unless its report says otherwise.
    pub on_failure: Option<Vec<At<String>>>,
    /// A lone data source, or one named `default`, serves reports that name none.
    #[serde(default)]
    pub datasources: IndexMap<String, At<Datasource>>,
    pub mail: Option<At<MailSettings>>,
    pub retry: Option<Retry>,
    #[serde(default)]
    pub alerts: Alerts,
    pub http: Option<At<HttpSettings>>,
    #[serde(default)]
    pub daemon: DaemonSettings,
    #[serde(default)]
    pub retention: Retention,
    /// Values for `${name}` in map files.
    #[serde(default)]
    pub properties: IndexMap<String, Literal>,
    /// What the type handlers that map files name do.
    #[serde(default)]
    pub type_handlers: IndexMap<String, At<TypeHandler>>,
    #[serde(default)]
    pub paper: Paper,
    #[serde(default)]
    pub theme: Theme,
    /// Replaces words, such as `total` and `no_rows`.
    #[serde(default)]
    words: IndexMap<String, Template>,
    /// Presets that a column starts from with `like`.
    #[serde(default)]
    columns: IndexMap<String, Column>,
    #[serde(default)]
    csv: CsvOptions,
    #[serde(default)]
    txt: TxtOptions,
    #[serde(default)]
    xlsx: XlsxOptions,
    #[serde(default)]
    pdf: PdfOptions,
    /// The keys above that stand beneath each report's own, as they were written.
    #[serde(skip)]
    pub(super) defaults: Vec<Entry>,
    #[serde(skip)]
    pub bundles: Arc<Bundles>,
}

impl Config {
    pub fn mail_settings(&self) -> Result<&MailSettings> {
        if self.mail.is_none() {
            self.require("mail")?;
        }
        self.mail.as_deref().ok_or_else(|| {
            Fault::definition("the config has no [mail], so no mail can be sent")
                .help("add [mail] to config/reportd.toml, with `from` and `host`")
        })
    }

    /// The name of the data source that is meant, given the one that a definition or a flag names.
    pub fn datasource_name(&self, named: Option<&str>) -> Result<&str> {
        let name = self.find_datasource(named)?;
        if self.purpose > Purpose::Definitions {
            self.require(&format!("datasources.{name}"))?;
        }
        Ok(name)
    }

    fn find_datasource(&self, named: Option<&str>) -> Result<&str> {
        let names = || self.datasources.keys().map(String::as_str);
        let find = |wanted: &str| {
            names().find(|name| *name == wanted).or_else(|| names().find(|name| name.eq_ignore_ascii_case(wanted)))
        };
        match named.map(str::trim) {
            _ if self.datasources.is_empty() => Err(Fault::definition("the project has no data source")
                .help("add one to config/reportd.toml: [datasources.main] and url = \"postgres://…\"")),
            Some(wanted) => find(wanted).ok_or_else(|| {
                Fault::definition(format!("there is no data source \"{wanted}\"")).help(suggest(
                    wanted,
                    "The config has",
                    names(),
                ))
            }),
            None => {
                names().next().filter(|_| self.datasources.len() == 1).or_else(|| find("default")).ok_or_else(|| {
                    Fault::definition("the project has several data sources, and none is named here")
                        .help(format!("set `datasource` to one of {}", names().collect::<Vec<_>>().join(", ")))
                })
            }
        }
    }
}

/// How faults that may pass are tried again.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Retry {
    /// Tries in all. The default is 5.
    pub attempts: NonZeroU32,
    /// The first wait, which doubles after each try. The default is 30s.
    pub delay: Interval,
    /// The longest wait. The default is 1h.
    pub max_delay: Interval,
}

impl Default for Retry {
    fn default() -> Self {
        Self {
            attempts: NonZeroU32::MIN.saturating_add(4),
            delay: Interval(Duration::from_secs(30)),
            max_delay: Interval(Duration::from_secs(3600)),
        }
    }
}

impl Retry {
    /// The wait after `tries` failed tries, or `None` when that was the last.
    pub fn wait_after(&self, tries: u32) -> Option<Duration> {
        (tries < self.attempts.get()).then(|| self.backoff(tries))
    }

    /// The wait after `tries` failed tries, for what has no last try.
    pub fn backoff(&self, tries: u32) -> Duration {
        let doubled = self.delay.0.saturating_mul(2_u32.saturating_pow(tries.saturating_sub(1)));
        doubled.min(self.max_delay.0.max(self.delay.0))
    }
}
