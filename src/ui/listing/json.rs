//! `ls --json`: one object a line. docs/commands.md describes the keys, which scripts rely on.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Map, Value, json};

use super::events::{ArchiveStart, Listing, Row};
use crate::entry::Kind;
use crate::ui::escape;

/// Prints each entry as a JSON object on a line of its own.
#[derive(Default)]
pub struct JsonListing {
    /// The path of the current archive.
    archive: Vec<u8>,
}

/// JSON strings are Unicode, so a value that is not UTF-8 also gets an exact copy under `KEY_base64`.
fn insert_bytes(object: &mut Map<String, Value>, key: &str, bytes: &[u8]) {
    object.insert(key.to_owned(), String::from_utf8_lossy(bytes).into());
    if str::from_utf8(bytes).is_err() {
        object.insert(format!("{key}_base64"), STANDARD.encode(bytes).into());
    }
}

impl Listing for JsonListing {
    fn begin(&mut self, _: &mut Vec<u8>, start: &ArchiveStart) {
        self.archive = start.path.to_vec();
    }

    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let entry = row.entry;
        let kind = match entry.kind {
            Kind::File => "file",
            Kind::Directory => "dir",
            Kind::Symlink(_) => "symlink",
            Kind::HardLink(_) => "hardlink",
            Kind::CharDevice(_) => "chardev",
            Kind::BlockDevice(_) => "blockdev",
            Kind::Fifo => "fifo",
        };
        let mut object = Map::new();
        insert_bytes(&mut object, "name", &entry.listed_name());
        let mut insert = |key: &str, value: Value| object.insert(key.to_owned(), value);
        // These four keys are always present, if need be as null.
        insert("type", json!(kind));
        insert("size", json!(entry.size));
        insert("mode", json!(entry.mode_or_default()));
        insert("mtime", json!(entry.modified.map(|time| time.seconds)));
        if let Some(uid) = entry.owner.uid {
            insert("uid", json!(uid));
        }
        if let Some(gid) = entry.owner.gid {
            insert("gid", json!(gid));
        }
        if let Some(storage) = row.storage {
            insert("packed_size", json!(storage.compressed_size()));
            insert("method", json!(storage.method()));
            insert("crc32", json!(format!("{:08x}", storage.crc32())));
            insert("encrypted", json!(storage.is_encrypted()));
        }
        for (key, text) in [
            ("link", entry.kind.link_target()),
            ("user", entry.owner.user.as_deref()),
            ("group", entry.owner.group.as_deref()),
            ("archive", Some(&self.archive)),
        ] {
            if let Some(text) = text {
                insert_bytes(&mut object, key, text);
            }
        }
        // JSON does not escape every character that a terminal acts on, such as the C1 controls.
        for character in Value::Object(object).to_string().chars() {
            if escape::is_unsafe(character) {
                out.extend(format!("\\u{:04x}", u32::from(character)).bytes());
            } else {
                out.extend(character.encode_utf8(&mut [0; 4]).bytes());
            }
        }
        out.push(b'\n');
    }

    fn shows_sizes(&self) -> bool {
        true
    }
}
