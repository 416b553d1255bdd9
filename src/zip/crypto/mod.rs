//! Encryption of entries. It applies to an entry's data after compression; names, sizes and times stay
//! readable.
//!
//! [`aes`] and [`zip_crypto`] implement the two ciphers, and show what each adds to the data. This file puts
//! both behind an [`Encryptor`] and a [`Decryptor`]. [`password`] deals with the encodings of a password.

pub mod aes;
mod password;
pub mod zip_crypto;

use std::io;

use self::aes::{AesKeys, AesKeystream};
pub use self::password::{PasswordSource, password_candidates};
use self::zip_crypto::ZipCryptoKeys;

/// The most that encryption adds to an entry's data, which is what AES-256 adds.
pub const MAX_OVERHEAD_BYTES: u64 =
    (aes::WRITTEN_SALT_BYTES + aes::PASSWORD_VERIFIER_BYTES + aes::AUTHENTICATION_CODE_BYTES) as u64;

/// A cipher that arc can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cipher {
    /// WinZip AES, with a key of 256 bits.
    Aes,
    /// PKWARE's traditional cipher. It is easy to break, but more tools can read it.
    ZipCrypto,
}

/// Decrypts the data of one entry, in order.
pub enum Decryptor {
    Aes(Box<AesKeystream>),
    ZipCrypto(ZipCryptoKeys),
}

impl Decryptor {
    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        match self {
            Self::Aes(keystream) => keystream.apply(bytes),
            Self::ZipCrypto(keys) => keys.decrypt(bytes),
        }
    }
}

/// Encrypts the data of one entry, in order.
pub enum Encryptor {
    Aes(Box<AesKeys>),
    ZipCrypto(ZipCryptoKeys),
}

impl Encryptor {
    /// Starts an entry, and appends to `out` the bytes that the cipher puts before the data. ZipCrypto takes
    /// its check byte from the entry's `dos_time`, so the caller must give such an entry a data descriptor.
    pub fn begin(cipher: Cipher, password: &[u8], dos_time: u32, out: &mut Vec<u8>) -> io::Result<Self> {
        match cipher {
            Cipher::Aes => {
                let salt: [u8; aes::WRITTEN_SALT_BYTES] = random_bytes()?;
                let keys = AesKeys::derive(password, &salt);
                out.extend_from_slice(&salt);
                out.extend_from_slice(&keys.password_verifier);
                Ok(Self::Aes(Box::new(keys)))
            }
            Cipher::ZipCrypto => {
                let mut header: [u8; zip_crypto::HEADER_BYTES] = random_bytes()?;
                header[zip_crypto::CHECK_BYTE_OFFSET] = zip_crypto::check_byte_from_time(dos_time);
                let mut keys = ZipCryptoKeys::new(password);
                keys.encrypt(&mut header);
                out.extend_from_slice(&header);
                Ok(Self::ZipCrypto(keys))
            }
        }
    }

    pub fn encrypt(&mut self, bytes: &mut [u8]) {
        match self {
            Self::Aes(keys) => {
                keys.keystream.apply(bytes);
                keys.authenticate(bytes);
            }
            Self::ZipCrypto(keys) => keys.encrypt(bytes),
        }
    }

    /// Ends the entry, and appends to `out` the bytes that the cipher puts after the data.
    pub fn finish(self, out: &mut Vec<u8>) {
        if let Self::Aes(keys) = self {
            out.extend(keys.authentication_code());
        }
    }
}

fn random_bytes<const N: usize>() -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(format!("no random numbers: {error}")))?;
    Ok(bytes)
}
