//! The signed link that a mail has in place of a large file.

use axum::http::{Method, StatusCode, Uri};
use jiff::Timestamp;

use super::Console;
use super::address::Address;
use super::problem::{Answer, Problem};

/// Whether the request is such a link, and opens its file without a sign-in.
pub async fn is_signed(console: &Console, method: &Method, uri: &Uri) -> Answer<bool> {
    let query = Address::parse(uri.query().unwrap_or_default());
    let parts = || {
        let (run, file) = uri.path().strip_prefix("/runs/")?.split_once("/files/")?;
        let file = percent_encoding::percent_decode_str(file).decode_utf8().ok()?;
        Some((run.parse().ok()?, file, query.get("expires")?.parse().ok()?, query.get("signature")?))
    };
    let Some((run, file, expires, signature)) = parts().filter(|_| matches!(*method, Method::GET | Method::HEAD))
    else {
        return Ok(false);
    };
    match console.engine.definitions().sender.is_own_link(run, &file, expires, signature).await? {
        true if expires < Timestamp::now().as_second() => Err(Problem::new(StatusCode::GONE, "this link has expired")),
        is_own => Ok(is_own),
    }
}
