//! The ways in which a file spells numbers and dates. Each function reads one cell under one convention.

use jiff::civil::Time;

use crate::project::{DateOrder, DecimalMark};
use crate::value::Value;
use crate::value::read::{parse_moment, parse_number};

const UNITS: [char; 6] = ['$', '€', '£', '¥', '₹', '%'];
/// What stands for a missing value among numbers or dates.
const MISSING: [&str; 8] = ["null", "na", "n/a", "#n/a", "nan", "\\n", "-", "–"];

#[derive(PartialEq)]
pub struct Number {
    /// `-?digits[.digits]`.
    pub digits: String,
    /// Its sign of a currency or of percent. A percentage is already divided by 100.
    pub unit: Option<char>,
    pub has_exponent: bool,
}

pub fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

/// Whether it begins as a postcode or a telephone number does, which a number would not keep.
pub fn is_code(text: &str) -> bool {
    match text.as_bytes() {
        [b'0', b'0'..=b'9', ..] => true,
        [b'+', digits @ ..] => digits.len() > 6 && !digits.contains(&b'.') && !digits.contains(&b','),
        _ => false,
    }
}

pub fn number(text: &str, mark: DecimalMark) -> Option<Number> {
    if is_code(text) || text.contains('_') || text.parse::<std::net::Ipv4Addr>().is_ok() {
        return None;
    }
    // Accounts write a negative amount in brackets, or with the sign behind it.
    let negated = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).or_else(|| text.strip_suffix('-'));
    let negated = negated.or_else(|| text.strip_prefix(['-', '−']));
    let text = negated.unwrap_or(text);
    let unit = [text.chars().next(), text.chars().next_back()].into_iter().flatten().find(|end| UNITS.contains(end));
    let text = unit.and_then(|unit| text.strip_prefix(unit).or(text.strip_suffix(unit))).unwrap_or(text).trim();
    let (point, grouping) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let has_exponent = text.contains(['e', 'E']);
    // `12E3` is more often a part's number.
    let is_plain_exponent = has_exponent && !text.contains([point, '+', '-']);
    if is_plain_exponent || text.matches(point).count() > 1 || text.starts_with('0') && text.contains(grouping) {
        return None;
    }
    let sign = if negated.is_some() { "-" } else { "" };
    let shift = if unit == Some('%') { "e-2" } else { "" };
    let plain = text.replace(grouping, "_").replace(point, ".");
    let digits = parse_number(&format!("{sign}{plain}{shift}"), Some('.')).ok()?;
    Some(Number { digits, unit, has_exponent })
}

/// A date, perhaps with a time and an offset. `order` matters only where the year comes last and all are numbers.
pub fn moment(text: &str, order: DateOrder) -> Option<Value<'static>> {
    let time_at = text.find(':').map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (date, time) = text.split_at(time_at.unwrap_or(text.len()));
    let date = date.trim_end_matches(['T', ' ', ',']);
    let is_separator = |c: char| c.is_whitespace() || "-/.,年月日".contains(c);
    let parts: Vec<&str> = date.split(is_separator).filter(|part| !part.is_empty()).collect();
    let [first, second, last] = parts[..] else { return None };
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let names_month = !is_digits(first) || !is_digits(second);
    let (year, month, day) = match order {
        _ if first.len() == 4 && is_digits(first) => (first, second, last),
        _ if first.starts_with(char::is_alphabetic) => (last, first, second),
        _ if names_month => (last, second, first),
        // With a short year, `1.2.10` is a version and `24-01-02` could begin with its year.
        _ if last.len() == 2 && !date.contains('/') && !(date.contains('.') && date.len() == 8) => return None,
        _ if !date.contains(['/', '.', '-']) => return None,
        DateOrder::MonthFirst if !date.contains('.') => (last, first, second),
        _ => (last, second, first),
    };
    // As Excel reads a short year.
    let century = match year.len() {
        2 if year < "30" => "20",
        2 => "19",
        _ => "",
    };
    Some(match parse_moment(format!("{century}{year}-{month}-{day} {time}").trim_end()).ok()? {
        (clock, Some(offset)) => Value::Instant(clock, offset),
        (clock, None) if time_at.is_some() => Value::DateTime(clock),
        (clock, None) => Value::Date(clock.date()),
    })
}

/// `3:45` stays text, since it is as often a score or minutes and seconds.
pub fn time(text: &str) -> Option<Time> {
    let is_clock = text.find(':') == Some(2) || text.matches(':').count() == 2 || text.ends_with(['m', 'M']);
    let is_clock = is_clock && text.starts_with(|first: char| first.is_ascii_digit()) && text.contains(':');
    match is_clock.then(|| parse_moment(&format!("2000-01-01 {text}")))? {
        Ok((clock, None)) => Some(clock.time()),
        _ => None,
    }
}

pub fn flag(text: &str) -> Option<bool> {
    [("false", false), ("true", true)]
        .into_iter()
        .find(|(word, _)| word.eq_ignore_ascii_case(text))
        .map(|(_, flag)| flag)
}

/// Whether it is a number, and so hardly a column's title. A year may well be one.
pub fn looks_like_data(cell: Value<'_>) -> bool {
    let text = cell.to_string();
    let is_year = text.trim().parse().is_ok_and(|year: u16| (1900..2200).contains(&year));
    let is_number = [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| number(text.trim(), *mark).is_some());
    !is_year && (is_number || !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_only_under_a_convention_that_fits_it() {
        for (text, with_point, with_comma) in [
            ("1234", Some("1234"), Some("1234")),
            ("1,234.50", Some("1234.50"), None),
            ("-1.234,5", None, Some("-1234.5")),
            ("1.234", Some("1.234"), Some("1234")),
            ("0.234", Some("0.234"), None),
            ("1 234,5 €", None, Some("1234.5")),
            ("($7.25)", Some("-7.25"), None),
            ("7,25-", None, Some("-7.25")),
            ("12.5%", Some("0.125"), None),
            ("1.5E+3", Some("1500"), None),
            ("12E3", None, None),
            ("01067", None, None),
            ("+4930123456", None, None),
            ("192.168.100.200", None, None),
            ("--5", None, None),
        ] {
            let read = |mark| number(text, mark).map(|number| number.digits);
            let found = (read(DecimalMark::Point), read(DecimalMark::Comma));
            assert_eq!((found.0.as_deref(), found.1.as_deref()), (with_point, with_comma), "{text}");
        }
    }

    #[test]
    fn only_numbers_before_the_year_depend_on_the_order() {
        for (text, day_first, month_first) in [
            ("2024/3/4", "2024-03-04", "2024-03-04"),
            ("3/4/2024 2:30 PM", "2024-04-03 14:30:00", "2024-03-04 14:30:00"),
            ("13/4/24", "2024-04-13", ""),
            ("03.04.2024", "2024-04-03", "2024-04-03"),
            ("Mar 4, 2024", "2024-03-04", "2024-03-04"),
            ("04-Mar-99", "1999-03-04", "1999-03-04"),
            ("2024-03-04T05:06:07+01:00", "2024-03-04 05:06:07+01:00", "2024-03-04 05:06:07+01:00"),
            ("1.2.10", "", ""),
        ] {
            let read = |order| moment(text, order).unwrap_or_default().to_string();
            assert_eq!([read(DateOrder::DayFirst), read(DateOrder::MonthFirst)], [day_first, month_first], "{text}");
        }
    }
}
