//! How the daemon runs, and what the ledger keeps.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct DaemonSettings {}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct Retention {}
