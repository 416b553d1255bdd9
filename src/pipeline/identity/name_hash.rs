//! A 64-bit hash that stands in for a name, and is equal for all spellings of it: `./a//b/` and `a/b`.
//!
//! A million names would take much memory, so tables store these hashes instead. The hash function gets a
//! random key in each run, so an archive cannot be crafted to cause a collision. By chance, a million names
//! have a collision about once in 30 million runs.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher, RandomState};

use crate::entry::components;

/// How many of a name's ancestor directories are tracked. With a larger value one very long name could fill
/// a table; with a smaller one, conflicts deep in a real tree would go unnoticed.
const MAX_TRACKED_DEPTH: usize = 1024;

/// The hash of a name. It is held as two halves because the alignment of a `u64` would pad a table's rows
/// from 12 bytes to 16.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct NameHash([u32; 2]);

impl NameHash {
    /// The hash of the empty name, which is the root directory of the archive.
    pub const ROOT: Self = Self([0; 2]);
}

impl Hash for NameHash {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [high, low] = self.0;
        state.write_u64((u64::from(high) << 32) | u64::from(low));
    }
}

/// A map from the hashes of names, which does not hash its keys a second time.
pub type NameHashMap<V> = HashMap<NameHash, V, BuildHasherDefault<PassThroughHasher>>;

/// A hasher that returns the one `u64` that is written to it.
#[derive(Default)]
pub struct PassThroughHasher(u64);

impl Hasher for PassThroughHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(0, u64::from_ne_bytes);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Computes [`NameHash`]es. Each hasher has its own random key, so hashes from different hashers cannot be
/// compared.
///
/// A name's hash is made from its parent's hash and its last component. Consecutive names usually have the
/// same parent, so the hashes for the latest parent are cached.
#[derive(Default)]
pub struct NameHasher {
    state: RandomState,
    cached_parent: Vec<u8>,
    cached_parent_hash: NameHash,
    /// The hashes of each directory on the path `cached_parent`, outermost first.
    cached_ancestors: Vec<NameHash>,
}

impl NameHasher {
    pub fn hash(&mut self, name: &[u8]) -> NameHash {
        self.hash_with_ancestors(name).0
    }

    /// Returns the hash of `name`, and the hashes of the directories that contain it, outermost first.
    pub fn hash_with_ancestors(&mut self, name: &[u8]) -> (NameHash, &[NameHash]) {
        let Some((parent, last_component)) = split_last_component(name) else { return (NameHash::ROOT, &[]) };
        if self.cached_parent != parent {
            self.cache_parent(parent);
        }
        (self.hash_child(self.cached_parent_hash, last_component), &self.cached_ancestors)
    }

    fn cache_parent(&mut self, parent: &[u8]) {
        self.cached_ancestors.clear();
        let mut hash = NameHash::ROOT;
        for component in components(parent) {
            hash = self.hash_child(hash, component);
            if self.cached_ancestors.len() < MAX_TRACKED_DEPTH {
                self.cached_ancestors.push(hash);
            }
        }
        parent.clone_into(&mut self.cached_parent);
        self.cached_parent_hash = hash;
    }

    fn hash_child(&self, parent: NameHash, component: &[u8]) -> NameHash {
        let hash = self.state.hash_one((parent, component));
        NameHash([(hash >> 32) as u32, hash as u32])
    }
}

/// Splits `name` into its parent and its last component, ignoring trailing slashes and `.` components.
/// Returns `None` if the name is the root.
fn split_last_component(mut name: &[u8]) -> Option<(&[u8], &[u8])> {
    loop {
        let start = memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1);
        let (parent, last_component) = name.split_at(start);
        if !matches!(last_component, b"" | b".") {
            return Some((parent, last_component));
        }
        name = parent.strip_suffix(b"/")?;
    }
}
