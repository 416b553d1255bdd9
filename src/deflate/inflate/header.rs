//! Reads a dynamic block's header (RFC 1951, section 3.2.7), stopping wherever the input does.

use super::bits::{BitReader, low_bits};
use super::code::{Code, Codes};
use super::tables::fill_by_doubling;
use super::{InflateError, Variant};
use crate::deflate::format::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, MAX_PRECODE_BITS, PRECODE_ORDER,
    PRECODE_SYMBOLS, REPEAT_PREVIOUS, REPEATS, USED_LITLEN_SYMBOLS,
};

#[derive(Clone, Copy)]
enum Stage {
    Counts,
    Precode,
    Lengths,
}

pub struct HeaderReader {
    stage: Stage,
    litlen_count: usize,
    distance_count: usize,
    precode_count: usize,
    /// How many of this stage's lengths have been read.
    done: usize,
    lengths: [u8; LITLEN_SYMBOLS + DISTANCE_SYMBOLS],
    /// The symbol and codeword length that each pattern of bits begins with.
    precode: [(u8, u8); 1 << MAX_PRECODE_BITS],
}

impl HeaderReader {
    pub fn new() -> Self {
        Self {
            stage: Stage::Counts,
            litlen_count: 0,
            distance_count: 0,
            precode_count: 0,
            done: 0,
            lengths: [0; _],
            precode: [(0, 0); _],
        }
    }

    pub fn restart(&mut self) {
        self.stage = Stage::Counts;
    }

    /// Reads on. Once the header is whole, sets `codes` and returns `true`.
    pub fn read(
        &mut self,
        reader: &mut BitReader,
        variant: Variant,
        codes: &mut Codes,
    ) -> Result<bool, InflateError> {
        loop {
            match self.stage {
                Stage::Counts => {
                    let Some(counts) = reader.take(14) else { return Ok(false) };
                    self.litlen_count = FIRST_LENGTH_SYMBOL + (counts & 31);
                    self.distance_count = 1 + (counts >> 5 & 31);
                    self.precode_count = 4 + (counts >> 10);
                    if self.litlen_count > USED_LITLEN_SYMBOLS
                        || self.distance_count > variant.distances().len()
                    {
                        return Err(InflateError::TooManySymbols);
                    }
                    self.begin(Stage::Precode);
                }
                Stage::Precode => {
                    while self.done < self.precode_count {
                        let Some(bits) = reader.take(3) else { return Ok(false) };
                        self.lengths[PRECODE_ORDER[self.done]] = bits as u8;
                        self.done += 1;
                    }
                    self.build_precode(&mut codes.distance)?;
                    self.begin(Stage::Lengths);
                }
                Stage::Lengths => {
                    if !self.read_lengths(reader)? {
                        return Ok(false);
                    }
                    let (litlen, distance) = self.lengths[..self.done].split_at(self.litlen_count);
                    if litlen[END_OF_BLOCK] == 0 {
                        return Err(InflateError::NoEndOfBlock);
                    }
                    codes.litlen.assign(litlen)?;
                    codes.distance.assign(distance)?;
                    return Ok(true);
                }
            }
        }
    }

    fn begin(&mut self, stage: Stage) {
        self.stage = stage;
        self.done = 0;
        self.lengths.fill(0);
    }

    fn build_precode(&mut self, scratch: &mut Code) -> Result<(), InflateError> {
        let lengths = &self.lengths[..PRECODE_SYMBOLS];
        if lengths.iter().filter(|&&bits| bits != 0).count() < 2 {
            return Err(InflateError::IncompleteCode);
        }
        scratch.assign(lengths)?;
        fill_by_doubling(&mut self.precode, (0, 0), |table, width| {
            for (symbol, codeword) in scratch.codewords(width) {
                table[codeword] = (symbol as u8, width as u8);
            }
        });
        Ok(())
    }

    fn read_lengths(&mut self, reader: &mut BitReader) -> Result<bool, InflateError> {
        let lengths = &mut self.lengths[..self.litlen_count + self.distance_count];
        while self.done < lengths.len() {
            let bits = reader.peek();
            let (symbol, width) = self.precode[low_bits(bits, MAX_PRECODE_BITS as u32)];
            let Some(repeat) = usize::from(symbol).checked_sub(REPEAT_PREVIOUS) else {
                if reader.skip(width.into()).is_none() {
                    return Ok(false);
                }
                lengths[self.done] = symbol;
                self.done += 1;
                continue;
            };

            let span = REPEATS[repeat];
            if reader.skip((width + span.extra_bits).into()).is_none() {
                return Ok(false);
            }
            let end = self.done + usize::from(span.base) + low_bits(bits >> width, span.extra_bits.into());
            if end > lengths.len() {
                return Err(InflateError::BadRepeat);
            }
            // The array starts out zero, so only a repeat of the previous length writes.
            if repeat == 0 {
                let previous = *lengths[..self.done].last().ok_or(InflateError::BadRepeat)?;
                lengths[self.done..end].fill(previous);
            }
            self.done = end;
        }
        Ok(true)
    }
}
