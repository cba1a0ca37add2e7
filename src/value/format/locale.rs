//! Separators, and the names of months and days.

use std::str::FromStr;

use jiff::civil::Weekday;
use pure_rust_locales::{Locale as Known, locale_match};

use crate::fault::{Fault, Result};

/// Separators and the names of months and days. The default is `en-US`.
#[derive(Clone, Debug)]
pub struct Locale {
    pub(super) known: Known,
    tag: String,
    decimal_mark: char,
    pub(super) group_mark: char,
    /// Digits in the last group, and in each group before it.
    group_sizes: (usize, usize),
    /// As they stand alone.
    months: Names,
    /// As they stand beside a day, where the language inflects them.
    months_of_day: Names,
    /// From Sunday.
    days: Names,
    am_pm: &'static [&'static str],
}

#[derive(Clone, Copy, Debug)]
struct Names {
    long: &'static [&'static str],
    short: &'static [&'static str],
}

impl Names {
    fn get(self, index: i8, short: bool) -> &'static str {
        let names = if short { self.short } else { self.long };
        usize::try_from(index).ok().and_then(|index| names.get(index)).map_or("", |name| name.trim())
    }
}

impl Locale {
    fn new(known: Known) -> Self {
        let decimal_mark = locale_match!(known => LC_NUMERIC::DECIMAL_POINT).chars().next().unwrap_or('.');
        // Some locales group only amounts of money, and a code with a comma asks for groups in any case.
        let marks =
            [locale_match!(known => LC_NUMERIC::THOUSANDS_SEP), locale_match!(known => LC_MONETARY::MON_THOUSANDS_SEP)];
        let group_mark = match marks.iter().filter_map(|mark| mark.chars().next()).find(|mark| *mark != decimal_mark) {
            Some(mark) if !mark.is_whitespace() => mark,
            // Of all spaces that keep a number on one line, this is the one that every font has.
            _ => '\u{a0}',
        };
        let sizes = [locale_match!(known => LC_MONETARY::MON_GROUPING), locale_match!(known => LC_NUMERIC::GROUPING)];
        let months_of_day =
            Names { long: locale_match!(known => LC_TIME::MON), short: locale_match!(known => LC_TIME::ABMON) };
        Self {
            known,
            tag: known.to_string().replace('_', "-"),
            decimal_mark,
            group_mark,
            group_sizes: if sizes.iter().any(|sizes| sizes.starts_with(&[3, 2])) { (3, 2) } else { (3, 3) },
            months: Names {
                long: locale_match!(known => LC_TIME::ALT_MON).unwrap_or(months_of_day.long),
                short: locale_match!(known => LC_TIME::AB_ALT_MON).unwrap_or(months_of_day.short),
            },
            months_of_day,
            days: Names { long: locale_match!(known => LC_TIME::DAY), short: locale_match!(known => LC_TIME::ABDAY) },
            am_pm: locale_match!(known => LC_TIME::AM_PM),
        }
    }

    /// As BCP 47 writes it: `de-DE`.
    pub fn tag(&self) -> &str {
        &self.tag
    }

    pub fn decimal_mark(&self) -> char {
        self.decimal_mark
    }

    /// Whether a group mark follows the digit that counts `10^power`.
    #[inline]
    pub(super) fn ends_group(&self, power: usize) -> bool {
        let (last, others) = self.group_sizes;
        power >= last && (power - last).is_multiple_of(others)
    }

    /// The name of month 1 to 12, as it stands alone.
    pub fn month_name(&self, month: i8, short: bool) -> &'static str {
        self.months.get(month.saturating_sub(1), short)
    }

    pub(super) fn month_name_beside_day(&self, month: i8, short: bool) -> &'static str {
        self.months_of_day.get(month.saturating_sub(1), short)
    }

    pub fn weekday_name(&self, day: Weekday, short: bool) -> &'static str {
        self.days.get(day.to_sunday_zero_offset(), short)
    }

    pub(super) fn half_of_day(&self, afternoon: bool) -> &'static str {
        let name = self.am_pm.get(usize::from(afternoon)).copied().filter(|name| !name.is_empty());
        name.unwrap_or(if afternoon { "PM" } else { "AM" })
    }
}

impl Default for Locale {
    fn default() -> Self {
        Self::new(Known::en_US)
    }
}

/// The country to assume for a language whose own code names none, or another.
const HOME_COUNTRIES: &str = "af_ZA ar_SA be_BY bn_BD bs_BA ca_ES cs_CZ cy_GB da_DK el_GR en_US et_EE eu_ES fa_IR \
    ga_IE gl_ES he_IL hi_IN hy_AM ja_JP ka_GE kk_KZ ko_KR ms_MY nb_NO nn_NO sl_SI sq_AL sr_RS sv_SE sw_KE ta_IN \
    uk_UA ur_PK vi_VN zh_CN";

impl FromStr for Locale {
    type Err = Fault;

    /// Takes `de-DE`, `de`, `de_DE.UTF-8` and `zh-Hant-TW`, in any case.
    fn from_str(text: &str) -> Result<Self> {
        let tag = text.trim().split(['.', '@']).next().unwrap_or_default().to_lowercase();
        let mut parts = tag.split(['-', '_']);
        let language = parts.next().map(|language| if language == "no" { "nb" } else { language }).unwrap_or_default();
        let find = |country: &str| Known::try_from(format!("{language}_{}", country.to_uppercase()).as_str()).ok();
        let listed = HOME_COUNTRIES.split(' ').find_map(|home| home.strip_prefix(language)?.strip_prefix('_'));
        let home = find(listed.unwrap_or(language));
        let known = match parts.find(|part| !["hans", "hant"].contains(part)) {
            Some(country) => find(country),
            None if tag.ends_with("hant") => find("tw"),
            None => home,
        };
        known.map(Self::new).ok_or_else(|| {
            Fault::definition(format!("\"{text}\" is not a known locale")).help(match home {
                Some(home) => format!("did you mean \"{}\"?", Self::new(home).tag),
                None => "write a language and a country, such as \"en-US\" or \"de-DE\"".to_owned(),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_are_read_as_people_write_them() {
        let cases =
            [("de", "de-DE"), (" pt_br.UTF-8", "pt-BR"), ("ja", "ja-JP"), ("zh-Hant", "zh-TW"), ("no", "nb-NO")];
        for (written, tag) in cases {
            assert_eq!(written.parse::<Locale>().unwrap().tag(), tag);
        }
        assert!("de-XY".parse::<Locale>().unwrap_err().to_string().contains("did you mean \"de-DE\""));
        assert!("".parse::<Locale>().is_err());
    }

    #[test]
    fn a_month_is_inflected_only_beside_a_day() {
        let polish: Locale = "pl".parse().unwrap();
        assert_eq!((polish.month_name(3, false), polish.month_name_beside_day(3, false)), ("marzec", "marca"));
    }
}
