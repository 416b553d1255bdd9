//! Decodes bzip2.

use std::io::{self, BufRead, Read};

use bzip2::bufread::BzDecoder;

use super::checked::{Checked, FirstSkipped, MonitoredInput, skip_trailing_data};
use crate::stream::Lookahead;

/// Decodes one or more concatenated bzip2 streams. After a stream, a `B` is taken as the start of another.
/// Anything else ends the data, and is recorded in `skipped` unless it is the zeros left by tape blocking.
pub fn bzip2<R: BufRead>(input: R, skipped: FirstSkipped) -> impl Read {
    let (input, first_error) = MonitoredInput::new(input);
    let decoder = Some(BzDecoder::new(Lookahead::new(input)));
    Checked::new("bzip2", Streams { decoder, skipped }, first_error)
}

struct Streams<R> {
    /// The decoder of the current stream, or `None` after the last.
    decoder: Option<BzDecoder<Lookahead<R>>>,
    skipped: FirstSkipped,
}

impl<R: BufRead> Read for Streams<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let input = decoder.get_mut();
            let has_next_stream = input.fill_buf()?.first() == Some(&b'B');
            if has_next_stream {
                self.decoder = self.decoder.take().map(|finished| BzDecoder::new(finished.into_inner()));
                continue;
            }
            skip_trailing_data(input, "the data after the bzip2 stream", &self.skipped)?;
            self.decoder = None;
        }
        Ok(0)
    }
}
