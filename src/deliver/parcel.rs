//! The list of destinations, and the calls that go to whichever one a delivery or a parcel is for.

use std::path::Path;

use futures_util::FutureExt;
use serde::{Deserialize, Serialize};

use super::checker::Checker;
#[cfg(not(all(feature = "s3", feature = "sftp")))]
use super::destination::not_built;
use super::destination::{Destination, Limit, Refusals};
use super::packing::Packing;
#[cfg(feature = "s3")]
use super::s3;
use super::sender::{SendContext, Sender};
#[cfg(feature = "sftp")]
use super::sftp;
use super::{disk, mail, webhook};
use crate::fault::{At, Fault, Result};
use crate::project::{Config, Delivery, Report};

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

    pub fn limit(&self, sender: &Sender, context: &SendContext<'_>) -> Option<Limit> {
        with_contents!(self, |contents| contents.limit(sender, context))
    }

    pub fn overwrites(&self) -> bool {
        with_contents!(self, |contents| contents.overwrites())
    }

    /// Whether a file is at [`Self::exclusive_path`]. `None` if the destination does not tell.
    pub async fn exists(&self, sender: &Sender, context: &SendContext<'_>) -> Result<Option<bool>> {
        with_contents!(self, |contents| contents.exists(sender, context).boxed()).await
    }

    /// Boxed, so that a caller's future does not grow by those of all destinations.
    async fn send(&self, targets: &[String], sender: &Sender, context: &SendContext<'_>) -> Result<Refusals> {
        with_contents!(self, |contents| contents.send(targets, sender, context).boxed()).await
    }
}

/// Every fault of a delivery that needs no connection. `names` are those of the templates' scope, unknown in a burst.
pub fn check(delivery: &At<Delivery>, config: &Config, root: &Path, names: Option<&[&str]>) -> Vec<Fault> {
    let mut checker = Checker::new(&delivery.place, config, root, names);
    checker.files(delivery);
    let is_built = with_keys!(&delivery.value, |keys, Kind, _| {
        Kind::check(keys, &mut checker);
        Ok(())
    });
    checker.require(is_built);
    checker.faults
}

/// Fills in a delivery's templates for one run. It may add files to the run's folder.
pub fn pack(packing: &Packing<'_>) -> Result<Vec<Parcel>> {
    with_keys!(&packing.delivery.value, |keys, Kind, parcel| {
        Ok(Kind::pack(keys, packing)?.into_iter().map(Box::new).map(parcel).collect())
    })
}

async fn probe(delivery: &Delivery, sender: &Sender) -> Result<()> {
    with_keys!(delivery, |keys, Kind, _| Kind::probe(keys, sender).boxed().await)
}

impl Sender {
    /// One try, with one result for each of `targets`. A passing fault is worth another.
    pub async fn send(&self, parcel: &Parcel, targets: &[String], context: &SendContext<'_>) -> Vec<Result<()>> {
        let outcome = parcel.send(targets, self, context).await;
        let fault_of = |target: &String| match &outcome {
            Ok(refusals) => refusals.iter().find(|(refused, _)| refused == target).map(|(_, fault)| fault.clone()),
            Err(fault) => Some(fault.clone()),
        };
        targets.iter().map(|target| fault_of(target).map_or(Ok(()), Err)).collect()
    }

    /// Signs in to the mail server and to every destination of `reports`, and delivers nothing.
    pub async fn check_connect(&self, reports: &[&Report]) -> Vec<Fault> {
        let mut faults: Vec<Fault> = mail::probe(self).await.err().into_iter().collect();
        for delivery in reports.iter().flat_map(|report| &report.deliveries) {
            faults.extend(probe(delivery, self).await.err().map(|fault| fault.at(&delivery.place)));
        }
        faults
    }
}
