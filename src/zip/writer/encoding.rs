//! The compression level and the encryption of new entries, and how a header records them.

use std::io;

use bzip2::Compression;
use bzip2::write::BzEncoder;

use super::options::WriterStyle;
use crate::deflate::Level;
use crate::zip::crypto::{Cipher, Encryptor, aes};
use crate::zip::format::extra::AesField;
use crate::zip::format::{CentralDirectoryHeader, Method, flag, version};

/// How the entries of one zip are compressed and encrypted.
#[derive(Clone)]
pub struct EntryEncoding {
    pub level: Level,
    /// The cipher and the password.
    pub encryption: Option<(Cipher, Vec<u8>)>,
    pub style: WriterStyle,
}

impl EntryEncoding {
    /// The method to try on the file of `header`.
    pub fn method_for(&self, header: &CentralDirectoryHeader) -> Method {
        let has_stored_suffix = self.style.stored_suffixes.iter().any(|suffix| header.name.ends_with(suffix));
        if self.level.get() == 0 || has_stored_suffix {
            Method::STORED
        } else if self.style.uses_bzip2 {
            Method::BZIP2
        } else {
            Method::DEFLATE
        }
    }

    /// Info-ZIP's zip encrypts a symlink's target like any content. With AES, arc leaves it plain.
    pub fn encrypts_symlinks(&self) -> bool {
        matches!(self.encryption, Some((Cipher::ZipCrypto, _)))
    }

    /// An encoder for one entry. bzip2's level is its block size.
    pub fn bzip2_encoder(&self) -> BzEncoder<Vec<u8>> {
        BzEncoder::new(Vec::new(), Compression::new(self.level.get().clamp(1, 9).into()))
    }

    /// Whether `header` is to say if its file is text. Info-ZIP's zip looks only at the files that it tries
    /// to compress.
    pub fn marks_text(&self, header: &CentralDirectoryHeader) -> bool {
        self.style.marks_text && self.method_for(header) != Method::STORED
    }

    /// Records in `header` that the data is compressed by `method`.
    pub fn set_method(&self, header: &mut CentralDirectoryHeader, method: Method) {
        header.method = method;
        if method == Method::DEFLATE {
            header.version_needed = version::DEFLATE;
            header.flags |= match self.level.get() {
                ..=2 => flag::DEFLATE_FAST,
                8.. => flag::DEFLATE_MAXIMUM,
                _ => 0,
            };
        } else if method == Method::BZIP2 {
            header.version_needed = version::BZIP2;
        }
    }

    /// If entries are to be encrypted, records that in `header`, appends to `out` the bytes that the cipher
    /// puts before the data, and returns the encryptor for the data. The method must be set first.
    pub fn begin_encryption(
        &self,
        header: &mut CentralDirectoryHeader,
        out: &mut Vec<u8>,
    ) -> io::Result<Option<Encryptor>> {
        let Some((cipher, password)) = &self.encryption else { return Ok(None) };
        header.flags |= flag::ENCRYPTED;
        match cipher {
            Cipher::Aes => {
                let field = AesField {
                    version: AesField::AE_2,
                    key_bytes: aes::WRITTEN_KEY_BYTES,
                    actual_method: header.method,
                };
                field.put(&mut header.extra);
                header.method = Method::AES;
                header.version_needed = version::AES;
            }
            Cipher::ZipCrypto => {
                // With a data descriptor the check byte comes from the time, which unlike the CRC-32 is known
                // before the content has been read.
                header.flags |= flag::DATA_DESCRIPTOR;
                header.version_needed = header.version_needed.max(version::ZIP_CRYPTO);
            }
        }
        Encryptor::begin(*cipher, password, header.dos_time, out).map(Some)
    }
}

/// Records the CRC-32 of the content in `header`. An AES entry gets zero instead, as version AE-2 requires.
pub fn set_crc(header: &mut CentralDirectoryHeader, crc: u32) {
    header.crc = if header.method == Method::AES { 0 } else { crc };
}
