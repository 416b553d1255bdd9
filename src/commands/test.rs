//! Tests archives: reads every member to its end, which verifies every checksum.
//!
//! Members that can be decoded independently, as a zip's can, are checked in batches on the pool. Others
//! are checked as they are read. Either way the results are listed in the archive's order.

use std::io;
use std::sync::Arc;

use crate::archive::{ContentDecoder, Member};
use crate::pipeline::reading::{ArchiveInput, ArchivePass, PassPurpose, ReadOptions, ReadRequest};
use crate::pipeline::selection::Selection;
use crate::pipeline::writing::DraftCheck;
use crate::stream::discard;
use crate::stream::limits::Limits;
use crate::threads::pool::{Pool, Worker};
use crate::ui::listing::{Action, Listing, Row, count_string};
use crate::ui::{self, Diagnostic, Report};

/// A batch goes to the pool when it reaches either limit. Larger batches cost less to hand over, and smaller
/// ones spread more evenly over the threads.
const BATCH_BYTES: u64 = 256 * 1024;
const BATCH_MEMBERS: usize = 64;

/// Returns whether every archive is intact.
pub fn run(sources: ReadRequest, listing: &mut dyn Listing, report: &Report) -> bool {
    sources.for_each(PassPurpose::Contents, report, listing, test_archive)
}

fn test_archive(
    pass: &mut ArchivePass,
    read_options: &ReadOptions,
    selection: &Selection,
    listing: &mut dyn Listing,
) {
    let limits = &read_options.limits;
    let bytes_before = limits.bytes_counted();
    let checker = BatchChecker { decoder: ContentDecoder::default(), limits: Arc::clone(limits) };
    let mut pool = Pool::new(read_options.threads, checker);
    let mut batch = Vec::new();
    let mut batch_bytes = 0u64;
    let mut count = 0;
    while let Some((mut member, _)) = pass.next_selected(selection) {
        count += 1;
        let is_deferred = match check_or_defer(pass, &mut member, limits) {
            Ok(progress) => progress == CheckProgress::Deferred,
            Err(error) => {
                member.error = Some(error);
                false
            }
        };
        batch_bytes = batch_bytes.saturating_add(member.entry.size.unwrap_or(0));
        batch.push(member);
        if is_deferred && batch_bytes < BATCH_BYTES && batch.len() < BATCH_MEMBERS {
            continue;
        }
        pool.submit(std::mem::take(&mut batch));
        batch_bytes = 0;
        // A result that is known already is shown before reading on, since an error may stop the pass.
        while let Some(checked) = if is_deferred { pool.next_ready() } else { pool.wait() } {
            show_results(pass, &checked, listing);
        }
    }
    pool.submit(batch);
    while let Some(checked) = pool.wait() {
        show_results(pass, &checked, listing);
    }
    if !pass.has_failed() {
        let label = String::from_utf8_lossy(pass.diagnostics.input.label());
        let size = ui::format_size(limits.bytes_counted() - bytes_before);
        pass.diagnostics
            .report
            .summarize(|| format!("{label} is sound: checked {} ({size})", count_string(count)));
    }
}

#[derive(PartialEq, Eq)]
enum CheckProgress {
    Done,
    /// The pool is to read the content.
    Deferred,
}

/// Checks a member now, unless a worker can. In that case this only gets its password, if it needs one.
fn check_or_defer(pass: &mut ArchivePass, member: &mut Member, limits: &Limits) -> io::Result<CheckProgress> {
    limits.count_entry()?;
    if let Some(error) = member.error.take() {
        return Err(error);
    }
    if let Some(content) = member.detached_content() {
        content.check_openable()?;
        return Ok(CheckProgress::Deferred);
    }
    discard(&mut limits.counting_reader(pass.reader.body(member)?), u64::MAX)?;
    Ok(CheckProgress::Done)
}

/// Reads the deferred members of a batch, and stores each one's error in the member.
#[derive(Clone)]
struct BatchChecker {
    decoder: ContentDecoder,
    limits: Arc<Limits>,
}

impl Worker for BatchChecker {
    type Job = Vec<Member>;
    type Output = Vec<Member>;

    fn run(&mut self, mut members: Vec<Member>) -> Vec<Member> {
        for member in &mut members {
            if member.error.is_none()
                && let Some(content) = member.detached_content()
            {
                let read_to_end = |body| discard(&mut self.limits.counting_reader(body), u64::MAX);
                member.error = self.decoder.open(&content).and_then(read_to_end).err();
            }
        }
        members
    }
}

fn show_results(pass: &ArchivePass, members: &[Member], listing: &mut dyn Listing) {
    for member in members {
        let action = match &member.error {
            Some(error) => Action::Failed(Diagnostic::of(error)),
            None => Action::Read,
        };
        let storage = member.storage();
        pass.diagnostics
            .report
            .print(|out| listing.row(out, &Row::new(&member.entry, storage.as_ref(), action)));
        if let Some(error) = &member.error {
            pass.diagnostics.report_error(Some(&member.entry.name), error);
        }
    }
}

/// `zip -T`: tests an archive that another job has written, before it replaces the old one.
pub struct IntegrityCheck {
    pub read_options: ReadOptions,
    /// Makes the listing that shows each entry as it is checked.
    pub listing: fn() -> Box<dyn Listing>,
}

impl DraftCheck for IntegrityCheck {
    fn passes(&self, input: ArchiveInput, report: &Report) -> bool {
        let sources = ReadRequest::new(vec![input], self.read_options.clone(), Selection::default());
        run(sources, &mut *(self.listing)(), report)
    }
}
