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
mod entry;
mod idle;
mod keep;
mod mail;
mod names;
mod net;
mod packing;
#[cfg(feature = "s3")]
mod s3;
#[cfg(feature = "sftp")]
mod sftp;
mod webhook;

use std::path::Path;

use futures_util::FutureExt;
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

    fn via(&self) -> &'static str;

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
    Disk(Box<disk::Disk>),
    Mail(Box<mail::Mail>),
    #[cfg(feature = "sftp")]
    Sftp(Box<sftp::Sftp>),
    #[cfg(feature = "s3")]
    S3(Box<s3::S3>),
    Webhook(Box<webhook::Webhook>),
}

/// Evaluates `$body` with the keys of any delivery, their [`Destination`] and the constructor of its parcels.
macro_rules! with_keys {
    (@as $destination:ty, $variant:path, $kind:ident, $parcel:pat_param, $body:expr) => {{
        type $kind = $destination;
        let $parcel = $variant;
        $body
    }};
    ($delivery:expr, |$keys:ident, $kind:ident, $parcel:pat_param| $body:expr) => {{
        match $delivery {
            Delivery::Disk($keys) => with_keys!(@as disk::Disk, Parcel::Disk, $kind, $parcel, $body),
            Delivery::Mail($keys) => with_keys!(@as mail::Mail, Parcel::Mail, $kind, $parcel, $body),
            #[cfg(feature = "sftp")]
            Delivery::Sftp($keys) => with_keys!(@as sftp::Sftp, Parcel::Sftp, $kind, $parcel, $body),
            #[cfg(not(feature = "sftp"))]
            Delivery::Sftp(_) => Err(not_built("sftp")),
            #[cfg(feature = "s3")]
            Delivery::S3($keys) => with_keys!(@as s3::S3, Parcel::S3, $kind, $parcel, $body),
            #[cfg(not(feature = "s3"))]
            Delivery::S3(_) => Err(not_built("s3")),
            Delivery::Webhook($keys) => with_keys!(@as webhook::Webhook, Parcel::Webhook, $kind, $parcel, $body),
        }
    }};
}

/// Evaluates `$body` with the [`Destination`] inside any parcel.
macro_rules! with_contents {
    ($parcel:expr, |$contents:ident| $body:expr) => {
        match $parcel {
            Parcel::Disk($contents) => $body,
            Parcel::Mail($contents) => $body,
            #[cfg(feature = "sftp")]
            Parcel::Sftp($contents) => $body,
            #[cfg(feature = "s3")]
            Parcel::S3($contents) => $body,
            Parcel::Webhook($contents) => $body,
        }
    };
}

impl Parcel {
    pub fn via(&self) -> &'static str {
        with_contents!(self, |contents| contents.via())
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
        if matches!(self, Self::Mail(_) | Self::Webhook(_)) { None } else { self.targets().pop() }
    }

    /// Boxed, so that a caller's future does not grow by those of all destinations.
    async fn send(&self, targets: &[String], courier: &Courier, dispatch: &Dispatch<'_>) -> Result<Refusals> {
        with_contents!(self, |contents| contents.send(targets, courier, dispatch).boxed()).await
    }
}

/// Every fault of a delivery that needs no connection. `names` are those of the templates' scope, unknown in a burst.
pub fn check(delivery: &At<Delivery>, config: &Config, root: &Path, names: Option<&[&str]>) -> Vec<Fault> {
    let mut checking = Checking::new(&delivery.place, config, root, names);
    checking.files(delivery);
    let is_built = with_keys!(&delivery.value, |keys, Kind, _| {
        Kind::check(keys, &mut checking);
        Ok(())
    });
    checking.require(is_built);
    checking.faults
}

/// Fills in a delivery's templates for one run. It may add files to the run's folder.
pub fn pack(packing: &Packing<'_>) -> Result<Vec<Parcel>> {
    with_keys!(&packing.delivery.value, |keys, Kind, parcel| {
        Ok(Kind::pack(keys, packing)?.into_iter().map(Box::new).map(parcel).collect())
    })
}

async fn probe(delivery: &Delivery, courier: &Courier) -> Result<()> {
    with_keys!(delivery, |keys, Kind, _| Kind::probe(keys, courier).boxed().await)
}

#[cfg(not(all(feature = "s3", feature = "sftp")))]
fn not_built(feature: &str) -> Fault {
    Fault::definition(format!("this reportd was built without its {feature} feature"))
        .help(format!("install it again with `--features {feature}`, or with the default features"))
}
