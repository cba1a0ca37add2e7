//! The keys that name an S3 bucket, which a delivery and `[mail.s3]` share.

use std::path::PathBuf;

use crate::fault::At;
use crate::project::{Interval, Secret};

/// How a bucket is reached.
#[cfg_attr(not(feature = "s3"), allow(dead_code))]
pub struct Bucket<'a> {
    pub name: &'a At<String>,
    pub region: Option<&'a str>,
    pub endpoint: Option<&'a At<String>>,
    pub access_key_id: Option<&'a At<Secret>>,
    pub secret_access_key: Option<&'a At<Secret>>,
    pub session_token: Option<&'a Secret>,
    pub ca_file: Option<&'a At<PathBuf>>,
    pub timeout: Option<Interval>,
    pub checksum: bool,
}

/// Has the macro `$declare` declare a table with its own keys and a bucket's. Serde's `flatten` would lose their places.
macro_rules! with_bucket_keys {
    ($declare:ident, $name:ident { $($keys:tt)* }) => {
        $declare!($name {
            /// The bucket's name.
            pub bucket: At<String>,
            $($keys)*
            /// The default is `AWS_REGION`, or else `us-east-1`.
            pub region: Option<String>,
            /// The URL of a store other than Amazon's.
            pub endpoint: Option<At<String>>,
            /// Without it, credentials come from `AWS_…` variables, a profile, a web identity, the container or the instance.
            pub access_key_id: Option<At<Secret>>,
            /// Goes with `access_key_id`.
            pub secret_access_key: Option<At<Secret>>,
            /// For temporary credentials.
            pub session_token: Option<Secret>,
            /// A PEM file with the certificate of a private CA.
            pub ca_file: Option<At<PathBuf>>,
            /// With `false` an upload carries no SHA-256 checksum, for a store that refuses one.
            pub checksum: Option<bool>,
            /// How long the store may take over any one request. The default is 60s.
            pub timeout: Option<Interval>,
        });

        impl<'a> From<&'a $name> for $crate::project::Bucket<'a> {
            fn from(keys: &'a $name) -> Self {
                Self {
                    name: &keys.bucket,
                    region: keys.region.as_deref(),
                    endpoint: keys.endpoint.as_ref(),
                    access_key_id: keys.access_key_id.as_ref(),
                    secret_access_key: keys.secret_access_key.as_ref(),
                    session_token: keys.session_token.as_ref(),
                    ca_file: keys.ca_file.as_ref(),
                    timeout: keys.timeout,
                    checksum: keys.checksum.unwrap_or(true),
                }
            }
        }
    };
}
pub(crate) use with_bucket_keys;
