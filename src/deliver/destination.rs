//! What every kind of destination provides.

use super::checker::Checker;
use super::packing::Packing;
use super::sender::{SendContext, Sender};
use crate::fault::{Fault, Result};
use crate::project::Rate;

/// A server whose sends are counted together.
pub struct Limit {
    /// The same on every daemon. It holds no secret.
    pub server: String,
    pub rate: Option<Rate>,
}

/// One kind of destination. A value is what one run sends there.
pub trait Destination: Sized {
    type Keys;

    /// Finds the faults that need no connection.
    fn check(keys: &Self::Keys, checker: &mut Checker<'_>);

    /// Shows that a delivery could be made, without making one.
    async fn probe(keys: &Self::Keys, sender: &Sender) -> Result<()>;

    fn pack(keys: &Self::Keys, packing: &Packing<'_>) -> Result<Vec<Self>>;

    fn via(&self) -> &'static str;

    fn targets(&self) -> Vec<String>;

    fn kept_files(&self) -> Vec<String>;

    /// `None` for a destination that is no server.
    fn limit(&self, _: &Sender, _: &SendContext<'_>) -> Option<Limit> {
        None
    }

    /// Whether `overwrite` is set.
    fn overwrites(&self) -> bool {
        false
    }

    /// Whether the file's place is taken. `None` if the destination does not tell.
    async fn exists(&self, _: &Sender, _: &SendContext<'_>) -> Result<Option<bool>> {
        Ok(None)
    }

    /// One try. `Ok` lists the targets that were refused while the others were served.
    async fn send(&self, targets: &[String], sender: &Sender, context: &SendContext<'_>) -> Result<Refusals>;
}

/// Targets, each with why it was not served.
pub type Refusals = Vec<(String, Fault)>;

#[cfg(not(all(feature = "s3", feature = "sftp")))]
pub fn not_built(feature: &str) -> Fault {
    Fault::definition(format!("this reportd was built without its {feature} feature"))
        .help(format!("install it again with `--features {feature}`, or with the default features"))
}
