//! The worker pool: jobs run on any thread, and their results come out in the order of submission.
//!
//! The fixed order makes arc's output independent of the number of threads. A job is *in flight* from its
//! submission until its result is returned, and a limit on the jobs in flight bounds the memory in use.
//!
//! The thread that owns the pool is one of its workers: while it waits for a result, it runs queued jobs
//! itself. So a pool of one thread starts no other, and a failure to start a thread only slows the work.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

/// The default limit on jobs in flight, for each thread. With fewer, the other threads would run out of jobs
/// while the owner is busy with one of its own and submits none. More would only hold more memory.
const JOBS_PER_THREAD: usize = 3;

/// Returns the number of cores that this process may use. Each call makes some twenty system calls.
pub fn available_threads() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// The work that a pool does. Each thread has its own clone, which keeps its tables and buffers from one job
/// to the next.
pub trait Worker: Clone + Send + 'static {
    type Job: Send + 'static;
    type Output: Send + 'static;

    fn run(&mut self, job: Self::Job) -> Self::Output;
}

/// A bounded pool of worker threads that returns results in the order in which their jobs were submitted.
pub struct Pool<W: Worker> {
    shared: Arc<PoolShared<W>>,
    /// The worker that is cloned for each new thread. It never runs a job, so it stays cheap to clone.
    template: W,
    /// The worker with which the owning thread runs jobs.
    owner_worker: W,
    threads: Vec<JoinHandle<()>>,
    /// The most threads that may be started, which does not count the owner.
    max_threads: usize,
    /// The most jobs that may be in flight.
    capacity: usize,
    in_flight: usize,
}

/// The state that the owner shares with the worker threads.
struct PoolShared<W: Worker> {
    queue: Mutex<JobQueue<W>>,
    /// Wakes idle threads when a job is queued or the pool closes.
    job_added: Condvar,
    /// Wakes the owner when the oldest job in flight has its result.
    oldest_finished: Condvar,
}

/// The jobs in flight. Each has a sequence number, which counts submissions from 0.
struct JobQueue<W: Worker> {
    /// The jobs that no thread has started, each with its sequence number.
    unstarted: VecDeque<(u64, W::Job)>,
    /// One slot for each job in flight, oldest first. A finished job leaves its output or its panic there.
    results: VecDeque<Option<thread::Result<W::Output>>>,
    /// The sequence number of the first slot in `results`.
    oldest_sequence: u64,
    idle_threads: usize,
    owner_is_waiting: bool,
    /// Tells the threads to exit, because the pool is being dropped.
    is_closed: bool,
}

impl<W: Worker> Pool<W> {
    /// Creates a pool of up to `threads` workers, each a clone of `worker`. The caller counts as one.
    pub fn new(threads: usize, worker: W) -> Self {
        let capacity = if threads > 1 { JOBS_PER_THREAD * threads } else { 1 };
        Self::with_capacity(threads, capacity, worker)
    }

    /// Creates a pool like [`Pool::new`] does, but with a limit of `capacity` jobs in flight.
    pub fn with_capacity(threads: usize, capacity: usize, worker: W) -> Self {
        let queue = JobQueue {
            unstarted: VecDeque::new(),
            results: VecDeque::new(),
            oldest_sequence: 0,
            idle_threads: 0,
            owner_is_waiting: false,
            is_closed: false,
        };
        Self {
            shared: Arc::new(PoolShared {
                queue: Mutex::new(queue),
                job_added: Condvar::new(),
                oldest_finished: Condvar::new(),
            }),
            owner_worker: worker.clone(),
            template: worker,
            threads: Vec::new(),
            max_threads: threads.saturating_sub(1),
            capacity: capacity.max(1),
            in_flight: 0,
        }
    }

    /// Queues a job, without blocking, even if the pool is full. To keep to the limit on jobs in flight, the
    /// caller must call [`Pool::next_ready`] or [`Pool::wait`] between one submission and the next.
    pub fn submit(&mut self, job: W::Job) {
        let mut queue = self.shared.lock();
        let sequence = queue.oldest_sequence + queue.results.len() as u64;
        queue.results.push_back(None);
        queue.unstarted.push_back((sequence, job));
        let queued_jobs = queue.unstarted.len();
        let idle_threads = queue.idle_threads;
        drop(queue);
        self.in_flight += 1;

        if idle_threads > 0 {
            self.shared.job_added.notify_one();
        }
        // One job is always left for the owner, so that an input of a single job starts no thread.
        if queued_jobs > idle_threads + 1 && self.threads.len() < self.max_threads {
            self.start_thread();
        }
    }

    /// Returns the oldest job's result if that job has finished. If the pool is full, waits for it to finish.
    pub fn next_ready(&mut self) -> Option<W::Output> {
        if self.in_flight >= self.capacity {
            return self.wait();
        }
        let result = self.shared.lock().take_oldest()?;
        Some(self.deliver(result))
    }

    /// Returns the oldest job's result, running queued jobs or sleeping until it is ready. Returns `None` if
    /// no job is in flight.
    pub fn wait(&mut self) -> Option<W::Output> {
        if self.in_flight == 0 {
            return None;
        }
        let mut queue = self.shared.lock();
        let result = loop {
            if let Some(result) = queue.take_oldest() {
                break result;
            }
            if let Some((sequence, job)) = queue.unstarted.pop_front() {
                drop(queue);
                let output = run_job(&mut self.owner_worker, job);
                queue = self.shared.lock();
                queue.store_result(sequence, Ok(output));
            } else {
                queue.owner_is_waiting = true;
                queue = sleep(&self.shared.oldest_finished, queue);
                queue.owner_is_waiting = false;
            }
        };
        drop(queue);
        Some(self.deliver(result))
    }

    /// Takes a finished job out of flight. If the job panicked, the panic continues on this thread.
    fn deliver(&mut self, result: thread::Result<W::Output>) -> W::Output {
        self.in_flight -= 1;
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn start_thread(&mut self) {
        let shared = Arc::clone(&self.shared);
        let worker = self.template.clone();
        match thread::Builder::new().spawn(move || shared.run_worker_thread(worker)) {
            Ok(handle) => self.threads.push(handle),
            // The system refuses more threads, so the pool makes do with those that it has.
            Err(_) => self.max_threads = self.threads.len(),
        }
    }
}

impl<W: Worker> Drop for Pool<W> {
    /// Discards the jobs that have not started, and waits for those that are running.
    fn drop(&mut self) {
        let mut queue = self.shared.lock();
        queue.is_closed = true;
        queue.unstarted.clear();
        drop(queue);
        self.shared.job_added.notify_all();
        for handle in self.threads.drain(..) {
            // There is no panic to report here: a worker catches it and stores it as the job's result.
            let _ = handle.join();
        }
    }
}

impl<W: Worker> PoolShared<W> {
    fn lock(&self) -> MutexGuard<'_, JobQueue<W>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs queued jobs, sleeping when there are none, until the pool closes.
    fn run_worker_thread(&self, mut worker: W) {
        let mut queue = self.lock();
        while !queue.is_closed {
            let Some((sequence, job)) = queue.unstarted.pop_front() else {
                queue.idle_threads += 1;
                queue = sleep(&self.job_added, queue);
                queue.idle_threads -= 1;
                continue;
            };
            drop(queue);
            let result = catch_unwind(AssertUnwindSafe(|| run_job(&mut worker, job)));
            queue = self.lock();
            queue.store_result(sequence, result);
            if queue.owner_is_waiting && sequence == queue.oldest_sequence {
                self.oldest_finished.notify_one();
            }
        }
    }
}

impl<W: Worker> JobQueue<W> {
    fn store_result(&mut self, sequence: u64, result: thread::Result<W::Output>) {
        self.results[(sequence - self.oldest_sequence) as usize] = Some(result);
    }

    /// Removes and returns the oldest job's result, if that job has finished.
    fn take_oldest(&mut self) -> Option<thread::Result<W::Output>> {
        let result = self.results.front_mut()?.take()?;
        self.results.pop_front();
        self.oldest_sequence += 1;
        Some(result)
    }
}

/// Runs one job. With the `mark-jobs` feature the thread changes its name meanwhile, so that `benches/serial`
/// can tell parallel work from serial work in a profile.
fn run_job<W: Worker>(worker: &mut W, job: W::Job) -> W::Output {
    #[cfg(feature = "mark-jobs")]
    let _ = rustix::thread::set_name(c"arc-job");
    let output = worker.run(job);
    #[cfg(feature = "mark-jobs")]
    let _ = rustix::thread::set_name(c"arc");
    output
}

/// Releases the lock until `condition` is notified, and returns the lock again.
fn sleep<'a, T>(condition: &Condvar, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
    condition.wait(guard).unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    /// Squares its job, taking longer over some jobs so that they finish out of order.
    #[derive(Clone)]
    struct UnevenSquarer;

    impl Worker for UnevenSquarer {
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
            let mut pool = Pool::with_capacity(threads, 5, UnevenSquarer);
            let mut results = Vec::new();
            for job in 0..200 {
                pool.submit(job);
                results.extend(std::iter::from_fn(|| pool.next_ready()));
                assert!(job as usize + 1 - results.len() < 5);
            }
            results.extend(std::iter::from_fn(|| pool.wait()));
            assert_eq!(results, (0..200).map(|n| n * n).collect::<Vec<_>>());
            assert!(pool.threads.len() < threads);
        }
    }

    #[test]
    fn a_lone_job_starts_no_thread() {
        let mut pool = Pool::new(8, UnevenSquarer);
        pool.submit(3);
        assert_eq!(pool.wait(), Some(9));
        assert!(pool.threads.is_empty());
    }

    #[test]
    #[should_panic(expected = "poisoned job")]
    fn a_panic_in_a_job_reaches_the_owner() {
        let mut pool = Pool::new(4, UnevenSquarer);
        for job in [1, 2, u64::MAX, 3] {
            pool.submit(job);
        }
        while pool.wait().is_some() {}
    }
}
