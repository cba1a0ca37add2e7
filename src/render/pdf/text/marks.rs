//! Geometric signs that the built-in font lacks. They are drawn as shapes over a blank glyph that extracts as the
//! sign, so a roadmap looks the same on a machine with no fonts.

/// In thousandths of an em.
pub const WIDTH: i32 = 700;

/// A sign on a line.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    /// In ems from the line's start.
    pub x: f32,
    /// In ems from the sign's origin, y up.
    pub corners: &'static [(f32, f32)],
}

pub fn corners(character: char) -> Option<&'static [(f32, f32)]> {
    Some(match character {
        '◀' => &[(0.05, 0.35), (0.62, 0.68), (0.62, 0.02)],
        '▶' => &[(0.65, 0.35), (0.08, 0.68), (0.08, 0.02)],
        '▲' => &[(0.35, 0.65), (0.02, 0.05), (0.68, 0.05)],
        '▼' => &[(0.35, 0.05), (0.02, 0.65), (0.68, 0.65)],
        '◆' => &[(0.35, 0.72), (0.7, 0.35), (0.35, -0.02), (0.0, 0.35)],
        _ => return None,
    })
}
