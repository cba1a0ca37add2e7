//! ECMA-376 agile encryption, as [MS-OFFCRYPTO] describes it: AES-256 and SHA-512, in a compound file.

use std::fs::File;
use std::io::{self, Write};

use aes::cipher::{Array, BlockModeEncrypt, KeyIvInit};
use base64::prelude::{BASE64_STANDARD, Engine};
use cfb::{CompoundFile, Version};
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha512};

use super::archive::Archive;
use crate::fault::{Fault, Result};
use crate::project::Secret;

const SEGMENT_BYTES: usize = 4096;
const SPIN_COUNT: u32 = 100_000;
const LONGEST_PASSWORD: usize = 255;

// The specification's constants, which give each encrypted field a key or a vector of its own.
const VERIFIER_INPUT: u64 = 0xfea7_d276_3b4b_9e79;
const VERIFIER_HASH: u64 = 0xd7aa_0f6d_3061_344e;
const KEY_VALUE: u64 = 0x146e_0be7_abac_d0d6;
const INTEGRITY_KEY: u64 = 0x5fb2_ad01_0cb9_e1f6;
const INTEGRITY_VALUE: u64 = 0xa067_7f02_b22c_8433;

/// Refuses a password that Excel would not let anyone type.
pub fn check_password(password: &Secret) -> Result<()> {
    if (1..=LONGEST_PASSWORD).contains(&password.expose().encode_utf16().count()) {
        return Ok(());
    }
    Err(Fault::failure(format!("the password of a workbook must have 1 to {LONGEST_PASSWORD} characters")))
}

/// `file` must be open for reading too.
pub fn write(archive: &Archive, password: &Secret, file: File) -> io::Result<()> {
    // Excel writes version 3, whose streams end at 2 GB.
    let version = if archive.size() < 2_000_000_000 { Version::V3 } else { Version::V4 };
    let mut container = CompoundFile::create_with_version(version, file)?;
    write_data_spaces(&mut container)?;
    let keys = Keys { key: random()?, salt: random()?, integrity: random()? };
    let mut package = Encryptor::new(container.create_stream("EncryptedPackage")?, &keys, archive.size())?;
    archive.write(&mut package)?;
    let signature = package.finish()?;
    let version_and_flags = [4, 0, 4, 0, 0x40, 0, 0, 0];
    let info = [&version_and_flags, describe(&keys, &signature, password)?.as_bytes()].concat();
    write_stream(&mut container, "EncryptionInfo", &info)?;
    container.flush()
}

struct Keys {
    key: [u8; 32],
    salt: [u8; 16],
    integrity: [u8; 64],
}

impl Keys {
    fn encrypt(&self, block_key: &[u8], data: &mut [u8]) {
        encrypt(&self.key, &hash(&self.salt, block_key), data);
    }
}

fn random<const N: usize>() -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(bytes)
}

/// The first `N` bytes of the hash of both parts.
fn hash<const N: usize>(first: &[u8], second: &[u8]) -> [u8; N] {
    let mut start = [0; N];
    start.copy_from_slice(&Sha512::new().chain_update(first).chain_update(second).finalize()[..N]);
    start
}

/// `data` is a whole number of AES blocks.
fn encrypt(key: &[u8; 32], vector: &[u8; 16], data: &mut [u8]) {
    cbc::Encryptor::<aes::Aes256>::new(key.into(), vector.into()).encrypt_blocks(Array::slice_as_chunks_mut(data).0);
}

/// Encrypts the package segment by segment, and signs what it writes.
struct Encryptor<'a, W> {
    out: W,
    keys: &'a Keys,
    signature: Hmac<Sha512>,
    segment: Vec<u8>,
    segments_written: u32,
}

impl<'a, W: Write> Encryptor<'a, W> {
    fn new(mut out: W, keys: &'a Keys, size: u64) -> io::Result<Self> {
        let mut signature = Hmac::new_from_slice(&keys.integrity).map_err(io::Error::other)?;
        Mac::update(&mut signature, &size.to_le_bytes());
        out.write_all(&size.to_le_bytes())?;
        Ok(Self { out, keys, signature, segment: Vec::with_capacity(SEGMENT_BYTES), segments_written: 0 })
    }

    fn write_segment(&mut self) -> io::Result<()> {
        self.segment.resize(self.segment.len().next_multiple_of(16), 0);
        self.keys.encrypt(&self.segments_written.to_le_bytes(), &mut self.segment);
        Mac::update(&mut self.signature, &self.segment);
        self.out.write_all(&self.segment)?;
        self.segment.clear();
        self.segments_written += 1;
        Ok(())
    }

    fn finish(mut self) -> io::Result<[u8; 64]> {
        self.write_segment()?;
        self.out.flush()?;
        Ok(self.signature.finalize().into_bytes().into())
    }
}

impl<W: Write> Write for Encryptor<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(SEGMENT_BYTES - self.segment.len());
        self.segment.extend_from_slice(&bytes[..taken]);
        if self.segment.len() == SEGMENT_BYTES {
            self.write_segment()?;
        }
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// The XML that lets the password's holder recover the key and check the signature.
fn describe(keys: &Keys, signature: &[u8; 64], password: &Secret) -> io::Result<String> {
    const SCHEMAS: &str = "http://schemas.microsoft.com/office/2006";
    const CIPHER: &str = "saltSize=\"16\" blockSize=\"16\" keyBits=\"256\" hashSize=\"64\" cipherAlgorithm=\"AES\" \
        cipherChaining=\"ChainingModeCBC\" hashAlgorithm=\"SHA512\"";
    let (password_salt, verifier) = (random::<16>()?, random::<16>()?);
    let first: [u8; 64] = hash(&password_salt, &utf16(password.expose()));
    let stretched = (0..SPIN_COUNT).fold(first, |last, round| hash(&round.to_le_bytes(), &last));
    let by_password = |field: u64, plain: &[u8]| {
        let mut data = plain.to_vec();
        encrypt(&hash(&stretched, &field.to_be_bytes()), &password_salt, &mut data);
        BASE64_STANDARD.encode(data)
    };
    let by_key = |field: u64, mut data: [u8; 64]| {
        keys.encrypt(&field.to_be_bytes(), &mut data);
        BASE64_STANDARD.encode(data)
    };
    Ok(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\r\n\
         <encryption xmlns=\"{SCHEMAS}/encryption\" xmlns:p=\"{SCHEMAS}/keyEncryptor/password\">\
         <keyData {CIPHER} saltValue=\"{}\"/><dataIntegrity encryptedHmacKey=\"{}\" encryptedHmacValue=\"{}\"/>\
         <keyEncryptors><keyEncryptor uri=\"{SCHEMAS}/keyEncryptor/password\">\
         <p:encryptedKey spinCount=\"{SPIN_COUNT}\" {CIPHER} saltValue=\"{}\" encryptedVerifierHashInput=\"{}\" \
         encryptedVerifierHashValue=\"{}\" encryptedKeyValue=\"{}\"/></keyEncryptor></keyEncryptors></encryption>",
        BASE64_STANDARD.encode(keys.salt),
        by_key(INTEGRITY_KEY, keys.integrity),
        by_key(INTEGRITY_VALUE, *signature),
        BASE64_STANDARD.encode(password_salt),
        by_password(VERIFIER_INPUT, &verifier),
        by_password(VERIFIER_HASH, &Sha512::digest(verifier)),
        by_password(KEY_VALUE, &keys.key),
    ))
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// The fixed streams that declare the package to be encrypted.
fn write_data_spaces(container: &mut CompoundFile<File>) -> io::Result<()> {
    const ROOT: &str = "/\u{6}DataSpaces";
    const SPACE: &str = "StrongEncryptionDataSpace";
    const TRANSFORM: &str = "StrongEncryptionTransform";
    let numbers = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>();
    let text = |text: &str| [numbers(&[2 * text.len() as u32]), utf16(text), vec![0; text.len() % 2 * 2]].concat();
    let sized = |fields: &[Vec<u8>]| [numbers(&[4 + fields.concat().len() as u32]), fields.concat()].concat();
    let versions = || numbers(&[1, 1, 1]);
    let map_entry = sized(&[numbers(&[1, 0]), text("EncryptedPackage"), text(SPACE)]);
    let transform_id = sized(&[numbers(&[1]), text("{FF9A3F03-56EF-4613-BDD5-5A41C1D07246}")]);
    let transform =
        vec![transform_id, text("Microsoft.Container.EncryptionTransform"), versions(), numbers(&[0, 0, 0, 4])];
    let streams = [
        ("Version".to_owned(), vec![text("Microsoft.Container.DataSpaces"), versions()]),
        ("DataSpaceMap".to_owned(), vec![numbers(&[8, 1]), map_entry]),
        (format!("DataSpaceInfo/{SPACE}"), vec![numbers(&[8, 1]), text(TRANSFORM)]),
        (format!("TransformInfo/{TRANSFORM}/\u{6}Primary"), transform),
    ];
    container.create_storage_all(format!("{ROOT}/DataSpaceInfo"))?;
    container.create_storage_all(format!("{ROOT}/TransformInfo/{TRANSFORM}"))?;
    streams.iter().try_for_each(|(name, fields)| write_stream(container, &format!("{ROOT}/{name}"), &fields.concat()))
}

fn write_stream(container: &mut CompoundFile<File>, path: &str, bytes: &[u8]) -> io::Result<()> {
    let mut stream = container.create_stream(path)?;
    stream.write_all(bytes)?;
    stream.flush()
}
