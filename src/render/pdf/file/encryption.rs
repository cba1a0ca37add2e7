//! The standard security handler at revision 6: AES-256, as ISO 32000-2 section 7.6.4 defines it.

use std::borrow::Cow;

use aes::cipher::{Array, BlockModeEncrypt, KeyIvInit};
use aes::{Aes128, Aes256};
use pdf_writer::{Dict, Name, Str};
use sha2::{Digest, Sha256, Sha384, Sha512};

use crate::fault::{Fault, Result};
use crate::project::Secret;

/// Whoever has the password may do anything.
const PERMISSIONS: i32 = -4;
const PASSWORD_BYTES: usize = 127;

pub struct Encryption {
    key: [u8; 32],
    user: PasswordEntry,
    owner: PasswordEntry,
    permissions: [u8; 16],
}

/// What lets a reader test a password, and get the file's key from it.
struct PasswordEntry {
    verifier: Vec<u8>,
    wrapped_key: [u8; 32],
}

impl PasswordEntry {
    fn new(password: &str, key: &[u8; 32], user_verifier: &[u8]) -> Result<Self> {
        let password = &password.as_bytes()[..password.len().min(PASSWORD_BYTES)];
        let (test_salt, key_salt) = (random::<8>()?, random::<8>()?);
        let verifier = [&hash(password, &test_salt, user_verifier)[..], &test_salt, &key_salt].concat();
        let mut wrapped_key = *key;
        encrypt_blocks(&hash(password, &key_salt, user_verifier), [0; 16], &mut wrapped_key);
        Ok(Self { verifier, wrapped_key })
    }
}

impl Encryption {
    /// The standard has readers normalise a password, so that `m²` is `m2`, and many do not. The file has two
    /// passwords, so one is as it was typed and the other is normalised.
    pub fn new(password: &Secret) -> Result<Self> {
        let typed = password.expose();
        let normalised = stringprep::saslprep(typed).unwrap_or(Cow::Borrowed(typed));
        if normalised.is_empty() {
            return Err(Fault::failure("the password is empty, so anyone could open the PDF"));
        }
        let key = random()?;
        let user = PasswordEntry::new(typed, &key, &[])?;
        let owner = PasswordEntry::new(&normalised, &key, &user.verifier)?;
        let mut permissions = random::<16>()?;
        permissions[..8].copy_from_slice(&i64::from(PERMISSIONS).to_le_bytes());
        permissions[8..12].copy_from_slice(b"Tadb");
        encrypt_blocks(&key, [0; 16], &mut permissions);
        Ok(Self { key, user, owner, permissions })
    }

    /// A fresh initialisation vector, then the padded data.
    pub fn encrypt(&self, data: &[u8]) -> Result<Vec<u8>> {
        let vector = random::<16>()?;
        let padding = 16 - data.len() % 16;
        let mut sealed = [&vector, data, &[padding as u8; 16][..padding]].concat();
        encrypt_blocks(&self.key, vector, &mut sealed[16..]);
        Ok(sealed)
    }

    pub fn describe(&self, dict: &mut Dict) {
        dict.pair(Name(b"Filter"), Name(b"Standard")).pair(Name(b"V"), 5).pair(Name(b"R"), 6);
        dict.pair(Name(b"Length"), 256).pair(Name(b"P"), PERMISSIONS).pair(Name(b"Perms"), Str(&self.permissions));
        dict.pair(Name(b"U"), Str(&self.user.verifier)).pair(Name(b"UE"), Str(&self.user.wrapped_key));
        dict.pair(Name(b"O"), Str(&self.owner.verifier)).pair(Name(b"OE"), Str(&self.owner.wrapped_key));
        dict.pair(Name(b"StmF"), Name(b"StdCF")).pair(Name(b"StrF"), Name(b"StdCF"));
        let mut filters = dict.insert(Name(b"CF")).dict();
        let mut filter = filters.insert(Name(b"StdCF")).dict();
        filter.pair(Name(b"CFM"), Name(b"AESV3")).pair(Name(b"AuthEvent"), Name(b"DocOpen")).pair(Name(b"Length"), 32);
    }
}

fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| Fault::failure(format!("cannot get random bytes: {error}")))?;
    Ok(bytes)
}

fn encrypt_blocks(key: &[u8; 32], vector: [u8; 16], data: &mut [u8]) {
    cbc::Encryptor::<Aes256>::new(key.into(), &vector.into()).encrypt_blocks(Array::slice_as_chunks_mut(data).0);
}

/// Algorithm 2.B.
fn hash(password: &[u8], salt: &[u8], user_verifier: &[u8]) -> [u8; 32] {
    let mut digest = Sha256::digest([password, salt, user_verifier].concat()).to_vec();
    for round in 1_usize.. {
        let mut data = [password, &digest, user_verifier].concat().repeat(64);
        let (key, vector) = (Array::from_fn(|at| digest[at]), Array::from_fn(|at| digest[16 + at]));
        cbc::Encryptor::<Aes128>::new(&key, &vector).encrypt_blocks(Array::slice_as_chunks_mut(&mut data).0);
        digest = match data[..16].iter().map(|byte| u32::from(*byte)).sum::<u32>() % 3 {
            0 => Sha256::digest(&data).to_vec(),
            1 => Sha384::digest(&data).to_vec(),
            _ => Sha512::digest(&data).to_vec(),
        };
        if round >= 64 && usize::from(data[data.len() - 1]) + 32 <= round {
            break;
        }
    }
    std::array::from_fn(|at| digest[at])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_data_is_never_sealed_alike() {
        let encryption = Encryption::new(&Secret::new("sésame")).unwrap();
        let [first, second] = [(); 2].map(|()| encryption.encrypt(&[0; 16]).unwrap());
        assert_eq!(first.len(), 48);
        assert_ne!(first[16..], second[16..]);
    }

    #[test]
    fn a_password_that_is_prepared_to_nothing_is_refused() {
        assert!(Encryption::new(&Secret::new("\u{ad}")).is_err());
    }
}
