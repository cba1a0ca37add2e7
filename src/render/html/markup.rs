//! Text that stays text in HTML and CSS.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::document::{Image, ImageEncoding, Link};
use crate::project::{Align, Color, Theme, VerticalAlign};

/// Appends formatted text to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)+) => {{
        let _ = std::fmt::Write::write_fmt($out, format_args!($($format)+));
    }};
}
pub(crate) use put;

/// Where markup is shown, which decides where its links lead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Site {
    /// With the open part of a report that has `[repeat]`.
    Page {
        part: Option<usize>,
    },
    Console,
}

impl Site {
    /// The id of a section's start.
    pub fn anchor(self, section: usize) -> String {
        match self {
            Self::Page { part: None } => format!("section-{}", section + 1),
            Self::Page { part: Some(part) } => format!("part-{}-section-{}", part + 1, section + 1),
            Self::Console => format!("t{section}"),
        }
    }

    pub fn href(self, link: &Link) -> Option<String> {
        match link {
            Link::Web(address) => Some(address.clone()),
            Link::Section(section) => Some(format!("#{}", self.anchor(*section))),
            Link::Console(path) => (self == Self::Console).then(|| path.clone()),
        }
    }
}

/// Appends `text` as the content of an element or of an attribute in double quotes.
#[inline]
pub fn escape(text: &str, out: &mut String) {
    const SPECIAL: [bool; 256] = {
        let mut special = [false; 256];
        let (bytes, mut at) = (b"<>&\"\0", 0);
        while at < bytes.len() {
            special[bytes[at] as usize] = true;
            at += 1;
        }
        special
    };
    let mut rest = text;
    while let Some(at) = rest.bytes().position(|byte| SPECIAL[usize::from(byte)]) {
        out.push_str(&rest[..at]);
        out.push_str(match rest.as_bytes()[at] {
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'&' => "&amp;",
            b'"' => "&quot;",
            // Browsers drop NUL without a trace.
            _ => "\u{fffd}",
        });
        rest = &rest[at + 1..];
    }
    out.push_str(rest);
}

pub fn escaped(text: &str) -> String {
    let mut out = String::new();
    escape(text, &mut out);
    out
}

/// Appends ` name="text"`.
pub fn attribute(name: &str, text: &str, out: &mut String) {
    out.push(' ');
    out.push_str(name);
    out.push_str("=\"");
    escape(text, out);
    out.push('"');
}

/// Appends the `rowspan` and `colspan` that are not 1.
#[inline]
pub fn span_attributes(rows: u32, cols: u32, out: &mut String) {
    for (name, span) in [("rowspan", rows), ("colspan", cols)] {
        if span > 1 {
            attribute(name, itoa::Buffer::new().format(span), out);
        }
    }
}

pub fn data_url(image: &Image, out: &mut String) {
    out.push_str(match image.encoding {
        ImageEncoding::Png => "data:image/png;base64,",
        ImageEncoding::Jpeg => "data:image/jpeg;base64,",
    });
    STANDARD.encode_string(&image.bytes, out);
}

pub fn align_name(align: Align) -> &'static str {
    match align {
        Align::Left => "left",
        Align::Center => "center",
        Align::Right => "right",
    }
}

pub fn valign_name(valign: VerticalAlign) -> &'static str {
    match valign {
        VerticalAlign::Top => "top",
        VerticalAlign::Middle => "middle",
        VerticalAlign::Bottom => "bottom",
    }
}

/// Pixels by which each step of an indent moves text in.
pub const INDENT: u32 = 16;

/// A `background` that draws a data bar between two percentages of a cell's width.
pub fn data_bar(color: Color, (from, to): (u8, u8), is_right_to_left: bool) -> String {
    let side = if is_right_to_left { "left" } else { "right" };
    format!(
        "linear-gradient(to {side},transparent {from}%,{color} {from}% {to}%,transparent {to}%) center/100% 72% no-repeat"
    )
}

/// A bar too short to see still gets one percent.
pub fn percentages((from, to): (f32, f32)) -> (u8, u8) {
    let from = ((from * 100.0).round() as u8).min(99);
    (from, ((to * 100.0).round() as u8).max(from + 1))
}

/// A `font-family` value that is safe in a `<style>` element and in a `style` attribute.
pub fn font_families(theme: &Theme) -> String {
    let mut families = String::new();
    if let Some(font) = &theme.font {
        families.push('\'');
        for character in font.chars() {
            match character {
                plain if plain.is_alphanumeric() || plain == ' ' => families.push(plain),
                other => put!(&mut families, "\\{:x} ", u32::from(other)),
            }
        }
        families.push_str("',");
    }
    families + "'Segoe UI',-apple-system,Roboto,'Noto Sans',Helvetica,Arial,sans-serif"
}

/// Such a word, as an address often is, may break anywhere. Whole, it would squeeze the other columns.
#[inline]
pub fn has_long_word(text: &str) -> bool {
    const LONGEST_BYTES: usize = 32;
    text.len() > LONGEST_BYTES && text.split_ascii_whitespace().any(|word| word.len() > LONGEST_BYTES)
}
