//! A directory in which command lines run, each on a fresh copy of a fixture.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::RECENT;
use crate::support::{self, Outcome, harness, tree};

const CLASSIC_NAMES: [&str; 7] = ["gzip", "gunzip", "zcat", "tar", "zip", "unzip", "zipinfo"];
/// Lines start two levels down, so that what they write through `../..` is contained, and is compared.
const START: &str = "up/work";
/// In KiB. It stops a line that packs its own output from filling the disk.
const FILE_SIZE_LIMIT: u32 = 200_000;

#[derive(Clone, Copy)]
pub enum Side {
    Original,
    Arc,
}

#[derive(PartialEq)]
pub struct File {
    /// The type, mode, owner, link target, extended attributes, and first name if it has several.
    pub facts: String,
    pub is_symlink: bool,
    /// Seconds and nanoseconds.
    pub mtime: (i64, i64),
    pub bytes: Vec<u8>,
}

/// Files by their escaped paths, which are relative to where a line starts.
pub type Files = BTreeMap<String, File>;

pub struct Workspace {
    top: tempfile::TempDir,
    /// Whether the files are still the fixture's, so that the next line needs no new copy.
    is_fresh: bool,
}

impl Workspace {
    pub fn new() -> Self {
        let top = tempfile::tempdir().unwrap();
        let links = top.path().join("bin");
        fs::create_dir(&links).unwrap();
        for name in CLASSIC_NAMES {
            symlink(harness::binary(), links.join(name)).unwrap();
        }
        Self { top, is_fresh: false }
    }

    /// One that holds what `script` makes under the originals, with no time that is recent.
    pub fn with_fixture(script: &str) -> Self {
        let workspace = Self::new();
        fs::create_dir_all(workspace.root().join(START)).unwrap();
        let age = format!(
            "find '{}' -newermt @{RECENT} -exec touch -h -d @1600000000 {{}} +",
            workspace.root().display()
        );
        let outcome = workspace.shell(Side::Original, &format!("set -e; {script}\n{age}"));
        assert!(outcome.status == 0, "the fixture failed: {}", outcome.stderr);
        workspace
    }

    /// Runs `line` on a copy of `fixture`, whose files are `before`. Both sides see the same absolute paths.
    pub fn run(&mut self, fixture: &Self, before: &Files, side: Side, line: &str) -> (Outcome, Files) {
        if !self.is_fresh {
            self.clear();
            assert!(
                Command::new("cp").arg("-a").args([fixture.root(), self.root()]).status().unwrap().success()
            );
        }
        // arc always sorts a directory, and GNU tar has to be asked.
        let outcome = self.shell(side, &format!("export TAR_OPTIONS=--sort=name; {line}"));
        let after = self.files();
        self.is_fresh = after == *before;
        (outcome, after)
    }

    pub fn files(&self) -> Files {
        let (root, mut first_names) = (self.root(), HashMap::new());
        let file = |path: PathBuf| {
            let stat = path.symlink_metadata().unwrap();
            let name = relative_name(path.strip_prefix(&root).unwrap());
            let mut facts = format!("mode {:o} owner {}:{}", stat.mode(), stat.uid(), stat.gid());
            let first_name = first_names.entry(stat.ino()).or_insert(name.clone());
            if *first_name != name {
                facts += &format!(" is {first_name}");
            }
            if stat.is_symlink() {
                facts += &format!(" to {:?}", path.read_link().unwrap());
            }
            if stat.rdev() != 0 {
                facts += &format!(" device {}", stat.rdev());
            }
            facts += &extended_attributes(&path);
            // Only root can read a file whatever its mode.
            let bytes = if stat.is_file() { fs::read(&path).unwrap_or_default() } else { Vec::new() };
            let mtime = (stat.mtime(), stat.mtime_nsec());
            (name, File { facts, is_symlink: stat.is_symlink(), mtime, bytes })
        };
        tree::paths(&root).into_iter().map(file).collect()
    }

    fn root(&self) -> PathBuf {
        self.top.path().join("root")
    }

    /// Standard input is /dev/null, and the harness ends a script that hangs.
    fn shell(&self, side: Side, script: &str) -> Outcome {
        let mut command = harness::command("bash", &self.root().join(START));
        command.args(["-uo", "pipefail", "-c", &format!("umask 022; ulimit -f {FILE_SIZE_LIMIT}; {script}")]);
        command.env_remove("TZDIR").env("HOME", self.root()).envs([("TERM", "xterm"), ("SHELL", "/bin/sh")]);
        if let Side::Arc = side {
            command
                .env("PATH", format!("{}/bin:{}", self.top.path().display(), std::env::var("PATH").unwrap()));
        }
        harness::run(&mut command, None)
    }

    fn clear(&self) {
        if fs::remove_dir_all(self.root()).is_err() && self.root().exists() && !support::is_root() {
            // A read-only directory is in the way.
            let _ = Command::new("chmod").args(["-R", "u+rwX"]).arg(self.root()).status();
            let _ = fs::remove_dir_all(self.root());
        }
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        self.clear();
    }
}

fn relative_name(from_root: &Path) -> String {
    let (levels_up, rest) = Path::new(START)
        .ancestors()
        .enumerate()
        .find_map(|(levels_up, base)| Some((levels_up, from_root.strip_prefix(base).ok()?)))
        .unwrap();
    let name = format!("{}{}", "../".repeat(levels_up), rest.as_os_str().as_bytes().escape_ascii());
    if name.is_empty() { ".".to_owned() } else { name }
}

fn extended_attributes(path: &Path) -> String {
    let describe = |name: std::ffi::OsString| {
        let value = xattr::get(path, &name).ok().flatten().unwrap_or_default();
        format!(" {}={}", name.display(), value.escape_ascii())
    };
    let mut attributes: Vec<String> = xattr::list(path).into_iter().flatten().map(describe).collect();
    attributes.sort();
    attributes.concat()
}
