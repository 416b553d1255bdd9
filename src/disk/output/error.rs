//! Marks an error as the output's, so that it is not blamed on what was being read.

use std::io;

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
struct WriteError {
    output: Vec<u8>,
    cause: io::Error,
}

/// What messages call an output.
pub struct Label(pub Vec<u8>);

impl Label {
    pub fn blame(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), WriteError { output: self.0.clone(), cause })
    }
}

/// The output that could not be written, if that is what the error is about.
pub fn at_fault(error: &io::Error) -> Option<&[u8]> {
    error.get_ref()?.downcast_ref().map(|error: &WriteError| &error.output[..])
}
