//! Which system calls can fail, and with what.
//!
//! A call is swept unless it is ruled out here, so one that arc begins to use is covered at once.

use super::strace::Call;

/// Calls that fail only when they are misused, or whose failure is not about a resource or a device.
const INFALLIBLE: &[&str] = &[
    // They read or set a value in the process.
    "getpid gettid getuid geteuid getgid getegid getgroups umask prlimit64 prctl uname sysinfo",
    "sched_getaffinity sched_yield clock_gettime getrandom",
    // Signals, waiting, and the start and end of a thread.
    "rt_sigaction rt_sigprocmask rt_sigreturn sigaltstack tgkill restart_syscall",
    "futex poll ppoll nanosleep clock_nanosleep rseq set_robust_list exit exit_group",
    // The allocator's upkeep. `brk` has no error number, and `mmap` stands for a lack of memory.
    "brk munmap mprotect madvise",
    // Sockets carry no data here: one wakes the signal thread, and libc looks up owners on another.
    "recvfrom sendto socket connect",
];

pub fn can_fail(call: &Call) -> bool {
    let has = |text| call.text.contains(text);
    match call.name.as_str() {
        // Asking whether a file is a terminal fails as a matter of course.
        "ioctl" => !has("TCGETS") && !has("TIOCGWINSZ"),
        // Flags and plain offsets are in the kernel's memory. The file system is not asked.
        "fcntl" => has("F_DUPFD"),
        "lseek" => !has("SEEK_SET") && !has("SEEK_CUR"),
        // A directory has nothing to flush, and Rust's standard library panics if `closedir` fails.
        "close" => !call.is_on_directory,
        // Rust's runtime maps each thread's signal stack before the thread's own code, or aborts.
        "mmap" => !(has("PROT_READ|PROT_WRITE") && has("MAP_STACK")),
        // The standard library's probe for `statx` passes null pointers, and is meant to fail.
        "statx" => !has(", NULL, AT_"),
        name => !INFALLIBLE.iter().flat_map(|line| line.split(' ')).any(|other| other == name),
    }
}

/// The errors to try, the likeliest first. `ENOENT` and `EEXIST` are never among them: they are answers
/// about the files, which arc has to believe.
pub fn errnos(call: &str) -> &'static [&'static str] {
    match call {
        "open" | "openat" | "openat2" => &["EMFILE", "EACCES"],
        "write" | "writev" | "pwrite64" | "close" | "ftruncate" | "fallocate" => &["ENOSPC"],
        "mkdir" | "mkdirat" | "symlink" | "symlinkat" => &["ENOSPC"],
        "rename" | "renameat" | "renameat2" | "link" | "linkat" => &["EIO", "EPERM"],
        "chmod" | "fchmod" | "fchmodat" | "fchown" | "fchownat" | "utimensat" => &["EIO", "EPERM"],
        "unlink" | "unlinkat" | "rmdir" => &["EIO", "EACCES"],
        "socketpair" | "pipe2" | "eventfd2" | "dup" | "fcntl" => &["EMFILE"],
        "clone" | "clone3" => &["EAGAIN"],
        "mmap" | "mremap" => &["ENOMEM"],
        _ => &["EIO"],
    }
}
