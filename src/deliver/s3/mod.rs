//! Delivery to S3 and compatible stores. An object appears only once it is whole.

mod bucket;
mod credentials;
mod store;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use store::Store;

use super::entry::Entry;
use super::file::NamedFile;
use super::{Checker, Destination, Limit, Packing, Refusals, SendContext, Sender, names, net};
use crate::fault::{Fault, Result};
use crate::project::{Bucket, Delivery, LinkStore, S3Keys, Secret};

/// The longest life of a signed link that S3 allows.
const LINK_LIFE: Duration = Duration::from_secs(7 * 86_400);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct S3 {
    /// These three find the credentials in the definition of the day.
    bucket: String,
    endpoint: Option<String>,
    #[serde(flatten)]
    entry: Entry,
    file: NamedFile,
    #[serde(default)]
    overwrite: bool,
}

impl Bucket<'_> {
    /// Does `work` with a client that an earlier parcel left, or a new one.
    async fn with_store<T, F: Future<Output = Result<T>>>(
        &self,
        sender: &Sender,
        work: impl FnOnce(Store) -> F,
    ) -> Result<T> {
        let secrets = [self.access_key_id.map(|key| &key.value), self.secret_access_key.map(|key| &key.value)];
        let secrets = [secrets[0], secrets[1], self.session_token].map(|secret| secret.map(Secret::expose));
        let place = (self.name.as_str(), self.region, self.endpoint.map(|url| url.as_str()));
        let settings =
            format!("{:?}", (place, secrets, self.ca_file.map(|file| &file.value), self.timeout, self.checksum));
        let done = async {
            let store = match sender.pool.take(&settings) {
                Some(store) => store,
                None => Store::open(self, &sender.root).await?,
            };
            let done = work(store.clone()).await?;
            sender.pool.put(&settings, store);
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

    fn check(keys: &S3Keys, checker: &mut Checker<'_>) {
        Bucket::from(keys).check(checker);
        if keys.path.source().split('/').any(|segment| segment == "..") || keys.path.source().starts_with("s3://") {
            checker.add(Fault::definition("`path` must be a key within the bucket").at(&keys.path.place));
        }
    }

    async fn probe(keys: &S3Keys, sender: &Sender) -> Result<()> {
        Bucket::from(keys).with_store(sender, |store| store.probe(names::fixed_folder(&keys.path))).await
    }

    fn pack(keys: &S3Keys, packing: &Packing<'_>) -> Result<Vec<Self>> {
        let parcel = |file| Self {
            bucket: keys.bucket.value.clone(),
            endpoint: endpoint(keys),
            entry: Entry::of(packing),
            overwrite: keys.overwrite,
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

    fn limit(&self, _: &Sender, context: &SendContext<'_>) -> Option<Limit> {
        let server = format!("{}/{}", self.endpoint.as_deref().unwrap_or("s3:/"), self.bucket);
        Some(Limit { server, rate: self.keys(context).ok()?.rate })
    }

    fn overwrites(&self) -> bool {
        self.overwrite
    }

    async fn exists(&self, sender: &Sender, context: &SendContext<'_>) -> Result<Option<bool>> {
        Bucket::from(self.keys(context)?).with_store(sender, |store| store.exists(&self.file.name)).await
    }

    async fn send(&self, _: &[String], sender: &Sender, context: &SendContext<'_>) -> Result<Refusals> {
        let keys = self.keys(context)?;
        let upload = |store: Store| async move { store.upload(context.folder, &self.file, &self.file.name).await };
        Bucket::from(keys).with_store(sender, upload).await.map(|()| Refusals::new())
    }
}

impl S3 {
    fn keys<'a>(&self, context: &SendContext<'a>) -> Result<&'a S3Keys> {
        self.entry.keys(context, &format!("the bucket {}", self.bucket), |delivery| match delivery {
            Delivery::S3(keys) if keys.bucket.value == self.bucket && endpoint(keys) == self.endpoint => Some(&**keys),
            _ => None,
        })
    }
}

impl LinkStore {
    pub(super) fn check(&self, checker: &mut Checker<'_>) {
        Bucket::from(self).check(checker);
        if let Some(expires) = self.expires.as_ref().filter(|expires| expires.0 > LINK_LIFE) {
            checker.add(Fault::definition("S3 signs a link for at most 7 days").at(&expires.place));
        }
    }

    pub(super) async fn probe(&self, sender: &Sender) -> Result<()> {
        Bucket::from(self).with_store(sender, |store| store.probe(self.folder())).await
    }

    /// Uploads a file of the mail `id`, and gives a signed link to it.
    pub(super) async fn share(
        &self,
        id: &str,
        file: &NamedFile,
        sender: &Sender,
        context: &SendContext<'_>,
    ) -> Result<String> {
        let key = format!("{}/{id}/{}", self.folder(), file.name);
        let share = |store: Store| async move {
            store.upload(context.folder, file, &key).await?;
            store.signed_link(&key, self.expires.as_ref().map_or(LINK_LIFE, |expires| expires.0)).await
        };
        Bucket::from(self).with_store(sender, share).await
    }

    fn folder(&self) -> &str {
        self.prefix.as_deref().unwrap_or("reportd")
    }
}
