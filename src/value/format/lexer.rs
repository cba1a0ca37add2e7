//! A format code into sections of tokens.

use std::cmp::Ordering;

use super::Locale;
use super::calendar::Calendar;
use crate::fault::{Fault, Result};

/// Excel refuses a longer code.
const LONGEST_CODE: usize = 255;
const CHINESE_AM_PM: &str = "上午/下午";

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
    /// A run of one of `y m d h s`, or of `b e g a` for other calendars and weekdays, and its length.
    Letters(char, usize),
    /// The same in brackets.
    Elapsed(char, usize),
    AmPm,
    /// `A/P` or `上午/下午`, with both halves as written.
    HalfOfDay(String, String),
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
    /// As Windows numbers them. 0 names none.
    pub calendar: u8,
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
            'b' | 'B' if rest[1..].starts_with(['1', '2']) => {
                draft.calendar = if rest[1..].starts_with('2') { Calendar::HIJRI_NUMBER } else { 0 };
                2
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
        'g' if starts_with("general") => return Ok((Token::General, 7)),
        'a' if starts_with("am/pm") => return Ok((Token::AmPm, 5)),
        'a' if starts_with("a/p") => return Ok((Token::HalfOfDay(rest[..1].into(), rest[2..3].into()), 3)),
        '上' if starts_with(CHINESE_AM_PM) => {
            return Ok((Token::HalfOfDay("上午".into(), "下午".into()), CHINESE_AM_PM.len()));
        }
        'e' if starts_with("e+") || starts_with("e-") => {
            return Ok((Token::Exponent { letter: first, shows_plus: starts_with("e+") }, 2));
        }
        letter if "ymdhsbeg".contains(letter) || starts_with("aaa") => {
            let count = rest.chars().take_while(|c| c.eq_ignore_ascii_case(&letter)).count();
            return Ok((Token::Letters(letter, count), count));
        }
        // As in `0.0x`, `0,K` and ISO's `T` and `Z`. Others are more likely a mistake, such as .NET's `P2`.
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
        (draft.names, draft.calendar) = read_language(language);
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

/// Reads a language and a calendar: `107041E` in Windows's numbers, or `th-TH,107`.
/// An unknown language leaves the report's locale in force.
fn read_language(text: &str) -> (Option<Locale>, u8) {
    const BY_NUMBER: &str = "- ar bg ca zh cs da de el en es fi fr he hu is it ja ko nl nb pl pt - ro ru hr sk sq sv \
        th tr ur id uk be sl et lv lt tg-TJ fa vi hy az eu - mk - - - - xh-ZA zu-ZA af ka fo hi mt - ga - ms kk ky-KG \
        sw tk-TM uz tt-RU bn pa-IN gu-IN or-IN ta te-IN kn-IN ml-IN as-IN mr-IN";
    let hex = |digits: &str| u32::from_str_radix(digits, 16).ok();
    let (language, calendar) = text.split_once(',').unwrap_or((text, ""));
    match hex(language).filter(|_| language.len() > 2) {
        Some(number) => {
            let tag = match number & 0xffff {
                0x404 => Some("zh-TW"),
                0xc07 => Some("de-AT"),
                language => BY_NUMBER.split(' ').nth(language as usize & 0x3ff),
            };
            (tag.and_then(|tag| tag.parse().ok()), (number >> 16) as u8)
        }
        None => (language.parse().ok(), hex(calendar).unwrap_or(0) as u8),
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
