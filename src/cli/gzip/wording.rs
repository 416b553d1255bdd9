//! GNU gzip's words for the messages of the `gz` job.
//!
//! gzip begins some messages with a newline, which ends the line that `-v` has begun. It does so without `-v`
//! too.

use std::io;

use crate::archive::GunzipFault;
use crate::disk::output;
use crate::ui::escape;
use crate::ui::message::{Event, GzipEvent, IgnoredFile, Message, Worded, Wording, strerror};

pub struct GzipWording;

impl Wording for GzipWording {
    fn word(&self, message: &Message) -> Option<Worded> {
        let Event::Gzip(event) = message.event else { return None };
        let name = escape::for_terminal(message.subjects.first()?);
        let text = match event {
            GzipEvent::OutputExists { was_asked: true } => "\tnot overwritten".to_owned(),
            GzipEvent::OutputExists { .. } => format!("gzip: {name} already exists;\tnot overwritten"),
            GzipEvent::CannotCreate(error) => format!("gzip: {name}: {}", reason(error)),
            GzipEvent::Failed(error) => failure(&name, error)?,
            GzipEvent::Ignored(kind) => format!("gzip: {name} {}", ignored(kind)),
            GzipEvent::HasSuffix(suffix) => {
                format!("gzip: {name} already has {} suffix -- unchanged", escape::for_terminal(suffix))
            }
            GzipEvent::UnknownSuffix => format!("gzip: {name}: unknown suffix -- ignored"),
            GzipEvent::TimeOutOfRange => {
                format!("gzip: {name}: warning: file timestamp out of range for gzip format")
            }
            GzipEvent::Terminal { is_output } => {
                let (verb, prefix) = if is_output { ("written to", "") } else { ("read from", "de") };
                format!(
                    "gzip: compressed data not {verb} a terminal. Use -f to force {prefix}compression.\n\
                     For help, type: gzip -h"
                )
            }
            GzipEvent::TrailingBytes => format!("\ngzip: {name}: {}", message.text),
            GzipEvent::MoreEntries { is_unchanged } => {
                let result = if is_unchanged { " -- unchanged" } else { "--rest ignored" };
                format!("gzip: {name} has more than one entry{result}")
            }
            GzipEvent::UnknownFlags(flags) => format!("\ngzip: {name}: warning, unknown flags {flags:#x}"),
            GzipEvent::NotFinished(cause) => {
                format!("gzip: {name}: {}", reason(&io::Error::other(cause.to_string())))
            }
        };
        Some(Worded::Stderr(format!("{text}\n").into_bytes()))
    }
}

fn reason(error: &io::Error) -> String {
    escape::for_terminal(strerror(error).as_bytes())
}

fn ignored(kind: IgnoredFile) -> String {
    match kind {
        IgnoredFile::Directory => "is a directory -- ignored".to_owned(),
        IgnoredFile::Special => "is not a directory or a regular file - ignored".to_owned(),
        IgnoredFile::SetUserId => "is set-user-ID on execution - ignored".to_owned(),
        IgnoredFile::SetGroupId => "is set-group-ID on execution - ignored".to_owned(),
        IgnoredFile::Sticky => "has the sticky bit set - file ignored".to_owned(),
        IgnoredFile::OtherLinks(1) => "has 1 other link -- file ignored".to_owned(),
        IgnoredFile::OtherLinks(links) => format!("has {links} other links -- file ignored"),
    }
}

fn failure(name: &str, error: &io::Error) -> Option<String> {
    const CRC_ERROR: &str = "invalid compressed data--crc error";
    const LENGTH_ERROR: &str = "invalid compressed data--length error";
    let on_new_line = |text: &str| format!("\ngzip: {name}: {text}");
    if let Some(output_name) = output::failed_output_name(error) {
        let name = if output_name == b"standard output" { "stdout" } else { name };
        return Some(format!("\ngzip: {name}: {}", reason(error)));
    }
    if error.raw_os_error().is_some() {
        return Some(on_new_line(&reason(error)));
    }
    Some(match GunzipFault::of(error)? {
        GunzipFault::NotCompressed => on_new_line("not in gzip format"),
        GunzipFault::UnknownMethod(method) => {
            format!("gzip: {name}: unknown method {method} -- not supported")
        }
        GunzipFault::Encrypted => format!("gzip: {name} is encrypted -- not supported"),
        GunzipFault::ReservedFlags(flags) => format!("gzip: {name} has flags {flags:#x} -- not supported"),
        GunzipFault::HeaderCrc { stored, computed } => {
            format!("gzip: {name}: header checksum {stored:#06x} != computed checksum {computed:#06x}")
        }
        GunzipFault::CodeWidth(bits @ 17..) => {
            on_new_line(&format!("compressed with {bits} bits, can only handle 16 bits"))
        }
        GunzipFault::CodeWidth(_) | GunzipFault::BadLzw => on_new_line("corrupt input."),
        GunzipFault::BadZipHeader => on_new_line("not a valid zip file"),
        GunzipFault::EncryptedZip => on_new_line("encrypted file -- use unzip"),
        GunzipFault::UnsupportedZipMethod => on_new_line("first entry not deflated or stored -- use unzip"),
        GunzipFault::Crc { is_length_wrong: true } => {
            on_new_line(CRC_ERROR) + "\n" + &on_new_line(LENGTH_ERROR)
        }
        GunzipFault::Crc { .. } => on_new_line(CRC_ERROR),
        GunzipFault::Length | GunzipFault::PackLength => on_new_line(LENGTH_ERROR),
        GunzipFault::Truncated => on_new_line("unexpected end of file"),
        GunzipFault::BadDeflate => on_new_line("invalid compressed data--format violated"),
        GunzipFault::BadLzh => on_new_line("Bad table\n"),
        GunzipFault::PackDepth => {
            on_new_line("invalid compressed data -- Huffman code bit length out of range")
        }
        GunzipFault::PackTooManyLeaves => on_new_line("too many leaves in Huffman tree"),
        GunzipFault::PackTooFewLeaves => on_new_line("too few leaves in Huffman tree"),
    })
}
