//! Builds and runs the requests of the verbs that write an archive: `c`, `add`, `rm` and `convert`.

use anyhow::Context;

use super::options::{
    NewArchiveOptions, PatternOptions, WriterOptions, encryption_password, keep_exact_metadata,
};
use super::verbs::{AddArgs, ConvertArgs, CreateArgs, RemoveArgs};
use crate::archive::Format;
use crate::commands::create::{self, IfEmpty};
use crate::commands::{convert, edit};
use crate::disk::input::{self, InputKind};
use crate::disk::walk;
use crate::pipeline::adding::InputFiles;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::ArchiveInput;
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::UnsafePathPolicy;
use crate::ui::Report;

pub fn create(args: CreateArgs, report: &Report) -> anyhow::Result<()> {
    let format = args.new_archive.format(&args.archive)?;
    let password = encryption_password(args.password.read()?, format, args.writer.encrypt)?;
    let mut write_options = args.writer.write_options(args.archive, format, password, &args.common)?;
    args.new_archive.apply(&mut write_options)?;
    args.source.apply(&mut write_options);
    let files = args.source.files(&args.paths, &args.patterns, &write_options, report)?;
    create::run(&create_request(files), &write_options, &mut *args.common.verbose_listing(), report);
    Ok(())
}

fn create_request(files: InputFiles) -> create::CreateRequest {
    create::CreateRequest { files, if_empty: IfEmpty::WriteUnlessFailed, is_strict: true, file_removal: None }
}

pub fn add(args: AddArgs, report: &Report) -> anyhow::Result<()> {
    let input = ArchiveInput::new(&args.archive);
    let read_options = args.encoding.read_options(&args.common);
    let presence = input::kind_of(&args.archive).with_context(|| args.archive.display().to_string())?;
    let is_new = presence == InputKind::Missing;
    let format = if is_new {
        NewArchiveOptions::default().format(&args.archive)?
    } else {
        // When it returns `None`, `editable_format` has already reported why the archive cannot be edited.
        let Some(format) = edit::editable_format(&input, &read_options, report) else { return Ok(()) };
        format
    };

    let password = encryption_password(args.password.read()?, format, args.writer.encrypt)?;
    let mut write_options = args.writer.write_options(args.archive, format, password, &args.common)?;
    write_options.overwrite = !is_new;
    args.source.apply(&mut write_options);
    let files = args.source.files(&args.paths, &args.patterns, &write_options, report)?;
    let listing = &mut *args.common.verbose_listing();
    if is_new {
        create::run(&create_request(files), &write_options, listing, report);
    } else {
        let request = edit::EditRequest { is_strict: true, ..edit::EditRequest::new(files) };
        edit::run(&request, &input, &read_options, &write_options, listing, report);
    }
    Ok(())
}

pub fn remove(args: RemoveArgs, report: &Report) -> anyhow::Result<()> {
    let input = ArchiveInput::new(&args.archive);
    let read_options = args.encoding.read_options(&args.common);
    // When it returns `None`, `editable_format` has already reported why the archive cannot be edited.
    let Some(format) = edit::editable_format(&input, &read_options, report) else { return Ok(()) };

    let writer = WriterOptions { level: args.level, ..WriterOptions::default() };
    let mut write_options = writer.write_options(args.archive, format, None, &args.common)?;
    write_options.overwrite = true;
    let patterns = PatternOptions { only: args.only, exclude: args.exclude };
    let no_files = InputFiles::new(Vec::new(), walk::WalkOptions::default(), Selection::default());
    let request = edit::EditRequest {
        members_to_remove: patterns.selection_with_members(&args.members)?,
        is_strict: true,
        ..edit::EditRequest::new(no_files)
    };
    edit::run(&request, &input, &read_options, &write_options, &mut *args.common.verbose_listing(), report);
    Ok(())
}

pub fn convert(args: ConvertArgs, report: &Report) -> anyhow::Result<()> {
    let format = args.new_archive.format(&args.to)?;
    let mut read_options = args.reader.read_options(&args.common)?;

    // One password serves both archives. The one given for the input also encrypts the output, if that is
    // a zip. For any other format it is passed on only with `--encrypt`, which is then refused.
    let encrypt = args.writer.encrypt;
    let given = if format == Format::Zip || encrypt { read_options.password.clone() } else { None };
    let password = encryption_password(given, format, encrypt)?;
    if read_options.password.is_none() {
        read_options.password = password.clone();
    }

    let mut write_options = args.writer.write_options(args.to, format, password, &args.common)?;
    args.new_archive.apply(&mut write_options)?;
    write_options.name_transform.unsafe_paths = UnsafePathPolicy::StripThroughLastDotDot;
    write_options.limits = read_options.limits.clone();
    write_options.name_policy = NamePolicy::LaterWins;
    if !args.writer.reproducible {
        keep_exact_metadata(&mut write_options);
    }
    let selection = args.patterns.selection()?;
    let listing = &mut *args.common.verbose_listing();
    convert::run(&ArchiveInput::new(&args.from), &read_options, &selection, &write_options, listing, report);
    Ok(())
}
