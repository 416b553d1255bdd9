//! Shrink, method 1 (APPNOTE 5.1): LZW with codes of 9 to 13 bits.
//!
//! ```text
//! code       meaning
//! 0 to 255   that byte
//! 256, 1     the following codes are one bit wider
//! 256, 2     partial clear: free every code that is not a prefix of another
//! above 256  a string from the table
//! ```
//!
//! Each code after the first adds a string to the table, under the lowest free code. Shrink differs from the
//! LZW of `compress` in that the width changes only on request, and the table is never cleared entirely.

use std::io::{self, BufRead, Read};

use crate::stream::bits::BitReader;
use crate::zip::error::Error;
use crate::zip::format::Method;

const MIN_CODE_BITS: u32 = 9;
const MAX_CODE_BITS: u32 = 13;
const TABLE_LEN: usize = 1 << MAX_CODE_BITS;

/// The code that is followed by [`INCREASE_WIDTH`] or [`PARTIAL_CLEAR`].
const CONTROL_CODE: usize = 256;
const INCREASE_WIDTH: u32 = 1;
const PARTIAL_CLEAR: u32 = 2;
const FIRST_STRING_CODE: usize = 257;

/// How many partial clears may come in a row, with no output between them. Each visits the whole table, so
/// a long run of them lets a small entry waste much time. A real writer clears once, when its table is full.
const MAX_CONSECUTIVE_CLEARS: usize = 64;

/// A string in the table: the string of another code, plus one byte.
#[derive(Clone, Copy)]
struct TableString {
    prefix_code: u16,
    last_byte: u8,
}

/// The latest code that produced output.
#[derive(Clone, Copy)]
struct PreviousCode {
    code: u16,
    first_byte: u8,
}

/// A reader that decompresses Shrink data. The data has no end marker, so the caller must limit the output.
pub struct ShrinkDecoder<R> {
    bits: BitReader<R>,
    code_bits: u32,
    /// The strings, indexed by code. A free code has `None`, and so do the codes up to 256.
    table: Vec<Option<TableString>>,
    /// Where the search for a free code starts. No string code below this one is free.
    next_free_code: usize,
    previous: Option<PreviousCode>,
    consecutive_clears: usize,
    /// The bytes of the current string that have not been output yet, last byte first.
    pending_reversed: Vec<u8>,
}

fn damaged(problem: &'static str) -> io::Error {
    Error::DamagedData(Method::SHRINK, problem).into()
}

impl<R: BufRead> ShrinkDecoder<R> {
    pub fn new(bits: BitReader<R>) -> Self {
        Self {
            bits,
            code_bits: MIN_CODE_BITS,
            table: vec![None; TABLE_LEN],
            next_free_code: FIRST_STRING_CODE,
            previous: None,
            consecutive_clears: 0,
            pending_reversed: Vec::new(),
        }
    }

    fn next_byte(&mut self) -> io::Result<u8> {
        loop {
            if let Some(byte) = self.pending_reversed.pop() {
                return Ok(byte);
            }
            match self.bits.take(self.code_bits)? as usize {
                CONTROL_CODE => self.run_control_command()?,
                code => self.expand(code)?,
            }
        }
    }

    /// Reads and carries out the command that follows the control code.
    fn run_control_command(&mut self) -> io::Result<()> {
        match self.bits.take(self.code_bits)? {
            INCREASE_WIDTH if self.code_bits < MAX_CODE_BITS => self.code_bits += 1,
            PARTIAL_CLEAR if self.consecutive_clears < MAX_CONSECUTIVE_CLEARS => self.clear_partially(),
            _ => return Err(damaged("a control code is not valid")),
        }
        Ok(())
    }

    /// Frees every code that is not a prefix of another (APPNOTE 5.1.3).
    fn clear_partially(&mut self) {
        let mut is_prefix = vec![false; TABLE_LEN];
        for string in self.table.iter().flatten() {
            is_prefix[usize::from(string.prefix_code)] = true;
        }
        for (string, is_prefix) in self.table.iter_mut().zip(is_prefix) {
            if !is_prefix {
                *string = None;
            }
        }
        self.next_free_code = FIRST_STRING_CODE;
        self.consecutive_clears += 1;
    }

    /// Queues the string of `code` for output, and adds a string to the table if there is a free code.
    fn expand(&mut self, code: usize) -> io::Result<()> {
        while self.table.get(self.next_free_code).is_some_and(Option::is_some) {
            self.next_free_code += 1;
        }
        // The new string is the previous one plus the first byte of the current one. But the current string
        // may itself be built on the new code, and in that case it begins as the previous one does. So the
        // new string is entered now on that assumption, and its last byte is corrected below.
        let mut new_code = None;
        if let Some(previous) = self.previous
            && self.next_free_code < TABLE_LEN
        {
            self.table[self.next_free_code] =
                Some(TableString { prefix_code: previous.code, last_byte: previous.first_byte });
            new_code = Some(self.next_free_code);
        }

        let mut prefix_code = code;
        while prefix_code >= FIRST_STRING_CODE {
            let string = self.table[prefix_code].ok_or_else(|| damaged("a code is not defined"))?;
            self.pending_reversed.push(string.last_byte);
            prefix_code = string.prefix_code.into();
            if self.pending_reversed.len() > TABLE_LEN {
                return Err(damaged("a code is its own prefix"));
            }
        }
        let first_byte = prefix_code as u8;
        self.pending_reversed.push(first_byte);

        if let Some(new_code) = new_code
            && let Some(new_string) = &mut self.table[new_code]
        {
            new_string.last_byte = first_byte;
        }
        self.previous = Some(PreviousCode { code: code as u16, first_byte });
        self.consecutive_clears = 0;
        Ok(())
    }
}

impl<R: BufRead> Read for ShrinkDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        for byte in buffer.iter_mut() {
            *byte = self.next_byte()?;
        }
        Ok(buffer.len())
    }
}
