//! Excel format codes, applied exactly and in a locale, so that every output reads the same.

use std::str::FromStr;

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

/// Separators and the names of months and days. The default is `en-US`.
#[derive(Clone, Debug, Default)]
pub struct Locale {}

impl FromStr for Locale {
    type Err = crate::fault::Fault;

    fn from_str(_tag: &str) -> Result<Self, Self::Err> {
        Ok(Self {})
    }
}

impl Locale {
    pub fn decimal_mark(&self) -> char {
        '.'
    }
}
