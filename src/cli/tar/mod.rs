//! GNU tar's command line.

mod names;
mod table;

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, bail};

use self::names::Names;
use self::table::{FLAGS, OTHER_WARNINGS};
use super::flags::{self, Word};
use super::{default_threads, values, with_report};
use crate::archive::{self, Container, Format, Layer};
use crate::commands::adjusting::{Adjusting, ModeChange};
use crate::commands::create::{self, Files, IfEmpty};
use crate::commands::edit::{self, Outcome, Replace};
use crate::commands::extract::{self, Existing};
use crate::commands::reading::{Input, Reading, Sources};
use crate::commands::renaming::{Outside, Renaming};
use crate::commands::selection::Selection;
use crate::commands::substitution::Substitution;
use crate::commands::writing::Writing;
use crate::commands::{bytes, cat, compare, convert, list, path};
use crate::disk::extract::{Owners, Restore, Settings};
use crate::disk::original::Original;
use crate::disk::walk::{self, Root, Wanted};
use crate::disk::{self, Accounts, input};
use crate::entry::{Principal, Timestamp, trim_slashes};
use crate::tar::Dialect;
use crate::ui::listing::{Listing, Silent, TarList};
use crate::ui::{Report, Style, Trouble, Troubles};

/// For flags that cannot be parsed. Any other error is 2.
const USAGE_STATUS: u8 = 64;

const OPERATIONS: [&str; 7] = ["create", "extract", "list", "append", "update", "diff", "delete"];
const COMPRESSORS: [(&str, Layer); 5] = [
    ("gzip", Layer::Gzip),
    ("bzip2", Layer::Bzip2),
    ("xz", Layer::Xz),
    ("zstd", Layer::Zstd),
    ("compress", Layer::Compress),
];

const EXAMPLES: &str = "\
Examples:
  arc tar czf src.tar.gz src      Create
  arc tar tvf src.tar.gz          List
  arc tar xf src.tar.gz -C /opt   Extract";

pub fn command() -> clap::Command {
    flags::command("tar", "NAME", FLAGS).about("GNU tar's flags").before_help(EXAMPLES)
}

/// In `tar xzf a.tgz` the letters have no dash, and take their values from the words after them.
fn with_dashes(args: Vec<OsString>) -> Vec<OsString> {
    let mut rest = args.into_iter().peekable();
    let mut expanded = flags::from_environment("TAR_OPTIONS");
    let letters = rest.next_if(|first| !first.as_bytes().starts_with(b"-")).unwrap_or_default();
    for letter in letters.to_string_lossy().chars() {
        expanded.push(format!("-{letter}").into());
        if FLAGS.iter().any(|flag| flag.0.starts_with(letter) && !flag.2.is_empty()) {
            expanded.extend(rest.next());
        }
    }
    expanded.into_iter().chain(rest).collect()
}

pub fn run(args: Vec<OsString>) -> u8 {
    let words = match flags::parse(command(), FLAGS, with_dashes(args)) {
        Ok(words) => words,
        Err(error) => return flags::refuse("tar", error, USAGE_STATUS),
    };
    let mut line = Line { words, names: Names::default() };
    let style = Style { has_progress: !line.has("no-progress"), ..Style::classic("tar") };
    let muted = line.muted();
    let troubles = with_report(Style { muted: *muted.as_ref().unwrap_or(&style.muted), ..style }, |report| {
        muted.and_then(|_| line.run(report))
    });
    let has_changed = troubles.has(Trouble::Changed) || troubles.has(Trouble::Vanished);
    if troubles.has_error() {
        2
    } else {
        u8::from(troubles.has(Trouble::Differs) || has_changed && !line.has("ignore-failed-read"))
    }
}

struct Line {
    words: Vec<Word>,
    names: Names,
}

impl Line {
    fn all<'a>(&'a self, id: &'a str) -> impl DoubleEndedIterator<Item = &'a Word> {
        self.words.iter().filter(move |word| word.id == id)
    }

    fn has(&self, id: &str) -> bool {
        self.all(id).next().is_some()
    }

    fn value<T>(&self, id: &str, parse: impl FnOnce(&str) -> anyhow::Result<T>) -> anyhow::Result<Option<T>> {
        self.all(id).next_back().map(|word| word.parse(parse)).transpose()
    }

    /// Whether `on` comes after all of `off`; `None` if neither is there.
    fn switch(&self, on: &str, off: &[&str]) -> Option<bool> {
        self.words.iter().rfind(|word| word.id == on || off.contains(&word.id)).map(|word| word.id == on)
    }

    /// The one of `ids` that is there, if any.
    fn one_of(&self, ids: &[&'static str]) -> anyhow::Result<Option<&'static str>> {
        match ids.iter().copied().filter(|id| self.has(id)).collect::<Vec<_>>()[..] {
            [first, second, ..] => bail!("--{first} and --{second} cannot be used together"),
            ref found => Ok(found.first().copied()),
        }
    }

    fn muted(&self) -> anyhow::Result<Troubles> {
        let mut muted = Vec::new();
        for word in self.all("warning") {
            let keyword = word.text()?;
            let kinds: &[Trouble] = match keyword.strip_prefix("no-").unwrap_or(keyword) {
                "all" | "none" => &[Trouble::Changed, Trouble::Vanished, Trouble::Ignored, Trouble::Warning],
                "file-changed" => &[Trouble::Changed],
                "file-removed" => &[Trouble::Vanished],
                "file-ignored" => &[Trouble::Ignored],
                "alone-zero-block" => &[Trouble::Warning],
                other if OTHER_WARNINGS.split_whitespace().any(|known| known == other) => &[],
                _ => bail!("--warning={keyword}: there is no such warning"),
            };
            muted.retain(|kind| !kinds.contains(kind));
            muted.extend(kinds.iter().filter(|_| keyword.starts_with("no")));
        }
        Ok(Troubles::of(&muted))
    }

    fn run(&mut self, report: &Report) -> anyhow::Result<()> {
        let operation =
            self.one_of(&OPERATIONS)?.context("one of -c, -x, -t, -r, -u, -d and --delete is needed")?;
        for word in &self.words {
            self.names.take(word)?;
        }
        let mut archives: Vec<PathBuf> = self.all("file").map(Word::path).collect();
        let is_reading = matches!(operation, "extract" | "list" | "diff");
        if archives.len() > 1 && !self.has("multi-volume") {
            bail!("several archives need -M");
        } else if self.has("multi-volume") && !is_reading {
            bail!("--multi-volume: arc reads sets of volumes, and does not write them");
        }
        let first = if archives.is_empty() {
            std::env::var_os("TAPE").unwrap_or("-".into()).into()
        } else {
            archives.remove(0)
        };
        let input = Input { path: first, volumes: archives };

        let compressor =
            self.one_of(&[&COMPRESSORS.map(|known| known.0)[..], &["use-compress-program"]].concat())?;
        let reading = Reading {
            threads: self.value("threads", values::threads)?.unwrap_or_else(default_threads),
            expected: Some(Container::Tar),
            expected_layer: COMPRESSORS.iter().find(|known| Some(known.0) == compressor).map(|known| known.1),
            filter: self.all("use-compress-program").next_back().map(|word| word.value.clone()),
            ignore_zeros: self.has("ignore-zeros"),
            ..Reading::default()
        };
        let mut listing = self.listing(operation);
        if is_reading {
            self.read(operation, input, reading, &mut *listing, report)
        } else {
            self.write(operation, input, &reading, &mut *listing, report)
        }
    }

    fn listing(&self, operation: &str) -> Box<dyn Listing> {
        let verbosity = self.all("verbose").count() + usize::from(operation == "list");
        let mut list = TarList::default();
        list.is_long = verbosity > 1 || self.has("utc");
        (list.by_number, list.full_time) = (self.has("numeric-owner"), self.has("full-time"));
        list.shows_new_names = self.has("show-transformed-names");
        if self.has("utc") {
            list.zone = jiff::tz::TimeZone::UTC;
        }
        if verbosity == 0 || operation == "delete" { Box::new(Silent) } else { Box::new(list) }
    }

    fn renaming(&self, outside: Outside) -> anyhow::Result<Renaming> {
        let substitutions = self
            .all("transform")
            .map(|word| word.parse(Substitution::parse_all))
            .collect::<anyhow::Result<Vec<_>>>()?;
        let outside = if self.has("absolute-names") { Outside::Keep } else { outside };
        Ok(Renaming { substitutions: substitutions.concat(), outside, ..Renaming::default() })
    }

    fn members(&self) -> anyhow::Result<Selection> {
        Selection::new(
            self.names.all.iter().map(|name| name.pattern.clone()).collect(),
            self.names.exclusions.clone(),
        )
    }

    fn extended(&self) -> anyhow::Result<Wanted> {
        self.value("xattrs-include", |pattern| {
            if ["*", "*.*"].contains(&pattern) { Ok(()) } else { bail!("arc takes all attributes or none") }
        })?;
        let attributes = self.switch("xattrs", &["no-xattrs"]).unwrap_or(self.has("xattrs-include"));
        Ok(Wanted { attributes, acls: self.switch("acls", &["no-acls"]) == Some(true) })
    }

    fn read(
        &self,
        operation: &str,
        input: Input,
        reading: Reading,
        listing: &mut dyn Listing,
        report: &Report,
    ) -> anyhow::Result<()> {
        let strip_components = self.value("strip-components", |count| Ok(count.parse()?))?.unwrap_or(0);
        let renaming = Renaming { strip_components, ..self.renaming(Outside::StripSlash)? };
        let sources = Sources {
            tells_total: self.has("totals"),
            ..Sources::new(vec![input], reading, self.members()?)
        };
        // Each member goes to the folder that was current where it was named.
        let mut folders: Vec<PathBuf> = self.names.all.iter().map(|name| name.folder.clone()).collect();
        folders.extend(folders.is_empty().then(|| self.names.folder.clone()));
        folders.iter_mut().filter(|folder| folder.as_os_str().is_empty()).for_each(|folder| folder.push("."));
        if let Some(folder) = folders.iter().find(|folder| operation != "list" && !folder.is_dir()) {
            bail!("{}: no such folder", folder.display());
        }
        match operation {
            "list" => {
                list::run(sources, self.has("show-transformed-names").then_some(&renaming), listing, report)
            }
            "diff" => compare::run(sources, &folders, &renaming, listing, report),
            _ if self.has("to-stdout") => cat::run(sources, false, listing, report),
            _ => extract::run(sources, &self.extraction(folders, renaming)?, listing, report),
        }
        Ok(())
    }

    fn extraction(&self, folders: Vec<PathBuf>, renaming: Renaming) -> anyhow::Result<extract::Request> {
        let exact_modes =
            self.switch("preserve-permissions", &["no-same-permissions"]).unwrap_or_else(Accounts::is_root);
        let owners =
            match self.switch("same-owner", &["no-same-owner", "o"]).unwrap_or_else(Accounts::is_root) {
                true if self.has("numeric-owner") => Owners::ByNumber,
                true => Owners::ByName,
                false => Owners::Ours,
            };
        let restore = Restore {
            exact_modes,
            special_bits: exact_modes,
            owners,
            devices: true,
            extended: self.extended()?,
            leaves_times: self.has("touch"),
        };
        let existing = match self.one_of(&[
            "keep-old-files",
            "skip-old-files",
            "keep-newer-files",
            "overwrite",
            "unlink-first",
        ])? {
            Some("keep-old-files") => Existing::Fail,
            Some("skip-old-files") => Existing::Skip,
            _ => Existing::Replace,
        };
        let keeps_newer = self.has("keep-newer-files");
        let settings = Settings {
            restore,
            asks_about_own: existing != Existing::Replace || keeps_newer,
            updates_folders: existing == Existing::Replace
                && !keeps_newer
                && self.switch("no-overwrite-dir", &["overwrite-dir"]) != Some(true),
            updates_destination: true,
            replaces_folder_links: existing == Existing::Replace
                && !self.has("keep-directory-symlink")
                && !self.has("dereference"),
            is_uncontained: self.has("absolute-names"),
            ..Settings::default()
        };
        Ok(extract::Request { folders, renaming, existing, keeps_newer, rescues_links: false, settings })
    }

    fn dialect(&self) -> anyhow::Result<Dialect> {
        let named = self.value("format", |name| match name {
            "gnu" | "oldgnu" => Ok(Dialect::Gnu),
            "pax" | "posix" => Ok(Dialect::Pax),
            "ustar" => Ok(Dialect::Ustar),
            "v7" => Ok(Dialect::V7),
            _ => bail!("the formats are gnu, oldgnu, pax, posix, ustar and v7"),
        })?;
        // Scripts pass these to stop GNU tar writing what arc never writes.
        let is_met =
            |option: &str| ["delete=atime", "delete=ctime", "exthdr.name=%d/PaxHeaders/%f"].contains(&option);
        for word in self.all("pax-option") {
            word.parse(|options| {
                options.split(',').all(is_met).then_some(()).context("arc has no such pax option")
            })?;
        }
        let extended = self.extended()?;
        let needs_pax = extended.attributes || extended.acls || self.has("posix") || self.has("pax-option");
        let is_old = self.has("old-archive") || self.has("o");
        Ok(named.unwrap_or(if needs_pax {
            Dialect::Pax
        } else if is_old {
            Dialect::V7
        } else {
            Dialect::Gnu
        }))
    }

    fn adjusting(&self, dialect: Dialect) -> anyhow::Result<Adjusting> {
        let time = self.value("mtime", time_or_file)?;
        if time.is_none() && self.has("clamp-mtime") {
            bail!("--clamp-mtime needs --mtime");
        }
        self.value("sort", |order| {
            if ["name", "none", "inode"].contains(&order) {
                Ok(())
            } else {
                bail!("the orders are name, none and inode")
            }
        })?;
        Ok(Adjusting {
            keeps_fractions: dialect == Dialect::Pax,
            time,
            clamps_time: self.has("clamp-mtime"),
            user: self.value("owner", |text| principal(text, Accounts::uid, Accounts::user_name))?,
            group: self.value("group", |text| principal(text, Accounts::gid, Accounts::group_name))?,
            drops_owner_names: self.has("numeric-owner"),
            mode: self.value("mode", |text| ModeChange::parse(text, disk::umask()))?,
            is_reproducible: false,
        })
    }

    fn files(&self, threads: usize) -> anyhow::Result<Files> {
        let root = |name: &names::Name| Root {
            path: name.folder.join(path(&trim_slashes(name.pattern.text.clone()))),
            name: trim_slashes(name.pattern.text.clone()),
            recurse: name.pattern.syntax.takes_contents,
        };
        let options = walk::Options {
            threads,
            follow_links: self.has("dereference"),
            one_file_system: self.has("one-file-system"),
            hard_links: !self.has("hard-dereference"),
            links_repeats: self.names.all.len() > 1 || self.has("dereference"),
            holes: self.has("sparse"),
            extended: self.extended()?,
            ..walk::Options::default()
        };
        let unreadable = if self.has("ignore-failed-read") { Trouble::Warning } else { Trouble::Unreadable };
        Ok(Files {
            exclusions_before: self.names.all.iter().map(|name| name.exclusions_before).collect(),
            allows_repeats: true,
            missing: unreadable,
            unreadable,
            ..Files::new(
                self.names.all.iter().map(root).collect(),
                options,
                Selection::new(Vec::new(), self.names.exclusions.clone())?,
            )
        })
    }

    fn write(
        &self,
        operation: &str,
        input: Input,
        reading: &Reading,
        listing: &mut dyn Listing,
        report: &Report,
    ) -> anyhow::Result<()> {
        let by_suffix = Format::from_name(bytes(&input.path)).filter(|format| *format != Format::Zip);
        let format = by_suffix.filter(|_| {
            self.switch("auto-compress", &["no-auto-compress"]) == Some(true) && reading.filter.is_none()
        });
        let dialect = self.dialect()?;
        let writing = Writing {
            overwrite: true,
            filter: reading.filter.clone(),
            renaming: self.renaming(Outside::StripPrefix)?,
            adjusting: self.adjusting(dialect)?,
            tells_total: self.has("totals"),
            ..Writing::new(
                input.path.clone(),
                format.unwrap_or(Format::Tar(reading.expected_layer)),
                archive::Settings { dialect, ..archive::Settings::new(reading.threads) },
            )
        };
        let (files, removes) = (self.files(reading.threads)?, self.has("remove-files"));
        let is_stream = input::is_standard_stream(&input.path);
        if operation == "create" && files.roots.is_empty() && !self.names.has_list {
            bail!("refusing to create an empty archive");
        } else if operation != "create" && (writing.format != Format::Tar(None) || writing.filter.is_some()) {
            bail!("tar cannot change a compressed archive; `arc add` and `arc rm` can");
        } else if let Some(name) =
            self.names.all.iter().find(|name| !name.folder.as_os_str().is_empty() && !name.folder.is_dir())
        {
            bail!("{}: no such folder", name.folder.display());
        }
        let originals = if operation == "delete" && is_stream {
            let kept =
                Selection::new(Vec::new(), self.names.all.iter().map(|name| name.pattern.clone()).collect())?;
            convert::run(&input, reading, kept, &writing, listing, report);
            None
        } else if operation == "create"
            || operation != "delete" && !is_stream && input::is_missing_or_empty(&input.path)
        {
            create::run(
                create::Request { files, if_empty: IfEmpty::Write, removes },
                &writing,
                listing,
                report,
            )
        } else {
            self.change(operation, files, reading, &writing, listing, report)?
        };
        create::remove(&originals.unwrap_or_default(), Trouble::Error, report);
        if let Some(flag) = self.names.idle_flag.filter(|_| operation != "delete") {
            bail!("--{flag} has no effect: it acts on the names after it, and there are none");
        }
        Ok(())
    }

    fn change(
        &self,
        operation: &str,
        files: Files,
        reading: &Reading,
        writing: &Writing,
        listing: &mut dyn Listing,
        report: &Report,
    ) -> anyhow::Result<Option<Vec<Original>>> {
        match edit::format_of(&Input::new(&writing.path), reading, report) {
            Some(Format::Tar(None)) => {}
            Some(_) => bail!("tar cannot change a compressed archive; `arc add` and `arc rm` can"),
            None => return Ok(None),
        }
        let request = match operation {
            "delete" => edit::Request {
                removal: self.members()?,
                ..edit::Request::new(Files { roots: Vec::new(), ..files })
            },
            _ => edit::Request {
                replace: if operation == "update" { Replace::IfNewer } else { Replace::Always },
                appends: true,
                removes_files: self.has("remove-files"),
                ..edit::Request::new(files)
            },
        };
        Ok(match edit::run(request, reading, writing, listing, report) {
            Outcome::Changed(originals) => Some(originals),
            Outcome::Failed | Outcome::Unchanged => None,
        })
    }
}

/// A time, or the name of a file that has it.
fn time_or_file(text: &str) -> anyhow::Result<Timestamp> {
    if text.starts_with(['/', '.']) {
        Ok(Original::open(text.as_ref(), true, false)?.1.modified())
    } else {
        values::time(text)
    }
}

/// `NAME`, `ID`, `+ID` or `NAME:ID`. The half that is not given is looked up.
fn principal(
    text: &str,
    id_of: fn(&mut Accounts, &[u8]) -> Option<u32>,
    name_of: fn(&mut Accounts, u32) -> Option<Vec<u8>>,
) -> anyhow::Result<Principal> {
    let mut accounts = Accounts::default();
    let (name, id) = match (text.split_once(':'), text.parse().ok()) {
        (Some((name, id)), _) => (name, Some(id.parse().context("what follows the colon is not a number")?)),
        (None, Some(id)) => ("", Some(id)),
        (None, None) => (text, id_of(&mut accounts, text.as_bytes())),
    };
    Ok(Principal {
        name: if name.is_empty() { id.and_then(|id| name_of(&mut accounts, id)) } else { Some(name.into()) },
        id,
    })
}
