//! xz's presets for the LZMA encoder, which the xz, lzma and lzip layers share.

use std::io;

use lzma_rust2::{EncodeMode, LzmaOptions, MfType};

use super::compressor::{EncoderOptions, NativeLevel};
use super::memory::can_allocate;

/// A margin for the memory that the encoder takes beyond the crate's own estimate.
const ENCODER_SLACK_BYTES: u64 = 2 << 20;

/// arc's levels up to 9 are xz's, and the higher ones are xz's 9.
pub fn for_options(options: EncoderOptions) -> LzmaOptions {
    let own_level = NativeLevel { number: options.level.get().into(), is_extreme: false };
    let NativeLevel { number, is_extreme } = options.native_level.unwrap_or(own_level);
    let mut preset = LzmaOptions::with_preset(number.clamp(0, 9).unsigned_abs());
    if is_extreme {
        preset.mode = EncodeMode::Normal;
        preset.mf = MfType::Bt4;
        // Levels 3 and 5 share their windows with 4 and 6, and are the faster of each pair. See xz(1).
        (preset.nice_len, preset.depth_limit) = if matches!(number, 3 | 5) { (192, 0) } else { (273, 512) };
    }
    preset
}

pub fn encoder_bytes(preset: &LzmaOptions) -> u64 {
    1024 * u64::from(preset.get_memory_usage()) + ENCODER_SLACK_BYTES
}

/// Call this before creating an encoder, which would abort the process if it could not allocate.
pub fn check_memory(preset: &LzmaOptions, format: &str) -> io::Result<()> {
    if !can_allocate(encoder_bytes(preset)) {
        return Err(out_of_memory(format));
    }
    Ok(())
}

pub fn out_of_memory(format: &str) -> io::Error {
    let message = format!("there is not enough memory for {format} at this level; a lower one needs less");
    io::Error::new(io::ErrorKind::OutOfMemory, message)
}
