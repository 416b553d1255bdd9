//! The man page, from the same definitions as the help.

use std::io::Write;

use super::whole_command;

/// One page: arc itself, then a section for each verb.
pub fn write_man(out: &mut Vec<u8>) -> std::io::Result<()> {
    let mut whole = whole_command().disable_help_subcommand(true);
    whole.build();
    let page = clap_mangen::Man::new(whole.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    for verb in [&whole].into_iter().chain(whole.get_subcommands()) {
        let title = verb
            .get_bin_name()
            .filter(|name| *name != "arc")
            .map_or("DESCRIPTION".to_owned(), str::to_uppercase);
        let escaped = |text: Option<&clap::builder::StyledStr>| {
            text.map(|text| text.to_string().replace('\\', "\\e").replace('-', "\\-")).unwrap_or_default()
        };
        let (about, examples, after) =
            (escaped(verb.get_about()), escaped(verb.get_before_help()), escaped(verb.get_after_help()));
        writeln!(out, ".SH \"{title}\"\n{about}.\n.PP\n.nf\n{examples}\n.fi\n.PP\n{after}")?;
        if !["gunzip", "zcat"].contains(&verb.get_name()) {
            let mut options = Vec::new();
            clap_mangen::Man::new(verb.clone()).render_options_section(&mut options)?;
            out.extend(String::from_utf8_lossy(&options).replace(".SH ", ".SS ").bytes());
        }
    }
    Ok(())
}
