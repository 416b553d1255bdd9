//! Cuts a tree into batches of paths, and has the pool load them.

use std::sync::{Arc, Mutex, PoisonError};

use super::load::{Batch, Loader};
use super::tree::Tree;
use crate::pool::Pool;

/// Paths handed to a worker at once.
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
}

impl Batches {
    pub fn new(tree: Tree, pool: Pool<Loader>) -> Self {
        Self { tree, pool, shelf: Shelf::default() }
    }
}

impl Iterator for Batches {
    type Item = Batch;

    fn next(&mut self) -> Option<Batch> {
        loop {
            let found: Vec<_> = self.tree.by_ref().take(BATCH_PATHS).collect();
            if found.is_empty() {
                return self.pool.wait();
            }
            let bytes = self.shelf.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
            self.pool.submit((found, Buffer { bytes, shelf: Arc::clone(&self.shelf) }));
            if let Some(batch) = self.pool.due() {
                return Some(batch);
            }
        }
    }
}
