//! Signals that the user has given a meaning, as with `tar --totals=USR1`. They do not end arc.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGUSR1, SIGUSR2};

/// The signals that have a [`UserSignal`], with one bit for each number.
static CLAIMED: AtomicU64 = AtomicU64::new(0);

pub(super) fn is_claimed(signal: i32) -> bool {
    CLAIMED.load(Ordering::Relaxed) & (1 << signal) != 0
}

/// Records the arrival of one signal.
pub struct UserSignal(Arc<AtomicBool>);

impl UserSignal {
    /// Starts to catch the signal called `name`, with or without `SIG`. Returns `None` if it is not one of
    /// HUP, INT, QUIT, USR1 and USR2. Call this before any file is created.
    pub fn catch(name: &str) -> Option<io::Result<Self>> {
        let signal = match name.strip_prefix("SIG").unwrap_or(name) {
            "HUP" => SIGHUP,
            "INT" => SIGINT,
            "QUIT" => SIGQUIT,
            "USR1" => SIGUSR1,
            "USR2" => SIGUSR2,
            _ => return None,
        };
        CLAIMED.fetch_or(1 << signal, Ordering::Relaxed);
        let has_arrived = Arc::default();
        Some(signal_hook::flag::register(signal, Arc::clone(&has_arrived)).map(|_| Self(has_arrived)))
    }

    /// Whether the signal has arrived since the last call.
    pub fn take(&self) -> bool {
        self.0.swap(false, Ordering::SeqCst)
    }
}
