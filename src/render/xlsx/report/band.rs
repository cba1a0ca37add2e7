//! A band is whole sections across the width of a sheet: one block, or several sections side by side.
//!
//! All that is on a sheet shares its columns, whose widths are known only at the end. So a band of text and tiles
//! keeps its rows free and is written last, over the columns that the tables left. A band with a table or a chart is
//! written at once, because its columns count towards those widths.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::book::Book;
use super::chart::{self, Frame};
use super::heading::{Heading, shown_title};
use super::sheet::{Deferred, SharedRows, Sheet};
use super::table::TableWriter;
use super::text::{self, Room, TextWriter};
use super::{measure, tiles};
use crate::document::{Content, Event, HeldSection};

/// In pixels: a band is as wide as the sheet's tables, within these. The least is about a portrait page.
const PAGE_WIDTH: Range<u32> = 600..960;
const NARROWEST_TEXT: u32 = 120;
const WIDEST_TILE: u32 = 240;
/// The width of the columns that are added for text and tiles. Twelve make a page, which then divides evenly.
const FILLER: u32 = 50;
/// For columns that later tables may use too.
const WIDE_FILLER: u32 = 110;
const GUTTER: u32 = 24;

/// Whether it has only text and tiles, which join the sheet of another section.
pub fn is_only_words(sections: &[HeldSection]) -> bool {
    let mut events = sections.iter().flat_map(|held| &held.events);
    events.all(|event| matches!(event, Event::Block(block) if !matches!(block.content, Content::Chart(_))))
}

fn contents(held: &HeldSection) -> impl Iterator<Item = &Content> {
    held.events.iter().filter_map(|event| if let Event::Block(block) = event { Some(&block.content) } else { None })
}

fn room_of(sections: &[HeldSection]) -> Room {
    match sections.len() as u32 {
        0 | 1 => Room { least_width: PAGE_WIDTH.start - FILLER, is_shared: false },
        count => Room { least_width: (PAGE_WIDTH.start * 3 / 4 / count).max(NARROWEST_TEXT), is_shared: true },
    }
}

/// The rows of a band of words, and no fewer than those of any other.
pub fn row_count(sections: &[HeldSection], book: &Book) -> u32 {
    let room = room_of(sections);
    let of_event = |event: &Event| match event {
        Event::Block(block) => match &block.content {
            Content::Text(text) => text::row_count(text, room, &book.document.theme),
            Content::Tiles(tiles) => tiles::row_count(tiles, room.is_shared),
            Content::Chart(_) => 20,
        },
        Event::BeginTable(table) => super::rows_to_start(table),
        Event::Rows(rows) => rows.len() as u32,
        _ => 0,
    };
    let rows = sections.iter().map(|held| held.events.iter().map(of_event).sum::<u32>()).max().unwrap_or(0);
    rows + u32::from(has_title(sections, book))
}

fn has_title(sections: &[HeldSection], book: &Book) -> bool {
    sections.iter().any(|held| shown_title(&held.section, book).is_some())
}

pub fn add(sections: &Arc<[HeldSection]>, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
    sheet.has_blocks = true;
    if !is_only_words(sections) {
        return write(sections, WIDE_FILLER, sheet, book);
    }
    let (top, rows_before) = (sheet.next_row, std::mem::take(&mut sheet.rows));
    sheet.deferred.push(Deferred { rows_before, top, sections: Arc::clone(sections) });
    sheet.next_row += row_count(sections, book);
    Ok(())
}

/// Writes the bands whose rows were kept free. Nothing else may be added to the sheet afterwards.
pub fn write_deferred(sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
    let (end, last_rows) = (sheet.next_row, std::mem::take(&mut sheet.rows));
    sheet.widths.settle();
    if let Some(table) = sheet.tables.iter().find(|table| table.fills_width && table.left == 0) {
        sheet.widths.stretch(table.columns as usize, PAGE_WIDTH.start);
    }
    for Deferred { rows_before, top, sections } in std::mem::take(&mut sheet.deferred) {
        sheet.rows.append(rows_before, &mut book.package.spool)?;
        sheet.next_row = top;
        write(&sections, FILLER, sheet, book)?;
        debug_assert_eq!(sheet.next_row, top + row_count(&sections, book));
    }
    sheet.next_row = end;
    sheet.rows.append(last_rows, &mut book.package.spool)
}

/// `filler` is the widest that an added column may be.
fn write(sections: &[HeldSection], filler: u32, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
    let (top, room, has_title) = (sheet.next_row, room_of(sections), has_title(sections, book));
    let page = sheet.widths.total().clamp(PAGE_WIDTH.start, PAGE_WIDTH.end);
    sheet.shared_rows = room.is_shared.then(|| SharedRows { top, rows: Vec::new() });
    let mut left = 0;
    for (number, held) in (1..).zip(sections) {
        (sheet.next_row, sheet.left) = (top, left);
        Heading { sheet, book }.section_title(&held.section);
        if has_title && sheet.next_row == top {
            sheet.empty_row(measure::LINE);
        }
        let mut lane = Lane { right: page * number / sections.len() as u32, filler, room, end: left, sheet, book };
        lane.write(held, top)?;
        left = lane.end;
        // Text and tiles have margins of their own.
        let is_last = number as usize == sections.len();
        if !is_last && contents(held).next().is_none() {
            left = sheet.widths.take(left, 0, 1, GUTTER).end;
        }
    }
    sheet.end_side_by_side();
    Ok(())
}

/// The columns of one section in a band, which start at the sheet's `left`.
struct Lane<'a> {
    /// Where it should end, in pixels from the sheet's edge.
    right: u32,
    filler: u32,
    room: Room,
    /// The column after the last that it has used.
    end: u32,
    sheet: &'a mut Sheet,
    book: &'a mut Book,
}

impl Lane<'_> {
    fn write(&mut self, held: &HeldSection, top: u32) -> io::Result<()> {
        let mut open = None;
        for event in &held.events {
            match event {
                Event::Block(block) => self.write_block(&block.content)?,
                Event::BeginTable(table) => {
                    open = Some(TableWriter::start(table, top, self.sheet, self.book)?);
                    self.end = self.end.max(self.sheet.left + table.columns.len() as u32);
                }
                Event::Rows(rows) => {
                    if let Some(writer) = &mut open {
                        rows.iter().try_for_each(|row| writer.write(row, self.sheet, self.book))?;
                    }
                }
                Event::EndTable => {
                    if let Some(writer) = open.take() {
                        if writer.table.chart.is_some() {
                            self.take(self.sheet.left, 0, chart::SIDE_BY_SIDE_SIZE.0);
                        }
                        writer.end(self.sheet, self.book)?;
                    }
                }
                Event::BeginPart(_) => {}
            }
        }
        Ok(())
    }

    fn write_block(&mut self, content: &Content) -> io::Result<()> {
        let left = self.sheet.left;
        match content {
            Content::Text(text) => {
                let columns = self.take(left, self.right, self.room.least_width);
                TextWriter { columns, room: self.room, sheet: self.sheet, book: self.book }.write(text)
            }
            Content::Tiles(tiles) => {
                let (across, least) = (tiles::across(tiles, self.room.is_shared) as u32, tiles::least_width(tiles));
                let start = self.sheet.widths.room(0..left as usize);
                let width = (self.right.saturating_sub(start) / across).min(WIDEST_TILE).max(least);
                let mut places: Vec<Range<u32>> = Vec::new();
                for number in 1..=across {
                    let first = places.last().map_or(left, |last| last.end);
                    places.push(self.take(first, start + width * number, least));
                }
                tiles::write(tiles, &places, self.sheet, self.book);
                Ok(())
            }
            Content::Chart(chart) => {
                if self.room.is_shared {
                    self.take(left, 0, chart::SIDE_BY_SIDE_SIZE.0);
                }
                let frame = Frame::reserve(self.sheet);
                chart::draw_alone(chart, frame, self.sheet, self.book)
            }
        }
    }

    fn take(&mut self, first: u32, right: u32, least: u32) -> Range<u32> {
        let columns = self.sheet.widths.take(first, right, least, self.filler);
        self.end = self.end.max(columns.end);
        columns
    }
}
