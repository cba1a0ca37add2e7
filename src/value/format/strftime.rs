//! `strftime` patterns in a locale. Its names and forms are filled in here, and jiff writes the rest.

use jiff::civil::{Date, Time};
use jiff::fmt::strtime::BrokenDownTime;
use pure_rust_locales::{Locale as Known, locale_match};

use super::Locale;
use crate::fault::{Fault, Result};
use crate::value::{Value, read};

/// Plain text, and the directive that follows it.
struct Directive<'a> {
    before: &'a str,
    /// Between `%` and the letter.
    flags: &'a str,
    /// `None` where the pattern ends.
    letter: Option<char>,
    /// From `%` to the letter.
    written: &'a str,
}

fn directives(mut pattern: &str) -> impl Iterator<Item = Directive<'_>> {
    std::iter::from_fn(move || {
        if pattern.is_empty() {
            return None;
        }
        let (before, rest) = pattern.split_at(pattern.find('%').unwrap_or(pattern.len()));
        let after_sign = rest.get(1..).unwrap_or_default();
        let from_letter = after_sign.trim_start_matches(|c: char| c.is_ascii_digit() || "-_^#.:EO".contains(c));
        let letter = from_letter.chars().next();
        let written;
        (written, pattern) = rest.split_at(rest.len() - from_letter.len() + letter.map_or(0, char::len_utf8));
        Some(Directive { before, flags: &after_sign[..after_sign.len() - from_letter.len()], letter, written })
    })
}

impl Locale {
    /// Writes a date, a time, or text that spells one. `%x`, `%X`, `%c` and all names are the locale's.
    pub fn strftime(&self, value: Value<'_>, pattern: &str) -> Result<String> {
        let value = read::temporal(value);
        let time = match value {
            Value::Date(date) => BrokenDownTime::from(date.to_datetime(Time::midnight())),
            Value::Time(time) => time.into(),
            Value::DateTime(clock) => clock.into(),
            Value::Instant(clock, offset) => {
                let mut time = BrokenDownTime::from(clock);
                time.set_offset(Some(offset));
                time
            }
            _ => return Err(Fault::failure(format!("\"{value:.60}\" is not a date or a time"))),
        };
        let text = match self.known {
            Known::en_US => time.to_string(pattern),
            _ => time.to_string(self.with_names(&self.with_forms(pattern), &time)),
        };
        text.map_err(|error| Fault::definition(format!("cannot write {value} as {pattern:?}: {error}")))
    }

    /// Appends the date in the locale's short form of numbers, with all digits of its year.
    pub fn write_date(&self, date: Date, out: &mut String) {
        let form = self.with_forms("%x");
        let part = |directive: &Directive<'_>| match directive.letter {
            Some('y' | 'Y') => Some("%Y"),
            Some('m' | 'b' | 'B') => Some("%m"),
            Some('d' | 'e') => Some("%d"),
            _ => None,
        };
        let has_names = directives(&form).any(|directive| matches!(directive.letter, Some('a' | 'A' | 'b' | 'B')));
        let mut pattern = String::new();
        for directive in directives(&form) {
            match part(&directive) {
                Some(part) if has_names => pattern.extend([if pattern.is_empty() { "" } else { "/" }, part]),
                _ if has_names => {}
                Some("%m" | "%d") if directive.flags == "-" => pattern.extend([directive.before, directive.written]),
                Some(part) => pattern.extend([directive.before, part]),
                None if directive.letter == Some('F') => pattern.push_str("%F"),
                None => pattern.push_str(directive.before),
            }
        }
        out.push_str(&BrokenDownTime::from(date).to_string(pattern).unwrap_or_else(|_| date.to_string()));
    }

    /// The pattern with the locale's forms in place of `%c`, `%x`, `%X` and `%r`.
    fn with_forms(&self, pattern: &str) -> String {
        let mut whole = String::new();
        for directive in directives(pattern) {
            whole.push_str(directive.before);
            match directive.letter.and_then(|letter| self.form(letter)) {
                Some(form) => whole.push_str(self.plain_form(form, true).trim()),
                None => whole.push_str(directive.written),
            }
        }
        whole
    }

    fn form(&self, letter: char) -> Option<&'static str> {
        let known = self.known;
        let form = match letter {
            'c' => locale_match!(known => LC_TIME::D_T_FMT),
            'x' => locale_match!(known => LC_TIME::D_FMT),
            'X' => locale_match!(known => LC_TIME::T_FMT),
            'r' => locale_match!(known => LC_TIME::T_FMT_AMPM),
            _ => return None,
        };
        Some(form).filter(|form| !form.is_empty())
    }

    /// A form without its zone, which most values lack, and without other eras and digits.
    fn plain_form(&self, form: &str, expands: bool) -> String {
        let mut plain = String::new();
        for Directive { before, flags, letter, .. } in directives(form) {
            plain.push_str(before);
            match (letter, letter.and_then(|letter| self.form(letter)).filter(|_| expands)) {
                (_, Some(inner)) => plain.push_str(&self.plain_form(inner, false)),
                (Some('Z' | 'z'), _) => plain.truncate(plain.trim_end().len()),
                (Some('y'), _) if flags.contains('E') => plain.push_str("%Y"),
                (Some(letter), _) => plain.push_str(&format!("%{}{letter}", flags.replace(['E', 'O'], ""))),
                (None, _) => {}
            }
        }
        plain.replace(" ()", "")
    }

    /// The pattern with the names of the month, the weekday and the half of the day written out.
    fn with_names(&self, pattern: &str, time: &BrokenDownTime) -> String {
        let has_day = directives(pattern).any(|directive| matches!(directive.letter, Some('d' | 'e')));
        let date = time.to_date().ok();
        let mut named = String::new();
        for Directive { before, flags, letter, written } in directives(pattern) {
            named.push_str(before);
            let name = match (letter, date, time.hour()) {
                (Some(letter @ ('B' | 'b' | 'h')), Some(date), _) if has_day && !flags.contains('O') => {
                    self.month_name_beside_day(date.month(), letter != 'B')
                }
                (Some(letter @ ('B' | 'b' | 'h')), Some(date), _) => self.month_name(date.month(), letter != 'B'),
                (Some(letter @ ('A' | 'a')), Some(date), _) => self.weekday_name(date.weekday(), letter == 'a'),
                (Some('p' | 'P'), _, Some(hour)) => self.half_of_day(hour >= 12),
                _ => {
                    named.push_str(written);
                    continue;
                }
            };
            named.push_str(&match letter {
                _ if flags.contains('^') => name.to_uppercase(),
                Some('P') => name.to_lowercase(),
                _ => name.to_owned(),
            });
        }
        named
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;
    use jiff::tz::Offset;

    use super::*;

    fn locale(tag: &str) -> Locale {
        tag.parse().unwrap()
    }

    #[test]
    fn names_and_forms_are_the_locales() {
        let moment = Value::Instant(date(2027, 3, 4).at(15, 6, 7, 0), Offset::from_seconds(19_800).unwrap());
        let cases = [
            ("en", "%a %-d %B %Y, %I %p %z", "Thu 4 March 2027, 03 PM +0530"),
            ("de", "%A, %-d. %B %Y %:z", "Donnerstag, 4. März 2027 +05:30"),
            ("de", "%^b 100%% %%B", "MÄR 100% %B"),
            ("de", "%x %X", "04.03.2027 15:06:07"),
            ("de", "%c", "Do 04 Mär 2027 15:06:07"),
            ("pl", "%B %Y", "marzec 2027"),
            ("pl", "%-d %B", "4 marca"),
            ("ja", "%p%I時", "午後03時"),
        ];
        for (tag, pattern, text) in cases {
            assert_eq!(locale(tag).strftime(moment, pattern).unwrap(), text, "{pattern} in {tag}");
        }
    }

    #[test]
    fn what_cannot_be_written_is_named() {
        let day = Value::Text("2027-03-04");
        assert_eq!(locale("fr").strftime(day, "%B %H").unwrap(), "mars 00");
        for pattern in ["%z", "%", "%é"] {
            assert!(locale("fr").strftime(day, pattern).unwrap_err().message().contains(pattern));
        }
        assert!(locale("fr").strftime(Value::Text("soon"), "%Y").unwrap_err().message().contains("\"soon\""));
    }

    #[test]
    fn a_short_date_has_only_numbers_and_a_whole_year() {
        let cases = [
            ("en", "03/01/2027"),
            ("en-GB", "01/03/2027"),
            ("de", "01.03.2027"),
            ("sv", "2027-03-01"),
            ("ja", "2027年03月01日"),
            ("th", "01/03/2027"),
            ("ar-EG", "01/03/2027"),
            ("fa", "2027/03/01"),
            ("my-MM", "2027/03/01"),
        ];
        for (tag, text) in cases {
            let mut written = String::new();
            locale(tag).write_date(date(2027, 3, 1), &mut written);
            assert_eq!(written, text, "{tag}");
        }
    }
}
