//! Converts POSIX access control lists (ACLs) to and from the extended attribute values in which Linux
//! exposes them.
//!
//! A value is a 4-byte version number followed by 8 bytes for each rule. All numbers are little-endian. The
//! kernel's header `linux/posix_acl_xattr.h` defines the layout.
//!
//! | offset | bytes | field of a rule |
//! | --- | --- | --- |
//! | 0 | 2 | a [`tag`], which says whom the rule applies to |
//! | 2 | 2 | permissions: 4 to read, 2 to write, 1 to execute |
//! | 4 | 4 | the user or group id, or [`NO_ID`] if the tag needs none |

use crate::disk::system::unix::accounts::Accounts;
use crate::entry::{AclEntry, AclSubject, Principal};

const VERSION: u32 = 2;
const RULE_BYTES: usize = 8;
const NO_ID: u32 = u32::MAX;

mod tag {
    pub const OWNING_USER: u16 = 0x01;
    pub const USER: u16 = 0x02;
    pub const OWNING_GROUP: u16 = 0x04;
    pub const GROUP: u16 = 0x08;
    pub const MASK: u16 = 0x10;
    pub const OTHER: u16 = 0x20;
}

/// An ACL cannot be encoded, because a rule gives no id and names an account that this system lacks.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("it names someone who is unknown here")]
pub struct AclError;

/// Decodes an attribute value, and looks up the names of the users and groups in it.
pub fn decode_acl(value: &[u8], accounts: &mut Accounts) -> Vec<AclEntry> {
    let decode_rule = |&[tag_low, tag_high, permissions, _, id @ ..]: &[u8; RULE_BYTES]| {
        let id = u32::from_le_bytes(id);
        let subject = match u16::from_le_bytes([tag_low, tag_high]) {
            tag::OWNING_USER => AclSubject::OwningUser,
            tag::USER => AclSubject::User(Principal { name: accounts.user_name(id), id: Some(id) }),
            tag::OWNING_GROUP => AclSubject::OwningGroup,
            tag::GROUP => AclSubject::Group(Principal { name: accounts.group_name(id), id: Some(id) }),
            tag::MASK => AclSubject::Mask,
            _ => AclSubject::Other,
        };
        AclEntry { subject, permissions }
    };
    let (rules, _) = value.get(size_of_val(&VERSION)..).unwrap_or_default().as_chunks();
    rules.iter().map(decode_rule).collect()
}

/// Encodes rules as an attribute value. If a rule gives both a name and an id, `prefer_names` uses the id
/// that the name has on this system, where it has one.
pub fn encode_acl(
    rules: &[AclEntry],
    accounts: &mut Accounts,
    prefer_names: bool,
) -> Result<Vec<u8>, AclError> {
    let mut id_of = |principal: &Principal, look_up: fn(&mut Accounts, &[u8]) -> Option<u32>| {
        if (prefer_names || principal.id.is_none())
            && let Some(name) = &principal.name
            && let Some(id) = look_up(accounts, name)
        {
            return Ok(id);
        }
        principal.id.ok_or(AclError)
    };
    let mut fields = Vec::new();
    for rule in rules {
        let (tag, id) = match &rule.subject {
            AclSubject::OwningUser => (tag::OWNING_USER, NO_ID),
            AclSubject::User(user) => (tag::USER, id_of(user, Accounts::uid)?),
            AclSubject::OwningGroup => (tag::OWNING_GROUP, NO_ID),
            AclSubject::Group(group) => (tag::GROUP, id_of(group, Accounts::gid)?),
            AclSubject::Mask => (tag::MASK, NO_ID),
            AclSubject::Other => (tag::OTHER, NO_ID),
        };
        fields.push((tag, id, rule.permissions));
    }
    // The kernel rejects rules that are out of order, so they are sorted by tag and then by id.
    fields.sort_unstable();

    let mut value = VERSION.to_le_bytes().to_vec();
    for (tag, id, permissions) in fields {
        value.extend(tag.to_le_bytes());
        value.extend(u16::from(permissions).to_le_bytes());
        value.extend(id.to_le_bytes());
    }
    Ok(value)
}
