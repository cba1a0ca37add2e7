//! Finished files to a destination.
//!
//! Delivery has two halves with the ledger between them. [`pack`] settles all that belongs to one run, such as paths,
//! recipients and the Message-ID, into [`Parcel`]s that hold no secret. A [`Courier`] sends a parcel, perhaps days later
//! and from another machine, with the credentials of that day. Sending a parcel twice is always safe.

mod checking;
mod compress;
mod content;
mod courier;
mod disk;
mod keep;
mod mail;
mod names;
mod net;
mod packing;

use std::path::Path;

use serde::{Deserialize, Serialize};

use checking::Checking;
pub use courier::{Courier, Dispatch};
pub use mail::{check_config, check_on_failure};
pub use packing::{Finished, Packing};

use crate::fault::{At, Fault, Result};
use crate::project::{Config, Delivery};

/// One kind of destination. A value is what one run sends there.
trait Destination: Sized {
    type Keys;

    /// Finds the faults that need no connection.
    fn check(keys: &Self::Keys, checking: &mut Checking<'_>);

    /// Shows that a delivery could be made, without making one.
    async fn probe(keys: &Self::Keys, courier: &Courier) -> Result<()>;

    fn pack(keys: &Self::Keys, packing: &Packing<'_>) -> Result<Vec<Self>>;

    fn targets(&self) -> Vec<String>;

    fn kept_files(&self) -> Vec<String>;

    /// One try. `Ok` lists the targets that were refused while the others were served.
    async fn send(&self, targets: &[String], courier: &Courier, dispatch: &Dispatch<'_>) -> Result<Refusals>;
}

type Refusals = Vec<(String, Fault)>;

/// What one run sends to one destination. It holds no secret, and names kept files without their folder.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "via", rename_all = "snake_case")]
pub enum Parcel {
    Disk(disk::Disk),
    Mail(Box<mail::Mail>),
}

/// Evaluates `$body` with the keys of any delivery, and `$kind` as their [`Destination`].
macro_rules! with_keys {
    ($delivery:expr, |$kind:ident, $keys:ident| $body:expr) => {
        with_keys!($delivery, $kind, $keys, $body; Disk disk, Mail mail)
    };
    ($delivery:expr, $kind:ident, $keys:ident, $body:expr; $($variant:ident $module:ident),+) => {
        match $delivery {
            $(Delivery::$variant($keys) => {
                type $kind = $module::$variant;
                $body
            })+
            _ => Err(Fault::definition("this destination is not built yet")),
        }
    };
}

/// Evaluates `$body` with the [`Destination`] inside any parcel.
macro_rules! with_contents {
    ($parcel:expr, |$contents:ident| $body:expr) => {
        match $parcel {
            Parcel::Disk($contents) => $body,
            Parcel::Mail($contents) => $body,
        }
    };
}

impl From<disk::Disk> for Parcel {
    fn from(contents: disk::Disk) -> Self {
        Self::Disk(contents)
    }
}

impl From<mail::Mail> for Parcel {
    fn from(contents: mail::Mail) -> Self {
        Self::Mail(Box::new(contents))
    }
}

impl Parcel {
    pub fn via(&self) -> &'static str {
        match self {
            Self::Disk(_) => "disk",
            Self::Mail(_) => "mail",
        }
    }

    /// One delivery each.
    pub fn targets(&self) -> Vec<String> {
        with_contents!(self, |contents| contents.targets())
    }

    /// The files that sending reads, by their names in the run's folder.
    pub fn kept_files(&self) -> Vec<String> {
        with_contents!(self, |contents| contents.kept_files())
    }

    /// The file that this parcel writes, which no two runs of a burst may share.
    pub fn exclusive_path(&self) -> Option<String> {
        match self {
            Self::Disk(_) => self.targets().pop(),
            Self::Mail(_) => None,
        }
    }

    async fn send(&self, targets: &[String], courier: &Courier, dispatch: &Dispatch<'_>) -> Result<Refusals> {
        with_contents!(self, |contents| contents.send(targets, courier, dispatch).await)
    }
}

/// Every fault of a delivery that needs no connection. `names` are those of the templates' scope, unknown in a burst.
pub fn check(delivery: &At<Delivery>, config: &Config, root: &Path, names: Option<&[&str]>) -> Vec<Fault> {
    let mut checking = Checking::new(&delivery.place, config, root, names);
    checking.files(delivery);
    let outcome = with_keys!(&delivery.value, |Kind, keys| Ok(Kind::check(keys, &mut checking)));
    checking.require(outcome);
    checking.faults
}

/// Fills in a delivery's templates for one run. It may add files to the run's folder.
pub fn pack(packing: &Packing<'_>) -> Result<Vec<Parcel>> {
    with_keys!(&packing.delivery.value, |Kind, keys| {
        Kind::pack(keys, packing).map(|packed| packed.into_iter().map(Parcel::from).collect())
    })
}

async fn probe(delivery: &Delivery, courier: &Courier) -> Result<()> {
    with_keys!(delivery, |Kind, keys| Kind::probe(keys, courier).await)
}
