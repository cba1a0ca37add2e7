//! The body and headers of a webhook's request. The signature follows Standard Webhooks (standardwebhooks.com).

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use sha2::Sha256;

use crate::deliver::content::{Content, Encoding};
use crate::deliver::file::NamedFile;
use crate::fault::{Fault, OrFail, Result};
use crate::project::WebhookKeys;

const OWN_HEADERS: [&str; 7] = [
    "host",
    "content-length",
    "transfer-encoding",
    "idempotency-key",
    "webhook-id",
    "webhook-timestamp",
    "webhook-signature",
];

/// The media type and the bytes: JSON alone, or a form with the JSON and then the files.
pub fn body(json: String, files: &[NamedFile], folder: &Path, boundary: &str) -> Result<(String, Content)> {
    let mut content = Content::default();
    if files.is_empty() {
        content.push_text(json);
        return Ok(("application/json".to_owned(), content));
    }
    let head = |name: &str, media_type: &str| {
        format!("--{boundary}\r\nContent-Disposition: form-data; name={name}\r\nContent-Type: {media_type}\r\n\r\n")
    };
    content.push_text(head("\"summary\"", "application/json") + &json + "\r\n");
    for file in files {
        let name = file.name.replace(|c: char| c.is_control() || matches!(c, '"' | '\\'), "_");
        content.push_text(head(&format!("\"files\"; filename=\"{name}\""), &file.media_type));
        content.push_file(&folder.join(&file.kept), Encoding::Binary)?;
        content.push_text("\r\n");
    }
    content.push_text(format!("--{boundary}--\r\n"));
    Ok((format!("multipart/form-data; boundary={boundary}"), content))
}

/// The headers that the definition adds.
pub fn headers(keys: &WebhookKeys) -> Result<HeaderMap> {
    let mut headers = HeaderMap::new();
    for (name, value) in &keys.headers {
        let wrong = |problem: &str| Fault::definition(format!("the header \"{name}\" {problem}")).at(&value.place);
        let name = HeaderName::try_from(name).map_err(|_| wrong("has a character that a name cannot have"))?;
        if OWN_HEADERS.contains(&name.as_str()) {
            return Err(wrong("is one that reportd sets itself"));
        }
        let value = HeaderValue::try_from(value.expose().trim()).map_err(|_| wrong("must be one line of text"))?;
        headers.try_insert(name, value).map_err(|_| wrong("is one too many"))?;
    }
    Ok(headers)
}

/// A secret in the standard's own form, `whsec_` and base64, stands for those bytes.
pub fn signing_key(keys: &WebhookKeys) -> Result<Option<Vec<u8>>> {
    let Some(secret) = &keys.secret else { return Ok(None) };
    let key = match secret.expose().strip_prefix("whsec_") {
        Some(encoded) => STANDARD.decode(encoded).ok(),
        None => Some(secret.expose().into()),
    };
    let wrong = || Fault::definition("`secret` is empty, or what follows whsec_ is not base64").at(&secret.place);
    key.filter(|key| !key.is_empty()).map(Some).ok_or_else(wrong)
}

/// The headers that say which delivery this is and, with a key, who sent it. Signing reads the files once more.
pub fn identity(id: &str, key: Option<&[u8]>, content: &Content) -> Result<HeaderMap> {
    let now = jiff::Timestamp::now().as_second();
    let mut pairs =
        vec![("idempotency-key", id.to_owned()), ("webhook-id", id.to_owned()), ("webhook-timestamp", now.to_string())];
    if let Some(key) = key {
        pairs.push(("webhook-signature", signature(key, id, now, content)?));
    }
    let header = |(name, value)| Ok((HeaderName::from_static(name), HeaderValue::try_from(value).or_fail(|| name)?));
    pairs.into_iter().map(header).collect()
}

fn signature(key: &[u8], id: &str, time: i64, content: &Content) -> Result<String> {
    let mut mac = Hmac::<Sha256>::new_from_slice(key).or_fail(|| "cannot use `secret`")?;
    mac.update(format!("{id}.{time}.").as_bytes());
    for chunk in content.chunks() {
        mac.update(&chunk.or_fail(|| "cannot read a kept file")?);
    }
    Ok(format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes())))
}

/// What an error page might echo, and must not carry into the ledger. Short words are no secrets.
pub fn secrets<'a>(keys: &'a WebhookKeys, url: &'a url::Url) -> impl Iterator<Item = &'a str> {
    let headers = keys.headers.values().flat_map(|value| value.expose().split(' '));
    let url = url[url::Position::BeforePath..].split(['/', '?', '&', '=']).chain(url.password());
    headers.chain(url).filter(|word| word.len() >= 6)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::keys::from_toml;

    #[test]
    fn a_secret_in_the_standard_form_is_decoded() {
        let key = |secret: &str| signing_key(&from_toml(&format!("url = 'https://example.com'\nsecret = '{secret}'")));
        assert_eq!(key("whsec_YWJj").unwrap(), key("abc").unwrap());
        assert!(key("whsec_%").is_err() && key("").is_err());
    }
}
