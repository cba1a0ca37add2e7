//! Patterns of common fractions: `# ?/?`, `??/??`, `# ? / 8`.

use std::iter::repeat_n;

use super::lexer::{Filler, Token};
use super::number::Places;
use super::{Digits, Locale};
use crate::fault::{Fault, Result};

/// Excel finds no longer denominator, whatever room the code gives it.
const DENOMINATOR_DIGITS: usize = 7;

#[derive(Debug)]
pub struct FractionPattern {
    /// All up to the last place of the whole number. Without such a place, the fraction is improper.
    whole: Places,
    /// The text between the whole number and the numerator.
    gap: String,
    numerator: Vec<Filler>,
    /// With the text on both sides of it.
    slash: String,
    denominator: Denominator,
    suffix: String,
    /// The power of ten by which percent signs multiply.
    scale: isize,
}

#[derive(Debug)]
enum Denominator {
    Exactly(u128),
    Places(Vec<Filler>),
}

fn is_place(token: &Token) -> bool {
    matches!(token, Token::Digit(_))
}

fn is_digit(token: &Token) -> bool {
    matches!(token, Token::Digit(_) | Token::Figure(_))
}

fn fillers(tokens: &[Token]) -> Vec<Filler> {
    tokens.iter().filter_map(|token| if let Token::Digit(filler) = token { Some(*filler) } else { None }).collect()
}

fn literal(tokens: Vec<Token>) -> Result<String> {
    tokens.into_iter().map(Token::into_literal).collect()
}

/// Takes the tokens at the end of `tokens` that are as wanted.
fn take_last(tokens: &mut Vec<Token>, is_wanted: impl Fn(&Token) -> bool) -> Vec<Token> {
    let count = tokens.iter().rev().take_while(|token| is_wanted(token)).count();
    tokens.split_off(tokens.len() - count)
}

impl FractionPattern {
    /// The position of a slash that has digits on both sides, with at most spaces between.
    pub fn find_slash(tokens: &[Token]) -> Option<usize> {
        let is_sign = |token: &&Token| !matches!(token, Token::Literal(text) if text.trim().is_empty());
        (0..tokens.len()).find(|at| {
            tokens[*at] == Token::Slash
                && tokens[..*at].iter().rfind(is_sign).is_some_and(is_place)
                && tokens[at + 1..].iter().find(is_sign).is_some_and(is_digit)
        })
    }

    pub fn new(mut tokens: Vec<Token>, slash: usize) -> Result<Self> {
        let is_too_fine = || {
            Fault::definition(format!(
                "a fraction has no decimal point, and at most {DENOMINATOR_DIGITS} digits in its denominator"
            ))
        };
        let start = slash + tokens[slash..].iter().take_while(|token| !is_digit(token)).count();
        let suffix = tokens.split_off(start + tokens[start..].iter().take_while(|token| is_digit(token)).count());
        let below = tokens.split_off(start);
        let slash = literal(take_last(&mut tokens, |token| !is_place(token)))?;
        let numerator = fillers(&take_last(&mut tokens, is_place));
        if tokens.contains(&Token::Point) {
            return Err(is_too_fine());
        }
        let is_mixed = tokens.iter().any(is_place);
        let gap = take_last(&mut tokens, |token| is_mixed && matches!(token, Token::Literal(_)));

        let figure = |token: &Token| if let Token::Figure(figure) = token { *figure as u8 - b'0' } else { 0 };
        let denominator = match below.iter().all(is_place) {
            true => Denominator::Places(fillers(&below)),
            false if below.len() > DENOMINATOR_DIGITS => return Err(is_too_fine()),
            false => Denominator::Exactly(below.iter().fold(0, |sum, token| sum * 10 + u128::from(figure(token)))),
        };
        let whole = Places::new(tokens)?;
        let scale = whole.scale() + 2 * suffix.iter().filter(|token| **token == Token::Percent).count() as isize;
        Ok(Self { whole, gap: literal(gap)?, numerator, slash, denominator, suffix: literal(suffix)?, scale })
    }

    /// Whether the numerator stays within integer arithmetic.
    pub fn holds(&self, number: Digits<'_>) -> bool {
        self.whole.count() > 0 || number.scaled(self.scale).whole_len() <= 30
    }

    pub fn write(&self, number: Digits<'_>, locale: &Locale, out: &mut String) {
        let number = number.scaled(self.scale);
        let (mut above, below) = self.denominator.approximate(number);
        let is_mixed = self.whole.count() > 0;
        let mut whole = number;
        if !is_mixed {
            above += number.slice(number.whole_len() as isize, 0) * below;
        } else if above == below {
            (whole, above) = (number.rounded(0), 0);
        }
        if number.is_negative() && (above > 0 || whole.whole_len() > 0) {
            out.push('-');
        }
        let start = out.len();
        self.whole.write_whole(whole, locale, out);
        let is_whole = is_mixed && above == 0;
        if is_whole && whole.whole_len() == 0 && !out[start..].ends_with('0') {
            out.truncate(start + out[start..].strip_suffix(Filler::Space.text()).unwrap_or(&out[start..]).len());
            out.push('0');
        }
        let start = out.len();
        out.push_str(&self.gap);
        write_places(above, &self.numerator, out);
        out.push_str(&self.slash);
        self.denominator.write(below, out);
        if is_whole && !self.numerator.contains(&Filler::Zero) {
            self.blank(start, out);
        }
        out.push_str(&self.suffix);
    }

    /// Puts spaces in place of the fraction that follows `start`, so that whole numbers line up with the others.
    fn blank(&self, start: usize, out: &mut String) {
        let length = out[start..].chars().count();
        out.truncate(start);
        let gap = self.gap.chars().count();
        out.extend(repeat_n(' ', gap));
        out.extend(repeat_n(Filler::Space.text(), length - gap));
    }
}

/// Writes a number at the right of its places.
fn write_places(number: u128, places: &[Filler], out: &mut String) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    out.extend(places[..places.len().saturating_sub(digits.len())].iter().map(|filler| filler.text()));
    out.push_str(digits);
}

impl Denominator {
    fn write(&self, below: u128, out: &mut String) {
        match self {
            Self::Places(places) if !places.contains(&Filler::Zero) => {
                let start = out.len();
                write_places(below, &[], out);
                out.extend(places.iter().skip(out.len() - start).map(|filler| filler.text()));
            }
            Self::Places(places) => write_places(below, places, out),
            Self::Exactly(_) => write_places(below, &[], out),
        }
    }

    /// The numerator and denominator for the decimals of `number`.
    fn approximate(&self, number: Digits<'_>) -> (u128, u128) {
        const DECIMALS: u32 = 24;
        match self {
            Self::Exactly(below) => {
                let one = 10_u128.pow(DECIMALS);
                ((number.slice(0, -(DECIMALS as isize)) * below + one / 2) / one, *below)
            }
            Self::Places(places) => {
                let largest = 10_f64.powi(places.len().min(DENOMINATOR_DIGITS) as i32) - 1.0;
                convergent(decimals_as_float(number), largest)
            }
        }
    }
}

/// The decimals as a spreadsheet holds them. Their binary noise makes 0.3 into 2/7, and 1.3 into 1 1/3.
fn decimals_as_float(number: Digits<'_>) -> f64 {
    let is_held = number.precision() <= Digits::EXCEL_PRECISION;
    let (high, places) = (if is_held { number.whole_len() } else { 0 }, number.places().min(22));
    (number.slice(high as isize, -(places as isize)) as f64 / 10_u128.pow(places as u32) as f64).fract()
}

/// The last convergent of the continued fraction of `decimals` whose denominator is at most `largest`.
fn convergent(decimals: f64, largest: f64) -> (u128, u128) {
    let (mut before, mut best, mut rest) = ((1.0, 0.0), (0.0, 1.0), decimals);
    while rest > 0.0 {
        let term = rest.recip().floor();
        let next = (term * best.0 + before.0, term * best.1 + before.1);
        if next.1 > largest {
            break;
        }
        (before, best, rest) = (best, next, rest.recip() - term);
    }
    (best.0 as u128, best.1 as u128)
}
