//! Opens an entry's encrypted data: checks the password, and leaves a reader on what it hid.

use std::io::{self, Read};
use std::ops::Range;

use super::crypto::{Decryptor, aes, classic};
use super::extra::Aes;
use super::header::flag;
use super::{Error, Header};
use crate::stream::{Window, for_each_piece};

pub fn take<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    fill(input, &mut bytes)?;
    Ok(bytes)
}

fn fill(input: &mut impl Read, target: &mut [u8]) -> io::Result<()> {
    input.read_exact(target).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::Truncated.into(),
        _ => error,
    })
}

pub fn open_classic(
    window: &mut Window,
    header: &Header,
    local: &Header,
    password: &[u8],
) -> io::Result<Decryptor> {
    // A writer that streams does not know the CRC yet, so it checks by the time.
    let check_byte = if local.has(flag::DESCRIPTOR) { local.dos_time >> 8 } else { header.crc >> 24 };
    let keys = classic::Keys::open(password, take(window)?, check_byte as u8);
    Ok(Decryptor::Classic(keys.ok_or(Error::WrongPassword)?))
}

/// Checks the authentication code before anything is decrypted, so no forged byte gets out.
pub fn open_aes(window: &mut Window, aes: Aes, password: &[u8]) -> io::Result<Decryptor> {
    let end = window.position() + window.remaining();
    let mut salt = vec![0; aes.key_bytes / 2];
    fill(window, &mut salt)?;
    let mut keys = aes::Keys::derive(password, &salt);
    if take::<{ aes::VERIFIER_BYTES }>(window)? != keys.verifier {
        return Err(Error::WrongPassword.into());
    }
    let data: Range<u64> =
        window.position()..end.saturating_sub(aes::CODE_BYTES as u64).max(window.position());
    window.move_to(data.clone());
    for_each_piece(window, |piece| {
        keys.authenticate(piece);
        io::Result::Ok(())
    })?;
    window.move_to(data.end..end);
    if take::<{ aes::CODE_BYTES }>(window)?[..] != keys.code() {
        return Err(Error::PasswordOrDamage("the authentication code does not match".to_owned()).into());
    }
    window.move_to(data);
    Ok(Decryptor::Aes(Box::new(keys.keystream)))
}

pub struct Decrypted<'a> {
    pub window: &'a mut Window,
    pub decryptor: Decryptor,
}

impl Read for Decrypted<'_> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.window.read(target)?;
        self.decryptor.decrypt(&mut target[..count]);
        Ok(count)
    }
}
