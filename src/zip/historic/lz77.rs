//! The window that turns literals and copies into bytes.

use std::io::{self, Read};

/// Implode reaches furthest back.
const WINDOW_BYTES: usize = 8192;

pub enum Step {
    Literal(u8),
    Copy { distance: u32, len: u32 },
    End,
}

pub trait NextStep {
    fn next_step(&mut self) -> io::Result<Step>;
}

pub struct Expander<S> {
    steps: S,
    /// It starts as zeros, and a copy may reach back into them.
    window: Vec<u8>,
    position: usize,
    distance: usize,
    left_to_copy: u32,
    has_ended: bool,
}

impl<S> Expander<S> {
    pub fn new(steps: S) -> Self {
        Self {
            steps,
            window: vec![0; WINDOW_BYTES],
            position: 0,
            distance: 0,
            left_to_copy: 0,
            has_ended: false,
        }
    }
}

impl<S: NextStep> Read for Expander<S> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < target.len() && !self.has_ended {
            let byte = if self.left_to_copy > 0 {
                self.left_to_copy -= 1;
                self.window[self.position.wrapping_sub(self.distance) % WINDOW_BYTES]
            } else {
                match self.steps.next_step()? {
                    Step::Literal(byte) => byte,
                    Step::Copy { distance, len } => {
                        (self.distance, self.left_to_copy) = (distance as usize, len);
                        continue;
                    }
                    Step::End => {
                        self.has_ended = true;
                        break;
                    }
                }
            };
            self.window[self.position] = byte;
            self.position = (self.position + 1) % WINDOW_BYTES;
            target[filled] = byte;
            filled += 1;
        }
        Ok(filled)
    }
}
