//! Text in a chart. No font is at hand, so widths are generous estimates.

use unicode_width::UnicodeWidthChar;

use super::{Canvas, Point, Rect, Shape};
use crate::project::{Align, Color, Theme, Word};

pub const SIZE: f32 = 8.5;
pub const LINE: f32 = 13.0;
/// Between a label and what it names.
pub const GAP: f32 = 6.0;
/// From the middle of a line down to its baseline.
pub const HALF_HEIGHT: f32 = SIZE * 0.35;
/// From the left of a colour's swatch to its name.
pub const KEY_INDENT: f32 = 12.0;

fn advance(character: char) -> f32 {
    SIZE * match character {
        ' ' | '.' | ',' | ':' | '\'' | 'i' | 'j' | 'l' | 'I' => 0.32,
        'm' | 'w' | 'M' | 'W' | '%' | '…' => 0.95,
        upper if upper.is_uppercase() => 0.7,
        other => 0.6 * other.width().unwrap_or(1) as f32,
    }
}

pub fn width(text: &str) -> f32 {
    text.chars().map(advance).sum()
}

pub fn widest(texts: impl IntoIterator<Item = impl AsRef<str>>) -> f32 {
    texts.into_iter().map(|text| width(text.as_ref())).fold(0.0, f32::max)
}

/// `text` on one line, ending in an ellipsis if it is wider than `room`.
pub fn fit(text: &str, room: f32) -> String {
    let characters = text.chars().map(|character| if character.is_control() { ' ' } else { character });
    if width(text) <= room {
        return characters.collect();
    }
    let mut used = advance('…');
    let kept = characters.take_while(|character| {
        used += advance(*character);
        used <= room
    });
    kept.chain(['…']).collect()
}

/// A swatch and its name, starting at the middle of a line's left end.
pub fn key(canvas: &mut Canvas<'_>, (left, middle): Point, color: Color, name: String) {
    canvas.rectangle(Rect { left, top: middle - 4.0, right: left + 8.0, bottom: middle + 4.0 }, color, None);
    canvas.text((left + KEY_INDENT, middle + HALF_HEIGHT), name, Align::Left, Theme::INK);
}

/// Names the series along the top of `area`, and returns what is left below. One series needs no name.
pub fn legend(canvas: &mut Canvas<'_>, area: Rect) -> Rect {
    let series = &canvas.chart.series;
    if series.len() < 2 {
        return Rect { top: area.top + LINE, ..area };
    }
    let (mut left, mut middle) = (area.left, area.top + LINE / 2.0);
    for (index, one) in series.iter().enumerate() {
        let name = fit(&one.name, area.width() / 2.0);
        let needed = KEY_INDENT + width(&name);
        if left + needed > area.right {
            (left, middle) = (area.left, middle + LINE);
            if middle > area.top + area.height() / 4.0 {
                let rest =
                    canvas.document.words.count(Word::AndMore, (series.len() - index) as u64, canvas.locale(), &[]);
                canvas.text((left, middle + HALF_HEIGHT), rest, Align::Left, Theme::MUTED);
                break;
            }
        }
        let color = canvas.series_color(index);
        if one.on_second_axis {
            canvas.shapes.push(Shape::Line {
                points: vec![(left - 1.0, middle), (left + 9.0, middle)],
                color,
                width: 1.6,
            });
            canvas.dot((left + 4.0, middle), 2.2, color, None);
            canvas.text((left + KEY_INDENT, middle + HALF_HEIGHT), name, Align::Left, Theme::INK);
        } else {
            key(canvas, (left, middle), color, name);
        }
        left += needed + GAP * 2.0;
    }
    Rect { top: middle + LINE * 1.6, ..area }
}
