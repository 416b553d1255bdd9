//! ZipCrypto, which the APPNOTE calls "traditional PKWARE encryption" (APPNOTE 6.1). It is a stream cipher
//! whose state is three 32-bit keys, which are updated by each byte of plaintext.
//!
//! The data of an encrypted entry has this layout, and all of it is encrypted:
//!
//! ```text
//! offset  size  field
//! 0       11    random bytes, so that each entry gets a different keystream
//! 11      1     check byte, which a reader can predict and so use to reject most wrong passwords
//! 12      any   compressed data
//! ```

use crate::crc32::update_byte;

/// The length of the encryption header: the random bytes and the check byte.
pub const HEADER_BYTES: usize = 12;
pub const CHECK_BYTE_OFFSET: usize = 11;

const INITIAL_KEYS: [u32; 3] = [0x1234_5678, 0x2345_6789, 0x3456_7890];
/// The multiplier of the linear congruential generator that updates the second key.
const MULTIPLIER: u32 = 134_775_813;

/// The check byte of an entry without a data descriptor: the high byte of its CRC-32 (APPNOTE 6.1.6).
pub fn check_byte_from_crc(crc: u32) -> u8 {
    (crc >> 24) as u8
}

/// The check byte of an entry with a data descriptor: the high byte of its DOS time of day. This is
/// Info-ZIP's convention, because a writer that streams does not know the CRC-32 when it writes the
/// encryption header.
pub fn check_byte_from_time(dos_time: u32) -> u8 {
    // The time of day is the low 16 bits.
    (dos_time >> 8) as u8
}

/// The state of the cipher.
#[derive(Clone)]
pub struct ZipCryptoKeys([u32; 3]);

impl ZipCryptoKeys {
    /// The state at the start of an entry (APPNOTE 6.1.5).
    pub fn new(password: &[u8]) -> Self {
        let mut keys = Self(INITIAL_KEYS);
        for &byte in password {
            keys.update(byte);
        }
        keys
    }

    /// The state after decrypting the encryption `header`. Returns `None` if the header does not end in
    /// `check_byte`, which means that the password is wrong.
    pub fn after_header(password: &[u8], mut header: [u8; HEADER_BYTES], check_byte: u8) -> Option<Self> {
        let mut keys = Self::new(password);
        keys.decrypt(&mut header);
        (header[CHECK_BYTE_OFFSET] == check_byte).then_some(keys)
    }

    /// The APPNOTE's `update_keys`. The first and third keys each take one step of CRC-32.
    fn update(&mut self, plaintext: u8) {
        let [key0, key1, key2] = &mut self.0;
        *key0 = update_byte(*key0, plaintext);
        *key1 = key1.wrapping_add(*key0 & 0xff).wrapping_mul(MULTIPLIER).wrapping_add(1);
        *key2 = update_byte(*key2, (*key1 >> 24) as u8);
    }

    /// The APPNOTE's `decrypt_byte`: the byte to XOR with the next byte of data.
    fn keystream_byte(&self) -> u8 {
        let low = self.0[2] as u16 | 2;
        (low.wrapping_mul(low ^ 1) >> 8) as u8
    }

    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            *byte ^= self.keystream_byte();
            self.update(*byte);
        }
    }

    pub fn encrypt(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            let plaintext = *byte;
            *byte ^= self.keystream_byte();
            self.update(plaintext);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::zip::format::tests::{SAMPLE_DOS_TIME, hex};

    #[test]
    fn an_entry_from_info_zip_is_checked_and_decrypted() {
        // Written by Info-ZIP zip 3.0 with -P pw, which uses a data descriptor.
        let header = hex("371e0bd5092ede4584cb919b").try_into().unwrap();
        let ciphertext = hex("6b0bbf480bc4");
        let check_byte = check_byte_from_time(SAMPLE_DOS_TIME);
        assert!(ZipCryptoKeys::after_header(b"wrong", header, check_byte).is_none());

        let mut keys = ZipCryptoKeys::after_header(b"pw", header, check_byte).unwrap();
        let mut data = ciphertext.clone();
        keys.clone().decrypt(&mut data);
        assert_eq!(data, b"hello\n");
        keys.encrypt(&mut data);
        assert_eq!(data, ciphertext);
    }
}
