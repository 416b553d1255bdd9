//! Undoes unfinished work when a signal ends arc.
//!
//! A thread waits for the signal. It lets every step that has taken a [`hold`] finish, runs the
//! registered [`Undo`]s, and dies of the same signal while still keeping all others out.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError, RwLock, RwLockReadGuard};

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

type Action = Box<dyn FnOnce() + Send>;

static GATE: RwLock<()> = RwLock::new(());
static ACTIONS: Mutex<BTreeMap<u64, Action>> = Mutex::new(BTreeMap::new());
/// The signals, until the thread takes them. If it cannot start they are polled here.
static UNWATCHED: Mutex<Option<Signals>> = Mutex::new(None);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Proof that no signal will end arc until this is dropped. Never take one inside another.
pub struct Hold(#[expect(dead_code, reason = "it is kept for its drop")] RwLockReadGuard<'static, ()>);

pub fn hold() -> Hold {
    static WATCH: Once = Once::new();
    WATCH.call_once(watch);
    poll();
    Hold(GATE.read().unwrap_or_else(PoisonError::into_inner))
}

fn watch() {
    // With a handler, passing the limit on file sizes is an ordinary write error.
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    *lock(&UNWATCHED) =
        Signals::new([SIGHUP, SIGINT, SIGTERM, SIGXCPU].into_iter().filter(|&signal| !is_ignored(signal)))
            .ok();
    let _ = std::thread::Builder::new().stack_size(128 * 1024).spawn(|| {
        let signals = lock(&UNWATCHED).take();
        if let Some(signal) = signals.and_then(|mut signals| signals.forever().next()) {
            die_of(signal);
        }
    });
}

/// Acts on a signal that no thread is waiting for. Long writes call this as they go.
pub fn poll() {
    let pending = UNWATCHED.try_lock().ok().and_then(|mut signals| signals.as_mut()?.pending().next());
    if let Some(signal) = pending {
        die_of(signal);
    }
}

/// `nohup` and the shell's `&` ask for a signal to be ignored, and it must stay so.
#[allow(unsafe_code)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: `sigaction` is plain data for which all zeros are valid, and with a null new action
    // the call only writes the current one to a place that we own.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

fn die_of(signal: i32) -> ! {
    let _closed = GATE.write();
    std::mem::take(&mut *lock(&ACTIONS)).into_values().rev().for_each(|action| action());
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal)
}

/// Ends arc as a closed pipe ends any filter: at once, and without a word.
pub fn die_of_closed_pipe() -> ! {
    die_of(SIGPIPE)
}

/// Something to do if a signal comes, or when this is dropped, unless it is cancelled first.
pub struct Undo(u64);

impl Undo {
    /// The hold is the one under which the thing to undo was done.
    pub fn new(_: &Hold, action: impl FnOnce() + Send + 'static) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let key = NEXT.fetch_add(1, Ordering::Relaxed);
        lock(&ACTIONS).insert(key, Box::new(action));
        Self(key)
    }

    pub fn cancel(&self, _: &Hold) {
        lock(&ACTIONS).remove(&self.0);
    }
}

impl Drop for Undo {
    fn drop(&mut self) {
        let mut actions = lock(&ACTIONS);
        // The lock is kept, so that a signal waits for the action rather than missing it.
        if let Some(action) = actions.remove(&self.0) {
            action();
        }
    }
}
