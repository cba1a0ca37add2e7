//! The few parts of an X.509 certificate that matter here.
//!
//! rustls reads only certificates that would do for the web. PostgreSQL's manual has people make others: of version 1,
//! without alternative names, or marked as their own authority.

use std::net::IpAddr;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use rustls::pki_types::SignatureVerificationAlgorithm;
use sha2::{Digest, Sha256, Sha384, Sha512};

const VERSION_TAG: u8 = 0xa0;
const EXTENSIONS_TAG: u8 = 0xa3;
const DNS_NAME_TAG: u8 = 0x82;
const IP_ADDRESS_TAG: u8 = 0x87;
const COMMON_NAME: &[u8] = &[0x55, 4, 3];
const ALTERNATIVE_NAMES: &[u8] = &[0x55, 0x1d, 0x11];

/// One element of DER.
#[derive(Clone, Copy)]
struct Element<'a> {
    tag: u8,
    content: &'a [u8],
    whole: &'a [u8],
}

/// The elements that follow each other in `bytes`, up to the first that is malformed.
fn elements(mut bytes: &[u8]) -> impl Iterator<Item = Element<'_>> {
    std::iter::from_fn(move || {
        let &[tag, first, ref rest @ ..] = bytes else { return None };
        let (length, rest) = match first {
            ..=0x7f => (usize::from(first), rest),
            0x81..=0x83 => {
                let (digits, rest) = rest.split_at_checked(usize::from(first & 3))?;
                (digits.iter().fold(0, |length, digit| length << 8 | usize::from(*digit)), rest)
            }
            _ => return None,
        };
        let (content, rest) = rest.split_at_checked(length)?;
        let whole = &bytes[..bytes.len() - rest.len()];
        bytes = rest;
        Some(Element { tag, content, whole })
    })
}

pub struct Certificate<'a> {
    whole: &'a [u8],
    signed: &'a [u8],
    signature_algorithm: &'a [u8],
    signature: &'a [u8],
    pub is_version_1: bool,
    issuer: &'a [u8],
    validity: &'a [u8],
    subject: &'a [u8],
    key_algorithm: &'a [u8],
    key: &'a [u8],
    extensions: &'a [u8],
}

impl<'a> Certificate<'a> {
    pub fn parse(der: &'a [u8]) -> Option<Self> {
        let mut parts = elements(elements(der).next()?.content);
        let (signed, signature_algorithm, signature) = (parts.next()?, parts.next()?, parts.next()?);
        let mut fields = elements(signed.content).peekable();
        let is_version_1 = fields.next_if(|field| field.tag == VERSION_TAG).is_none();
        let (issuer, validity, subject) = (fields.nth(2)?, fields.next()?, fields.next()?);
        let mut key = elements(fields.next()?.content);
        let extensions = fields.find(|field| field.tag == EXTENSIONS_TAG);
        Some(Self {
            whole: der,
            signed: signed.whole,
            signature_algorithm: signature_algorithm.content,
            // A string of bits begins with the count of those that are unused.
            signature: signature.content.strip_prefix(&[0])?,
            is_version_1,
            issuer: issuer.content,
            validity: validity.content,
            subject: subject.content,
            key_algorithm: key.next()?.content,
            key: key.next()?.content.strip_prefix(&[0])?,
            extensions: extensions.and_then(|field| elements(field.content).next()).map_or(&[], |list| list.content),
        })
    }

    /// Whether its key made this signature of `message`.
    pub fn has_signed(&self, message: &[u8], signature: &[u8], by: &dyn SignatureVerificationAlgorithm) -> bool {
        by.public_key_alg_id().as_ref() == self.key_algorithm
            && by.verify_signature(self.key, message, signature).is_ok()
    }

    pub fn is_issued_by(&self, authority: &Certificate<'_>, known: &[&dyn SignatureVerificationAlgorithm]) -> bool {
        let mut algorithms = known.iter().filter(|known| known.signature_alg_id().as_ref() == self.signature_algorithm);
        self.issuer == authority.subject
            && algorithms.any(|algorithm| authority.has_signed(self.signed, self.signature, *algorithm))
    }

    pub fn is_valid_at(&self, now: Timestamp) -> bool {
        let time = |element: Element<'_>| {
            let text = std::str::from_utf8(element.content).ok()?;
            let century = match text.len() {
                13 if text < "50" => "20",
                13 => "19",
                _ => "",
            };
            Offset::UTC.to_timestamp(DateTime::strptime("%Y%m%d%H%M%SZ", format!("{century}{text}")).ok()?).ok()
        };
        let mut times = elements(self.validity);
        let (start, end) = (times.next().and_then(time), times.next());
        // The usual "never" is later than a timestamp reaches.
        let has_not_ended =
            |end: Element<'_>| end.content.starts_with(b"9999") || time(end).is_some_and(|end| now <= end);
        start.is_some_and(|start| start <= now) && end.is_some_and(has_not_ended)
    }

    /// By libpq's rules: the common name counts unless there is an alternative name of the host's kind.
    pub fn names(&self, host: &str) -> bool {
        let address = host.parse::<IpAddr>().ok().map(|address| match address {
            IpAddr::V4(address) => address.octets().to_vec(),
            IpAddr::V6(address) => address.octets().to_vec(),
        });
        let is_host = |name: &[u8]| match name.strip_prefix(b"*.") {
            Some(domain) => {
                address.is_none()
                    && host.split_once('.').is_some_and(|(_, own)| own.as_bytes().eq_ignore_ascii_case(domain))
            }
            None => name.eq_ignore_ascii_case(host.as_bytes()),
        };
        let extension = elements(self.extensions).find_map(|extension| value_of(extension, ALTERNATIVE_NAMES));
        let list = extension.and_then(|value| elements(value).next()).map_or(&[][..], |list| list.content);
        let is_listed = elements(list).any(|name| match name.tag {
            DNS_NAME_TAG => is_host(name.content),
            IP_ADDRESS_TAG => address.as_deref() == Some(name.content),
            _ => false,
        });
        let own_tag = if address.is_some() { IP_ADDRESS_TAG } else { DNS_NAME_TAG };
        let mut attributes = elements(self.subject).flat_map(|set| elements(set.content));
        let common_name = attributes.find_map(|attribute| value_of(attribute, COMMON_NAME));
        is_listed || elements(list).all(|name| name.tag != own_tag) && common_name.is_some_and(is_host)
    }

    /// For SCRAM's channel binding: its hash by the function that it is signed with, and by SHA-256 at least.
    pub fn end_point_hash(&self) -> Vec<u8> {
        const RSA_PSS: &[u8] = &[0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 1, 1, 10];
        fn first(bytes: &[u8]) -> &[u8] {
            elements(bytes).next().map_or(&[], |element| element.content)
        }
        let mut id = first(self.signature_algorithm);
        if let Some(parameters) = elements(self.signature_algorithm).nth(1).filter(|_| id == RSA_PSS) {
            id = first(first(first(parameters.content)));
        }
        // The ends of the ids for RSA, for ECDSA and for the bare function.
        match id {
            [.., 1, 1, 12] | [.., 4, 3, 3] | [.., 4, 2, 2] => Sha384::digest(self.whole).to_vec(),
            [.., 1, 1, 13] | [.., 4, 3, 4] | [.., 4, 2, 3] => Sha512::digest(self.whole).to_vec(),
            _ => Sha256::digest(self.whole).to_vec(),
        }
    }
}

/// The last part of a sequence that begins with this id.
fn value_of<'a>(sequence: Element<'a>, id: &[u8]) -> Option<&'a [u8]> {
    let mut parts = elements(sequence.content);
    parts.next().filter(|first| first.content == id)?;
    Some(parts.last()?.content)
}
