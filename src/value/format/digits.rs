//! A number as borrowed decimal digits, which scale and round at any length without a copy.

use std::cmp::Ordering;
use std::io::Write;

use crate::value::Value;
use crate::value::total::Number;

/// Holds the digits of a value that is not text already.
#[derive(Default)]
pub struct DigitBuffer {
    integer: itoa::Buffer,
    float: [u8; 32],
}

/// `0.DIGITS × 10^point`, where the digits are the first `len` of `head` and `tail` and neither start nor end with 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Digits<'a> {
    negative: bool,
    head: &'a [u8],
    tail: &'a [u8],
    len: usize,
    point: isize,
    /// The last digit is one more than is written, because it was rounded up.
    raised: bool,
}

impl<'a> Digits<'a> {
    /// The digits that Excel keeps of a number.
    pub const EXCEL_PRECISION: usize = 15;

    /// `None` for all but finite numbers and amounts of money.
    #[inline]
    pub fn of(value: Value<'a>, buffer: &'a mut DigitBuffer) -> Option<Self> {
        match value {
            Value::Int(number) => Some(Self::parse(buffer.integer.format(number))),
            Value::Decimal(text) => Some(Self::parse(text)),
            Value::Float(number) if number.is_finite() => Self::of_float(number, &mut buffer.float),
            Value::Money(..) => match Number::of(value)? {
                Number::Small { units, scale } => {
                    Some(Self::parse(buffer.integer.format(units)).scaled(-(scale as isize)))
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn of_float(number: f64, buffer: &'a mut [u8; 32]) -> Option<Self> {
        let mut free = &mut buffer[..];
        write!(free, "{number:e}").ok()?;
        let unused = free.len();
        let (mantissa, exponent) = str::from_utf8(&buffer[..buffer.len() - unused]).ok()?.split_once('e')?;
        let digits = Self::parse(mantissa).scaled(exponent.parse().ok()?);
        // Like Excel, drop the binary noise first: 2.6749999999999994 is a sum that means 2.675.
        Some(digits.rounded((Self::EXCEL_PRECISION as isize - digits.point).max(0)))
    }

    /// Reads `-?digits[.digits]`.
    #[inline]
    pub(super) fn parse(text: &'a str) -> Self {
        let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
        let (whole, fraction) = match unsigned.iter().position(|byte| *byte == b'.') {
            Some(point) => (&unsigned[..point], &unsigned[point + 1..]),
            None => (unsigned, &[][..]),
        };
        let without_zeros = |digits: &'a [u8]| &digits[digits.iter().take_while(|digit| **digit == b'0').count()..];
        let head = without_zeros(whole);
        let tail = if head.is_empty() { without_zeros(fraction) } else { fraction };
        let point = head.len() as isize - (fraction.len() - tail.len()) as isize;
        Self { negative: unsigned.len() < text.len(), head, tail, len: head.len() + tail.len(), point, raised: false }
            .trimmed()
    }

    #[inline]
    fn trimmed(mut self) -> Self {
        while self.len > 0 && self.nth(self.len - 1) == 0 {
            self.len -= 1;
        }
        if self.len == 0 { Self::default() } else { self }
    }

    #[inline]
    fn nth(&self, index: usize) -> u8 {
        if index >= self.len {
            return 0;
        }
        let written = self.head.get(index).or_else(|| self.tail.get(index - self.head.len()));
        written.map_or(0, |digit| digit & 0x0f) + u8::from(self.raised && index + 1 == self.len)
    }

    /// The digit that counts `10^power`.
    #[inline]
    pub(super) fn at(&self, power: isize) -> u8 {
        usize::try_from(self.point - 1 - power).map_or(0, |index| self.nth(index))
    }

    #[inline]
    pub(super) fn char_at(&self, power: isize) -> char {
        char::from(b'0' + self.at(power))
    }

    pub(super) fn is_zero(&self) -> bool {
        self.len == 0
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    pub(super) fn abs(self) -> Self {
        Self { negative: false, ..self }
    }

    /// The power of ten that is just above the number.
    pub(super) fn magnitude(&self) -> isize {
        self.point
    }

    /// Digits before the point; none below one.
    pub fn whole_len(&self) -> usize {
        self.point.max(0).unsigned_abs()
    }

    /// Digits after the point, without zeros at the end.
    pub fn places(&self) -> usize {
        (self.len as isize - self.point).max(0).unsigned_abs()
    }

    /// Digits from the first that is not zero to the last that is not, or to the point.
    pub fn precision(&self) -> usize {
        self.len.max(self.whole_len())
    }

    /// Times `10^power`.
    #[inline]
    pub(super) fn scaled(self, power: isize) -> Self {
        if self.is_zero() { self } else { Self { point: self.point + power, ..self } }
    }

    /// Rounded half away from zero. What rounds to zero has no sign.
    #[inline]
    pub(super) fn rounded(self, places: isize) -> Self {
        let Ok(kept) = usize::try_from(self.point + places) else { return Self::default() };
        if kept >= self.len {
            return self;
        }
        if self.nth(kept) < 5 {
            return Self { len: kept, raised: false, ..self }.trimmed();
        }
        match (0..kept).rfind(|index| self.nth(*index) < 9) {
            Some(last) => Self { len: last + 1, raised: true, ..self },
            None => Self { head: b"1", tail: b"", len: 1, point: self.point + 1, raised: false, ..self },
        }
    }

    /// The digits from `10^(high - 1)` down to `10^low` as an integer. They must be at most 38.
    pub(super) fn slice(&self, high: isize, low: isize) -> u128 {
        (low..high).rev().fold(0, |sum, power| sum * 10 + u128::from(self.at(power)))
    }

    pub(super) fn compare(&self, other: &Digits<'_>) -> Ordering {
        let sign = |number: &Digits<'_>| if number.negative { -1 } else { i8::from(!number.is_zero()) };
        let size = || {
            let digits = (0..self.len).map(|index| self.nth(index));
            self.point.cmp(&other.point).then_with(|| digits.cmp((0..other.len).map(|index| other.nth(index))))
        };
        sign(self).cmp(&sign(other)).then_with(|| if self.negative { size().reverse() } else { size() })
    }

    /// Every digit, without the sign.
    pub(super) fn write_plain(&self, decimal_mark: char, out: &mut String) {
        out.extend((0..self.point.max(1)).rev().map(|power| self.char_at(power)));
        if self.places() > 0 {
            out.push(decimal_mark);
            out.extend((1..=self.places() as isize).map(|place| self.char_at(-place)));
        }
    }
}
