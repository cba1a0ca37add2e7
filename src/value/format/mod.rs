//! Excel format codes, applied exactly and in a locale, so that every output reads the same.
//!
//! A code is cut into tokens (`lexer`) and compiled once into sections (`section`). A value picks its section, whose
//! pattern writes it (`number`, `fraction`, `date`). Numbers stay decimal digits throughout (`digits`), and dates are
//! counted as Excel counts them (`moment`, `calendar`). `locale` has the names and separators, which `strftime` uses too.

mod calendar;
mod date;
mod digits;
mod fraction;
mod lexer;
mod locale;
mod moment;
mod number;
mod section;
mod strftime;
#[cfg(test)]
mod tests;

use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

pub use digits::{DigitBuffer, Digits};
pub use locale::Locale;
pub use moment::serial_day;

use self::moment::Moment;
use self::section::{Pattern, Section};
use super::{Kind, Value, duration, read};
use crate::fault::{Fault, Result};

/// A compiled format code. The default shows every digit, and dates as ISO 8601 does.
#[derive(Clone, Debug, Default)]
pub struct DisplayFormat(Option<Arc<Compiled>>);

#[derive(Debug)]
struct Compiled {
    code: String,
    /// For numbers and dates. The first whose condition holds applies.
    sections: Vec<Section>,
    text: Option<Section>,
}

/// How a code treats one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    /// The code has nothing for this value, which is shown as by default.
    Default,
    /// As a number, a date or a time.
    Pattern,
    /// As `General` does: with all its digits.
    General,
    /// As a length of time below zero, which Excel cannot show.
    NegativeTime,
    /// By the section with `@`.
    Text,
}

/// A value, read in the way that its section needs.
enum Subject<'a> {
    Number(Digits<'a>),
    Moment(Moment),
    Text,
}

impl DisplayFormat {
    /// The code as a workbook stores it; `None` for the default.
    pub fn code(&self) -> Option<&str> {
        self.0.as_ref().map(|compiled| compiled.code.as_str())
    }

    /// Appends the value as it is displayed.
    #[inline]
    pub fn write(&self, value: Value<'_>, locale: &Locale, out: &mut String) {
        self.apply(value, locale, out);
    }

    /// Like [`Self::write`], and says what the code made of the value.
    #[inline]
    pub fn apply(&self, value: Value<'_>, locale: &Locale, out: &mut String) -> Treatment {
        let Some(compiled) = &self.0 else {
            write_default(value, locale, out);
            return Treatment::Default;
        };
        compiled.write(value, locale, out)
    }

    /// The colour that the code gives this value, as `[Red]` does. It wins over the style's.
    #[inline]
    pub fn color(&self, value: Value<'_>) -> Option<[u8; 3]> {
        let compiled = self.0.as_ref()?;
        compiled.sections.iter().chain(&compiled.text).find_map(|section| section.color)?;
        compiled.choose(compiled.read(value), &mut DigitBuffer::default())?.0.color
    }

    /// Whether it shows a number as a date, or as a time.
    pub fn is_of_time(&self) -> bool {
        matches!(self.read(Value::Text("00:00")), Value::Time(_))
    }

    /// Whether it shows a number as a length of time, as `[h]:mm` does.
    pub fn is_of_duration(&self) -> bool {
        self.read(Value::Duration("00:00")).kind() != Some(Kind::Duration)
    }

    /// The value as the code reads it: under a date code, ISO text is a date, as SQLite stores one, and a length of
    /// time is a number of days.
    #[inline]
    pub fn read<'a>(&self, value: Value<'a>) -> Value<'a> {
        self.0.as_ref().map_or(value, |compiled| compiled.read(value))
    }
}

impl Compiled {
    fn read<'a>(&self, value: Value<'a>) -> Value<'a> {
        match (value, self.sections.first().map(|section| &section.pattern)) {
            (Value::Text(_), Some(Pattern::Date(_))) => match read::temporal(value) {
                // Its clock may not be the report's.
                Value::Instant(..) => value,
                Value::Duration(text) => self.read_length(text).unwrap_or(value),
                read => read,
            },
            (Value::Duration(text), _) => self.read_length(text).unwrap_or(value),
            _ => value,
        }
    }

    /// A length of time as a number of days, if the code is one of time and shows all of it.
    fn read_length(&self, text: &str) -> Option<Value<'static>> {
        self.sections.iter().find(|section| matches!(section.pattern, Pattern::Date(_)))?;
        let days = Value::Float(duration::seconds(text)?.to_float() / 86_400.0);
        let mut buffer = DigitBuffer::default();
        let number = Digits::of(days, &mut buffer)?;
        let section = self.sections.iter().find(|section| section.takes(number))?;
        match &section.pattern {
            Pattern::Date(pattern) => pattern.shows_length(section.signed(number)).then_some(days),
            _ => Some(days),
        }
    }

    fn choose<'a>(&self, value: Value<'a>, buffer: &'a mut DigitBuffer) -> Option<(&Section, Subject<'a>)> {
        if matches!(value, Value::Text(_)) || (self.sections.is_empty() && !value.is_null()) {
            return Some((self.text.as_ref()?, Subject::Text));
        }
        if let Some(moment) = Moment::of(value) {
            let section = self.sections.first().filter(|section| matches!(section.pattern, Pattern::Date(_)))?;
            return Some((section, Subject::Moment(moment)));
        }
        let number = Digits::of(value, buffer)?;
        let section = self.sections.iter().find(|section| section.takes(number))?;
        let number = section.signed(number);
        match &section.pattern {
            Pattern::Date(_) if matches!(value, Value::Money(..)) => None,
            Pattern::Date(pattern) => Some((section, Subject::Moment(pattern.moment_of_days(number)?))),
            _ => Some((section, Subject::Number(number))),
        }
    }

    fn write(&self, value: Value<'_>, locale: &Locale, out: &mut String) -> Treatment {
        let (value, mut buffer) = (self.read(value), DigitBuffer::default());
        match self.choose(value, &mut buffer).map(|(section, subject)| (section, &section.pattern, subject)) {
            Some((_, Pattern::Number(pattern), Subject::Number(number))) => pattern.write(number, locale, out),
            Some((_, Pattern::Fraction(pattern), Subject::Number(number))) if pattern.holds(number) => {
                pattern.write(number, locale, out);
            }
            Some((section, Pattern::Date(pattern), Subject::Moment(moment))) => {
                pattern.write(moment, section.names.as_ref().unwrap_or(locale), out);
                if moment.is_negative {
                    return Treatment::NegativeTime;
                }
            }
            Some((_, Pattern::Around(pieces), Subject::Number(number))) => {
                out.push_str(if number.is_negative() { "-" } else { "" });
                write_around(pieces, out, |out| number.write_plain(locale.decimal_mark(), out));
                return Treatment::General;
            }
            Some((_, Pattern::Around(pieces), Subject::Text)) => {
                write_around(pieces, out, |out| write_default(value, locale, out));
                return Treatment::Text;
            }
            _ => {
                write_default(value, locale, out);
                return Treatment::Default;
            }
        }
        Treatment::Pattern
    }
}

fn write_around(pieces: &[String], out: &mut String, write_value: impl Fn(&mut String)) {
    for (index, piece) in pieces.iter().enumerate() {
        if index > 0 {
            write_value(out);
        }
        out.push_str(piece);
    }
}

#[inline]
fn write_default(value: Value<'_>, locale: &Locale, out: &mut String) {
    match value {
        Value::Float(_) | Value::Decimal(_) if locale.decimal_mark() != '.' => {
            let start = out.len();
            value.write_exact(out);
            if let Some(point) = out[start..].find('.').map(|at| start + at) {
                out.replace_range(point..=point, locale.decimal_mark().encode_utf8(&mut [0; 4]));
            }
        }
        Value::Instant(clock, _) => Value::DateTime(clock).write_exact(out),
        _ => value.write_exact(out),
    }
}

impl FromStr for DisplayFormat {
    type Err = Fault;

    fn from_str(written: &str) -> Result<Self> {
        if written.trim().is_empty() || written.trim().eq_ignore_ascii_case("general") {
            return Ok(Self::default());
        }
        let compile = || {
            let (drafts, code) = lexer::cut(written)?;
            let (sections, text) = section::compile(drafts)?;
            Ok(Self(Some(Arc::new(Compiled { code, sections, text }))))
        };
        compile().map_err(|fault: Fault| fault.context(format_args!("{written:?} is not an Excel format code")))
    }
}

impl PartialEq for DisplayFormat {
    fn eq(&self, other: &Self) -> bool {
        self.code() == other.code()
    }
}

impl Eq for DisplayFormat {}

impl Hash for DisplayFormat {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.code().hash(state);
    }
}
