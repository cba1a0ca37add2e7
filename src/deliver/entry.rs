//! Finds a parcel's own `[[deliver]]` in the definition of the day, which has the credentials.

use serde::{Deserialize, Serialize};

use super::packing::digest;
use super::{Packing, SendContext};
use crate::fault::{Deferral, Fault, Result};
use crate::project::Delivery;

/// What tells the entry that made a parcel from others for the same server, even after the report is edited.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Entry {
    position: usize,
    #[serde(rename = "likeness")]
    fingerprint: String,
}

impl Entry {
    pub fn of(packing: &Packing<'_>) -> Self {
        Self { position: packing.index, fingerprint: fingerprint(packing.delivery) }
    }

    /// Today's keys, among those that `find` accepts: files never go anywhere but where their run addressed them.
    pub fn keys<'a, K>(
        &self,
        context: &SendContext<'a>,
        destination: &str,
        find: impl Fn(&'a Delivery) -> Option<K>,
    ) -> Result<K> {
        let name = context.report_name;
        let Some(report) = context.report else {
            return Err(Fault::passing(format!(
                "the credentials for {destination} are in report \"{name}\", which is missing or broken"
            ))
            .deferred(Deferral::MissingDefinition));
        };
        let candidates = report.deliveries.iter().enumerate().filter_map(|(position, delivery)| {
            let keys = find(delivery)?;
            Some(((fingerprint(delivery) != self.fingerprint, position.abs_diff(self.position)), keys))
        });
        candidates.min_by_key(|(distance, _)| *distance).map(|(_, keys)| keys).ok_or_else(|| {
            Fault::failure(format!("report \"{name}\" no longer delivers to {destination}"))
                .help("put that [[deliver]] back, or run the report again for its new one")
                .deferred(Deferral::MissingDefinition)
        })
    }
}

/// Stands for what an entry sends, and stays the same when its credentials are mended.
fn fingerprint(delivery: &Delivery) -> String {
    let body = if let Delivery::Webhook(keys) = delivery { keys.body.as_ref() } else { None };
    let [naming, body] = [delivery.naming(), body].map(|template| template.map_or("", |template| template.source()));
    let formats: Vec<&str> = delivery.formats().into_iter().map(|format| format.extension()).collect();
    digest(&[naming, body, &formats.join(",")].join("\0"))
}
