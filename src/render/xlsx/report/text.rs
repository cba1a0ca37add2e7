//! Text on a sheet: a merged cell for each paragraph, as tall as its lines.

use std::io;
use std::ops::Range;

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, FormatUnderline};

use super::book::Book;
use super::drawing::{self, MARGIN, Object, ObjectKind};
use super::formats::{RunFont, color};
use super::heading::GAP_HEIGHT;
use super::measure::{self, INDENT, LINE};
use super::sheet::{Sheet, TALLEST_ROW};
use crate::document::{Image, Link, Paragraph, Run, Text};
use crate::project::{Align, Theme};
use crate::render::Look;
use crate::render::xlsx::address::Address;
use crate::render::xlsx::content::{Content, LONGEST_TEXT};
use crate::render::xlsx::xml;

const BODY_SIZE: u8 = 11;
/// Pixels of a cell that text cannot use.
const PADDING: u32 = 8;
const TALLEST_IMAGE: u32 = 900;

/// What is known of the room for text before its columns are. It alone decides how many rows the text takes.
#[derive(Clone, Copy)]
pub struct Room {
    /// The columns will be at least this wide.
    pub least_width: u32,
    /// Rows that a neighbour shares must each stay about one line high.
    pub is_shared: bool,
}

impl Room {
    fn rows_for(self, height: u32, line: u32) -> u32 {
        height.div_ceil(if self.is_shared { line } else { TALLEST_ROW }).max(1)
    }
}

/// A paragraph of words, as one cell shows it.
struct Words {
    runs: Vec<Run>,
    font: RunFont,
    indent: u8,
    /// A link takes its whole cell, which LibreOffice then does not wrap. So those within a sentence are spelled out.
    link: Option<Link>,
}

impl Words {
    fn of(paragraph: &Paragraph, theme: &Theme) -> Option<Self> {
        let body = RunFont::new(BODY_SIZE, Theme::INK);
        let (runs, font, indent, marker) = match paragraph {
            Paragraph::Body(runs) => (runs, body, 0, ""),
            Paragraph::Heading(level, runs) => {
                let (size, ink) = [(15, Look::accent_ink(theme)), (13, Theme::INK), (BODY_SIZE, Theme::INK)]
                    [usize::from((*level).clamp(1, 3)) - 1];
                (runs, RunFont { bold: true, ..RunFont::new(size, ink) }, 0, "")
            }
            Paragraph::Item { depth, marker, runs } => {
                (runs, body, (*depth).clamp(1, 8) * 2 - u8::from(!marker.is_empty()), marker.as_str())
            }
            Paragraph::Quote(runs) => (runs, RunFont { italic: true, ink: Theme::MUTED, ..body }, 2, ""),
            Paragraph::Rule | Paragraph::Image { .. } => return None,
        };
        let link = runs.first().and_then(|run| run.link.clone());
        let link = link.filter(|link| runs.iter().all(|run| run.link.as_ref() == Some(link)));
        let plain = |text: String| Run { text, ..Run::default() };
        let mut shown = Vec::from_iter((!marker.is_empty()).then(|| plain(format!("{marker}  "))));
        for (index, run) in runs.iter().enumerate() {
            shown.push(Run { link: run.link.clone().filter(|own| Some(own) == link.as_ref()), ..run.clone() });
            let ends_other_link = run.link != link && runs.get(index + 1).is_none_or(|next| next.link != run.link);
            let address = run
                .link
                .as_ref()
                .and_then(Link::web)
                .filter(|address| ends_other_link && address.trim_start_matches("mailto:") != run.text);
            shown.extend(address.map(|address| plain(format!(" ({address})"))));
        }
        Some(Self { runs: shown, font, indent, link })
    }

    fn line_height(&self) -> u32 {
        LINE * u32::from(self.font.size) / u32::from(BODY_SIZE)
    }

    fn height(&self, width: u32) -> u32 {
        let text: String = self.runs.iter().map(|run| run.text.as_str()).collect();
        let room = width.saturating_sub(PADDING + u32::from(self.indent) * INDENT);
        let room = room * u32::from(BODY_SIZE) / u32::from(self.font.size);
        let bold = self.font.bold || self.runs.iter().all(|run| run.bold);
        measure::lines(xml::cut(&text, LONGEST_TEXT), bold, room) * self.line_height()
    }
}

fn has_gap_before(paragraphs: &[Paragraph], index: usize) -> bool {
    index > 0 && !matches!(paragraphs[index - 1..], [Paragraph::Item { .. }, Paragraph::Item { .. }, ..])
}

fn rows_of(paragraph: &Paragraph, room: Room, theme: &Theme) -> u32 {
    match (paragraph, Words::of(paragraph, theme)) {
        (_, Some(words)) => room.rows_for(words.height(room.least_width), words.line_height()),
        (Paragraph::Image { image, .. }, _) => room.rows_for(image_size(image, room).1 + 2 * MARGIN, LINE),
        _ => 1,
    }
}

fn image_size(image: &Image, room: Room) -> drawing::Size {
    drawing::shrunk(image, (room.least_width, TALLEST_IMAGE))
}

/// The rows that [`TextWriter::write`] takes.
pub fn row_count(text: &Text, room: Room, theme: &Theme) -> u32 {
    let rows =
        |(index, paragraph)| u32::from(has_gap_before(&text.paragraphs, index)) + rows_of(paragraph, room, theme);
    text.paragraphs.iter().enumerate().map(rows).sum()
}

pub struct TextWriter<'a> {
    pub columns: Range<u32>,
    pub room: Room,
    pub sheet: &'a mut Sheet,
    pub book: &'a mut Book,
}

impl TextWriter<'_> {
    pub fn write(&mut self, text: &Text) -> io::Result<()> {
        let align = text.align.unwrap_or(Align::Left);
        for (index, paragraph) in text.paragraphs.iter().enumerate() {
            if has_gap_before(&text.paragraphs, index) {
                self.sheet.empty_row(GAP_HEIGHT);
            }
            let theme = &self.book.document.theme;
            let rows = rows_of(paragraph, self.room, theme);
            match (paragraph, Words::of(paragraph, theme)) {
                (_, Some(words)) => self.words(&words, align, rows),
                (Paragraph::Image { image, description }, _) => self.image(image, description, align, rows)?,
                _ => self.rule(),
            }
        }
        Ok(())
    }

    fn width(&self) -> u32 {
        self.sheet.widths.room(self.columns.start as usize..self.columns.end as usize)
    }

    fn words(&mut self, words: &Words, align: Align, rows: u32) {
        let first = Address { row: self.sheet.next_row, col: self.columns.start };
        let is_link = words.link.as_ref().is_some_and(|link| self.sheet.link(first, link, None));
        let link_ink = Look::accent_ink(&self.book.document.theme);
        let font_of = |run: &Run| {
            let underlined = is_link && run.link.is_some();
            let (bold, italic) = (words.font.bold || run.bold, words.font.italic || run.italic);
            RunFont { bold, italic, underlined, ink: if underlined { link_ink } else { words.font.ink }, ..words.font }
        };
        let mut left = LONGEST_TEXT;
        let mut runs = Vec::new();
        for run in &words.runs {
            let kept = xml::cut(&run.text, left);
            if kept.len() < run.text.len() {
                self.sheet.warn("a paragraph was cut to the 32,767 characters that Excel takes in a cell");
            }
            left -= kept.encode_utf16().count();
            runs.extend((!kept.is_empty()).then(|| (kept, font_of(run))));
        }
        let only_font = runs.first().map(|(_, font)| *font).filter(|first| runs.iter().all(|(_, font)| font == first));
        let format = self.format(only_font.unwrap_or(words.font), align).set_indent(words.indent);
        let Book { formats, strings, .. } = &mut *self.book;
        let (format, cells) = (formats.number(format), self.sheet.open_row());
        if only_font.is_some() || runs.is_empty() {
            let text: String = runs.iter().map(|(text, _)| *text).collect();
            cells.value(first.col, format, Content::text(&text).stored, strings);
        } else {
            let mut xml = String::new();
            runs.iter().for_each(|(text, font)| formats.write_run(text, *font, &mut xml));
            cells.rich_text(first.col, format, &xml, strings);
        }
        let height = words.height(self.width()).div_ceil(rows);
        self.sheet.close_row(height);
        (1..rows).for_each(|_| self.sheet.empty_row(height));
        self.sheet.lists.merge(first.to(Address { row: first.row + rows - 1, col: self.columns.end - 1 }));
    }

    fn format(&self, font: RunFont, align: Align) -> Format {
        let formats = &self.book.formats;
        let mut format = formats.lettering(font.size, font.ink).set_text_wrap();
        format = format.set_align(FormatAlign::Top).set_align(formats.side(align));
        if font.bold {
            format = format.set_bold();
        }
        if font.italic {
            format = format.set_italic();
        }
        if font.underlined { format.set_underline(FormatUnderline::Single) } else { format }
    }

    fn image(&mut self, image: &Image, description: &str, align: Align, rows: u32) -> io::Result<()> {
        let size = image_size(image, self.room);
        let spare = self.width().saturating_sub(size.0);
        self.sheet.drawing.add(Object {
            kind: ObjectKind::Picture,
            target: self.book.media.image(image, &mut self.book.package)?,
            description: description.to_owned(),
            cell: Address { row: self.sheet.next_row, col: self.columns.start },
            offset: match align {
                Align::Left => 0,
                Align::Center => spare / 2,
                Align::Right => spare,
            },
            size,
        });
        (0..rows).for_each(|_| self.sheet.empty_row((size.1 + 2 * MARGIN).div_ceil(rows)));
        Ok(())
    }

    fn rule(&mut self) {
        let format = self.book.formats.plain().set_border_bottom(FormatBorder::Thin);
        let format = self.book.formats.number(format.set_border_bottom_color(color(Theme::RULE)));
        let cells = self.sheet.open_row();
        self.columns.clone().for_each(|col| cells.blank(col, format));
        self.sheet.close_row(GAP_HEIGHT / 2);
    }
}
