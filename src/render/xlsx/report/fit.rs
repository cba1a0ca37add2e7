//! Makes a cell's content visible: by a wider column, by more lines or by a smaller font.

use super::formats::{Fit, Variant};
use super::measure;
use super::sheet::Sheet;
use crate::document::{Cell, Role};
use crate::project::Align;
use crate::render::xlsx::content::{Code, Content, LONGEST_TEXT, Stored};
use crate::render::xlsx::xml;

pub struct Fitting<'a> {
    pub cell: &'a Cell<'a>,
    pub role: Role,
    pub bold: bool,
    pub has_button: bool,
}

impl Fitting<'_> {
    /// Returns the height that the row needs, or 0.
    #[inline]
    pub fn fit(&self, content: &mut Content<'_>, variant: &mut Variant, sheet: &mut Sheet) -> u32 {
        let span = self.cell.col as usize..(self.cell.col + self.cell.cols) as usize;
        let padding = self.padding(variant);
        let needed = measure::width(content.shown, self.bold) + padding;
        let is_text = matches!(content.stored, Stored::Text(_));
        // Excel names months in the reader's language, where they may be longer.
        let has_names = !is_text && content.code == Code::Own && content.shown.contains(char::is_alphabetic);
        let needed = if has_names { needed + 2 * measure::DIGIT } else { needed };
        let room = sheet.widths.room(span.clone());
        if needed <= room {
            return 0;
        }
        let titles_axis = self.role == Role::Header && variant.on_axis;
        if titles_axis && needed > 2 * room {
            content.code = Code::Hidden;
            return 0;
        }
        let nearly_fits = needed <= room + room / 6;
        if titles_axis || (self.role == Role::Block && (!is_text || nearly_fits)) {
            variant.fit = Fit::Shrink;
            return 0;
        }
        if !is_text {
            sheet.widths.claim(span, needed);
            return 0;
        }
        let room = if self.role == Role::Block { room } else { sheet.widths.most_room(span.clone()) };
        let text = xml::cut(content.shown, LONGEST_TEXT);
        sheet.widths.claim(span, room.min(measure::widest_line(text, self.bold) + padding));
        if needed <= room {
            return 0;
        }
        variant.fit = Fit::Wrap;
        sheet.height_for(measure::lines(text, self.bold, room.saturating_sub(padding)), self.cell.rows)
    }

    #[inline]
    fn padding(&self, variant: &Variant) -> u32 {
        const BUTTON: u32 = 18;
        let buttons = match variant.align {
            _ if !self.has_button => 0,
            Align::Left => 1,
            Align::Center => 2,
            Align::Right => 0,
        };
        u32::from(variant.indent) * measure::INDENT + buttons * BUTTON + if variant.on_axis { 6 } else { 14 }
    }
}
