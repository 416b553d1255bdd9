//! Refuses the combinations of flags that GNU tar refuses, in its order and its words.

use anyhow::{Context, bail, ensure};

use super::args::TarArgs;
use super::choices::TarOperation;
use super::errors::conflict;
use super::positional::Positional;
use crate::tar::Dialect;
use crate::ui::escape;

/// A label of the GNU format must fit the `name` field with a NUL, and with volumes also ` Volume N`.
const MAX_LABEL_BYTES: usize = 99;
const MAX_VOLUME_SUFFIX_BYTES: usize = 18;

/// The one operation, after checking that no group has two of its flags.
pub fn operation(args: &TarArgs) -> anyhow::Result<TarOperation> {
    ensure!(
        args.operation.conflict().is_none(),
        "You may not specify more than one '-Acdtrux', '--delete' or  '--test-label' option"
    );
    ensure!(args.compression.conflict().is_none(), "Conflicting compression options");
    if let Some((later, earlier)) = args.old_files.conflict() {
        return Err(conflict(later.flag(), earlier.flag()));
    }
    ensure!(args.newer.len() < 2, "More than one threshold date");
    args.operation
        .get()
        .copied()
        .context("You must specify one of the '-Acdtrux', '--delete' or '--test-label' options")
}

pub fn check(args: &TarArgs, operation: TarOperation, dialect: Dialect) -> anyhow::Result<()> {
    let has = |test: fn(&Positional) -> bool| args.positional.iter().any(|arg| test(&arg.kind));
    let has_names = has(|kind| matches!(kind, Positional::Name(_) | Positional::FilesFrom(_)));
    let is_creating = operation == TarOperation::Create;
    let wants_extensions =
        (args.label.is_some() && is_creating) || args.incremental || args.multi_volume || args.sparse;
    ensure!(
        !wants_extensions || matches!(dialect, Dialect::Gnu | Dialect::Pax),
        "GNU features wanted on incompatible archive format"
    );
    if args.occurrence.is_some() {
        ensure!(has_names, "--occurrence is meaningless without a file list");
        if !operation.reads_members() && operation != TarOperation::Delete {
            return Err(conflict("--occurrence", operation.flag()));
        }
    }
    ensure!(args.archives.len() < 2 || args.multi_volume, "Multiple archive files require '-M' option");
    if args.listed_incremental.is_some() && !args.newer.is_empty() {
        return Err(conflict("--listed-incremental", "--newer"));
    }
    let max_label_len = MAX_LABEL_BYTES - if args.multi_volume { MAX_VOLUME_SUFFIX_BYTES } else { 0 };
    if let Some(label) =
        args.label.as_ref().filter(|label| dialect == Dialect::Gnu && label.len() > max_label_len)
    {
        bail!("{}: Volume label is too long (limit is {max_label_len} bytes)", escape::for_terminal(label));
    }
    check_compression(args, operation)?;
    ensure!(args.mtime.is_some() || !args.clamp_mtime, "--clamp-mtime needs a date specified using --mtime");
    if !operation.reads_members() {
        let pax_flags = [
            ("--pax-option", !args.pax_options.is_empty()),
            ("--acls", args.acls),
            ("--selinux", args.selinux),
            ("--xattrs", args.xattrs),
        ];
        if let Some((flag, _)) = pax_flags.iter().find(|(_, is_given)| *is_given && dialect != Dialect::Pax) {
            bail!("{flag} can be used only on POSIX archives");
        }
        if has(|kind| matches!(kind, Positional::StartingFile(_))) {
            return Err(conflict("--starting-file", operation.flag()));
        }
        if args.same_order {
            return Err(conflict("--same-order", operation.flag()));
        }
    }
    if args.one_top_level.is_some() && args.absolute_names {
        return Err(conflict("--one-top-level", "--absolute-names"));
    }
    if args.same_order && args.listed_incremental.is_some() {
        return Err(conflict("--preserve-order", "--listed-incremental"));
    }
    ensure!(has_names || !is_creating, "Cowardly refusing to create an empty archive");
    // These two are arc's own: its edits copy the whole archive, and know nothing of snapshots.
    if args.multi_volume && operation.writes() && !is_creating {
        return Err(conflict("--multi-volume", operation.flag()));
    }
    if args.incremental && operation.packs() && !is_creating {
        return Err(conflict("--incremental", operation.flag()));
    }
    Ok(())
}

fn check_compression(args: &TarArgs, operation: TarOperation) -> anyhow::Result<()> {
    let is_compressed = args.compression.get().is_some();
    if args.verify {
        ensure!(!args.multi_volume, "Cannot verify multi-volume archives");
        ensure!(!is_compressed, "Cannot verify compressed archives");
        if !operation.writes() {
            return Err(conflict("--verify", operation.flag()));
        }
    }
    if is_compressed {
        ensure!(!args.multi_volume, "Cannot use multi-volume compressed archives");
        ensure!(operation != TarOperation::Concatenate, "Cannot concatenate compressed archives");
        ensure!(
            !operation.writes() || operation == TarOperation::Create,
            "Cannot update compressed archives"
        );
    }
    Ok(())
}
