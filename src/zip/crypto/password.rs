//! Where a reader gets the password from, and the encodings in which it tries it.
//!
//! Both ciphers take a password as bytes, and a zip does not record how text was turned into those bytes.
//! Most writers use the code page of the system that they run on.

use std::sync::Arc;

use encoding_rs::{UTF_8, WINDOWS_1251, WINDOWS_1252};

use crate::entry::charset::Charset;
use crate::zip::code_page::DETECTABLE_CODE_PAGES;

/// A function that supplies the password, prompting for it if necessary, or returns `None` if there is none.
/// A reader calls it when it first needs to decrypt an entry.
pub type PasswordSource = Arc<dyn Fn() -> Option<Vec<u8>> + Send + Sync>;

/// The distinct byte strings that a writer may have made of `password`, likeliest first. `names_charset` is
/// the encoding of the zip's names, if that is known.
pub fn password_candidates(password: Vec<u8>, names_charset: Option<Charset>) -> Vec<Vec<u8>> {
    let text = match str::from_utf8(&password) {
        Ok(text) => text.to_owned(),
        // A password that is not UTF-8 has most likely come from a file that was saved on Windows.
        Err(_) => WINDOWS_1252.decode(&password).0.into_owned(),
    };
    if text.is_ascii() {
        return vec![password];
    }
    let western = [Charset::Web(UTF_8), Charset::CP437, Charset::Dos(850), Charset::Web(WINDOWS_1252)];
    let others = DETECTABLE_CODE_PAGES.into_iter().chain([WINDOWS_1251]).map(Charset::Web);
    let mut candidates = vec![password];
    for charset in names_charset.into_iter().chain(western).chain(others) {
        if let Some(encoded) = charset.encode(&text)
            && !candidates.contains(&encoded)
        {
            candidates.push(encoded);
        }
    }
    candidates
}
