//! `tar -d`: checks each entry against the file on disk that has its name.
//!
//! Unlike [`super::diff`], it ignores files that the archive lacks, and it compares modes, owners and times.

use std::io;
use std::mem::discriminant;
use std::path::{Path, PathBuf};

use crate::archive::Member;
use crate::disk::original::Original;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::disk::walk::{FileOpener, SkipReason, WalkOptions, WalkedFile};
use crate::entry::dumpdir::Dumpdir;
use crate::entry::{Entry, Kind, Timestamp};
use crate::pipeline::digest::ContentDigest;
use crate::pipeline::reading::{ArchiveInput, ArchivePass, PassPurpose, ReadOptions, ReadRequest};
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::NameTransform;
use crate::pipeline::writing::DraftCheck;
use crate::ui::listing::{Action, Listing, Row, TarListing};
use crate::ui::message::strerror;
use crate::ui::{Diagnostic, Quoting, Report};

/// What the entries are compared with.
#[derive(Clone)]
pub struct Request {
    /// The `-C` directory of each pattern of the selection, or a single one if it has none.
    pub directories: Vec<PathBuf>,
    pub name_transform: NameTransform,
    /// How files are read, such as whether symlinks are followed.
    pub walk_options: WalkOptions,
    /// Whether owners are compared by their numbers alone.
    pub numeric_owner: bool,
    pub quoting: Quoting,
}

/// Returns whether every entry was compared, and none differs.
pub fn run(sources: ReadRequest, request: &Request, listing: &mut dyn Listing, report: &Report) -> bool {
    let options = WalkOptions { detect_holes: true, ..request.walk_options.clone() };
    let opener = FileOpener::new(options, report.progress.meter.clone());
    let mut comparer = Comparer { request, opener, report, is_all_same: true };
    let is_whole = sources.for_each(PassPurpose::Contents, report, listing, |pass, _, selection, listing| {
        while let Some((mut member, pattern)) = pass.next_selected(selection) {
            let Some(entry) = request.name_transform.apply(&member.entry, report) else { continue };
            let entry = entry.into_owned();
            report.print(|out| listing.row(out, &Row::of_member(&member, Action::Read).renamed_to(&entry)));
            comparer.compare(&entry, &request.directories[pattern], pass, &mut member);
        }
    });
    is_whole && comparer.is_all_same
}

struct Comparer<'a> {
    request: &'a Request,
    opener: FileOpener,
    report: &'a Report,
    is_all_same: bool,
}

impl Comparer<'_> {
    fn compare(&mut self, entry: &Entry, directory: &Path, pass: &mut ArchivePass, member: &mut Member) {
        let Some(file) = self.open(directory, &entry.name, &entry.kind) else { return };
        if let Kind::HardLink(target) = &entry.kind {
            let target_file = self.open(directory, target, &entry.kind);
            if target_file.is_some_and(|target_file| target_file.original.id() != file.original.id()) {
                let target = self.request.quoting.quote_colon(target);
                self.print_difference(entry, &[&b"Not linked to "[..], &target].concat());
            }
            return;
        }
        let mut differences = metadata_differences(entry, &file.entry, self.request.numeric_owner);
        if let Some(dumpdir) = entry.dumpdir.as_ref().filter(|_| file.entry.is_directory()) {
            differences.extend(self.dumpdir_difference(dumpdir, &file.original));
        }
        for difference in differences {
            self.print_difference(entry, difference.as_bytes());
        }
        if entry.kind == Kind::File
            && file.entry.kind == Kind::File
            && let Some(difference) = self.content_difference(entry, file, pass, member)
        {
            self.print_difference(entry, difference.as_bytes());
        }
    }

    fn print_difference(&mut self, entry: &Entry, difference: &[u8]) {
        self.is_all_same = false;
        self.report.record(Diagnostic::Differs);
        let name = self.request.quoting.quote_colon(&entry.name);
        self.report.print(|out| out.extend([&name[..], b": ", difference, b"\n"].concat()));
    }

    /// Opens the file called `name` in `directory`, for an entry of `kind`. Reports a failure.
    fn open(&mut self, directory: &Path, name: &[u8], kind: &Kind) -> Option<WalkedFile> {
        let skipped = match self.opener.open(directory.join(bytes_to_path(name)), name.to_vec()) {
            Ok(file) => return Some(file),
            Err(skipped) => skipped,
        };
        self.is_all_same = false;
        let SkipReason::Unreadable(error) = &skipped.reason else {
            self.print_difference(&Entry { name: skipped.name, ..Entry::default() }, b"File type differs");
            return None;
        };
        let call = match kind {
            Kind::Symlink(_) => "readlink",
            _ if skipped.has_failed_stat => "stat",
            _ => "open",
        };
        let (diagnostic, label) = match error.kind() {
            io::ErrorKind::NotFound => (Diagnostic::Differs, "Warning: "),
            _ => (Diagnostic::Unreadable, ""),
        };
        self.report.emit(diagnostic, &[name], format_args!("{label}Cannot {call}: {}", strerror(error)));
        None
    }

    fn dumpdir_difference(&mut self, dumpdir: &Dumpdir, directory: &Original) -> Option<&'static str> {
        let children = directory.children().inspect_err(|error| self.fail(&directory.path, error)).ok()?;
        let mut stored: Vec<&Path> = dumpdir.children.iter().map(|(_, name)| bytes_to_path(name)).collect();
        stored.sort_unstable();
        let on_disk = children.iter().map(|path| Path::new(path.file_name().unwrap_or_default()));
        if on_disk.eq(stored) { None } else { Some("Contents differ") }
    }

    /// A content that cannot be read is reported as an error, and not as a difference.
    fn content_difference(
        &mut self,
        entry: &Entry,
        file: WalkedFile,
        pass: &mut ArchivePass,
        member: &mut Member,
    ) -> Option<&'static str> {
        if entry.size != file.entry.size {
            return Some("Size differs");
        }
        let in_archive = pass.read(member, ContentDigest::of_entry)?;
        let path = file.original.path.clone();
        match ContentDigest::of_disk_file(file) {
            Ok(on_disk) if on_disk == in_archive => None,
            Ok(_) => Some("Contents differ"),
            // The file has shrunk since it was opened.
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Some("Size differs"),
            Err(error) => {
                self.fail(&path, &error);
                None
            }
        }
    }

    fn fail(&mut self, path: &Path, error: &io::Error) {
        self.is_all_same = false;
        self.report.error(&[path_to_bytes(path)], error);
    }
}

/// How the file `on_disk` differs from the archive's `entry`, in GNU tar's words and order.
fn metadata_differences(entry: &Entry, on_disk: &Entry, numeric_owner: bool) -> Vec<&'static str> {
    if discriminant(&entry.kind) != discriminant(&on_disk.kind) {
        return vec!["File type differs"];
    }
    let mut differences = Vec::new();
    let is_symlink = matches!(entry.kind, Kind::Symlink(_));
    if entry.kind != on_disk.kind {
        differences.push(if is_symlink { "Symlink differs" } else { "Device number differs" });
    }
    if !is_symlink && entry.mode != on_disk.mode {
        differences.push("Mode differs");
    }
    if entry.kind != Kind::File {
        return differences;
    }
    // An owner matches by number or by name, since one name has different numbers on different machines.
    let is_same_name =
        |stored: &Option<Vec<u8>>, actual| !numeric_owner && stored.is_some() && stored == actual;
    if entry.owner.uid != on_disk.owner.uid && !is_same_name(&entry.owner.user, &on_disk.owner.user) {
        differences.push("Uid differs");
    }
    if entry.owner.gid != on_disk.owner.gid && !is_same_name(&entry.owner.group, &on_disk.owner.group) {
        differences.push("Gid differs");
    }
    if !is_same_time(entry.modified.unwrap_or_default(), on_disk.modified.unwrap_or_default()) {
        differences.push("Mod time differs");
    }
    differences
}

/// Most tar formats store whole seconds, so fractions are compared only if the stored time has one.
fn is_same_time(stored: Timestamp, actual: Timestamp) -> bool {
    if stored.nanoseconds == 0 { stored.seconds == actual.seconds } else { stored == actual }
}

/// `tar -W`: compares an archive that has just been written with the files that it was made from.
pub struct Verification {
    pub request: Request,
    pub read_options: ReadOptions,
    pub listing: TarListing,
    /// Whether a difference discards the archive. It must if the files are to be removed.
    pub is_decisive: bool,
}

impl DraftCheck for Verification {
    fn passes(&self, archive: ArchiveInput, report: &Report) -> bool {
        let sources = ReadRequest::new(vec![archive], self.read_options.clone(), Selection::default());
        let is_same = run(sources, &self.request, &mut self.listing.clone(), report);
        if !is_same && self.is_decisive {
            report.emit(
                Diagnostic::Error,
                &[],
                "the archive differs from its files, so it is discarded and they are kept",
            );
        }
        is_same || !self.is_decisive
    }
}
