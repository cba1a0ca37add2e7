//! Checks of the keys that name a bucket.

use crate::deliver::checker::Checker;
use crate::deliver::net;
use crate::fault::{Fault, Result};
use crate::project::Bucket;

impl Bucket<'_> {
    pub(super) fn check(&self, checker: &mut Checker<'_>) {
        if !is_plain_name(self.name) {
            let fault = Fault::definition("`bucket` must be the bucket's name alone").at(&self.name.place);
            checker.add(fault.help("it is no URL and no template, and folders belong in the path"));
        }
        if self.region.is_some_and(|region| !is_plain_name(region)) {
            checker.add(Fault::definition("`region` must be a name such as \"eu-central-1\""));
        }
        if let Some(endpoint) = self.endpoint {
            checker.require(endpoint_url(endpoint).map_err(|fault| fault.at(&endpoint.place)));
        }
        if let (Some(alone), None) | (None, Some(alone)) = (self.access_key_id, self.secret_access_key) {
            checker.add(Fault::definition("`access_key_id` and `secret_access_key` go together").at(&alone.place));
        }
        checker.ca_file(self.ca_file);
    }
}

fn is_plain_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_'))
}

pub fn endpoint_url(text: &str) -> Result<url::Url> {
    let url = net::http_url("endpoint", text)?;
    let is_plain = url.username().is_empty() && url.query().is_none() && url.fragment().is_none();
    if is_plain && url.as_str().parse::<axum::http::Uri>().is_ok() {
        return Ok(url);
    }
    Err(Fault::definition("`endpoint` must be a plain URL, such as \"https://s3.example.com\""))
}
