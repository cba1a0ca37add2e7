//! The calendars that a code may name, and a day as each of them counts it.

use jiff::civil::{Date, Weekday, date};

use super::Locale;
use crate::fault::{Fault, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Calendar {
    #[default]
    Gregorian,
    /// Years count from the start of each emperor's era.
    Japanese,
    /// Gregorian months, in years that lie this many after the Gregorian ones.
    Shifted(i16),
    /// The tabular Islamic calendar.
    Hijri,
}

const TAIWANESE: Calendar = Calendar::Shifted(-1911);
const KOREAN: Calendar = Calendar::Shifted(2333);
pub const BUDDHIST_YEARS: i16 = 543;

/// The first day of each era, and its initial and name.
const JAPANESE_ERAS: [(Date, &str, &str); 5] = [
    (date(1868, 1, 1), "M", "明治"),
    (date(1912, 7, 30), "T", "大正"),
    (date(1926, 12, 25), "S", "昭和"),
    (date(1989, 1, 8), "H", "平成"),
    (date(2019, 5, 1), "R", "令和"),
];

const HIJRI_MONTHS: [(&str, &str); 12] = [
    ("Muharram", "محرم"),
    ("Safar", "صفر"),
    ("Rabi I", "ربيع الأول"),
    ("Rabi II", "ربيع الثاني"),
    ("Jumada I", "جمادى الأولى"),
    ("Jumada II", "جمادى الثانية"),
    ("Rajab", "رجب"),
    ("Shaban", "شعبان"),
    ("Ramadan", "رمضان"),
    ("Shawwal", "شوال"),
    ("Dhu al-Qadah", "ذو القعدة"),
    ("Dhu al-Hijjah", "ذو الحجة"),
];

/// A day as it is written. It need not exist, since Excel has a 0 January and a 29 February 1900.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Day {
    pub year: i16,
    pub month: i8,
    pub day: i8,
    pub weekday: Weekday,
}

impl From<Date> for Day {
    #[inline]
    fn from(date: Date) -> Self {
        Self { year: date.year(), month: date.month(), day: date.day(), weekday: date.weekday() }
    }
}

impl Calendar {
    pub const HIJRI_NUMBER: u8 = 6;

    /// By the number that Windows gives it.
    pub fn numbered(number: u8) -> Result<Self> {
        Ok(match number {
            0..=2 | 9..=12 => Self::Gregorian,
            3 => Self::Japanese,
            4 => TAIWANESE,
            5 => KOREAN,
            Self::HIJRI_NUMBER => Self::Hijri,
            7 => Self::Shifted(BUDDHIST_YEARS),
            _ => {
                return Err(Fault::definition(format!("calendar {number:02X} cannot be shown")).help(
                    "the calendars are 01 Gregorian, 03 Japanese, 04 Taiwanese, 05 Korean, 06 Hijri and 07 Buddhist",
                ));
            }
        })
    }

    /// The calendar of `e` and `g`, which follow the language unless the code names one.
    pub fn of_eras(self, locale: &Locale) -> Self {
        match (self, locale.tag()) {
            (Self::Gregorian, "ja-JP") => Self::Japanese,
            (Self::Gregorian, "zh-TW") => TAIWANESE,
            _ => self,
        }
    }

    /// Whether its years are small numbers, which are written neither cut nor padded.
    pub fn has_short_years(self) -> bool {
        matches!(self, Self::Japanese | TAIWANESE)
    }

    /// Counts a day again. `written` is the Gregorian way to write `date`.
    #[inline]
    pub fn count(self, written: Day, date: Date) -> Day {
        match self {
            Self::Gregorian => written,
            Self::Japanese => {
                let years_before = japanese_era(date).map_or(0, |(start, ..)| start.year() - 1);
                Day { year: written.year - years_before, ..written }
            }
            Self::Shifted(years) => Day { year: written.year + years, ..written },
            Self::Hijri => hijri(date, written.weekday),
        }
    }

    /// The era of `date`, in the form that one, two or three `g` ask for.
    pub fn era_name(self, date: Date, letters: usize) -> &'static str {
        match (self, japanese_era(date), letters) {
            (Self::Japanese, Some((_, initial, _)), 1) => initial,
            (Self::Japanese, Some((.., name)), 2) => &name[..name.ceil_char_boundary(1)],
            (Self::Japanese, Some((.., name)), _) => name,
            (TAIWANESE, _, ..=2) => "民國",
            (TAIWANESE, ..) => "中華民國",
            (KOREAN, ..) => "단기",
            _ => "",
        }
    }

    /// `None` where the months are the Gregorian ones.
    pub fn month_name(self, month: i8, locale: &Locale) -> Option<&'static str> {
        let (latin, arabic) = HIJRI_MONTHS.get(usize::try_from(month - 1).ok()?).filter(|_| self == Self::Hijri)?;
        Some(if locale.tag().starts_with("ar-") { arabic } else { latin })
    }
}

fn japanese_era(date: Date) -> Option<(Date, &'static str, &'static str)> {
    JAPANESE_ERAS.into_iter().rfind(|(start, ..)| *start <= date)
}

/// Thirty years have 10,631 days. Months have 30 and 29 days in turn, and a leap day ends the year.
fn hijri(gregorian: Date, weekday: Weekday) -> Day {
    const FIRST_DAY: Date = date(622, 7, 18);
    let days = gregorian.duration_since(FIRST_DAY).as_hours() / 24;
    let year = (30 * days + 10_645).div_euclid(10_631);
    let of_year = days - (354 * (year - 1) + (4 + 11 * year).div_euclid(30));
    let months = (of_year * 2 / 59).min(11);
    let day = of_year - (months * 59 + 1) / 2 + 1;
    Day { year: year as i16, month: months as i8 + 1, day: day as i8, weekday }
}
