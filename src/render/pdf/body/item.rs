//! A block or a table that is ready for the page, and what it asks of that page.

use std::sync::Arc;

use super::{chart, heading, legend, prose, tiles};
use crate::document::{Block, Content, Section, Table};
use crate::fault::Result;
use crate::render::pdf::flow::Flow;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::table::MeasuredTable;

pub const GAP_BETWEEN_SECTIONS: f32 = 18.0;
const GAP_AFTER_CHART: f32 = 12.0;
const NARROWEST_TEXT: f32 = 100.0;

pub enum Item {
    Block(Arc<Block>),
    Table(MeasuredTable),
}

impl Item {
    pub fn section(&self) -> &Section {
        match self {
            Self::Block(block) => &block.section,
            Self::Table(measured) => &measured.table.section,
        }
    }

    /// Text that came out empty leaves no gap, unless it has a title.
    pub fn is_empty(&self) -> bool {
        let Self::Block(block) = self else { return false };
        block.section.title.is_none() && matches!(&block.content, Content::Text(text) if text.paragraphs.is_empty())
    }

    /// About how tall it is, in rows of a table. `None` if it takes much of a page.
    pub fn estimate_rows(&self) -> Option<usize> {
        match self {
            Self::Table(measured) => measured.row_count().filter(|_| measured.table.chart.is_none()),
            Self::Block(block) => match &block.content {
                Content::Text(text) => Some(prose::estimate_lines(text)),
                Content::Tiles(tiles) => Some(3 * tiles.len().div_ceil(6)),
                Content::Chart(_) => None,
            },
        }
    }

    /// The narrowest column in which it reads well.
    pub fn least_width(&self, pages: &Pages) -> f32 {
        match self {
            Self::Table(measured) if measured.table.chart.is_some() => {
                measured.least_width(pages).max(chart::NARROWEST)
            }
            Self::Table(measured) => measured.least_width(pages),
            Self::Block(block) => match &block.content {
                Content::Text(_) => NARROWEST_TEXT,
                Content::Tiles(_) => tiles::NARROWEST,
                Content::Chart(_) => chart::NARROWEST,
            },
        }
    }
}

pub fn add_block<'a>(block: &'a Block, flow: &mut Flow<'a>, pages: &mut Pages) -> Result<()> {
    match &block.content {
        Content::Text(text) => prose::add(text, if block.section.title.is_some() { 2 } else { 1 }, flow, pages)?,
        Content::Tiles(row) => tiles::add(row, flow, pages),
        Content::Chart(figures) => chart::add(figures, flow, pages),
    }
    Ok(())
}

/// Adds what stands above a table's header.
pub fn introduce_table<'a>(table: &'a Table, flow: &mut Flow<'a>, pages: &mut Pages) {
    if let Some(caption) = &table.caption {
        heading::add_caption(caption, flow, pages);
    }
    if let Some(figures) = &table.chart {
        chart::add(figures, flow, pages);
        flow.keep_with_next();
        flow.gap(GAP_AFTER_CHART);
    }
    legend::add(&table.legend, flow, pages);
}
