//! Gives a complete output file its mode, owner, extended attributes and times.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::Path;

use rustix::fs::{Gid, Stat, Uid};
use rustix::io::Errno;
use xattr::FileExt;

use crate::disk::attributes::{self, ACCESS_ACL};
use crate::disk::permissions::{
    GROUP_BITS, OTHER_BITS, PERMISSION_BITS, PRIVATE, SETGID, SETUID, SPECIAL_BITS,
};
use crate::disk::system::{self, OsStrExt};
use crate::disk::{MetadataErrors, MetadataProperty, times};
use crate::entry::Timestamp;

/// Attributes that sign a file's content or grant it privileges. They must not pass to different content.
const CONTENT_BOUND_ATTRIBUTES: [&str; 3] = ["security.capability", "security.ima", "security.evm"];

/// The metadata that an output file is to get.
#[derive(Clone)]
pub enum OutputMetadata {
    /// Only a mode. For a new archive, it is the mode that any new file gets in the same directory.
    Mode(u32),
    /// The permission bits, owner and extended attributes of the archive that is being replaced.
    FromReplaced { old: Stat, attributes: Vec<(OsString, Vec<u8>)> },
    /// The mode, owner and times of the file that was compressed or decompressed, as gzip passes them on.
    /// `modified` overrides the modification time.
    FromSource { source: Stat, modified: Option<Timestamp> },
}

impl OutputMetadata {
    /// Reads the extended attributes of the archive at `path`, whose other metadata is `old`.
    pub fn from_replaced(path: &Path, old: Stat) -> io::Result<Self> {
        let names = match xattr::list(path) {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Vec::new(),
            names => names?.collect(),
        };
        let mut attributes = Vec::new();
        for name in names {
            let is_content_bound = CONTENT_BOUND_ATTRIBUTES.iter().any(|&bound| name == bound);
            if !is_content_bound && let Some(value) = xattr::get(path, &name)? {
                attributes.push((name, value));
            }
        }
        Ok(Self::FromReplaced { old, attributes })
    }

    /// Sets the metadata on `file`, with no permission bit that is not in `mode_limit`. Returns the
    /// properties that could not be set.
    pub fn apply(&self, file: &File, mode_limit: u32) -> io::Result<MetadataErrors> {
        let current = rustix::fs::fstat(file)?;
        let current_mode = system::mode_bits(&current);
        let mut errors = MetadataErrors::default();
        let mode = match self {
            Self::Mode(mode) => {
                // The file is private so far, unless its file system cannot change modes. On such a file
                // system the present mode is accepted, provided that it is within the limit.
                let has_fixed_mode = current_mode & !PRIVATE != 0;
                if has_fixed_mode && current_mode & !mode_limit == 0 {
                    return Ok(errors);
                }
                *mode
            }
            Self::FromReplaced { old, attributes } => {
                let mode = copy_owner(file, &current, old, &mut errors);
                set_attributes(file, attributes, &mut errors);
                mode & PERMISSION_BITS
            }
            Self::FromSource { source, modified } => {
                let mode = copy_owner(file, &current, source, &mut errors);
                // Only root can give a file to another user, and gzip does not report that refusal.
                errors.0.retain(|error| !is_refusal(&error.cause));
                let modified = modified.unwrap_or(system::modification_time(source));
                errors.check(
                    MetadataProperty::Time,
                    times::set_times(file, Some(system::access_time(source)), modified),
                );
                mode & PERMISSION_BITS
            }
        };
        let mode = mode & (mode_limit | SPECIAL_BITS);
        // Setting an ACL also changes the mode, so `current_mode` may be out of date.
        let has_set_attributes =
            matches!(self, Self::FromReplaced { attributes, .. } if !attributes.is_empty());
        if mode != current_mode || has_set_attributes {
            errors.check(MetadataProperty::Mode, rustix::fs::fchmod(file, system::to_mode(mode)));
        }
        Ok(errors)
    }
}

/// Whether `error` means that the user or the file system does not allow the change, as opposed to a fault.
fn is_refusal(error: &io::Error) -> bool {
    matches!(
        Errno::from_io_error(error),
        Some(Errno::PERM | Errno::ACCESS | Errno::INVAL | Errno::NOSYS | Errno::NOTSUP)
    )
}

/// Gives `file`, whose metadata is `current`, the group and user of `model`. Returns the mode of `model`,
/// without the bits that would benefit the wrong group or user where a change was refused.
fn copy_owner(file: &File, current: &Stat, model: &Stat, errors: &mut MetadataErrors) -> u32 {
    let mut mode = system::mode_bits(model);
    if current.st_gid != model.st_gid {
        let result = rustix::fs::fchown(file, None, Some(Gid::from_raw(model.st_gid)));
        if !errors.check(MetadataProperty::Owner, result) {
            // The file stays in a different group, which may have only the permissions that everyone has.
            let others_bits_for_group = (mode & OTHER_BITS) << 3;
            mode &= !(SETGID | GROUP_BITS) | others_bits_for_group;
        }
    }
    if current.st_uid != model.st_uid {
        let result = rustix::fs::fchown(file, Some(Uid::from_raw(model.st_uid)), None);
        if !errors.check(MetadataProperty::Owner, result) {
            mode &= !SETUID;
        }
    }
    mode
}

fn set_attributes(file: &File, attributes: &[(OsString, Vec<u8>)], errors: &mut MetadataErrors) {
    // The new file may have inherited an ACL from its directory, which the old file did not have.
    let acl_name = OsStr::from_bytes(ACCESS_ACL);
    if !attributes.iter().any(|(name, _)| name == acl_name) {
        errors.check(MetadataProperty::Acl, attributes::ignore_absent(file.remove_xattr(acl_name)));
    }
    for (name, value) in attributes {
        // A security label is often correct already, and setting one needs a privilege.
        let is_already_set = file.get_xattr(name).is_ok_and(|current| current.as_ref() == Some(value));
        if !is_already_set {
            let property =
                if name == acl_name { MetadataProperty::Acl } else { MetadataProperty::Attributes };
            errors.check(property, file.set_xattr(name, value));
        }
    }
}

/// Clears the permission bits that are not in `mode_limit`, on a file that otherwise keeps its own metadata.
pub fn apply_mode_limit(file: &File, mode_limit: u32) -> io::Result<MetadataErrors> {
    let mode = system::mode_bits(&rustix::fs::fstat(file)?);
    let mut errors = MetadataErrors::default();
    if mode & PERMISSION_BITS & !mode_limit != 0 {
        errors.check(MetadataProperty::Mode, rustix::fs::fchmod(file, system::to_mode(mode & mode_limit)));
    }
    Ok(errors)
}
