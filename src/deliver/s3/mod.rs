//! Delivery to S3 and compatible stores. An object appears only once it is whole.

mod credentials;
mod store;

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use store::Store;

use super::entry::Entry;
use super::packing::Item;
use super::{Checking, Courier, Destination, Dispatch, Packing, Refusals, names, net};
use crate::fault::{At, Fault, Result};
use crate::project::{Delivery, Interval, LinkStore, S3Keys, Secret};

/// The longest life of a signed link that S3 allows.
const LINK_LIFE: Duration = Duration::from_secs(7 * 86_400);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct S3 {
    /// These three find the credentials in the definition of the day.
    bucket: String,
    endpoint: Option<String>,
    #[serde(flatten)]
    entry: Entry,
    file: Item,
}

/// How a bucket is reached, whether a delivery or `[mail.s3]` names it.
struct Bucket<'a> {
    name: &'a At<String>,
    region: Option<&'a str>,
    endpoint: Option<&'a At<String>>,
    access_key_id: Option<&'a At<Secret>>,
    secret_access_key: Option<&'a At<Secret>>,
    session_token: Option<&'a Secret>,
    ca_file: Option<&'a At<PathBuf>>,
    timeout: Option<Interval>,
}

macro_rules! bucket_from {
    ($($keys:ty),+) => {$(
        impl<'a> From<&'a $keys> for Bucket<'a> {
            fn from(keys: &'a $keys) -> Self {
                Self {
                    name: &keys.bucket,
                    region: keys.region.as_deref(),
                    endpoint: keys.endpoint.as_ref(),
                    access_key_id: keys.access_key_id.as_ref(),
                    secret_access_key: keys.secret_access_key.as_ref(),
                    session_token: keys.session_token.as_ref(),
                    ca_file: keys.ca_file.as_ref(),
                    timeout: keys.timeout,
                }
            }
        }
    )+};
}

bucket_from!(S3Keys, LinkStore);

impl Bucket<'_> {
    fn check(&self, checking: &mut Checking<'_>) {
        if !store::is_plain_name(self.name) {
            let fault = Fault::definition("`bucket` must be the bucket's name alone").at(&self.name.place);
            checking.add(fault.help("it is no URL and no template, and folders belong in the path"));
        }
        if self.region.is_some_and(|region| !store::is_plain_name(region)) {
            checking.add(Fault::definition("`region` must be a name such as \"eu-central-1\""));
        }
        if let Some(endpoint) = self.endpoint {
            checking.require(store::endpoint_url(endpoint).map_err(|fault| fault.at(&endpoint.place)));
        }
        if let (Some(alone), None) | (None, Some(alone)) = (self.access_key_id, self.secret_access_key) {
            checking.add(Fault::definition("`access_key_id` and `secret_access_key` go together").at(&alone.place));
        }
        checking.ca_file(self.ca_file);
    }

    /// Does `work` with a client that an earlier parcel left, or a new one.
    async fn with_store<T, F: Future<Output = Result<T>>>(
        &self,
        courier: &Courier,
        work: impl FnOnce(Store) -> F,
    ) -> Result<T> {
        let secrets = [self.access_key_id.map(|key| &key.value), self.secret_access_key.map(|key| &key.value)];
        let secrets = [secrets[0], secrets[1], self.session_token].map(|secret| secret.map(Secret::expose));
        let place = (self.name.as_str(), self.region, self.endpoint.map(|url| url.as_str()));
        let settings = format!("{:?}", (place, secrets, self.ca_file.map(|file| &file.value), self.timeout));
        let done = async {
            let store = match courier.s3.take(&settings) {
                Some(store) => store,
                None => Store::open(self, &courier.root).await?,
            };
            let done = work(store.clone()).await?;
            courier.s3.put(&settings, store);
            Ok(done)
        };
        done.await.map_err(|fault: Fault| fault.context(format!("the bucket {}", self.name)))
    }
}

fn endpoint(keys: &S3Keys) -> Option<String> {
    Some(net::http_url("endpoint", keys.endpoint.as_ref()?).ok()?.origin().ascii_serialization())
}

impl Destination for S3 {
    type Keys = S3Keys;

    fn check(keys: &S3Keys, checking: &mut Checking<'_>) {
        Bucket::from(keys).check(checking);
        if keys.path.source().split('/').any(|segment| segment == "..") || keys.path.source().starts_with("s3://") {
            checking.add(Fault::definition("`path` must be a key within the bucket").at(&keys.path.place));
        }
    }

    async fn probe(keys: &S3Keys, courier: &Courier) -> Result<()> {
        Bucket::from(keys).with_store(courier, |store| store.probe(names::fixed_folder(&keys.path))).await
    }

    fn pack(keys: &S3Keys, packing: &Packing<'_>) -> Result<Vec<Self>> {
        let parcel = |file| Self {
            bucket: keys.bucket.value.clone(),
            endpoint: endpoint(keys),
            entry: Entry::of(packing),
            file,
        };
        Ok(packing.items()?.into_iter().map(parcel).collect())
    }

    fn via(&self) -> &'static str {
        "s3"
    }

    fn targets(&self) -> Vec<String> {
        let store = self.endpoint.as_ref().map_or_else(|| "s3:/".to_owned(), String::clone);
        vec![format!("{store}/{}/{}", self.bucket, self.file.name.trim_start_matches('/'))]
    }

    fn kept_files(&self) -> Vec<String> {
        vec![self.file.kept.clone()]
    }

    async fn send(&self, _: &[String], courier: &Courier, dispatch: &Dispatch<'_>) -> Result<Refusals> {
        let keys = self.entry.keys(dispatch, &format!("the bucket {}", self.bucket), |delivery| match delivery {
            Delivery::S3(keys) if keys.bucket.value == self.bucket && endpoint(keys) == self.endpoint => Some(&**keys),
            _ => None,
        })?;
        let upload = |store: Store| async move { store.upload(dispatch.folder, &self.file, &self.file.name).await };
        Bucket::from(keys).with_store(courier, upload).await.map(|()| Refusals::new())
    }
}

impl LinkStore {
    pub(super) fn check(&self, checking: &mut Checking<'_>) {
        Bucket::from(self).check(checking);
        if let Some(expires) = self.expires.as_ref().filter(|expires| expires.0 > LINK_LIFE) {
            checking.add(Fault::definition("S3 signs a link for at most 7 days").at(&expires.place));
        }
    }

    pub(super) async fn probe(&self, courier: &Courier) -> Result<()> {
        Bucket::from(self).with_store(courier, |store| store.probe(self.folder())).await
    }

    /// Uploads a file of the mail `id`, and gives a signed link to it.
    pub(super) async fn share(
        &self,
        id: &str,
        file: &Item,
        courier: &Courier,
        dispatch: &Dispatch<'_>,
    ) -> Result<String> {
        let key = format!("{}/{id}/{}", self.folder(), file.name);
        let share = |store: Store| async move {
            store.upload(dispatch.folder, file, &key).await?;
            store.signed_link(&key, self.expires.as_ref().map_or(LINK_LIFE, |expires| expires.0)).await
        };
        Bucket::from(self).with_store(courier, share).await
    }

    fn folder(&self) -> &str {
        self.prefix.as_deref().unwrap_or("reportd")
    }
}
