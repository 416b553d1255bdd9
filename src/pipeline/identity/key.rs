//! A short stand-in for a name, the same for all its spellings: `./a//b/` is `a/b`.
//!
//! A million names would be large, so tables hold these hashes instead. They are keyed anew for each
//! run, so no archive can aim at one, and by chance a million names collide once in 30 million runs.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher, RandomState};

use crate::entry::components;

/// Directories deeper than this are not tracked, so that one long name cannot fill a table.
const MAX_DEPTH: usize = 1024;

/// Two halves, since a `u64` would make each row of a table a third larger by its alignment.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Key([u32; 2]);

impl Key {
    /// The key of the empty name, which is the top directory's.
    pub const TOP: Self = Self([0; 2]);
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(u64::from(self.0[0]) << 32 | u64::from(self.0[1]));
    }
}

pub type KeyMap<V> = HashMap<Key, V, BuildHasherDefault<Unchanged>>;

/// The hasher for a key that is a hash already.
#[derive(Default)]
pub struct Unchanged(u64);

impl Hasher for Unchanged {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(0, u64::from_ne_bytes);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Makes keys. Only those from one `Keys` can be compared.
#[derive(Default)]
pub struct Keys {
    hasher: RandomState,
    /// The directory of the last name, which the next usually shares, and its key.
    directory: (Vec<u8>, Key),
    directories_above: Vec<Key>,
}

impl Keys {
    pub fn of(&mut self, name: &[u8]) -> Key {
        self.with_directories(name).0
    }

    /// The key of `name`, and those of the directories that it lies in, outermost first.
    pub fn with_directories(&mut self, mut name: &[u8]) -> (Key, &[Key]) {
        let (directory, last) = loop {
            let (directory, last) = name.split_at(memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1));
            match (directory, last) {
                (b"", b"" | b".") => return (Key::TOP, &[]),
                (_, b"" | b".") => name = &directory[..directory.len() - 1],
                _ => break (directory, last),
            }
        };
        if self.directory.0 != directory {
            self.directories_above.clear();
            let mut key = Key::TOP;
            for step in components(directory) {
                key = self.child(key, step);
                if self.directories_above.len() < MAX_DEPTH {
                    self.directories_above.push(key);
                }
            }
            directory.clone_into(&mut self.directory.0);
            self.directory.1 = key;
        }
        (self.child(self.directory.1, last), &self.directories_above)
    }

    fn child(&self, directory: Key, step: &[u8]) -> Key {
        let hash = self.hasher.hash_one((directory, step));
        Key([(hash >> 32) as u32, hash as u32])
    }
}
