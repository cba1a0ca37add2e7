//! TLS to a database server, which accepts the certificates that the server's own client accepts.

mod certificate;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::WebPkiSupportedAlgorithms;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore};
use rustls::{SignatureScheme, SupportedProtocolVersion};

pub use self::certificate::Certificate;
use crate::fault::{Fault, OrFail, Result};

static SYSTEM_ROOTS: LazyLock<RootCertStore> = LazyLock::new(|| {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    roots
});

/// What is checked of the server's certificate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verify {
    Nothing,
    Authority,
    AuthorityAndName,
}

pub struct TlsSettings {
    pub verify: Verify,
    /// Trusted beside the system's authorities.
    pub authority: Option<PathBuf>,
    /// The client's certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    pub versions: Vec<&'static SupportedProtocolVersion>,
}

impl TlsSettings {
    pub fn client_config(&self) -> Result<ClientConfig> {
        #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but every other client here uses it too")]
        let provider = rustls::crypto::ring::default_provider();
        let authority = self.authority.as_deref().filter(|_| self.verify != Verify::Nothing);
        let private = authority.map(certificates).transpose()?.unwrap_or_default();
        let verifier =
            Verifier { verify: self.verify, private, algorithms: provider.signature_verification_algorithms };
        let builder = ClientConfig::builder_with_provider(Arc::new(provider)).with_protocol_versions(&self.versions);
        let builder = builder.map_err(failed)?.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
        let Some((certificate, key)) = &self.identity else { return Ok(builder.with_no_client_auth()) };
        let key = PrivateKeyDer::from_pem_file(key).or_fail(|| format!("cannot read the key {}", key.display()))?;
        builder.with_client_auth_cert(certificates(certificate)?, key).or_fail(|| "cannot use the client's certificate")
    }
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let all = CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let all = all.or_fail(|| format!("cannot read {}", file.display()))?;
    if all.is_empty() {
        return Err(Fault::failure(format!("{} holds no certificate in PEM", file.display())));
    }
    Ok(all)
}

pub fn failed(cause: impl Display) -> Fault {
    Fault::failure(format!("TLS failed: {cause}"))
        .help("give a private certificate authority as `ca_file`, or see the URL's sslmode")
}

#[derive(Debug)]
struct Verifier {
    verify: Verify,
    /// From the data source's own file.
    private: Vec<CertificateDer<'static>>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    fn check_chain(&self, own: &CertificateDer<'_>, chain: &[CertificateDer<'_>], now: UnixTime) -> Result<(), Error> {
        let certificate = parse(own)?;
        let is_issuer = |authority: &CertificateDer<'_>| {
            parse(authority).is_ok_and(|authority| {
                authority.is_valid_at(jiff::Timestamp::now())
                    && certificate.is_issued_by(&authority, self.algorithms.all)
            })
        };
        // The two cases that rustls refuses, and that rest on nothing but the user's own file.
        if self.private.iter().any(|trusted| trusted == own || certificate.is_version_1 && is_issuer(trusted)) {
            let is_current = certificate.is_valid_at(jiff::Timestamp::now());
            return if is_current { Ok(()) } else { Err(CertificateError::Expired.into()) };
        }
        let mut roots = SYSTEM_ROOTS.clone();
        roots.add_parsable_certificates(self.private.iter().cloned());
        let own = ParsedCertificate::try_from(own)?;
        verify_server_cert_signed_by_trust_anchor(&own, &roots, chain, now, self.algorithms.all)
    }

    /// In TLS 1.3 a scheme stands for its first algorithm alone.
    fn check_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
        tried: usize,
    ) -> Result<HandshakeSignatureValid, Error> {
        let certificate = parse(own)?;
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = schemes.flat_map(|(_, algorithms)| algorithms.iter().take(tried));
        match algorithms.any(|algorithm| certificate.has_signed(message, signed.signature(), *algorithm)) {
            true => Ok(HandshakeSignatureValid::assertion()),
            false => Err(CertificateError::BadSignature.into()),
        }
    }
}

fn parse<'a>(der: &'a CertificateDer<'_>) -> Result<Certificate<'a>, Error> {
    Certificate::parse(der).ok_or(CertificateError::BadEncoding.into())
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.verify != Verify::Nothing {
            self.check_chain(own, chain, now)?;
        }
        if self.verify == Verify::AuthorityAndName && !parse(own)?.names(&host.to_str()) {
            return Err(CertificateError::NotValidForName.into());
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.check_signature(message, own, signed, usize::MAX)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        use SignatureScheme::{RSA_PKCS1_SHA256, RSA_PKCS1_SHA384, RSA_PKCS1_SHA512};
        if [RSA_PKCS1_SHA256, RSA_PKCS1_SHA384, RSA_PKCS1_SHA512].contains(&signed.scheme) {
            return Err(CertificateError::BadSignature.into());
        }
        self.check_signature(message, own, signed, 1)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
