//! Tiles: single figures, shown large, in rows of equal boxes.

use crate::document::{Link, Tile};
use crate::fault::Result;
use crate::project::{Align, Color, Theme};
use crate::render::Look;
use crate::render::drawing::font::Variant;
use crate::render::pdf::area::Area;
use crate::render::pdf::canvas::Layer;
use crate::render::pdf::flow::Flow;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::tags::Tag;
use crate::render::pdf::text::{TextLines, TextStyle};
use crate::render::pdf::{content, links};

pub const NARROWEST: f32 = 94.0;
/// Tiles fill their row unless that makes each wider than this. Then they take the usual width.
const WIDEST: f32 = 260.0;
const USUAL_WIDTH: f32 = 164.0;
const GAP: f32 = 9.0;
const PADDING: (f32, f32) = (11.0, 9.0);
const TITLE: TextStyle = TextStyle::regular(8.5);
const CHANGE: TextStyle = TextStyle::bold(8.5);
const LARGEST_FIGURE: f32 = 20.0;
const SMALLEST_FIGURE: f32 = 9.0;
/// A text that is longer than a figure could be is cut, so that a tile fits any page.
const MOST_LINES: usize = 12;

/// Rows hold as equal a number of tiles as they can.
fn tiles_in_row(count: usize, width: f32) -> usize {
    let most = (((width + GAP) / (NARROWEST + GAP)) as usize).max(1);
    count.div_ceil(count.div_ceil(most).max(1)).max(1)
}

pub fn add(tiles: &[Tile], flow: &mut Flow<'_>, pages: &mut Pages) {
    let (room, count) = (pages.body().width(), tiles_in_row(tiles.len(), pages.body().width()));
    let width = Some((room + GAP) / count as f32 - GAP).filter(|width| *width <= WIDEST).unwrap_or(USUAL_WIDTH);
    let inner = width - 2.0 * PADDING.0;
    // The figures share one size, unless one of them is far longer than the others.
    let sizes: Vec<f32> = tiles.iter().map(|tile| fitting_size(&tile.text, inner, pages)).collect();
    let shared = sizes.iter().copied().filter(|size| *size >= 0.65 * LARGEST_FIGURE).fold(LARGEST_FIGURE, f32::min);
    for (index, (row, sizes)) in tiles.chunks(count).zip(sizes.chunks(count)).enumerate() {
        let set = |(tile, size): (&Tile, &f32)| SetTile::new(tile, size.min(shared), inner, pages);
        let row: Vec<SetTile> = row.iter().zip(sizes).map(set).collect();
        // Titles, figures and changes each start level along the row.
        let heights = [0, 1, 2].map(|at| row.iter().map(|tile| tile.texts[at].0.height()).fold(0.0, f32::max));
        flow.gap(if index == 0 { 0.0 } else { GAP });
        flow.add(heights.iter().sum::<f32>() + 2.0 * PADDING.1, move |pages, area| {
            let place = |at: usize| Area::new(area.left + at as f32 * (width + GAP), area.top, width, area.height());
            row.iter().enumerate().try_for_each(|(at, tile)| tile.paint(place(at), heights, pages))
        });
    }
}

fn fitting_size(figure: &str, width: f32, pages: &mut Pages) -> f32 {
    let ems = pages.typesetter.measure(figure, Variant::BOLD).line.max(0.01);
    ((width / ems * 2.0).floor() / 2.0).clamp(SMALLEST_FIGURE, LARGEST_FIGURE)
}

struct SetTile {
    /// The title, the figure and the change.
    texts: [(TextLines, Color); 3],
    title: String,
    link: Option<Link>,
}

impl SetTile {
    fn new(tile: &Tile, size: f32, width: f32, pages: &mut Pages) -> Self {
        let link = tile.link.clone().filter(links::can_follow);
        let figure_color = if link.is_some() { Look::accent_ink(&pages.document.theme) } else { Theme::INK };
        let change_color = match tile.change.as_ref().and_then(|change| change.is_good) {
            Some(true) => Look::GOOD,
            Some(false) => Look::BAD,
            None => Theme::MUTED,
        };
        let texts = [
            (tile.title.as_str(), TITLE, Theme::MUTED),
            (&tile.text, TextStyle::bold(size), figure_color),
            (tile.change.as_ref().map_or("", |change| &change.text), CHANGE, change_color),
        ];
        let texts = texts.map(|(string, style, color)| {
            let mut text = pages.typesetter.text(string, style, width);
            if text.lines.len() > MOST_LINES {
                text.lines.truncate(MOST_LINES);
                pages
                    .document
                    .warnings
                    .add(format!("the PDF shows only {MOST_LINES} lines of the tile \"{:.40}\"", tile.title));
            }
            (text, color)
        });
        Self { texts, title: tile.title.clone(), link }
    }

    fn paint(&self, area: Area, heights: [f32; 3], pages: &mut Pages) -> Result<()> {
        let tint = Color::WHITE.towards(pages.document.theme.accent(), 0.06);
        pages.canvas.rounded(Layer::Background, area, 6.0, tint);
        pages.begin_tag(&Tag::Plain("P"));
        content::linked(pages, self.link.as_ref(), (area, &self.title), |pages| {
            let mut inner = area.inset(PADDING.0, PADDING.1);
            for ((text, color), height) in self.texts.iter().zip(heights) {
                if !text.lines.is_empty() {
                    content::text(pages, |canvas| canvas.lines(text, &text.lines, inner, Align::Left, *color));
                }
                inner.top += height;
            }
            Ok(())
        })?;
        pages.end_tag()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_balanced() {
        assert_eq!([0, 1, 4, 5, 6, 7, 11].map(|count| tiles_in_row(count, 510.0)), [1, 1, 4, 5, 3, 4, 4]);
        assert_eq!(tiles_in_row(3, 50.0), 1);
    }
}
