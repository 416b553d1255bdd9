//! The names that patterns are matched against, and how each dialect spells them.

use std::borrow::Cow;

use crate::entry::{normalized, trim_trailing_slashes};

/// The name of a member or a file that may be selected, in both of the forms that a pattern can refer to.
#[derive(Clone, Copy)]
pub struct CandidateName<'a> {
    /// The name as it is, or will be, in the archive.
    pub stored: &'a [u8],
    /// The name as it follows from the path that the user typed, with any `../`. For a member of an archive
    /// this is the stored name.
    pub as_typed: &'a [u8],
    pub is_directory: bool,
}

impl<'a> CandidateName<'a> {
    /// A name that has only one form, as the name of an archive's member does.
    pub fn of_entry(name: &'a [u8], is_directory: bool) -> Self {
        Self { stored: name, as_typed: name, is_directory }
    }

    /// The bytes that a pattern with the given spelling is matched against.
    pub(super) fn spelled(self, spelling: Spelling) -> Cow<'a, [u8]> {
        match spelling {
            Spelling::Native => normalized(self.stored).into(),
            Spelling::NativeAsTyped => normalized(self.as_typed).into(),
            Spelling::Tar if self.stored.ends_with(b"/") => {
                trim_trailing_slashes(self.stored.to_vec()).into()
            }
            Spelling::Tar => self.stored.into(),
            Spelling::Zip if self.is_directory && !self.as_typed.ends_with(b"/") => {
                [self.as_typed, b"/"].concat().into()
            }
            Spelling::Zip => self.as_typed.into(),
        }
    }
}

/// The form of a name that a pattern is matched against.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    /// The stored name, without `.` components and without leading, repeated or trailing slashes.
    Native,
    /// The typed name, normalised like [`Self::Native`]. It is for a pattern that contains `..`, which is
    /// taken off a file's name before it is stored.
    NativeAsTyped,
    /// The stored name without trailing slashes. To GNU tar, `./a` and `a` are different names.
    Tar,
    /// The typed name, with a trailing slash for a directory.
    Zip,
}
