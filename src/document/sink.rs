//! The stream in which a document reaches a renderer.

use std::sync::Arc;

use super::{Block, CellRows, Part, Section, Table};
use crate::fault::Result;

/// Receives a document in order. Each part is followed by its blocks, and a table by its rows and its end.
///
/// A sink that gives only rows needs only the methods for tables.
pub trait Sink: Send {
    fn begin_part(&mut self, _part: &Arc<Part>) -> Result<()> {
        Ok(())
    }

    fn block(&mut self, _block: &Arc<Block>) -> Result<()> {
        Ok(())
    }

    /// Two or more short sections that stand beside each other. Without room, one follows the other.
    fn side_by_side(&mut self, sections: &Arc<[HeldSection]>) -> Result<()> {
        sections.iter().flat_map(|section| &section.events).try_for_each(|event| event.send_to(self))
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()>;
    /// A cell's span may reach into later calls, but never past the table's last row.
    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()>;
    fn end_table(&mut self) -> Result<()>;
}

/// One call of a [`Sink`], to be made later or on another thread.
#[derive(Clone, Debug)]
pub enum Event {
    BeginPart(Arc<Part>),
    Block(Arc<Block>),
    BeginTable(Arc<Table>),
    Rows(Arc<CellRows>),
    EndTable,
}

impl Event {
    /// The section that it starts a block of.
    pub fn section(&self) -> Option<&Arc<Section>> {
        match self {
            Self::Block(block) => Some(&block.section),
            Self::BeginTable(table) => Some(&table.section),
            _ => None,
        }
    }

    pub fn send_to<S: Sink + ?Sized>(&self, sink: &mut S) -> Result<()> {
        match self {
            Self::BeginPart(part) => sink.begin_part(part),
            Self::Block(block) => sink.block(block),
            Self::BeginTable(table) => sink.begin_table(table),
            Self::Rows(rows) => sink.rows(rows),
            Self::EndTable => sink.end_table(),
        }
    }
}

/// A whole section, of at most [`SIDE_BY_SIDE_ROWS`](crate::limits::SIDE_BY_SIDE_ROWS) rows.
#[derive(Clone, Debug)]
pub struct HeldSection {
    pub section: Arc<Section>,
    /// Blocks and whole tables only.
    pub events: Vec<Event>,
}
