//! A style under a theme, decided once so that every format looks the same.

use crate::document::{Role, Style};
use crate::project::{Align, Color, Theme};
use crate::value::{Kind, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub color: Color,
    pub fill: Option<Color>,
    pub bold: bool,
    pub italic: bool,
    /// The line beneath the cell.
    pub rule: Color,
    /// A stronger line above the cell, as totals have.
    pub top_rule: Option<Color>,
    align: Option<Align>,
}

impl Look {
    /// A change for the better, and one for the worse. Both can be read on white.
    pub const GOOD: Color = Color::hex(0x1b7a43);
    pub const BAD: Color = Color::hex(0xb42318);

    pub fn new(style: &Style, theme: &Theme) -> Self {
        let accent = theme.accent();
        let tint = |strength: f32| Some(Color::WHITE.towards(accent, strength));
        let (color, fill) = match style.role {
            Role::Header => (accent.readable_text(), Some(accent)),
            Role::Subtotal => (Theme::INK, tint(0.06)),
            Role::Total => (Theme::INK, tint(0.13)),
            Role::Block => (Theme::INK, tint(0.25)),
            Role::Note => (Theme::MUTED, None),
            Role::Heading => (Self::accent_ink(theme), None),
            Role::Data | Role::Label | Role::Blank => (Theme::INK, None),
        };
        Self {
            color: style.color.or(style.fill.map(Color::readable_text)).unwrap_or(color),
            fill: style.fill.or(fill),
            bold: style.bold || matches!(style.role, Role::Header | Role::Heading | Role::Subtotal | Role::Total),
            italic: style.italic || style.role == Role::Note,
            rule: if style.role == Role::Header { accent.towards(Color::WHITE, 0.3) } else { Theme::RULE },
            top_rule: (style.role == Role::Total).then_some(accent),
            align: style.align,
        }
    }

    /// The accent for text and thin lines on white: darkened, if it is too light to be read there.
    pub fn accent_ink(theme: &Theme) -> Color {
        let mut shades = (0..20_u8).map(|step| theme.accent().towards(Color::BLACK, f32::from(step) * 0.05));
        shades.find(|shade| shade.readable_text() == Color::WHITE).unwrap_or(Color::BLACK)
    }

    #[inline]
    pub fn align(&self, value: Value<'_>) -> Align {
        self.align.unwrap_or(if value.kind().is_some_and(Kind::is_number) { Align::Right } else { Align::Left })
    }
}
