//! The sections of a code: which values each takes, and which pattern writes them.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::calendar::Calendar;
use super::date::DatePattern;
use super::fraction::FractionPattern;
use super::lexer::{Condition, Draft, Token};
use super::number::NumberPattern;
use super::{Digits, Locale};
use crate::fault::{Fault, Result};

#[derive(Debug)]
pub struct Section {
    pub pattern: Pattern,
    pub color: Option<[u8; 3]>,
    /// The language of month and day names, where the code sets one.
    pub names: Option<Locale>,
    /// A section for negative numbers alone marks them in its own way.
    shows_sign: bool,
    condition: Option<Condition>,
}

#[derive(Debug)]
pub enum Pattern {
    Number(NumberPattern),
    Fraction(FractionPattern),
    Date(DatePattern),
    /// Literal pieces, with the value between each two.
    Around(Vec<String>),
}

impl Section {
    #[inline]
    pub fn takes(&self, number: Digits<'_>) -> bool {
        self.condition.as_ref().is_none_or(|condition| condition.holds(number))
    }

    /// The number with the sign that this section shows.
    #[inline]
    pub fn signed<'a>(&self, number: Digits<'a>) -> Digits<'a> {
        if self.shows_sign { number } else { number.abs() }
    }

    fn new(draft: Draft, pattern: impl FnOnce(Vec<Token>, u8) -> Result<Pattern>) -> Result<Self> {
        let Draft { tokens, color, condition, names, calendar } = draft;
        Ok(Self { pattern: pattern(tokens, calendar)?, color, names, shows_sign: true, condition })
    }
}

impl Condition {
    fn against_zero(orders: &'static [Ordering]) -> Self {
        Self { orders, limit: "0".to_owned() }
    }

    fn holds(&self, number: Digits<'_>) -> bool {
        self.orders.contains(&number.compare(&Digits::parse(&self.limit)))
    }

    fn takes_only_negatives(&self) -> bool {
        !self.orders.contains(&Greater) && !self.holds(Digits::default()) && !self.is_above_zero()
    }

    fn takes_all_positives(&self) -> bool {
        self.orders.contains(&Greater) && !self.is_above_zero()
    }

    fn is_above_zero(&self) -> bool {
        Digits::parse(&self.limit).compare(&Digits::default()) == Greater
    }
}

/// The sections for numbers, and the one for text.
pub fn compile(mut drafts: Vec<Draft>) -> Result<(Vec<Section>, Option<Section>)> {
    let count = drafts.len();
    if count > 4 {
        return Err(Fault::definition("it has more than four sections").help("they are positive;negative;zero;text"));
    }
    let text = drafts.pop_if(|last| count == 4 || last.tokens.contains(&Token::Text));
    if drafts.iter().skip(2).chain(&text).any(|draft| draft.condition.is_some()) {
        return Err(Fault::definition("only the first two sections for numbers may have a condition"));
    }
    let text = text
        .map(|draft| Section::new(draft, |tokens, _| around(tokens, &[Token::Text, Token::General])))
        .transpose()?;
    let mut sections: Vec<_> = drafts.into_iter().map(|draft| Section::new(draft, pattern)).collect::<Result<_>>()?;
    match sections.as_mut_slice() {
        [first, second] => {
            let first = first.condition.get_or_insert(Condition::against_zero(&[Greater, Equal]));
            second.shows_sign = second.condition.is_some() || !first.takes_all_positives();
        }
        [first, second, _] => {
            first.condition.get_or_insert(Condition::against_zero(&[Greater]));
            second.condition.get_or_insert(Condition::against_zero(&[Less]));
        }
        _ => {}
    }
    for section in &mut sections {
        section.shows_sign &= !section.condition.as_ref().is_some_and(Condition::takes_only_negatives);
    }
    Ok((sections, text))
}

fn pattern(tokens: Vec<Token>, calendar: u8) -> Result<Pattern> {
    let is_of_time =
        |token: &Token| matches!(token, Token::Letters(..) | Token::Elapsed(..) | Token::AmPm | Token::HalfOfDay(..));
    if tokens.iter().any(is_of_time) {
        DatePattern::new(tokens, Calendar::numbered(calendar)?).map(Pattern::Date)
    } else if tokens.contains(&Token::General) {
        around(tokens, &[Token::General])
    } else if let Some(slash) = FractionPattern::find_slash(&tokens) {
        FractionPattern::new(tokens, slash).map(Pattern::Fraction)
    } else {
        NumberPattern::new(tokens).map(Pattern::Number)
    }
}

fn around(tokens: Vec<Token>, value: &[Token]) -> Result<Pattern> {
    let pieces = tokens.split(|token| value.contains(token));
    pieces
        .map(|piece| piece.iter().cloned().map(Token::into_literal).collect())
        .collect::<Result<_>>()
        .map(Pattern::Around)
}
