//! Interprets the flags that say how zip stores entries: method, level, split size, encryption and the rest.

use super::args::{ZipArgs, ZipSetting};
use super::failure::Failure;
use super::values::{MethodName, UnicodeMode, parse_method, parse_split_size};
use crate::archive;
use crate::cli::values;
use crate::commands::repair::RepairDepth;
use crate::deflate::Level;
use crate::pipeline::password;
use crate::zip::{Cipher, ExtraMetadata, Inheritance, PrefixPolicy, WriterStyle, Zip64Policy};

/// The files that zip does not try to compress, unless `-n` names others.
const DEFAULT_STORED_SUFFIXES: &[u8] = b".Z:.zip:.zoo:.arc:.lzh:.arj";
/// At this level zip compresses every file, whatever its suffix.
const BEST_LEVEL_DIGIT: u8 = 9;

/// The writer's settings. This may ask for a password.
pub fn archive_settings(
    args: &ZipArgs,
    unicode: UnicodeMode,
    threads: usize,
) -> Result<archive::WriterOptions, Failure> {
    let mut settings = archive::WriterOptions::new(threads);
    let mut method = MethodName::Deflate;
    let mut digit = None;
    for setting in &args.settings {
        match setting {
            // As in zip, a later level does not undo this, and only `-Z` does.
            ZipSetting::LevelDigit(0) => (method, digit) = (MethodName::Store, None),
            ZipSetting::LevelDigit(level) => digit = Some(*level),
            ZipSetting::CompressionMethod(value) => method = parse_method(value)?,
            ZipSetting::SplitSize(value) => settings.part_size = parse_split_size(value)?,
        }
    }
    settings.level = match method {
        MethodName::Store => Level::STORE,
        _ => digit.map_or(Level::DEFAULT, values::level_of_digit),
    };
    settings.extras =
        if args.no_extra == Some(true) { ExtraMetadata::None } else { ExtraMetadata::TimesAndOwners };
    settings.zip_style = WriterStyle {
        uses_bzip2: method == MethodName::Bzip2,
        stored_suffixes: if digit == Some(BEST_LEVEL_DIGIT) { Vec::new() } else { stored_suffixes(args) },
        marks_text: true,
        line_ends: args.line_ends,
        forces_descriptors: args.force_descriptors,
        zip64: match args.force_zip64 {
            None => Zip64Policy::IfNeeded,
            Some(true) => Zip64Policy::Always,
            Some(false) => Zip64Policy::Never,
        },
        has_classic_standard_input: true,
        poses_as_dos: args.dos_names,
        omits_utf8_flag: unicode == UnicodeMode::No,
        inheritance: match args.no_extra {
            Some(false) => Inheritance::CommentAndExtraFields,
            _ => Inheritance::Comment,
        },
        prefix: prefix_policy(args),
        zeroes_offset_if_empty: true,
        drops_gaps: args.repair.is_some(),
    };
    if args.password.as_ref().is_some_and(Vec::is_empty) {
        return Err(Failure::usage("zero length password not allowed"));
    }
    if args.encrypt || args.password.is_some() {
        settings.encryption = Some((Cipher::ZipCrypto, password_for_writing(args)?));
    }
    Ok(settings)
}

fn password_for_writing(args: &ZipArgs) -> Result<Vec<u8>, Failure> {
    password::for_writing(args.password.clone()).map_err(|error| {
        if std::io::IsTerminal::is_terminal(&std::io::stderr()) {
            error.into()
        } else {
            Failure::usage("stderr is not a tty")
        }
    })
}

fn stored_suffixes(args: &ZipArgs) -> Vec<Vec<u8>> {
    let mut list = args.suffixes.as_deref().unwrap_or(DEFAULT_STORED_SUFFIXES).to_vec();
    if args.dos_names {
        // The writer sees only the stored names.
        list.make_ascii_uppercase();
    }
    list.split(|byte| b":;".contains(byte)).filter(|suffix| !suffix.is_empty()).map(<[u8]>::to_vec).collect()
}

fn prefix_policy(args: &ZipArgs) -> PrefixPolicy {
    // What precedes the first entry that a scan finds is more likely a damaged entry than a self-extractor.
    if args.junk_sfx || args.repair == Some(RepairDepth::Scan) {
        PrefixPolicy::Remove
    } else if args.adjust_sfx || args.repair.is_some() {
        PrefixPolicy::Adjust
    } else {
        PrefixPolicy::Keep
    }
}
