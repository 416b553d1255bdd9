//! Encodes the headers that begin an archive or a later volume: a label, global records, and a continuation.
//! [`crate::tar::reader`] describes the layout of volumes.

use super::options::WriterOptions;
use crate::entry::Timestamp;
use crate::tar::block::Block;
use crate::tar::encode::{blank_header, extended_header};
use crate::tar::pax_options::{PaxPair, format_records, header_name};
use crate::tar::{Dialect, field, typeflag};

/// The entry that a volume's end has interrupted.
#[derive(Default)]
pub struct Continuation {
    pub name: Vec<u8>,
    /// The file's size, with any holes.
    pub size: u64,
    /// The bytes of data that are still to be written.
    pub remaining: u64,
}

/// The label of volume `number`, and its time.
pub fn label(options: &WriterOptions, number: u64) -> Option<(Vec<u8>, Timestamp)> {
    let (mut text, time) = options.label.clone()?;
    if options.volume_bytes.is_some() {
        text.extend(format!(" Volume {number}").bytes());
    }
    Some((text, time))
}

/// The headers that begin volume `number`, counting from 1.
pub fn encode(options: &WriterOptions, number: u64, continuation: Option<&Continuation>) -> Vec<u8> {
    let label = label(options, number);
    if options.dialect == Dialect::Pax {
        encode_pax(options, number, label, continuation)
    } else {
        encode_gnu(label, continuation)
    }
}

fn encode_gnu(label: Option<(Vec<u8>, Timestamp)>, continuation: Option<&Continuation>) -> Vec<u8> {
    let mut blocks = Vec::new();
    if let Some((text, time)) = label {
        let mut header = Block::ZERO;
        header.set_text(field::NAME, &text);
        header.set_typeflag(typeflag::GNU_VOLUME_LABEL);
        header.set_number(field::MTIME, time.seconds);
        header.set_checksum();
        blocks.extend(header.0);
    }
    if let Some(Continuation { name, size, remaining }) = continuation {
        let mut header = Block::ZERO;
        header.set_text(field::NAME, name);
        header.set_typeflag(typeflag::GNU_MULTI_VOLUME);
        header.set_number(field::SIZE, *remaining as i64);
        header.set_number(field::GNU_VOLUME_OFFSET, (size - remaining) as i64);
        header.set_checksum();
        blocks.extend(header.0);
    }
    blocks
}

fn encode_pax(
    options: &WriterOptions,
    number: u64,
    label: Option<(Vec<u8>, Timestamp)>,
    continuation: Option<&Continuation>,
) -> Vec<u8> {
    let mut pairs: Vec<PaxPair> = if number == 1 { options.pax.defaults.clone() } else { Vec::new() };
    let mtime = options.pax.global_mtime.or(label.as_ref().map(|(_, time)| *time)).unwrap_or_default();
    pairs.extend(label.map(|(text, _)| (b"GNU.volume.label".to_vec(), text)));
    if let Some(Continuation { name, size, remaining }) = continuation {
        pairs.extend([
            (b"GNU.volume.filename".to_vec(), name.clone()),
            (b"GNU.volume.size".to_vec(), remaining.to_string().into()),
            (b"GNU.volume.offset".to_vec(), (size - remaining).to_string().into()),
        ]);
    }
    if pairs.is_empty() {
        return Vec::new();
    }
    let name = header_name(options.pax.global_name.as_deref().unwrap_or(b"GlobalHead.%n"), b"", number);
    let mut blocks =
        extended_header(Dialect::Pax, typeflag::PAX_GLOBAL, &name, mtime, &format_records(&pairs));
    if let Some(Continuation { name, remaining, .. }) = continuation {
        // A tar that knows nothing of volumes extracts the rest of the file under this name.
        let mut header = blank_header(Dialect::Pax);
        header.set_text(field::NAME, &header_name(b"%d/GNUFileParts/%f.%n", name, number));
        header.set_typeflag(typeflag::FILE);
        header.set_number(field::MODE, 0o644);
        for field in [field::UID, field::GID, field::MTIME] {
            header.set_number(field, 0);
        }
        header.set_number(field::SIZE, *remaining as i64);
        header.set_checksum();
        blocks.extend(header.0);
    }
    blocks
}
