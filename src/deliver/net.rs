//! What the remote destinations share: time limits, trust, HTTP and the wording of faults.

use std::error::Error;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use url::{Host, Url};

use crate::fault::{At, Deferral, Fault, OrFail, Result};
use crate::project::Interval;
use crate::project::text_file::read_text;

/// How long a server may keep us waiting at any one step.
#[derive(Clone, Copy)]
pub struct Timeout(pub Duration);

impl Timeout {
    pub fn of(timeout: Option<Interval>) -> Self {
        Self(timeout.map_or(Duration::from_secs(60), |timeout| timeout.0))
    }

    pub async fn wait<T>(self, step: impl Future<Output = T>) -> Result<T> {
        tokio::time::timeout(self.0, step).await.map_err(|_| self.expired())
    }

    /// For a transfer, which may take any time as long as `progress` keeps rising.
    pub async fn wait_while<T>(self, progress: &AtomicU64, transfer: impl Future<Output = T>) -> Result<T> {
        let mut transfer = std::pin::pin!(transfer);
        loop {
            let before = progress.load(Ordering::Relaxed);
            match self.wait(&mut transfer).await {
                Err(_) if progress.load(Ordering::Relaxed) > before => {}
                outcome => return outcome,
            }
        }
    }

    pub fn expired(self) -> Fault {
        Fault::passing(format!("timed out: no answer within {}", Interval(self.0)))
    }
}

/// The certificates of `ca_file`.
pub fn private_roots(root: &Path, ca_file: Option<&At<PathBuf>>) -> Result<Vec<CertificateDer<'static>>> {
    let Some(ca_file) = ca_file else { return Ok(Vec::new()) };
    let file = read_text(root, ca_file).map_err(|fault| fault.at(&ca_file.place))?;
    let certificates: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(file.text.as_bytes()).collect();
    certificates.ok().filter(|certificates| !certificates.is_empty()).ok_or_else(|| {
        Fault::definition(format!("{} holds no certificate", file.name))
            .at(&ca_file.place)
            .help("it must be in PEM, which begins with -----BEGIN CERTIFICATE-----")
    })
}

/// An http or https URL. The text stays out of the fault, since a URL may hold a secret.
pub fn http_url(key: &str, text: &str) -> Result<Url> {
    let wrong = |why: &dyn Display| Fault::definition(format!("`{key}` must be an http or https URL: {why}"));
    let url = Url::parse(text.trim()).map_err(|error| wrong(&error))?;
    if matches!(url.scheme(), "http" | "https") { Ok(url) } else { Err(wrong(&"it begins with something else")) }
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

/// A client for `url` that follows no redirect, and trusts the system's CAs and those of `ca_file`.
pub fn http_client(url: &Url, root: &Path, ca_file: Option<&At<PathBuf>>) -> Result<reqwest::Client> {
    let builder = http_builder(root, ca_file)?;
    if is_loopback(url) { builder.no_proxy() } else { builder }.build().or_fail(|| "cannot set up HTTP")
}

pub fn http_builder(root: &Path, ca_file: Option<&At<PathBuf>>) -> Result<reqwest::ClientBuilder> {
    Ok(reqwest::Client::builder()
        .tls_backend_preconfigured(tls_config(root, ca_file)?)
        .redirect(reqwest::redirect::Policy::none())
        .user_agent(concat!("reportd/", env!("CARGO_PKG_VERSION"))))
}

/// Trusts the system's CAs and those of `ca_file`.
pub fn tls_config(root: &Path, ca_file: Option<&At<PathBuf>>) -> Result<rustls::ClientConfig> {
    static SYSTEM_ROOTS: LazyLock<rustls::RootCertStore> = LazyLock::new(|| {
        let mut roots = rustls::RootCertStore::empty();
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        roots
    });
    let mut roots = SYSTEM_ROOTS.clone();
    for certificate in private_roots(root, ca_file)? {
        roots.add(certificate).or_fail(|| "cannot use `ca_file`")?;
    }
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but the database drivers use it too")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = rustls::ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .or_fail(|| "cannot set up TLS")?
        .with_root_certificates(roots)
        .with_no_client_auth();
    Ok(tls)
}

/// The start of an answer's body. The rest is never read.
pub async fn read_answer(mut response: reqwest::Response) -> Result<String> {
    const MOST: usize = 64 << 10;
    let mut body = Vec::new();
    while body.len() < MOST
        && let Some(chunk) = response.chunk().await.map_err(request_fault)?
    {
        body.extend_from_slice(&chunk);
    }
    Ok(String::from_utf8_lossy(&body).into_owned())
}

/// A fault for an answer that is no success. Overload and server faults may pass.
pub fn status_fault(status: reqwest::StatusCode, detail: &str) -> Fault {
    let message = format!("it answered {status}{}{detail}", if detail.is_empty() { "" } else { ": " });
    match status.as_u16() {
        408 | 425 | 429 | 500 | 502.. => Fault::passing(message),
        _ => Fault::failure(message),
    }
}

/// Like [`status_fault`], and knows an answer that asks for fewer requests.
pub fn answer_fault(status: reqwest::StatusCode, retry_after: Option<Duration>, detail: &str) -> Fault {
    let fault = status_fault(status, detail);
    match (status.as_u16(), retry_after) {
        (429, _) | (503, Some(_)) => fault.deferred(Deferral::Throttled(retry_after)),
        _ => fault,
    }
}

/// `Retry-After` is a number of seconds, or a date.
pub fn retry_after(headers: &reqwest::header::HeaderMap) -> Option<Duration> {
    let text = headers.get(reqwest::header::RETRY_AFTER)?.to_str().ok()?.trim();
    let until = || {
        let time = jiff::fmt::rfc2822::parse(text).ok()?.timestamp();
        Some(u64::try_from(time.as_second() - jiff::Timestamp::now().as_second()).unwrap_or(0))
    };
    text.parse().ok().or_else(until).map(Duration::from_secs)
}

pub fn request_fault(error: reqwest::Error) -> Fault {
    connection_fault(&error.without_url())
}

/// A connection that could not be made or was lost. That may pass, unless TLS was refused.
pub fn connection_fault(error: &dyn Error) -> Fault {
    // Each library wraps rustls's errors in its own way, but all keep their text.
    let cause = std::iter::successors(Some(error), |error| (*error).source()).last().unwrap_or(error).to_string();
    if cause.contains("invalid peer certificate") {
        let fault = Fault::failure(format!("its TLS certificate is not trusted: {cause}"));
        let has_unknown_ca = cause.contains("UnknownIssuer") || cause.contains("BadSignature");
        if has_unknown_ca { fault.help("if a private CA signed it, name that CA in `ca_file`") } else { fault }
    } else if cause.contains("received corrupt message") {
        Fault::failure(format!("it does not speak TLS on this port: {cause}"))
    } else if ["Broken pipe", "reset by peer", "connection closed", "close_notify"]
        .iter()
        .any(|sign| cause.contains(sign))
    {
        Fault::passing(format!("the connection was lost: {cause}"))
    } else {
        Fault::passing(cause)
    }
}

/// A server's words on one short line, without any of `secrets` that it may have echoed.
pub fn quote<'a>(words: &str, secrets: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 400;
    let secrets = secrets.into_iter().filter(|secret| !secret.is_empty());
    let words = secrets.fold(words.to_owned(), |words, secret| words.replace(secret, "***"));
    let words = words.replace(char::is_control, " ");
    words.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(MOST).collect()
}

/// Text as one segment of a URL's path, or one value of its query.
pub fn url_part(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    utf8_percent_encode(text, RESERVED).to_string()
}
