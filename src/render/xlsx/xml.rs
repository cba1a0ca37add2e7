//! Text within XML, and within Excel's lengths.

pub const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
pub const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
/// The namespace of `r:id`, and the start of each kind of relationship.
pub const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

#[inline]
pub fn write_text_element(text: &str, out: &mut String) {
    let is_space = |byte: Option<&u8>| byte.is_some_and(|byte| *byte <= b' ');
    if is_space(text.as_bytes().first()) || is_space(text.as_bytes().last()) {
        out.push_str("<t xml:space=\"preserve\">");
    } else {
        out.push_str("<t>");
    }
    escape(text, out);
    out.push_str("</t>");
}

/// The bytes that may start something to escape. 0xEF starts U+FFFE and U+FFFF, which XML forbids.
const SUSPECT: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 256 {
        table[byte] = matches!(byte as u8, ..b' ' | b'&' | b'<' | b'>' | b'"' | b'_' | 0xef);
        byte += 1;
    }
    table
};

/// For elements and attributes alike. What XML cannot hold becomes Excel's `_xHHHH_`.
#[inline]
pub fn escape(text: &str, out: &mut String) {
    if text.bytes().any(|byte| SUSPECT[usize::from(byte)]) {
        escape_each(text, out);
    } else {
        out.push_str(text);
    }
}

pub fn escaped(text: &str) -> String {
    let mut out = String::new();
    escape(text, &mut out);
    out
}

fn escape_each(text: &str, out: &mut String) {
    for (at, character) in text.char_indices() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\t' => out.push_str("&#9;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            '_' if looks_escaped(&text.as_bytes()[at..]) => out.push_str("_x005F_"),
            ..' ' | '\u{fffe}' | '\u{ffff}' => out.push_str(&format!("_x{:04X}_", u32::from(character))),
            _ => out.push(character),
        }
    }
}

/// Any control character after the digits turns into an underscore too.
fn looks_escaped(text: &[u8]) -> bool {
    matches!(text, [b'_', b'x', a, b, c, d, b'_' | ..b' ', ..] if [a, b, c, d].iter().all(|digit| digit.is_ascii_hexdigit()))
}

/// The start of `text` that Excel counts as at most `units` long.
#[inline]
pub fn cut(text: &str, units: usize) -> &str {
    if text.len() <= units {
        return text;
    }
    let mut used = 0;
    let end = text.find(|character: char| {
        used += character.len_utf16();
        used > units
    });
    &text[..end.unwrap_or(text.len())]
}

/// For names and descriptions: one line, and nothing that XML forbids.
pub fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}
