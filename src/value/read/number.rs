//! Numbers as people type them.

use crate::fault::{Fault, Result};

/// Past that of any float.
const EXPONENT: isize = 400;

/// The exact digits of a typed number, as `-?digits[.digits]`.
///
/// `decimal_mark` is that of a locale which the user has set. It settles `1,234`, which is otherwise refused.
pub fn parse_number(text: &str, decimal_mark: Option<char>) -> Result<String> {
    let unreadable = || Fault::definition(format!("\"{text}\" is not a number")).help("write it like 1234 or -1234.56");
    let trimmed = text.trim();
    if let Some((digits, exponent)) = trimmed.split_once(['e', 'E']) {
        let exponent = exponent.parse().ok().filter(|exponent| (-EXPONENT..=EXPONENT).contains(exponent));
        let digits = parse_number(digits, decimal_mark).map_err(|_| unreadable())?;
        return parse_number(&with_point_moved(&digits, exponent.ok_or_else(unreadable)?), None);
    }
    let unsigned = trimmed.strip_prefix(['-', '−', '+']).unwrap_or(trimmed);
    let sign = if trimmed.starts_with(['-', '−']) { "-" } else { "" };

    let (whole, fraction) = match unsigned.rfind(['.', ',']) {
        Some(at) if unsigned.matches(&unsigned[at..=at]).count() == 1 => {
            let (mark, whole, fraction) = (char::from(unsigned.as_bytes()[at]), &unsigned[..at], &unsigned[at + 1..]);
            let may_group = fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
            match (mark, decimal_mark) {
                (',', Some('.')) if may_group => (unsigned, None),
                (',', None) | ('.', Some(',')) if may_group => {
                    return Err(Fault::definition(format!("\"{text}\" could be two different numbers"))
                        .help(format!("write {sign}{whole}{fraction} or {sign}{whole}.{fraction}0")));
                }
                _ => (whole, Some(fraction)),
            }
        }
        _ => (unsigned, None),
    };

    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let groups: Vec<&str> = match whole.chars().find(|c| !c.is_ascii_digit()) {
        Some(separator) if ",._'’ \u{a0}\u{202f}".contains(separator) => whole.split(separator).collect(),
        _ => vec![whole],
    };
    let well_grouped = match groups[..] {
        [only] => !only.is_empty() || fraction.is_some(),
        // Groups of two are the Indian way: 12,34,567.
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len()) && middle.iter().all(|group| matches!(group.len(), 2 | 3)) && last.len() == 3
        }
        [] => false,
    };
    if !well_grouped
        || !groups.iter().copied().all(is_digits)
        || fraction.is_some_and(|f| f.is_empty() || !is_digits(f))
    {
        return Err(unreadable());
    }
    let digits = groups.concat();
    let whole = Some(digits.trim_start_matches('0')).filter(|digits| !digits.is_empty()).unwrap_or("0");
    Ok(fraction.map_or_else(|| format!("{sign}{whole}"), |fraction| format!("{sign}{whole}.{fraction}")))
}

fn with_point_moved(number: &str, places: isize) -> String {
    let (sign, unsigned) = number.split_at(usize::from(number.starts_with('-')));
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let (before, after) = (places.min(0).unsigned_abs(), places.max(0).unsigned_abs());
    let digits = format!("{}{whole}{fraction:0<after$}", "0".repeat(before));
    match digits.split_at(whole.len() + after) {
        (whole, "") => format!("{sign}{whole}"),
        (whole, fraction) => format!("{sign}{whole}.{fraction}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_with_one_meaning_are_read() {
        let cases = [
            (" +1234.50", "1234.50"),
            ("1,234.50", "1234.50"),
            ("1.234,50", "1234.50"),
            ("−1 234,5", "-1234.5"),
            ("1'234", "1234"),
            ("1,234,567", "1234567"),
            ("12,34,567", "1234567"),
            ("0,125", "0.125"),
            ("1.234", "1.234"),
            (".5", "0.5"),
            ("007", "7"),
        ];
        for (typed, digits) in cases {
            assert_eq!(parse_number(typed, None).unwrap(), digits, "{typed}");
        }
    }

    #[test]
    fn only_a_locale_settles_a_lone_comma() {
        assert!(parse_number("1,234", None).unwrap_err().message().contains("two different"));
        assert_eq!(parse_number("1,234", Some('.')).unwrap(), "1234");
        assert_eq!(parse_number("1,234", Some(',')).unwrap(), "1.234");
        assert!(parse_number("1.234", Some(',')).is_err());
    }

    #[test]
    fn anything_else_is_refused() {
        for typed in ["", "-", ".", "1.", "1,23,4", "1.2.3", "12abc", "1 2", "NaN", "1,2é"] {
            assert!(parse_number(typed, None).is_err(), "{typed}");
        }
    }
}
