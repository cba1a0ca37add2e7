//! Rectangles on a page. Lengths are in points, and y grows downwards.

use crate::project::Align;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Area {
    pub fn new(left: f32, top: f32, width: f32, height: f32) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn width(self) -> f32 {
        self.right - self.left
    }

    pub fn height(self) -> f32 {
        self.bottom - self.top
    }

    /// The part of it that something of this width takes.
    pub fn aligned(self, width: f32, align: Align) -> Self {
        Self::new(self.left + (self.width() - width) * share_before(align), self.top, width, self.height())
    }

    pub fn inset(self, across: f32, upright: f32) -> Self {
        Self {
            left: self.left + across,
            top: self.top + upright,
            right: self.right - across,
            bottom: self.bottom - upright,
        }
    }
}

/// How much of the spare room lies before something so aligned.
#[inline]
pub fn share_before(align: Align) -> f32 {
    match align {
        Align::Left => 0.0,
        Align::Center => 0.5,
        Align::Right => 1.0,
    }
}
