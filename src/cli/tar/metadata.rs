//! Interprets the flags that say what tar stores in each header: the format, times, owners and modes.

use anyhow::{Context, bail};

use super::args::TarArgs;
use super::job::TarJob;
use crate::cli::flags::parse_if_given;
use crate::cli::values;
use crate::disk::original::Original;
use crate::disk::{self, Accounts};
use crate::entry::{Principal, Timestamp};
use crate::pipeline::transform::{MetadataTransform, ModeChange};
use crate::tar::Dialect;

/// The values of `--pax-option` that arc accepts. Scripts for reproducible builds pass them to stop GNU tar
/// from storing access times, change times and its process id, none of which arc ever stores.
const SATISFIED_PAX_OPTIONS: [&str; 3] = ["delete=atime", "delete=ctime", "exthdr.name=%d/PaxHeaders/%f"];

/// The tar format to write: the one that `--format` names, or else the one that other flags imply.
pub fn dialect(job: &TarJob) -> anyhow::Result<Dialect> {
    let args = job.args;
    let named = parse_if_given(&args.format, parse_dialect)?;
    for options in &args.pax_options {
        options.parse(validate_pax_options)?;
    }
    let extended = job.extended_metadata()?;
    let needs_pax = extended.attributes || extended.acls || args.posix || !args.pax_options.is_empty();
    let implied = if needs_pax {
        Dialect::Pax
    } else if args.old_archive {
        Dialect::V7
    } else {
        Dialect::Gnu
    };
    Ok(named.unwrap_or(implied))
}

/// The changes that `--mtime`, `--owner`, `--group`, `--mode` and their relatives make to each entry.
pub fn transform(args: &TarArgs, dialect: Dialect) -> anyhow::Result<MetadataTransform> {
    let time = parse_if_given(&args.mtime, parse_mtime)?;
    if time.is_none() && args.clamp_mtime {
        bail!("--clamp-mtime needs --mtime");
    }
    parse_if_given(&args.sort, validate_sort_order)?;
    let user = parse_if_given(&args.owner, |text| parse_owner(text, Accounts::uid, Accounts::user_name))?;
    let group = parse_if_given(&args.group, |text| parse_owner(text, Accounts::gid, Accounts::group_name))?;
    let mode = parse_if_given(&args.mode, |text| ModeChange::parse(text, disk::umask()))?;
    Ok(MetadataTransform {
        keeps_nanoseconds: dialect == Dialect::Pax,
        time,
        clamps_time: args.clamp_mtime,
        user,
        group,
        drops_owner_names: args.numeric_owner,
        mode,
        is_reproducible: false,
    })
}

fn parse_dialect(name: &str) -> anyhow::Result<Dialect> {
    match name {
        "gnu" | "oldgnu" => Ok(Dialect::Gnu),
        "pax" | "posix" => Ok(Dialect::Pax),
        "ustar" => Ok(Dialect::Ustar),
        "v7" => Ok(Dialect::V7),
        _ => bail!("the formats are gnu, oldgnu, pax, posix, ustar and v7"),
    }
}

fn validate_pax_options(options: &str) -> anyhow::Result<()> {
    if !options.split(',').all(|option| SATISFIED_PAX_OPTIONS.contains(&option)) {
        bail!("arc has no such pax option");
    }
    Ok(())
}

/// The value of `--sort` is only checked, because arc always sorts by name.
fn validate_sort_order(order: &str) -> anyhow::Result<()> {
    match order {
        "name" | "none" | "inode" => Ok(()),
        _ => bail!("the orders are name, none and inode"),
    }
}

/// Parses a time. Text that begins with `/` or `.` is the path of a file whose modification time is meant.
fn parse_mtime(text: &str) -> anyhow::Result<Timestamp> {
    if !text.starts_with(['/', '.']) {
        return values::parse_time(text);
    }
    let follow_symlink = true;
    let wait_for_fifo = false;
    let (_, file) = Original::open(text.as_ref(), follow_symlink, wait_for_fifo)?;
    Ok(file.modified())
}

/// Parses a user or group given as `NAME`, `ID`, `+ID` or `NAME:ID`, and looks up the half that is missing.
fn parse_owner(
    text: &str,
    look_up_id: fn(&mut Accounts, &[u8]) -> Option<u32>,
    look_up_name: fn(&mut Accounts, u32) -> Option<Vec<u8>>,
) -> anyhow::Result<Principal> {
    let mut accounts = Accounts::default();
    let (name, id) = if let Some((name, id)) = text.split_once(':') {
        (name, Some(id.parse().context("what follows the colon is not a number")?))
    } else if let Ok(id) = text.parse() {
        ("", Some(id))
    } else {
        (text, look_up_id(&mut accounts, text.as_bytes()))
    };
    let name =
        if name.is_empty() { id.and_then(|id| look_up_name(&mut accounts, id)) } else { Some(name.into()) };
    Ok(Principal { name, id })
}
