//! The mode, owner, attributes and times that a new output gets once it is whole.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{Gid, Stat, Timespec, Uid};
use rustix::io::Errno;
use xattr::FileExt;

use crate::disk::attributes::{self, ACCESS_ACL};
use crate::disk::partial::PRIVATE;
use crate::disk::{MetadataErrors, Property, system};
use crate::entry::Timestamp;

/// Attributes that vouch for a file's content, and so do not pass to other content.
const BOUND_TO_CONTENT: [&str; 3] = ["security.capability", "security.ima", "security.evm"];

#[derive(Clone)]
pub enum Access {
    /// This mode, which is what any new file gets in that directory.
    New(u32),
    /// All that the archive which it replaces had.
    Inherited { old: Stat, attributes: Vec<(OsString, Vec<u8>)> },
    /// The mode, owner and times of the file that it was made from, as gzip passes them on.
    Resembling { source: Stat, modified: Option<Timestamp> },
}

impl Access {
    pub fn inherited(path: &Path, old: Stat) -> io::Result<Self> {
        let names = match xattr::list(path) {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Vec::new(),
            names => names?.collect(),
        };
        let mut attributes = Vec::new();
        for name in names.into_iter().filter(|name| !BOUND_TO_CONTENT.iter().any(|bound| name == bound)) {
            attributes.extend(xattr::get(path, &name)?.map(|value| (name, value)));
        }
        Ok(Self::Inherited { old, attributes })
    }

    /// `limit` has the permission bits that the file may be given at most.
    pub fn apply(&self, file: &File, limit: u32) -> io::Result<MetadataErrors> {
        let (now, mut errors) = (rustix::fs::fstat(file)?, MetadataErrors::default());
        let mode = match self {
            // A file system that takes no modes has given the file the one that it keeps.
            Self::New(_)
                if system::mode_bits(&now) & !PRIVATE != 0 && system::mode_bits(&now) & !limit == 0 =>
            {
                return Ok(errors);
            }
            Self::New(mode) => *mode,
            Self::Inherited { old, attributes } => {
                let mode = set_owner(file, &now, old, &mut errors);
                set_attributes(file, attributes, &mut errors);
                mode & 0o777
            }
            Self::Resembling { source, modified } => {
                let mode = set_owner(file, &now, source, &mut errors);
                // Only root can give a file away, and gzip does not remark on that.
                errors.0.retain(|error| !is_not_allowed(&error.cause));
                let mut times = system::modified_at(modified.unwrap_or(system::modified(source)));
                times.last_access =
                    Timespec { tv_sec: source.st_atime as _, tv_nsec: source.st_atime_nsec as _ };
                errors.check(Property::Time, rustix::fs::futimens(file, &times));
                mode
            }
        };
        let mode = mode & (limit | 0o7000);
        // Setting an ACL changes the mode too.
        let may_have_changed = matches!(self, Self::Inherited { attributes, .. } if !attributes.is_empty());
        if mode != system::mode_bits(&now) || may_have_changed {
            errors.check(Property::Mode, rustix::fs::fchmod(file, system::mode(mode)));
        }
        Ok(errors)
    }
}

fn is_not_allowed(error: &io::Error) -> bool {
    Errno::from_io_error(error).is_some_and(|code| {
        [Errno::PERM, Errno::ACCESS, Errno::INVAL, Errno::NOSYS, Errno::NOTSUP].contains(&code)
    })
}

/// Gives `file` the owner of `model`. Returns the mode of `model`, less the bits that were meant
/// for an owner or a group that the file could not be given.
fn set_owner(file: &File, now: &Stat, model: &Stat, errors: &mut MetadataErrors) -> u32 {
    let mut mode = system::mode_bits(model);
    let (uid, gid) = (Uid::from_raw(model.st_uid), Gid::from_raw(model.st_gid));
    if now.st_gid != model.st_gid && !errors.check(Property::Owner, rustix::fs::fchown(file, None, Some(gid)))
    {
        mode &= !0o2070 | (mode & 0o007) << 3;
    }
    if now.st_uid != model.st_uid && !errors.check(Property::Owner, rustix::fs::fchown(file, Some(uid), None))
    {
        mode &= !0o4000;
    }
    mode
}

fn set_attributes(file: &File, all: &[(OsString, Vec<u8>)], errors: &mut MetadataErrors) {
    // The new file has its directory's default ACL, which the old one may never have had.
    let acl = OsStr::from_bytes(ACCESS_ACL);
    if !all.iter().any(|(name, _)| name == acl) {
        errors.check(Property::Acl, attributes::absent_is_fine(file.remove_xattr(acl)));
    }
    for (name, value) in all {
        // A security label is often right already, and setting one takes a privilege.
        if !file.get_xattr(name).is_ok_and(|now| now.as_ref() == Some(value)) {
            let property = if name == acl { Property::Acl } else { Property::Attributes };
            errors.check(property, file.set_xattr(name, value));
        }
    }
}

/// Takes from a file that keeps its own metadata the permissions that are not in `limit`.
pub fn restrict(file: &File, limit: u32) -> io::Result<MetadataErrors> {
    let (mode, mut errors) = (system::mode_bits(&rustix::fs::fstat(file)?), MetadataErrors::default());
    if mode & 0o777 & !limit != 0 {
        errors.check(Property::Mode, rustix::fs::fchmod(file, system::mode(mode & limit)));
    }
    Ok(errors)
}
