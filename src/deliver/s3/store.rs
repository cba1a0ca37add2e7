//! One bucket through object_store. A request is repeated a few times, so that one lost part does not cost the rest.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey, Checksum};
use object_store::client::{HttpClient, HttpConnector, HttpError};
use object_store::path::Path as Key;
use object_store::signer::Signer;
use object_store::{Attribute, Attributes, ClientOptions, MultipartUpload, ObjectStore, ObjectStoreExt, PutPayload};
use object_store::{RetryConfig, StaticCredentialProvider};
use tokio::fs::File;
use tokio::io::AsyncReadExt;

use super::bucket::endpoint_url;
use super::credentials;
use crate::deliver::file::NamedFile;
use crate::deliver::net::{self, Timeout};
use crate::deliver::pool::Connection;
use crate::fault::{Deferral, Fault, FaultKind, OrFail, Result};
use crate::project::Bucket;

/// S3's smallest part, and its most parts.
const PART_BYTES: u64 = 5 << 20;
const MOST_PARTS: u64 = 10_000;
const PARTS_IN_FLIGHT: usize = 3;
const REPEATS: usize = 3;
/// Away from AWS nothing answers at the instance's address.
const CREDENTIALS_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Store {
    client: AmazonS3,
    timeout: Timeout,
}

impl Connection for Store {}

/// Gives object_store a client with our TLS settings.
#[derive(Debug)]
struct Connector(reqwest::Client);

impl HttpConnector for Connector {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.0.clone()))
    }
}

impl Store {
    pub(super) async fn open(bucket: &Bucket<'_>, root: &Path) -> Result<Self> {
        let retry = RetryConfig { max_retries: REPEATS, ..RetryConfig::default() };
        let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket.name.as_str()).with_retry(retry);
        if bucket.checksum {
            // A bucket with Object Lock takes nothing without one.
            builder = builder.with_checksum_algorithm(Checksum::SHA256);
        }
        if let Some(region) = bucket.region {
            builder = builder.with_region(region);
        }
        let mut http = net::http_builder(root, bucket.ca_file)?;
        let endpoint = bucket.endpoint.map(|endpoint| endpoint.value.clone());
        let endpoint = endpoint.or_else(|| builder.get_config_value(&AmazonS3ConfigKey::S3Endpoint));
        if let Some(endpoint) = endpoint.or_else(|| builder.get_config_value(&AmazonS3ConfigKey::Endpoint)) {
            let url = endpoint_url(&endpoint)?;
            http = if net::is_loopback(&url) { http.no_proxy() } else { http };
            builder = builder.with_config(AmazonS3ConfigKey::S3Endpoint, url);
        }
        if let Some(credential) = credentials::find(bucket, root)? {
            builder = builder.with_credentials(Arc::new(StaticCredentialProvider::new(credential)));
        }
        let connector = Connector(http.build().or_fail(|| "cannot set up HTTP")?);
        let client = builder.with_http_connector(connector).build().or_fail(|| "cannot set up its client")?;

        let found = Timeout(CREDENTIALS_WAIT).wait(client.credentials().get_credential()).await;
        found.and_then(|found| found.map_err(store_fault)).map_err(|fault| {
            fault
                .context("cannot get credentials")
                .help("set `access_key_id` and `secret_access_key`, or AWS's variables")
        })?;
        Ok(Self { client, timeout: Timeout::of(bucket.timeout) })
    }

    /// Begins an upload and takes it back, which needs the right to write and leaves no object.
    pub async fn probe(self, folder: &str) -> Result<()> {
        let key = key(&format!("{folder}/.reportd-check"))?;
        let mut upload = self.step(self.client.put_multipart_opts(&key, Default::default())).await?;
        let _the_right_to_abort_is_optional = self.step(upload.abort()).await;
        Ok(())
    }

    /// `None` if the credentials may only write.
    pub async fn exists(self, path: &str) -> Result<Option<bool>> {
        match self.timeout.wait(self.client.head(&key(path)?)).await? {
            Ok(_) => Ok(Some(true)),
            Err(object_store::Error::NotFound { .. }) => Ok(Some(false)),
            Err(error) => match store_fault(error) {
                fault if fault.kind() == FaultKind::Passing => Err(fault),
                _ => Ok(None),
            },
        }
    }

    pub async fn upload(&self, folder: &Path, item: &NamedFile, path: &str) -> Result<()> {
        let (key, unreadable) = (key(path)?, || format!("cannot read the kept file {}", item.kept));
        let mut file = File::open(folder.join(&item.kept)).await.or_fail(unreadable)?;
        let size = file.metadata().await.or_fail(unreadable)?.len();
        let attributes = Attributes::from_iter([(Attribute::ContentType, item.media_type.clone())]);
        let sent = async {
            if size <= PART_BYTES {
                let whole = read_part(&mut file, size).await?;
                return self.step(self.client.put_opts(&key, whole, attributes.into())).await.map(drop);
            }
            let mut upload = self.step(self.client.put_multipart_opts(&key, attributes.into())).await?;
            let sent = self.send_parts(&mut file, size, upload.as_mut()).await;
            if sent.is_err() {
                let _the_first_fault_matters = self.step(upload.abort()).await;
            }
            sent
        };
        sent.await.map_err(|fault| fault.context(format!("cannot upload {key}")))
    }

    async fn send_parts(&self, file: &mut File, size: u64, upload: &mut dyn MultipartUpload) -> Result<()> {
        let part_bytes = PART_BYTES.max(size.div_ceil(MOST_PARTS));
        let (mut in_flight, mut left) = (FuturesUnordered::new(), size);
        loop {
            while left > 0 && in_flight.len() < PARTS_IN_FLIGHT {
                let length = left.min(part_bytes);
                let part = read_part(file, length).await?;
                in_flight.push(self.step(upload.put_part(part)));
                left -= length;
            }
            match in_flight.next().await {
                Some(sent) => sent?,
                None => return self.step(upload.complete()).await.map(drop),
            }
        }
    }

    pub async fn signed_link(&self, path: &str, life: Duration) -> Result<String> {
        Ok(self.step(self.client.signed_url(reqwest::Method::GET, &key(path)?, life)).await?.into())
    }

    async fn step<T>(&self, request: impl Future<Output = object_store::Result<T>>) -> Result<T> {
        self.timeout.wait(request).await?.map_err(store_fault)
    }
}

/// In small blocks, which the allocator uses again; whole parts would pile up in each thread's arena.
async fn read_part(file: &mut File, length: u64) -> Result<PutPayload> {
    const BLOCK_BYTES: u64 = 64 << 10;
    let mut blocks = Vec::new();
    for start in (0..length).step_by(BLOCK_BYTES as usize) {
        let mut block = vec![0; BLOCK_BYTES.min(length - start) as usize];
        file.read_exact(&mut block).await.or_fail(|| "cannot read the kept file")?;
        blocks.push(axum::body::Bytes::from(block));
    }
    Ok(blocks.into_iter().collect())
}

fn key(path: &str) -> Result<Key> {
    let segments: Vec<&str> = path.split('/').filter(|segment| !matches!(*segment, "" | ".")).collect();
    Key::parse(segments.join("/")).or_fail(|| "this is no key")
}

/// object_store keeps the status and the body of an answer only in its message.
fn store_fault(error: object_store::Error) -> Fault {
    let mut causes = std::iter::successors(Some(&error as &dyn Error), |error| (*error).source());
    if let Some(transport) = causes.find(|cause| cause.is::<HttpError>()) {
        return net::connection_fault(transport);
    }
    let text = error.to_string();
    // Only these two: the rest of the body can repeat the request, with its token.
    let element = |name: &str| Some(text.split_once(&format!("<{name}>"))?.1.split_once('<')?.0);
    let detail = net::quote(&["Code", "Message"].into_iter().filter_map(element).collect::<Vec<_>>().join(": "), []);
    let status = text.split_once("non-2xx status code: ").and_then(|(_, rest)| rest.get(..3)?.parse().ok());
    match status {
        _ if element("Code") == Some("SlowDown") => Fault::passing(detail).deferred(Deferral::Throttled(None)),
        _ if matches!(element("Code"), Some("RequestTimeout" | "InternalError")) => Fault::passing(detail),
        Some(status) => net::answer_fault(status, None, &detail),
        None if text.contains("redirect") => Fault::failure("it is in another region").help("set `region`"),
        None => Fault::failure(net::quote(text.split('<').next().unwrap_or_default(), []) + &detail),
    }
}
