//! The user, umask and descriptor limit of this process, and the shell through which it runs a command.

use std::ffi::OsStr;
use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::AsRawFd;
use std::process::Command;
use std::sync::OnceLock;

use rustix::fs::CWD;
use rustix::process::{Resource, getrlimit};

use super::files::list_directory;
use super::stat::to_mode;
use crate::disk::permissions::{GROUP_BITS, OTHER_BITS};

/// A higher descriptor limit, or none, is treated as this one. arc never needs as many.
const MAX_DESCRIPTOR_LIMIT: u64 = 1 << 16;
/// From this descriptor limit up, the open descriptors are estimated instead of counted. Counting costs
/// several system calls at start-up, and matters only when descriptors are scarce.
const AMPLE_DESCRIPTOR_LIMIT: usize = 1024;
/// The estimate of open descriptors. Too high a value wastes threads; too low a value risks `EMFILE`.
const ASSUMED_OPEN_DESCRIPTORS: usize = 64;

/// The id of the user whose permissions this process has.
pub fn effective_uid() -> u32 {
    rustix::process::geteuid().as_raw()
}

/// The umask of this process.
///
/// The only portable way to read the umask is to set it, so the first call sets it to a strict value for a
/// moment. Make that call before other threads create files.
#[allow(clippy::useless_conversion, reason = "the type differs between systems")]
pub fn umask() -> u32 {
    static UMASK: OnceLock<u32> = OnceLock::new();
    *UMASK.get_or_init(|| {
        let current = rustix::process::umask(to_mode(GROUP_BITS | OTHER_BITS));
        rustix::process::umask(current);
        current.bits().into()
    })
}

/// How many more file descriptors this process can open.
pub fn available_descriptor_count() -> usize {
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX).min(MAX_DESCRIPTOR_LIMIT) as usize;
    if limit >= AMPLE_DESCRIPTOR_LIMIT {
        return limit - ASSUMED_OPEN_DESCRIPTORS;
    }
    // The final `.` is needed because /dev/fd is a symlink on Linux.
    let open = match list_directory(CWD, b"/dev/fd/.", limit) {
        // The listing includes the descriptor that was opened to read it.
        Ok(descriptors) => descriptors.len().saturating_sub(1),
        Err(_) => ASSUMED_OPEN_DESCRIPTORS,
    };
    limit.saturating_sub(open)
}

/// A command that has the system's shell interpret `command_line`.
pub fn shell_command(command_line: &OsStr) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(command_line);
    command
}

/// A pipe whose writing end the next child process inherits, with the number that it has there.
pub fn inheritable_pipe() -> io::Result<(PipeReader, PipeWriter, i32)> {
    let (reader, writer) = io::pipe()?;
    rustix::io::fcntl_setfd(&writer, rustix::io::FdFlags::empty())?;
    let number = writer.as_raw_fd();
    Ok((reader, writer, number))
}
