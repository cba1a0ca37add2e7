//! Patterns of common fractions: `# ?/?`, `??/??`, `# ?/8`.

use super::lexer::{Filler, Token};
use super::number::Places;
use super::{Digits, Locale};
use crate::fault::{Fault, Result};

/// The decimals that choose the fraction, far more than any denominator can tell apart.
const DECIMALS: isize = 24;
const DENOMINATOR_DIGITS: usize = 7;

#[derive(Debug)]
pub struct FractionPattern {
    /// All before the numerator. Without a place for digits, the fraction is improper.
    whole: Places,
    numerator: Places,
    denominator: Denominator,
    denominator_places: usize,
    pads_denominator: bool,
    suffix: String,
}

#[derive(Debug)]
enum Denominator {
    Exactly(u128),
    AtMost(u128),
}

impl FractionPattern {
    /// The position of a slash with digits on both sides.
    pub fn find_slash(tokens: &[Token]) -> Option<usize> {
        let is_fraction =
            |run: &[Token]| matches!(run, [Token::Digit(_), Token::Slash, Token::Digit(_) | Token::Figure(_)]);
        tokens.windows(3).position(is_fraction).map(|start| start + 1)
    }

    pub fn new(mut tokens: Vec<Token>, slash: usize) -> Result<Self> {
        let mut below = tokens.split_off(slash + 1);
        tokens.pop();
        let start = tokens.iter().rposition(|token| !matches!(token, Token::Digit(_))).map_or(0, |before| before + 1);
        let numerator = Places::new(tokens.split_off(start))?;
        let places = below.iter().take_while(|token| matches!(token, Token::Digit(_) | Token::Figure(_))).count();
        if places > DENOMINATOR_DIGITS || tokens.contains(&Token::Point) {
            return Err(Fault::definition(format!(
                "a fraction has no decimal point, and at most {DENOMINATOR_DIGITS} digits in its denominator"
            )));
        }
        let suffix = below.split_off(places).into_iter().map(Token::into_literal).collect::<Result<_>>()?;
        let figure = |token: &Token| if let Token::Figure(figure) = token { *figure as u8 - b'0' } else { 0 };
        let denominator = match below.iter().fold(0, |sum, token| sum * 10 + u128::from(figure(token))) {
            0 => Denominator::AtMost(10_u128.pow(places as u32) - 1),
            written => Denominator::Exactly(written),
        };
        let pads_denominator = below.contains(&Token::Digit(Filler::Space));
        let whole = Places::new(tokens)?;
        Ok(Self { whole, numerator, denominator, denominator_places: places, pads_denominator, suffix })
    }

    /// Whether the numerator stays within integer arithmetic.
    pub fn holds(&self, number: Digits<'_>) -> bool {
        self.whole.count() > 0 || number.whole_len() <= 30
    }

    pub fn write(&self, number: Digits<'_>, locale: &Locale, out: &mut String) {
        let (mut above, below) = self.approximate(number.slice(0, -DECIMALS));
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
        if is_mixed && above == 0 {
            if !out[start..].contains(|c: char| c.is_ascii_digit()) {
                out.insert(start + out[start..].trim_end().len(), '0');
            }
            let unused = self.numerator.count() + 1 + self.denominator_places;
            out.extend(std::iter::repeat_n(Filler::Space.text(), unused));
        } else {
            self.write_fraction(above, below, locale, out);
        }
        out.push_str(&self.suffix);
    }

    fn write_fraction(&self, above: u128, below: u128, locale: &Locale, out: &mut String) {
        let mut buffer = itoa::Buffer::new();
        if above == 0 {
            out.push('0');
        } else {
            self.numerator.write_whole(Digits::parse(buffer.format(above)), locale, out);
        }
        out.push('/');
        let below = buffer.format(below);
        out.push_str(below);
        if self.pads_denominator {
            out.extend(std::iter::repeat_n(Filler::Space.text(), self.denominator_places.saturating_sub(below.len())));
        }
    }

    /// The fraction for `decimals / 10^DECIMALS`: like Excel's, the last convergent of its continued fraction that fits.
    fn approximate(&self, decimals: u128) -> (u128, u128) {
        let one = 10_u128.pow(DECIMALS as u32);
        let largest = match self.denominator {
            Denominator::Exactly(below) => return ((decimals * below + one / 2) / one, below),
            Denominator::AtMost(largest) => largest,
        };
        let (mut before, mut best) = ((1, 0), (0, 1));
        let (mut dividend, mut divisor) = (one, decimals);
        while let Some(term) = dividend.checked_div(divisor) {
            let next = (term * best.0 + before.0, term * best.1 + before.1);
            if next.1 > largest {
                break;
            }
            (before, best, dividend, divisor) = (best, next, divisor, dividend % divisor);
        }
        best
    }
}
