//! Interprets the flags that say what tar stores in each header: the format, times, owners and modes.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Context, bail};

use super::args::TarArgs;
use super::choices::TarOperation;
use super::errors::{cannot, fatal_for_file};
use crate::cli::flags::{FlagValue, split_quoted};
use crate::cli::{lists, values};
use crate::disk::original::Original;
use crate::disk::{self, Accounts};
use crate::entry::{Principal, Timestamp};
use crate::pattern::Glob;
use crate::pipeline::transform::{AttributeFilter, MetadataTransform, ModeChange, OwnerMap};
use crate::tar::{Dialect, SparseVersion};
use crate::ui::escape;
use crate::ui::message::FatalError;
use crate::ui::quote_path;

/// The room for the name of a user or a group: a field of the header less its NUL, except in pax.
pub fn max_owner_name_bytes(dialect: Dialect) -> Option<usize> {
    if dialect == Dialect::Pax { None } else { Some(31) }
}

/// The tar format to write: the one that the last flag names or implies.
pub fn dialect(args: &TarArgs, operation: TarOperation) -> anyhow::Result<Dialect> {
    let named = match args.format.as_ref().map(FlagValue::to_bytes).as_deref() {
        None if args.pax_options.is_empty() => Dialect::Gnu,
        None | Some(b"pax" | b"posix") => Dialect::Pax,
        Some(b"gnu" | b"oldgnu") => Dialect::Gnu,
        Some(b"ustar") => Dialect::Ustar,
        Some(b"v7") => Dialect::V7,
        Some(other) => bail!("{}: Invalid archive format", escape::for_terminal(other)),
    };
    Ok(if args.short_o && operation == TarOperation::Create { Dialect::V7 } else { named })
}

pub fn sparse_version(args: &TarArgs) -> anyhow::Result<SparseVersion> {
    Ok(match args.sparse_version.as_ref().map(FlagValue::to_bytes).as_deref() {
        Some(b"0" | b"0.0") => SparseVersion::V0_0,
        Some(b"0.1") => SparseVersion::V0_1,
        None | Some(b"1" | b"1.0") => SparseVersion::V1_0,
        Some(_) => bail!("Invalid sparse version value"),
    })
}

/// Which extended attributes are packed, listed or restored. As in GNU tar, only those of the `user`
/// namespace are restored unless a flag includes others, since the others can grant privileges.
pub fn attribute_filter(args: &TarArgs, is_restoring: bool) -> AttributeFilter {
    let compile =
        |patterns: &[Vec<u8>]| patterns.iter().filter_map(|pattern| Glob::fnmatch(pattern)).collect();
    let has_default = is_restoring && args.xattrs_include.is_empty();
    AttributeFilter {
        keeps_attributes: args.xattrs,
        keeps_selinux_context: args.selinux,
        includes: if has_default { compile(&[b"user.*".to_vec()]) } else { compile(&args.xattrs_include) },
        excludes: compile(&args.xattrs_exclude),
    }
}

/// The changes that `--mtime`, `--owner`, `--group`, `--mode` and their relatives make to each entry.
pub fn transform(args: &TarArgs, dialect: Dialect) -> anyhow::Result<MetadataTransform> {
    let parse_mode = |text: &FlagValue| {
        ModeChange::parse(text.to_str()?, disk::umask())
            .map_err(|_| anyhow::Error::from(FatalError("Invalid mode given on option".to_owned())))
    };
    let owner = |value: &Option<FlagValue>, kind: OwnerKind| {
        value.as_ref().map(|text| kind.parse(text.to_str()?)).transpose()
    };
    Ok(MetadataTransform {
        keeps_nanoseconds: dialect == Dialect::Pax,
        time: args.mtime.as_ref().map(|text| parse_time_or_file(text.to_str()?)).transpose()?,
        clamps_time: args.clamp_mtime,
        user: owner(&args.owner, USER)?,
        group: owner(&args.group, GROUP)?,
        user_map: args.owner_map.as_deref().map(|path| USER.read_map(path)).transpose()?.unwrap_or_default(),
        group_map: args
            .group_map
            .as_deref()
            .map(|path| GROUP.read_map(path))
            .transpose()?
            .unwrap_or_default(),
        max_owner_name_bytes: max_owner_name_bytes(dialect),
        attributes: (args.xattrs || args.selinux).then(|| attribute_filter(args, false)),
        drops_owner_names: args.numeric_owner || dialect == Dialect::V7,
        mode: args.mode.as_ref().map(parse_mode).transpose()?,
        is_reproducible: false,
    })
}

/// Parses a time. Text that begins with `/` or `.` is the path of a file whose modification time is meant.
pub fn parse_time_or_file(text: &str) -> anyhow::Result<Timestamp> {
    if !text.starts_with(['/', '.']) {
        return values::parse_time(text);
    }
    let follow_symlink = true;
    Ok(Original::at(text.as_ref(), follow_symlink)
        .map_err(|error| cannot("stat", text.as_ref(), &error))?
        .modified())
}

/// How to look up users, or groups.
#[derive(Clone, Copy)]
struct OwnerKind {
    id_of: fn(&mut Accounts, &[u8]) -> Option<u32>,
    name_of: fn(&mut Accounts, u32) -> Option<Vec<u8>>,
}

const USER: OwnerKind = OwnerKind { id_of: Accounts::uid, name_of: Accounts::user_name };
const GROUP: OwnerKind = OwnerKind { id_of: Accounts::gid, name_of: Accounts::group_name };

impl OwnerKind {
    /// Parses `NAME`, `ID`, `+ID` or `NAME:ID`, and looks up the half that is missing.
    fn parse(self, text: &str) -> anyhow::Result<Principal> {
        let mut accounts = Accounts::default();
        let invalid =
            || FatalError(format!("{}: Invalid owner or group ID", escape::for_terminal(text.as_bytes())));
        let is_number =
            !text.is_empty() && text.trim_start_matches('+').bytes().all(|byte| byte.is_ascii_digit());
        let (name, id) = match text.split_once(':') {
            Some((name, id)) if !id.is_empty() => (name, Some(id.parse().map_err(|_| invalid())?)),
            None if is_number => ("", Some(text.parse().map_err(|_| invalid())?)),
            _ => {
                let name = text.trim_end_matches(':');
                (name, (self.id_of)(&mut accounts, name.as_bytes()))
            }
        };
        let name = if name.is_empty() {
            id.and_then(|id| (self.name_of)(&mut accounts, id))
        } else {
            Some(name.into())
        };
        Ok(Principal { name, id })
    }

    /// Reads lines of two owners each: one on the disk, and the one to store for it. `#` begins a comment.
    fn read_map(self, path: &Path) -> anyhow::Result<OwnerMap> {
        let mut map = OwnerMap::new();
        for (number, line) in
            lists::read_numbered_lines(path).map_err(|error| fatal_for_file(path, "Cannot open: ", &error))?
        {
            let comment = (0..line.len())
                .find(|&at| line[at] == b'#' && (at == 0 || line[at - 1].is_ascii_whitespace()));
            let words = split_quoted(&line[..comment.unwrap_or(line.len())])
                .unwrap_or_else(|_| vec![OsString::new()]);
            let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
            let known = |word: &str| -> anyhow::Result<(u32, Principal)> {
                let owner = self.parse(word)?;
                Ok((owner.id.with_context(|| format!("no such user or group: {word}"))?, owner))
            };
            let pair = match &words[..] {
                [] => continue,
                [from, to] => known(from).and_then(|(id, _)| Ok((id, known(to)?.1))),
                _ => Err(anyhow::anyhow!("malformed line")),
            };
            let (id, owner) =
                pair.map_err(|error| FatalError(format!("{}:{number}: {error}", quote_path(path))))?;
            map.insert(id, owner);
        }
        Ok(map)
    }
}
