//! Settles a column's type from all of its values, and converts them.

use rusqlite::types::Value as Stored;

use super::spelling::{self, Number};
use crate::project::{DateOrder, DecimalMark};
use crate::value::Value;

/// The digits that SQLite's floating point keeps for certain.
const EXACT_DIGITS: usize = 15;
/// A type that has failed on so many values, and on most, is tried no further.
const GIVE_UP_AFTER: u64 = 100;

/// A way to read every value of a column.
#[derive(Clone, Copy, PartialEq)]
pub enum Convention {
    Number(DecimalMark),
    Moment(DateOrder),
    Time,
    Flag,
}

/// Each of the first two pairs differs only in what a file may leave open.
const CONVENTIONS: [Convention; 6] = [
    Convention::Number(DecimalMark::Point),
    Convention::Number(DecimalMark::Comma),
    Convention::Moment(DateOrder::DayFirst),
    Convention::Moment(DateOrder::MonthFirst),
    Convention::Time,
    Convention::Flag,
];

#[derive(PartialEq)]
enum Parsed {
    Number(Number),
    Other(Value<'static>),
}

impl Convention {
    fn parse(self, cell: Value<'_>) -> Option<Parsed> {
        let own = |has_exponent| Parsed::Number(Number { digits: cell.to_string(), unit: None, has_exponent });
        match (self, cell) {
            (Self::Number(mark), Value::Text(text)) => spelling::number(text.trim(), mark).map(Parsed::Number),
            (Self::Moment(order), Value::Text(text)) => spelling::moment(text.trim(), order).map(Parsed::Other),
            (Self::Time, Value::Text(text)) => spelling::time(text.trim()).map(|time| Parsed::Other(Value::Time(time))),
            (Self::Flag, Value::Text(text)) => spelling::flag(text.trim()).map(|flag| Parsed::Other(Value::Bool(flag))),
            (Self::Number(_), Value::Int(_)) => Some(own(false)),
            (Self::Number(_), Value::Float(_)) => Some(own(true)),
            (Self::Moment(_), Value::Date(_) | Value::DateTime(_))
            | (Self::Time, Value::Time(_))
            | (Self::Flag, Value::Bool(_)) => Some(Parsed::Other(cell.map(|_| "", |_| &[][..]))),
            _ => None,
        }
    }
}

/// A value and its row, for a message.
#[derive(Clone)]
pub struct Example {
    pub row: u64,
    pub text: String,
}

/// How a column has fared under one convention.
#[derive(Clone, Default)]
struct Tally {
    failures: u64,
    first_failure: Option<Example>,
    unit: Option<char>,
    scale: usize,
    most_digits: usize,
    exceeds_integers: bool,
    is_float: bool,
    has_time: bool,
}

impl Tally {
    /// Says whether the value fits those before it.
    fn add(&mut self, parsed: &Parsed) -> bool {
        let Number { digits, unit, has_exponent } = match parsed {
            Parsed::Number(number) => number,
            Parsed::Other(value) => {
                self.has_time |= matches!(value, Value::DateTime(_) | Value::Instant(..));
                return true;
            }
        };
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        self.is_float |= has_exponent;
        if !has_exponent {
            let significant = digits.trim_start_matches(['-', '0', '.']);
            let significant = if fraction.is_empty() { significant } else { significant.trim_end_matches('0') };
            self.most_digits = self.most_digits.max(significant.bytes().filter(u8::is_ascii_digit).count());
            self.scale = self.scale.max(fraction.len());
            self.exceeds_integers |= whole.parse::<i64>().is_err();
        }
        unit.is_none_or(|unit| *self.unit.get_or_insert(unit) == unit)
    }
}

/// What is known of a column so far.
#[derive(Clone, Default)]
pub struct Survey {
    pub values: u64,
    tallies: [Tally; CONVENTIONS.len()],
    /// The first value that the two conventions of a pair read differently.
    two_meanings: [Option<Example>; 2],
}

pub enum Verdict {
    Text,
    /// Most values have a type, and this one has not.
    TextBecauseOf(Example),
    /// `is_evidence` if its twin does not fit.
    Fits {
        convention: Convention,
        is_evidence: bool,
    },
    Either([Convention; 2], Example),
}

impl Survey {
    pub fn add(&mut self, row: u64, cell: Value<'_>) {
        if matches!(cell, Value::Text(text) if spelling::is_missing(text.trim())) {
            return;
        }
        self.values += 1;
        let example = || Example { row, text: cell.to_string() };
        let parsed: [Option<Parsed>; CONVENTIONS.len()] = std::array::from_fn(|index| {
            let tally = &mut self.tallies[index];
            let is_tried = tally.failures < GIVE_UP_AFTER || 2 * tally.failures < self.values;
            let parsed = is_tried.then(|| CONVENTIONS[index].parse(cell)).flatten().filter(|parsed| tally.add(parsed));
            if parsed.is_none() {
                tally.failures += 1;
                tally.first_failure.get_or_insert_with(example);
            }
            parsed
        });
        for (first, pair) in self.two_meanings.iter_mut().zip(parsed.chunks(2)) {
            if matches!(pair, [Some(one), Some(other)] if one != other) {
                first.get_or_insert_with(example);
            }
        }
    }

    pub fn verdict(&self) -> Verdict {
        let best = (0..CONVENTIONS.len()).min_by_key(|index| self.tallies[*index].failures).unwrap_or(0);
        let (tally, twin) = (&self.tallies[best], best ^ 1);
        match (&tally.first_failure, self.two_meanings.get(best / 2)) {
            _ if self.values == 0 => Verdict::Text,
            (Some(example), _) if 2 * tally.failures <= self.values && !spelling::is_code(example.text.trim()) => {
                Verdict::TextBecauseOf(example.clone())
            }
            (Some(_), _) => Verdict::Text,
            (None, Some(Some(example))) if self.tallies[twin].failures == 0 => {
                Verdict::Either([CONVENTIONS[best], CONVENTIONS[twin]], example.clone())
            }
            (None, _) => Verdict::Fits { convention: CONVENTIONS[best], is_evidence: self.tallies[twin].failures > 0 },
        }
    }

    /// The first value that a convention cannot read.
    pub fn failure_under(&self, convention: Convention) -> Option<&Example> {
        self.tally(convention).first_failure.as_ref()
    }

    fn tally(&self, convention: Convention) -> &Tally {
        &self.tallies[CONVENTIONS.iter().position(|own| *own == convention).unwrap_or(0)]
    }

    pub fn column(&self, convention: Convention) -> Column {
        let Tally { scale, most_digits, exceeds_integers, is_float, has_time, .. } = *self.tally(convention);
        // Programs write a float with up to 17 digits.
        let is_float = is_float && (scale > 0 || most_digits <= EXACT_DIGITS) && most_digits <= 17;
        let declared = match convention {
            Convention::Number(_) if is_float => "REAL".to_owned(),
            Convention::Number(_) if scale == 0 && !exceeds_integers && !self.tally(convention).is_float => {
                "INTEGER".to_owned()
            }
            // As text, no digit is lost.
            Convention::Number(_) if most_digits > EXACT_DIGITS || scale > 100 => "TEXT".to_owned(),
            // With REAL in its name, 7.00 / 2 is not a division of integers.
            Convention::Number(_) => format!("REAL DECIMAL({EXACT_DIGITS}, {scale})"),
            Convention::Moment(_) => if has_time { "DATETIME" } else { "DATE" }.to_owned(),
            Convention::Time => "TIME".to_owned(),
            Convention::Flag => "BOOLEAN".to_owned(),
        };
        Column { declared, convention: Some(convention), has_time }
    }
}

pub struct Column {
    /// Its type in SQLite, which converts the digits that it is given to that.
    pub declared: String,
    /// `None` for text.
    convention: Option<Convention>,
    has_time: bool,
}

impl Column {
    pub fn text() -> Self {
        Self { declared: "TEXT".to_owned(), convention: None, has_time: false }
    }

    /// Every value has fitted the convention, except those that stand for a missing one.
    pub fn stored(&self, cell: Value<'_>) -> Stored {
        let Some(convention) = self.convention else { return Stored::Text(cell.to_string()) };
        match convention.parse(cell) {
            None => Stored::Null,
            Some(Parsed::Number(Number { digits, .. })) if self.declared.starts_with("REAL") => {
                digits.parse().map_or(Stored::Text(digits), Stored::Real)
            }
            Some(Parsed::Number(number)) => Stored::Text(number.digits),
            Some(Parsed::Other(Value::Bool(flag))) => Stored::Integer(flag.into()),
            Some(Parsed::Other(Value::Date(date))) if self.has_time => {
                Stored::Text(Value::DateTime(date.into()).to_string())
            }
            Some(Parsed::Other(value)) => Stored::Text(value.to_string()),
        }
    }
}
