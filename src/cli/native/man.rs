//! Renders the man page from the same definitions as the help.

use std::io::{self, Write};

use clap::Command;
use clap::builder::StyledStr;
use clap_mangen::Man;

use super::command::root_command;

/// Writes one page in roff: a description of arc, and then a section for each verb.
pub fn write_man_page(out: &mut Vec<u8>) -> io::Result<()> {
    let mut root = root_command().disable_help_subcommand(true);
    root.build();
    let page = Man::new(root.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    write_section(out, &root)?;
    for verb in root.get_subcommands() {
        write_section(out, verb)?;
    }
    Ok(())
}

fn write_section(out: &mut Vec<u8>, command: &Command) -> io::Result<()> {
    let title = match command.get_bin_name() {
        None | Some("arc") => "DESCRIPTION".to_owned(),
        Some(name) => name.to_uppercase(),
    };
    let about = escape_roff(command.get_about());
    let examples = escape_roff(command.get_before_help());
    let notes = escape_roff(command.get_after_help());
    // `.SH` begins a section and `.PP` a paragraph. Lines between `.nf` and `.fi` keep their layout.
    writeln!(out, ".SH \"{title}\"\n{about}.\n.PP\n.nf\n{examples}\n.fi\n.PP\n{notes}")?;

    let repeats_gz_options = matches!(command.get_name(), "gunzip" | "zcat");
    if !repeats_gz_options {
        let mut options = Vec::new();
        Man::new(command.clone()).render_options_section(&mut options)?;
        // clap_mangen gives each group of options a section, which on this page must be a subsection.
        out.extend(String::from_utf8_lossy(&options).replace(".SH ", ".SS ").bytes());
    }
    Ok(())
}

fn escape_roff(text: Option<&StyledStr>) -> String {
    let Some(text) = text else { return String::new() };
    text.to_string().replace('\\', "\\e").replace('-', "\\-")
}
