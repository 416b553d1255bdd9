//! The clap command that describes all of arc, for its help, its man page and its completions.

use clap::{Command, CommandFactory};

use super::verbs::Cli;
use crate::cli::usage::HELP_TEMPLATE;
use crate::cli::{gzip, tar, unzip, zip};

/// The help lists `gz` at the top, and the other classic dialects after all of arc's own verbs.
const GZ_DISPLAY_ORDER: usize = 0;
const CLASSIC_DISPLAY_ORDER: usize = 100;

/// arc's verbs, with the classic dialects as further subcommands.
///
/// The classic dialects are here only to be documented. Each parses its own command line, and has its own
/// flags in place of the options that the verbs have in common.
pub fn root_command() -> Command {
    let gunzip = gzip::command("gunzip").about("The same as gz -d");
    let zcat = gzip::command("zcat").about("The same as gz -dc");
    let classic = [tar::command(), zip::command(), unzip::command(), unzip::zipinfo::command(), gunzip, zcat];
    Cli::command()
        .mut_subcommands(|verb| verb.help_template(HELP_TEMPLATE))
        .subcommand(gzip::command("gz").display_order(GZ_DISPLAY_ORDER))
        .subcommands(classic.map(|dialect| dialect.display_order(CLASSIC_DISPLAY_ORDER)))
}
