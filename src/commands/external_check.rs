//! Has a command of the user's test an archive before it takes its name, as `zip -TT` does.

use std::ffi::OsStr;

use crate::disk::system::{self, OsStrExt, path_to_bytes};
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::writing::DraftCheck;
use crate::ui::{Diagnostic, Report};

/// Runs a shell command, with the archive's path in place of `{}` or else at the end. Success is a pass.
pub struct ExternalCheck {
    pub command: Vec<u8>,
}

impl DraftCheck for ExternalCheck {
    fn passes(&self, archive: ArchiveInput, report: &Report) -> bool {
        let temporary_path = archive.snapshot.as_ref().and_then(|snapshot| snapshot.temporary_path.as_ref());
        let path = shell_word(path_to_bytes(temporary_path.unwrap_or(&archive.path)));
        let command_line = match memchr::memmem::find(&self.command, b"{}") {
            Some(at) => [&self.command[..at], &path, &self.command[at + 2..]].concat(),
            None => [&self.command[..], b" ", &path].concat(),
        };
        report.flush();
        match report.progress.suspend(|| system::shell_command(OsStr::from_bytes(&command_line)).status()) {
            Ok(status) => status.success(),
            Err(error) => {
                report.emit(Diagnostic::FailedTest, &[&self.command], error);
                false
            }
        }
    }
}

/// `path` as one word that neither the shell nor the command reads as anything else.
fn shell_word(path: &[u8]) -> Vec<u8> {
    let path = if path.starts_with(b"-") { [b"./", path].concat() } else { path.to_vec() };
    // Leaving a plain path unquoted lets the command put quotes of its own around `{}`.
    if path.iter().all(|byte| byte.is_ascii_alphanumeric() || b"./_-".contains(byte)) {
        return path;
    }
    let escaped = path.split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&b"'\\''"[..]);
    [b"'", &escaped[..], b"'"].concat()
}
