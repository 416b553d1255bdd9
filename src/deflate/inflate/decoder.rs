//! The careful decoder: a state machine over blocks and symbols (RFC 1951, section 3.2.3).

use super::bits::{BitReader, Held, low_bits};
use super::code::{Code, Codes};
use super::header::HeaderReader;
use super::tables::Tables;
use super::{InflateError, Output, Variant, fast};
use crate::cpu::Cpu;
use crate::deflate::format::{
    BLOCK_DYNAMIC, BLOCK_FIXED, BLOCK_STORED, END_OF_BLOCK, FIXED_DISTANCE_BITS, FIXED_LITLEN_BITS,
    MAX_CODE_BITS,
};

/// A block with fewer bytes than this is decoded sooner than its tables are built.
const TINY_BLOCK: usize = 192;

/// Why [`Decoder::decode`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    NeedsInput,
    NeedsRoom,
    Finished,
}

#[derive(Clone, Copy)]
enum State {
    BlockStart,
    StoredLength,
    Stored { left: usize },
    DynamicHeader,
    LitLen,
    Distance { length: usize },
    Copy { length: usize, distance: usize },
    Finished,
}

/// A block's codes, and their tables once these have been worth building.
struct Coding {
    codes: Codes,
    tables: Option<Box<Tables>>,
    /// The variant for which `tables` were built from `codes`, if they were.
    built: Option<Variant>,
}

impl Coding {
    fn new() -> Self {
        Self { codes: Codes { litlen: Code::EMPTY, distance: Code::EMPTY }, tables: None, built: None }
    }

    fn fixed() -> Result<Self, InflateError> {
        let mut coding = Self::new();
        coding.codes.litlen.assign(&FIXED_LITLEN_BITS)?;
        coding.codes.distance.assign(&FIXED_DISTANCE_BITS)?;
        Ok(coding)
    }

    fn for_kernel(&mut self, variant: Variant) -> fast::Block<'_> {
        let tables = self.tables.get_or_insert_with(Tables::new);
        if self.built.replace(variant) != Some(variant) {
            tables.build(&self.codes, variant);
        }
        fast::Block { tables, codes: &self.codes, variant }
    }
}

pub struct Decoder {
    /// `None` keeps to the careful loop, which is how tests get the kernel's safe twin.
    kernel: Option<Cpu>,
    variant: Variant,
    state: State,
    held: Held,
    last_block: bool,
    header: HeaderReader,
    /// The coding of the current block, and the other kind's, kept for its next block.
    coding: Box<Coding>,
    parked: Box<Coding>,
    coding_is_fixed: bool,
    /// The bytes that this block has given so far, and that the one before it gave.
    block_bytes: usize,
    previous_block_bytes: usize,
}

impl Decoder {
    pub fn new(kernel: Option<Cpu>) -> Self {
        Self {
            kernel,
            variant: Variant::Deflate,
            state: State::BlockStart,
            held: Held::default(),
            last_block: false,
            header: HeaderReader::new(),
            coding: Box::new(Coding::new()),
            parked: Box::new(Coding::fixed().expect("the fixed codes are complete")),
            coding_is_fixed: false,
            block_bytes: TINY_BLOCK,
            previous_block_bytes: 0,
        }
    }

    /// Gets ready for a new stream.
    pub fn restart(&mut self, variant: Variant) {
        self.variant = variant;
        self.state = State::BlockStart;
        self.held = Held::default();
    }

    pub fn variant(&self) -> Variant {
        self.variant
    }

    /// Decodes what it can, and returns how many bytes of `input` it used: never one that lies
    /// past the end of the stream. What was decoded before an error is in `output`.
    pub fn decode(&mut self, input: &[u8], output: &mut Output) -> (usize, Result<Stop, InflateError>) {
        let mut reader = BitReader { input, taken: 0, held: self.held };
        let result = loop {
            match self.step(&mut reader, output) {
                Ok(Flow::Continue(state)) => self.state = state,
                Ok(Flow::Break(stop)) => break Ok(stop),
                Err(error) => break Err(error),
            }
        };
        if result != Ok(Stop::NeedsInput) {
            reader.give_back();
        }
        self.held = reader.held;
        (reader.taken, result)
    }

    #[inline]
    fn step(&mut self, reader: &mut BitReader, output: &mut Output) -> Step {
        match self.state {
            State::BlockStart => self.start_block(reader),
            State::StoredLength => stored_length(reader),
            State::Stored { left: 0 } => Ok(Flow::Continue(self.after_block())),
            State::Stored { left } => Ok(copy_stored(left, reader, output)),
            State::DynamicHeader => {
                let whole = self.header.read(reader, self.variant, &mut self.coding.codes)?;
                Ok(if whole { Flow::Continue(State::LitLen) } else { STARVED })
            }
            State::LitLen => self.litlen(reader, output),
            State::Distance { length } => self.distance(length, reader, output),
            State::Copy { length, distance } => Ok(copy_match(length, distance, output)),
            State::Finished => Ok(Flow::Break(Stop::Finished)),
        }
    }

    fn start_block(&mut self, reader: &mut BitReader) -> Step {
        let Some(header) = reader.take(3) else { return Ok(STARVED) };
        self.last_block = header & 1 == 1;
        let (fixed, next) = match header as u32 >> 1 {
            BLOCK_STORED => {
                reader.align_to_byte();
                return Ok(Flow::Continue(State::StoredLength));
            }
            BLOCK_FIXED => (true, State::LitLen),
            BLOCK_DYNAMIC => (false, State::DynamicHeader),
            _ => return Err(InflateError::ReservedBlockType),
        };
        if fixed != self.coding_is_fixed {
            std::mem::swap(&mut self.coding, &mut self.parked);
            self.coding_is_fixed = fixed;
        }
        if !fixed {
            self.coding.built = None;
            self.header.restart();
        }
        self.previous_block_bytes = std::mem::take(&mut self.block_bytes);
        Ok(Flow::Continue(next))
    }

    fn after_block(&self) -> State {
        if self.last_block { State::Finished } else { State::BlockStart }
    }

    /// Lets the kernel run if it can, then decodes one literal or length.
    #[inline]
    fn litlen(&mut self, reader: &mut BitReader, output: &mut Output) -> Step {
        // After a tiny block, expect another until this one proves longer.
        let worth_tables =
            self.coding_is_fixed || self.block_bytes.max(self.previous_block_bytes) >= TINY_BLOCK;
        if let Some(cpu) = self.kernel.filter(|_| worth_tables && fast::has_room(reader, output)) {
            let before = output.end;
            fast::run(cpu, self.coding.for_kernel(self.variant), reader, output)?;
            self.block_bytes = self.block_bytes.saturating_add(output.end - before);
        }

        let bits = reader.peek();
        let Some((symbol, width)) = self.coding.codes.litlen.decode(bits) else {
            return invalid(reader, InflateError::BadLitLenSymbol);
        };
        if width > reader.held.count {
            return Ok(STARVED);
        }
        let (used, bytes, next) = if symbol < END_OF_BLOCK {
            let Some(slot) = output.bytes.get_mut(output.end) else {
                return Ok(Flow::Break(Stop::NeedsRoom));
            };
            *slot = symbol as u8;
            output.end += 1;
            (width, 1, State::LitLen)
        } else if symbol == END_OF_BLOCK {
            (width, 0, self.after_block())
        } else {
            let span = self.variant.lengths(symbol).ok_or(InflateError::BadLitLenSymbol)?;
            let length = usize::from(span.base) + low_bits(bits >> width, span.extra_bits.into());
            (width + u32::from(span.extra_bits), length, State::Distance { length })
        };
        self.block_bytes = self.block_bytes.saturating_add(bytes);
        Ok(reader.skip(used).map_or(STARVED, |()| Flow::Continue(next)))
    }

    #[inline]
    fn distance(&self, length: usize, reader: &mut BitReader, output: &Output) -> Step {
        let bits = reader.peek();
        let decoded = self.coding.codes.distance.decode(bits);
        let Some((span, width)) =
            decoded.and_then(|(symbol, width)| Some((self.variant.distances().get(symbol)?, width)))
        else {
            return invalid(reader, InflateError::BadDistanceSymbol);
        };
        if reader.skip(width + u32::from(span.extra_bits)).is_none() {
            return Ok(STARVED);
        }
        let distance = usize::from(span.base) + low_bits(bits >> width, span.extra_bits.into());
        if distance > output.end {
            return Err(InflateError::DistanceTooFar(distance));
        }
        Ok(Flow::Continue(State::Copy { length, distance }))
    }
}

type Flow = std::ops::ControlFlow<Stop, State>;
type Step = Result<Flow, InflateError>;
const STARVED: Flow = Flow::Break(Stop::NeedsInput);

/// A codeword is only known to be invalid once all the bits that it might have are here.
fn invalid(reader: &BitReader, error: InflateError) -> Step {
    if (reader.held.count as usize) < MAX_CODE_BITS { Ok(STARVED) } else { Err(error) }
}

fn stored_length(reader: &mut BitReader) -> Step {
    let Some(lengths) = reader.take(32) else { return Ok(STARVED) };
    let (length, complement) = (lengths as u16, (lengths >> 16) as u16);
    if length != !complement {
        return Err(InflateError::StoredLength);
    }
    reader.give_back();
    Ok(Flow::Continue(State::Stored { left: length.into() }))
}

fn copy_stored(left: usize, reader: &mut BitReader, output: &mut Output) -> Flow {
    let input = &reader.input[reader.taken..];
    let count = left.min(input.len()).min(output.room());
    if count == 0 {
        return if input.is_empty() { STARVED } else { Flow::Break(Stop::NeedsRoom) };
    }
    output.bytes[output.end..][..count].copy_from_slice(&input[..count]);
    output.end += count;
    reader.taken += count;
    Flow::Continue(State::Stored { left: left - count })
}

fn copy_match(length: usize, distance: usize, output: &mut Output) -> Flow {
    let count = length.min(output.room());
    if count == 0 {
        return Flow::Break(Stop::NeedsRoom);
    }
    // A match may overlap itself. Each piece copied doubles what the next may take.
    let (source, goal) = (output.end - distance, output.end + count);
    while output.end < goal {
        let piece = (goal - output.end).min(output.end - source);
        output.bytes.copy_within(source..source + piece, output.end);
        output.end += piece;
    }
    Flow::Continue(if count == length {
        State::LitLen
    } else {
        State::Copy { length: length - count, distance }
    })
}
