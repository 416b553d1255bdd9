//! Reads a file's extended attributes (xattrs), including the two that hold its POSIX access control lists
//! (ACLs).

use std::io;
use std::path::Path;

use super::system::{self, Accounts, OsStrExt, OsStringExt};
use crate::entry::Entry;

/// The attribute that holds the ACL which governs access to a file or directory.
pub const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
/// The attribute that holds the ACL which a directory passes on to files that are created in it.
pub const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";

/// Which kinds of extended metadata to store or to restore.
#[derive(Clone, Copy, Default)]
pub struct ExtendedMetadata {
    /// Extended attributes other than ACLs.
    pub attributes: bool,
    /// Access control lists.
    pub acls: bool,
}

/// Whether the attribute called `name` holds an ACL.
pub fn is_acl(name: &[u8]) -> bool {
    matches!(name, ACCESS_ACL | DEFAULT_ACL)
}

/// Adds the `wanted` attributes and ACLs of the file at `path` to `entry`. If some cannot be read, the
/// others are still added, and the first error is returned.
pub fn read_into_entry(
    path: &Path,
    follow_symlink: bool,
    wanted: ExtendedMetadata,
    accounts: &mut Accounts,
    entry: &mut Entry,
) -> io::Result<()> {
    let listing = if follow_symlink { xattr::list_deref(path) } else { xattr::list(path) };
    let names = match listing {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return Ok(()),
        listing => listing?,
    };
    let mut first_error = None;
    for name in names {
        let is_wanted = if is_acl(name.as_bytes()) { wanted.acls } else { wanted.attributes };
        if !is_wanted {
            continue;
        }
        let value = if follow_symlink { xattr::get_deref(path, &name) } else { xattr::get(path, &name) };
        match value {
            Ok(Some(value)) => match name.as_bytes() {
                ACCESS_ACL => entry.access_acl = system::decode_acl(&value, accounts),
                DEFAULT_ACL => entry.default_acl = system::decode_acl(&value, accounts),
                _ => entry.xattrs.push((name.into_vec(), value)),
            },
            // The attribute was removed after it was listed.
            Ok(None) => {}
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    entry.xattrs.sort();
    first_error.map_or(Ok(()), Err)
}

/// Treats the removal of an attribute as a success if the file did not have the attribute, or if its file
/// system has no attributes.
pub fn ignore_absent(removal: io::Result<()>) -> io::Result<()> {
    match removal {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(()),
        Err(error) if error.raw_os_error() == Some(system::NO_SUCH_ATTRIBUTE) => Ok(()),
        result => result,
    }
}
