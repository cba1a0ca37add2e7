//! Patterns of digits: `#,##0.00`, `0%`, `0.0,,`, `000-0000`, `0.00E+00`.

use super::lexer::{Filler, Token};
use super::{Digits, Locale};
use crate::fault::{Fault, Result};

#[derive(Debug)]
pub struct NumberPattern {
    whole: Places,
    /// After the point, if the code has one.
    fraction: Option<Places>,
    exponent: Option<Exponent>,
    /// The power of ten by which percent signs and trailing commas multiply.
    scale: isize,
}

#[derive(Debug)]
struct Exponent {
    letter: char,
    shows_plus: bool,
    places: Places,
}

/// A run of places for digits, with literal text among them.
#[derive(Debug, Default)]
pub struct Places {
    items: Vec<Item>,
    count: usize,
    grouped: bool,
    scale: isize,
}

#[derive(Debug)]
enum Item {
    Place(Filler),
    Literal(String),
}

impl Places {
    pub fn new(tokens: Vec<Token>) -> Result<Self> {
        let last_place = tokens.iter().rposition(|token| matches!(token, Token::Digit(_)));
        let mut places = Self::default();
        for (index, token) in tokens.into_iter().enumerate() {
            match token {
                Token::Digit(filler) => {
                    places.count += 1;
                    places.items.push(Item::Place(filler));
                }
                Token::Comma if matches!(places.items.last(), Some(Item::Place(_))) => {
                    if Some(index) < last_place {
                        places.grouped = true;
                    } else {
                        places.scale -= 3;
                    }
                }
                other => {
                    places.scale += if other == Token::Percent { 2 } else { 0 };
                    places.items.push(Item::Literal(other.into_literal()?));
                }
            }
        }
        Ok(places)
    }

    /// The power of ten by which its percent signs and trailing commas multiply.
    pub fn scale(&self) -> isize {
        self.scale
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Writes the digits before the point. The first place also takes those that have no place of their own.
    #[inline]
    pub fn write_whole(&self, number: Digits<'_>, locale: &Locale, out: &mut String) {
        let length = number.whole_len();
        let (mut left, mut unwritten) = (self.count, length.max(self.count));
        for item in &self.items {
            match item {
                Item::Literal(text) => out.push_str(text),
                Item::Place(filler) => {
                    left -= 1;
                    for power in (left..unwritten).rev() {
                        if power >= length && *filler != Filler::Zero {
                            out.push_str(filler.text());
                            continue;
                        }
                        out.push(number.char_at(power as isize));
                        if self.grouped && locale.ends_group(power) {
                            out.push(locale.group_mark);
                        }
                    }
                    unwritten = left;
                }
            }
        }
    }

    #[inline]
    fn write_fraction(&self, number: Digits<'_>, out: &mut String) {
        let mut place = 0;
        for item in &self.items {
            match item {
                Item::Literal(text) => out.push_str(text),
                Item::Place(filler) => {
                    place += 1;
                    if place <= number.places() {
                        out.push(number.char_at(-(place as isize)));
                    } else {
                        out.push_str(filler.text());
                    }
                }
            }
        }
    }
}

impl NumberPattern {
    pub fn new(mut tokens: Vec<Token>) -> Result<Self> {
        let mut exponent = None;
        if let Some(at) = tokens.iter().position(|token| matches!(token, Token::Exponent { .. })) {
            let places = Places::new(tokens.split_off(at + 1))?;
            if places.count == 0 || !tokens.iter().any(|token| matches!(token, Token::Digit(_))) {
                return Err(Fault::definition("an exponent needs digits on both sides").help("write \"0.00E+00\""));
            }
            if let Some(Token::Exponent { letter, shows_plus }) = tokens.pop() {
                exponent = Some(Exponent { letter, shows_plus, places });
            }
        }
        let mut fraction = None;
        if let Some(point) = tokens.iter().position(|token| *token == Token::Point) {
            fraction = Some(Places::new(tokens.split_off(point + 1))?);
            tokens.pop();
            if !tokens.iter().any(|token| matches!(token, Token::Digit(_))) {
                tokens.push(Token::Digit(Filler::Nothing));
            }
        }
        if fraction.as_ref().is_some_and(|places| places.grouped) {
            return Err(Fault::definition("it has a comma among the decimals")
                .help("write codes the English way, as \"#,##0.00\"; `locale` chooses the separators that are shown"));
        }
        let whole = Places::new(tokens)?;
        let scale = whole.scale + fraction.as_ref().map_or(0, |places| places.scale);
        Ok(Self { whole, fraction, exponent, scale })
    }

    #[inline]
    pub fn write(&self, number: Digits<'_>, locale: &Locale, out: &mut String) {
        let number = number.scaled(self.scale);
        let places = self.fraction.as_ref().map_or(0, |fraction| fraction.count as isize);
        // Rounding may carry into one more digit, and so into the next exponent.
        let rounded = number.rounded(places - self.power_of(number));
        let power = self.power_of(rounded);
        let mantissa = rounded.scaled(-power);
        if mantissa.is_negative() {
            out.push('-');
        }
        self.whole.write_whole(mantissa, locale, out);
        if let Some(fraction) = &self.fraction {
            out.push(locale.decimal_mark());
            fraction.write_fraction(mantissa, out);
        }
        if let Some(Exponent { letter, shows_plus, places }) = &self.exponent {
            out.push(*letter);
            out.extend(if power < 0 { Some('-') } else { shows_plus.then_some('+') });
            places.write_whole(Digits::parse(itoa::Buffer::new().format(power)), locale, out);
        }
    }

    /// The exponent to show. It is a multiple of the places before the point, so `##0.0E+0` counts in thousands.
    #[inline]
    fn power_of(&self, number: Digits<'_>) -> isize {
        if self.exponent.is_none() || number.is_zero() {
            return 0;
        }
        let step = self.whole.count.max(1) as isize;
        (number.magnitude() - 1).div_euclid(step) * step
    }
}
