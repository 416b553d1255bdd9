//! `tar --to-command`: pipes each regular file to a command, which learns of the file from its environment.

use std::ffi::OsString;
use std::io::{self, BufRead, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use crate::archive::Member;
use crate::disk::program::{self, Environment};
use crate::disk::system::OsStringExt;
use crate::entry::sparse::HoleFillingReader;
use crate::entry::{Entry, Kind, Timestamp};
use crate::pipeline::hooks::HookContext;
use crate::pipeline::reading::{PassPurpose, ReadRequest};
use crate::pipeline::transform::NameTransform;
use crate::stream::for_each_buffer;
use crate::tar;
use crate::ui::listing::{Action, Listing, Row};
use crate::ui::{Diagnostic, Report};

/// The command, and what it is told.
pub struct Request<'a> {
    pub command: OsString,
    /// Whether an exit status other than 0 is no error.
    pub ignores_status: bool,
    pub name_transform: NameTransform,
    pub context: &'a HookContext,
}

pub fn run(sources: ReadRequest, request: &Request, listing: &mut dyn Listing, report: &Report) {
    sources.for_each(PassPurpose::Contents, report, listing, |pass, _, selection, listing| {
        while let Some((mut member, _)) = pass.next_selected(selection) {
            let Some(entry) = request.name_transform.apply(&member.entry, report) else { continue };
            let row = Row::of_member(&member, Action::Read).renamed_to(&entry);
            report.print(|out| listing.row(out, &row));
            if entry.kind != Kind::File {
                continue;
            }
            let mut environment = request.context.environment();
            environment.extend(describe(&entry, &member));
            // The command writes to the same standard output as the listing.
            report.flush();
            let run = |entry: &Entry, body: &mut dyn BufRead| feed(request, environment, entry, body);
            if let Some((process_id, status)) = pass.read(&mut member, run) {
                report_status(request, process_id, status, report);
            }
        }
    });
}

/// The variables that describe one file (GNU tar manual, "Writing to an External Program").
fn describe(entry: &Entry, member: &Member) -> Environment {
    let text =
        |bytes: &[u8]| OsString::from_vec(bytes.split(|&byte| byte == 0).next().unwrap_or_default().to_vec());
    let time = |time: Option<Timestamp>| tar::format_time(time.unwrap_or_else(Timestamp::now)).into();
    let details = member.tar_details().copied().unwrap_or_default();
    let owner = &entry.owner;
    vec![
        ("TAR_FORMAT", HookContext::format_name(details.dialect).into()),
        ("TAR_FILETYPE", "f".into()),
        ("TAR_FILENAME", text(&entry.name)),
        ("TAR_REALNAME", text(&member.entry.name)),
        ("TAR_MODE", format!("0{:o}", entry.mode_or_default()).into()),
        ("TAR_SIZE", entry.size.unwrap_or(0).to_string().into()),
        ("TAR_UID", owner.uid.unwrap_or(0).to_string().into()),
        ("TAR_GID", owner.gid.unwrap_or(0).to_string().into()),
        ("TAR_UNAME", text(owner.user.as_deref().unwrap_or_default())),
        ("TAR_GNAME", text(owner.group.as_deref().unwrap_or_default())),
        ("TAR_MTIME", time(entry.modified)),
        ("TAR_ATIME", time(details.accessed)),
        ("TAR_CTIME", time(details.changed)),
    ]
}

/// Runs the command on one file's content. Returns its process ID and how it ended.
fn feed(
    request: &Request,
    environment: Environment,
    entry: &Entry,
    body: &mut dyn BufRead,
) -> io::Result<(u32, ExitStatus)> {
    let (mut child, mut input) = program::start_hook_with_input(&request.command, environment)?;
    let copied = for_each_buffer(&mut HoleFillingReader::new(entry, body), |piece| input.write_all(piece));
    drop(input);
    let status = child.wait()?;
    match copied {
        // A command such as `head` need not read all of its input.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
        _ => Ok((child.id(), status)),
    }
}

fn report_status(request: &Request, process_id: u32, status: ExitStatus, report: &Report) {
    let process = process_id.to_string();
    if let Some(signal) = status.signal() {
        // GNU tar only warns, though the file has not been dealt with.
        let diagnostic = if request.ignores_status { Diagnostic::Notice } else { Diagnostic::Error };
        report.emit(diagnostic, &[process.as_bytes()], format_args!("Child terminated on signal {signal}"));
    } else if let Some(code @ 1..) = status.code()
        && !request.ignores_status
    {
        report.emit(Diagnostic::Error, &[process.as_bytes()], format_args!("Child returned status {code}"));
    }
}
