//! POSIX access control lists (ACLs) in the text form that tars store.
//!
//! The text is a list of ACL entries, separated by commas or newlines. A `#` begins a comment.
//!
//! ```text
//! user::rw-,user:lp:r--:7,group::r--,mask::r--,other::---
//!           |    |  |   '-- numeric ID, optional
//!           |    |  '-- permissions
//!           |    '-- qualifier: a user or group; empty for the file's own user or group
//!           '-- tag
//! ```
//!
//! The form is that of POSIX.1e draft 17. star added the numeric ID, for systems on which the name is unknown
//! (tar(5), "Pax Interchange Format", `SCHILY.acl.access`).
//!
//! Solaris tar omits the empty qualifier of `mask` and `other`. It also puts a directory's access ACL and
//! default ACL in one text, and marks the entries of the default ACL with a prefix: `defaultuser::rwx`.

use super::number::parse_decimal;
use crate::entry::{AclEntry, AclSubject, Principal};

/// Each permission's letter and bit, in the order in which they are written.
const PERMISSIONS: [(u8, u8); 3] = [(b'r', 4), (b'w', 2), (b'x', 1)];

/// The ACL entries of one text.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Acls {
    /// The entries without a `default` prefix.
    pub access: Vec<AclEntry>,
    /// The entries with a `default` prefix.
    pub default: Vec<AclEntry>,
}

/// Parses an ACL text. Returns `None` if it is malformed or is another kind of ACL, such as NFSv4's.
pub fn parse(text: &[u8]) -> Option<Acls> {
    let mut acls = Acls::default();
    for item in text.split(|byte| matches!(byte, b',' | b'\n')) {
        let without_comment = item.split(|&byte| byte == b'#').next()?.trim_ascii();
        if let Some(rest) = without_comment.strip_prefix(b"default") {
            acls.default.push(parse_entry(rest.strip_prefix(b":").unwrap_or(rest))?);
        } else if !without_comment.is_empty() {
            acls.access.push(parse_entry(without_comment)?);
        }
    }
    Some(acls)
}

/// Parses the data of a Solaris `A` header: an octal number that holds the count of entries, a NUL, and the
/// ACL text (tar(5), "Solaris Tar").
pub fn parse_solaris_header(data: &[u8]) -> Option<Acls> {
    parse(data.split(|&byte| byte == 0).nth(1)?)
}

fn parse_entry(text: &[u8]) -> Option<AclEntry> {
    // A fifth field is already too many, so splitting stops there however long the text is.
    let fields: Vec<&[u8]> = text.splitn(5, |&byte| byte == b':').collect();
    let (tag, qualifier, letters, id) = match fields[..] {
        [tag, letters] => (tag, &b""[..], letters, None),
        [tag, qualifier, letters] => (tag, qualifier, letters, None),
        [tag, qualifier, letters, id] => (tag, qualifier, letters, parse_decimal(id)),
        _ => return None,
    };
    let subject = match tag {
        b"user" | b"u" if qualifier.is_empty() => AclSubject::OwningUser,
        b"user" | b"u" => AclSubject::User(parse_principal(qualifier, id)),
        b"group" | b"g" if qualifier.is_empty() => AclSubject::OwningGroup,
        b"group" | b"g" => AclSubject::Group(parse_principal(qualifier, id)),
        b"mask" | b"m" => AclSubject::Mask,
        b"other" | b"o" => AclSubject::Other,
        _ => return None,
    };
    let mut permissions = 0;
    for &letter in letters.iter().filter(|&&letter| letter != b'-') {
        let (_, bit) = PERMISSIONS.into_iter().find(|&(known, _)| known == letter)?;
        permissions |= bit;
    }
    Some(AclEntry { subject, permissions })
}

/// A qualifier is a name, or a numeric ID where the writer knew no name. The separate `id` takes precedence.
fn parse_principal(qualifier: &[u8], id: Option<u64>) -> Principal {
    let numeric_qualifier = parse_decimal(qualifier);
    let name = if numeric_qualifier.is_some() { None } else { Some(qualifier.to_vec()) };
    Principal { name, id: id.or(numeric_qualifier).and_then(|id| id.try_into().ok()) }
}

/// Formats an ACL as star does: with commas, and with the numeric ID after each entry that has a name.
pub fn format(acl: &[AclEntry]) -> Vec<u8> {
    acl.iter().map(format_entry).collect::<Vec<_>>().join(&b',')
}

fn format_entry(entry: &AclEntry) -> Vec<u8> {
    let (tag, principal): (&[u8], _) = match &entry.subject {
        AclSubject::OwningUser => (b"user", None),
        AclSubject::User(principal) => (b"user", Some(principal)),
        AclSubject::OwningGroup => (b"group", None),
        AclSubject::Group(principal) => (b"group", Some(principal)),
        AclSubject::Mask => (b"mask", None),
        AclSubject::Other => (b"other", None),
    };
    let letters = PERMISSIONS.map(|(letter, bit)| if entry.permissions & bit != 0 { letter } else { b'-' });
    let id = principal.and_then(|principal| principal.id).map(|id| id.to_string());
    // The text has no escapes, so a name that contains a delimiter is left out, and the ID stands for it.
    let has_delimiter = |name: &[u8]| name.iter().any(|byte| b",:#\n ".contains(byte));
    let name = principal.and_then(|principal| principal.name.as_deref()).filter(|name| !has_delimiter(name));
    match (name, id) {
        (Some(name), Some(id)) => [tag, name, &letters, id.as_bytes()].join(&b':'),
        (Some(name), None) => [tag, name, &letters].join(&b':'),
        (None, id) => [tag, id.unwrap_or_default().as_bytes(), &letters].join(&b':'),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_tools_text_is_parsed_and_formatted_as_star_would() {
        let cases = [
            ("GNU tar", "user::rw-\nuser:lp:r--\nother::r--\n", "user::rw-,user:lp:r--,other::r--", ""),
            ("bsdtar", "group::r--,user:lp:r--:7,mask::r--", "group::r--,user:lp:r--:7,mask::r--", ""),
            (
                "Solaris tar",
                "user:666:r--:666,group:sys:r-x:3,mask:r-x,other:---,defaultuser::rwx,defaultmask:rwx",
                "user:666:r--,group:sys:r-x:3,mask::r-x,other::---",
                "user::rwx,mask::rwx",
            ),
            (
                "getfacl",
                "# file: d\nuser:lp:rwx\t#effective:r--\ndefault:other::---\n",
                "user:lp:rwx",
                "other::---",
            ),
            (
                "setfacl's short form",
                "u::rw,g:77:r,m::r,o::-",
                "user::rw-,group:77:r--,mask::r--,other::---",
                "",
            ),
            ("a name that cannot be written", "user:a b:r--:7", "user:7:r--", ""),
        ];
        for (case, text, access, default) in cases {
            let acls = parse(text.as_bytes()).unwrap();
            assert_eq!(format(&acls.access), access.as_bytes(), "{case}");
            assert_eq!(format(&acls.default), default.as_bytes(), "{case}");
        }
    }

    #[test]
    fn other_texts_are_not_mistaken_for_posix_acls() {
        let nfs4 = ["owner@:rw-p--aARWcCos:-------:allow", "user:user78:rwx-----------:-------:deny:78"];
        for text in nfs4.into_iter().chain(["user", "user::rwz"]) {
            assert_eq!(parse(text.as_bytes()), None, "{text}");
        }
    }
}
