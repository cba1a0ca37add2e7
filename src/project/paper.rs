//! The printed page. Every length is in points, 72 to the inch.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, StrDeserializer};
use serde::{Deserialize, Deserializer, de};

use super::Template;
use super::keys::key_from_text;
use crate::fault::{At, Fault, Result, suggest};

const MILLIMETRE: f32 = 72.0 / 25.4;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Paper {
    /// `A3`, `A4` (the default), `A5`, `letter`, `legal`, `tabloid`, or two lengths such as `200mm x 300mm`.
    size: Option<PaperSize>,
    /// `auto`, the default, turns a wide table to landscape.
    orientation: Option<Orientation>,
    /// One to four lengths in mm, cm, in or pt, in the order of CSS: `15mm`, `20mm 15mm`.
    pub margins: Option<At<Margins>>,
    /// A template for the top of each PDF page, or `{ left, center, right }`. It also has `page`, `pages` and `section`.
    pub header: Option<At<RunningText>>,
    /// Like `header`. The default is the title and `Page 3 of 12`.
    pub footer: Option<At<RunningText>>,
}

impl Paper {
    pub fn size(&self) -> PaperSize {
        self.size.unwrap_or_default()
    }

    pub fn orientation(&self) -> Orientation {
        self.orientation.unwrap_or_default()
    }

    pub fn margins(&self) -> Margins {
        self.margins.as_ref().map_or_else(Margins::default, |margins| margins.value)
    }

    /// Fills what is not set from the config's paper.
    pub(super) fn or(self, defaults: &Self) -> Self {
        let defaults = defaults.clone();
        Self {
            size: self.size.or(defaults.size),
            orientation: self.orientation.or(defaults.orientation),
            margins: self.margins.or(defaults.margins),
            header: self.header.or(defaults.header),
            footer: self.footer.or(defaults.footer),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Orientation {
    #[default]
    Auto,
    Portrait,
    Landscape,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum PaperSize {
    A3,
    #[default]
    A4,
    A5,
    Letter,
    Legal,
    Tabloid,
    /// The short side, then the long one.
    Custom(f32, f32),
}

key_from_text!(PaperSize, Margins);

impl PaperSize {
    const NAMED: [(&str, Self); 6] = [
        ("A3", Self::A3),
        ("A4", Self::A4),
        ("A5", Self::A5),
        ("letter", Self::Letter),
        ("legal", Self::Legal),
        ("tabloid", Self::Tabloid),
    ];

    /// Width and height in portrait.
    pub fn points(self) -> (f32, f32) {
        match self {
            Self::A3 => (841.89, 1190.55),
            Self::A4 => (595.28, 841.89),
            Self::A5 => (419.53, 595.28),
            Self::Letter => (612.0, 792.0),
            Self::Legal => (612.0, 1008.0),
            Self::Tabloid => (792.0, 1224.0),
            Self::Custom(short, long) => (short, long),
        }
    }
}

impl FromStr for PaperSize {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((_, size)) = Self::NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim())) {
            return Ok(*size);
        }
        match lengths(&text.replace(['x', 'X', '×'], " ")).as_deref() {
            // PDF readers take no page beyond 200 inches.
            Some(&[a, b]) if a.min(b) >= 70.0 * MILLIMETRE && a.max(b) <= 5000.0 * MILLIMETRE => {
                Ok(Self::Custom(a.min(b), a.max(b)))
            }
            Some([_, _]) => Err(Fault::definition(format!("\"{text}\" has a side below 70mm or above 5000mm"))),
            _ => {
                let listing = "Write two lengths, such as \"200mm x 300mm\", or one of";
                let hint = suggest(text, listing, Self::NAMED.map(|(name, _)| name));
                Err(Fault::definition(format!("\"{text}\" is not a paper size")).help(hint))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Margins {
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
    pub left: f32,
}

impl Default for Margins {
    fn default() -> Self {
        let (upright, across) = (18.0 * MILLIMETRE, 15.0 * MILLIMETRE);
        Self { top: upright, right: across, bottom: upright, left: across }
    }
}

impl FromStr for Margins {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let [top, right, bottom, left] = match lengths(text).as_deref() {
            Some(&[all]) => [all; 4],
            Some(&[upright, across]) => [upright, across, upright, across],
            Some(&[top, across, bottom]) => [top, across, bottom, across],
            Some(&[top, right, bottom, left]) => [top, right, bottom, left],
            _ => {
                return Err(Fault::definition(format!("\"{text}\" is not a set of margins"))
                    .help("write one to four lengths in mm, cm, in or pt, such as \"15mm\" or \"20mm 15mm\""));
            }
        };
        Ok(Self { top, right, bottom, left })
    }
}

/// Reads `20mm 1.5 cm 0`. Only zero needs no unit.
fn lengths(text: &str) -> Option<Vec<f32>> {
    const UNITS: [(&str, f32); 4] = [("mm", MILLIMETRE), ("cm", 10.0 * MILLIMETRE), ("in", 72.0), ("pt", 1.0)];
    let text = text.to_lowercase();
    let (mut rest, mut lengths) = (text.trim(), Vec::new());
    while !rest.is_empty() {
        let (digits, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len()));
        let number = digits.parse::<f32>().ok().filter(|number| number.is_finite())?;
        let unit = UNITS.iter().find_map(|(unit, points)| Some((after.trim_start().strip_prefix(unit)?, *points)));
        let (after, points) = unit.or((number == 0.0).then_some((after, 1.0)))?;
        lengths.push(number * points);
        rest = after.trim_start();
    }
    Some(lengths)
}

/// A page's header or footer. One template alone is centred.
#[derive(Clone, Debug, Default, JsonSchema)]
#[schemars(extend("type" = ["string", "object"]))]
pub struct RunningText {
    pub left: Option<Template>,
    pub center: Option<Template>,
    pub right: Option<Template>,
}

impl<'de> Deserialize<'de> for RunningText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RunningTextVisitor)
    }
}

struct RunningTextVisitor;

impl<'de> de::Visitor<'de> for RunningTextVisitor {
    type Value = RunningText;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("text, or a table with `left`, `center` and `right`")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<RunningText, E> {
        Ok(RunningText { center: Some(Template::deserialize(StrDeserializer::new(text))?), ..RunningText::default() })
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<RunningText, A::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Parts {
            left: Option<Template>,
            center: Option<Template>,
            right: Option<Template>,
        }
        let Parts { left, center, right } = Parts::deserialize(MapAccessDeserializer::new(map))?;
        Ok(RunningText { left, center, right })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::keys::from_toml;

    #[test]
    fn sizes_are_named_or_measured() {
        assert_eq!(" Letter".parse::<PaperSize>().unwrap(), PaperSize::Letter);
        assert_eq!("10in x 5 in".parse::<PaperSize>().unwrap(), PaperSize::Custom(360.0, 720.0));
        assert!("leter".parse::<PaperSize>().unwrap_err().to_string().contains("did you mean \"letter\"?"));
        assert!("1mm x 1mm".parse::<PaperSize>().unwrap_err().message().contains("below 70mm"));
    }

    #[test]
    fn margins_follow_css() {
        assert_eq!("1in 0 9pt".parse::<Margins>().unwrap(), Margins { top: 72.0, right: 0.0, bottom: 9.0, left: 0.0 });
        for wrong in ["", "15", "-1mm", "1px", "1mm 1mm 1mm 1mm 1mm"] {
            assert!(wrong.parse::<Margins>().is_err(), "{wrong}");
        }
    }

    #[test]
    fn a_report_overrides_the_config_key_by_key() {
        let config: Paper = from_toml("size = 'A3'\nheader = 'Acme'\nfooter = 'Old'");
        let paper = from_toml::<Paper>("footer = { right = '{{ page }}' }").or(&config);
        assert_eq!(paper.size(), PaperSize::A3);
        assert_eq!(paper.header.unwrap().center.as_ref().unwrap().source(), "Acme");
        assert!(paper.footer.unwrap().center.is_none());
    }
}
