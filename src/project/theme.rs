//! The look that every format shares.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Color;
use crate::fault::At;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Theme {
    /// The colour of titles and headers.
    accent: Option<Color>,
    /// A font family. PDF embeds it from `font_files` or the system; xlsx and HTML name it.
    pub font: Option<At<String>>,
    /// Font files, or folders of them, that PDF tries before the system's.
    pub font_files: Option<Vec<At<String>>>,
    density: Option<Density>,
    /// A PNG or JPEG file, shown beside the title.
    pub logo: Option<At<String>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Density {
    Compact,
    #[default]
    Normal,
    Comfortable,
}

impl Theme {
    pub const INK: Color = Color::hex(0x1f2933);
    pub const MUTED: Color = Color::hex(0x5f6b7a);
    pub const RULE: Color = Color::hex(0xdde2e8);

    pub fn accent(&self) -> Color {
        self.accent.unwrap_or(Color::hex(0x1f4e79))
    }

    pub fn density(&self) -> Density {
        self.density.unwrap_or_default()
    }

    /// Fills what is not set from the config's theme.
    pub(super) fn or(self, defaults: &Self) -> Self {
        let defaults = defaults.clone();
        Self {
            accent: self.accent.or(defaults.accent),
            font: self.font.or(defaults.font),
            font_files: self.font_files.or(defaults.font_files),
            density: self.density.or(defaults.density),
            logo: self.logo.or(defaults.logo),
        }
    }
}
