//! A rotated refresh token in the ledger, encrypted with a key that is made from the configured one.
//!
//! The ledger alone therefore gives nothing away, and a newly configured token starts afresh.

use aes::Aes256;
use aes::cipher::block_padding::Pkcs7;
use aes::cipher::{BlockModeDecrypt, BlockModeEncrypt, KeyIvInit};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};

use crate::deliver::key_store::KeyStore;
use crate::deliver::packing::digest;
use crate::fault::{Fault, OrFail, Result};
use crate::project::{OAuth2, Secret};

const BLOCK: usize = 16;

pub struct StoredToken<'a> {
    store: &'a dyn KeyStore,
    name: String,
    key: [u8; 32],
}

impl<'a> StoredToken<'a> {
    /// `None` for the client-credentials flow.
    pub fn new(store: &'a dyn KeyStore, keys: &OAuth2) -> Option<Self> {
        let configured = keys.refresh_token.as_ref()?.expose();
        let name = format!("refresh token {}", digest(&format!("name {configured}")));
        Some(Self { store, name, key: Sha256::digest(format!("key {configured}")).into() })
    }

    pub async fn load(&self) -> Result<Option<Secret>> {
        let Some(text) = self.store.get(&self.name).await? else { return Ok(None) };
        let decrypt = || {
            let mut bytes = STANDARD.decode(text).ok()?;
            let (vector, data) = bytes.split_first_chunk_mut::<BLOCK>()?;
            let cipher = cbc::Decryptor::<Aes256>::new(&self.key.into(), &(*vector).into());
            str::from_utf8(cipher.decrypt_padded::<Pkcs7>(data).ok()?).ok().map(Secret::new)
        };
        decrypt().map(Some).ok_or_else(|| Fault::failure("the refresh token in the ledger is damaged"))
    }

    pub async fn save(&self, token: &Secret) -> Result<()> {
        let mut vector = [0; BLOCK];
        getrandom::fill(&mut vector).or_fail(|| "cannot get random bytes")?;
        let length = token.expose().len();
        let mut buffer = [token.expose().as_bytes(), &[0; BLOCK]].concat();
        let cipher = cbc::Encryptor::<Aes256>::new(&self.key.into(), &vector.into());
        let data = cipher.encrypt_padded::<Pkcs7>(&mut buffer, length);
        let data = data.map_err(|_| Fault::failure("cannot encrypt the refresh token"))?;
        self.store.put(&self.name, &STANDARD.encode([&vector, data].concat())).await
    }
}
