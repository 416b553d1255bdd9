//! Reusable buffers for the contents of small files, so that a long walk stops allocating them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The buffers that no batch is using. Clones share the same list.
#[derive(Clone, Default)]
pub struct FreeBuffers(Arc<Mutex<Vec<Vec<u8>>>>);

impl FreeBuffers {
    /// Takes a free buffer, which still holds its old bytes, or makes an empty one.
    pub fn take(&self) -> BatchBuffer {
        let bytes = self.lock().pop().unwrap_or_default();
        BatchBuffer { bytes, free_buffers: self.clone() }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Vec<u8>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Holds the contents of one batch's files, end to end. The files share it through an `Arc`, and it returns
/// to its [`FreeBuffers`] when the last of them is dropped.
pub struct BatchBuffer {
    pub bytes: Vec<u8>,
    free_buffers: FreeBuffers,
}

impl AsRef<[u8]> for BatchBuffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for BatchBuffer {
    fn drop(&mut self) {
        self.free_buffers.lock().push(std::mem::take(&mut self.bytes));
    }
}
