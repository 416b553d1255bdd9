mod format;
mod inflate;
pub use inflate::{Inflater, Variant};
