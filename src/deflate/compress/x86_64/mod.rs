//! All of the compressor's code for x86-64, and all of its `unsafe` code.
//!
//! [`avx2_kernel`] defines the [`Avx2`] kernel and gives the parsers their vector operations.
//! [`avx2_encoder`] adds that kernel's way of turning tokens into bits. Only `dispatch.rs` refers to this
//! module.

mod avx2_encoder;
mod avx2_kernel;

pub use avx2_kernel::Avx2;
