//! Geometric signs that the built-in font lacks. They are drawn as shapes over a blank glyph that extracts as the
//! sign, so a roadmap looks the same on a machine with no fonts.

/// In thousandths of an em.
pub const WIDTH: i32 = 700;

/// An outline, in ems from the sign's origin, y up.
pub type Corners = &'static [(f32, f32)];

/// The hollow box that stands for a character that no font has. Its inner edge runs the other way round.
pub const MISSING: Corners = &[
    (0.1, 0.0),
    (0.6, 0.0),
    (0.6, 0.72),
    (0.1, 0.72),
    (0.1, 0.0),
    (0.15, 0.05),
    (0.15, 0.67),
    (0.55, 0.67),
    (0.55, 0.05),
    (0.15, 0.05),
];

/// A sign on a line.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    /// In ems from the line's start.
    pub x: f32,
    pub corners: Corners,
}

pub fn corners(character: char) -> Option<Corners> {
    Some(match character {
        '◀' => &[(0.05, 0.35), (0.62, 0.68), (0.62, 0.02)],
        '▶' => &[(0.65, 0.35), (0.08, 0.68), (0.08, 0.02)],
        '▲' => &[(0.35, 0.65), (0.02, 0.05), (0.68, 0.05)],
        '▼' => &[(0.35, 0.05), (0.02, 0.65), (0.68, 0.65)],
        '◆' => &[(0.35, 0.72), (0.7, 0.35), (0.35, -0.02), (0.0, 0.35)],
        _ => return None,
    })
}
