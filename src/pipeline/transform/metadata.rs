//! Changes entries' metadata on their way into an archive.

use anyhow::Context;

use crate::entry::{Entry, Kind, Owner, Principal, Timestamp};

#[derive(Clone, Default)]
pub struct MetadataTransform {
    /// Keep fractions of a second. In a tar they cost a pax header for each entry.
    pub keeps_fractions: bool,
    pub time: Option<Timestamp>,
    /// Set `time` only on what is later than that.
    pub clamps_time: bool,
    pub user: Option<Principal>,
    pub group: Option<Principal>,
    pub drops_owner_names: bool,
    pub mode: Option<ModeChange>,
    /// Leave only what two checkouts of the same content have in common.
    pub is_reproducible: bool,
}

impl MetadataTransform {
    pub fn apply(&self, entry: &mut Entry) {
        if let Some(time) =
            self.time.filter(|&time| !self.clamps_time || entry.modified.is_none_or(|own| own > time))
        {
            entry.modified = Some(time);
        }
        if let Some(time) = entry.modified.as_mut().filter(|_| !self.keeps_fractions) {
            time.nanoseconds = 0;
        }
        if let Some(Principal { name, id }) = &self.user {
            (entry.owner.user, entry.owner.uid) = (name.clone(), id.or(entry.owner.uid));
        }
        if let Some(Principal { name, id }) = &self.group {
            (entry.owner.group, entry.owner.gid) = (name.clone(), id.or(entry.owner.gid));
        }
        if self.drops_owner_names {
            (entry.owner.user, entry.owner.group) = (None, None);
        }
        if let Some(change) = &self.mode {
            entry.mode = Some(change.apply(entry.mode_or_default(), entry.is_directory()));
        }
        if self.is_reproducible {
            let is_executable =
                matches!(entry.kind, Kind::File | Kind::HardLink(_)) && entry.mode_or_default() & 0o100 != 0;
            entry.mode = is_executable.then_some(0o755);
            entry.owner = Owner::default();
            (entry.attributes, entry.access_acl, entry.default_acl) = Default::default();
        }
    }
}

/// A mode as chmod takes it: octal, or clauses such as `u=rwX,go-w`.
#[derive(Clone)]
pub struct ModeChange(Vec<Clause>);

#[derive(Clone)]
struct Clause {
    /// The bits that `=` clears, and those that may be set.
    clears: u32,
    affects: u32,
    operator: char,
    bits: u32,
    /// `X`: execute, only for a directory or what somebody can execute already.
    keeps_execute: bool,
    /// `u`, `g` or `o` on the right: where the bits to copy are.
    copies: Option<u32>,
}

impl ModeChange {
    pub fn parse(text: &str, umask: u32) -> anyhow::Result<Self> {
        if let Some(bits) =
            u32::from_str_radix(text, 8).ok().filter(|&bits| bits <= 0o7777 && !text.starts_with('+'))
        {
            return Ok(Self(vec![Clause {
                clears: 0o7777,
                affects: 0o7777,
                operator: '=',
                bits,
                keeps_execute: false,
                copies: None,
            }]));
        }
        let mut clauses = Vec::new();
        for part in text.split(',') {
            let (who, mut rest) =
                part.split_at(part.find(['+', '-', '=']).context("a clause has no `+`, `-` or `=`")?);
            let masks =
                who.chars().map(|letter| Some([0o4700, 0o2070, 0o1007, 0o7777]["ugoa".find(letter)?]));
            let named = masks
                .into_iter()
                .try_fold(0, |all, mask| Some(all | mask?))
                .context("who is meant is not `u`, `g`, `o` or `a`")?;
            let (clears, affects) = if who.is_empty() { (0o7777, 0o7777 & !umask) } else { (named, named) };
            while let Some(operator) = rest.chars().next() {
                let letters;
                (letters, rest) =
                    rest[1..].split_at(rest[1..].find(['+', '-', '=']).unwrap_or(rest.len() - 1));
                let copies =
                    ["o", "g", "u"].iter().position(|class| *class == letters).map(|index| 3 * index as u32);
                let bit = |letter| Some([0o444, 0o222, 0o111, 0o6000, 0o1000, 0]["rwxstX".find(letter)?]);
                let bits =
                    letters.chars().try_fold(0, |all, letter| Some(all | bit(letter)?)).or(copies.map(|_| 0));
                let bits = bits.context("a permission is not one of `rwxXst`")?;
                clauses.push(Clause {
                    clears,
                    affects,
                    operator,
                    bits,
                    keeps_execute: letters.contains('X'),
                    copies,
                });
            }
        }
        Ok(Self(clauses))
    }

    fn apply(&self, mode: u32, is_directory: bool) -> u32 {
        self.0.iter().fold(mode, |mode, clause| {
            let execute = if clause.keeps_execute && (is_directory || mode & 0o111 != 0) { 0o111 } else { 0 };
            let bits = (clause.bits | execute | clause.copies.map_or(0, |shift| (mode >> shift & 7) * 0o111))
                & clause.affects;
            match clause.operator {
                '+' => mode | bits,
                '-' => mode & !bits,
                _ => mode & !clause.clears | bits,
            }
        })
    }
}
