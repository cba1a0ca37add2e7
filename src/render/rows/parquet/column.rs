//! The values of one column in a row group, in the narrowest type that has held all so far without loss.

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time, date};
use jiff::tz::{Offset, offset};

use crate::value::format::{DigitBuffer, Digits};
use crate::value::total::Number;
use crate::value::{Kind, Value};

/// The digits of a decimal, which is the most that readers commonly take.
pub const PRECISION: u32 = 38;
const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnType {
    Bool,
    Int,
    /// With this many places.
    Decimal(u32),
    Float,
    Date,
    Time,
    DateTime,
    Instant,
    Bytes,
    /// Holds any value.
    Text,
}

impl ColumnType {
    fn of(kind: Option<Kind>) -> Self {
        match kind {
            Some(Kind::Bool) => Self::Bool,
            Some(Kind::Int) => Self::Int,
            Some(Kind::Decimal | Kind::Money) => Self::Decimal(0),
            Some(Kind::Float) => Self::Float,
            Some(Kind::Date) => Self::Date,
            Some(Kind::Time) => Self::Time,
            Some(Kind::DateTime) => Self::DateTime,
            Some(Kind::Instant) => Self::Instant,
            Some(Kind::Bytes) => Self::Bytes,
            Some(Kind::Text | Kind::Duration) | None => Self::Text,
        }
    }

    /// `None` for all but exact numbers.
    fn places(self) -> Option<u32> {
        match self {
            Self::Bool | Self::Int => Some(0),
            Self::Decimal(places) => Some(places),
            _ => None,
        }
    }
}

/// Values as Parquet stores them.
#[derive(Default)]
pub struct Stored {
    /// For each row, 1 if it has a value and 0 for NULL.
    pub levels: Vec<i16>,
    /// Flags, integers, the bits of floats, and days or microseconds.
    pub numbers: Vec<i64>,
    /// Text, bytes, and each decimal as a big-endian `i128`.
    pub bytes: Vec<u8>,
    /// Where each value ends in `bytes`.
    pub ends: Vec<usize>,
}

pub struct Column {
    column_type: ColumnType,
    pub stored: Stored,
    /// The type of its first value, in any row group.
    first: Option<ColumnType>,
    /// The largest of its exact numbers in any row group, without sign and point.
    largest: u128,
}

impl Column {
    pub fn declared(kind: Option<Kind>) -> Self {
        Self::new(ColumnType::of(kind), Stored::default())
    }

    pub fn new(column_type: ColumnType, stored: Stored) -> Self {
        Self { column_type, stored, first: None, largest: 0 }
    }

    pub fn column_type(&self) -> ColumnType {
        self.column_type
    }

    pub fn fell_back_to_text(&self) -> bool {
        self.column_type == ColumnType::Text && self.first.is_some_and(|first| first != ColumnType::Text)
    }

    /// Bytes held.
    #[inline]
    pub fn size(&self) -> usize {
        let Stored { levels, numbers, bytes, ends } = &self.stored;
        levels.len() * 2 + (numbers.len() + ends.len()) * 8 + bytes.len()
    }

    #[inline]
    pub fn push(&mut self, value: Value<'_>) {
        if self.first.is_none() && !value.is_null() {
            self.start_with(value);
        }
        while self.store(value).is_none() {
            self.widen(self.wider_for(value));
        }
    }

    /// A declared type counts only as far as it widens a number, since SQLite lets a column hold anything.
    #[cold]
    fn start_with(&mut self, value: Value<'_>) {
        let own = ColumnType::of(value.kind());
        let is_wider = matches!((self.column_type, own), (ColumnType::Decimal(_) | ColumnType::Float, ColumnType::Int));
        self.column_type = if is_wider { self.column_type } else { own };
        self.first = Some(self.column_type);
    }

    /// `None`, and nothing stored, if the type cannot hold the value exactly.
    #[inline]
    fn store(&mut self, value: Value<'_>) -> Option<()> {
        match (self.column_type, value) {
            (_, Value::Null) => {}
            (ColumnType::Text, Value::Text(text)) => self.store_bytes(text.as_bytes()),
            (ColumnType::Text, _) => self.store_bytes(value.to_string().as_bytes()),
            (ColumnType::Bytes, Value::Bytes(bytes)) => self.store_bytes(bytes),
            (ColumnType::Decimal(places), _) => {
                let (units, own) = exact_number(value)?;
                let units = units.checked_mul(10_i128.checked_pow(places.checked_sub(own)?)?)?;
                let largest = self.largest.max(units.unsigned_abs());
                self.largest = (largest < 10_u128.pow(PRECISION)).then_some(largest)?;
                self.store_bytes(&units.to_be_bytes());
            }
            (column_type, _) => {
                let number = as_stored(column_type, value)?;
                self.largest = self.largest.max(number.unsigned_abs().into());
                self.stored.numbers.push(number);
            }
        }
        self.stored.levels.push((!value.is_null()).into());
        Some(())
    }

    #[inline]
    fn store_bytes(&mut self, bytes: &[u8]) {
        self.stored.bytes.extend_from_slice(bytes);
        self.stored.ends.push(self.stored.bytes.len());
    }

    /// A wider type that holds all earlier values, and may hold this one.
    #[cold]
    fn wider_for(&self, value: Value<'_>) -> ColumnType {
        let digits = self.largest.checked_ilog10().map_or(0, |log| log + 1);
        match (self.column_type, self.column_type.places(), value, exact_number(value)) {
            (ColumnType::Bool, _, Value::Int(_), _) => ColumnType::Int,
            (ColumnType::Date, _, Value::DateTime(_), _) => ColumnType::DateTime,
            (_, Some(_), Value::Float(_), _) if digits as usize <= Digits::EXCEL_PRECISION => ColumnType::Float,
            (known, Some(held), _, Some((_, wanted))) => {
                let places = held.max(wanted);
                let fits = places.max(digits + places - held) <= PRECISION;
                if fits && known != ColumnType::Decimal(places) {
                    ColumnType::Decimal(places)
                } else {
                    ColumnType::Text
                }
            }
            _ => ColumnType::Text,
        }
    }

    /// `wider` holds every value of this column.
    pub fn widen(&mut self, wider: ColumnType) {
        if wider == self.column_type {
            return;
        }
        let (narrow, stored) = (std::mem::replace(&mut self.column_type, wider), std::mem::take(&mut self.stored));
        if let Some((before, after)) = narrow.places().zip(wider.places()) {
            self.largest = self.largest.saturating_mul(10_u128.saturating_pow(after.saturating_sub(before)));
        }
        let (mut next, mut buffer) = (0, String::new());
        for level in &stored.levels {
            let value = if *level == 0 { Value::Null } else { stored.get(narrow, next, &mut buffer) };
            next += usize::from(*level != 0);
            let kept = self.store(value);
            debug_assert!(kept.is_some(), "{wider:?} does not hold {value:?}");
        }
    }
}

/// Its digits without the point, and how many follow the point.
#[inline]
fn exact_number(value: Value<'_>) -> Option<(i128, u32)> {
    let is_exact = matches!(value, Value::Bool(_) | Value::Int(_) | Value::Decimal(_) | Value::Money(..));
    match is_exact.then(|| Number::of(value))?? {
        Number::Small { units, scale } => Some((units, scale)),
        _ => None,
    }
}

/// The number that stands for a value in a type of fixed size.
#[inline]
fn as_stored(column_type: ColumnType, value: Value<'_>) -> Option<i64> {
    let micros = |length: SignedDuration| (length.subsec_nanos() % 1000 == 0).then_some(length.as_micros() as i64);
    match (column_type, value) {
        (ColumnType::Bool | ColumnType::Int, Value::Bool(flag)) => Some(flag.into()),
        (ColumnType::Int, Value::Int(number)) => Some(number),
        (ColumnType::Float, Value::Float(number)) => Some(number.to_bits().cast_signed()),
        (ColumnType::Float, _) => {
            exact_number(value)?;
            let digits = Digits::of(value, &mut DigitBuffer::default()).map_or(1, |digits| digits.precision());
            let float = Number::of(value).filter(|_| digits <= Digits::EXCEL_PRECISION)?.to_float();
            Some(float.to_bits().cast_signed())
        }
        (ColumnType::Date, Value::Date(day)) => Some(day.duration_since(EPOCH.date()).as_hours() / 24),
        (ColumnType::Time, Value::Time(time)) => micros(time.duration_since(Time::midnight())),
        (ColumnType::DateTime, Value::Date(day)) => micros(day.duration_since(EPOCH.date())),
        (ColumnType::DateTime, Value::DateTime(clock)) => micros(clock.duration_since(EPOCH)),
        (ColumnType::Instant, Value::Instant(clock, offset)) => {
            micros(clock.duration_since(EPOCH) - offset.duration_since(Offset::UTC))
        }
        _ => None,
    }
}

impl Stored {
    /// The value at `index` among those that are not NULL. A decimal's digits are left in `buffer`.
    fn get<'a>(&'a self, column_type: ColumnType, index: usize, buffer: &'a mut String) -> Value<'a> {
        let number = || self.numbers[index];
        let micros = || SignedDuration::from_micros(number());
        let bytes = || &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]];
        match column_type {
            ColumnType::Bool => Value::Bool(number() != 0),
            ColumnType::Int => Value::Int(number()),
            ColumnType::Decimal(scale) => {
                let units = i128::from_be_bytes(bytes().try_into().unwrap_or_default());
                Number::Small { units, scale }.as_exact(buffer)
            }
            ColumnType::Float => Value::Float(f64::from_bits(number().cast_unsigned())),
            ColumnType::Date => Value::Date(EPOCH.date().saturating_add(SignedDuration::from_hours(24 * number()))),
            ColumnType::Time => Value::Time(Time::midnight().wrapping_add(micros())),
            ColumnType::DateTime => Value::DateTime(EPOCH.saturating_add(micros())),
            ColumnType::Instant => {
                // The last hours of 9999 have a date only west of Greenwich.
                let zone = if EPOCH.checked_add(micros()).is_ok() { Offset::UTC } else { offset(-23) };
                Value::Instant(EPOCH.saturating_add(micros() + zone.duration_since(Offset::UTC)), zone)
            }
            ColumnType::Bytes => Value::Bytes(bytes()),
            ColumnType::Text => Value::Text(str::from_utf8(bytes()).unwrap_or_default()),
        }
    }
}
