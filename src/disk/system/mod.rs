//! The code that depends on the operating system, behind one interface.
//!
//! | place | what it holds |
//! | --- | --- |
//! | `unix/` | what all Unix systems share |
//! | `linux/` | what only Linux has: `/proc`, cgroups, copying in the kernel, and its ACL format |
//! | `apple.rs` | the macOS counterparts of the items in `linux/` |
//!
//! The re-exports below are the interface. A port to another Unix supplies the items that come from
//! `self::os`, and the open flags `DIRECTORY_ACCESS`. Any other port also replaces `unix/`. This file has the
//! only conditions on the target system in `disk/`.
//!
//! Plain POSIX calls that name a file relative to a directory handle, such as `mkdirat` and `linkat`, are
//! not wrapped. Their callers make them through `rustix`, so that the flags on which safety depends are
//! visible where they matter.

#[cfg(target_vendor = "apple")]
mod apple;
#[cfg(target_os = "linux")]
mod linux;
mod unix;

#[cfg(target_vendor = "apple")]
use self::apple as os;
#[cfg(target_os = "linux")]
use self::linux as os;
// Each system has its own version of these.
pub use self::os::{
    AclError, NO_SUCH_ATTRIBUTE, available_memory, copy_in_kernel, decode_acl, encode_acl, file_clock,
    is_descriptor_path, keep_access_time, make_node, path_via_directory_handle,
};
// All Unix systems share these.
pub use self::unix::accounts::Accounts;
pub use self::unix::files::{
    MAX_SYMLINKS, Symlinks, close, list_directory, open_directory, open_to_read, rename_no_replace,
    reserve_space, stat_if_exists, sync,
};
pub use self::unix::paths::{OsStrExt, OsStringExt, bytes_to_path, path_to_bytes};
pub use self::unix::process::{
    available_descriptor_count, effective_uid, inheritable_pipe, shell_command, umask,
};
pub use self::unix::signals::{block_signals_on_this_thread, install_signal_handlers, terminate_by_signal};
pub use self::unix::stat::{
    FileId, access_time, change_time, file_type, is_unchanged, mode_bits, modification_time, to_mode,
};
pub use self::unix::user_signal::UserSignal;
pub use self::unix::wait::{Direction, read_blocking, wait_until_ready, write_blocking};
