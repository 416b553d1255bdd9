//! The macro that declares a dialect's flags, and the table that it generates.

use std::ffi::OsString;

use super::value::FlagValue;

/// Declares an enum with a variant for each flag, and implements [`FlagTable`] for it.
///
/// ```text
/// flag_table! {
///     pub enum TarFlag {
///         Extract ["-x", "--extract", "--get"] => "Extract";
///         File("ARCHIVE") ["-f", "--file"] => "The archive";
///         Posix ["--posix"];
///     }
/// }
/// ```
///
/// A row has up to four parts, and the help lists the rows in their order.
///
/// - The variant's name.
/// - If the flag takes a value, the name that the help gives the value. The variant then holds a
///   [`FlagValue`]. A name in brackets, such as `"[N]"`, makes the value optional: it must then be attached
///   with `=`, and is empty if left out.
/// - The spellings. At least one must be long, and the first long one names the flag in messages.
/// - The help. A flag without help is hidden.
macro_rules! flag_table {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $name:ident {
            $($variant:ident $(($value_name:literal))? [$($spelling:literal),+] $(=> $help:literal)?;)+
        }
    ) => {
        $(#[$attribute])*
        $visibility enum $name {
            $($variant $((flag_table!(@if $value_name then $crate::cli::flags::FlagValue)))?,)+
        }

        impl $crate::cli::flags::FlagTable for $name {
            const SPECS: &[$crate::cli::flags::FlagSpec<Self>] = &[$(
                $crate::cli::flags::FlagSpec {
                    spellings: &[$($spelling),+],
                    value_name: flag_table!(@option $($value_name)?),
                    help: flag_table!(@option $($help)?),
                    construct: |_value| Self::$variant $((flag_table!(@if $value_name then _value)))?,
                },
            )+];
        }
    };

    // An optional `$(…)?` group must mention the fragment that decides whether it is expanded. This rule
    // lets a group mention `$value_name` and expand to something else.
    (@if $present:literal then $($output:tt)+) => { $($output)+ };

    (@option $text:literal) => { Some($text) };
    (@option) => { None };
}

pub(crate) use flag_table;

/// An enum of one dialect's flags. [`flag_table!`] implements this trait.
pub trait FlagTable: Sized + 'static {
    /// One row for each variant.
    const SPECS: &[FlagSpec<Self>];

    /// The row that has exactly this spelling, dashes included. Abbreviations are not recognised.
    fn find(spelling: &[u8]) -> Option<&'static FlagSpec<Self>> {
        Self::SPECS.iter().find(|spec| spec.spellings.iter().any(|known| known.as_bytes() == spelling))
    }
}

/// One row of a [`flag_table!`], which describes a variant of the enum `F`.
pub struct FlagSpec<F> {
    /// Every way to write the flag, with its dashes.
    pub spellings: &'static [&'static str],
    /// The name of the flag's value in the help, or `None` if the flag takes no value.
    pub value_name: Option<&'static str>,
    /// `None` hides the flag from the help.
    pub help: Option<&'static str>,
    /// Makes the variant. A flag that takes no value ignores the argument.
    pub construct: fn(FlagValue) -> F,
}

impl<F> FlagSpec<F> {
    /// The letter of the spelling that has one dash and one letter.
    ///
    /// A spelling such as zip's `-FS` is neither short nor long. clap cannot parse one, so the dialect must
    /// replace it with the long spelling beforehand.
    pub fn short(&self) -> Option<char> {
        self.spellings.iter().find_map(|spelling| match spelling.as_bytes() {
            [b'-', letter] => Some(char::from(*letter)),
            _ => None,
        })
    }

    /// The long spellings, without their dashes.
    pub fn long_names(&self) -> impl Iterator<Item = &'static str> {
        self.spellings.iter().filter_map(|spelling| spelling.strip_prefix("--"))
    }

    /// The first long spelling, without its dashes. It identifies the flag to clap and in messages.
    pub fn name(&self) -> &'static str {
        self.long_names().next().expect("every flag has a long spelling")
    }

    pub fn takes_value(&self) -> bool {
        self.value_name.is_some()
    }

    /// Whether the flag takes a value that is not optional.
    pub fn requires_value(&self) -> bool {
        self.value_name.is_some_and(|name| !name.starts_with('['))
    }

    /// This row's variant, holding `value` if the flag takes one.
    pub fn to_flag(&self, value: OsString) -> F {
        (self.construct)(FlagValue::new(self.name(), value))
    }
}
