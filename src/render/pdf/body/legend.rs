//! The key to a roadmap's colours.

use crate::project::{Align, Color, Theme};
use crate::render::pdf::area::Area;
use crate::render::pdf::canvas::Layer;
use crate::render::pdf::content;
use crate::render::pdf::flow::Flow;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::tags::Tag;
use crate::render::pdf::text::{TextLines, TextStyle};

const STYLE: TextStyle = TextStyle::regular(8.0);
const SWATCH: f32 = 7.0;
const GAP_BETWEEN_KEYS: f32 = 12.0;
const GAP_BETWEEN_ROWS: f32 = 3.0;

/// An entry, and where it starts in its row.
type Key = (f32, Color, TextLines);

pub fn add(legend: &[(Color, String)], flow: &mut Flow<'_>, pages: &mut Pages) {
    if legend.is_empty() {
        return;
    }
    flow.begin_tag(Tag::Plain("P"));
    for row in set_rows(legend, pages) {
        let height = row.iter().map(|(.., text)| text.height()).fold(STYLE.size, f32::max);
        flow.add(height, move |pages, area| {
            for (x, color, text) in &row {
                let swatch = Area::new(area.left + x, area.top + 1.6, SWATCH, SWATCH);
                pages.canvas.rounded(Layer::Shapes, swatch, 2.0, *color);
                let place = Area { left: swatch.left + 1.5 * SWATCH, ..area };
                content::text(pages, |canvas| canvas.lines(text, &text.lines, place, Align::Left, Theme::INK));
            }
            Ok(())
        });
        flow.keep_with_next();
        flow.gap(GAP_BETWEEN_ROWS);
    }
    flow.end_tag();
    flow.gap(2.0 * GAP_BETWEEN_ROWS);
}

fn set_rows(legend: &[(Color, String)], pages: &mut Pages) -> Vec<Vec<Key>> {
    let width = pages.body().width();
    let (mut rows, mut x) = (Vec::<Vec<Key>>::new(), 0.0);
    for (color, name) in legend {
        let text = pages.typesetter.text(name, STYLE, width - 2.0 * SWATCH);
        let taken = 1.5 * SWATCH + text.width();
        match rows.last_mut().filter(|_| x + taken <= width) {
            Some(row) => row.push((x, *color, text)),
            None => {
                x = 0.0;
                rows.push(vec![(x, *color, text)]);
            }
        }
        x += taken + GAP_BETWEEN_KEYS;
    }
    rows
}
