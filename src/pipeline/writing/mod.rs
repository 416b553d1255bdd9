//! Writes a new archive, so that every job handles names, hard links and failures in the same way.
//!
//! A job describes the archive in [`options`], and then takes these steps:
//!
//! 1. [`WriteOptions::open`] creates the output, which does not have its final name yet ([`open`]).
//! 2. [`WriteOptions::write`] lends the job an [`EntryWriter`] to add the entries ([`draft`]). The writer
//!    counts each entry's [`outcome`], and shows it in the verbose listing ([`row_queue`]).
//! 3. The job decides from the counts whether to keep the archive.
//! 4. If it does, the *retracted* entries, which proved faulty or outdated after they were written, are taken
//!    out ([`repack`]). The archive is then read back if the job asked for a [`check`].
//! 5. [`draft::FinishedArchive::commit`] gives the archive its name. It returns a `Committed`, without which
//!    no source file can be removed.
//!
//! A job whose entries come from another archive also uses [`member_content`] and [`deferred_links`].
//! A zip may get [`comments`] after step 2, and be built elsewhere and copied after step 4 ([`staging`]).
//! A multi-volume tar has several outputs, which [`volumes`] keeps.

mod check;
mod comments;
mod deferred_links;
mod draft;
mod entry_writer;
mod member_content;
mod open;
mod options;
mod outcome;
mod repack;
mod row_queue;
mod staging;
mod volumes;

pub use self::check::DraftCheck;
pub use self::comments::CommentSource;
pub use self::draft::DraftDecision;
pub use self::entry_writer::EntryWriter;
pub use self::member_content::open_member_content;
pub use self::options::{HardLinkPolicy, TarWriting, WriteOptions};
pub use self::outcome::{EntryOutcome, OutcomeCounts, report_name_decision};
pub use self::staging::{DiskChanger, Staging};
