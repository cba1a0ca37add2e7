//! What a cell stores for a value: a real number or date where Excel can hold it, and exact text where not.

use indexmap::IndexSet;
use jiff::civil::{DateTime, Time, date, time};

use super::xml;
use crate::value::format::{DigitBuffer, Digits, Treatment, serial_day};
use crate::value::total::Number;
use crate::value::{DisplayFormat, Locale, Value};

/// UTF-16 units in one cell.
pub const LONGEST_TEXT: usize = 32_767;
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
    /// The text of a [`Code::Money`].
    money_code: &'a str,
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
    /// Looks as the database spells the amount. Equal numbers from one converter mean equal codes.
    Money(u8),
}

impl Code {
    fn text(self, own: &DisplayFormat) -> &str {
        const ALL_PLACES: &str = "0.000000000000000000000000000000";
        match self {
            Self::General | Self::Money(_) => "",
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
    pub const NOTHING: Self = Self { stored: Stored::Nothing, code: Code::General, shown: "", money_code: "" };

    #[inline]
    pub fn text(text: &'a str) -> Self {
        if text.is_empty() { Self::NOTHING } else { Self { stored: Stored::Text(text), shown: text, ..Self::NOTHING } }
    }

    #[inline]
    fn number(digits: &'a str, code: Code, shown: &'a str) -> Self {
        Self { stored: Stored::Number(digits), code, shown, money_code: "" }
    }

    /// The number format, which is empty for `General`. `own` is the format that the value was converted under.
    pub fn code_text<'b>(&'b self, own: &'b DisplayFormat) -> &'b str {
        if matches!(self.code, Code::Money(_)) { self.money_code } else { self.code.text(own) }
    }

    /// Cuts text that no cell can hold, and says whether it did.
    #[inline]
    pub fn cut_to_cell(&mut self) -> bool {
        let Stored::Text(text) = self.stored else { return false };
        let kept = xml::cut(text, LONGEST_TEXT);
        self.stored = Stored::Text(kept);
        kept.len() < text.len()
    }
}

/// Turns values into content, in buffers that it keeps.
pub struct Converter {
    locale: Locale,
    /// A chart cannot plot text, so its numbers stay numbers at any length.
    is_plotted: bool,
    /// Taken from each date's serial number.
    days_before_epoch: i64,
    stored: String,
    shown: String,
    money_codes: IndexSet<String>,
}

impl Converter {
    pub fn new(locale: &Locale, is_plotted: bool) -> Self {
        let (stored, shown, money_codes) = Default::default();
        Self { locale: locale.clone(), is_plotted, days_before_epoch: 0, stored, shown, money_codes }
    }

    /// For a workbook that counts its days from 1904, as those of old Macs do.
    pub fn count_days_from_1904(&mut self) {
        self.days_before_epoch = 1462;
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
                Content { stored: Stored::Text(text), code: Code::Own, shown: &self.shown, money_code: "" }
            }
            (Treatment::Pattern | Treatment::General, _) if self.store_coded(read, format) => {
                Content::number(&self.stored, Code::Own, &self.shown)
            }
            _ => Content::text(&self.shown),
        }
    }

    /// Stores the value as a number, if Excel would then show what the code shows.
    fn store_coded(&mut self, value: Value<'_>, format: &DisplayFormat) -> bool {
        match value {
            Value::Decimal(text) if text.len() <= Digits::EXCEL_PRECISION => self.stored.push_str(text),
            Value::Int(_) | Value::Decimal(_) | Value::Float(_) => {
                let shown = self.shown.bytes().filter(u8::is_ascii_digit).skip_while(|digit| *digit == b'0');
                let rounds_enough = shown.count() <= Digits::EXCEL_PRECISION;
                return self.store_number(value, rounds_enough).is_some();
            }
            Value::Money(..) => {
                let Some(amount) = Number::of(value) else { return false };
                return self.store_coded(amount.as_exact(&mut String::new()), format);
            }
            _ => return self.store_moment(value, format.code()).is_some(),
        }
        true
    }

    #[inline(always)]
    fn by_default<'a>(&'a mut self, value: Value<'a>) -> Content<'a> {
        const INT_LIMIT: u64 = 10_u64.pow(Digits::EXCEL_PRECISION as u32);
        let code = match value {
            Value::Null => return Content::NOTHING,
            Value::Text(text) => return Content::text(text),
            Value::Bool(truth) => return Content { stored: Stored::Bool(truth), shown: "FALSE", ..Content::NOTHING },
            Value::Int(number) if number.unsigned_abs() < INT_LIMIT => {
                self.stored.push_str(itoa::Buffer::new().format(number));
                return Content::number(&self.stored, Code::Places(0), &self.stored);
            }
            Value::Decimal(text) if text.len() <= Digits::EXCEL_PRECISION => {
                return Content::number(text, Code::Places(written_places(text) as u8), text);
            }
            Value::Int(_) | Value::Decimal(_) | Value::Float(_) => self.store_number(value, is_fractional(value)),
            Value::Money(text, scale) => return self.money(text, scale),
            _ => self.store_moment(value, None),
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

    fn money<'a>(&'a mut self, text: &'a str, scale: u8) -> Content<'a> {
        let amount = Number::of(Value::Money(text, scale));
        let stored = amount.and_then(|amount| self.store_number(amount.as_exact(&mut String::new()), false));
        let index = stored.and_then(|_| u8::try_from(self.money_codes.insert_full(money_code(text, scale)?).0).ok());
        match index {
            Some(index) => Content {
                money_code: &self.money_codes[usize::from(index)],
                ..Content::number(&self.stored, Code::Money(index), text)
            },
            None => Content::text(text),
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
                let places = written_places(text).min(MOST_PLACES).max(digits.places());
                // Excel would show the digits that it drops as zeros.
                let dropped = digits.precision().saturating_sub(Digits::EXCEL_PRECISION);
                if dropped == 0 { places } else { digits.places().saturating_sub(dropped) }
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
    fn store_moment(&mut self, value: Value<'_>, code: Option<&str>) -> Option<Code> {
        let serial = |day| serial_day(day).map(|day| day - self.days_before_epoch).filter(|day| *day >= 0);
        let (day, time, codes) = match value {
            Value::Date(day) => {
                self.stored.push_str(itoa::Buffer::new().format(serial(day)?));
                return Some(Code::Date);
            }
            Value::Time(time) => (0, time, [Code::Time, Code::FineTime]),
            Value::DateTime(clock) | Value::Instant(clock, _) if clock < TOO_LATE => {
                (serial(clock.date())?, clock.time(), [Code::DateTime, Code::FineDateTime])
            }
            _ => return None,
        };
        Value::Float(day as f64 + within_its_day(time, code).duration_since(Time::midnight()).as_secs_f64() / 86_400.0)
            .write_exact(&mut self.stored);
        Some(codes[usize::from(time.subsec_nanosecond() != 0)])
    }
}

/// Excel rounds a time to the decimals that its code shows, which would carry a day's last moment into the next day.
#[inline]
fn within_its_day(moment: Time, code: Option<&str>) -> Time {
    if moment <= time(23, 59, 59, 0) {
        return moment;
    }
    let shows = |decimals: &str| code.is_none_or(|code| code.to_ascii_lowercase().contains(decimals));
    let latest = [("s.000", 999_000_000), ("s.00", 990_000_000), ("s.0", 900_000_000)];
    let latest = latest.into_iter().find(|(decimals, _)| shows(decimals)).map_or(499_000_000, |(_, nanos)| nanos);
    moment.min(time(23, 59, 59, latest))
}

/// Whether rounding to Excel's digits would leave the whole part and the cents, as it does of an average.
fn is_fractional(value: Value<'_>) -> bool {
    let mut buffer = DigitBuffer::default();
    Digits::of(value, &mut buffer).is_some_and(|digits| digits.whole_len() + 2 <= Digits::EXCEL_PRECISION)
}

/// The code under which an amount has the signs around it that `text` has.
fn money_code(text: &str, scale: u8) -> Option<String> {
    let is_digit = |character: char| character.is_ascii_digit();
    let (before, after) = (&text[..text.find(is_digit)?], &text[text.rfind(is_digit)? + 1..]);
    let digits = format!("#,##{}", Code::Places(scale).text(&DisplayFormat::default()));
    let section = |left_out: &[char]| {
        let literal = |signs: &str| match signs.replace(left_out, "") {
            signs if signs.is_empty() => signs,
            signs => format!("\"{signs}\""),
        };
        format!("{}{digits}{}", literal(before), literal(after))
    };
    let (positive, as_written) = (section(&['"', '-', '(', ')']), section(&['"']));
    Some(if positive == as_written { positive } else { format!("{positive};{as_written}") })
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
            ("", Value::Decimal("0.3333333333333333"), Number("0.3333333333333333"), "0.000000000000000"),
            ("", Value::Decimal("1666.6666666666666667"), Number("1666.6666666666667"), "0.00000000000"),
            ("", Value::Decimal("99999999999999.99"), Text("99999999999999.99"), ""),
            ("", Value::Money("$1,000.50", 2), Number("1000.5"), "\"$\"#,##0.00"),
            ("", Value::Money("-1.000,50 €", 2), Number("-1000.5"), "#,##0.00\" €\";\"-\"#,##0.00\" €\""),
            ("0.0", Value::Money("($7.25)", 2), Number("-7.25"), "0.0"),
            ("", Value::Money("$92,233,720,368,547,758.07", 2), Text("$92,233,720,368,547,758.07"), ""),
            ("", Value::Duration("1 day 06:00:00"), Text("1 day 06:00:00"), ""),
            ("[h]:mm", Value::Duration("1 day 06:00:00"), Number("1.25"), "[h]:mm"),
            ("[h]:mm", Value::Duration("-06:00:00"), Text("-6:00"), ""),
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
            assert_eq!((content.stored, content.code_text(&format)), (stored, stored_code), "{value:?} as {code}");
        }
    }

    #[test]
    fn no_code_rounds_the_last_moment_into_the_next_day() {
        let last = Value::DateTime(date(2024, 2, 29).at(23, 59, 59, 999_999_000));
        for (code, steps_in_second) in [("", 1000.0), ("yyyy-mm-dd", 1.0), ("d hh:mm:ss.0", 10.0)] {
            let mut converter = Converter::new(&Locale::default(), false);
            let Stored::Number(serial) = converter.convert(last, &code.parse().unwrap()).stored else { panic!() };
            let steps_in_day = 86_400.0 * steps_in_second;
            let shown = (serial.parse::<f64>().unwrap() * steps_in_day).round();
            assert_eq!(shown, 45_352.0 * steps_in_day - 1.0, "{code}");
        }
    }
}
