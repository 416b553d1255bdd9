//! WinZip AES: AES in counter mode, authenticated by HMAC-SHA1 over the ciphertext. APPNOTE appendix E
//! outlines it, and WinZip's "AES Encryption Information: Encryption Specification AE-1 and AE-2" defines it.
//!
//! The data of an encrypted entry has this layout:
//!
//! ```text
//! size         field
//! 8, 12 or 16  salt, half as long as the key
//! 2            password verification value
//! any          ciphertext
//! 10           authentication code: the start of the HMAC
//! ```
//!
//! The length of the key is in the entry's [AES extra field](crate::zip::format::extra::AesField).

use aes::{Aes128, Aes192, Aes256};
use ctr::Ctr128LE;
use ctr::cipher::{KeyIvInit, StreamCipher};
use hmac::{Hmac, KeyInit, Mac};
use sha1::Sha1;

/// arc reads all three key lengths, but writes only AES-256.
pub const WRITTEN_KEY_BYTES: usize = 32;
pub const WRITTEN_SALT_BYTES: usize = salt_bytes(WRITTEN_KEY_BYTES);
pub const PASSWORD_VERIFIER_BYTES: usize = 2;
pub const AUTHENTICATION_CODE_BYTES: usize = 10;
/// The format fixes this number, and has no field for another.
const PBKDF2_ITERATIONS: u32 = 1000;

/// The length of the salt that goes with a key of `key_bytes`.
pub const fn salt_bytes(key_bytes: usize) -> usize {
    key_bytes / 2
}

/// AES in counter mode, with a key of any of the three lengths.
pub struct AesKeystream(Box<dyn StreamCipher + Send>);

impl AesKeystream {
    fn new(key: &[u8]) -> Self {
        // WinZip's counter is little-endian and starts at 1. The usual counter mode is big-endian.
        let counter = &1u128.to_le_bytes().into();
        if let Ok(key) = key.try_into() {
            Self(Box::new(Ctr128LE::<Aes128>::new(key, counter)))
        } else if let Ok(key) = key.try_into() {
            Self(Box::new(Ctr128LE::<Aes192>::new(key, counter)))
        } else {
            let key = key.try_into().expect("a key has 16, 24 or 32 bytes");
            Self(Box::new(Ctr128LE::<Aes256>::new(key, counter)))
        }
    }

    /// Encrypts or decrypts the next `bytes`. In counter mode the two are the same operation.
    pub fn apply(&mut self, bytes: &mut [u8]) {
        self.0.apply_keystream(bytes);
    }
}

/// Everything that is derived from the password and the salt of one entry.
pub struct AesKeys {
    pub keystream: AesKeystream,
    /// Stored after the salt, so that a reader can reject most wrong passwords without reading the data.
    pub password_verifier: [u8; PASSWORD_VERIFIER_BYTES],
    hmac: Hmac<Sha1>,
}

impl AesKeys {
    /// Runs PBKDF2, whose output is cut into the AES key, an HMAC key of the same length, and the password
    /// verification value. The length of `salt` determines the length of the keys.
    pub fn derive(password: &[u8], salt: &[u8]) -> Self {
        let key_bytes = 2 * salt.len();
        let mut derived = vec![0; 2 * key_bytes + PASSWORD_VERIFIER_BYTES];
        pbkdf2::pbkdf2_hmac::<Sha1>(password, salt, PBKDF2_ITERATIONS, &mut derived);
        let (aes_key, rest) = derived.split_at(key_bytes);
        let (hmac_key, verifier) = rest.split_at(key_bytes);
        Self {
            keystream: AesKeystream::new(aes_key),
            password_verifier: [verifier[0], verifier[1]],
            hmac: Hmac::new_from_slice(hmac_key).expect("HMAC takes a key of any length"),
        }
    }

    /// Adds the next bytes of ciphertext to the authentication code.
    pub fn authenticate(&mut self, ciphertext: &[u8]) {
        self.hmac.update(ciphertext);
    }

    /// The authentication code of all that has been passed to [`AesKeys::authenticate`].
    pub fn authentication_code(&self) -> Vec<u8> {
        self.hmac.clone().finalize().into_bytes()[..AUTHENTICATION_CODE_BYTES].to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::zip::format::tests::hex;

    #[test]
    fn an_entry_from_7_zip_is_verified_and_decrypted() {
        // Written by 7-Zip 26.02 with -mem=AES128 -ppw.
        let [salt, verifier, mut data, code] =
            ["38e39c71d9d6c1ae", "e927", "4ebad02df78b", "1da5a749bcc79b4029d8"].map(hex);
        assert_ne!(AesKeys::derive(b"wrong", &salt).password_verifier[..], verifier);

        let mut keys = AesKeys::derive(b"pw", &salt);
        assert_eq!(keys.password_verifier[..], verifier);
        keys.authenticate(&data);
        assert_eq!(keys.authentication_code(), code);
        keys.keystream.apply(&mut data);
        assert_eq!(data, b"hello\n");
    }
}
