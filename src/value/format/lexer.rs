//! A format code into sections of tokens.

use std::cmp::Ordering;

use super::Locale;
use crate::fault::{Fault, Result};

/// Excel refuses a longer code.
const LONGEST_CODE: usize = 255;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Literal(String),
    Digit(Filler),
    /// `1` to `9`: literal, or part of a fraction's denominator.
    Figure(char),
    Point,
    Comma,
    Percent,
    Slash,
    Exponent {
        letter: char,
        shows_plus: bool,
    },
    /// `@`
    Text,
    General,
    /// A run of one of `y m d h s`, and its length.
    Letters(char, usize),
    /// The same in brackets.
    Elapsed(char, usize),
    AmPm,
    /// `A/P`, with the letters as written.
    HalfOfDay(char, char),
}

/// What a digit's place shows when the number has no digit for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Filler {
    Zero,
    Space,
    Nothing,
}

impl Filler {
    #[inline]
    pub fn text(self) -> &'static str {
        match self {
            Self::Zero => "0",
            Self::Space => "\u{2007}",
            Self::Nothing => "",
        }
    }
}

impl Token {
    /// What the token shows where it has no meaning of its own.
    pub fn into_literal(self) -> Result<String> {
        Ok(match self {
            Self::Literal(text) => text,
            Self::Figure(figure) => figure.into(),
            Self::Point => ".".into(),
            Self::Comma => ",".into(),
            Self::Percent => "%".into(),
            Self::Slash => "/".into(),
            _ => {
                return Err(Fault::definition("one section mixes the signs of numbers, dates or text")
                    .help("put words in double quotes, as in '0.0 \"days\"'"));
            }
        })
    }
}

/// Holds for the numbers that compare with `limit` in one of the `orders`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub orders: &'static [Ordering],
    pub limit: String,
}

/// One section, not yet understood.
#[derive(Debug, Default)]
pub struct Draft {
    pub tokens: Vec<Token>,
    pub color: Option<[u8; 3]>,
    pub condition: Option<Condition>,
    pub names: Option<Locale>,
}

/// The sections, and the code with the escapes that Excel adds when it is typed in.
pub fn cut(code: &str) -> Result<(Vec<Draft>, String)> {
    if code.chars().any(|c| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}')) {
        return Err(Fault::definition("it holds a control character").help("write a code with \\ in single quotes"));
    }
    let (mut drafts, mut draft, mut stored) = (Vec::new(), Draft::default(), String::new());
    let mut rest = code;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            ';' => {
                drafts.push(std::mem::take(&mut draft));
                1
            }
            '[' => {
                let end = rest.find(']').ok_or_else(|| Fault::definition("a [ is not closed"))?;
                read_bracket(&rest[1..end], &mut draft)?;
                end + 1
            }
            _ => {
                let (token, length) = read_token(first, rest)?;
                if first.is_ascii_alphabetic() && matches!(token, Token::Literal(_)) {
                    stored.push('\\');
                }
                draft.tokens.push(token);
                length
            }
        };
        stored.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    drafts.push(draft);
    if stored.encode_utf16().count() > LONGEST_CODE {
        return Err(Fault::definition(format!("it is longer than {LONGEST_CODE} characters")));
    }
    Ok((drafts, stored))
}

/// The token at the start of `rest`, and its length in bytes.
fn read_token(first: char, rest: &str) -> Result<(Token, usize)> {
    let starts_with = |word: &str| rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    let token = match first.to_ascii_lowercase() {
        '"' => {
            let (text, _) = rest[1..].split_once('"').ok_or_else(|| Fault::definition("a quote is not closed"))?;
            return Ok((Token::Literal(text.to_owned()), text.len() + 2));
        }
        '\\' | '_' | '*' => {
            let next = rest.chars().nth(1).ok_or_else(|| Fault::definition(format!("nothing follows {first}")))?;
            let shown = match first {
                '\\' => next.into(),
                '_' => "\u{a0}".into(),
                // Only a spreadsheet fills the rest of the cell.
                _ => String::new(),
            };
            return Ok((Token::Literal(shown), 1 + next.len_utf8()));
        }
        letter @ ('y' | 'm' | 'd' | 'h' | 's') => {
            let count = rest.chars().take_while(|c| c.eq_ignore_ascii_case(&letter)).count();
            return Ok((Token::Letters(letter, count), count));
        }
        'g' if starts_with("general") => return Ok((Token::General, 7)),
        'a' if starts_with("am/pm") => return Ok((Token::AmPm, 5)),
        'a' if starts_with("a/p") => return Ok((Token::HalfOfDay(first, rest.chars().nth(2).unwrap_or('p')), 3)),
        'e' if starts_with("e+") || starts_with("e-") => {
            return Ok((Token::Exponent { letter: first, shows_plus: starts_with("e+") }, 2));
        }
        // As in `0.0x`, `0,K` and ISO's `T` and `Z`. Other letters mean something to Excel in some language.
        'k' | 'x' | 't' | 'z' => Token::Literal(first.into()),
        'a'..='z' | ']' => {
            return Err(Fault::definition(format!("{first} has no meaning in it")).help(
                "write a code such as \"#,##0.00\" or \"d mmm yyyy\", with words in double quotes: '0 \"pcs\"'",
            ));
        }
        '0' => Token::Digit(Filler::Zero),
        '?' => Token::Digit(Filler::Space),
        '#' => Token::Digit(Filler::Nothing),
        '1'..='9' => Token::Figure(first),
        '.' => Token::Point,
        ',' => Token::Comma,
        '%' => Token::Percent,
        '/' => Token::Slash,
        '@' => Token::Text,
        _ => Token::Literal(first.into()),
    };
    Ok((token, first.len_utf8()))
}

fn read_bracket(inside: &str, draft: &mut Draft) -> Result<()> {
    let folded = inside.to_ascii_lowercase();
    let unit = ['h', 'm', 's'].into_iter().find(|unit| !folded.is_empty() && folded.chars().all(|c| c == *unit));
    let is_repeat = if let Some(currency) = inside.strip_prefix('$') {
        let (symbol, language) = currency.split_once('-').unwrap_or((currency, ""));
        draft.tokens.push(Token::Literal(symbol.to_owned()));
        draft.names = read_language(language);
        false
    } else if let Some(unit) = unit {
        draft.tokens.push(Token::Elapsed(unit, folded.len()));
        false
    } else if let Some(color) = read_color(&folded) {
        draft.color.replace(color).is_some()
    } else if let Some(condition) = read_condition(inside) {
        draft.condition.replace(condition).is_some()
    } else {
        return Err(Fault::definition(format!("[{inside}] has no meaning in it"))
            .help("brackets hold a colour [Red], a condition [>=100], a currency [$€] or elapsed time [h]"));
    };
    if is_repeat { Err(Fault::definition("one section has two colours or two conditions")) } else { Ok(()) }
}

/// Reads a tag or a Windows language number. Any other leaves the report's locale in force.
fn read_language(language: &str) -> Option<Locale> {
    const BY_NUMBER: &str = "- ar bg ca zh cs da de el en es fi fr he hu is it ja ko nl nb pl pt - ro ru hr sk sq sv \
        th tr ur id uk be sl et lv lt";
    match u32::from_str_radix(language, 16) {
        Ok(number) if language.len() > 2 => BY_NUMBER.split(' ').nth(number as usize & 0x3ff)?.parse().ok(),
        _ => language.parse().ok(),
    }
}

fn read_color(name: &str) -> Option<[u8; 3]> {
    const NAMES: [&str; 8] = ["black", "white", "red", "green", "blue", "yellow", "magenta", "cyan"];
    const PALETTE: [u32; 56] = [
        0x000000, 0xffffff, 0xff0000, 0x00ff00, 0x0000ff, 0xffff00, 0xff00ff, 0x00ffff, 0x800000, 0x008000, 0x000080,
        0x808000, 0x800080, 0x008080, 0xc0c0c0, 0x808080, 0x9999ff, 0x993366, 0xffffcc, 0xccffff, 0x660066, 0xff8080,
        0x0066cc, 0xccccff, 0x000080, 0xff00ff, 0xffff00, 0x00ffff, 0x800080, 0x800000, 0x008080, 0x0000ff, 0x00ccff,
        0xccffff, 0xccffcc, 0xffff99, 0x99ccff, 0xff99cc, 0xcc99ff, 0xffcc99, 0x3366ff, 0x33cccc, 0x99cc00, 0xffcc00,
        0xff9900, 0xff6600, 0x666699, 0x969696, 0x003366, 0x339966, 0x003300, 0x333300, 0x993300, 0x993366, 0x333399,
        0x333333,
    ];
    let numbered = || name.strip_prefix("color")?.trim().parse::<usize>().ok()?.checked_sub(1);
    let [_, rgb @ ..] = PALETTE.get(NAMES.iter().position(|known| *known == name).or_else(numbered)?)?.to_be_bytes();
    Some(rgb)
}

fn read_condition(text: &str) -> Option<Condition> {
    use Ordering::{Equal, Greater, Less};
    const OPERATORS: [(&str, &[Ordering]); 6] = [
        ("<>", &[Less, Greater]),
        ("<=", &[Less, Equal]),
        (">=", &[Greater, Equal]),
        ("<", &[Less]),
        (">", &[Greater]),
        ("=", &[Equal]),
    ];
    let (limit, orders) = OPERATORS.iter().find_map(|(sign, orders)| Some((text.strip_prefix(sign)?, *orders)))?;
    // Excel holds the limit as a double too. Written out, it has no exponent.
    let limit = limit.trim().parse::<f64>().ok().filter(|limit| limit.is_finite())?;
    Some(Condition { orders, limit: limit.to_string() })
}
