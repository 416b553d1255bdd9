//! Reads the members of a gzip file as one stream of bytes.

use std::io::{self, BufRead, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::batch::Batches;
use super::trailer::Trailer;
use super::{Header, MAGIC, bgzf};
use crate::deflate::{Inflater, Variant};
use crate::stream::{Block, Lookahead, Source, Unkept, copy_error, read_through_buffer};

/// What a [`Reader`] has found so far. It is complete once the reader has reached its end.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The members that were read to their end and found sound.
    pub members: u64,
    /// Whether bytes other than zeros follow the last member.
    pub trailing_garbage: bool,
    /// The first thing after the first header that compressing the data again would lose.
    pub unkept: Option<Unkept>,
    /// The checksum of the last member's data.
    pub last_crc: u32,
}

enum State {
    /// Within a member, whose data so far calls for this trailer.
    Member(Trailer),
    BetweenMembers,
    /// This many zeros after the last member have been consumed.
    Ended {
        zeros: usize,
    },
    /// The error is given out once the bytes before it are, and then a copy, again and again.
    Failed(io::Error),
}

pub struct Reader<R: Source> {
    input: Lookahead<R>,
    header: Header,
    state: State,
    /// Decoded bytes wait in one of these two, never in both.
    inflater: Inflater,
    batch: Block,
    threads: usize,
    /// Made when the first BGZF block that is not the first member comes.
    batches: Option<Batches>,
    in_batches: bool,
    summary: Arc<Mutex<Summary>>,
}

impl<R: Source> Reader<R> {
    /// Reads the first member's header.
    pub fn new(mut input: Lookahead<R>, threads: usize) -> io::Result<Self> {
        Ok(Self {
            header: Header::read(&mut input)?,
            input,
            state: State::Member(Trailer::default()),
            inflater: Inflater::default(),
            batch: Block::default(),
            threads,
            batches: None,
            in_batches: false,
            summary: Arc::default(),
        })
    }

    /// The first member's header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// A handle that stays good when the reader moves to another thread.
    pub fn summary(&self) -> Arc<Mutex<Summary>> {
        Arc::clone(&self.summary)
    }

    /// The input. Once the reader has reached its end, that is all that follows the last member.
    pub fn into_input(mut self) -> Lookahead<R> {
        if let State::Ended { zeros } = self.state {
            self.input.unread(vec![0; zeros]);
        }
        self.input
    }

    /// Decodes until some bytes wait or the input ends, and then on while that needs no waiting,
    /// so that tiny members do not make tiny writes.
    fn decode(&mut self) -> io::Result<()> {
        while self.batch.range.is_empty() {
            let waiting = !self.inflater.pending().is_empty();
            if waiting && (self.inflater.is_full() || !self.input.has_buffered()) {
                break;
            }
            let next = match &mut self.state {
                State::Ended { .. } => break,
                State::Failed(_) if waiting => break,
                State::Failed(error) => {
                    let copy = copy_error(error);
                    return Err(std::mem::replace(error, copy));
                }
                &mut State::Member(trailer) => self.continue_member(trailer),
                State::BetweenMembers => match self.wants_batch() {
                    Ok(true) if waiting => break,
                    Ok(true) => self.next_batch(),
                    Ok(false) => self.next_member(),
                    Err(error) => Err(error),
                },
            };
            self.state = next.unwrap_or_else(State::Failed);
        }
        Ok(())
    }

    fn continue_member(&mut self, mut trailer: Trailer) -> io::Result<State> {
        trailer.extend(self.inflater.advance(&mut self.input)?);
        if !self.inflater.is_finished() {
            return Ok(State::Member(trailer));
        }
        trailer.check(&mut self.input)?;
        self.count_members(1, trailer.crc);
        Ok(State::BetweenMembers)
    }

    fn wants_batch(&mut self) -> io::Result<bool> {
        if self.in_batches || self.threads < 2 {
            return Ok(self.in_batches);
        }
        Ok(bgzf::block_size(self.input.peek(bgzf::HEADER_BYTES)?).is_some())
    }

    fn next_batch(&mut self) -> io::Result<State> {
        let batches = self.batches.get_or_insert_with(|| Batches::new(self.threads));
        let batch = batches.next(&mut self.input, std::mem::take(&mut self.batch).buffer)?;
        self.in_batches = batch.is_some();
        let Some(batch) = batch else { return self.next_member() };
        self.count_members(batch.members, batch.last_crc);
        self.batch = batch.data;
        Ok(State::BetweenMembers)
    }

    fn next_member(&mut self) -> io::Result<State> {
        let offset = self.input.position();
        if self.input.peek(MAGIC.len())?.starts_with(&MAGIC) {
            if Header::read(&mut self.input)?.has_optional_fields() {
                let what = "the name, comment or extra field of a later gzip member";
                self.lock_summary().unkept.get_or_insert(Unkept { what, offset });
            }
            self.inflater.begin_next(Variant::Deflate);
            return Ok(State::Member(Trailer::default()));
        }
        // Tapes and some servers pad a file with zeros.
        let mut zeros = 0;
        loop {
            let piece = self.input.fill_buf()?;
            if piece.is_empty() || piece.iter().any(|&byte| byte != 0) {
                let garbage = !piece.is_empty();
                let mut summary = self.lock_summary();
                summary.trailing_garbage = garbage;
                if garbage {
                    summary.unkept.get_or_insert(Unkept { what: "the data after the gzip stream", offset });
                }
                return Ok(State::Ended { zeros });
            }
            let count = piece.len();
            self.input.consume(count);
            zeros += count;
        }
    }

    fn lock_summary(&self) -> MutexGuard<'_, Summary> {
        self.summary.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn count_members(&self, members: u64, last_crc: u32) {
        let mut summary = self.lock_summary();
        summary.members += members;
        summary.last_crc = last_crc;
    }
}

impl<R: Source> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.inflater.pending().is_empty() {
            self.decode()?;
        }
        Ok(if self.batch.range.is_empty() { self.inflater.pending() } else { self.batch.bytes() })
    }

    fn consume(&mut self, count: usize) {
        self.batch.consume(count);
        self.inflater.consume(count);
    }
}

impl<R: Source> Read for Reader<R> {
    read_through_buffer!();
}

impl<R: Source> Source for Reader<R> {
    fn next_block(&mut self, spare: Vec<u8>) -> io::Result<Block> {
        self.fill_buf()?;
        if self.inflater.pending().is_empty() {
            return Ok(std::mem::replace(&mut self.batch, Block { buffer: spare, range: 0..0 }));
        }
        Ok(self.inflater.take_pending(spare))
    }
}
