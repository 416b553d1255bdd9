//! Opens what arc reads: a file, a pipe, or an archive that is split over several files.
//!
//! [`mod@open`] turns a path into the bytes and callbacks that an archive reader needs. It finds the parts of
//! a split archive with [`split`], and counts the bytes that are read with [`meter`]. [`snapshot`] opens an
//! archive that has no path. [`probe`] answers questions about a path without opening it.

mod meter;
mod open;
mod pipe;
mod probe;
mod snapshot;
mod split;

pub use self::meter::{Meter, Metered};
pub use self::open::{is_later_volume, open_archive, open_volume, read_text, standard_input};
pub use self::pipe::EndMarker;
pub use self::probe::{
    InputKind, can_reopen, exists, exists_if_valid_path, file_id, is_directory, is_standard_stream, kind_of,
    modification_time, seems_to_exist,
};
pub use self::snapshot::Snapshot;
pub use self::split::zip_part_path;
pub use self::split::{
    archive_file_ids, existing_zip_parts, files_sharing_part_names, first_absent_part, has_any_zip_part,
    main_part_path,
};
