//! arc has no library, so the modules that are fuzzed are included by path. Where the checks
//! use only part of one, the lint for the rest is expected on that module alone.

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
#[expect(dead_code)]
mod deflate;
#[path = "../../src/entry.rs"]
#[expect(dead_code)]
mod entry;
#[path = "../../src/external.rs"]
mod external;
#[path = "../../src/gzip/mod.rs"]
#[expect(dead_code, unused_imports)]
mod gzip;
#[path = "../../src/holes.rs"]
mod holes;
#[path = "../../src/lzw/mod.rs"]
mod lzw;
#[path = "../../src/pool.rs"]
#[expect(dead_code)]
mod pool;
#[path = "../../src/stage.rs"]
mod stage;
#[path = "../../src/stream/mod.rs"]
#[expect(dead_code, unused_imports)]
mod stream;
#[path = "../../src/commands/substitution.rs"]
#[expect(dead_code)]
mod substitution;
#[path = "../../src/tar/mod.rs"]
#[expect(dead_code, unused_imports)]
mod tar;
#[path = "../../src/zip/mod.rs"]
#[expect(dead_code, unused_imports)]
mod zip;

mod checks;

pub use checks::*;
