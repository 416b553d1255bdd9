//! The inflate kernel.
//!
//! Whether a literal or a match comes next is close to a coin toss, and a mispredicted branch
//! costs more than decoding a symbol. So the main path has no such branch: every turn stores two
//! literals, copies [`COPY_BYTES`], stores a third literal, and only advances over what was really
//! there.
//!
//! The contract that makes this sound: a turn begins only with [`INPUT_SLACK`] bytes to read and
//! [`OUTPUT_SLACK`] bytes to write, and a distance is checked before it is followed, until so much
//! has been written that none can be too far.

#![allow(unsafe_code)]

use std::hint::{black_box, cold_path, select_unpredictable};

use super::bits::{BitReader, Held, low_bits};
use super::code::Codes;
use super::tables::{COPY_BYTES, FOLLOW_BITS, Follow, LEAD_BITS, Lead, Tables};
use super::{InflateError, Output, Variant};
use crate::cpu::Cpu;
use crate::deflate::format::{END_OF_BLOCK, MAX_CODE_BITS, MAX_MATCH};

/// A turn, with the start of the loop, refills at most three times. Each refill loads 8 bytes
/// and moves on by at most 7.
const INPUT_SLACK: usize = 2 * 7 + 8;
/// Two literals and the longest match, whose last copy may start at its very end.
const OUTPUT_SLACK: usize = 2 + MAX_MATCH + 2 * COPY_BYTES;

// One refill covers a length from the table, any distance, and the first look-up of the next turn.
const _: () = assert!((LEAD_BITS + 5) + (MAX_CODE_BITS + 14) + LEAD_BITS <= 56);

/// What the kernel needs to know of the current block.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub tables: &'a Tables,
    pub codes: &'a Codes,
    pub variant: Variant,
}

/// Whether there is enough input and room for [`run`] to do anything.
pub fn has_room(reader: &BitReader, output: &Output) -> bool {
    reader.input.len() - reader.taken > INPUT_SLACK && output.room() > OUTPUT_SLACK
}

/// Decodes up to the end of the block, the end of the room, or a symbol that it leaves to the
/// careful loop. It always stops before a literal or length codeword.
pub fn run(cpu: Cpu, block: Block, reader: &mut BitReader, output: &mut Output) -> Result<(), InflateError> {
    if !has_room(reader, output) {
        return Ok(());
    }
    cpu.run(
        #[inline(always)]
        || {
            let (input, start) = (reader.input.as_ptr(), output.bytes.as_mut_ptr());
            // SAFETY: `has_room` showed that both positions and both limits lie in their slices.
            unsafe {
                let mut cursor = Cursor {
                    bits: reader.held.bits,
                    count: reader.held.count,
                    input: input.add(reader.taken),
                    start,
                    out: start.add(output.end),
                };
                let input_limit = input.add(reader.input.len() - INPUT_SLACK);
                let result = cursor.decode(block, input_limit, start.add(output.bytes.len() - OUTPUT_SLACK));
                reader.held = Held { bits: cursor.bits, count: cursor.count & 63 };
                reader.taken = cursor.input.offset_from_unsigned(input);
                output.end = cursor.out.offset_from_unsigned(start);
                result
            }
        },
    )
}

/// The state of the loop, all of which should stay in registers.
struct Cursor {
    bits: u64,
    /// Only the low six bits count: the bytes that are subtracted from it have other fields too.
    count: u32,
    input: *const u8,
    start: *mut u8,
    out: *mut u8,
}

/// Why the main path was left.
enum Detour {
    Limit,
    /// With the bits that it began, which it has used.
    Escape(Lead, u64),
    /// An overlap, a long distance codeword, damage, or a turn too near the start of the output.
    Copy {
        length: usize,
        distance: usize,
        follow: Follow,
    },
}

impl Cursor {
    /// # Safety
    /// The input must reach [`INPUT_SLACK`] past `input_limit`, the output [`OUTPUT_SLACK`] past
    /// `out_limit`, and the cursor must lie before both limits.
    #[inline(always)]
    unsafe fn decode(
        &mut self,
        block: Block,
        input_limit: *const u8,
        out_limit: *mut u8,
    ) -> Result<(), InflateError> {
        // SAFETY: each turn starts within the limits and keeps to the slack, as the module's
        // contract says.
        unsafe {
            self.refill();
            // Hiding that the two tables are neighbours keeps the choice between them one instruction.
            let follows = black_box([&block.tables.distances, &block.tables.literals]);
            while self.input < input_limit && self.out < out_limit {
                let detour = match self.written() >= block.variant.window() {
                    true => self.plain_turns::<true>(block.tables, follows, input_limit, out_limit),
                    false => self.plain_turns::<false>(block.tables, follows, input_limit, out_limit),
                };
                match detour {
                    Detour::Limit => break,
                    Detour::Escape(lead, bits) => {
                        if !self.escape(block, lead, bits)? {
                            break;
                        }
                    }
                    Detour::Copy { length: 0, follow, .. } => self.end_turn(0, follow),
                    Detour::Copy { length, distance, .. } => self.copy_match(block, length, distance)?,
                }
            }
        }
        Ok(())
    }

    /// The main path, in a loop of its own so that it has the registers to itself.
    ///
    /// # Safety
    /// As [`Self::decode`]. `HAS_WINDOW` says that a whole window has been written, so that no
    /// distance in the tables can be too far.
    #[inline(always)]
    unsafe fn plain_turns<const HAS_WINDOW: bool>(
        &mut self,
        tables: &Tables,
        [distances, literals]: [&[Follow; 1 << FOLLOW_BITS]; 2],
        input_limit: *const u8,
        out_limit: *mut u8,
    ) -> Detour {
        // SAFETY: each turn starts within the limits, and the distance is checked or within the window.
        unsafe {
            loop {
                // Looking up before the refill keeps the refill off the critical path.
                let lead = tables.leads[low_bits(self.bits, LEAD_BITS as u32)];
                self.refill();
                // An escape has no use for these stores, but with them here its test delays no load.
                let bits = self.bits;
                self.out.cast::<[u8; 2]>().write(lead.literals);
                self.skip(lead.used.into());
                if lead.is_escape() {
                    return Detour::Escape(lead, bits);
                }
                self.out = self.out.add(lead.literal_count());

                let (follow, distance) =
                    self.follow(select_unpredictable(lead.has_match(), distances, literals));
                let length = usize::from(lead.length);
                if distance < length || !HAS_WINDOW && distance > self.written() {
                    return Detour::Copy { length, distance, follow };
                }
                debug_assert!(distance <= self.written());
                copy(self.out.sub(distance), self.out);
                self.end_turn(length, follow);
                if self.input >= input_limit || self.out >= out_limit {
                    return Detour::Limit;
                }
            }
        }
    }

    /// Advances over a match of `length` bytes, or else over the literal that `follow` may hold.
    ///
    /// # Safety
    /// Must be called within a turn.
    #[inline(always)]
    unsafe fn end_turn(&mut self, length: usize, follow: Follow) {
        // SAFETY: within the turn's slack.
        unsafe {
            self.out.add(length).write(follow.byte());
            self.out = self.out.add(length + follow.literal_count());
        }
    }

    /// Decodes one literal or match that has no lead. `false` leaves it to the careful loop.
    ///
    /// # Safety
    /// Must be called within a turn, just after its refill and its lead.
    #[inline(always)]
    unsafe fn escape(&mut self, block: Block, lead: Lead, bits: u64) -> Result<bool, InflateError> {
        // SAFETY: there is at most one further refill, and one literal or match.
        unsafe {
            let length;
            if lead != Lead::UNKNOWN {
                length = lead.escaped_length(bits);
            } else {
                let Some((symbol, width)) = block.codes.litlen.decode(self.bits) else { return Ok(false) };
                if symbol < END_OF_BLOCK {
                    self.out.write(symbol as u8);
                    self.out = self.out.add(1);
                    self.skip(width);
                    return Ok(true);
                }
                let Some(span) = block.variant.lengths(symbol) else { return Ok(false) };
                length = usize::from(span.base) + low_bits(self.bits >> width, span.extra_bits.into());
                if length > MAX_MATCH {
                    return Ok(false);
                }
                self.skip(width + u32::from(span.extra_bits));
                self.refill();
            }
            let (_, distance) = self.follow(&block.tables.distances);
            self.copy_match(block, length, distance)?;
        }
        Ok(true)
    }

    /// Makes a turn's second look-up, and returns its entry and its distance.
    #[inline(always)]
    fn follow(&mut self, table: &[Follow; 1 << FOLLOW_BITS]) -> (Follow, usize) {
        let follow = table[low_bits(self.bits, FOLLOW_BITS as u32)];
        let distance = follow.distance(self.bits);
        self.skip(follow.used.into());
        (follow, distance)
    }

    /// Copies any match. A `distance` of 0 is still to be decoded.
    ///
    /// # Safety
    /// There must be room for `length` and two copies more.
    #[inline(always)]
    unsafe fn copy_match(
        &mut self,
        block: Block,
        length: usize,
        mut distance: usize,
    ) -> Result<(), InflateError> {
        if distance == 0 {
            cold_path();
            let (symbol, width) =
                block.codes.distance.decode(self.bits).ok_or(InflateError::BadDistanceSymbol)?;
            let span = block.variant.distances().get(symbol).ok_or(InflateError::BadDistanceSymbol)?;
            distance = usize::from(span.base) + low_bits(self.bits >> width, span.extra_bits.into());
            self.skip(width + u32::from(span.extra_bits));
        }
        if distance > self.written() {
            return Err(InflateError::DistanceTooFar(distance));
        }
        // SAFETY: the source lies in the output, and the caller vouches for the room.
        unsafe {
            repeat(self.out, length, distance);
            self.out = self.out.add(length);
        }
        Ok(())
    }

    #[inline(always)]
    fn written(&self) -> usize {
        self.out.addr() - self.start.addr()
    }

    /// Holds at least 56 bits, without a branch.
    ///
    /// # Safety
    /// Eight bytes of input must be left.
    #[inline(always)]
    unsafe fn refill(&mut self) {
        // SAFETY: the caller vouches for the eight bytes, and at most seven are passed.
        unsafe {
            let word = u64::from_le_bytes(self.input.cast::<[u8; 8]>().read());
            self.bits |= word.wrapping_shl(self.count);
            self.input = self.input.add((!self.count >> 3 & 7) as usize);
        }
        self.count |= 56;
    }

    /// Uses as many bits as the low six bits of `entry` say.
    #[inline(always)]
    fn skip(&mut self, entry: u32) {
        self.bits = self.bits.wrapping_shr(entry);
        self.count = self.count.wrapping_sub(entry);
    }
}

/// Reads [`COPY_BYTES`] and only then writes them.
///
/// # Safety
/// Both pointers must be good for that many bytes.
#[inline(always)]
unsafe fn copy(source: *const u8, target: *mut u8) {
    // SAFETY: the caller's contract; `copy` allows overlap.
    unsafe { std::ptr::copy(source, target, COPY_BYTES) }
}

/// # Safety
/// `distance` bytes before `target`, and `length` plus two copies after it, must be writable.
#[inline(always)]
unsafe fn repeat(target: *mut u8, length: usize, distance: usize) {
    // SAFETY: every copy starts before `length`, or `COPY_BYTES` after a place that does.
    unsafe {
        let source = target.sub(distance);
        let mut done = 0;
        if distance >= COPY_BYTES {
            while done < length {
                copy(source.add(done), target.add(done));
                copy(source.add(done + COPY_BYTES), target.add(done + COPY_BYTES));
                done += 2 * COPY_BYTES;
            }
        } else if distance == 1 {
            let run = [source.read(); 2 * COPY_BYTES];
            while done < length {
                target.add(done).cast::<[u8; 2 * COPY_BYTES]>().write(run);
                done += 2 * COPY_BYTES;
            }
        } else {
            // Store the period again and again: its excess is overwritten by the next store.
            let mut pattern = source.cast::<[u8; COPY_BYTES]>().read();
            let mut period = distance;
            while period <= COPY_BYTES / 2 && length - done.min(length) > 8 * period {
                target.add(done).cast::<[u8; COPY_BYTES]>().write(pattern);
                pattern = source.cast::<[u8; COPY_BYTES]>().read();
                done += period;
                period *= 2;
            }
            while done < length {
                target.add(done).cast::<[u8; COPY_BYTES]>().write(pattern);
                done += period;
            }
        }
    }
}
