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
    /// The user to store, as for `tar --owner`. If it has no ID, the entry keeps its own.
    pub user: Option<Principal>,
    /// The group to store, as for `tar --group`. If it has no ID, the entry keeps its own.
    pub group: Option<Principal>,
    /// Store only the user's and group's IDs, as for `tar --numeric-owner`.
    pub drops_owner_names: bool,
    /// The change to make to the mode, as for `tar --mode`.
    pub mode: Option<ModeChange>,
    /// Drop whatever can differ between two checkouts of the same content: the owner, extended attributes, ACLs,
    /// and all of the mode except whether a file is executable.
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
