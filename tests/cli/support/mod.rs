//! A folder to run scripts in, builders of archives byte by byte, and a way to compare trees.

/// Skips the test unless all these tools are installed. `root` asks to be that user, and `mounts` for
/// the right to have mounts of its own.
macro_rules! needs {
    ($($tool:expr),+) => {
        if ![$($tool),+].into_iter().all($crate::support::is_available) {
            return;
        }
    };
}

pub mod data;
pub mod harness;
pub mod snapshot;
pub mod tar;
pub mod tree;
pub mod unpack;
pub mod zip;

mod sandbox;

use std::io::Write;
use std::process::Command;

pub use sandbox::{Outcome, Sandbox};

pub const FORMATS: [&str; 6] = ["zip", "tar", "tar.gz", "tar.bz2", "tar.xz", "tar.zst"];

/// The start of a command line under which these system calls fail with `errno`.
pub fn refusing(calls: &str, errno: &str) -> String {
    format!("strace -f -o /dev/null -e trace={calls} -e inject={calls}:error={errno}")
}

/// As [`refusing`], for the calls on one file only.
pub fn refusing_on(file: &str, calls: &str, errno: &str) -> String {
    format!("{} -P \"$PWD/{file}\"", refusing(calls, errno))
}

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

pub fn is_available(tool: &str) -> bool {
    let check = match tool {
        "root" => "[ $(id -u) = 0 ]".to_owned(),
        "mounts" => "unshare -m true".to_owned(),
        "tar" | "gzip" => format!("{tool} --version | grep -q 'Free Software Foundation'"),
        _ => format!("command -v {tool}"),
    };
    let is_there = Command::new("sh").args(["-c", &check]).output().unwrap().status.success();
    if !is_there {
        // A container may forbid mounts, and no package can mend that.
        assert!(
            tool == "mounts" || std::env::var("CI").as_deref() != Ok("true"),
            "{tool} is needed when CI=true"
        );
        // Written past the test harness, which would hide it.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        std::io::stderr().write_all(format!("skipped {test}: it needs {tool}\n").as_bytes()).unwrap();
    }
    is_there
}
