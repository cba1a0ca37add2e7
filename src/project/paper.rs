//! The printed page.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct Paper {}

impl Paper {
    /// Fills what is not set from the config's paper.
    pub(super) fn or(self, _defaults: &Self) -> Self {
        self
    }
}
