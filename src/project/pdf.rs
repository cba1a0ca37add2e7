//! `[pdf]`, in the config or a report.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::fault::{At, Fault, Result};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PdfOptions {
    /// `a-2b` for archives (PDF/A-2b), `ua-1` for screen readers (PDF/UA-1), or both.
    standards: Option<At<Vec<Standard>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
enum Standard {
    #[serde(rename = "a-2b")]
    Archive,
    #[serde(rename = "ua-1")]
    Accessibility,
}

impl PdfOptions {
    /// Whether the file follows PDF/A-2b.
    pub fn is_for_archives(&self) -> bool {
        self.follows(Standard::Archive)
    }

    /// Whether the file follows PDF/UA-1.
    pub fn is_tagged(&self) -> bool {
        self.follows(Standard::Accessibility)
    }

    fn follows(&self, standard: Standard) -> bool {
        self.standards.as_ref().is_some_and(|standards| standards.contains(&standard))
    }

    /// Fails if the file cannot take a password.
    pub fn check_password(&self) -> Result<()> {
        match &self.standards {
            Some(standards) if self.is_for_archives() => Err(Fault::definition("PDF/A forbids a password")
                .at(&standards.place)
                .help("remove \"a-2b\" from `standards`, or `password` from the delivery")),
            _ => Ok(()),
        }
    }
}
