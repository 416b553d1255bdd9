//! Cuts a tree into batches of paths, and has the pool load them.

use std::sync::{Arc, Mutex, PoisonError};

use super::load::{Batch, Loader, Paths};
use super::tree::Tree;
use crate::threads::pool::{Pool, Worker};

/// The most paths handed to a worker at once.
const BATCH_PATHS: usize = 32;

type Shelf = Arc<Mutex<Vec<Vec<u8>>>>;

/// Holds a batch's contents, and goes back on the shelf when the last of them has been used.
pub struct Buffer {
    pub bytes: Vec<u8>,
    shelf: Shelf,
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.shelf.lock().unwrap_or_else(PoisonError::into_inner).push(std::mem::take(&mut self.bytes));
    }
}

pub struct Batches {
    tree: Tree,
    pool: Pool<Loader>,
    shelf: Shelf,
    /// How many paths go in the next job: fewer, where the files are larger.
    stride: usize,
    /// The paths that the last batch had no room for. They are next, so they are loaded here.
    left_over: Paths,
    loader: Loader,
}

impl Batches {
    pub fn new(tree: Tree, threads: usize, loader: Loader) -> Self {
        let (pool, shelf) = (Pool::new(threads, loader.clone()), Shelf::default());
        Self { tree, pool, shelf, stride: BATCH_PATHS, left_over: Paths::new(), loader }
    }

    fn buffer(&self) -> Buffer {
        let bytes = self.shelf.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        Buffer { bytes, shelf: Arc::clone(&self.shelf) }
    }

    fn next_from_pool(&mut self) -> Option<(Batch, Paths)> {
        loop {
            let paths: Paths = self.tree.by_ref().take(self.stride).collect();
            if paths.is_empty() {
                return self.pool.wait();
            }
            self.pool.submit((paths, self.buffer()));
            if let Some(done) = self.pool.due() {
                return Some(done);
            }
        }
    }
}

impl Iterator for Batches {
    type Item = Batch;

    fn next(&mut self) -> Option<Batch> {
        let batch;
        if self.left_over.is_empty() {
            (batch, self.left_over) = self.next_from_pool()?;
            self.stride =
                if self.left_over.is_empty() { BATCH_PATHS.min(2 * batch.len()) } else { batch.len() };
        } else {
            let job = (std::mem::take(&mut self.left_over), self.buffer());
            (batch, self.left_over) = self.loader.run(job);
        }
        Some(batch)
    }
}
