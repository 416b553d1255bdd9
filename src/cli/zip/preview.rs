//! The flags that need the whole plan before anything is written. arc otherwise packs files as it finds them.

use std::collections::HashSet;

use super::args::{ShowFiles, ZipOperation};
use super::console::print;
use super::failure::{Failure, FailureKind};
use super::job::ZipJob;
use super::selection;
use super::values::UnicodeMode;
use super::wording::{self, Silence};
use crate::commands::edit::{self, EditRequest, PlannedEntry, RepeatedName};
use crate::disk::system::path_to_bytes;
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::writing::WriteOptions;
use crate::ui::escape::for_terminal;
use crate::ui::listing::{Action, Painter, ZipListing, content_size};
use crate::ui::{self, ColorMode, Report, ReportStyle};

/// Fails before anything is written if `-MM` misses a name, `-U` or `-o` has no entry, or `-j` or `-k` gives
/// two files one name. Tells `listing` how much work there is, for `-db` and `-dc`.
pub fn check(
    job: &ZipJob,
    request: &EditRequest,
    input: Option<&ArchiveInput>,
    write_options: &WriteOptions,
    listing: &mut ZipListing,
) -> Result<(), Failure> {
    let args = job.args;
    let is_copy = job.operation == ZipOperation::Copy;
    let needs_entries = input.is_none() && args.latest_time && job.include.is_empty();
    if !(args.must_match
        || is_copy
        || needs_entries
        || args.junk_paths
        || args.dos_names
        || args.display.bytes
        || args.display.counts)
    {
        return Ok(());
    }
    // The job itself meets the same problems, and reports them.
    let Some(preview) = edit::preview(request, input, &job.read_options, write_options, &silent_report())
    else {
        return Ok(());
    };
    let work: Vec<&PlannedEntry> = preview.entries.iter().filter(|planned| is_work(job, planned)).collect();
    let mut unmatched = unmatched_names(request);
    unmatched.retain(|name| wording::is_missed(args, name));
    let failure = if let Some(name) = unmatched.first().copied().filter(|_| args.must_match) {
        unmatched.truncate(1);
        Some(Failure::not_found(name))
    } else if needs_entries && work.is_empty() && job.operation == ZipOperation::Add {
        Some(Failure::of_file(FailureKind::MissingOrEmpty, job.archive_name()))
    } else if is_copy && work.is_empty() {
        wording::nothing_to_do(args, job.archive_name())
    } else {
        preview.repeated_name.as_ref().map(|repeated| repeated_name(job, repeated))
    };
    if let Some(failure) = failure {
        for name in unmatched {
            print(job.report, &wording::unmatched(job.console, args, name));
        }
        return Err(failure);
    }
    listing.expect(work.iter().map(|planned| (&planned.entry, planned.stored_size, planned.action)));
    Ok(())
}

fn silent_report() -> Report {
    Report::new(ReportStyle::classic("zip").quiet(), Some(Box::new(Silence)))
}

/// Under `-v`, names each file that has an entry in the archive `input`, and that a pattern leaves out.
pub fn report_exclusions(
    job: &ZipJob,
    input: &ArchiveInput,
    write_options: &WriteOptions,
) -> Result<(), Failure> {
    let has_patterns = !job.include.is_empty() || !job.exclude.is_empty() || job.args.recurse_patterns;
    if !job.args.verbose || !has_patterns || job.operation == ZipOperation::Copy {
        return Ok(());
    }
    let names = |request: &EditRequest, input| {
        let preview = edit::preview(request, input, &job.read_options, write_options, &silent_report());
        preview.into_iter().flat_map(|preview| preview.entries).map(|planned| planned.entry.listed_name())
    };
    let mut request = selection::named_files(job, /* is_filtered */ true)?;
    let included: HashSet<_> = names(&request, None).collect();
    request.files.roots.clear();
    let archived: HashSet<_> = names(&request, Some(input)).collect();
    for name in names(&selection::named_files(job, /* is_filtered */ false)?, None) {
        if archived.contains(&name) && !included.contains(&name) {
            print(job.report, &format!("excluding {}\n", for_terminal(&name)));
        }
    }
    Ok(())
}

/// The names that are not on the disk, and have matched no entry so far.
pub fn unmatched_names(request: &EditRequest) -> Vec<&[u8]> {
    let selections = request.members_to_refresh.iter().chain([&request.members_to_remove]);
    selections.flat_map(|selection| selection.unmatched_includes()).collect()
}

/// Whether the operation acts on `planned`, rather than passing it by.
fn is_work(job: &ZipJob, planned: &PlannedEntry) -> bool {
    match job.operation {
        ZipOperation::Delete => planned.action == Action::Removed,
        ZipOperation::Copy => planned.action == Action::Read,
        _ => planned.action == Action::Added || (job.args.file_sync && planned.action == Action::Skipped),
    }
}

fn repeated_name(job: &ZipJob, repeated: &RepeatedName) -> Failure {
    let mut paths = repeated.paths.each_ref().map(|path| for_terminal(path_to_bytes(path)));
    paths.sort();
    let [first, second] = paths;
    let indent = " ".repeat(21);
    let mut warning = format!(
        "  first full name: {first}\n{indent} second full name: {second}\n\
         {indent}name in zip file repeated: {}",
        for_terminal(&repeated.stored_name)
    );
    if job.args.junk_paths {
        warning += &format!("\n{indent}this may be a result of using -j");
    }
    Failure::usage("cannot repeat names in zip file").after_warning(warning)
}

/// `-sf`, `-su` and `-sU`: lists the entries that the job would act on or, without names, all that there are.
pub fn show(
    job: &ZipJob,
    style: ShowFiles,
    input: Option<&ArchiveInput>,
    write_options: &WriteOptions,
) -> Result<(), Failure> {
    let mut request = selection::request(job)?;
    let lists_archive = job.names.is_empty();
    if lists_archive {
        request = EditRequest::new(request.files);
        request.files.roots.clear();
    }
    let Some(preview) = edit::preview(&request, input, &job.read_options, write_options, job.report) else {
        return Ok(());
    };
    if let Some(repeated) = &preview.repeated_name {
        return Err(repeated_name(job, repeated));
    }
    let title = match job.operation {
        _ if lists_archive => "Archive contains",
        ZipOperation::Add | ZipOperation::Update => "Would Add/Update",
        ZipOperation::Freshen => "Would Freshen",
        ZipOperation::Delete => "Would Delete",
        ZipOperation::Copy => "Would Copy",
    };
    let emit = |lines: &[u8]| {
        job.console.log.write(lines);
        if style.is_on_screen && !job.args.quiet {
            job.report.print(|out| out.extend(lines));
        }
    };
    emit(format!("{title}:\n").as_bytes());
    let painter = Painter::new(ColorMode::Never);
    let escapes = style.shows_escaped_names && (job.unicode == UnicodeMode::Escape || !ui::is_utf8_locale());
    let (mut count, mut bytes) = (0u64, 0u64);
    for PlannedEntry { entry, .. } in
        preview.entries.iter().filter(|planned| lists_archive || is_work(job, planned))
    {
        let name = entry.listed_name();
        let escaped = if escapes { escape_unicode(&name) } else { None };
        let shown = escaped.as_ref().filter(|_| !style.shows_plain_names).unwrap_or(&name);
        emit(&[b"  ", &painter.escaped(shown)[..], b"\n"].concat());
        if let Some(escaped) = escaped.filter(|_| style.shows_plain_names) {
            emit(&[b"     Escaped Unicode:  ", &painter.escaped(&escaped)[..], b"\n"].concat());
        }
        count += 1;
        bytes = bytes.saturating_add(content_size(entry).unwrap_or(0));
    }
    let total = format!("Total {count} entries ({bytes} bytes)\n");
    job.console.log.write(total.as_bytes());
    print(job.report, &total);
    Ok(())
}

/// `name` with `#Uxxxx` or `#Lxxxxxx` for each character beyond ASCII, or `None` if it has none.
fn escape_unicode(name: &[u8]) -> Option<Vec<u8>> {
    let text = str::from_utf8(name).ok().filter(|text| !text.is_ascii())?;
    let escape = |character: char| match u32::from(character) {
        ..0x80 => character.to_string(),
        code @ ..0x1_0000 => format!("#U{code:04x}"),
        code => format!("#L{code:06x}"),
    };
    Some(text.chars().map(escape).collect::<String>().into_bytes())
}
