//! Changes of mode in chmod's notation, as `tar --mode` takes them.

use anyhow::{Context, bail};

/// The permission bits, with setuid, setgid and sticky.
const ALL_MODE_BITS: u32 = 0o7777;
const EXECUTE_BITS: u32 = 0o111;
const SET_ID_BITS: u32 = 0o6000;
/// A number with this many digits states a directory's setuid and setgid bits even where they are 0.
const DIGITS_OF_A_FULL_MODE: usize = 5;

/// A change of mode in chmod's notation: an octal number, or symbolic clauses such as `u=rwX,go-w`.
///
/// A clause names some classes of user (`u`, `g`, `o`, `a`), followed by one or more operators, each with its
/// permissions. So `go-w+r` is one clause with two operations. A clause that names no class may end in an
/// operator with an octal number, as in `-022`.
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
    /// Whether `=` spares a directory's setuid and setgid bits, which decide who owns the files made in it.
    spares_directory_set_ids: bool,
}

impl ModeOperation {
    /// An operator with an octal number, which the umask does not limit.
    fn numeric(operator: ModeOperator, digits: &str) -> Option<Self> {
        // `from_str_radix` accepts a leading `+`, which here is an operator.
        if digits.starts_with('+') {
            return None;
        }
        let bits = u32::from_str_radix(digits, 8).ok().filter(|&bits| bits <= ALL_MODE_BITS)?;
        Some(Self {
            operator,
            permissions: Permissions::Listed { bits, has_conditional_execute: false },
            cleared_bits: ALL_MODE_BITS,
            affected_bits: ALL_MODE_BITS,
            spares_directory_set_ids: false,
        })
    }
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
        if let Some(mut set_all) = ModeOperation::numeric(ModeOperator::Set, text) {
            set_all.spares_directory_set_ids = text.len() < DIGITS_OF_A_FULL_MODE;
            return Ok(Self { operations: vec![set_all] });
        }
        let mut operations = Vec::new();
        for clause in text.split(',') {
            operations.extend(parse_clause(clause, umask)?);
        }
        Ok(Self { operations })
    }

    /// Returns what `mode` becomes.
    pub fn apply(&self, mut mode: u32, is_directory: bool) -> u32 {
        for operation in &self.operations {
            let bits = operation.permissions.bits(mode, is_directory) & operation.affected_bits;
            mode = match operation.operator {
                ModeOperator::Add => mode | bits,
                ModeOperator::Remove => mode & !bits,
                ModeOperator::Set if is_directory && operation.spares_directory_set_ids => {
                    (mode & (SET_ID_BITS | !operation.cleared_bits)) | bits
                }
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
    let operation_count = rest.matches(OPERATORS).count();
    let mut operations = Vec::new();
    for (symbol, letters) in rest.matches(OPERATORS).zip(permission_texts) {
        let operator = match symbol {
            "+" => ModeOperator::Add,
            "-" => ModeOperator::Remove,
            _ => ModeOperator::Set,
        };
        let may_be_numeric = classes.is_empty() && operations.len() + 1 == operation_count;
        operations.push(match ModeOperation::numeric(operator, letters) {
            Some(numeric) if may_be_numeric => numeric,
            _ => ModeOperation {
                operator,
                permissions: Permissions::parse(letters)?,
                cleared_bits,
                affected_bits,
                spares_directory_set_ids: true,
            },
        });
    }
    Ok(operations)
}

/// Returns the bits of the named classes. Setuid belongs to `u`, setgid to `g`, and sticky to `o`.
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
                's' => bits |= SET_ID_BITS,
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
    use crate::entry::Kind::{self, Directory, File};

    fn changed_mode(text: &str, umask: u32, kind: Kind, mode: u32) -> u32 {
        let change = ModeChange::parse(text, umask).unwrap_or_else(|error| panic!("{text}: {error}"));
        change.apply(mode, matches!(kind, Directory))
    }

    /// Each case is a change, a file's kind and mode, and what `tar -c --mode` stores under umask 022.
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
            ("755", Directory, 0o2775, 0o2755),
            ("=755", Directory, 0o2775, 0o755),
            ("-022,+100", File, 0o666, 0o744),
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
        // From GNU tar 1.34. The columns are the change, the umask, and the mode before and after.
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
