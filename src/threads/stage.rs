//! Gives one stage of a pipeline a thread of its own.
//!
//! Work that must be done in order cannot go to the pool. But two such stages need not wait for
//! each other, and then only the slower one limits how many cores a job can use.

use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread::{self, JoinHandle};

/// Runs `work` on `state` in a new thread, or gives `state` back if none can be started.
pub fn start<S: Send + 'static, R: Send + 'static>(
    state: S,
    work: impl FnOnce(S) -> R + Send + 'static,
) -> Result<JoinHandle<Option<R>>, S> {
    let (send, receive) = channel();
    match thread::Builder::new().spawn(move || receive.recv().ok().map(work)) {
        Ok(thread) => send.send(state).map(|()| thread).map_err(|unsent| unsent.0),
        Err(_) => Err(state),
    }
}

/// An iterator that moves to a thread, and runs a few items ahead, once it has proved long.
pub struct Ahead<I: Iterator> {
    /// The iterator, and how many more items it gives on this thread.
    here: Option<(I, usize)>,
    queue: Option<Receiver<I::Item>>,
    thread: Option<JoinHandle<Option<()>>>,
}

/// Enough to ride out an uneven item on either side.
const QUEUED_ITEMS: usize = 2;

impl<I: Iterator> Ahead<I> {
    /// The first `here` items are made on the caller's thread.
    pub fn new(items: I, here: usize) -> Self {
        Self { here: Some((items, here)), queue: None, thread: None }
    }
}

impl<I: Iterator<Item: Send> + Send + 'static> Iterator for Ahead<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        if let Some((items, _)) = self.here.take_if(|(_, left)| *left == 0) {
            let (send, queue): (SyncSender<I::Item>, _) = sync_channel(QUEUED_ITEMS);
            match start(items, move |mut items| drop(items.try_for_each(|item| send.send(item)))) {
                Ok(thread) => (self.queue, self.thread) = (Some(queue), Some(thread)),
                Err(items) => self.here = Some((items, usize::MAX)),
            }
        }
        if let Some((items, left)) = &mut self.here {
            *left -= 1;
            return items.next();
        }
        let item = self.queue.as_ref()?.recv().ok();
        // A thread that panicked must not pass for one that came to the end.
        if let Some(Err(panic)) = self.thread.take_if(|_| item.is_none()).map(JoinHandle::join) {
            std::panic::resume_unwind(panic);
        }
        item
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_keep_their_order_across_the_move_to_a_thread() {
        let maker = thread::current().id();
        let items = (0..100).map(move |number| (number, thread::current().id() == maker));
        assert!(Ahead::new(items, 3).eq((0..100).map(|number| (number, number < 3))));
    }
}
