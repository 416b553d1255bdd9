//! Gives one stage of a pipeline a thread of its own.
//!
//! Work that must be done in order, such as inflating one stream or writing one file, cannot be spread over
//! the pool. But two such stages can run at the same time, and then take only as long as the slower one.

use std::sync::mpsc::{Receiver, SendError, channel, sync_channel};
use std::thread::{self, JoinHandle};

/// The number of items that a background thread may produce before they are used. More would absorb larger
/// differences in the time that items take, but each item may be a large batch that holds much memory.
const QUEUED_ITEMS: usize = 2;

/// Runs `work(state)` on a new thread. If no thread can be started, returns `state` as the error, so that
/// the caller can do the work itself.
///
/// A thread whose handle is returned has been sent `state`, so its result is always `Some`.
pub fn try_spawn<S: Send + 'static, R: Send + 'static>(
    state: S,
    work: impl FnOnce(S) -> R + Send + 'static,
) -> Result<JoinHandle<Option<R>>, S> {
    // A failed `spawn` drops its closure, so `state` is sent to the thread only once the thread exists.
    let (sender, receiver) = channel();
    match thread::Builder::new().spawn(move || receiver.recv().ok().map(work)) {
        Ok(thread) => match sender.send(state) {
            Ok(()) => Ok(thread),
            Err(SendError(unsent)) => Err(unsent),
        },
        Err(_) => Err(state),
    }
}

/// An iterator adapter that, after its first few items, moves the inner iterator to a background thread and
/// lets it run a few items ahead. A short iterator therefore starts no thread.
pub struct Prefetch<I: Iterator> {
    /// The inner iterator, for as long as it runs on the caller's thread.
    local: Option<I>,
    items_until_thread: usize,
    /// The items from the background thread, once that has started.
    queue: Option<Receiver<I::Item>>,
    thread: Option<JoinHandle<Option<()>>>,
}

impl<I: Iterator> Prefetch<I> {
    /// Wraps `items`, of which the first `items_until_thread` are produced on the caller's thread. Pass
    /// `usize::MAX` to never start a thread.
    pub fn new(items: I, items_until_thread: usize) -> Self {
        Self { local: Some(items), items_until_thread, queue: None, thread: None }
    }
}

impl<I: Iterator<Item: Send> + Send + 'static> Prefetch<I> {
    /// Moves `items` to a new thread. If none can be started, `items` stays on this thread for good.
    fn start_thread(&mut self, items: I) {
        let (sender, queue) = sync_channel(QUEUED_ITEMS);
        let send_all = move |mut items: I| {
            // Sending fails once this adapter has been dropped, and then no more items are wanted.
            let _ = items.try_for_each(|item| sender.send(item));
        };
        match try_spawn(items, send_all) {
            Ok(thread) => {
                self.queue = Some(queue);
                self.thread = Some(thread);
            }
            Err(items) => {
                self.local = Some(items);
                self.items_until_thread = usize::MAX;
            }
        }
    }
}

impl<I: Iterator<Item: Send> + Send + 'static> Iterator for Prefetch<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        if self.items_until_thread == 0
            && let Some(items) = self.local.take()
        {
            self.start_thread(items);
        }
        if let Some(items) = &mut self.local {
            self.items_until_thread -= 1;
            return items.next();
        }
        if let Ok(item) = self.queue.as_ref()?.recv() {
            return Some(item);
        }
        // The queue also closes if the thread panics, which must not be mistaken for the end of the items.
        if let Some(thread) = self.thread.take()
            && let Err(panic) = thread.join()
        {
            std::panic::resume_unwind(panic);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_keep_their_order_across_the_move_to_a_thread() {
        let caller = thread::current().id();
        let items = (0..100).map(move |number| (number, thread::current().id() == caller));
        assert!(Prefetch::new(items, 3).eq((0..100).map(|number| (number, number < 3))));
    }
}
