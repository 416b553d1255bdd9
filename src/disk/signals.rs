//! Cleans up unfinished work when a signal, or a lack of memory, ends arc.
//!
//! A signal handler only records the signal. The first thread that notices the record then shuts arc down:
//!
//! 1. It waits for every [`CriticalSection`] to end, and prevents new ones from starting.
//! 2. It runs every registered [`Cleanup`], newest first.
//! 3. It ends the process by the same signal.
//!
//! A file gets its final name only inside a critical section, and entering one checks the record. Work that a
//! signal has cut short is therefore never committed. A watcher thread also checks the record at intervals,
//! in case all other threads are blocked on input.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError, RwLock, RwLockReadGuard};
use std::time::Duration;
use std::{io, thread};

use signal_hook::consts::{SIGABRT, SIGPIPE};
use signal_hook::low_level;

use super::system;

/// How often the watcher thread checks for a signal. A longer interval delays the response to Ctrl-C, and a
/// shorter one wakes the thread more often. Waking it through a pipe would be immediate, but would take two
/// descriptors that arc may not have.
pub const WATCH_INTERVAL: Duration = Duration::from_millis(40);
/// Enough stack to run the cleanups. The default of 2 MiB would count against a limit on address space.
const WATCHER_STACK_BYTES: usize = 128 * 1024;

/// After an abort, each lock is tried this many times, for about a second in all. Waiting longer gives
/// other threads more time to release the lock, but delays the exit if the aborting thread holds it.
const ABORT_LOCK_ATTEMPTS: usize = 100;
const ABORT_LOCK_INTERVAL: Duration = Duration::from_millis(10);

/// The action of each live [`Cleanup`], by a key that increases with each registration.
type CleanupActions = BTreeMap<u64, Box<dyn Fn() + Send>>;

/// Each critical section holds this lock for reading. The thread that shuts arc down takes it for writing.
static SHUTDOWN_LOCK: RwLock<()> = RwLock::new(());
static CLEANUPS: Mutex<CleanupActions> = Mutex::new(BTreeMap::new());
static WATCHER_FAILED: AtomicBool = AtomicBool::new(false);
/// The number of the signal that was caught, or 0 if none was.
static CAUGHT_SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

fn lock_cleanups() -> MutexGuard<'static, CleanupActions> {
    CLEANUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Proof that no signal had been caught when this value was made, and that no caught signal will end arc
/// until it is dropped. A function that must not be interrupted takes a reference to one.
///
/// A thread that is in a critical section must not enter another or call [`exit_if_signalled`]. If a signal
/// had arrived, the thread would wait for its own section to end.
pub struct CriticalSection(#[expect(dead_code, reason = "held until drop")] RwLockReadGuard<'static, ()>);

impl CriticalSection {
    /// Starts a critical section, or ends arc if a signal has been caught. The first call installs the
    /// signal handlers: until then there is nothing to clean up.
    pub fn enter() -> Self {
        static START_WATCHING: Once = Once::new();
        START_WATCHING.call_once(start_watching);
        exit_if_signalled();
        Self(SHUTDOWN_LOCK.read().unwrap_or_else(PoisonError::into_inner))
    }
}

fn start_watching() {
    system::install_signal_handlers(&CAUGHT_SIGNAL);
    let watcher = thread::Builder::new().stack_size(WATCHER_STACK_BYTES).spawn(|| {
        // If a handler ran on this thread, another thread could commit its output before the handler had
        // recorded the signal.
        system::block_signals_on_this_thread();
        loop {
            thread::sleep(WATCH_INTERVAL);
            exit_if_signalled();
        }
    });
    WATCHER_FAILED.store(watcher.is_err(), Ordering::Relaxed);
}

/// Whether signals are being caught with no watcher thread. Code that blocks must then call
/// [`exit_if_signalled`] at intervals.
pub fn watcher_failed_to_start() -> bool {
    WATCHER_FAILED.load(Ordering::Relaxed)
}

/// Cleans up and ends arc if a signal has been caught. Loops that write much data call this regularly.
pub fn exit_if_signalled() {
    let signal = CAUGHT_SIGNAL.load(Ordering::SeqCst);
    if signal != 0 {
        shut_down(signal as i32);
    }
}

/// Cleans up and ends arc silently by SIGPIPE, as a Unix filter ends when the reader of its output is gone.
pub fn exit_on_broken_pipe() -> ! {
    shut_down(SIGPIPE)
}

fn shut_down(signal: i32) -> ! {
    let _exclusive = SHUTDOWN_LOCK.write();
    std::mem::take(&mut *lock_cleanups()).into_values().rev().for_each(|action| action());
    system::terminate_by_signal(signal)
}

/// Installs a SIGABRT handler that runs the cleanups. Rust aborts when an allocation fails; the handler
/// turns such an abort into an error message and the exit status `status`, which must not be 0. A later call
/// only changes the status.
#[allow(unsafe_code)]
pub fn exit_when_out_of_memory(status: u8) {
    static STATUS: AtomicI32 = AtomicI32::new(0);
    let is_first_call = STATUS.swap(status.into(), Ordering::SeqCst) == 0;
    if is_first_call {
        // SAFETY: a handler must not wait for a lock that the interrupted code may hold. `on_abort` only
        // tries its locks, and otherwise makes system calls. One cleanup, that of the staging directory,
        // allocates. That is safe here, because Rust calls `abort` after the allocator has returned.
        let _ = unsafe { low_level::register(SIGABRT, || on_abort(STATUS.load(Ordering::SeqCst))) };
    }
}

fn on_abort(out_of_memory_status: i32) {
    // A failed allocation leaves ENOMEM in `errno`, which distinguishes it from a panic.
    let is_out_of_memory = io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory;
    // The aborting thread may hold either lock itself, so neither wait can be unbounded.
    let _exclusive = retry_briefly(|| SHUTDOWN_LOCK.try_write().ok());
    let cleanups = retry_briefly(|| CLEANUPS.try_lock().ok());
    if let Some(cleanups) = &cleanups {
        cleanups.values().rev().for_each(|action| action());
    }
    if is_out_of_memory {
        let _ = rustix::io::write(rustix::stdio::stderr(), b"arc: out of memory\n");
        low_level::exit(out_of_memory_status);
    }
    let _ = low_level::emulate_default_handler(SIGABRT);
}

fn retry_briefly<Guard>(try_lock: impl Fn() -> Option<Guard>) -> Option<Guard> {
    for _ in 0..ABORT_LOCK_ATTEMPTS {
        if let Some(guard) = try_lock() {
            return Some(guard);
        }
        thread::sleep(ABORT_LOCK_INTERVAL);
    }
    None
}

/// An action, such as removing a temporary file, that runs when this value is dropped or when a signal ends
/// arc, unless it has been cancelled.
pub struct Cleanup {
    key: u64,
}

impl Cleanup {
    /// Registers `action`. Do so in the same critical section as the work that it reverses, so that no
    /// signal can take effect between the two.
    pub fn register(_: &CriticalSection, action: impl Fn() + Send + 'static) -> Self {
        static NEXT_KEY: AtomicU64 = AtomicU64::new(0);
        let key = NEXT_KEY.fetch_add(1, Ordering::Relaxed);
        // The box is allocated outside the lock, which `on_abort` needs if that allocation fails.
        let action = Box::new(action);
        lock_cleanups().insert(key, action);
        Self { key }
    }

    pub fn cancel(&self, _: &CriticalSection) {
        lock_cleanups().remove(&self.key);
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        // The lock is held while the action runs, so that a shutdown waits for the action to finish.
        let mut cleanups = lock_cleanups();
        if let Some(action) = cleanups.remove(&self.key) {
            action();
        }
    }
}
