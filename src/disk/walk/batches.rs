//! Groups a tree's paths into batches, and has the worker pool load them.
//!
//! To load a path is to read its metadata and, if the file is small, its content into the batch's buffer.

use super::buffer::FreeBuffers;
use super::load::{Batch, LoadJob, LoadOutput, Loader, PathQueue};
use super::tree::Tree;
use crate::threads::pool::{Pool, Worker};

/// The most paths in one job. Larger jobs spend less on passing work between threads, and smaller ones
/// spread a small tree over more threads.
const MAX_PATHS_PER_JOB: usize = 32;

/// An iterator over batches of loaded files, in the tree's order.
pub struct Batches {
    tree: Tree,
    pool: Pool<Loader>,
    free_buffers: FreeBuffers,
    /// How many paths go in the next job. It shrinks where the files are so large that few fill a buffer.
    paths_per_job: usize,
    /// The paths that the latest batch had no room for. They come before everything that is in the pool, so
    /// they are loaded on this thread.
    leftover_paths: PathQueue,
    /// Loads the leftover paths.
    loader: Loader,
}

impl Batches {
    pub fn new(tree: Tree, threads: usize, loader: Loader) -> Self {
        Self {
            tree,
            pool: Pool::new(threads, loader.clone()),
            free_buffers: FreeBuffers::default(),
            paths_per_job: MAX_PATHS_PER_JOB,
            leftover_paths: PathQueue::new(),
            loader,
        }
    }

    /// Submits jobs until the oldest one has a result. Returns `None` when the whole tree has been loaded.
    fn next_from_pool(&mut self) -> Option<LoadOutput> {
        loop {
            let paths: PathQueue = self.tree.by_ref().take(self.paths_per_job).collect();
            if paths.is_empty() {
                return self.pool.wait();
            }
            self.pool.submit(LoadJob { paths, buffer: self.free_buffers.take() });
            if let Some(output) = self.pool.next_ready() {
                return Some(output);
            }
        }
    }

    /// Sets the job size to the number of paths that fitted in a buffer or, if all did, to twice that.
    fn adapt_job_size(&mut self, output: &LoadOutput) {
        self.paths_per_job = if output.leftover_paths.is_empty() {
            MAX_PATHS_PER_JOB.min(2 * output.batch.len())
        } else {
            output.batch.len()
        };
    }
}

impl Iterator for Batches {
    type Item = Batch;

    fn next(&mut self) -> Option<Batch> {
        let output = if self.tree.options().is_in_step {
            let paths = PathQueue::from([self.tree.next()?]);
            self.loader.run(LoadJob { paths, buffer: self.free_buffers.take() })
        } else if self.leftover_paths.is_empty() {
            let output = self.next_from_pool()?;
            self.adapt_job_size(&output);
            output
        } else {
            let paths = std::mem::take(&mut self.leftover_paths);
            self.loader.run(LoadJob { paths, buffer: self.free_buffers.take() })
        };
        self.leftover_paths = output.leftover_paths;
        Some(output.batch)
    }
}
