//! Turns a command line into a job's request, and the job's diagnostics into an exit status.
//!
//! There are five dialects. [`native`] has arc's own verbs, and [`gzip`], [`tar`], [`zip`] and [`unzip`]
//! accept the command lines of those four "classic" tools. This file picks the dialect: by the name that the
//! program was started under, as through a symlink named `tar`, or else by the first word, as in `arc tar`.
//!
//! The other modules are shared by the dialects:
//!
//! - [`flags`] declares and parses the classic tools' flags, and explains how those dialects are built.
//! - [`values`] parses the values of flags, and [`lists`] reads the files of names that flags refer to.
//! - [`date`] reads dates, and [`compressor_environment`] the variables that set a compressor's level.
//! - [`usage`] prints help and syntax errors, and [`status`] collects the diagnostics of a job.

mod compressor_environment;
mod date;
mod flags;
mod gzip;
mod lists;
mod native;
mod status;
mod tar;
mod unzip;
mod usage;
mod values;
mod zip;

use std::ffi::{OsStr, OsString};
use std::path::Path;

use self::gzip::GzipAlias;
use crate::disk::signals;

/// Runs a dialect on the arguments after its name, and returns the exit status.
type EntryPoint = fn(Vec<OsString>) -> u8;

/// Runs a command line, whose first element is the program's name, and returns the exit status.
pub fn run(mut args: Vec<OsString>) -> u8 {
    // A dialect that has another status for running out of memory replaces this one.
    signals::exit_when_out_of_memory(status::ERROR);

    let program = if args.is_empty() { OsString::new() } else { args.remove(0) };
    if let Some(run_dialect) = Path::new(&program).file_name().and_then(classic_dialect) {
        return run_dialect(args);
    }
    let verb_index = native::verb_index(&args);
    if let Some(run_dialect) = args.get(verb_index).and_then(|verb| classic_dialect(verb)) {
        args.remove(verb_index);
        return run_dialect(args);
    }
    native::run(args)
}

fn classic_dialect(name: &OsStr) -> Option<EntryPoint> {
    Some(match name.to_str()? {
        "gz" => |args| gzip::run(GzipAlias::Gz, args),
        "gzip" => |args| gzip::run(GzipAlias::Gzip, args),
        "gunzip" => |args| gzip::run(GzipAlias::Gunzip, args),
        "zcat" => |args| gzip::run(GzipAlias::Zcat, args),
        "tar" => tar::run,
        "zip" => zip::run,
        "unzip" => unzip::run,
        "zipinfo" => unzip::zipinfo::run,
        _ => return None,
    })
}
