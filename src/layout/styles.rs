//! The styles of one table.

use indexmap::IndexSet;

use crate::document::{Role, Style};
use crate::project::{Align, Color};
use crate::value::{DisplayFormat, Locale, Value};

/// Gives equal styles one id.
#[derive(Default)]
pub struct Styles(IndexSet<Style>);

impl Styles {
    pub fn id(&mut self, mut style: Style) -> u32 {
        if let Some(format) = style.fill.filter(|fill| !is_pale(*fill)).and_then(|_| without_colors(&style.format)) {
            style.format = format;
        }
        self.0.insert_full(style).0 as u32
    }

    /// The style that only has a role.
    pub fn plain(&mut self, role: Role) -> u32 {
        self.id(Style { role, ..Style::default() })
    }

    pub fn header(&mut self, align: Align) -> u32 {
        self.id(Style { role: Role::Header, align: Some(align), ..Style::default() })
    }

    /// For each style so far, the one that `change` makes of it.
    pub fn variants(&mut self, count: usize, change: impl Fn(&Style) -> Style) -> Vec<u32> {
        (0..count).map(|index| self.id(change(&self.0[index]))).collect()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn into_vec(self) -> Vec<Style> {
        self.0.into_iter().collect()
    }
}

/// So light that black would still be the better text on a much darker shade of it.
fn is_pale(fill: Color) -> bool {
    fill.towards(Color::BLACK, 0.4).readable_text() == Color::BLACK
}

/// `[Red]` cannot be read on a strong fill. Where only the colour told a negative number, a minus takes its place.
fn without_colors(format: &DisplayFormat) -> Option<DisplayFormat> {
    let code = format.code().filter(|code| code.contains('['))?;
    let plain: DisplayFormat = replace_colors(code, "").parse().ok()?;
    let [positive, negative] = [1, -1].map(|sign| Value::Int(sign * 123_456_789));
    let shown = |value| {
        let mut text = String::new();
        plain.write(value, &Locale::default(), &mut text);
        text.trim().to_owned()
    };
    let loses_sign = shown(positive) == shown(negative) && format.color(positive) != format.color(negative);
    if loses_sign { replace_colors(code, "-").parse().ok() } else { Some(plain) }
}

/// Drops the colours of a code, and starts its second section with `sign`.
fn replace_colors(code: &str, sign: &str) -> String {
    let is_color =
        |tag: &str| format!("{tag}0").parse().is_ok_and(|it: DisplayFormat| it.color(Value::Int(1)).is_some());
    let (mut out, mut rest, mut section) = (String::new(), code, 0);
    while let Some(first) = rest.chars().next() {
        let through = |end: char| rest[1..].find(end).map_or(rest.len(), |at| at + 2);
        let (token, after) = rest.split_at(match first {
            '"' => through('"'),
            '[' => through(']'),
            '\\' | '_' | '*' => rest.chars().take(2).map(char::len_utf8).sum(),
            _ => first.len_utf8(),
        });
        if first != '[' || !is_color(token) {
            out.push_str(token);
        }
        section += usize::from(first == ';');
        if first == ';' && section == 1 {
            out.push_str(sign);
        }
        rest = after;
    }
    out
}
