//! arc's own verbs. [`verbs`] defines them, [`options`] the flags that they share, and this file
//! turns each into its job.

mod hints;
mod man;
mod options;
mod verbs;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::{CommandFactory, FromArgMatches};

use self::hints::{looks_like_file, suggest_verb};
use self::man::write_man;
use self::options::{Choose, Common, Read};
pub use self::verbs::HELP_TEMPLATE;
use self::verbs::{Cli, Verb};
use super::{answer, with_report};
use crate::archive::Format;
use crate::commands::create::{self, IfEmpty};
use crate::commands::extract::{self, Existing, Severity};
use crate::commands::{cat, convert, diff, edit, info, list, test};
use crate::disk::extract::{Owners, Restore, Settings};
use crate::disk::input::{self, Presence};
use crate::disk::signals;
use crate::disk::walk::{self, Wanted};
use crate::pipeline::adding::Files;
use crate::pipeline::identity::NamePolicy;
use crate::pipeline::reading::{Input, Sources};
use crate::pipeline::selection::Selection;
use crate::pipeline::transform::{NameTransform, Outside};
use crate::ui::listing::{Json, Listing, Long, Names, Pen, Silent, Tree};
use crate::ui::{Diagnostic, DiagnosticSet, Report};

pub fn status(diagnostics: DiagnosticSet) -> u8 {
    if diagnostics.has_error() { 1 } else { 2 * u8::from(diagnostics.has_warning()) }
}

/// Where the verb is, after any of the options that every verb takes.
pub fn verb_index(args: &[OsString]) -> usize {
    let mut index = 0;
    while let Some(flag) = args.get(index).and_then(|arg| arg.to_str()).filter(|arg| arg.starts_with('-')) {
        index += if matches!(flag, "--threads" | "--color") { 2 } else { 1 };
    }
    index
}

/// All of arc, for its help, its man page and its completions.
fn whole_command() -> clap::Command {
    // The classic dialects have flags of their own where the verbs have common ones.
    let verbs = Cli::command().mut_subcommands(|verb| verb.help_template(HELP_TEMPLATE));
    let gunzip = super::gzip::command("gunzip").about("The same as gz -d");
    let zcat = super::gzip::command("zcat").about("The same as gz -dc");
    let classic = [super::tar::command(), super::zip::command(), super::unzip::command(), gunzip, zcat];
    verbs
        .subcommand(super::gzip::command("gz").display_order(0))
        .subcommands(classic.map(|dialect| dialect.display_order(100)))
}

pub fn run(mut args: Vec<OsString>) -> u8 {
    let index = verb_index(&args);
    if let Some(word) = args.get(index) {
        if word != "help"
            && Cli::command().find_subcommand(word).is_none()
            && looks_like_file(Path::new(word))
        {
            let style = Common::default().style();
            return status(with_report(style, |_| bail!("{}", suggest_verb(Path::new(word)))));
        }
        // The common options belong to the verb, on whichever side of it they are.
        args[..=index].rotate_right(1);
    }
    let is_diff = args.first().is_some_and(|verb| verb == "diff");
    if is_diff {
        signals::exit_when_out_of_memory(2);
    }
    let parsed = whole_command().no_binary_name(true).try_get_matches_from(args);
    let verb = match parsed.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli.verb,
        Err(error) => return answer(error, if is_diff { 2 } else { 1 }),
    };
    let common = verb.common();
    let diagnostics = with_report(common.style(), |report| run_verb(verb, &common, report));
    match is_diff {
        true if diagnostics.has_error() => 2,
        true => u8::from(diagnostics.has(Diagnostic::Differs)),
        false => status(diagnostics),
    }
}

fn sources(
    verb: &str,
    archives: &[PathBuf],
    read: Read,
    selection: Selection,
    common: &Common,
) -> anyhow::Result<Sources> {
    let read_options = read.read_options(common)?;
    hints::refuse_members(verb, archives, &read_options)?;
    Ok(Sources::new(Input::group(archives), read_options, selection))
}

fn run_verb(verb: Verb, common: &Common, report: &Report) -> anyhow::Result<()> {
    let pen = Pen::new(common.color);
    let names = |is_exact| Box::new(Names { pen, is_exact });
    let mut log: Box<dyn Listing> = if common.verbose { names(false) } else { Box::new(Silent) };
    match verb {
        Verb::X(x) => {
            let restore = Restore {
                exact_modes: x.preserve,
                special_bits: x.preserve,
                owners: if x.preserve { Owners::ByName } else { Owners::Ours },
                devices: x.preserve,
                extended: Wanted { attributes: x.preserve, acls: x.preserve },
                leaves_times: false,
            };
            let request = extract::Request {
                directories: x.directory.into_iter().collect(),
                name_transform: NameTransform {
                    strip_components: x.strip_components,
                    outside: Outside::StripSlash,
                    warns: true,
                    ..NameTransform::default()
                },
                existing: match (x.overwrite, x.skip_existing) {
                    (true, _) => Existing::Replace,
                    (_, true) => Existing::Skip,
                    _ => Existing::Ask,
                },
                keeps_newer: false,
                goes_by_names: false,
                severity: Severity {
                    file_metadata: Diagnostic::Warning,
                    directory_metadata: Diagnostic::Warning,
                    unsupported_kind: Diagnostic::Error,
                },
                settings: Settings {
                    restore,
                    updates_directories: x.overwrite || x.preserve,
                    updates_destination: x.preserve,
                    ..Settings::default()
                },
            };
            extract::run(
                sources("x", &x.archives, x.read, x.choose.selection(&[])?, common)?,
                &request,
                &mut *log,
                report,
            );
        }
        Verb::Ls(ls) => {
            let mut listing: Box<dyn Listing> = match () {
                () if ls.json => Box::new(Json::default()),
                () if ls.tree => Box::new(Tree::new(pen)),
                () if ls.long || common.verbose && !ls.null => Box::new(Long::new(pen)),
                () => names(ls.null),
            };
            list::run(
                sources("ls", &ls.archives, ls.read, ls.choose.selection(&[])?, common)?,
                None,
                &mut *listing,
                report,
            );
        }
        Verb::T(t) => {
            test::run(
                sources("t", &t.archives, t.read, t.choose.selection(&[])?, common)?,
                &mut *log,
                report,
            );
        }
        Verb::Info(i) => info::run(
            sources("info", &i.archives, i.read, i.choose.selection(&[])?, common)?,
            common.verbose,
            report,
        ),
        Verb::Cat(c) => cat::run(
            sources("cat", &[c.archive], c.read, c.choose.selection(&c.members)?, common)?,
            true,
            &mut *log,
            report,
        ),
        Verb::C(c) => {
            let format = c.create.format(&c.archive)?;
            let mut write_options = c.write.write_options(
                c.archive,
                format,
                c.secret.to_write(format, c.write.encrypt)?,
                common,
            )?;
            c.create.apply(&mut write_options)?;
            let files = c.gather.files(&c.paths, c.gather.selection(&c.choose)?, &mut write_options, report);
            create::run(&creation(files), &write_options, &mut *log, report);
        }
        Verb::Add(add) => run_add(add, common, &mut *log, report)?,
        Verb::Rm(rm) => {
            let (input, read_options) = (Input::new(&rm.archive), rm.encoding.read_options(common));
            let Some(format) = edit::format_of(&input, &read_options, report) else { return Ok(()) };
            let write = options::Write { level: rm.level, ..options::Write::default() };
            let mut write_options = write.write_options(rm.archive, format, None, common)?;
            write_options.overwrite = true;
            let request = edit::Request {
                removal: Choose { only: rm.only, exclude: rm.exclude }.selection(&rm.members)?,
                is_strict: true,
                ..edit::Request::new(Files::new(Vec::new(), walk::Options::default(), Selection::default()))
            };
            edit::run(&request, &input, &read_options, &write_options, &mut *log, report);
        }
        Verb::Convert(c) => {
            let (format, wants_cipher) = (c.create.format(&c.to)?, c.write.encrypt);
            let mut read_options = c.read.read_options(common)?;
            // A password that opens a zip also locks its successor, where that can be locked.
            let secret = options::Secret::given(
                read_options.password.clone().filter(|_| format == Format::Zip || wants_cipher),
            );
            let password = secret.to_write(format, wants_cipher)?;
            read_options.password = read_options.password.or(password.clone());
            let mut write_options = c.write.write_options(c.to, format, password, common)?;
            c.create.apply(&mut write_options)?;
            (write_options.name_transform.outside, write_options.limits) =
                (Outside::StripPrefix, read_options.limits.clone());
            write_options.names = NamePolicy::LaterWins;
            if !write_options.metadata_transform.is_reproducible {
                (write_options.metadata_transform.keeps_fractions, write_options.settings.extras) =
                    (true, crate::zip::Extras::TimesAndOwners);
            }
            convert::run(
                &Input::new(&c.from),
                &read_options,
                &c.choose.selection(&[])?,
                &write_options,
                &mut *log,
                report,
            );
        }
        Verb::Diff(d) => {
            let walk = walk::Options {
                threads: common.threads(),
                holes: true,
                follow_links: d.follow_links,
                gitignore: d.gitignore,
                ..walk::Options::default()
            };
            let (sides, read_options) = ([Input::new(&d.a), Input::new(&d.b)], d.read.read_options(common)?);
            let directories: Vec<&Path> =
                [&*d.a, &*d.b].into_iter().filter(|side| input::is_directory(side)).collect();
            let request = diff::Request {
                sides,
                read_options,
                selection: d.choose.selection_within(&[], &directories)?,
                walk,
                compares_times: d.times,
                lists_same: common.verbose,
            };
            diff::run(&request, (!common.quiet).then_some(pen), report);
        }
        Verb::Completions { shell } => {
            report.print(|out| clap_complete::generate(shell, &mut whole_command(), "arc", out))
        }
        Verb::Man => report.print(|out| write_man(out).unwrap_or_default()),
    }
    Ok(())
}

fn creation(files: Files) -> create::Request {
    create::Request { files, if_empty: IfEmpty::WriteIfSound, is_strict: true, removal: None }
}

fn run_add(add: verbs::Add, common: &Common, log: &mut dyn Listing, report: &Report) -> anyhow::Result<()> {
    let (input, read_options) = (Input::new(&add.archive), add.encoding.read_options(common));
    let is_new = input::presence(&add.archive).with_context(|| add.archive.display().to_string())?
        == Presence::Missing;
    let format = if is_new {
        Some(options::Create::default().format(&add.archive)?)
    } else {
        edit::format_of(&input, &read_options, report)
    };
    let Some(format) = format else { return Ok(()) };
    let mut write_options = add.write.write_options(
        add.archive,
        format,
        add.secret.to_write(format, add.write.encrypt)?,
        common,
    )?;
    write_options.overwrite = !is_new;
    let files = add.gather.files(&add.paths, add.gather.selection(&add.choose)?, &mut write_options, report);
    if is_new {
        create::run(&creation(files), &write_options, log, report);
    } else {
        edit::run(
            &edit::Request { is_strict: true, ..edit::Request::new(files) },
            &input,
            &read_options,
            &write_options,
            log,
            report,
        );
    }
    Ok(())
}
