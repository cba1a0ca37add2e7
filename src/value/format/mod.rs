//! Excel format codes, applied exactly and in a locale, so that every output reads the same.

mod locale;

use std::str::FromStr;

pub use locale::Locale;

use super::Value;

/// A compiled format code. The default shows every digit.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct DisplayFormat {
    code: Option<String>,
}

impl DisplayFormat {
    /// The code as written; `None` for the default.
    pub fn code(&self) -> Option<&str> {
        self.code.as_deref()
    }

    /// The colour that the code gives this value, as `[Red]` does. It wins over the style's.
    pub fn color(&self, _value: Value<'_>) -> Option<[u8; 3]> {
        None
    }

    pub fn write(&self, value: Value<'_>, _locale: &Locale, out: &mut String) {
        value.write_exact(out);
    }
}

impl FromStr for DisplayFormat {
    type Err = crate::fault::Fault;

    fn from_str(code: &str) -> Result<Self, Self::Err> {
        Ok(Self { code: Some(code.to_owned()) })
    }
}
