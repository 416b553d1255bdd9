//! Extra fields: the tagged blocks after the name in either header, through which the format has been
//! extended over the years (APPNOTE 4.5.1). They follow one another with no padding, and each has this form:
//!
//! ```text
//! offset  size  field
//! 0       2     header ID
//! 2       2     data size, n
//! 4       n     data
//! ```
//!
//! [`list`] splits and joins the blocks, and [`id`] names their IDs. [`zip64`], [`times`], [`unix`],
//! [`unicode`] and [`aes`] handle the data of the fields that change what arc extracts or writes. The layouts
//! in those files count their offsets from the start of the data. Fields that arc only displays are in
//! `zip/describe/`.
//!
//! The APPNOTE gives no layout for several fields that other parties defined. For those the reference is
//! Info-ZIP's catalogue of extra fields, `proginfo/extrafld.txt` in the sources of zip and unzip.

mod aes;
pub mod id;
mod list;
#[cfg(test)]
mod tests;
pub mod times;
pub mod unicode;
pub mod unix;
pub mod zip64;

pub use aes::AesField;
pub use list::{ExtraField, copy_except, fields, find, put};
