//! arc has no library, so the modules that are fuzzed are included by path.

#![allow(dead_code, unused_imports, reason = "the checks use only part of each included module")]

#[path = "../../src/commands/adjusting.rs"]
mod adjusting;
#[path = "../../src/bits.rs"]
mod bits;
#[path = "../../src/charset.rs"]
mod charset;
#[path = "../../src/cpu.rs"]
mod cpu;
#[path = "../../src/crc32/mod.rs"]
mod crc32;
#[path = "../../src/deflate/mod.rs"]
mod deflate;
#[path = "../../src/entry.rs"]
mod entry;
#[path = "../../src/external.rs"]
mod external;
#[path = "../../src/gzip/mod.rs"]
mod gzip;
#[path = "../../src/holes.rs"]
mod holes;
#[path = "../../src/lzw/mod.rs"]
mod lzw;
#[path = "../../src/pool.rs"]
mod pool;
#[path = "../../src/stage.rs"]
mod stage;
#[path = "../../src/stream/mod.rs"]
mod stream;
#[path = "../../src/commands/substitution.rs"]
mod substitution;
#[path = "../../src/tar/mod.rs"]
mod tar;
#[path = "../../src/zip/mod.rs"]
mod zip;

#[deny(dead_code, unused_imports)]
mod checks;

pub use checks::*;
