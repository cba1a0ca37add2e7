//! The rows of a burst: read from the database, written to the ledger, and read back with their types.

use std::collections::HashSet;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};

use crate::fault::{At, Fault, OrFail, Result, suggest};
use crate::ledger::NewRow;
use crate::limits;
use crate::project::{BurstRow, Inputs, Report};
use crate::run::feed::{FeedRequest, Refine};
use crate::run::{Watch, Workspace};
use crate::value::Scalar;

/// Blocks.
pub fn read(
    workspace: &Workspace,
    report: &Report,
    inputs: &Inputs,
    max: Option<u64>,
    watch: &Watch,
) -> Result<Vec<BurstRow>> {
    let Some(burst) = &report.burst else { return Ok(Vec::new()) };
    let (query, datasource) = (burst.query()?, workspace.datasource(report, burst.datasource.as_ref())?);
    // The first row may be another user's.
    let (refine, max) = (&Refine::default(), max.filter(|_| !report.is_personal()));
    let request = FeedRequest { datasource, query: &query, params: &inputs.params, skip: 0, max, keyset: None, refine };
    let rows = watch.within(report.timeout, |watch| {
        let mut reader = workspace.reader(report, watch);
        let mut feed = reader.open(&request)?;
        let (fields, mut rows) = (feed.fields().clone(), Vec::new());
        // Of two columns with one name, either could be meant as the reader's key.
        fields.visible().try_for_each(|(_, field)| fields.find(&field.name, "the burst").map(drop))?;
        while let Some(batch) = feed.next_batch()? {
            let row = |row| {
                fields.visible().map(|(index, field)| (field.name.clone(), batch.get(row, index).to_scalar())).collect()
            };
            let is_admitted = |row: &usize| {
                fields.visible().all(|(at, field)| inputs.admits(report, &field.name, batch.get(*row, at)))
            };
            rows.extend((0..batch.len()).filter(is_admitted).map(row));
            if rows.len() > limits::BURST_ROWS {
                return Err(Fault::failure(format!(
                    "the burst has more rows than the limit of {}",
                    limits::BURST_ROWS
                )));
            }
        }
        Ok(rows)
    });
    rows.map_err(|fault| fault.at(&query.place))
}

/// The rows that `only` picks, with their positions. A row must have one of the values for each column that is named.
pub fn pick<'a>(rows: &'a [BurstRow], only: &[(String, String)]) -> Result<Vec<(usize, &'a BurstRow)>> {
    let Some(first) = rows.first() else { return Ok(Vec::new()) };
    let columns = only.iter().map(|(name, text)| Ok((column(first, name)?, text))).collect::<Result<Vec<_>>>()?;
    let has = |row: &BurstRow, name: &str| {
        columns
            .iter()
            .any(|(column, text)| *column == name && row.get(name).is_some_and(|value| value.to_string() == **text))
    };
    let picked: Vec<_> =
        rows.iter().enumerate().filter(|(_, row)| columns.iter().all(|(name, _)| has(row, name))).collect();
    if picked.is_empty() {
        let wanted: Vec<String> = only.iter().map(|(name, text)| format!("{name}={text}")).collect();
        return Err(Fault::definition(format!("the burst has no row with {}", wanted.join(", "))));
    }
    Ok(picked)
}

/// The columns of `key` as the rows spell them. No two rows may agree in all of them.
pub fn key_columns(rows: &[BurstRow], key: &[At<String>], secrets: &[String]) -> Result<Vec<String>> {
    let (Some(first), Some(place)) = (rows.first(), key.first().map(|name| &name.place)) else { return Ok(Vec::new()) };
    let find = |name: &At<String>| {
        if secrets.iter().any(|secret| secret.eq_ignore_ascii_case(name)) {
            return Err(
                Fault::definition(format!("\"{name}\" fills a password, so it cannot be in `key`")).at(&name.place)
            );
        }
        column(first, name).map(str::to_owned).map_err(|fault| fault.at(&name.place))
    };
    let columns = key.iter().map(find).collect::<Result<Vec<_>>>()?;
    let mut seen = HashSet::new();
    for row in rows {
        let values: Vec<String> =
            columns.iter().filter_map(|name| Some(format!("{name}={}", row.get(name)?))).collect();
        if let Some(twice) = seen.replace(values) {
            let fault = Fault::failure(format!("two rows of the burst have the key {}", twice.join(", ")));
            return Err(fault.at(place).help("add a column to `key`, or remove the double row"));
        }
    }
    Ok(columns)
}

fn column<'a>(row: &'a BurstRow, name: &str) -> Result<&'a str> {
    let found = row
        .get_key_value(name)
        .map(|(column, _)| column)
        .or_else(|| row.keys().find(|column| column.eq_ignore_ascii_case(name)));
    found.map(String::as_str).ok_or_else(|| {
        Fault::definition(format!("the burst has no column \"{name}\"")).help(suggest(name, "It has", row.keys()))
    })
}

/// A row as the ledger keeps it. Later versions must still read this form.
#[derive(Debug, Serialize, Deserialize)]
pub struct KeptRow {
    position: usize,
    columns: Vec<(String, KeptValue)>,
    /// The columns that identify it. Without any, all do.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    key: Vec<String>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum KeptValue {
    /// It fills a password, and is read from the data source again when it is needed.
    Withheld,
    Null,
    Bool(bool),
    Int(i64),
    /// As text, since JSON has no NaN.
    Float(String),
    Decimal(String),
    Text(String),
    Duration(String),
    Money(String, u8),
    Bytes(String),
    Date(Date),
    Time(Time),
    DateTime(DateTime),
    Instant(DateTime, i32),
}

impl KeptRow {
    pub fn new(position: usize, row: &BurstRow, secrets: &[String]) -> Self {
        let is_secret = |name: &str| secrets.iter().any(|secret| secret.eq_ignore_ascii_case(name));
        let keep = |(name, value): (&String, &Scalar)| {
            (name.clone(), if is_secret(name) { KeptValue::Withheld } else { value.into() })
        };
        Self { position, columns: row.iter().map(keep).collect(), key: Vec::new() }
    }

    pub fn with_key(self, key: &[String]) -> Self {
        Self { key: key.to_vec(), ..self }
    }

    fn identifying(&self) -> impl Iterator<Item = &(String, KeptValue)> {
        self.columns.iter().filter(|(name, _)| self.key.is_empty() || self.key.contains(name))
    }

    pub fn to_new_row(&self) -> Result<NewRow> {
        let first = self.identifying().find_map(|(name, value)| Some(format!("{name}={}", value.to_scalar()?)));
        let label = first.unwrap_or_else(|| format!("row {}", self.position + 1)).chars().take(200).collect();
        let unrecordable = || "cannot record a row of the burst";
        let content = serde_json::to_string(self).or_fail(unrecordable)?;
        let whole = serde_json::to_string(&self.columns).or_fail(unrecordable)?;
        if self.key.is_empty() {
            return Ok(NewRow { label, content, identity: whole, keyless_identity: None });
        }
        // As text and by name, so that neither a wider type nor the order of the columns makes another row of it.
        let key =
            self.identifying().filter_map(|(name, value)| Some((name.to_lowercase(), value.to_scalar()?.to_string())));
        let identity =
            serde_json::to_string(&key.collect::<std::collections::BTreeMap<_, _>>()).or_fail(unrecordable)?;
        Ok(NewRow { label, content, identity, keyless_identity: Some(whole) })
    }

    pub fn parse(content: &str) -> Result<Self> {
        serde_json::from_str(content).or_fail(|| "cannot read the burst's row from the ledger")
    }

    /// `None` if a column is withheld.
    pub fn to_row(&self) -> Option<BurstRow> {
        self.columns.iter().map(|(name, value)| Some((name.clone(), value.to_scalar()?))).collect()
    }

    /// The same row among `rows`: the one in its old position, or else the only one that is like it.
    pub fn find_in(&self, rows: &[BurstRow]) -> Result<BurstRow> {
        let is_alike = |row: &&BurstRow| {
            self.identifying().all(|(name, kept)| {
                row.get(name).is_some_and(|value| *kept == KeptValue::Withheld || *kept == value.into())
            })
        };
        let only = || {
            let mut alike = rows.iter().filter(is_alike);
            alike.next().filter(|_| alike.next().is_none())
        };
        rows.get(self.position).filter(is_alike).or_else(only).cloned().ok_or_else(|| {
            Fault::failure("the burst's query no longer returns this row, and the ledger keeps no passwords")
        })
    }
}

impl From<&Scalar> for KeptValue {
    fn from(value: &Scalar) -> Self {
        match value {
            Scalar::Null => Self::Null,
            Scalar::Bool(flag) => Self::Bool(*flag),
            Scalar::Int(number) => Self::Int(*number),
            Scalar::Float(number) => Self::Float(format!("{number:e}")),
            Scalar::Decimal(digits) => Self::Decimal(digits.clone()),
            Scalar::Text(text) => Self::Text(text.clone()),
            Scalar::Duration(text) => Self::Duration(text.clone()),
            Scalar::Money(text, scale) => Self::Money(text.clone(), *scale),
            Scalar::Bytes(bytes) => Self::Bytes(BASE64.encode(bytes)),
            Scalar::Date(date) => Self::Date(*date),
            Scalar::Time(time) => Self::Time(*time),
            Scalar::DateTime(moment) => Self::DateTime(*moment),
            Scalar::Instant(moment, offset) => Self::Instant(*moment, offset.seconds()),
        }
    }
}

impl KeptValue {
    pub fn to_scalar(&self) -> Option<Scalar> {
        Some(match self {
            Self::Withheld => return None,
            Self::Null => Scalar::Null,
            Self::Bool(flag) => Scalar::Bool(*flag),
            Self::Int(number) => Scalar::Int(*number),
            Self::Float(text) => Scalar::Float(text.parse().ok()?),
            Self::Decimal(digits) => Scalar::Decimal(digits.clone()),
            Self::Text(text) => Scalar::Text(text.clone()),
            Self::Duration(text) => Scalar::Duration(text.clone()),
            Self::Money(text, scale) => Scalar::Money(text.clone(), *scale),
            Self::Bytes(text) => Scalar::Bytes(BASE64.decode(text).ok()?),
            Self::Date(date) => Scalar::Date(*date),
            Self::Time(time) => Scalar::Time(*time),
            Self::DateTime(moment) => Scalar::DateTime(*moment),
            Self::Instant(moment, seconds) => Scalar::Instant(*moment, Offset::from_seconds(*seconds).ok()?),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_comes_back_with_its_types() {
        let moment = jiff::civil::date(2027, 3, 4).at(5, 6, 7, 8);
        let values = [
            Scalar::Null,
            Scalar::Bool(true),
            Scalar::Int(i64::MIN),
            Scalar::Float(0.1 + 0.2),
            Scalar::Float(f64::NEG_INFINITY),
            Scalar::Decimal("1.50".into()),
            Scalar::Text("007\0".into()),
            Scalar::Bytes(vec![0, 255]),
            Scalar::Date(moment.date()),
            Scalar::Time(moment.time()),
            Scalar::DateTime(moment),
            Scalar::Instant(moment, Offset::from_seconds(-12_600).unwrap()),
        ];
        let row: BurstRow = values.into_iter().enumerate().map(|(index, value)| (format!("c{index}"), value)).collect();
        let kept = KeptRow::new(0, &row, &[]).to_new_row().unwrap();
        assert_eq!(KeptRow::parse(&kept.content).unwrap().to_row(), Some(row));
    }

    #[test]
    fn a_password_is_withheld_and_found_again() {
        let row =
            |id, pin: &str| BurstRow::from([("PIN".into(), Scalar::Text(pin.into())), ("id".into(), Scalar::Int(id))]);
        let kept = KeptRow::new(0, &row(7, "hunter2"), &["pin".into()]);
        let recorded = kept.to_new_row().unwrap();
        assert_eq!(recorded.label, "id=7");
        assert!(!(recorded.content + &recorded.identity).contains("hunter2") && kept.to_row().is_none());
        assert_eq!(kept.find_in(&[row(8, "other"), row(7, "hunter2")]).unwrap(), row(7, "hunter2"));
        assert!(kept.find_in(&[row(8, "other")]).is_err());
        assert!(kept.find_in(&[row(8, "other"), row(7, "a"), row(7, "b")]).is_err());
    }
}
