//! Extended attributes, and the access control lists that Linux keeps in two of them.

use std::ffi::OsStr;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use super::Accounts;
use crate::entry::{AclRule, AclSubject, Entry, Principal};

pub const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
pub const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";

/// A list is this version number, then for each rule a tag, the permissions and an id.
const ACL_VERSION: u32 = 2;
const NO_ID: u32 = u32::MAX;

mod tag {
    pub const OWNING_USER: u16 = 0x01;
    pub const USER: u16 = 0x02;
    pub const OWNING_GROUP: u16 = 0x04;
    pub const GROUP: u16 = 0x08;
    pub const MASK: u16 = 0x10;
    pub const OTHER: u16 = 0x20;
}

/// Which of the two kinds are wanted.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    pub attributes: bool,
    pub acls: bool,
}

/// Adds to `entry` every wanted attribute that can be read, and returns the first error, if any.
pub fn read(
    path: &Path,
    follow: bool,
    wanted: Wanted,
    accounts: &mut Accounts,
    entry: &mut Entry,
) -> io::Result<()> {
    let names = match if follow { xattr::list_deref(path) } else { xattr::list(path) } {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return Ok(()),
        other => other?,
    };
    let mut result = Ok(());
    for name in names {
        let is_acl = matches!(name.as_bytes(), ACCESS_ACL | DEFAULT_ACL);
        if !if is_acl { wanted.acls } else { wanted.attributes } {
            continue;
        }
        let value = if follow { xattr::get_deref(path, &name) } else { xattr::get(path, &name) };
        match (name.as_bytes(), value) {
            (_, Err(error)) => result = result.and(Err(error)),
            (_, Ok(None)) => {}
            (ACCESS_ACL, Ok(Some(list))) => entry.access_acl = decode_acl(&list, accounts),
            (DEFAULT_ACL, Ok(Some(list))) => entry.default_acl = decode_acl(&list, accounts),
            (_, Ok(Some(value))) => entry.attributes.push((name.into_vec(), value)),
        }
    }
    entry.attributes.sort();
    result
}

/// The result of removing an attribute, which is done if the file has none or can have none.
pub fn absent_is_fine(removal: io::Result<()>) -> io::Result<()> {
    match removal {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(()),
        Err(error) if error.raw_os_error() == Some(libc::ENODATA) => Ok(()),
        result => result,
    }
}

/// A path to `name` in an open directory. The calls for attributes take no directory handle.
pub fn path_through(directory: BorrowedFd, name: &[u8]) -> PathBuf {
    Path::new(&format!("/proc/self/fd/{}", directory.as_raw_fd())).join(OsStr::from_bytes(name))
}

fn decode_acl(bytes: &[u8], accounts: &mut Accounts) -> Vec<AclRule> {
    let rule = |&[tag_low, tag_high, permissions, _, id @ ..]: &[u8; 8]| {
        let id = u32::from_le_bytes(id);
        let subject = match u16::from_le_bytes([tag_low, tag_high]) {
            tag::OWNING_USER => AclSubject::OwningUser,
            tag::USER => AclSubject::User(Principal { name: accounts.user_name(id), id: Some(id) }),
            tag::OWNING_GROUP => AclSubject::OwningGroup,
            tag::GROUP => AclSubject::Group(Principal { name: accounts.group_name(id), id: Some(id) }),
            tag::MASK => AclSubject::Mask,
            _ => AclSubject::Other,
        };
        AclRule { subject, permissions }
    };
    bytes.get(4..).unwrap_or_default().as_chunks().0.iter().map(rule).collect()
}

/// `None` if a rule names someone who is unknown here, and gives no number.
pub fn encode_acl(rules: &[AclRule], accounts: &mut Accounts, by_name: bool) -> Option<Vec<u8>> {
    let mut encoded = Vec::new();
    for rule in rules {
        let mut id = |who: &Principal, look_up: fn(&mut Accounts, &[u8]) -> Option<u32>| {
            let named = who.name.as_ref().filter(|_| by_name || who.id.is_none());
            named.and_then(|name| look_up(accounts, name)).or(who.id)
        };
        let (tag, id) = match &rule.subject {
            AclSubject::OwningUser => (tag::OWNING_USER, NO_ID),
            AclSubject::User(who) => (tag::USER, id(who, Accounts::uid)?),
            AclSubject::OwningGroup => (tag::OWNING_GROUP, NO_ID),
            AclSubject::Group(who) => (tag::GROUP, id(who, Accounts::gid)?),
            AclSubject::Mask => (tag::MASK, NO_ID),
            AclSubject::Other => (tag::OTHER, NO_ID),
        };
        encoded.push((tag, id, rule.permissions));
    }
    // The kernel takes the rules only in this order.
    encoded.sort_unstable();
    let rules = encoded.iter().flat_map(|&(tag, id, permissions)| {
        [&tag.to_le_bytes()[..], &[permissions, 0], &id.to_le_bytes()].concat()
    });
    Some(ACL_VERSION.to_le_bytes().into_iter().chain(rules).collect())
}
