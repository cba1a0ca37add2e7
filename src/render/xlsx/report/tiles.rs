//! Tiles on a sheet: each is a title, a figure and its change, in merged cells one beneath the other.

use std::ops::Range;

use rust_xlsxwriter::{Format, FormatBorder, FormatUnderline};

use super::book::Book;
use super::formats::color;
use super::heading::GAP_HEIGHT;
use super::measure::{self, INDENT};
use super::sheet::Sheet;
use crate::document::Tile;
use crate::project::{Color, Theme};
use crate::render::Look;
use crate::render::xlsx::address::Address;
use crate::render::xlsx::content::{Content, Converter};

const FIGURE_SIZE: u8 = 18;
/// In pixels.
const NARROWEST: u32 = 110;
const WIDEST: u32 = 600;

/// The lines of a tile, from the top.
#[derive(Clone, Copy, PartialEq)]
enum Line {
    Title,
    Figure,
    Change,
}

/// How many stand in one row, so that the rows are about equally full.
pub fn across(tiles: &[Tile], is_shared: bool) -> usize {
    let most = if is_shared { 2 } else { 5 };
    tiles.len().div_ceil(tiles.len().div_ceil(most).max(1)).max(1)
}

/// The pixels that the widest tile needs.
pub fn least_width(tiles: &[Tile]) -> u32 {
    let needed = |tile: &Tile| {
        let figure = measure::widest_line(&tile.text, true).min(WIDEST) * u32::from(FIGURE_SIZE) / 11;
        let change = tile.change.as_ref().map_or(0, |change| measure::width(&change.text, false));
        figure.max(change).max(measure::widest_line(&tile.title, false)) + 3 * INDENT
    };
    tiles.iter().map(needed).max().unwrap_or(0).clamp(NARROWEST, WIDEST)
}

fn lines(tiles: &[Tile]) -> &'static [Line] {
    let has_change = tiles.iter().any(|tile| tile.change.is_some());
    if has_change { &[Line::Title, Line::Figure, Line::Change] } else { &[Line::Title, Line::Figure] }
}

/// The rows that [`write`] takes.
pub fn row_count(tiles: &[Tile], is_shared: bool) -> u32 {
    (tiles.len().div_ceil(across(tiles, is_shared)) * (lines(tiles).len() + 1)).saturating_sub(1) as u32
}

/// `places` has the columns for each tile of a row.
pub fn write(tiles: &[Tile], places: &[Range<u32>], sheet: &mut Sheet, book: &mut Book) {
    let mut converter = Converter::new(&book.document.locale, false);
    for (index, row) in tiles.chunks(places.len()).enumerate() {
        if index > 0 {
            sheet.empty_row(GAP_HEIGHT);
        }
        for line in lines(tiles) {
            sheet.open_row();
            for (tile, columns) in row.iter().zip(places) {
                write_line(tile, *line, columns, &mut converter, sheet, book);
            }
            sheet.close_row(if *line == Line::Figure { 38 } else { 24 });
        }
    }
}

fn write_line(
    tile: &Tile,
    line: Line,
    columns: &Range<u32>,
    converter: &mut Converter,
    sheet: &mut Sheet,
    book: &mut Book,
) {
    let first = Address { row: sheet.next_row, col: columns.start };
    let (theme, formats) = (&book.document.theme, &mut book.formats);
    let (mut content, format) = match (line, &tile.change) {
        (Line::Title, _) => (Content::text(&tile.title), formats.lettering(10, Theme::MUTED)),
        (Line::Figure, _) => {
            let value = tile.value.as_value();
            let content =
                if value.is_null() { Content::text(&tile.text) } else { converter.convert(value, &tile.format) };
            let format = formats.lettering(FIGURE_SIZE, Look::accent_ink(theme)).set_bold().set_shrink();
            let format = format.set_num_format(content.code_text(&tile.format));
            let is_link = tile.link.as_ref().is_some_and(|link| sheet.link(first, link, None));
            (content, if is_link { format.set_underline(FormatUnderline::Single) } else { format })
        }
        (Line::Change, Some(change)) => {
            let ink = change.is_good.map_or(Theme::MUTED, |is_good| if is_good { Look::GOOD } else { Look::BAD });
            (Content::text(&change.text), formats.lettering(10, ink))
        }
        (Line::Change, None) => (Content::NOTHING, formats.lettering(10, Theme::MUTED)),
    };
    if content.cut_to_cell() {
        sheet.warn("a tile's text was cut to the 32,767 characters that Excel takes in a cell");
    }
    let format = formats.number(as_tile(format, theme));
    sheet.cells.value(first.col, format, content.stored, &mut book.strings);
    columns.clone().skip(1).for_each(|col| sheet.cells.blank(col, format));
    sheet.lists.merge(first.to(Address { col: columns.end - 1, ..first }));
}

/// White edges keep neighbours apart.
fn as_tile(format: Format, theme: &Theme) -> Format {
    let (fill, white) = (color(Color::WHITE.towards(theme.accent(), 0.07)), color(Color::WHITE));
    let format = format.set_background_color(fill).set_indent(1);
    let format = format.set_border_left(FormatBorder::Thick).set_border_left_color(white);
    format.set_border_right(FormatBorder::Thick).set_border_right_color(white)
}
