//! Reads an encrypted entry: checks the password against the bytes that the cipher put around the data, and
//! then decrypts the data. The files in `zip/crypto/` show the layout of those bytes.

use std::io::{self, Read};

use crate::stream::{RangeReader, for_each_buffer};
use crate::zip::crypto::Decryptor;
use crate::zip::crypto::aes::{self, AesKeys};
use crate::zip::crypto::zip_crypto::{self, ZipCryptoKeys};
use crate::zip::error::Error;
use crate::zip::format::extra::AesField;
use crate::zip::format::{CentralDirectoryHeader, LocalFileHeader, flag};

/// A reader that decrypts an entry's data. What it yields is still compressed.
pub struct DecryptingReader<'a> {
    ciphertext: &'a mut RangeReader,
    decryptor: Decryptor,
}

impl<'a> DecryptingReader<'a> {
    /// Opens an entry that is encrypted with ZipCrypto. `data` covers exactly the entry's data.
    pub fn zip_crypto(
        data: &'a mut RangeReader,
        header: &CentralDirectoryHeader,
        local_header: &LocalFileHeader,
        password: &[u8],
    ) -> io::Result<Self> {
        let check_byte = if local_header.has_flag(flag::DATA_DESCRIPTOR) {
            zip_crypto::check_byte_from_time(local_header.dos_time)
        } else {
            zip_crypto::check_byte_from_crc(header.crc)
        };
        let keys = ZipCryptoKeys::after_header(password, read_array(data)?, check_byte)
            .ok_or(Error::WrongPassword)?;
        Ok(Self { ciphertext: data, decryptor: Decryptor::ZipCrypto(keys) })
    }

    /// Opens an entry that is encrypted with WinZip AES. `data` covers exactly the entry's data.
    ///
    /// The ciphertext is read twice: it is authenticated here, before any of it is decrypted, so that no
    /// forged byte reaches the caller, provided that the file does not change between the two reads.
    pub fn aes(data: &'a mut RangeReader, field: AesField, password: &[u8]) -> io::Result<Self> {
        let data_end = data.position() + data.remaining();
        let mut salt = vec![0; aes::salt_bytes(field.key_bytes)];
        read_exact(data, &mut salt)?;
        let mut keys = AesKeys::derive(password, &salt);
        if read_array(data)? != keys.password_verifier {
            return Err(Error::WrongPassword.into());
        }

        let ciphertext_start = data.position();
        let ciphertext_end =
            data_end.saturating_sub(aes::AUTHENTICATION_CODE_BYTES as u64).max(ciphertext_start);
        data.set_range(ciphertext_start..ciphertext_end);
        for_each_buffer(data, |bytes| {
            keys.authenticate(bytes);
            io::Result::Ok(())
        })?;
        data.set_range(ciphertext_end..data_end);
        let stored_code: [u8; aes::AUTHENTICATION_CODE_BYTES] = read_array(data)?;
        if keys.authentication_code() != stored_code {
            let problem = "the authentication code does not match";
            return Err(Error::WrongPasswordOrDamage(problem.to_owned()).into());
        }

        data.set_range(ciphertext_start..ciphertext_end);
        Ok(Self { ciphertext: data, decryptor: Decryptor::Aes(Box::new(keys.keystream)) })
    }
}

impl Read for DecryptingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.ciphertext.read(buffer)?;
        self.decryptor.decrypt(&mut buffer[..count]);
        Ok(count)
    }
}

/// Reads `N` bytes of an entry's data. An early end is [`Error::Truncated`].
pub fn read_array<const N: usize>(data: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    read_exact(data, &mut bytes)?;
    Ok(bytes)
}

fn read_exact(data: &mut impl Read, buffer: &mut [u8]) -> io::Result<()> {
    data.read_exact(buffer).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::Truncated.into(),
        _ => error,
    })
}
