use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::tree::{self, Facets};

const NOBODY: u32 = 65534;

/// An empty folder, and a shell there that has `arc` on its PATH.
pub struct Sandbox {
    top: tempfile::TempDir,
    is_unprivileged: bool,
}

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Outcome {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        let top = tempfile::tempdir().unwrap();
        for folder in ["bin", "work"] {
            fs::create_dir(top.path().join(folder)).unwrap();
        }
        symlink(env!("CARGO_BIN_EXE_arc"), top.path().join("bin/arc")).unwrap();
        Self { top, is_unprivileged: false }
    }

    /// One whose scripts do not run as root, even if the tests do.
    pub fn unprivileged() -> Self {
        let mut sandbox = Self::new();
        if super::is_root() {
            // The build's own folder may be closed to other users.
            sandbox.ok("cp --remove-destination \"$(readlink ../bin/arc)\" ../bin/arc");
            fs::set_permissions(sandbox.top.path(), fs::Permissions::from_mode(0o755)).unwrap();
            std::os::unix::fs::chown(sandbox.path(""), Some(NOBODY), Some(NOBODY)).unwrap();
            sandbox.is_unprivileged = true;
        }
        sandbox
    }

    /// One that holds `t/`: files small and large, an empty folder, a symlink and a script.
    pub fn with_tree() -> Self {
        let sandbox = Self::new();
        sandbox.write("t/a.txt", "alpha\n");
        sandbox.write("t/empty", "");
        sandbox.write("t/run.sh", "#!/bin/sh\n");
        sandbox.write("t/sub/b.log", super::data::text(1, 5000));
        sandbox.write("t/sub/deep/café 資料.txt", "unicode\n");
        sandbox.write("t/sub/large", super::data::text(2, 700_000));
        sandbox.write("t/sub/noise", super::data::noise(3, 3000));
        sandbox.ok("mkdir t/hollow; ln -s ../a.txt t/sub/link; chmod -R u=rwX,go=rX t
            chmod 755 t/run.sh; chmod 600 t/sub/noise
            find t -exec touch -h -d @1500000001 {} +");
        sandbox
    }

    /// Puts links with the classic tools' names first on the PATH.
    pub fn link_classic_names(&self) {
        for name in ["gzip", "gunzip", "zcat", "tar", "zip", "unzip", "zipinfo"] {
            symlink("arc", self.top.path().join("bin").join(name)).unwrap();
        }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.top.path().join("work").join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// The paths beneath `folder`, in order, with spaces between them.
    pub fn names(&self, folder: &str) -> String {
        tree::describe(&self.path(folder), Facets::NAMES).join(" ")
    }

    #[track_caller]
    pub fn assert_same(&self, one: &str, other: &str, facets: Facets) {
        let [one, other] = [one, other].map(|folder| tree::describe(&self.path(folder), facets));
        assert!(!one.is_empty());
        assert_eq!(one.join("\n"), other.join("\n"));
    }

    /// The script stops at the first command that fails, in a pipe too.
    pub fn command(&self, script: &str) -> Command {
        let mut command = Command::new("bash");
        let path = format!("{}/bin:{}", self.top.path().display(), std::env::var("PATH").unwrap());
        command.args(["-euo", "pipefail", "-c", &format!("umask 022; {script}")]).current_dir(self.path(""));
        command.env_clear().env("PATH", path).env("HOME", self.top.path());
        command.envs([("TZ", "UTC"), ("LC_ALL", "C.UTF-8"), ("TERM", "xterm"), ("SHELL", "/bin/sh")]);
        if self.is_unprivileged {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Outcome {
        let mut command = assert_cmd::Command::from_std(self.command(script));
        let output = command.timeout(Duration::from_secs(600)).output().unwrap();
        let status = output.status.code().unwrap_or_else(|| 128 + output.status.signal().unwrap());
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(!stderr.contains("panicked"), "{script}\n{stderr}");
        Outcome { status, stdout: output.stdout, stderr }
    }

    /// Runs a script that must succeed, and returns its output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.ends(script, 0, "").text()
    }

    /// Runs a script that must end with `status`, and say `message`.
    #[track_caller]
    pub fn ends(&self, script: &str, status: i32, message: &str) -> Outcome {
        let outcome = self.run(script);
        assert!(
            outcome.status == status && outcome.stderr.contains(message),
            "{script}\nwanted status {status} and {message:?}, got {}:\n{}{:.2000}",
            outcome.status,
            outcome.stderr,
            outcome.text(),
        );
        outcome
    }
}

impl Drop for Sandbox {
    /// Read-only folders would otherwise stay behind.
    fn drop(&mut self) {
        if !super::is_root() {
            let _ = Command::new("chmod").args(["-R", "u+rwX"]).arg(self.path("")).status();
        }
    }
}
