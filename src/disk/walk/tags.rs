//! Exclusion tags: files whose presence keeps their directory out of an archive, as `tar --exclude-tag` and
//! `--exclude-caches` ask.

use std::io::Read;
use std::path::Path;

use super::long_path;
use crate::disk::system::bytes_to_path;

/// The name of a cache directory's tag, and how that file begins (Cache Directory Tagging Specification).
pub const CACHE_TAG_NAME: &[u8] = b"CACHEDIR.TAG";
const CACHE_TAG_SIGNATURE: &[u8; 43] = b"Signature: 8a477f597d28d172789f06886806bc55";

/// How much of a tagged directory is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagScope {
    /// Everything in it but the tag.
    AllButTag,
    /// Everything in it.
    Contents,
    /// The directory itself too.
    Directory,
}

/// One kind of tag.
#[derive(Clone)]
pub struct ExclusionTag {
    pub name: Vec<u8>,
    pub scope: TagScope,
    /// Whether a file counts only if it begins with the signature of a cache directory.
    pub needs_cache_signature: bool,
    /// The index of the first root that the tag applies to.
    pub first_root: usize,
}

/// The tag that `directory` holds, of those that apply to the root at `root_index`. The last one given wins.
pub fn find<'a>(tags: &'a [ExclusionTag], root_index: usize, directory: &Path) -> Option<&'a ExclusionTag> {
    tags.iter().rev().filter(|tag| tag.first_root <= root_index).find(|tag| {
        // A tag that cannot be read does not count, which errs on the side of packing more.
        let follow_link = true;
        let Ok(mut file) = long_path::open(&directory.join(bytes_to_path(&tag.name)), follow_link) else {
            return false;
        };
        let mut start = [0; CACHE_TAG_SIGNATURE.len()];
        !tag.needs_cache_signature || (file.read_exact(&mut start).is_ok() && start == *CACHE_TAG_SIGNATURE)
    })
}
