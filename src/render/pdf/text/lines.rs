//! Typeset text that waits to be painted.

use std::ops::Range;

use crate::render::drawing::font::{FaceId, Mark, Shaped, Variant};
use crate::render::pdf::operators::Operators;

/// The distance between baselines, in ems. Scripts that stack marks need more.
pub const LEADING: f32 = 1.3;
const TALL_LEADING: f32 = 1.55;
/// From the top of a text to its first baseline, in ems.
pub const ASCENT: f32 = 1.0;

#[derive(Clone, Copy, Debug)]
pub struct TextStyle {
    pub size: f32,
    pub variant: Variant,
}

impl TextStyle {
    pub const fn regular(size: f32) -> Self {
        Self { size, variant: Variant::REGULAR }
    }

    pub const fn bold(size: f32) -> Self {
        Self { size, variant: Variant::BOLD }
    }

    pub fn sized(self, size: f32) -> Self {
        Self { size, ..self }
    }
}

/// Typeset text, not yet placed. Setting it again reuses its buffers.
#[derive(Clone, Debug, Default)]
pub struct TextLines {
    pub lines: Vec<Line>,
    pub operators: Operators,
    pub marks: Vec<Mark>,
    pub size: f32,
    pub leading: f32,
    pub right_to_left: bool,
    /// A word was wider than the line.
    pub broke_word: bool,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub width: f32,
    /// The face that must be selected first. `None` if the line selects its own.
    pub face: Option<FaceId>,
    pub operators: Range<usize>,
    pub marks: Range<usize>,
}

impl TextLines {
    pub fn width(&self) -> f32 {
        self.lines.iter().fold(0.0, |widest, line| line.width.max(widest))
    }

    pub fn height(&self) -> f32 {
        self.lines.len() as f32 * self.leading
    }

    pub fn clear(&mut self) {
        self.lines.clear();
        self.operators.0.clear();
        self.marks.clear();
        (self.leading, self.right_to_left, self.broke_word) = (self.size * LEADING, false, false);
    }

    /// Puts empty lines before the first.
    pub fn lower(&mut self, count: usize) {
        let empty = Line { width: 0.0, face: None, operators: 0..0, marks: 0..0 };
        self.lines.splice(..0, std::iter::repeat_n(empty, count));
    }

    /// Buffers that a long text has grown would only hold memory.
    pub fn is_worth_reusing(&self) -> bool {
        self.operators.0.capacity() <= 1024 && self.lines.capacity() <= 16
    }

    pub(super) fn make_room_for(&mut self, shaped: &Shaped) {
        if shaped.is_tall {
            self.leading = self.size * TALL_LEADING;
        }
    }

    /// Makes a line of all that was written since the last one.
    pub(super) fn end_line(&mut self, thousandths: i64, face: Option<FaceId>) {
        let (operators, marks) = self.lines.last().map_or((0, 0), |line| (line.operators.end, line.marks.end));
        self.lines.push(Line {
            width: thousandths as f32 * self.size / 1000.0,
            face,
            operators: operators..self.operators.0.len(),
            marks: marks..self.marks.len(),
        });
    }
}

/// A paragraph whose style changes along its lines.
pub struct StyledText {
    /// Holds each segment as a line of its own.
    pub text: TextLines,
    /// The segments of each line, from left to right on the paper.
    pub lines: Vec<Vec<Segment>>,
}

/// What one line shows of one span.
#[derive(Clone, Copy)]
pub struct Segment {
    pub span: usize,
    /// In [`StyledText::text`].
    pub line: usize,
}

impl StyledText {
    pub(super) fn new(size: f32) -> Self {
        Self { text: TextLines { size, leading: size * LEADING, ..TextLines::default() }, lines: Vec::new() }
    }
}
