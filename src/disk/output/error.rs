//! Tags an error with the name of the output. One call often both reads and writes, and without the tag a
//! write error would be reported against the file that was being read.

use std::io;

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
struct WriteError {
    output_name: Vec<u8>,
    #[source]
    cause: io::Error,
}

/// The name of an output in messages: its path, or "standard output".
pub struct OutputName(pub Vec<u8>);

impl OutputName {
    /// Wraps `cause` in an error of the same kind and text, which [`failed_output_name`] recognizes.
    pub fn tag(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), WriteError { output_name: self.0.clone(), cause })
    }
}

/// If `error` came from writing an output, returns the name of that output.
pub fn failed_output_name(error: &io::Error) -> Option<&[u8]> {
    let error: &WriteError = error.get_ref()?.downcast_ref()?;
    Some(&error.output_name)
}
