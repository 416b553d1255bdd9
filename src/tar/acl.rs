//! POSIX access control lists as text: `user::rw-,user:lp:r--:7,group::r--,mask::r--,other::---`.
//!
//! star added the number after a named rule. Solaris leaves out the empty field of `mask` and
//! `other`, and runs both lists together with `default` before the rules of the second.

use super::number::decimal;
use crate::entry::{AclRule, AclSubject, Principal};

/// The rules without and with a `default` prefix, or `None` if the text is no POSIX list.
pub fn parse(text: &[u8]) -> Option<(Vec<AclRule>, Vec<AclRule>)> {
    let (mut plain, mut default) = (Vec::new(), Vec::new());
    for line in text.split(|byte| matches!(byte, b',' | b'\n')) {
        let line = line.split(|&byte| byte == b'#').next()?.trim_ascii();
        match line.strip_prefix(b"default") {
            Some(rest) => default.push(parse_rule(rest.strip_prefix(b":").unwrap_or(rest))?),
            None if line.is_empty() => {}
            None => plain.push(parse_rule(line)?),
        }
    }
    Some((plain, default))
}

fn parse_rule(line: &[u8]) -> Option<AclRule> {
    let fields: Vec<&[u8]> = line.splitn(5, |&byte| byte == b':').collect();
    let (tag, who, letters, id) = match fields[..] {
        [tag, letters] => (tag, &b""[..], letters, None),
        [tag, who, letters] => (tag, who, letters, None),
        [tag, who, letters, id] => (tag, who, letters, decimal(id)),
        _ => return None,
    };
    let principal = || Principal {
        name: decimal(who).is_none().then(|| who.to_vec()),
        id: id.or(decimal(who)).and_then(|id| id.try_into().ok()),
    };
    let subject = match (tag, who.is_empty()) {
        (b"user" | b"u", true) => AclSubject::OwningUser,
        (b"user" | b"u", false) => AclSubject::User(principal()),
        (b"group" | b"g", true) => AclSubject::OwningGroup,
        (b"group" | b"g", false) => AclSubject::Group(principal()),
        (b"mask" | b"m", _) => AclSubject::Mask,
        (b"other" | b"o", _) => AclSubject::Other,
        _ => return None,
    };
    let permissions = letters.iter().try_fold(0, |sum, letter| match letter {
        b'r' => Some(sum | 4),
        b'w' => Some(sum | 2),
        b'x' => Some(sum | 1),
        b'-' => Some(sum),
        _ => None,
    })?;
    Some(AclRule { subject, permissions })
}

pub fn format(rules: &[AclRule]) -> Vec<u8> {
    rules.iter().map(format_rule).collect::<Vec<_>>().join(&b',')
}

fn format_rule(rule: &AclRule) -> Vec<u8> {
    let (tag, principal) = match &rule.subject {
        AclSubject::OwningUser => ("user", None),
        AclSubject::User(principal) => ("user", Some(principal)),
        AclSubject::OwningGroup => ("group", None),
        AclSubject::Group(principal) => ("group", Some(principal)),
        AclSubject::Mask => ("mask", None),
        AclSubject::Other => ("other", None),
    };
    let letters = [(4, b'r'), (2, b'w'), (1, b'x')]
        .map(|(bit, letter)| if rule.permissions & bit != 0 { letter } else { b'-' });
    let id = principal.and_then(|who| who.id).map(|id| id.to_string().into_bytes());
    let is_plain = |name: &&[u8]| !name.iter().any(|byte| b",:#\n ".contains(byte));
    let mut fields = vec![tag.as_bytes(), id.as_deref().unwrap_or_default(), &letters];
    if let Some(name) = principal.and_then(|who| who.name.as_deref()).filter(is_plain) {
        fields[1] = name;
        fields.extend(id.as_deref());
    }
    fields.join(&b':')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solaris_spelling_is_read_and_the_star_one_written() {
        let text = b"user::rwx,user:bin:r-x:2,group:77:r--,mask:r-x,other:---,defaultuser::rw-";
        let (access, default) = parse(text).unwrap();
        assert_eq!(format(&access), b"user::rwx,user:bin:r-x:2,group:77:r--,mask::r-x,other::---");
        assert_eq!(format(&default), b"user::rw-");
    }

    #[test]
    fn an_nfs4_list_is_not_mistaken_for_a_posix_one() {
        assert_eq!(parse(b"owner@:rw-p--aARWcCos:-------:allow"), None);
    }
}
