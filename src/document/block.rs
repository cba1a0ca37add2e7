//! The blocks that are handed over whole: text, tiles, and a chart without its table.

use std::sync::Arc;

use super::{Chart, Image, Link, Section};
use crate::project::Align;
use crate::value::{DisplayFormat, Scalar};

#[derive(Clone, Debug)]
pub struct Block {
    pub section: Arc<Section>,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Text(Text),
    /// In a row, which wraps where it must.
    Tiles(Vec<Tile>),
    Chart(Chart),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text {
    pub paragraphs: Vec<Paragraph>,
    /// `None` is the side on which the document's lines start.
    pub align: Option<Align>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Paragraph {
    Body(Vec<Run>),
    /// The level is 1, 2 or 3.
    Heading(u8, Vec<Run>),
    /// A paragraph in a list, `depth` lists deep from 1. `marker` is `•` or `3.`, and empty where an item goes on.
    Item {
        depth: u8,
        marker: String,
        runs: Vec<Run>,
    },
    Quote(Vec<Run>),
    Rule,
    /// At 96 pixels to the inch, or smaller where it does not fit.
    Image {
        image: Arc<Image>,
        description: String,
    },
}

/// Text of one style. `\n` breaks the line.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub text: String,
    pub bold: bool,
    pub italic: bool,
    pub link: Option<Link>,
}

/// One figure, shown large beneath its title.
#[derive(Clone, Debug)]
pub struct Tile {
    pub title: String,
    pub value: Scalar,
    pub format: DisplayFormat,
    /// The value as it is displayed.
    pub text: String,
    pub change: Option<Change>,
    pub link: Option<Link>,
}

/// How a tile's figure differs from the one that it is compared with.
#[derive(Clone, Debug)]
pub struct Change {
    /// Such as `▲ 20.0%`.
    pub text: String,
    /// `None` for no change, and where neither direction is better.
    pub is_good: Option<bool>,
}
