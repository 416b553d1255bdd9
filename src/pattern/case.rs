//! Case folding: a case-insensitive pattern is matched by converting both it and the name to lower case.

use std::borrow::Cow;

/// Which letters match their other case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CaseSensitivity {
    /// Every letter matches only itself.
    Exact,
    /// ASCII letters match either case.
    FoldAscii,
    /// Unicode letters match either case.
    FoldUnicode,
}

impl CaseSensitivity {
    /// Returns the form of `character` that is compared.
    ///
    /// Folding never changes a character's length in UTF-8, so that an offset means the same in a name and
    /// in its folded form. The few letters whose lower case has another length are left unchanged.
    pub(super) fn fold_char(self, character: char) -> char {
        match self {
            Self::Exact => character,
            Self::FoldAscii => character.to_ascii_lowercase(),
            Self::FoldUnicode => {
                let lower = character.to_lowercase().next().unwrap_or(character);
                if lower.len_utf8() == character.len_utf8() { lower } else { character }
            }
        }
    }

    /// Folds every character of `text`. Bytes that are not valid UTF-8 are left unchanged.
    pub(super) fn fold(self, text: &[u8]) -> Cow<'_, [u8]> {
        if self == Self::Exact {
            return Cow::Borrowed(text);
        }
        let mut folded = Vec::with_capacity(text.len());
        for chunk in text.utf8_chunks() {
            for character in chunk.valid().chars() {
                folded.extend(self.fold_char(character).encode_utf8(&mut [0; char::MAX_LEN_UTF8]).bytes());
            }
            folded.extend(chunk.invalid());
        }
        Cow::Owned(folded)
    }
}
