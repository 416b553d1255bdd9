//! Undoes unfinished work when a signal, or a lack of memory, ends arc.
//!
//! The handler only records the signal. Whichever thread sees the record first lets every step that
//! has taken a [`hold`] finish, runs the registered [`Undo`]s, and dies of the same signal while
//! still keeping all others out. Nothing is named or replaced except under a hold, and taking one
//! looks at the record, so work that a signal has cut short is never committed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError, RwLock, RwLockReadGuard};
use std::time::Duration;
use std::{io, thread};

use signal_hook::consts::{SIGABRT, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::low_level;

/// How often a thread looks at the record, for when all others are waiting for input. A pipe to
/// wake it would be quicker, but would take two descriptors that arc may not have.
pub const WATCH_INTERVAL: Duration = Duration::from_millis(40);

type Action = Box<dyn Fn() + Send>;

static GATE: RwLock<()> = RwLock::new(());
static ACTIONS: Mutex<BTreeMap<u64, Action>> = Mutex::new(BTreeMap::new());
static IS_UNWATCHED: AtomicBool = AtomicBool::new(false);
/// The signal that has come, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Proof that no signal has come so far, and that none will end arc until this is dropped.
///
/// A thread that has one must neither take another nor call [`poll`].
pub struct Hold(#[expect(dead_code, reason = "it is kept for its drop")] RwLockReadGuard<'static, ()>);

pub fn hold() -> Hold {
    static WATCH: Once = Once::new();
    WATCH.call_once(watch);
    poll();
    Hold(GATE.read().unwrap_or_else(PoisonError::into_inner))
}

fn watch() {
    // Registering fails only for a signal that cannot be caught, and these all can.
    // With a handler, passing the limit on file sizes is an ordinary write error.
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    for signal in [SIGHUP, SIGINT, SIGTERM, SIGQUIT, SIGXCPU] {
        if !is_ignored(signal) {
            let _ = signal_hook::flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize);
        }
    }
    let watcher = thread::Builder::new().stack_size(128 * 1024).spawn(|| {
        // A handler that ran here could be overtaken by the thread that commits.
        let _ = nix::sys::signal::SigSet::all().thread_block();
        loop {
            thread::sleep(WATCH_INTERVAL);
            poll();
        }
    });
    IS_UNWATCHED.store(watcher.is_err(), Ordering::Relaxed);
}

/// Whether no thread could be started to watch for signals, so that whoever waits must [`poll`].
pub fn is_unwatched() -> bool {
    IS_UNWATCHED.load(Ordering::Relaxed)
}

/// Ends arc if a signal has come. Long writes call this as they go.
pub fn poll() {
    let signal = CAUGHT.load(Ordering::SeqCst);
    if signal != 0 {
        die_of(signal as i32);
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
    let _ = low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal)
}

/// Ends arc as a closed pipe ends any filter: at once, and without a word.
pub fn die_of_closed_pipe() -> ! {
    die_of(SIGPIPE)
}

/// Rust aborts when an allocation fails. This makes that an error with the exit status `status`,
/// and has every abort undo what is unfinished.
#[allow(unsafe_code)]
pub fn exit_when_out_of_memory(status: u8) {
    static STATUS: AtomicI32 = AtomicI32::new(0);
    if STATUS.swap(status.into(), Ordering::SeqCst) == 0 {
        // SAFETY: a handler must not wait for a lock that the interrupted code may hold. `on_abort`
        // only tries its locks, and otherwise makes system calls. The one action that allocates is
        // no risk after `abort`, which is called when the allocator has returned.
        let _ = unsafe { low_level::register(SIGABRT, || on_abort(STATUS.load(Ordering::SeqCst))) };
    }
}

fn on_abort(status: i32) {
    let is_out_of_memory = io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory;
    // The aborting thread may hold either lock itself, so the wait for each is short.
    fn within_a_second<T>(attempt: impl Fn() -> Option<T>) -> Option<T> {
        (0..100).find_map(|_| {
            let result = attempt();
            if result.is_none() {
                thread::sleep(Duration::from_millis(10));
            }
            result
        })
    }
    let _closed = within_a_second(|| GATE.try_write().ok());
    let actions = within_a_second(|| ACTIONS.try_lock().ok());
    actions.iter().flat_map(|actions| actions.values().rev()).for_each(|action| action());
    if is_out_of_memory {
        let _ = rustix::io::write(rustix::stdio::stderr(), b"arc: out of memory\n");
        low_level::exit(status);
    }
    let _ = low_level::emulate_default_handler(SIGABRT);
}

/// Something to do if a signal comes, or when this is dropped, unless it is cancelled first.
pub struct Undo(u64);

impl Undo {
    /// The hold is the one under which the thing to undo was done.
    pub fn new(_: &Hold, action: impl Fn() + Send + 'static) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let (key, action) = (NEXT.fetch_add(1, Ordering::Relaxed), Box::new(action));
        lock(&ACTIONS).insert(key, action);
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
