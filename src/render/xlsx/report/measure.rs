//! How much room text takes, in pixels of Excel's default font.

use std::sync::LazyLock;

use rust_xlsxwriter::utility::cell_autofit_width;
use unicode_width::UnicodeWidthChar;

/// The unit of column widths: the font's widest digit.
pub const DIGIT: u32 = 7;
pub const LINE: u32 = 20;
/// One step of a cell's indent.
pub const INDENT: u32 = 9;
/// Wider than any column, so that text with a line break never seems to fit one line.
const BREAK: u16 = u16::MAX;

static ASCII: LazyLock<[u16; 128]> = LazyLock::new(|| {
    let width = |text: &str| cell_autofit_width(text) as u16;
    std::array::from_fn(|code| match char::from(code as u8) {
        '\n' => BREAK,
        character => width(&format!("0{character}")).saturating_sub(width("0")),
    })
});

/// Errs on the wide side: screens, zoom levels and stand-in fonts differ by several percent.
#[inline]
pub fn width(text: &str, bold: bool) -> u32 {
    let ascii = &*ASCII;
    let of_character = |character: char| match ascii.get(character as usize) {
        Some(pixels) => u64::from(*pixels),
        None => [0, 8, 15][character.width().unwrap_or(1).min(2)],
    };
    let of_byte = |byte: u8| u64::from(ascii[usize::from(byte & 0x7f)]);
    let plain: u64 =
        if text.is_ascii() { text.bytes().map(of_byte).sum() } else { text.chars().map(of_character).sum() };
    let pixels = plain * if bold { 37 } else { 35 } / 32;
    pixels.min(u64::from(u32::MAX / 2)) as u32
}

pub fn widest_line(text: &str, bold: bool) -> u32 {
    text.split('\n').map(|line| width(line, bold)).max().unwrap_or(0)
}

/// Of the pieces between the places where a line may break: spaces, hyphens, and the characters of East Asia.
pub fn widest_word(text: &str, bold: bool) -> u32 {
    let words =
        text.split([' ', '\n']).flat_map(|word| word.split_inclusive(|c: char| c == '-' || c.width() == Some(2)));
    words.map(|word| width(word, bold)).max().unwrap_or(0)
}

/// The lines that text takes when it wraps at spaces, and within words that are wider than the room.
pub fn lines(text: &str, bold: bool, room: u32) -> u32 {
    let (room, space) = (room.max(DIGIT), width(" ", bold));
    let mut count = 0;
    for paragraph in text.split('\n') {
        let mut used = 0;
        count += 1;
        for word in paragraph.split(' ').map(|word| width(word, bold)) {
            if used > 0 && used + word > room {
                (count, used) = (count + 1, 0);
            }
            let breaks = word.saturating_sub(1) / room;
            count += breaks;
            used += word - breaks * room + space;
        }
    }
    count
}
