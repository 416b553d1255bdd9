//! Installs signal handlers, and ends the process by a signal. `disk::signals` decides when.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::{flag, low_level};

/// Shells report a process that a signal killed with this status plus the signal's number.
const SIGNAL_STATUS_BASE: i32 = 128;

/// Makes each signal that asks arc to stop store its number in `caught`, instead of killing the process.
pub fn install_signal_handlers(caught: &Arc<AtomicUsize>) {
    // Registration fails only for a signal that cannot be caught, and all of these can be.
    // Once SIGXFSZ has a handler, exceeding the file size limit is an ordinary write error.
    let _ = flag::register(SIGXFSZ, Arc::default());
    for signal in [SIGHUP, SIGINT, SIGTERM, SIGQUIT, SIGXCPU] {
        // `nohup` and the shell's `&` start arc with some signals ignored, and those must stay ignored.
        if !is_ignored(signal) && !super::user_signal::is_claimed(signal) {
            let _ = flag::register_usize(signal, Arc::clone(caught), signal as usize);
        }
    }
}

#[allow(unsafe_code)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: the `sigaction` structure is plain data, for which all zeros are a valid value. With a null
    // new action, the call only writes the current action to `current`.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

/// Makes the system deliver signals to threads other than the caller.
pub fn block_signals_on_this_thread() {
    let _ = nix::sys::signal::SigSet::all().thread_block();
}

/// Ends the process as `signal` does when it has no handler, so that the parent process sees the cause.
pub fn terminate_by_signal(signal: i32) -> ! {
    let _ = low_level::emulate_default_handler(signal);
    std::process::exit(SIGNAL_STATUS_BASE + signal)
}
