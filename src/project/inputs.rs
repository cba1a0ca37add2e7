//! The parameter values of one run.

use std::collections::HashSet;

use indexmap::IndexMap;
use jiff::ZonedDateTime;
use jiff::civil::Date;

use super::dates::{Clock, DateExpr};
use super::param::{Param, ParamType, Reading};
use super::template::Scope;
use super::{Audience, Calendar, Report, Template};
use crate::fault::{At, Fault, Place, Result, suggest};
use crate::limits;
use crate::value::{Data, Locale, Scalar, Value, read};

/// What a statement is built with.
#[derive(Clone, Debug, Default)]
pub struct Params {
    pub values: IndexMap<String, Data>,
    /// Parameters whose value may be substituted as text whatever it holds: one of `choices`, or `raw`.
    pub trusted: HashSet<String>,
}

/// One row of a burst, by column name.
pub type BurstRow = IndexMap<String, Scalar>;

/// Everything that one run of a report depends on, apart from the data.
#[derive(Clone, Debug)]
pub struct Inputs {
    pub clock: Clock,
    pub calendar: Calendar,
    pub params: Params,
    /// The report's title, filled in.
    pub title: String,
    pub scope: Scope,
    pub known: Known,
}

/// What inputs are made from. It grows as a run reads its data.
#[derive(Clone, Debug, Default)]
pub struct Known {
    /// What the user typed. A name repeats for a list.
    given: Vec<(String, String)>,
    /// The columns of the burst's row and of the part's.
    row: Option<BurstRow>,
    /// The results of `[values]` so far.
    pub values: IndexMap<String, Data>,
    /// What the queries of `choices` call the parameters' values.
    pub labels: IndexMap<String, Vec<String>>,
    is_part: bool,
}

impl Inputs {
    /// `given` is what the user typed; a name repeats for a list. The columns of `burst_row` win over it.
    ///
    /// A bursting report resolves once without a row, for the burst's own query. Then nothing is required yet.
    pub fn resolve(
        report: &Report,
        given: &[(String, String)],
        burst_row: Option<&BurstRow>,
        clock: Clock,
    ) -> Result<Self> {
        if let Some((name, _)) = given.iter().find(|(name, _)| !report.params.contains_key(name)) {
            return Err(Fault::definition(format!("report \"{}\" has no parameter \"{name}\"", report.name))
                .help(suggest(name, "Its parameters are", report.params.keys())));
        }
        let clock = Clock { as_of: clock.as_of.with_time_zone(report.zone()), ..clock };
        Self::new(report, Known { given: given.to_vec(), row: burst_row.cloned(), ..Known::default() }, clock)
    }

    /// False for a row of the burst or of `[repeat]` that names another user than a `from_user` parameter was given.
    pub fn admits(&self, report: &Report, column: &str, value: Value<'_>) -> bool {
        let is_user = |name: &String| {
            name.eq_ignore_ascii_case(column) && report.params.get(name).is_some_and(|param| param.from_user)
        };
        self.known.given.iter().all(|(name, user)| !is_user(name) || (!value.is_null() && value.to_string() == *user))
    }

    /// With results of `[values]`, and all that waited for them.
    pub fn with_values(&self, report: &Report, values: IndexMap<String, Data>) -> Result<Self> {
        if values.is_empty() {
            return Ok(self.clone());
        }
        let mut known = self.known.clone();
        known.values.extend(values);
        Self::new(report, known, self.clock.clone())
    }

    /// For one row of `[repeat]`, whose columns win over all else.
    pub fn for_part(&self, report: &Report, row: BurstRow) -> Result<Self> {
        let mut known = Known { is_part: true, ..self.known.clone() };
        let columns = known.row.get_or_insert_default();
        columns.retain(|name, _| !row.keys().any(|column| column.eq_ignore_ascii_case(name)));
        columns.extend(row);
        Self::new(report, known, self.clock.clone())
    }

    /// Refuses a required parameter that has no value, unless it is among the `columns` of `[repeat]`.
    pub fn require_all_but(&self, report: &Report, columns: &[&str]) -> Result<()> {
        let is_missing = |name: &str| {
            matches!(self.params.values.get(name), Some(Data::Unset(_)))
                && !columns.iter().any(|column| column.eq_ignore_ascii_case(name))
        };
        let lacking = report.params.iter().find(|(name, param)| param.required && is_missing(name));
        lacking.map_or(Ok(()), |(name, param)| {
            Err(missing(name).context(format!("parameter \"{name}\"")).at(&param.place))
        })
    }

    fn new(report: &Report, known: Known, clock: Clock) -> Result<Self> {
        let awaits_burst = report.burst.is_some() && known.row.is_none();
        let awaits_row = awaits_burst || (report.repeat.is_some() && !known.is_part);
        let params = known.params(report, &clock, awaits_row)?;
        let is_column = |name: &String| known.row.as_ref().is_some_and(|row| row.contains_key(name));
        if let Some((name, value)) = report.values.iter().find(|(name, _)| is_column(name)) {
            let fault =
                Fault::definition(format!("\"{name}\" is both a value and a column of the row")).at(&value.place);
            return Err(fault.help("rename one of them"));
        }
        let scope = Scope::default()
            .with_text("report", &report.name)
            .with_text("date", &clock.as_of.date().to_string())
            .with_text("time", &clock.as_of.strftime("%H%M%S").to_string());
        let scope = params.values.iter().chain(&known.values).fold(scope, |scope, (name, data)| scope.with(name, data));

        let is_unread = |name: &String| report.values.contains_key(name) && !known.values.contains_key(name);
        let fill = |template: &Template, place: &Place, scope: &Scope, may_wait: bool| {
            if known.values.len() < report.values.len() && template.variables().iter().any(is_unread) {
                return Ok(None);
            }
            let filled = template.render(scope).map(Some);
            filled.or_else(|fault| if may_wait { Ok(None) } else { Err(fault.at(place)) })
        };
        // A part may have its own words, but a document has one locale and one title.
        let audience = report.audience(&|template, place| fill(template, place, &scope, awaits_burst))?;
        let scope = scope.for_audience(audience.clone());
        let words = report.words_with(&|template, place| fill(template, place, &scope, awaits_row))?;
        let scope = scope.for_audience(Audience { words, ..audience });
        let title = report.title.as_ref().map(|title| fill(title, &title.place, &scope, awaits_burst)).transpose()?;
        let title = title.flatten().unwrap_or_else(|| report.name.clone());
        let scope = if params.values.contains_key("title") { scope } else { scope.with_text("title", &title) };
        Ok(Self { clock, calendar: report.calendar(), params, title, scope, known })
    }

    /// The day that a date key means in this run. `None` when it names an optional parameter that is not set.
    pub fn date(&self, expression: &At<DateExpr>) -> Result<Option<Date>> {
        let value_of = |name: &str| self.params.values.get(name);
        if expression.parameter().and_then(value_of).is_some_and(Data::is_null) {
            return Ok(None);
        }
        let moment =
            expression.on_the_clock(&self.clock, self.calendar, |name| moment_of(value_of(name)?, &self.clock));
        moment.map(|(moment, _)| Some(moment.date())).map_err(|fault| fault.at(&expression.place))
    }
}

impl Params {
    fn insert(&mut self, name: &str, param: &Param, value: Data) {
        self.values.insert(name.to_owned(), value);
        if param.raw || param.has_only_listed_choices() {
            self.trusted.insert(name.to_owned());
        }
    }
}

impl Known {
    fn param(
        &self,
        report: &Report,
        name: &str,
        param: &Param,
        earlier: &Params,
        clock: &Clock,
        awaits_row: bool,
    ) -> Result<Data> {
        let from_row = self.row.iter().flatten().find(|(column, _)| column.eq_ignore_ascii_case(name));
        let date_of = |name: &str| moment_of(earlier.values.get(name)?, clock);
        let mut reading = Reading { clock, calendar: report.calendar(), decimal_mark: None, date_of: &date_of };
        let typed: Vec<String> = match from_row {
            Some((_, Scalar::Null)) => Vec::new(),
            Some((_, value)) => vec![value.to_string()],
            None => {
                reading.decimal_mark = report.fixed_locale().map(Locale::decimal_mark);
                self.given.iter().filter(|(key, _)| key == name).map(|(_, text)| text.clone()).collect()
            }
        };
        resolve_one(name, param, typed, reading, awaits_row)
    }

    fn params(&self, report: &Report, clock: &Clock, awaits_row: bool) -> Result<Params> {
        let (mut params, columns) = (Params::default(), self.row.iter().flatten());
        for (name, param) in &report.params {
            let value = self.param(report, name, param, &params, clock, awaits_row);
            let value = value.map_err(|fault| fault.context(format!("parameter \"{name}\"")).at(&param.place))?;
            params.insert(name, param, value);
        }
        for (column, value) in columns {
            if !report.params.keys().any(|name| name.eq_ignore_ascii_case(column)) {
                params.values.insert(column.clone(), value.clone().into());
            }
        }
        Ok(params)
    }
}

fn missing(name: &str) -> Fault {
    Fault::definition("a value is missing").help(format!("pass -p {name}=…, or give it a `default`"))
}

impl Report {
    /// The parameters of a form that is still being filled in: one that is missing or wrong is unset.
    pub fn draft_params(&self, given: &[(String, String)], clock: &Clock) -> Params {
        let known = Known { given: given.to_vec(), ..Known::default() };
        let mut params = Params::default();
        for (name, param) in &self.params {
            let value = known.param(self, name, param, &params, clock, true);
            params.insert(name, param, value.unwrap_or(Data::Unset(param.kind.value_kind())));
        }
        params
    }

    /// Whether its rows depend on who asks.
    pub fn is_personal(&self) -> bool {
        self.params.values().any(|param| param.from_user)
    }

    /// Faults of the parameters' names, choices and defaults.
    pub fn check_params(&self, clock: &Clock) -> Vec<Fault> {
        let mut faults = Vec::new();
        for (index, (name, param)) in self.params.iter().enumerate() {
            let date_of = |other: &str| {
                let (position, _, earlier) = self.params.get_full(other)?;
                (position < index && matches!(earlier.kind, ParamType::Date | ParamType::Timestamp))
                    .then(|| clock.as_of.clone())
            };
            let reading = || Reading { clock, calendar: self.calendar(), decimal_mark: None, date_of: &date_of };
            let mut found = Vec::new();
            if name.starts_with(char::is_numeric)
                || !name.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
            {
                let fault = Fault::definition("statements and templates cannot use this name").at(&param.place);
                found.push(fault.help("use letters, digits and _, and start with a letter"));
            }
            if param.from_user && (param.kind != ParamType::Text || param.list || param.raw) {
                let fault = Fault::definition("`from_user` gives one name, as text").at(&param.place);
                found.push(fault.help("write `type = \"text\"`, without `list` and `raw`"));
            }
            let choices = param.listed_choices();
            found.extend(choices.filter_map(|(text, place)| Some(param.kind.read(text, &reading()).err()?.at(place))));
            if let (Some(default), true) = (&param.default, found.is_empty()) {
                found.extend(
                    resolve_one(name, param, Vec::new(), reading(), false).err().map(|fault| fault.at(&default.place)),
                );
            }
            faults.extend(found.into_iter().map(|fault| fault.context(format!("parameter \"{name}\""))));
        }
        faults
    }
}

fn moment_of(data: &Data, clock: &Clock) -> Option<ZonedDateTime> {
    let zone = clock.as_of.time_zone().clone();
    match data {
        Data::Scalar(Scalar::Date(date)) => date.to_zoned_datetime(zone).ok(),
        Data::Scalar(Scalar::DateTime(moment)) => moment.to_zoned_datetime(zone).ok(),
        Data::Scalar(Scalar::Instant(moment, offset)) => {
            Some(offset.to_timestamp(*moment).ok()?.to_zoned_datetime(zone))
        }
        Data::Scalar(Scalar::Text(text)) => match read::moment(text) {
            Some(moment) => moment_of(&moment.to_scalar().into(), clock),
            None => read::parse_date(text).ok()?.to_zoned_datetime(zone).ok(),
        },
        _ => None,
    }
}

fn resolve_one(
    name: &str,
    param: &Param,
    mut typed: Vec<String>,
    mut reading: Reading<'_>,
    awaits_row: bool,
) -> Result<Data> {
    // An empty form field or `-p day=` means "not given", since only text can be empty.
    typed.retain(|text| param.kind == ParamType::Text || !text.trim().is_empty());
    if typed.is_empty() {
        match &param.default {
            Some(default) => typed = default.iter().map(|literal| literal.0.clone()).collect(),
            None if param.required && !awaits_row => return Err(missing(name)),
            None => return Ok(Data::Unset(param.kind.value_kind())),
        }
        reading.decimal_mark = None;
    }
    if typed.len() > limits::LIST_ITEMS {
        return Err(Fault::definition(format!(
            "{} values are more than the limit of {}",
            typed.len(),
            limits::LIST_ITEMS
        )));
    }
    if let Some(text) = typed.iter().find(|text| param.list && may_be_several(param.kind, text, &reading)) {
        return Err(Fault::definition(format!("\"{text}\" could be one number or several")).help(format!(
            "give each value by itself, as in -p {name}=1 -p {name}=2, and write a number like 1234.5"
        )));
    }
    let mut values =
        typed.iter().map(|text| read_choice(param, text, &reading).map(Data::from)).collect::<Result<Vec<_>>>()?;
    match values.len() {
        _ if param.list => Ok(Data::List(values)),
        1 => Ok(values.remove(0)),
        count => {
            Err(Fault::definition(format!("it takes one value, not {count}")).help("declare it with `list = true`"))
        }
    }
}

/// In a list, `100,200,300` is more likely three numbers than one in groups of digits.
fn may_be_several(kind: ParamType, text: &str, reading: &Reading<'_>) -> bool {
    let decimal_commas = usize::from(kind == ParamType::Decimal && reading.decimal_mark == Some(','));
    matches!(kind, ParamType::Integer | ParamType::Decimal)
        && (text.trim().contains(' ') || text.matches(',').count() > decimal_commas)
}

/// Reads one value. With `choices`, the result is the choice as the report spells it.
fn read_choice(param: &Param, text: &str, reading: &Reading<'_>) -> Result<Scalar> {
    let value = param.kind.read(text, reading)?;
    // A query's choices are known only once it has run.
    if !param.has_only_listed_choices() {
        return Ok(value);
    }
    let written = Reading { decimal_mark: None, ..*reading };
    let choices =
        param.listed_choices().map(|(choice, _)| param.kind.read(choice, &written)).collect::<Result<Vec<_>>>()?;
    let is_alike = |choice: &&Scalar| choice.to_string().to_lowercase() == text.trim().to_lowercase();
    choices.iter().find(|choice| **choice == value).or_else(|| choices.iter().find(is_alike)).cloned().ok_or_else(
        || {
            Fault::definition(format!("\"{text}\" is not among its choices")).help(suggest(
                text,
                "They are",
                param.listed_choices().map(|(choice, _)| choice),
            ))
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::keys::from_toml;

    const REPORT: &str = r#"
        title = "Sales from {{ from }}"
        timezone = "Asia/Tokyo"
        [params]
        from = { type = "date", default = "month_start - 1 month" }
        to = { type = "date", default = "from + 1 month - 1 day" }
        least = { type = "decimal", default = 0.10 }
        ids = { type = "integer", list = true, required = false }
        sort = { type = "text", choices = ["city", "total DESC"], default = "city" }"#;

    fn resolve(given: &[(&str, &str)]) -> Result<Inputs> {
        let given: Vec<_> = given.iter().map(|(name, text)| (name.to_string(), text.to_string())).collect();
        let clock = Clock { as_of: "2027-02-28T20:00Z[UTC]".parse().unwrap(), last_success: None };
        Inputs::resolve(&from_toml(REPORT), &given, None, clock)
    }

    #[test]
    fn defaults_count_in_the_reports_zone_and_keep_their_digits() {
        let inputs = resolve(&[]).unwrap();
        assert_eq!(inputs.title, "Sales from 2027-02-01");
        assert_eq!(inputs.params.values["to"], Scalar::Date(jiff::civil::date(2027, 2, 28)).into());
        assert_eq!(inputs.params.values["least"], Scalar::Decimal("0.10".into()).into());
        assert!(inputs.params.values["ids"].is_null());
    }

    #[test]
    fn lists_repeat_and_choices_keep_their_spelling() {
        let params = resolve(&[("ids", "4"), ("ids", "2"), ("sort", " TOTAL desc")]).unwrap().params;
        assert_eq!(params.values["ids"], Data::List(vec![Scalar::Int(4).into(), Scalar::Int(2).into()]));
        assert_eq!(params.values["sort"], Data::text("total DESC"));
        assert_eq!(params.trusted, HashSet::from(["sort".to_owned()]));
    }

    #[test]
    fn wrong_values_name_the_parameter() {
        let message = |given: &[(&str, &str)]| resolve(given).unwrap_err().to_string();
        assert!(message(&[("form", "today")]).contains("did you mean \"from\""));
        assert!(message(&[("ids", "1.5")]).contains("parameter \"ids\": \"1.5\" is not a whole number"));
        assert!(message(&[("sort", "1; DROP TABLE t")]).contains("not among its choices"));
        assert!(message(&[("least", "1"), ("least", "2")]).contains("list = true"));
    }
}
