//! Encryption. It applies to an entry's compressed data; names and sizes stay in the clear.

pub mod aes;
pub mod classic;

use std::io;
use std::sync::Arc;

use super::names::CODE_PAGES;
use crate::entry::charset::Charset;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cipher {
    /// WinZip's AES, with a key of 256 bits.
    Aes,
    /// PKWARE's original cipher, ZipCrypto. It is broken.
    Classic,
}

/// Gives the password when one is first needed, asking for it if it must.
pub type Password = Arc<dyn Fn() -> Option<Vec<u8>> + Send + Sync>;

/// The bytes that a writer may have made of `password`: most use the system's code page.
pub fn spellings(password: Vec<u8>, charset: Option<Charset>) -> Vec<Vec<u8>> {
    let western = [
        Charset::Web(encoding_rs::UTF_8),
        Charset::CP437,
        Charset::Dos(850),
        Charset::Web(encoding_rs::WINDOWS_1252),
    ];
    let others = CODE_PAGES.into_iter().chain([encoding_rs::WINDOWS_1251]).map(Charset::Web);
    // One that is not UTF-8 has most likely come from a file that was saved on Windows.
    let text = String::from_utf8(password.clone())
        .unwrap_or_else(|_| encoding_rs::WINDOWS_1252.decode(&password).0.into_owned());
    let mut all = vec![password];
    for charset in charset.into_iter().chain(western).chain(others).filter(|_| !text.is_ascii()) {
        all.extend(charset.encode(&text).filter(|spelling| !all.contains(spelling)));
    }
    all
}

pub enum Decryptor {
    Aes(Box<aes::Keystream>),
    Classic(classic::Keys),
}

impl Decryptor {
    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        match self {
            Self::Aes(keystream) => keystream.apply(bytes),
            Self::Classic(keys) => keys.decrypt(bytes),
        }
    }
}

pub enum Encryptor {
    Aes(Box<aes::Keys>),
    Classic(classic::Keys),
}

impl Encryptor {
    /// Appends what goes before the data. `check_byte` is for the classic cipher.
    pub fn begin(cipher: Cipher, password: &[u8], check_byte: u8, out: &mut Vec<u8>) -> io::Result<Self> {
        let mut random = [0; aes::WRITTEN_KEY_BYTES / 2];
        getrandom::fill(&mut random)
            .map_err(|error| io::Error::other(format!("no random numbers: {error}")))?;
        Ok(match cipher {
            Cipher::Aes => {
                let keys = aes::Keys::derive(password, &random);
                out.extend(random.iter().chain(&keys.verifier));
                Self::Aes(Box::new(keys))
            }
            Cipher::Classic => {
                let (mut keys, header) = (classic::Keys::new(password), &mut random[..classic::HEADER_BYTES]);
                header[classic::HEADER_BYTES - 1] = check_byte;
                keys.encrypt(header);
                out.extend_from_slice(header);
                Self::Classic(keys)
            }
        })
    }

    pub fn encrypt(&mut self, bytes: &mut [u8]) {
        match self {
            Self::Aes(keys) => {
                keys.keystream.apply(bytes);
                keys.authenticate(bytes);
            }
            Self::Classic(keys) => keys.encrypt(bytes),
        }
    }

    /// Appends what goes after the data.
    pub fn finish(self, out: &mut Vec<u8>) {
        if let Self::Aes(keys) = self {
            out.extend(keys.code());
        }
    }
}
