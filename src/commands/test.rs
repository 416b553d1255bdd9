//! Reads every entry to its end, which checks every checksum. A zip's are read on all threads.

use std::io;
use std::sync::Arc;

use crate::archive::{Detail, Member};
use crate::pipeline::reading::{Input, Pass, Purpose, ReadOptions, Sources};
use crate::pipeline::selection::Selection;
use crate::stream::discard;
use crate::stream::limits::Limits;
use crate::threads::pool::{Pool, Worker};
use crate::ui::listing::{Action, Listing, Row, Silent, count_string};
use crate::ui::{self, Diagnostic, Report, escape};
use crate::zip::Unpacker;

const BATCH_BYTES: u64 = 256 * 1024;
const BATCH_ENTRIES: usize = 64;

#[derive(Clone)]
struct Checker {
    unpacker: Unpacker,
    limits: Arc<Limits>,
}

impl Worker for Checker {
    type Job = Vec<Member>;
    type Output = Vec<Member>;

    fn run(&mut self, mut members: Vec<Member>) -> Vec<Member> {
        for member in &mut members {
            if let (Detail::Zip(packed), None) = (&member.detail, &member.fault) {
                let read = |contents| discard(&mut self.limits.counting(contents), u64::MAX);
                member.fault = self.unpacker.open(packed).and_then(read).err();
            }
        }
        members
    }
}

/// The check of an archive that a job has written, or would have.
#[derive(Clone)]
pub struct Check {
    pub read_options: ReadOptions,
    /// Print the result, in zip's words.
    pub is_announced: bool,
}

impl Check {
    pub fn passes(&self, input: Input, report: &Report) -> bool {
        let name = escape::text(input.label());
        let is_sound = run(
            Sources::new(vec![input], self.read_options.clone(), Selection::default()),
            &mut Silent,
            report,
        );
        if self.is_announced {
            let line = format!("test of {name} {}\n", if is_sound { "OK" } else { "FAILED" });
            report.print(|out| out.extend(line.bytes()));
        }
        if !is_sound {
            report.note(Diagnostic::FailedTest);
        }
        is_sound
    }
}

/// Returns whether every archive is sound.
pub fn run(sources: Sources, listing: &mut dyn Listing, report: &Report) -> bool {
    sources.for_each(Purpose::Contents, report, listing, |pass, read_options, selection, listing| {
        let mut pool = Pool::new(
            read_options.threads,
            Checker { unpacker: Unpacker::default(), limits: read_options.limits.clone() },
        );
        let (mut batch, mut batch_bytes, mut count, before) =
            (Vec::new(), 0u64, 0, read_options.limits.bytes());
        while let Some((mut member, _)) = pass.next_chosen(selection) {
            count += 1;
            if let Err(fault) = read_options
                .limits
                .count_entry()
                .and_then(|()| begin_check(pass, &mut member, &read_options.limits))
            {
                member.fault = Some(fault);
            }
            batch_bytes = batch_bytes.saturating_add(member.entry.size.unwrap_or(0));
            let is_urgent = member.fault.is_some() || member.zip_header().is_none();
            batch.push(member);
            if is_urgent || batch_bytes >= BATCH_BYTES || batch.len() >= BATCH_ENTRIES {
                pool.submit(std::mem::take(&mut batch));
                batch_bytes = 0;
                let next = if is_urgent { Pool::wait } else { Pool::due };
                std::iter::from_fn(|| next(&mut pool))
                    .flatten()
                    .for_each(|member| emit(pass, &member, listing));
            }
        }
        pool.submit(batch);
        std::iter::from_fn(|| pool.wait()).flatten().for_each(|member| emit(pass, &member, listing));
        if !pass.has_failed() {
            let (label, size) = (
                String::from_utf8_lossy(pass.diagnostics.input.label()),
                read_options.limits.bytes() - before,
            );
            report.summarize(|| {
                format!("{label} is sound: checked {} ({})", count_string(count), ui::size(size))
            });
        }
    })
}

/// Checks what comes from a stream, and gets the password for what the pool will check.
fn begin_check(pass: &mut Pass, member: &mut Member, limits: &Limits) -> io::Result<()> {
    member.fault.take().map_or(Ok(()), Err)?;
    match &member.detail {
        Detail::Zip(packed) => Ok(packed.prepare()?),
        detail => discard(&mut limits.counting(pass.reader.body(detail)?), u64::MAX).map(drop),
    }
}

fn emit(pass: &Pass, member: &Member, listing: &mut dyn Listing) {
    let action = member.fault.as_ref().map_or(Action::Read, |fault| Action::Failed(Diagnostic::of(fault)));
    pass.diagnostics
        .report
        .print(|out| listing.row(out, &Row::new(&member.entry, member.zip_header(), action)));
    member.fault.iter().for_each(|fault| pass.diagnostics.fail(Some(&member.entry.name), fault));
}
