//! The second fast path: one line, put together from plain text and words that have been shaped before.
//!
//! It gives up on any line whose order needs the whole bidirectional algorithm, or that must wrap.

use std::collections::HashMap;

use unicode_bidi::{BidiClass, bidi_class};

use super::plain::PlainGlyphs;
use super::{LEADING, TextLines, TextStyle, encode};
use crate::render::drawing::font::{Cluster, Fonts, Mark, Shaped, Variant};

/// The cache is emptied when it holds this much.
const MOST_BYTES: usize = 4 << 20;
/// Longer texts seldom fit one line, and longer words seldom come again.
const LONGEST_TEXT: usize = 400;
const LONGEST_WORD: usize = 120;

/// A run of characters beyond Latin, set alone.
struct ShapedWord {
    text: TextLines,
    /// In thousandths of an em.
    width: i64,
}

/// `None` for a word that depends on its neighbours.
type Words = HashMap<Box<str>, Option<ShapedWord>>;

#[derive(Default)]
pub struct WordCache {
    /// By variant and by the bits of the size.
    styles: HashMap<(Variant, u32), Words>,
    bytes: usize,
}

/// What setting a line borrows from the typesetter.
pub struct Tools<'a> {
    pub fonts: &'a mut Fonts,
    pub plain: &'a mut PlainGlyphs,
    pub shaped: &'a mut Shaped,
    pub clusters: &'a mut Vec<Cluster>,
}

impl WordCache {
    /// Appends `string` to `text` as one line of at most `room`. On `None`, `text` must be cleared.
    pub fn write(
        &mut self,
        string: &str,
        style: TextStyle,
        room: i64,
        mut tools: Tools<'_>,
        text: &mut TextLines,
    ) -> Option<()> {
        // Wrapping drops spaces at the end of a line.
        if string.len() > LONGEST_TEXT || string.ends_with(' ') || string.chars().all(is_latin) {
            return None;
        }
        if self.bytes > MOST_BYTES {
            *self = Self::default();
        }
        let words = self.styles.entry((style.variant, style.size.to_bits())).or_default();
        text.right_to_left = string.starts_with(|first| !is_latin(first) && is_right_to_left(first));
        let (mut rest, mut width) = (string, 0);
        while !rest.is_empty() {
            let run = take_leftmost(&mut rest, text.right_to_left)?;
            if run.starts_with(is_latin) {
                text.operators.font(tools.fonts.primary(style.variant), style.size);
                width += tools.plain.write(run, style.variant, room, tools.fonts, &mut text.operators)?;
                continue;
            }
            if !words.contains_key(run) {
                let word = shape(run, style, &mut tools);
                self.bytes += 512 + run.len() + word.as_ref().map_or(0, |word| word.text.operators.0.capacity());
                words.insert(run.into(), word);
            }
            let word = words.get(run)?.as_ref().filter(|word| word.text.right_to_left == text.right_to_left)?;
            text.operators.0.extend_from_slice(&word.text.operators.0);
            text.marks.extend(word.text.marks.iter().map(|mark| Mark { x: mark.x + width as f32 / 1000.0, ..*mark }));
            text.leading = text.leading.max(word.text.leading);
            width += word.width;
        }
        (width <= room).then(|| text.end_line(width, None))
    }
}

fn is_latin(character: char) -> bool {
    character <= '\u{2ff}'
}

fn is_right_to_left(character: char) -> bool {
    matches!(bidi_class(character), BidiClass::R | BidiClass::AL)
}

/// Takes the run that stands leftmost on the paper: Latin text, or a word beyond it.
fn take_leftmost<'a>(rest: &mut &'a str, right_to_left: bool) -> Option<&'a str> {
    if !right_to_left {
        let starts_latin = rest.starts_with(is_latin);
        let run;
        (run, *rest) = rest.split_at(rest.find(|next| is_latin(next) != starts_latin).unwrap_or(rest.len()));
        return Some(run);
    }
    let before = match rest.chars().next_back()? {
        ' ' => rest.trim_end_matches(' '),
        last if is_latin(last) => {
            let latin = rest[rest.trim_end_matches(is_latin).len()..].trim_start_matches(' ');
            keeps_its_order(latin).then_some(&rest[..rest.len() - latin.len()])?
        }
        _ => rest.trim_end_matches(|character| !is_latin(character)),
    };
    let run = &rest[before.len()..];
    *rest = before;
    Some(run)
}

/// Whether Latin text reads as one piece from left to right, amid right-to-left words.
fn keeps_its_order(latin: &str) -> bool {
    let is_simple = latin.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" -./".contains(&byte));
    let is_phrase = latin.starts_with(char::is_alphabetic) && latin.ends_with(char::is_alphanumeric);
    latin.bytes().all(|byte| byte.is_ascii_digit()) || (is_simple && is_phrase)
}

fn shape(word: &str, style: TextStyle, tools: &mut Tools<'_>) -> Option<ShapedWord> {
    use BidiClass::{AL, CS, ES, ET, L, NSM, ON, R};
    let right_to_left = word.starts_with(is_right_to_left);
    let stands_alone = |(at, character): (usize, char)| match bidi_class(character) {
        // A mark at the start belongs to the letter before the word.
        NSM => at > 0,
        R | AL => right_to_left,
        L | ON | ET | ES | CS => !right_to_left,
        _ => false,
    };
    if word.len() > LONGEST_WORD || !word.char_indices().all(stands_alone) {
        return None;
    }
    tools.shaped.shape(word, |_| style.variant, tools.fonts, tools.clusters);
    let mut text = TextLines { size: style.size, leading: style.size * LEADING, right_to_left, ..TextLines::default() };
    text.make_room_for(tools.shaped);
    let order = tools.shaped.visual_order(0..tools.clusters.len());
    let width = encode::line(word, tools.clusters, tools.shaped, &order, tools.fonts, &mut text);
    Some(ShapedWord { text, width })
}

#[cfg(test)]
mod tests {
    use unicode_bidi::ParagraphBidiInfo;

    use super::*;

    /// The characters from left to right, if the fast path knows their order.
    fn fast_order(mut rest: &str) -> Option<String> {
        let mut order = String::new();
        while !rest.is_empty() {
            match take_leftmost(&mut rest, true)? {
                latin if latin.starts_with(is_latin) => order += latin,
                word => order.extend(word.chars().rev()),
            }
        }
        Some(order)
    }

    #[test]
    fn right_to_left_lines_agree_with_the_bidirectional_algorithm() {
        let tokens = ["אב", "سم", " ", "12", "ab", "-", "."];
        let mut agreed = 0;
        for (first, number) in ["אב", "سم"].into_iter().flat_map(|first| (0..7_usize.pow(5)).map(move |n| (first, n)))
        {
            let later = (0..5).map(|place| tokens[number / 7_usize.pow(place) % 7]);
            let line: String = [first].into_iter().chain(later).collect();
            if let Some(order) = fast_order(&line) {
                assert_eq!(order, ParagraphBidiInfo::new(&line, None).reorder_line(0..line.len()), "{line}");
                agreed += 1;
            }
        }
        assert!(agreed > 5000, "{agreed}");
    }
}
