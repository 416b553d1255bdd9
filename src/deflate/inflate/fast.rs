//! The fast loop, which decodes the literals and matches of a compressed block (RFC 1951, section 3.2.5).
//!
//! Whether a literal or a match comes next is close to a coin toss, and a mispredicted branch costs more
//! than decoding a symbol. So the main path has no such branch. Every iteration stores two literals, copies
//! [`COPY_BYTES`] bytes and stores a third literal, and then advances only over the bytes that the input
//! really encoded. Later iterations overwrite the rest. [`super::table_entry`] describes the two look-ups
//! that drive an iteration.
//!
//! # Safety
//!
//! The loop reads and writes through raw pointers, and two rules keep it in bounds:
//!
//! 1. An iteration starts only if [`INPUT_MARGIN`] bytes can be read and [`OUTPUT_MARGIN`] bytes written.
//! 2. A distance is compared with the amount of output before it is used. The main path drops that check
//!    only once a full window has been written, because no distance in the tables is greater than a window.

#![allow(unsafe_code)]

use std::hint::{black_box, cold_path, select_unpredictable};

use super::bit_reader::{BitBuffer, SliceBitReader, low_bits, value_in_range};
use super::error::InflateError;
use super::huffman::BlockCodes;
use super::output::OutputBuffer;
use super::table_entry::{COPY_BYTES, FirstEntry, SecondEntry};
use super::tables::{DecodeTables, FIRST_TABLE_BITS, SECOND_TABLE_BITS, SecondTable};
use super::variant::Variant;
use crate::cpu::Cpu;
use crate::deflate::format::{END_OF_BLOCK, MAX_CODE_BITS, MAX_MATCH};

/// The most input that one iteration reads. Counting the refill on entry to the loop, it refills at most
/// three times, and each refill loads 8 bytes and advances by at most 7.
const INPUT_MARGIN: usize = 2 * 7 + 8;
/// The most output that one iteration writes: two literals, the longest match, and the excess of that
/// match's last pair of copies, which may start at its very end.
const OUTPUT_MARGIN: usize = 2 + MAX_MATCH + 2 * COPY_BYTES;

/// The fewest bits that the bit buffer holds after a refill.
const REFILL_BITS: u32 = 56;

// One refill must cover a length from the table, any distance, and the first look-up of the next iteration.
const _: () = {
    let length_bits = FIRST_TABLE_BITS + 5;
    let deflate64_distance_bits = MAX_CODE_BITS + 14;
    assert!(length_bits + deflate64_distance_bits + FIRST_TABLE_BITS <= REFILL_BITS as usize);
};

/// What the fast loop needs to know about the current block.
#[derive(Clone, Copy)]
pub struct BlockContext<'a> {
    /// The tables that were built from `codes` for `variant`.
    pub tables: &'a DecodeTables,
    pub codes: &'a BlockCodes,
    pub variant: Variant,
}

/// Whether there is enough input and output space for [`run`] to decode anything.
pub fn can_run(reader: &SliceBitReader, output: &OutputBuffer) -> bool {
    reader.input.len() - reader.position > INPUT_MARGIN && output.free_space() > OUTPUT_MARGIN
}

/// Decodes until the input or the output is within its margin, or until a symbol that only the state machine
/// handles: the end of the block, an invalid litlen symbol, or a Deflate64 match of over [`MAX_MATCH`] bytes.
///
/// Unless there is an error, `reader` is left at the start of a litlen codeword.
pub fn run(
    cpu: Cpu,
    block: BlockContext,
    reader: &mut SliceBitReader,
    output: &mut OutputBuffer,
) -> Result<(), InflateError> {
    if !can_run(reader, output) {
        return Ok(());
    }
    cpu.run(
        #[inline(always)]
        || {
            let input_start = reader.input.as_ptr();
            let output_start = output.bytes.as_mut_ptr();
            // SAFETY: `can_run` showed that each position lies before its limit, and each limit in its slice.
            unsafe {
                let mut state = FastLoop {
                    bits: reader.buffer.bits,
                    bit_count: reader.buffer.count,
                    input: input_start.add(reader.position),
                    output_start,
                    output: output_start.add(output.position),
                };
                let input_limit = input_start.add(reader.input.len() - INPUT_MARGIN);
                let output_limit = output_start.add(output.bytes.len() - OUTPUT_MARGIN);
                let result = state.decode(block, input_limit, output_limit);
                reader.buffer = BitBuffer { bits: state.bits, count: state.bit_count & 63 };
                reader.position = state.input.offset_from_unsigned(input_start);
                output.position = state.output.offset_from_unsigned(output_start);
                result
            }
        },
    )
}

/// The variables of the loop. Every method is inlined, so that all of them can stay in registers.
struct FastLoop {
    /// The bit buffer, with the next bit of input at bit 0.
    bits: u64,
    /// The number of bits in `bits`, in the low six bits. The higher bits are garbage, because a table
    /// entry's bit count is subtracted without masking off the literal count that shares its byte.
    bit_count: u32,
    /// The next byte to load into the bit buffer.
    input: *const u8,
    /// The earliest byte that a match may copy from.
    output_start: *mut u8,
    /// The place of the next decoded byte.
    output: *mut u8,
}

/// The reason that [`FastLoop::main_path`] returned.
enum MainPathExit {
    /// The input or the output has reached its limit.
    Limit,
    /// The first look-up found an escape, whose bits have been consumed. `bits` is the bit buffer as it was
    /// before that, from which a length escape takes its extra bits.
    Escape { entry: FirstEntry, bits: u64 },
    /// Both look-ups are done, but the fixed-size copy would be wrong or out of bounds. Either the match
    /// overlaps its own output, or its distance was not in the table and reads as 0, or the distance reaches
    /// before the start of the output. A `length` of 0 means that this was only the dummy copy of an
    /// iteration without a match.
    IrregularCopy { length: usize, distance: usize, second: SecondEntry },
}

impl FastLoop {
    /// Runs the main path, and completes each iteration that the main path cannot.
    ///
    /// # Safety
    /// The input must extend [`INPUT_MARGIN`] bytes past `input_limit`, and the output [`OUTPUT_MARGIN`]
    /// bytes past `output_limit`. `self.input` and `self.output` must lie before their limits.
    #[inline(always)]
    unsafe fn decode(
        &mut self,
        block: BlockContext,
        input_limit: *const u8,
        output_limit: *mut u8,
    ) -> Result<(), InflateError> {
        // SAFETY: each iteration starts before both limits, and stays within the margins.
        unsafe {
            self.refill();
            // If the compiler knew that the two tables are adjacent, it would compute the address of the
            // chosen one. Hiding that keeps the choice to a single conditional move.
            let second_tables = black_box([&block.tables.distances, &block.tables.literals]);
            while self.input < input_limit && self.output < output_limit {
                let exit = if self.bytes_written() >= block.variant.window_size() {
                    self.main_path::<true>(block.tables, second_tables, input_limit, output_limit)
                } else {
                    self.main_path::<false>(block.tables, second_tables, input_limit, output_limit)
                };
                match exit {
                    MainPathExit::Limit => break,
                    MainPathExit::Escape { entry, bits } => {
                        if !self.decode_escape(block, entry, bits)? {
                            break;
                        }
                    }
                    MainPathExit::IrregularCopy { length: 0, second, .. } => self.finish_iteration(0, second),
                    MainPathExit::IrregularCopy { length, distance, .. } => {
                        self.copy_match(block, length, distance)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Decodes literals and short matches. This is a loop of its own so that the rare cases do not compete
    /// with it for registers. The order of its statements is tuned, and it must stay free of any branch that
    /// tells literals from matches.
    ///
    /// # Safety
    /// The conditions of [`Self::decode`] apply. `HAS_FULL_WINDOW` may be true only if a full window has been
    /// written, so that no distance in the tables can reach before the start of the output.
    #[inline(always)]
    unsafe fn main_path<const HAS_FULL_WINDOW: bool>(
        &mut self,
        tables: &DecodeTables,
        [distances, literals]: [&SecondTable; 2],
        input_limit: *const u8,
        output_limit: *mut u8,
    ) -> MainPathExit {
        // SAFETY: each iteration starts before both limits, and its distance is either checked or known to
        // lie within the window.
        unsafe {
            loop {
                // The previous refill left enough bits for this look-up, so it need not wait for the next.
                let first = tables.first[low_bits(self.bits, FIRST_TABLE_BITS as u32)];
                self.refill();
                // An escape does not need the literals stored. Storing them before the test for an escape
                // means that none of the entry's loads has to wait for that test.
                let bits = self.bits;
                self.output.cast::<[u8; 2]>().write(first.literals);
                self.consume(first.counts.into());
                if first.is_escape() {
                    return MainPathExit::Escape { entry: first, bits };
                }
                self.output = self.output.add(first.literal_count());

                let second_table = select_unpredictable(first.has_match(), distances, literals);
                let (second, distance) = self.second_lookup(second_table);
                let length = usize::from(first.length);
                if distance < length || (!HAS_FULL_WINDOW && distance > self.bytes_written()) {
                    return MainPathExit::IrregularCopy { length, distance, second };
                }
                debug_assert!(distance <= self.bytes_written());
                copy_fixed(self.output.sub(distance), self.output);
                self.finish_iteration(length, second);
                if self.input >= input_limit || self.output >= output_limit {
                    return MainPathExit::Limit;
                }
            }
        }
    }

    /// Advances over a copied match of `length` bytes, or else over the literal that `second` may hold. The
    /// literal is stored in either case, to avoid a branch.
    ///
    /// # Safety
    /// The current iteration must have started before both limits.
    #[inline(always)]
    unsafe fn finish_iteration(&mut self, length: usize, second: SecondEntry) {
        // SAFETY: `length` is at most `COPY_BYTES`, so the store is within the output margin.
        unsafe {
            self.output.add(length).write(second.literal_byte());
            self.output = self.output.add(length + second.literal_count());
        }
    }

    /// Decodes the one literal or match for which the first look-up gave the escape `entry`. Returns `false`,
    /// having consumed nothing, if the symbol must be left to the state machine.
    ///
    /// # Safety
    /// [`Self::main_path`] must just have returned `entry` and `bits`.
    #[inline(always)]
    unsafe fn decode_escape(
        &mut self,
        block: BlockContext,
        entry: FirstEntry,
        bits: u64,
    ) -> Result<bool, InflateError> {
        // SAFETY: the margins allow for one more refill, and for one literal or one match of `MAX_MATCH`.
        unsafe {
            let length;
            if entry != FirstEntry::NOT_IN_TABLE {
                length = entry.escaped_length(bits);
            } else {
                let Some((symbol, codeword_bits)) = block.codes.litlen.decode(self.bits) else {
                    return Ok(false);
                };
                if symbol < END_OF_BLOCK {
                    self.output.write(symbol as u8);
                    self.output = self.output.add(1);
                    self.consume(codeword_bits);
                    return Ok(true);
                }
                let Some(range) = block.variant.length_range(symbol) else { return Ok(false) };
                length = value_in_range(range, self.bits >> codeword_bits);
                if length > MAX_MATCH {
                    return Ok(false);
                }
                self.consume(codeword_bits + u32::from(range.extra_bits));
                self.refill();
            }
            let (_, distance) = self.second_lookup(&block.tables.distances);
            self.copy_match(block, length, distance)?;
        }
        Ok(true)
    }

    /// Looks the next bits up in `table` and consumes them. Returns the entry and the distance that it gives.
    #[inline(always)]
    fn second_lookup(&mut self, table: &SecondTable) -> (SecondEntry, usize) {
        let entry = table[low_bits(self.bits, SECOND_TABLE_BITS as u32)];
        let distance = entry.distance(self.bits);
        self.consume(entry.total_bits.into());
        (entry, distance)
    }

    /// Checks and copies a match of any length and distance. A `distance` of 0 means that the distance
    /// codeword was not in the table, and is still to be decoded.
    ///
    /// # Safety
    /// The output must have space for `length + 2 * COPY_BYTES` bytes.
    #[inline(always)]
    unsafe fn copy_match(
        &mut self,
        block: BlockContext,
        length: usize,
        mut distance: usize,
    ) -> Result<(), InflateError> {
        if distance == 0 {
            cold_path();
            let (symbol, codeword_bits) =
                block.codes.distance.decode(self.bits).ok_or(InflateError::BadDistanceSymbol)?;
            let range =
                *block.variant.distance_ranges().get(symbol).ok_or(InflateError::BadDistanceSymbol)?;
            distance = value_in_range(range, self.bits >> codeword_bits);
            self.consume(codeword_bits + u32::from(range.extra_bits));
        }
        if distance > self.bytes_written() {
            return Err(InflateError::DistanceTooFar(distance));
        }
        // SAFETY: the check above puts the source inside the output, and the caller guarantees the space.
        unsafe {
            copy_match_unchecked(self.output, length, distance);
            self.output = self.output.add(length);
        }
        Ok(())
    }

    /// The number of bytes of output that a match may copy from.
    #[inline(always)]
    fn bytes_written(&self) -> usize {
        self.output.addr() - self.output_start.addr()
    }

    /// Fills the bit buffer to at least [`REFILL_BITS`] bits, without a branch.
    ///
    /// # Safety
    /// At least eight bytes of input must be left.
    #[inline(always)]
    unsafe fn refill(&mut self) {
        // SAFETY: the caller guarantees the eight bytes, and the pointer advances by at most seven.
        unsafe {
            let word = u64::from_le_bytes(self.input.cast::<[u8; 8]>().read());
            self.bits |= word.wrapping_shl(self.bit_count);
            // The number of whole bytes that fit: `(63 - count) / 8`, for the low six bits of the count.
            let loaded_bytes = (!self.bit_count >> 3) & 7;
            self.input = self.input.add(loaded_bytes as usize);
        }
        // Adding those bytes keeps the low three bits of the count, and sets the next three.
        self.bit_count |= REFILL_BITS;
    }

    /// Consumes the number of bits that is in the low six bits of `count`.
    #[inline(always)]
    fn consume(&mut self, count: u32) {
        self.bits = self.bits.wrapping_shr(count);
        self.bit_count = self.bit_count.wrapping_sub(count);
    }
}

/// Copies [`COPY_BYTES`] bytes, reading all of them before it writes any.
///
/// # Safety
/// `source` must be valid for reading that many bytes, and `target` for writing them.
#[inline(always)]
unsafe fn copy_fixed(source: *const u8, target: *mut u8) {
    // SAFETY: the caller guarantees both ranges, and `ptr::copy` allows them to overlap.
    unsafe { std::ptr::copy(source, target, COPY_BYTES) }
}

/// Writes a match at `target` with wide stores, which may run past the end of the match.
///
/// # Safety
/// The `distance` bytes before `target`, and the `length + 2 * COPY_BYTES` bytes from it, must lie in one
/// writable buffer. `distance` must not be 0.
#[inline(always)]
unsafe fn copy_match_unchecked(target: *mut u8, length: usize, distance: usize) {
    /// A short pattern is doubled only while more than this many repeats of it remain. Doubling halves the
    /// number of stores, but reloading bytes that were just stored stalls the processor.
    const MIN_REPEATS_TO_DOUBLE: usize = 8;

    // SAFETY: every loop iteration starts writing before `length`, and writes at most `2 * COPY_BYTES` bytes.
    // Every load starts at or after `source`, and at a lower address than the store of its bytes.
    unsafe {
        let source = target.sub(distance);
        let mut copied = 0;
        if distance >= COPY_BYTES {
            // No single copy overlaps its own source.
            while copied < length {
                copy_fixed(source.add(copied), target.add(copied));
                copy_fixed(source.add(copied + COPY_BYTES), target.add(copied + COPY_BYTES));
                copied += 2 * COPY_BYTES;
            }
        } else if distance == 1 {
            // The match is a run of one byte.
            let run = [source.read(); 2 * COPY_BYTES];
            while copied < length {
                target.add(copied).cast::<[u8; 2 * COPY_BYTES]>().write(run);
                copied += 2 * COPY_BYTES;
            }
        } else {
            // The match repeats a short pattern. Only the first `period` bytes of `pattern` are valid, so
            // each store advances by that much, and the next store overwrites the excess.
            let mut pattern = source.cast::<[u8; COPY_BYTES]>().read();
            let mut period = distance;
            while period <= COPY_BYTES / 2 && length - copied.min(length) > MIN_REPEATS_TO_DOUBLE * period {
                target.add(copied).cast::<[u8; COPY_BYTES]>().write(pattern);
                pattern = source.cast::<[u8; COPY_BYTES]>().read();
                copied += period;
                period *= 2;
            }
            while copied < length {
                target.add(copied).cast::<[u8; COPY_BYTES]>().write(pattern);
                copied += period;
            }
        }
    }
}
