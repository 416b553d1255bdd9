//! How to write a zip.

use jiff::tz::TimeZone;

use crate::deflate::Level;
use crate::zip::crypto::Cipher;
use crate::zip::format::SizeFormat;
use crate::zip::metadata::ExtraMetadata;

/// How to write a zip.
pub struct WriterOptions {
    /// The compression level. Level 0 stores the entries uncompressed.
    pub level: Level,
    pub threads: usize,
    /// The cipher and the password with which to encrypt the content of regular files.
    pub encryption: Option<(Cipher, Vec<u8>)>,
    /// The size of each part, if the zip is to be split.
    pub part_size: Option<u64>,
    pub extra_metadata: ExtraMetadata,
    /// The time zone in which DOS times are written.
    pub zone: TimeZone,
    pub style: WriterStyle,
}

/// The choices that only the flags of Info-ZIP's zip offer. The default is what arc's own verbs write.
#[derive(Clone, Default)]
pub struct WriterStyle {
    /// Compress with bzip2 in place of Deflate.
    pub uses_bzip2: bool,
    /// A file whose name ends in one of these is not compressed.
    pub stored_suffixes: Vec<Vec<u8>>,
    /// Record which of the compressed files are text, which `unzip -a` relies on (APPNOTE 4.4.14).
    pub marks_text: bool,
    /// Convert the line ends of text files.
    pub line_ends: Option<LineEnds>,
    /// Give each file a data descriptor, even if the output can seek.
    pub forces_descriptors: bool,
    pub zip64: Zip64Policy,
    /// Store standard input as Info-ZIP's zip does: with no extra fields, and with Zip64 end records unless
    /// descriptors are in use.
    pub has_classic_standard_input: bool,
    /// Name MS-DOS as the host system, and store only its attributes.
    pub poses_as_dos: bool,
    /// Do not say that names are UTF-8.
    pub omits_utf8_flag: bool,
    /// What a new entry takes over from the one that it replaces in an edit.
    pub inheritance: Inheritance,
    /// What an edit does with the bytes before the first entry.
    pub prefix: PrefixPolicy,
    /// An empty zip states the offset 0 even after a prefix. With any other, unzip takes it for corrupt.
    pub zeroes_offset_if_empty: bool,
    /// An edit drops the bytes between the entries and after the end record, which a repair takes for damage.
    pub drops_gaps: bool,
}

/// The line end that text is converted to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineEnds {
    CrLf,
    Lf,
}

/// When the Zip64 extensions are written.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Zip64Policy {
    /// Where a value does not fit without them, or might not because the size of a stream is unknown.
    #[default]
    IfNeeded,
    /// In each header that is written, and in the end records.
    Always,
    /// Nowhere. A zip that outgrows the old limits is an error.
    Never,
}

impl Zip64Policy {
    /// The format for sizes that would fit in 32 bits.
    pub(super) fn least_size_format(self) -> SizeFormat {
        if self == Self::Always { SizeFormat::Zip64 } else { SizeFormat::Standard }
    }
}

/// What a new entry takes over from the one that it replaces.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Inheritance {
    #[default]
    Nothing,
    Comment,
    /// The comment, and the extra fields of the central directory that arc does not know.
    CommentAndExtraFields,
}

/// What an edit does with a prefix, such as a self-extractor.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum PrefixPolicy {
    /// Keep it. The offsets count it only if those of the old zip did.
    #[default]
    Keep,
    /// Keep it, and make the offsets count it.
    Adjust,
    Remove,
}
