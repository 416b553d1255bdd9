//! Reads the header of a dynamic block (RFC 1951, section 3.2.7), which describes the block's two codes.
//!
//! The header has three parts, which [`crate::deflate::format`] shows in full:
//!
//! ```text
//! | HLIT: 5 | HDIST: 5 | HCLEN: 4 | 3 bits, HCLEN + 4 times | precode symbols and extra bits |
//! |        Stage::Counts          |  Stage::PrecodeLengths  |       Stage::CodeLengths       |
//! ```
//!
//! The input may run out anywhere in the header, so the reader records its progress and resumes from there.

use super::bit_reader::{SliceBitReader, low_bits, value_in_range};
use super::error::InflateError;
use super::huffman::{BlockCodes, CanonicalCode};
use super::tables::fill_by_doubling;
use super::variant::Variant;
use crate::deflate::format::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, MAX_PRECODE_BITS, PRECODE_ORDER,
    PRECODE_SYMBOLS, REPEAT_PREVIOUS, REPEAT_RANGES, USED_LITLEN_SYMBOLS,
};

const HLIT_BITS: u32 = 5;
const HDIST_BITS: u32 = 5;
const HCLEN_BITS: u32 = 4;
/// The size of the field that holds one of the precode's own code lengths.
const PRECODE_LENGTH_BITS: u32 = 3;

/// The part of the header that is read next.
#[derive(Clone, Copy)]
enum Stage {
    Counts,
    PrecodeLengths,
    CodeLengths,
}

/// An entry of the precode's look-up table.
#[derive(Clone, Copy, Default)]
struct PrecodeEntry {
    symbol: u8,
    codeword_bits: u8,
}

/// A resumable reader of dynamic block headers.
pub struct DynamicHeaderReader {
    stage: Stage,
    /// The number of code lengths that the header gives for the litlen code.
    litlen_count: usize,
    /// The number of code lengths that the header gives for the distance code.
    distance_count: usize,
    /// The number of code lengths that the header gives for the precode.
    precode_count: usize,
    /// The number of code lengths that the current stage has read.
    lengths_read: usize,
    /// The code lengths of the current stage: first the precode's, and then those of the other two codes.
    code_lengths: [u8; LITLEN_SYMBOLS + DISTANCE_SYMBOLS],
    /// Maps the next seven bits of input to the precode symbol that they start with.
    precode_table: [PrecodeEntry; 1 << MAX_PRECODE_BITS],
}

impl DynamicHeaderReader {
    pub fn new() -> Self {
        Self {
            stage: Stage::Counts,
            litlen_count: 0,
            distance_count: 0,
            precode_count: 0,
            lengths_read: 0,
            code_lengths: [0; _],
            precode_table: [PrecodeEntry::default(); _],
        }
    }

    /// Prepares to read the header of another block.
    pub fn restart(&mut self) {
        self.stage = Stage::Counts;
    }

    /// Reads as much of the header as the input holds. Returns `true` once the header is complete and
    /// `codes` holds its codes, or `false` if more input is needed.
    pub fn read(
        &mut self,
        reader: &mut SliceBitReader,
        variant: Variant,
        codes: &mut BlockCodes,
    ) -> Result<bool, InflateError> {
        loop {
            match self.stage {
                Stage::Counts => {
                    let Some(fields) = reader.try_read(HLIT_BITS + HDIST_BITS + HCLEN_BITS) else {
                        return Ok(false);
                    };
                    self.set_counts(fields as u64, variant)?;
                    self.begin(Stage::PrecodeLengths);
                }
                Stage::PrecodeLengths => {
                    while self.lengths_read < self.precode_count {
                        let Some(length) = reader.try_read(PRECODE_LENGTH_BITS) else { return Ok(false) };
                        self.code_lengths[PRECODE_ORDER[self.lengths_read]] = length as u8;
                        self.lengths_read += 1;
                    }
                    // The distance code is about to be replaced, so it can serve as scratch space.
                    self.build_precode_table(&mut codes.distance)?;
                    self.begin(Stage::CodeLengths);
                }
                Stage::CodeLengths => {
                    if !self.read_code_lengths(reader)? {
                        return Ok(false);
                    }
                    let (litlen, distance) =
                        self.code_lengths[..self.lengths_read].split_at(self.litlen_count);
                    if litlen[END_OF_BLOCK] == 0 {
                        return Err(InflateError::NoEndOfBlock);
                    }
                    codes.litlen.rebuild(litlen)?;
                    codes.distance.rebuild(distance)?;
                    return Ok(true);
                }
            }
        }
    }

    fn begin(&mut self, stage: Stage) {
        self.stage = stage;
        self.lengths_read = 0;
        self.code_lengths.fill(0);
    }

    /// Unpacks HLIT, HDIST and HCLEN from `fields`, and checks them against the sizes of the alphabets.
    fn set_counts(&mut self, fields: u64, variant: Variant) -> Result<(), InflateError> {
        self.litlen_count = FIRST_LENGTH_SYMBOL + low_bits(fields, HLIT_BITS);
        self.distance_count = 1 + low_bits(fields >> HLIT_BITS, HDIST_BITS);
        self.precode_count = 4 + low_bits(fields >> (HLIT_BITS + HDIST_BITS), HCLEN_BITS);
        if self.litlen_count > USED_LITLEN_SYMBOLS || self.distance_count > variant.distance_ranges().len() {
            return Err(InflateError::TooManySymbols);
        }
        Ok(())
    }

    fn build_precode_table(&mut self, scratch: &mut CanonicalCode) -> Result<(), InflateError> {
        let code_lengths = &self.code_lengths[..PRECODE_SYMBOLS];
        // `rebuild` accepts a code with one codeword or none. The precode must be complete, so that every
        // entry of its table is valid.
        if code_lengths.iter().filter(|&&length| length != 0).count() < 2 {
            return Err(InflateError::IncompleteCode);
        }
        scratch.rebuild(code_lengths)?;
        fill_by_doubling(&mut self.precode_table, PrecodeEntry::default(), |table, width| {
            for (symbol, codeword) in scratch.codewords(width) {
                table[codeword] = PrecodeEntry { symbol: symbol as u8, codeword_bits: width as u8 };
            }
        });
        Ok(())
    }

    /// Reads the litlen and distance code lengths. They form one sequence, so a repeat may cross from the
    /// first code into the second. Returns `false` if more input is needed.
    fn read_code_lengths(&mut self, reader: &mut SliceBitReader) -> Result<bool, InflateError> {
        let code_lengths = &mut self.code_lengths[..self.litlen_count + self.distance_count];
        while self.lengths_read < code_lengths.len() {
            let bits = reader.peek();
            let PrecodeEntry { symbol, codeword_bits } =
                self.precode_table[low_bits(bits, MAX_PRECODE_BITS as u32)];
            if usize::from(symbol) < REPEAT_PREVIOUS {
                if !reader.try_consume(codeword_bits.into()) {
                    return Ok(false);
                }
                code_lengths[self.lengths_read] = symbol;
                self.lengths_read += 1;
                continue;
            }

            let range = REPEAT_RANGES[usize::from(symbol) - REPEAT_PREVIOUS];
            if !reader.try_consume((codeword_bits + range.extra_bits).into()) {
                return Ok(false);
            }
            let run_end = self.lengths_read + value_in_range(range, bits >> codeword_bits);
            if run_end > code_lengths.len() {
                return Err(InflateError::BadRepeat);
            }
            // `begin` cleared the array, so a run of zeros needs no writes.
            if usize::from(symbol) == REPEAT_PREVIOUS {
                let previous = *code_lengths[..self.lengths_read].last().ok_or(InflateError::BadRepeat)?;
                code_lengths[self.lengths_read..run_end].fill(previous);
            }
            self.lengths_read = run_end;
        }
        Ok(true)
    }
}
