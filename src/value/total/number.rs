//! Decimal arithmetic that loses no digit.

use std::cmp::Ordering;

use bigdecimal::{BigDecimal, RoundingMode, ToPrimitive, Zero};

use crate::value::{Value, money};

/// The digits that a float holds for certain, and that a spreadsheet keeps.
const SURE_DIGITS: i64 = 15;

#[derive(Clone, Debug)]
pub enum Number {
    /// `units / 10^scale`. Nearly every number fits, and needs no allocation.
    Small {
        units: i128,
        scale: u32,
    },
    Big(Box<BigDecimal>),
    /// NaN or an infinity.
    NotFinite(f64),
}

impl Number {
    pub const ZERO: Self = Self::whole(0);

    pub const fn whole(units: i128) -> Self {
        Self::Small { units, scale: 0 }
    }

    /// A float counts as the decimal that it is shown as, and text as the number that it spells.
    #[inline]
    pub fn of(value: Value<'_>) -> Option<Self> {
        match value {
            Value::Int(number) => Some(Self::whole(number.into())),
            Value::Bool(flag) => Some(Self::whole(flag.into())),
            Value::Decimal(digits) => Self::from_digits(digits),
            Value::Float(number) => Some(Self::from_float(number)),
            Value::Money(text, scale) => money::amount(text, scale),
            Value::Text(text) => {
                Self::from_digits(text.trim()).or_else(|| text.trim().parse().ok().map(Self::from_float))
            }
            _ => None,
        }
    }

    #[inline]
    fn from_digits(text: &str) -> Option<Self> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text).as_bytes();
        let (mut units, mut point) = (0_u64, None);
        for (at, &byte) in digits.iter().enumerate() {
            match byte {
                b'0'..=b'9' => units = units.wrapping_mul(10).wrapping_add((byte - b'0').into()),
                b'.' if point.is_none() => point = Some(at),
                _ => return None,
            }
        }
        match digits.len() - usize::from(point.is_some()) {
            0 => None,
            1..=19 => Some(Self::Small {
                units: if text.starts_with('-') { -i128::from(units) } else { units.into() },
                scale: point.map_or(0, |at| (digits.len() - at - 1) as u32),
            }),
            _ => text.parse().ok().map(Self::from_big),
        }
    }

    fn from_float(number: f64) -> Self {
        for (scale, power) in [(2, 1e2), (6, 1e6)] {
            let units = (number * power).round();
            if units.abs() < 1e15 && units / power == number {
                return Self::Small { units: (units as i64).into(), scale };
            }
        }
        Self::from_digits(&number.to_string()).unwrap_or(Self::NotFinite(number))
    }

    fn from_big(big: BigDecimal) -> Self {
        let (units, scale) = big.as_bigint_and_scale();
        match (units.to_i128(), u32::try_from(scale)) {
            (Some(units), Ok(scale)) => Self::Small { units, scale },
            _ => Self::Big(Box::new(big)),
        }
    }

    fn to_big(&self) -> Option<BigDecimal> {
        match self {
            Self::Small { units, scale } => Some(BigDecimal::new((*units).into(), (*scale).into())),
            Self::Big(big) => Some(BigDecimal::clone(big)),
            Self::NotFinite(_) => None,
        }
    }

    /// The nearest float.
    pub fn to_float(&self) -> f64 {
        match *self {
            Self::NotFinite(number) => number,
            // Both are exact as floats, so their quotient is rounded once.
            Self::Small { units, scale: scale @ 0..=18 } if units.unsigned_abs() < 1 << 53 => {
                units as i64 as f64 / 10_u64.pow(scale) as f64
            }
            _ => self.as_exact(&mut String::new()).to_string().parse().unwrap_or(f64::NAN),
        }
    }

    /// The nearest float, without the noise that sums of computed floats have in their last places.
    pub fn to_tidy_float(&self) -> f64 {
        match SURE_DIGITS - self.magnitude() {
            places @ 1.. if places < self.scale() => self.round(places).to_float(),
            _ => self.to_float(),
        }
    }

    /// An integer where it has no places and fits, and otherwise a decimal whose digits are left in `buffer`.
    pub fn as_exact<'a>(&self, buffer: &'a mut String) -> Value<'a> {
        buffer.clear();
        match *self {
            Self::NotFinite(number) => return Value::Float(number),
            Self::Small { units, scale: 0 } if i64::try_from(units).is_ok() => return Value::Int(units as i64),
            Self::Small { units, scale } => {
                let mut digits = itoa::Buffer::new();
                let digits = digits.format(units.unsigned_abs());
                buffer.push_str(if units < 0 { "-" } else { "" });
                buffer.extend(std::iter::repeat_n('0', (scale as usize + 1).saturating_sub(digits.len())));
                buffer.push_str(digits);
                if scale > 0 {
                    buffer.insert(buffer.len() - scale as usize, '.');
                }
            }
            Self::Big(ref big) => *buffer = big.to_plain_string(),
        }
        Value::Decimal(buffer)
    }

    /// `None` when it has a fraction or does not fit.
    pub fn to_whole(&self) -> Option<i64> {
        match self.clone().trimmed(0) {
            Self::Small { units, scale: 0 } => units.try_into().ok(),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small { units: 0, .. }) || matches!(self, Self::Big(big) if big.is_zero())
    }

    fn scale(&self) -> i64 {
        match self {
            Self::Small { scale, .. } => (*scale).into(),
            Self::Big(big) => big.fractional_digit_count(),
            Self::NotFinite(_) => 0,
        }
    }

    /// Digits before the point, or minus the zeros that follow it.
    fn magnitude(&self) -> i64 {
        let digits = match self {
            Self::Small { units, .. } => units.unsigned_abs().checked_ilog10().map_or(1, |log| i64::from(log) + 1),
            Self::Big(big) => big.digits() as i64,
            Self::NotFinite(_) => 0,
        };
        digits - self.scale()
    }

    /// The units of both at their common scale, if they fit.
    #[inline]
    fn aligned(&self, other: &Self) -> Option<(i128, i128, u32)> {
        let (&Self::Small { units: a, scale: own }, &Self::Small { units: b, scale }) = (self, other) else {
            return None;
        };
        match own.cmp(&scale) {
            Ordering::Equal => Some((a, b, scale)),
            Ordering::Less => Some((shifted(a, (scale - own).into())?, b, scale)),
            Ordering::Greater => Some((a, shifted(b, (own - scale).into())?, own)),
        }
    }

    #[cold]
    fn slowly(
        &self,
        other: &Self,
        exact: impl FnOnce(BigDecimal, BigDecimal) -> BigDecimal,
        inexact: fn(f64, f64) -> f64,
    ) -> Self {
        match self.to_big().zip(other.to_big()) {
            Some((a, b)) => Self::from_big(exact(a, b)),
            None => Self::from_float(inexact(self.to_float(), other.to_float())),
        }
    }

    #[inline]
    pub fn plus(&self, other: &Self) -> Self {
        let small = self.aligned(other).and_then(|(a, b, scale)| Some(Self::Small { units: a.checked_add(b)?, scale }));
        let scale = || self.scale().max(other.scale());
        small.unwrap_or_else(|| self.slowly(other, |a, b| (a + b).with_scale(scale()), |a, b| a + b))
    }

    pub fn abs(&self) -> Self {
        if self.compare(&Self::ZERO).is_lt() { self.negated() } else { self.clone() }
    }

    pub fn negated(&self) -> Self {
        self.times(&Self::whole(-1))
    }

    pub fn times(&self, other: &Self) -> Self {
        if let (&Self::Small { units: a, scale: own }, &Self::Small { units: b, scale }) = (self, other)
            && let (Some(units), Some(scale)) = (a.checked_mul(b), own.checked_add(scale))
        {
            return Self::Small { units, scale };
        }
        self.slowly(other, |a, b| a * b, |a, b| a * b)
    }

    /// Has the sign of `self`, as in SQL. `None` when `other` is zero.
    pub fn remainder(&self, other: &Self) -> Option<Self> {
        let small = self.aligned(other).and_then(|(a, b, scale)| Some(Self::Small { units: a.checked_rem(b)?, scale }));
        (!other.is_zero()).then(|| small.unwrap_or_else(|| self.slowly(other, |a, b| a % b, |a, b| a % b)))
    }

    /// `None` when `other` is zero. The quotient is rounded to the digits that a spreadsheet keeps, unless that
    /// leaves too few for the places of `self`.
    pub fn divided_by(&self, other: &Self) -> Option<Self> {
        if other.is_zero() {
            return None;
        }
        let room = SURE_DIGITS - (self.magnitude() - other.magnitude() + 1);
        let places = if room >= self.scale() + 2 { room } else { self.scale() + 6 };
        // One more place, cut off, decides the rounding.
        let shift = places + 1 + other.scale() - self.scale();
        let small = || match (self, other) {
            (Self::Small { units: a, .. }, Self::Small { units: b, .. }) => {
                Some(Self::Small { units: shifted(*a, shift)?.checked_div(*b)?, scale: (places + 1).try_into().ok()? })
            }
            _ => None,
        };
        let big = |a: BigDecimal, b: BigDecimal| {
            let dividend = a.with_scale(self.scale() + shift).into_bigint_and_scale().0;
            BigDecimal::new(dividend / b.into_bigint_and_scale().0, places + 1)
        };
        let cut = small().unwrap_or_else(|| self.slowly(other, big, |a, b| a / b));
        Some(cut.round(places).trimmed(self.scale()))
    }

    /// Halves go away from zero. Negative places round to tens, hundreds and so on.
    pub fn round(&self, places: i64) -> Self {
        if places >= self.scale() {
            return self.clone();
        }
        if let (&Self::Small { units, .. }, Ok(scale)) = (self, u32::try_from(places))
            && let Some(step) = shifted(1, self.scale() - places)
        {
            let carry = if (units % step).abs() >= step / 2 { units.signum() } else { 0 };
            return Self::Small { units: units / step + carry, scale };
        }
        let places = places.max(-self.magnitude().max(0) - 1);
        let rounded = self.to_big().map(|big| big.with_scale_round(places, RoundingMode::HalfUp));
        rounded.map_or_else(|| self.clone(), |big| Self::from_big(big.with_scale(places.max(0))))
    }

    /// Without the zeros at its end, but with at least `places` of the places that it has.
    pub fn trimmed(self, places: i64) -> Self {
        match self {
            Self::Small { mut units, mut scale } => {
                while i64::from(scale) > places && units % 10 == 0 {
                    (units, scale) = (units / 10, scale - 1);
                }
                Self::Small { units, scale }
            }
            Self::Big(big) => Self::from_big(big.with_scale(big.normalized().fractional_digit_count().max(places))),
            Self::NotFinite(_) => self,
        }
    }

    /// NaN equals itself and is above all else, as in PostgreSQL.
    pub fn compare(&self, other: &Self) -> Ordering {
        if let Some((a, b, _)) = self.aligned(other) {
            return a.cmp(&b);
        }
        let rank = |number: &Self| match *number {
            Self::NotFinite(odd) if odd.is_nan() => 2,
            Self::NotFinite(infinity) => infinity.signum() as i8,
            _ => 0,
        };
        rank(self).cmp(&rank(other)).then_with(|| self.to_big().cmp(&other.to_big()))
    }
}

fn shifted(units: i128, places: i64) -> Option<i128> {
    units.checked_mul(10_i128.checked_pow(places.try_into().ok()?)?)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn number(text: &str) -> Number {
        Number::of(Value::Text(text)).unwrap()
    }

    fn text(number: &Number) -> String {
        number.as_exact(&mut String::new()).to_string()
    }

    #[test]
    fn quotients_fit_a_spreadsheet_unless_the_dividend_does_not() {
        let cases = [
            ("7.00", "2", "3.50"),
            ("-2", "3", "-0.66666666666667"),
            ("1", "0.008", "125"),
            ("0.00", "5", "0.00"),
            ("12345678901234567891", "2", "6172839450617283945.5"),
            ("1000000000000000000000000000000000000000001", "3", "333333333333333333333333333333333333333333.666667"),
            ("1", "Infinity", "0"),
        ];
        for (a, b, quotient) in cases {
            assert_eq!(text(&number(a).divided_by(&number(b)).unwrap()), quotient, "{a} / {b}");
        }
        assert!(number("1").divided_by(&number("0.0")).is_none());
    }

    #[test]
    fn halves_round_away_from_zero() {
        let cases =
            [("2.675", 2, "2.68"), ("-0.5", 0, "-1"), ("1250", -2, "1300"), ("7", i64::MIN, "0"), ("1.5", 3, "1.5")];
        for (digits, places, rounded) in cases {
            assert_eq!(text(&number(digits).round(places)), rounded);
        }
    }

    #[test]
    fn other_text_is_no_number() {
        for text in ["", "-", ".", "1.2.3", "1,5", "$4", "12 apples"] {
            assert!(Number::of(Value::Text(text)).is_none(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn the_fast_path_agrees_with_big_decimals(a in r"-?[0-9]{1,30}(\.[0-9]{1,20})?", b in r"-?[0-9]{1,30}(\.[0-9]{1,20})?") {
            let big = |text: &str| text.parse::<BigDecimal>().unwrap();
            prop_assert_eq!(big(&text(&number(&a).plus(&number(&b).negated()))), big(&a) - big(&b));
            prop_assert_eq!(big(&text(&number(&a).times(&number(&b)))), big(&a) * big(&b));
            prop_assert_eq!(number(&a).compare(&number(&b)), big(&a).cmp(&big(&b)));
        }

        #[test]
        fn every_float_comes_back(float in any::<f64>(), cents in any::<i32>()) {
            for float in [float, f64::from(cents) / 100.0] {
                prop_assert_eq!(Number::of(Value::Float(float)).unwrap().to_float(), float);
            }
        }
    }
}
