//! WinZip AES: a salt, a verifier, the data in counter mode, and an HMAC of the encrypted data.

use aes::{Aes128, Aes192, Aes256};
use ctr::Ctr128LE;
use ctr::cipher::{KeyIvInit, StreamCipher};
use hmac::{Hmac, KeyInit, Mac};
use sha1::Sha1;

pub const WRITTEN_KEY_BYTES: usize = 32;
pub const VERIFIER_BYTES: usize = 2;
pub const CODE_BYTES: usize = 10;
const ITERATIONS: u32 = 1000;

pub struct Keystream(Box<dyn StreamCipher + Send>);

impl Keystream {
    fn new(key: &[u8]) -> Self {
        // The counter is little-endian and starts at 1, unlike in any other use of this mode.
        let counter = &1u128.to_le_bytes().into();
        Self(match (key.try_into(), key.try_into(), key.try_into()) {
            (Ok(key), ..) => Box::new(Ctr128LE::<Aes128>::new(key, counter)),
            (_, Ok(key), _) => Box::new(Ctr128LE::<Aes192>::new(key, counter)),
            (.., key) => {
                Box::new(Ctr128LE::<Aes256>::new(key.expect("a key has 16, 24 or 32 bytes"), counter))
            }
        })
    }

    pub fn apply(&mut self, bytes: &mut [u8]) {
        self.0.apply_keystream(bytes);
    }
}

pub struct Keys {
    pub keystream: Keystream,
    /// Stored beside the salt, to show a wrong password without reading the data.
    pub verifier: [u8; VERIFIER_BYTES],
    mac: Hmac<Sha1>,
}

impl Keys {
    /// The salt is half as long as the key.
    pub fn derive(password: &[u8], salt: &[u8]) -> Self {
        let key_bytes = 2 * salt.len();
        let mut material = vec![0; 2 * key_bytes + VERIFIER_BYTES];
        pbkdf2::pbkdf2_hmac::<Sha1>(password, salt, ITERATIONS, &mut material);
        let (cipher_key, rest) = material.split_at(key_bytes);
        let (mac_key, verifier) = rest.split_at(key_bytes);
        Self {
            keystream: Keystream::new(cipher_key),
            verifier: [verifier[0], verifier[1]],
            mac: Hmac::new_from_slice(mac_key).expect("HMAC takes a key of any length"),
        }
    }

    pub fn authenticate(&mut self, encrypted: &[u8]) {
        self.mac.update(encrypted);
    }

    /// The authentication code of the bytes so far.
    pub fn code(&self) -> Vec<u8> {
        self.mac.clone().finalize().into_bytes()[..CODE_BYTES].to_vec()
    }
}
