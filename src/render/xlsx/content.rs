//! What a cell stores for a value: a real number or date where Excel can hold it, and exact text where not.

use jiff::civil::{DateTime, Time, date};

use crate::value::format::{DigitBuffer, Digits, Treatment, serial_day};
use crate::value::{DisplayFormat, Locale, Value};

/// Excel's codes show no more decimals.
const MOST_PLACES: usize = 30;
/// A double holds no larger power of ten, and no smaller.
const LARGEST_POWER: usize = 307;
/// Excel shows longer text under a code as `####`.
const LONGEST_CODED_TEXT: usize = 255;
/// Excel would round this up into the year 10000.
const TOO_LATE: DateTime = date(9999, 12, 31).at(23, 59, 59, 499_000_000);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Content<'a> {
    pub stored: Stored<'a>,
    pub code: Code,
    /// Text as wide as what Excel shows.
    pub shown: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stored<'a> {
    Nothing,
    Bool(bool),
    Number(&'a str),
    Text(&'a str),
}

/// The number format of a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Code {
    #[default]
    General,
    /// The style's.
    Own,
    /// Every digit, with this many decimals. `General` would show eleven at most.
    Places(u8),
    Date,
    Time,
    FineTime,
    DateTime,
    FineDateTime,
    Hidden,
}

impl Code {
    pub fn text(self, own: &DisplayFormat) -> &str {
        const ALL_PLACES: &str = "0.000000000000000000000000000000";
        match self {
            Self::General => "",
            Self::Own => own.code().unwrap_or_default(),
            Self::Places(0) => "0",
            Self::Places(places) => &ALL_PLACES[..2 + usize::from(places).min(MOST_PLACES)],
            Self::Date => "yyyy-mm-dd",
            Self::Time => "hh:mm:ss",
            Self::FineTime => "hh:mm:ss.000",
            Self::DateTime => "yyyy-mm-dd hh:mm:ss",
            Self::FineDateTime => "yyyy-mm-dd hh:mm:ss.000",
            Self::Hidden => ";;;",
        }
    }
}

impl<'a> Content<'a> {
    pub const NOTHING: Self = Self { stored: Stored::Nothing, code: Code::General, shown: "" };

    #[inline]
    pub fn text(text: &'a str) -> Self {
        if text.is_empty() {
            Self::NOTHING
        } else {
            Self { stored: Stored::Text(text), code: Code::General, shown: text }
        }
    }

    #[inline]
    fn number(digits: &'a str, code: Code, shown: &'a str) -> Self {
        Self { stored: Stored::Number(digits), code, shown }
    }
}

/// Turns values into content, in buffers that it keeps.
pub struct Converter {
    locale: Locale,
    /// A chart cannot plot text, so its numbers stay numbers at any length.
    is_plotted: bool,
    stored: String,
    shown: String,
}

impl Converter {
    pub fn new(locale: &Locale, is_plotted: bool) -> Self {
        Self { locale: locale.clone(), is_plotted, stored: String::new(), shown: String::new() }
    }

    #[inline(always)]
    pub fn convert<'a>(&'a mut self, value: Value<'a>, format: &DisplayFormat) -> Content<'a> {
        self.stored.clear();
        self.shown.clear();
        if format.code().is_none() {
            return self.by_default(value);
        }
        let read = format.read(value);
        match (format.apply(read, &self.locale, &mut self.shown), value) {
            (Treatment::Default, _) => {
                self.shown.clear();
                self.by_default(value)
            }
            (Treatment::Text, Value::Text(text)) if (1..=LONGEST_CODED_TEXT).contains(&text.len()) => {
                Content { stored: Stored::Text(text), code: Code::Own, shown: &self.shown }
            }
            (Treatment::Pattern | Treatment::General, _) if self.store_coded(read) => {
                Content::number(&self.stored, Code::Own, &self.shown)
            }
            _ => Content::text(&self.shown),
        }
    }

    /// Stores the value as a number, if Excel would then show what the code shows.
    fn store_coded(&mut self, value: Value<'_>) -> bool {
        match value {
            Value::Decimal(text) if text.len() <= Digits::EXCEL_PRECISION => self.stored.push_str(text),
            Value::Int(_) | Value::Decimal(_) | Value::Float(_) => {
                let shown = self.shown.bytes().filter(u8::is_ascii_digit).skip_while(|digit| *digit == b'0');
                let rounds_enough = shown.count() <= Digits::EXCEL_PRECISION;
                return self.store_number(value, rounds_enough).is_some();
            }
            _ => return self.store_moment(value).is_some(),
        }
        true
    }

    #[inline(always)]
    fn by_default<'a>(&'a mut self, value: Value<'a>) -> Content<'a> {
        const INT_LIMIT: u64 = 10_u64.pow(Digits::EXCEL_PRECISION as u32);
        let code = match value {
            Value::Null => return Content::NOTHING,
            Value::Text(text) => return Content::text(text),
            Value::Bool(truth) => return Content { stored: Stored::Bool(truth), code: Code::General, shown: "FALSE" },
            Value::Int(number) if number.unsigned_abs() < INT_LIMIT => {
                self.stored.push_str(itoa::Buffer::new().format(number));
                return Content::number(&self.stored, Code::Places(0), &self.stored);
            }
            Value::Decimal(text) if text.len() <= Digits::EXCEL_PRECISION => {
                return Content::number(text, Code::Places(written_places(text) as u8), text);
            }
            Value::Int(_) | Value::Decimal(_) | Value::Float(_) => self.store_number(value, false),
            _ => self.store_moment(value),
        };
        match code {
            Some(Code::Date) => Content::number(&self.stored, Code::Date, "0000-00-00"),
            Some(code) => {
                self.show_as_zeros(value, code);
                Content::number(&self.stored, code, &self.shown)
            }
            None => {
                DisplayFormat::default().write(value, &Locale::default(), &mut self.shown);
                Content::text(&self.shown)
            }
        }
    }

    fn show_as_zeros(&mut self, value: Value<'_>, code: Code) {
        let mut buffer = DigitBuffer::default();
        match (code, Digits::of(value, &mut buffer)) {
            (Code::Places(places), Some(digits)) => {
                let count = usize::from(digits.is_negative()) + digits.whole_len().max(1) + usize::from(places);
                self.shown.extend(std::iter::repeat_n('0', count).chain(['.']));
            }
            (Code::General, _) => self.shown.push_str("-0.00000E+000"),
            _ => {
                let plain = DisplayFormat::default();
                self.shown.extend(code.text(&plain).chars().map(|c| if c.is_ascii_alphabetic() { '0' } else { c }));
            }
        }
    }

    /// Stores a number unless that would lose digits, and gives the code that shows them all.
    fn store_number(&mut self, value: Value<'_>, may_round: bool) -> Option<Code> {
        let mut buffer = DigitBuffer::default();
        let digits = Digits::of(value, &mut buffer)?;
        // A float is a double already, and loses nothing.
        let is_exact = matches!(value, Value::Float(_)) || digits.precision() <= Digits::EXCEL_PRECISION;
        let is_in_range = digits.whole_len().max(digits.places().saturating_sub(digits.precision())) <= LARGEST_POWER;
        if !is_in_range || !(is_exact || may_round || self.is_plotted) {
            return None;
        }
        let places = match value {
            Value::Decimal(text) => {
                Value::Float(text.parse().ok()?).write_exact(&mut self.stored);
                written_places(text).min(MOST_PLACES).max(digits.places())
            }
            _ => {
                value.write_exact(&mut self.stored);
                digits.places()
            }
        };
        let fits_code = places <= MOST_PLACES && digits.whole_len() <= Digits::EXCEL_PRECISION;
        Some(if fits_code { Code::Places(places as u8) } else { Code::General })
    }

    /// Stores a date or time that Excel's calendar has, and gives the code that shows it.
    #[inline]
    fn store_moment(&mut self, value: Value<'_>) -> Option<Code> {
        let (day, time, codes) = match value {
            Value::Date(day) => {
                self.stored.push_str(itoa::Buffer::new().format(serial_day(day)?));
                return Some(Code::Date);
            }
            Value::Time(time) => (0, time, [Code::Time, Code::FineTime]),
            Value::DateTime(clock) | Value::Instant(clock, _) if clock < TOO_LATE => {
                (serial_day(clock.date())?, clock.time(), [Code::DateTime, Code::FineDateTime])
            }
            _ => return None,
        };
        Value::Float(day as f64 + time.duration_since(Time::midnight()).as_secs_f64() / 86_400.0)
            .write_exact(&mut self.stored);
        Some(codes[usize::from(time.subsec_nanosecond() != 0)])
    }
}

#[inline]
fn written_places(decimal: &str) -> usize {
    decimal.bytes().rev().position(|byte| byte == b'.').unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_excel_would_damage_becomes_text() {
        use Stored::{Number, Text};
        let cases = [
            ("", Value::Int(123_456_789_012_345), Number("123456789012345"), "0"),
            ("", Value::Int(4_000_123_456_789_010), Text("4000123456789010"), ""),
            ("", Value::Decimal("1.50"), Number("1.50"), "0.00"),
            ("", Value::Decimal("1.5000000000000000"), Number("1.5"), "0.0000000000000000"),
            ("", Value::Decimal("0.3333333333333333"), Text("0.3333333333333333"), ""),
            ("0.00", Value::Decimal("0.3333333333333333"), Number("0.3333333333333333"), "0.00"),
            ("#,##0", Value::Decimal("12345678901234567.4"), Text("12,345,678,901,234,567"), ""),
            ("", Value::Float(0.1 + 0.2), Number("0.30000000000000004"), "0.0"),
            ("", Value::Float(1e300), Number("1e300"), ""),
            ("", Value::Float(5e-324), Text("5e-324"), ""),
            ("0.0", Value::Float(f64::NAN), Text("NaN"), ""),
            ("", Value::Date(date(1900, 1, 1)), Number("1"), "yyyy-mm-dd"),
            ("", Value::Date(date(1899, 12, 31)), Text("1899-12-31"), ""),
            ("d.m.yyyy", Value::Date(date(1888, 3, 4)), Text("4.3.1888"), ""),
            ("d.m.yyyy", Value::Text("2024-02-29"), Number("45351"), "d.m.yyyy"),
            ("d.m.yyyy", Value::Int(-1), Number("-1"), "0"),
            ("0.00", Value::DateTime(date(2024, 2, 29).at(6, 0, 0, 0)), Number("45351.25"), "yyyy-mm-dd hh:mm:ss"),
            ("", Value::DateTime(date(9999, 12, 31).at(23, 59, 59, 900_000_000)), Text("9999-12-31 23:59:59.9"), ""),
            ("[h]:mm", Value::Float(-0.5), Text("-12:00"), ""),
            ("@", Value::Int(7), Text("7"), ""),
        ];
        for (code, value, stored, stored_code) in cases {
            let (format, mut converter) = (code.parse().unwrap(), Converter::new(&Locale::default(), false));
            let content = converter.convert(value, &format);
            assert_eq!((content.stored, content.code.text(&format)), (stored, stored_code), "{value:?} as {code}");
        }
    }
}
