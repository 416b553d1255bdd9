//! The one worker pool: jobs go in, run on any thread, and come out in order.
//!
//! The thread that owns the pool is one of its workers: while it waits for a result it runs
//! queued jobs itself. So one thread means no thread is started, and a thread that cannot be
//! started makes the work slower, never stuck.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

/// The cores that this process may use. Finding out takes some twenty system calls.
pub fn available_threads() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Runs jobs on one thread, keeping its tables and buffers from one job to the next.
pub trait Worker: Clone + Send + 'static {
    type Job: Send + 'static;
    type Output: Send + 'static;

    fn run(&mut self, job: Self::Job) -> Self::Output;
}

/// A bounded pool whose results come out in the order in which their jobs went in.
pub struct Pool<W: Worker> {
    shared: Arc<Shared<W>>,
    /// Cloned for each new thread. It never runs a job, so it stays cheap to clone.
    template: W,
    own_worker: W,
    threads: Vec<JoinHandle<()>>,
    max_threads: usize,
    capacity: usize,
    in_flight: usize,
}

struct Shared<W: Worker> {
    queue: Mutex<Queue<W>>,
    job_added: Condvar,
    oldest_finished: Condvar,
}

struct Queue<W: Worker> {
    /// Jobs that no thread has begun, each with its serial number.
    waiting: VecDeque<(u64, W::Job)>,
    /// One slot for each job in flight, oldest first.
    results: VecDeque<Option<thread::Result<W::Output>>>,
    oldest_serial: u64,
    idle_threads: usize,
    owner_waits: bool,
    closed: bool,
}

impl<W: Worker> Pool<W> {
    /// A pool of `threads` workers, the caller included, each a clone of `worker`.
    pub fn new(threads: usize, worker: W) -> Self {
        // Enough for the others to stay busy while the owner is away on a job of its own.
        let capacity = if threads > 1 { 3 * threads } else { 1 };
        Self::with_capacity(threads, capacity, worker)
    }

    /// As [`Pool::new`], for callers that know how many jobs in flight they can afford.
    pub fn with_capacity(threads: usize, capacity: usize, worker: W) -> Self {
        let queue = Queue {
            waiting: VecDeque::new(),
            results: VecDeque::new(),
            oldest_serial: 0,
            idle_threads: 0,
            owner_waits: false,
            closed: false,
        };
        Self {
            shared: Arc::new(Shared {
                queue: Mutex::new(queue),
                job_added: Condvar::new(),
                oldest_finished: Condvar::new(),
            }),
            own_worker: worker.clone(),
            template: worker,
            threads: Vec::new(),
            max_threads: threads.saturating_sub(1),
            capacity: capacity.max(1),
            in_flight: 0,
        }
    }

    /// Queues a job. Call [`Pool::due`] until it gives `None` afterwards: that is what bounds
    /// the pool.
    pub fn submit(&mut self, job: W::Job) {
        let mut queue = self.shared.lock();
        let serial = queue.oldest_serial + queue.results.len() as u64;
        queue.results.push_back(None);
        queue.waiting.push_back((serial, job));
        let (waiting, idle) = (queue.waiting.len(), queue.idle_threads);
        drop(queue);
        self.in_flight += 1;

        if idle > 0 {
            self.shared.job_added.notify_one();
        }
        // A lone job is left to the owner, so that small inputs start no thread.
        if waiting > idle + 1 && self.threads.len() < self.max_threads {
            self.start_thread();
        }
    }

    /// The oldest result if it is finished, or if the pool is full and must wait for it.
    pub fn due(&mut self) -> Option<W::Output> {
        if self.in_flight >= self.capacity {
            return self.wait();
        }
        let result = self.shared.lock().take_oldest()?;
        Some(self.deliver(result))
    }

    /// The oldest result, waiting for it if need be; `None` when no job is in flight.
    pub fn wait(&mut self) -> Option<W::Output> {
        if self.in_flight == 0 {
            return None;
        }
        let mut queue = self.shared.lock();
        let result = loop {
            if let Some(result) = queue.take_oldest() {
                break result;
            }
            if let Some((serial, job)) = queue.waiting.pop_front() {
                drop(queue);
                let output = run_job(&mut self.own_worker, job);
                queue = self.shared.lock();
                queue.store(serial, Ok(output));
            } else {
                queue.owner_waits = true;
                queue = sleep(&self.shared.oldest_finished, queue);
                queue.owner_waits = false;
            }
        };
        drop(queue);
        Some(self.deliver(result))
    }

    fn deliver(&mut self, result: thread::Result<W::Output>) -> W::Output {
        self.in_flight -= 1;
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn start_thread(&mut self) {
        let (shared, worker) = (Arc::clone(&self.shared), self.template.clone());
        match thread::Builder::new().spawn(move || shared.serve(worker)) {
            Ok(handle) => self.threads.push(handle),
            Err(_) => self.max_threads = self.threads.len(),
        }
    }
}

impl<W: Worker> Drop for Pool<W> {
    /// Drops the jobs that have not begun and waits for those that have.
    fn drop(&mut self) {
        let mut queue = self.shared.lock();
        queue.closed = true;
        queue.waiting.clear();
        drop(queue);
        self.shared.job_added.notify_all();
        for handle in self.threads.drain(..) {
            // A worker's panic was caught and stored as its job's result.
            let _ = handle.join();
        }
    }
}

impl<W: Worker> Shared<W> {
    fn lock(&self) -> MutexGuard<'_, Queue<W>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn serve(&self, mut worker: W) {
        let mut queue = self.lock();
        while !queue.closed {
            let Some((serial, job)) = queue.waiting.pop_front() else {
                queue.idle_threads += 1;
                queue = sleep(&self.job_added, queue);
                queue.idle_threads -= 1;
                continue;
            };
            drop(queue);
            let result = catch_unwind(AssertUnwindSafe(|| run_job(&mut worker, job)));
            queue = self.lock();
            queue.store(serial, result);
            if queue.owner_waits && serial == queue.oldest_serial {
                self.oldest_finished.notify_one();
            }
        }
    }
}

impl<W: Worker> Queue<W> {
    fn store(&mut self, serial: u64, result: thread::Result<W::Output>) {
        self.results[(serial - self.oldest_serial) as usize] = Some(result);
    }

    fn take_oldest(&mut self) -> Option<thread::Result<W::Output>> {
        let result = self.results.front_mut()?.take()?;
        self.results.pop_front();
        self.oldest_serial += 1;
        Some(result)
    }
}

fn run_job<W: Worker>(worker: &mut W, job: W::Job) -> W::Output {
    #[cfg(feature = "mark-jobs")]
    let _ = rustix::thread::set_name(c"arc-job");
    let output = worker.run(job);
    #[cfg(feature = "mark-jobs")]
    let _ = rustix::thread::set_name(c"arc");
    output
}

fn sleep<'a, T>(signal: &Condvar, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
    signal.wait(guard).unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    /// Squares its job, taking longer over some so that they finish out of order.
    #[derive(Clone)]
    struct Uneven;

    impl Worker for Uneven {
        type Job = u64;
        type Output = u64;

        fn run(&mut self, job: u64) -> u64 {
            assert_ne!(job, u64::MAX, "poisoned job");
            thread::sleep(Duration::from_micros(job * 37 % 300));
            job * job
        }
    }

    #[test]
    fn results_keep_their_order_and_the_pool_its_bound() {
        for threads in [1, 2, 7] {
            let mut pool = Pool::with_capacity(threads, 5, Uneven);
            let mut results = Vec::new();
            for job in 0..200 {
                pool.submit(job);
                results.extend(std::iter::from_fn(|| pool.due()));
                assert!(job as usize + 1 - results.len() < 5);
            }
            results.extend(std::iter::from_fn(|| pool.wait()));
            assert_eq!(results, (0..200).map(|n| n * n).collect::<Vec<_>>());
            assert!(pool.threads.len() < threads);
        }
    }

    #[test]
    fn a_lone_job_starts_no_thread() {
        let mut pool = Pool::new(8, Uneven);
        pool.submit(3);
        assert_eq!(pool.wait(), Some(9));
        assert!(pool.threads.is_empty());
    }

    #[test]
    #[should_panic(expected = "poisoned job")]
    fn a_panic_in_a_job_reaches_the_owner() {
        let mut pool = Pool::new(4, Uneven);
        for job in [1, 2, u64::MAX, 3] {
            pool.submit(job);
        }
        while pool.wait().is_some() {}
    }
}
