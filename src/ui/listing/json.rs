//! `ls --json`: one object a line. docs/commands.md describes the keys, which scripts rely on.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Map, Value, json};

use super::{Heading, Listing, Row};
use crate::entry::Kind;
use crate::ui::escape;

#[derive(Default)]
pub struct Json {
    archive: Vec<u8>,
}

/// JSON has only Unicode strings, so other bytes are given a second time, exactly.
fn insert_bytes(object: &mut Map<String, Value>, key: &str, bytes: &[u8]) {
    object.insert(key.to_owned(), String::from_utf8_lossy(bytes).into());
    if str::from_utf8(bytes).is_err() {
        object.insert(format!("{key}_base64"), STANDARD.encode(bytes).into());
    }
}

impl Listing for Json {
    fn begin(&mut self, _: &mut Vec<u8>, heading: &Heading) {
        self.archive = heading.path.to_vec();
    }

    fn row(&mut self, out: &mut Vec<u8>, &Row { entry, header, .. }: &Row) {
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
        let always = [
            ("type", json!(kind)),
            ("size", json!(entry.size)),
            ("mode", json!(entry.mode_or_default())),
            ("mtime", json!(entry.modified.map(|time| time.seconds))),
        ];
        let sometimes = [
            ("uid", json!(entry.owner.uid)),
            ("gid", json!(entry.owner.gid)),
            ("packed_size", json!(header.map(|header| header.packed_size))),
            ("method", json!(header.map(|header| header.true_method().to_string()))),
            ("crc32", json!(header.map(|header| format!("{:08x}", header.crc)))),
            ("encrypted", json!(header.map(|header| header.is_encrypted()))),
        ];
        let known = always.into_iter().chain(sometimes.into_iter().filter(|pair| !pair.1.is_null()));
        object.extend(known.map(|(key, value)| (key.to_owned(), value)));
        let (user, group) = (entry.owner.user.as_deref(), entry.owner.group.as_deref());
        for (key, text) in [
            ("link", entry.kind.link_target()),
            ("user", user),
            ("group", group),
            ("archive", Some(&self.archive)),
        ] {
            text.inspect(|text| insert_bytes(&mut object, key, text));
        }
        // JSON lets through some characters that a terminal acts on.
        for character in Value::Object(object).to_string().chars() {
            match escape::is_unsafe(character) {
                true => out.extend(format!("\\u{:04x}", u32::from(character)).bytes()),
                false => out.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        out.push(b'\n');
    }

    fn shows_sizes(&self) -> bool {
        true
    }
}
