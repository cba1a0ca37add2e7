//! The syntax of content streams and tags. It is written by hand because its numbers are most of the work on a page.

use pdf_writer::Ref;

use crate::project::Color;

/// Of a title or a description. Twice as many stay within the 32,767 bytes that PDF/A allows a string.
pub const MOST_TEXT_BYTES: usize = 16_000;

#[derive(Clone, Debug, Default)]
pub struct Operators(pub Vec<u8>);

impl Operators {
    #[inline]
    pub fn raw(&mut self, syntax: &str) -> &mut Self {
        self.0.extend_from_slice(syntax.as_bytes());
        self
    }

    #[inline]
    pub fn integer(&mut self, number: i32) -> &mut Self {
        self.raw(itoa::Buffer::new().format(number)).raw(" ")
    }

    #[inline]
    pub fn hundredths(&mut self, number: i32) -> &mut Self {
        if number < 0 {
            self.0.push(b'-');
        }
        let (whole, fraction) = (number.unsigned_abs() / 100, (number.unsigned_abs() % 100) as u8);
        self.raw(itoa::Buffer::new().format(whole));
        match (fraction / 10, fraction % 10) {
            (0, 0) => self.0.push(b' '),
            (tenths, 0) => self.0.extend_from_slice(&[b'.', b'0' + tenths, b' ']),
            (tenths, rest) => self.0.extend_from_slice(&[b'.', b'0' + tenths, b'0' + rest, b' ']),
        }
        self
    }

    #[inline]
    pub fn number(&mut self, number: f32) -> &mut Self {
        self.hundredths(nearest(number * 100.0))
    }

    pub fn color(&mut self, color: Color, operator: &str) -> &mut Self {
        for channel in color.0 {
            let thousandths = (u32::from(channel) * 1000 + 127) / 255;
            let [whole, a, b, c] = [1000, 100, 10, 1].map(|place| b'0' + (thousandths / place % 10) as u8);
            self.0.extend_from_slice(&[whole, b'.', a, b, c, b' ']);
        }
        self.raw(operator)
    }

    pub fn font(&mut self, face: usize, size: f32) -> &mut Self {
        self.raw("/F").integer(face as i32).number(size).raw("Tf ")
    }

    #[inline]
    pub fn reference(&mut self, id: Ref) -> &mut Self {
        self.integer(id.get()).raw("0 R ")
    }

    /// A string that readers show to people.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.raw("(");
        let text = &text[..text.floor_char_boundary(MOST_TEXT_BYTES)];
        [0xfeff].into_iter().chain(text.encode_utf16()).for_each(|unit| self.code(unit));
        self.raw(")")
    }

    /// A glyph's code, inside a literal string.
    #[inline]
    pub fn code(&mut self, code: u16) {
        for byte in code.to_be_bytes() {
            match byte {
                b'(' | b')' | b'\\' => self.0.extend_from_slice(&[b'\\', byte]),
                b'\r' => self.0.extend_from_slice(b"\\r"),
                _ => self.0.push(byte),
            }
        }
    }
}

/// Rounds without the library call that `f32::round` is on most targets.
#[inline]
pub fn nearest(number: f32) -> i32 {
    (number + 0.5_f32.copysign(number)) as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_keep_their_sign() {
        let mut operators = Operators::default();
        operators.number(12.0).number(-0.5).number(3.046).number(-0.001);
        assert_eq!(operators.0, b"12 -0.5 3.05 0 ");
    }

    #[test]
    fn codes_cannot_end_their_string() {
        let mut operators = Operators::default();
        operators.code(0x295c);
        operators.code(0x0d28);
        assert_eq!(operators.0, br"\)\\\r\(");
    }
}
