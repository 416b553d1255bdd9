//! The decoder: a state machine that follows the algorithm of RFC 1951, section 3.2.3, in safe code.
//!
//! ```text
//! BlockHeader ─┬─ stored ──→ StoredLength ──→ StoredData ─────────────┬─→ BlockHeader,
//!              ├─ dynamic ─→ DynamicHeader ─┐                         │   or Finished after
//!              └─ fixed ────────────────────┴─→ LitLen ─ symbol 256 ──┘   the final block
//!                                               ↑    │ length symbol
//!                                         CopyMatch ← Distance
//! ```
//!
//! A step consumes a field's bits only if all of them have arrived, so decoding can pause in any state and
//! resume with more input or more output space. In the `LitLen` state, the decoder first lets the [`fast`]
//! loop decode as much as it can.

use std::ops::ControlFlow::{self, Break, Continue};

use super::bit_reader::{BitBuffer, SliceBitReader, value_in_range};
use super::dynamic_header::DynamicHeaderReader;
use super::error::InflateError;
use super::fast;
use super::huffman::{BlockCodes, CanonicalCode};
use super::output::OutputBuffer;
use super::tables::DecodeTables;
use super::variant::Variant;
use crate::cpu::Cpu;
use crate::deflate::format::{
    BLOCK_DYNAMIC, BLOCK_FIXED, BLOCK_STORED, END_OF_BLOCK, FIXED_DISTANCE_CODE_LENGTHS,
    FIXED_LITLEN_CODE_LENGTHS, MAX_CODE_BITS,
};

/// The output size from which a dynamic block repays the time to build the fast loop's tables. A lower value
/// would slow streams of tiny blocks, and a higher one would leave larger blocks to the state machine.
const MIN_BLOCK_BYTES_FOR_TABLES: usize = 192;

/// The reason that [`Decoder::decode`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeStatus {
    NeedsInput,
    OutputFull,
    /// The final block has ended.
    Finished,
}

/// What the decoder reads or writes next.
#[derive(Clone, Copy)]
enum DecoderState {
    /// BFINAL and BTYPE.
    BlockHeader,
    /// LEN and NLEN of a stored block.
    StoredLength,
    /// The data of a stored block.
    StoredData { remaining: usize },
    /// The description of a dynamic block's codes.
    DynamicHeader,
    /// A literal, a match length, or the end of the block.
    LitLen,
    /// The distance of a match whose length has been read.
    Distance { length: usize },
    /// The part of a match that has not been copied yet.
    CopyMatch { length: usize, distance: usize },
    /// Nothing: the stream has ended.
    Finished,
}

/// The outcome of one step: the next state, or a reason to pause in the current one.
type Transition = ControlFlow<DecodeStatus, DecoderState>;
type StepResult = Result<Transition, InflateError>;

const NEEDS_INPUT: Transition = Break(DecodeStatus::NeedsInput);
const OUTPUT_FULL: Transition = Break(DecodeStatus::OutputFull);

/// A block's Huffman codes, with look-up tables that are built only when the fast loop first needs them.
struct CodesAndTables {
    codes: BlockCodes,
    tables: Option<Box<DecodeTables>>,
    /// The variant for which `tables` were built, or `None` if they do not match `codes`.
    tables_built_for: Option<Variant>,
}

impl CodesAndTables {
    fn empty() -> Self {
        let codes = BlockCodes { litlen: CanonicalCode::EMPTY, distance: CanonicalCode::EMPTY };
        Self { codes, tables: None, tables_built_for: None }
    }

    /// The codes of a fixed block (section 3.2.6).
    fn fixed() -> Result<Self, InflateError> {
        let mut fixed = Self::empty();
        fixed.codes.litlen.rebuild(&FIXED_LITLEN_CODE_LENGTHS)?;
        fixed.codes.distance.rebuild(&FIXED_DISTANCE_CODE_LENGTHS)?;
        Ok(fixed)
    }

    /// Builds the tables if they are out of date, and lends them to the fast loop.
    fn for_fast_loop(&mut self, variant: Variant) -> fast::BlockContext<'_> {
        let tables = self.tables.get_or_insert_with(DecodeTables::new);
        if self.tables_built_for != Some(variant) {
            self.tables_built_for = Some(variant);
            tables.build(&self.codes, variant);
        }
        fast::BlockContext { tables, codes: &self.codes, variant }
    }
}

/// A resumable decoder of one stream at a time. The caller provides the input and output buffers.
pub struct Decoder {
    /// The processor that the fast loop runs on. Tests pass `None` to disable that loop, and compare its
    /// results with those of the state machine alone.
    fast_loop_cpu: Option<Cpu>,
    variant: Variant,
    state: DecoderState,
    /// The bits that the previous call of [`Self::decode`] loaded but did not consume.
    bit_buffer: BitBuffer,
    is_final_block: bool,
    header_reader: DynamicHeaderReader,
    /// The codes of the current compressed block.
    active: Box<CodesAndTables>,
    /// The fixed codes while `active` holds dynamic ones, and the reverse. Swapping the two means that the
    /// tables for the fixed codes are not rebuilt for each fixed block.
    inactive: Box<CodesAndTables>,
    active_is_fixed: bool,
    /// The number of bytes that the current compressed block has produced so far.
    block_bytes: usize,
    /// The number of bytes that the previous compressed block produced.
    previous_block_bytes: usize,
}

impl Decoder {
    pub fn new(fast_loop_cpu: Option<Cpu>) -> Self {
        Self {
            fast_loop_cpu,
            variant: Variant::Deflate,
            state: DecoderState::BlockHeader,
            bit_buffer: BitBuffer::default(),
            is_final_block: false,
            header_reader: DynamicHeaderReader::new(),
            active: Box::new(CodesAndTables::empty()),
            inactive: Box::new(CodesAndTables::fixed().expect("the fixed codes are complete")),
            active_is_fixed: false,
            // The first block is assumed to be large enough for tables.
            block_bytes: MIN_BLOCK_BYTES_FOR_TABLES,
            previous_block_bytes: 0,
        }
    }

    /// Prepares to decode a new stream.
    pub fn restart(&mut self, variant: Variant) {
        self.variant = variant;
        self.state = DecoderState::BlockHeader;
        self.bit_buffer = BitBuffer::default();
    }

    pub fn variant(&self) -> Variant {
        self.variant
    }

    /// Decodes until `input` runs out, `output` is full, the stream ends or an error is found.
    ///
    /// Returns the number of bytes of `input` that were consumed, and the reason for stopping. No byte past
    /// the end of the stream is consumed. After an error, `output` holds all that was decoded before it.
    pub fn decode(
        &mut self,
        input: &[u8],
        output: &mut OutputBuffer,
    ) -> (usize, Result<DecodeStatus, InflateError>) {
        let mut reader = SliceBitReader { input, position: 0, buffer: self.bit_buffer };
        let result = loop {
            match self.step(&mut reader, output) {
                Ok(Continue(state)) => self.state = state,
                Ok(Break(status)) => break Ok(status),
                Err(error) => break Err(error),
            }
        };
        // When the input ran out, the buffered bits are the start of an incomplete field and must be kept.
        if result != Ok(DecodeStatus::NeedsInput) {
            reader.unread_whole_bytes();
        }
        self.bit_buffer = reader.buffer;
        (reader.position, result)
    }

    #[inline]
    fn step(&mut self, reader: &mut SliceBitReader, output: &mut OutputBuffer) -> StepResult {
        match self.state {
            DecoderState::BlockHeader => self.read_block_header(reader),
            DecoderState::StoredLength => read_stored_length(reader),
            DecoderState::StoredData { remaining: 0 } => Ok(Continue(self.state_after_block())),
            DecoderState::StoredData { remaining } => Ok(copy_stored(remaining, reader, output)),
            DecoderState::DynamicHeader => {
                let is_complete = self.header_reader.read(reader, self.variant, &mut self.active.codes)?;
                Ok(if is_complete { Continue(DecoderState::LitLen) } else { NEEDS_INPUT })
            }
            DecoderState::LitLen => self.read_litlen(reader, output),
            DecoderState::Distance { length } => self.read_distance(length, reader, output),
            DecoderState::CopyMatch { length, distance } => Ok(copy_match(length, distance, output)),
            DecoderState::Finished => Ok(Break(DecodeStatus::Finished)),
        }
    }

    /// Reads the one bit of BFINAL and the two of BTYPE (section 3.2.3), and selects the block's codes.
    fn read_block_header(&mut self, reader: &mut SliceBitReader) -> StepResult {
        let Some(header) = reader.try_read(3) else { return Ok(NEEDS_INPUT) };
        self.is_final_block = header & 1 == 1;
        let is_fixed = match header as u32 >> 1 {
            BLOCK_STORED => {
                reader.align_to_byte();
                return Ok(Continue(DecoderState::StoredLength));
            }
            BLOCK_FIXED => true,
            BLOCK_DYNAMIC => false,
            _ => return Err(InflateError::ReservedBlockType),
        };
        if is_fixed != self.active_is_fixed {
            std::mem::swap(&mut self.active, &mut self.inactive);
            self.active_is_fixed = is_fixed;
        }
        self.previous_block_bytes = std::mem::take(&mut self.block_bytes);
        if is_fixed {
            return Ok(Continue(DecoderState::LitLen));
        }
        self.active.tables_built_for = None;
        self.header_reader.restart();
        Ok(Continue(DecoderState::DynamicHeader))
    }

    fn state_after_block(&self) -> DecoderState {
        if self.is_final_block { DecoderState::Finished } else { DecoderState::BlockHeader }
    }

    /// Runs the fast loop if possible, and then decodes one litlen symbol and its extra bits (section 3.2.5).
    #[inline]
    fn read_litlen(&mut self, reader: &mut SliceBitReader, output: &mut OutputBuffer) -> StepResult {
        // A tiny block is likely to be followed by another, so the block after it gets tables only once it
        // has proved larger. The fixed tables are reused, so they are always worth building.
        let is_worth_tables = self.active_is_fixed
            || self.block_bytes.max(self.previous_block_bytes) >= MIN_BLOCK_BYTES_FOR_TABLES;
        if let Some(cpu) = self.fast_loop_cpu
            && is_worth_tables
            && fast::can_run(reader, output)
        {
            let start = output.position;
            fast::run(cpu, self.active.for_fast_loop(self.variant), reader, output)?;
            self.block_bytes = self.block_bytes.saturating_add(output.position - start);
        }

        let bits = reader.peek();
        let Some((symbol, codeword_bits)) = self.active.codes.litlen.decode(bits) else {
            return reject_codeword(reader, InflateError::BadLitLenSymbol);
        };
        if codeword_bits > reader.buffer.count {
            return Ok(NEEDS_INPUT);
        }
        let mut total_bits = codeword_bits;
        let next_state = if symbol < END_OF_BLOCK {
            let Some(slot) = output.bytes.get_mut(output.position) else { return Ok(OUTPUT_FULL) };
            *slot = symbol as u8;
            output.position += 1;
            self.block_bytes = self.block_bytes.saturating_add(1);
            DecoderState::LitLen
        } else if symbol == END_OF_BLOCK {
            self.state_after_block()
        } else {
            let range = self.variant.length_range(symbol).ok_or(InflateError::BadLitLenSymbol)?;
            let length = value_in_range(range, bits >> codeword_bits);
            total_bits += u32::from(range.extra_bits);
            self.block_bytes = self.block_bytes.saturating_add(length);
            DecoderState::Distance { length }
        };
        Ok(if reader.try_consume(total_bits) { Continue(next_state) } else { NEEDS_INPUT })
    }

    /// Decodes one distance symbol and its extra bits (section 3.2.5).
    #[inline]
    fn read_distance(&self, length: usize, reader: &mut SliceBitReader, output: &OutputBuffer) -> StepResult {
        let bits = reader.peek();
        let Some((symbol, codeword_bits)) = self.active.codes.distance.decode(bits) else {
            return reject_codeword(reader, InflateError::BadDistanceSymbol);
        };
        let Some(&range) = self.variant.distance_ranges().get(symbol) else {
            return reject_codeword(reader, InflateError::BadDistanceSymbol);
        };
        if !reader.try_consume(codeword_bits + u32::from(range.extra_bits)) {
            return Ok(NEEDS_INPUT);
        }
        let distance = value_in_range(range, bits >> codeword_bits);
        if distance > output.position {
            return Err(InflateError::DistanceTooFar(distance));
        }
        Ok(Continue(DecoderState::CopyMatch { length, distance }))
    }
}

/// Fails with `error`, unless fewer bits have arrived than the longest codeword has. In that case the
/// codeword may only look invalid because it is incomplete, so this asks for more input.
fn reject_codeword(reader: &SliceBitReader, error: InflateError) -> StepResult {
    if (reader.buffer.count as usize) < MAX_CODE_BITS { Ok(NEEDS_INPUT) } else { Err(error) }
}

/// Reads LEN and NLEN, which have 16 bits each (section 3.2.4).
fn read_stored_length(reader: &mut SliceBitReader) -> StepResult {
    let Some(fields) = reader.try_read(32) else { return Ok(NEEDS_INPUT) };
    let length = fields as u16;
    let complement = (fields >> 16) as u16;
    if length != !complement {
        return Err(InflateError::StoredLengthMismatch);
    }
    // `copy_stored` reads the input slice directly, so no data may stay in the bit buffer.
    reader.unread_whole_bytes();
    Ok(Continue(DecoderState::StoredData { remaining: length.into() }))
}

/// Copies as much of a stored block's data as the input holds and the output has space for.
fn copy_stored(remaining: usize, reader: &mut SliceBitReader, output: &mut OutputBuffer) -> Transition {
    let input = &reader.input[reader.position..];
    let count = remaining.min(input.len()).min(output.free_space());
    if count == 0 {
        return if input.is_empty() { NEEDS_INPUT } else { OUTPUT_FULL };
    }
    output.bytes[output.position..][..count].copy_from_slice(&input[..count]);
    output.position += count;
    reader.position += count;
    Continue(DecoderState::StoredData { remaining: remaining - count })
}

/// Copies as much of a match as the output has space for.
fn copy_match(length: usize, distance: usize, output: &mut OutputBuffer) -> Transition {
    let count = length.min(output.free_space());
    if count == 0 {
        return OUTPUT_FULL;
    }
    // A match that is longer than its distance repeats its own output. Each pass copies everything from
    // `source` to the current position, which doubles the amount that the next pass can copy.
    let source = output.position - distance;
    let end = output.position + count;
    while output.position < end {
        let pass_len = (end - output.position).min(output.position - source);
        output.bytes.copy_within(source..source + pass_len, output.position);
        output.position += pass_len;
    }
    if count == length {
        Continue(DecoderState::LitLen)
    } else {
        Continue(DecoderState::CopyMatch { length: length - count, distance })
    }
}
