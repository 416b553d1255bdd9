//! Overrides an entry's time, owner and mode on its way into an archive.

use anyhow::{Context, bail};

use crate::entry::{Entry, Kind, Owner, Principal, Timestamp};

/// The permission bits, with setuid, setgid and sticky.
const ALL_MODE_BITS: u32 = 0o7777;
const EXECUTE_BITS: u32 = 0o111;
const OWNER_EXECUTE_BIT: u32 = 0o100;

/// The changes to make to every entry's metadata. The default only drops fractions of a second.
#[derive(Clone, Default)]
pub struct MetadataTransform {
    /// Keep fractions of a second in modification times. In a tar they cost a pax header for each entry.
    pub keeps_nanoseconds: bool,
    /// The modification time to store, as for `tar --mtime`.
    pub time: Option<Timestamp>,
    /// Apply `time` only to entries that are newer or have no time, as for `tar --clamp-mtime`.
    pub clamps_time: bool,
    /// The user to store, as for `tar --owner`. If it has no ID, the entry keeps its own uid.
    pub user: Option<Principal>,
    /// The group to store, as for `tar --group`. If it has no ID, the entry keeps its own gid.
    pub group: Option<Principal>,
    /// Store only the user's and group's IDs, as for `tar --numeric-owner`.
    pub drops_owner_names: bool,
    /// The change to make to the mode, as for `tar --mode`.
    pub mode: Option<ModeChange>,
    /// Drop whatever can differ between two checkouts of the same content: the owner, extended attributes,
    /// ACLs, and all of the mode except whether a file is executable. The modification time is left to
    /// `time`.
    pub is_reproducible: bool,
}

impl MetadataTransform {
    pub fn apply(&self, entry: &mut Entry) {
        self.apply_time(entry);
        self.apply_owner(&mut entry.owner);
        if let Some(change) = &self.mode {
            entry.mode = Some(change.apply(entry.mode_or_default(), entry.is_directory()));
        }
        if self.is_reproducible {
            make_reproducible(entry);
        }
    }

    fn apply_time(&self, entry: &mut Entry) {
        if let Some(time) = self.time
            && (!self.clamps_time || entry.modified.is_none_or(|modified| modified > time))
        {
            entry.modified = Some(time);
        }
        if !self.keeps_nanoseconds
            && let Some(modified) = &mut entry.modified
        {
            modified.nanoseconds = 0;
        }
    }

    fn apply_owner(&self, owner: &mut Owner) {
        if let Some(user) = &self.user {
            owner.user = user.name.clone();
            owner.uid = user.id.or(owner.uid);
        }
        if let Some(group) = &self.group {
            owner.group = group.name.clone();
            owner.gid = group.id.or(owner.gid);
        }
        if self.drops_owner_names {
            owner.user = None;
            owner.group = None;
        }
    }
}

fn make_reproducible(entry: &mut Entry) {
    let is_file = matches!(entry.kind, Kind::File | Kind::HardLink(_));
    let is_executable = is_file && entry.mode_or_default() & OWNER_EXECUTE_BIT != 0;
    // An entry without a mode is stored with the default for its kind.
    entry.mode = if is_executable { Some(0o755) } else { None };
    entry.owner = Owner::default();
    entry.xattrs = Vec::new();
    entry.access_acl = Vec::new();
    entry.default_acl = Vec::new();
}

/// A change of mode in chmod's notation: an octal number, or symbolic clauses such as `u=rwX,go-w`.
///
/// A clause names some classes of user (`u`, `g`, `o`, `a`), followed by one or more operators, each with its
/// permissions. So `go-w+r` is one clause with two operations.
#[derive(Clone)]
pub struct ModeChange {
    operations: Vec<ModeOperation>,
}

/// One operator with its permissions, such as the `-w` in `go-w`.
#[derive(Clone)]
struct ModeOperation {
    operator: ModeOperator,
    permissions: Permissions,
    /// The bits that `=` clears before it sets any.
    cleared_bits: u32,
    /// The bits that `permissions` may set or remove: those of the clause's classes, or if it names none, all
    /// that are not in the umask.
    affected_bits: u32,
}

#[derive(Clone, Copy)]
enum ModeOperator {
    Add,
    Remove,
    Set,
}

/// What follows an operator. The bits are given for all three classes, and are masked afterwards.
#[derive(Clone, Copy)]
enum Permissions {
    /// Letters from `rwxXst`. `X` means execute, but only for a directory or a file that has an execute bit.
    Listed { bits: u32, has_conditional_execute: bool },
    /// `u`, `g` or `o`: the `rwx` bits that this class has at present, which lie `shift` bits up in the mode.
    CopiedFromClass { shift: u32 },
}

impl ModeChange {
    /// Parses the argument of `--mode`. As in chmod, `umask` limits the clauses that name no class.
    pub fn parse(text: &str, umask: u32) -> anyhow::Result<Self> {
        // `from_str_radix` accepts a leading `+`, which here is an operator.
        if !text.starts_with('+')
            && let Ok(bits) = u32::from_str_radix(text, 8)
            && bits <= ALL_MODE_BITS
        {
            let set_all = ModeOperation {
                operator: ModeOperator::Set,
                permissions: Permissions::Listed { bits, has_conditional_execute: false },
                cleared_bits: ALL_MODE_BITS,
                affected_bits: ALL_MODE_BITS,
            };
            return Ok(Self { operations: vec![set_all] });
        }
        let mut operations = Vec::new();
        for clause in text.split(',') {
            operations.extend(parse_clause(clause, umask)?);
        }
        Ok(Self { operations })
    }

    fn apply(&self, mut mode: u32, is_directory: bool) -> u32 {
        for operation in &self.operations {
            let bits = operation.permissions.bits(mode, is_directory) & operation.affected_bits;
            mode = match operation.operator {
                ModeOperator::Add => mode | bits,
                ModeOperator::Remove => mode & !bits,
                ModeOperator::Set => (mode & !operation.cleared_bits) | bits,
            };
        }
        mode
    }
}

fn parse_clause(clause: &str, umask: u32) -> anyhow::Result<Vec<ModeOperation>> {
    const OPERATORS: [char; 3] = ['+', '-', '='];
    let first_operator = clause.find(OPERATORS).context("a clause has no `+`, `-` or `=`")?;
    let (classes, rest) = clause.split_at(first_operator);
    let cleared_bits = if classes.is_empty() { ALL_MODE_BITS } else { parse_classes(classes)? };
    let affected_bits = if classes.is_empty() { ALL_MODE_BITS & !umask } else { cleared_bits };

    // `rest` starts with an operator, so splitting it gives an empty piece before the first permissions.
    let permission_texts = rest.split(OPERATORS).skip(1);
    let mut operations = Vec::new();
    for (symbol, letters) in rest.matches(OPERATORS).zip(permission_texts) {
        let operator = match symbol {
            "+" => ModeOperator::Add,
            "-" => ModeOperator::Remove,
            _ => ModeOperator::Set,
        };
        let permissions = Permissions::parse(letters)?;
        operations.push(ModeOperation { operator, permissions, cleared_bits, affected_bits });
    }
    Ok(operations)
}

/// Returns the bits that belong to the named classes. Setuid belongs to `u`, setgid to `g`, and sticky to `o`.
fn parse_classes(letters: &str) -> anyhow::Result<u32> {
    let mut bits = 0;
    for letter in letters.chars() {
        bits |= match letter {
            'u' => 0o4700,
            'g' => 0o2070,
            'o' => 0o1007,
            'a' => ALL_MODE_BITS,
            _ => bail!("who is meant is not `u`, `g`, `o` or `a`"),
        };
    }
    Ok(bits)
}

impl Permissions {
    fn parse(letters: &str) -> anyhow::Result<Self> {
        match letters {
            "u" => return Ok(Self::CopiedFromClass { shift: 6 }),
            "g" => return Ok(Self::CopiedFromClass { shift: 3 }),
            "o" => return Ok(Self::CopiedFromClass { shift: 0 }),
            _ => {}
        }
        let mut bits = 0;
        let mut has_conditional_execute = false;
        for letter in letters.chars() {
            match letter {
                'r' => bits |= 0o444,
                'w' => bits |= 0o222,
                'x' => bits |= EXECUTE_BITS,
                'X' => has_conditional_execute = true,
                's' => bits |= 0o6000,
                't' => bits |= 0o1000,
                _ => bail!("a permission is not one of `rwxXst`"),
            }
        }
        Ok(Self::Listed { bits, has_conditional_execute })
    }

    /// The bits that these permissions stand for, for a file whose mode is `mode` at present.
    fn bits(self, mode: u32, is_directory: bool) -> u32 {
        match self {
            Self::Listed { bits, has_conditional_execute } => {
                let is_executable = is_directory || mode & EXECUTE_BITS != 0;
                if has_conditional_execute && is_executable { bits | EXECUTE_BITS } else { bits }
            }
            Self::CopiedFromClass { shift } => {
                let rwx = (mode >> shift) & 0o7;
                (rwx << 6) | (rwx << 3) | rwx
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entry::Kind::{Directory, File};

    fn changed_mode(text: &str, umask: u32, kind: Kind, mode: u32) -> u32 {
        let change = ModeChange::parse(text, umask).unwrap_or_else(|error| panic!("{text}: {error}"));
        let mut entry = Entry { kind, mode: Some(mode), ..Entry::default() };
        MetadataTransform { mode: Some(change), ..MetadataTransform::default() }.apply(&mut entry);
        entry.mode.unwrap()
    }

    /// Each case is a change, a file's kind and mode, and the mode that `tar -c --mode` stores under umask 022.
    #[track_caller]
    fn assert_changes(cases: &[(&str, Kind, u32, u32)]) {
        for (text, kind, before, expected) in cases {
            let after = changed_mode(text, 0o022, kind.clone(), *before);
            assert_eq!(format!("{after:o}"), format!("{expected:o}"), "{text} on {kind:?} {before:o}");
        }
    }

    #[test]
    fn an_octal_number_replaces_the_mode() {
        // From GNU tar 1.34. GNU chmod 9.1 agrees.
        assert_changes(&[
            ("600", File, 0o644, 0o600),
            ("0", File, 0o644, 0o0),
            ("4755", File, 0o644, 0o4755),
            ("00644", File, 0o7777, 0o644),
            ("7777", File, 0o0, 0o7777),
            ("700", Directory, 0o755, 0o700),
            ("00755", Directory, 0o2775, 0o755),
        ]);
    }

    #[test]
    fn operators_add_remove_and_set_permissions_in_order() {
        // From GNU tar 1.34. GNU chmod 9.1 agrees.
        assert_changes(&[
            ("u+x", File, 0o644, 0o744),
            ("go-r", File, 0o644, 0o600),
            ("a+w", File, 0o444, 0o666),
            ("ug=rw", File, 0o755, 0o665),
            ("o=", File, 0o777, 0o770),
            ("u+", File, 0o644, 0o644),
            ("u=rw,go=r", File, 0o777, 0o644),
            ("go-w+x", File, 0o666, 0o655),
            ("u=r+w-r", File, 0o777, 0o277),
            ("a=,u+r", File, 0o777, 0o400),
        ]);
    }

    #[test]
    fn capital_x_applies_only_to_directories_and_executables() {
        // From GNU tar 1.34. GNU chmod 9.1 agrees.
        assert_changes(&[
            ("a+X", File, 0o644, 0o644),
            ("a+X", File, 0o744, 0o755),
            ("a+X", File, 0o641, 0o751),
            ("a+X", Directory, 0o600, 0o711),
            ("u+x,a+X", File, 0o644, 0o755),
            ("a-x,a+X", File, 0o755, 0o644),
            ("a=X", File, 0o755, 0o111),
            ("a-X", File, 0o755, 0o644),
            ("u=rwX,go=rX", File, 0o600, 0o644),
            ("u=rwX,go=rX", File, 0o700, 0o755),
        ]);
    }

    #[test]
    fn a_class_stands_for_its_present_permissions() {
        // From GNU tar 1.34. GNU chmod 9.1 agrees.
        assert_changes(&[
            ("g=u", File, 0o640, 0o660),
            ("o=g", File, 0o750, 0o755),
            ("go+u", File, 0o500, 0o555),
            ("u-o", File, 0o754, 0o354),
            ("a=o", File, 0o751, 0o111),
            ("g=u-w", File, 0o700, 0o750),
            ("g=u", File, 0o4700, 0o4770),
        ]);
    }

    #[test]
    fn each_special_bit_belongs_to_one_class() {
        // From GNU tar 1.34. GNU chmod 9.1 agrees.
        assert_changes(&[
            ("u+s", File, 0o755, 0o4755),
            ("g+s", File, 0o755, 0o2755),
            ("o+s", File, 0o755, 0o755),
            ("a+s", File, 0o755, 0o6755),
            ("+t", Directory, 0o755, 0o1755),
            ("o+t", Directory, 0o755, 0o1755),
            ("u+t", Directory, 0o755, 0o755),
            ("a-st", File, 0o7755, 0o755),
            ("u=rwx", File, 0o6755, 0o2755),
            ("g=rx", File, 0o6755, 0o4755),
            ("o=rx", Directory, 0o1777, 0o775),
            ("g-s", Directory, 0o2775, 0o775),
        ]);
    }

    #[test]
    fn the_umask_limits_only_a_clause_that_names_no_class() {
        // From GNU tar 1.34. GNU chmod 9.1 agrees. The columns are the change, the umask, and the mode before and after.
        let cases = [
            ("+w", 0o022, 0o444, 0o644),
            ("+w", 0o000, 0o444, 0o666),
            ("+x", 0o077, 0o644, 0o744),
            ("-w", 0o022, 0o666, 0o466),
            ("=rw", 0o022, 0o777, 0o644),
            ("=rw", 0o027, 0o777, 0o640),
            ("=", 0o022, 0o7777, 0o0),
            ("a+w", 0o077, 0o444, 0o666),
            ("=u", 0o022, 0o700, 0o755),
        ];
        for (text, umask, before, expected) in cases {
            let after = changed_mode(text, umask, File, before);
            assert_eq!(format!("{after:o}"), format!("{expected:o}"), "{text} under umask {umask:03o}");
        }
    }

    #[test]
    fn a_malformed_mode_is_refused_with_the_reason() {
        // GNU tar 1.34 and GNU chmod 9.1 refuse each of these. The words are arc's own.
        let cases: [(&[&str], &str); 3] = [
            (
                &["", "u", "rw", "8", "10000", "u+r,", ",u+r", "644,u+x", "0o644"],
                "a clause has no `+`, `-` or `=`",
            ),
            (&["z+r", "U+r"], "who is meant is not `u`, `g`, `o` or `a`"),
            (&["u+z", "u+gw", "u+go", "u+7"], "a permission is not one of `rwxXst`"),
        ];
        for (texts, reason) in cases {
            for text in texts {
                let Err(error) = ModeChange::parse(text, 0o022) else { panic!("{text:?} is accepted") };
                assert_eq!(error.to_string(), reason, "{text:?}");
            }
        }
    }
}
