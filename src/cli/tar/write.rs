//! tar's `-c`, `-r`, `-u` and `--delete`.

use anyhow::{Context, bail};

use super::{Line, names};
use crate::archive::{self, Format};
use crate::cli::values;
use crate::commands::create::{self, IfEmpty};
use crate::commands::edit::{self, Replace};
use crate::disk::input::{self, Presence, Snapshot};
use crate::disk::original::Original;
use crate::disk::system::bytes;
use crate::disk::walk::{self, Root};
use crate::disk::{self, Accounts};
use crate::entry::{Principal, Timestamp};
use crate::pipeline::adding::Files;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::{Input, ReadOptions};
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::{MetadataTransform, ModeChange, Outside};
use crate::pipeline::writing::{HardLinks, WriteOptions};
use crate::tar::Dialect;
use crate::ui::listing::Listing;
use crate::ui::{Diagnostic, Report};

impl Line {
    pub(super) fn write(
        &self,
        operation: &str,
        input: Input,
        read_options: &ReadOptions,
        listing: &mut dyn Listing,
        report: &Report,
    ) -> anyhow::Result<()> {
        let by_suffix = Format::from_name(bytes(&input.path)).filter(|format| *format != Format::Zip);
        let format = by_suffix.filter(|_| {
            self.words.switch("auto-compress", &["no-auto-compress"]) == Some(true)
                && read_options.filter.is_none()
        });
        // All that `--delete` writes anew is a hard link that takes over a content, whatever that needs.
        let dialect = self.dialect().map(|named| if operation == "delete" { Dialect::Pax } else { named })?;
        let mut write_options = WriteOptions {
            overwrite: true,
            filter: read_options.filter.clone(),
            name_transform: self.name_transform(Outside::StripPrefix)?,
            metadata_transform: self.metadata_transform(dialect)?,
            names: NamePolicy::Any,
            hard_links: self.hard_links(),
            prints_total: self.words.has("totals"),
            ..WriteOptions::new(
                input.path.clone(),
                format.unwrap_or(Format::Tar(read_options.expected_layer)),
                archive::Settings { dialect, ..archive::Settings::new(read_options.threads) },
            )
        };
        let files = self.files(read_options.threads)?;
        if operation == "create" && files.roots.is_empty() && !self.names.has_list {
            bail!("refusing to create an empty archive");
        } else if operation != "create"
            && (write_options.format != Format::Tar(None) || write_options.filter.is_some())
        {
            bail!("tar cannot change a compressed archive; `arc add` and `arc rm` can");
        } else if let Some(name) = self
            .names
            .all
            .iter()
            .find(|name| !name.directory.as_os_str().is_empty() && !name.directory.is_dir())
        {
            bail!("{}: no such folder", name.directory.display());
        }
        let label = || String::from_utf8_lossy(input.label()).into_owned();
        let presence = if operation == "create" {
            None
        } else {
            Some(input::presence(&input.path).with_context(label)?)
        };
        // An archive that appears meanwhile is another job's.
        write_options.overwrite = presence != Some(Presence::Missing);
        if operation != "delete" && matches!(presence, None | Some(Presence::Missing | Presence::EmptyFile)) {
            let request = create::Request {
                files,
                if_empty: IfEmpty::Write,
                is_strict: false,
                removal: self.removal(),
            };
            create::run(&request, &write_options, listing, report);
        } else {
            let input = if operation == "delete" && input::is_standard_stream(&input.path) {
                Input::of_snapshot(&input.path, Snapshot::of_standard_input().with_context(label)?)
            } else {
                Input::new(&input.path)
            };
            match edit::format_of(&input, read_options, report) {
                Some(Format::Tar(None)) => drop(edit::run(
                    &self.change(operation, files)?,
                    &input,
                    read_options,
                    &write_options,
                    listing,
                    report,
                )),
                Some(_) => bail!("tar cannot change a compressed archive; `arc add` and `arc rm` can"),
                None => {}
            }
        }
        if let Some(flag) = self.names.idle_flag.filter(|_| operation != "delete") {
            bail!("--{flag} has no effect: it acts on the names after it, and there are none");
        }
        Ok(())
    }

    fn removal(&self) -> Option<Diagnostic> {
        self.words.has("remove-files").then_some(Diagnostic::Error)
    }

    fn hard_links(&self) -> HardLinks {
        if self.words.has("hard-dereference") {
            HardLinks::None
        } else if self.names.all.len() > 1 || self.words.has("dereference") {
            HardLinks::AnyRepeat
        } else {
            HardLinks::OtherNames
        }
    }

    fn change(&self, operation: &str, files: Files) -> anyhow::Result<edit::Request> {
        Ok(match operation {
            "delete" => edit::Request {
                removal: self.members()?,
                ..edit::Request::new(Files { roots: Vec::new(), ..files })
            },
            _ => edit::Request {
                replace: if operation == "update" { Replace::IfNewer } else { Replace::Always },
                appends: true,
                file_removal: self.removal(),
                ..edit::Request::new(files)
            },
        })
    }

    fn files(&self, threads: usize) -> anyhow::Result<Files> {
        let root = |name: &names::Name| Root {
            path: name.path(),
            name: name.text.clone(),
            recurse: name.syntax.takes_contents,
        };
        let options = walk::Options {
            threads,
            follow_links: self.words.has("dereference"),
            one_file_system: self.words.has("one-file-system"),
            holes: self.words.has("sparse"),
            extended: self.extended()?,
            ..walk::Options::default()
        };
        let unreadable =
            if self.words.has("ignore-failed-read") { Diagnostic::Warning } else { Diagnostic::Unreadable };
        Ok(Files {
            exclusions_before: self.names.all.iter().map(|name| name.exclusions_before).collect(),
            missing: unreadable,
            unreadable,
            ..Files::new(
                self.names.all.iter().map(root).collect(),
                options,
                Selection::new(Vec::new(), self.names.exclusions())?,
            )
        })
    }

    fn dialect(&self) -> anyhow::Result<Dialect> {
        let named = self.words.value("format", |name| match name {
            "gnu" | "oldgnu" => Ok(Dialect::Gnu),
            "pax" | "posix" => Ok(Dialect::Pax),
            "ustar" => Ok(Dialect::Ustar),
            "v7" => Ok(Dialect::V7),
            _ => bail!("the formats are gnu, oldgnu, pax, posix, ustar and v7"),
        })?;
        // Scripts pass these to stop GNU tar writing what arc never writes.
        let is_met =
            |option: &str| ["delete=atime", "delete=ctime", "exthdr.name=%d/PaxHeaders/%f"].contains(&option);
        for word in self.words.all("pax-option") {
            word.parse(|options| {
                options.split(',').all(is_met).then_some(()).context("arc has no such pax option")
            })?;
        }
        let extended = self.extended()?;
        let needs_pax =
            extended.attributes || extended.acls || self.words.has("posix") || self.words.has("pax-option");
        let is_old = self.words.has("old-archive") || self.words.has("o");
        Ok(named.unwrap_or(if needs_pax {
            Dialect::Pax
        } else if is_old {
            Dialect::V7
        } else {
            Dialect::Gnu
        }))
    }

    fn metadata_transform(&self, dialect: Dialect) -> anyhow::Result<MetadataTransform> {
        let time = self.words.value("mtime", time_or_file)?;
        if time.is_none() && self.words.has("clamp-mtime") {
            bail!("--clamp-mtime needs --mtime");
        }
        self.words.value("sort", |order| {
            if ["name", "none", "inode"].contains(&order) {
                Ok(())
            } else {
                bail!("the orders are name, none and inode")
            }
        })?;
        Ok(MetadataTransform {
            keeps_fractions: dialect == Dialect::Pax,
            time,
            clamps_time: self.words.has("clamp-mtime"),
            user: self.words.value("owner", |text| principal(text, Accounts::uid, Accounts::user_name))?,
            group: self.words.value("group", |text| principal(text, Accounts::gid, Accounts::group_name))?,
            drops_owner_names: self.words.has("numeric-owner"),
            mode: self.words.value("mode", |text| ModeChange::parse(text, disk::umask()))?,
            is_reproducible: false,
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
