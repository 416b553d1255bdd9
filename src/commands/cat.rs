//! Writes entries' contents to standard output.

use std::collections::HashSet;
use std::io::{self, BufRead, Write};

use crate::disk::output::{Draft, Target};
use crate::entry::sparse::Dense;
use crate::entry::{Entry, Kind};
use crate::pipeline::identity::{ContentId, LinkedContents, Origins};
use crate::pipeline::reading::{Purpose, Sources};
use crate::pipeline::selection::Selection;
use crate::stream::for_each_piece;
use crate::stream::limits::Limits;
use crate::ui::listing::{Action, Listing, Row};
use crate::ui::{Diagnostic, Report};

/// With `explains_links`, a hard link that is asked for gives its file's content, and a symlink an
/// error. Otherwise each gives what is stored for it: nothing in a tar, and the target in a zip.
pub fn run(sources: Sources, explains_links: bool, listing: &mut dyn Listing, report: &Report) {
    report.reserve_stdout();
    let mut out = match Target::standard_output() {
        Ok(out) => out,
        Err(error) => return report.error(&[b"standard output"], &error),
    };
    sources.for_each(Purpose::Contents, report, listing, |pass, read_options, selection, listing| {
        let (mut has_given, mut symlink) = (false, None);
        let mut links = (explains_links && selection.names_entries())
            .then(|| Links::new(LinkedContents::new(pass, read_options), selection));
        while let Some(mut member) = pass.next() {
            let content = links.as_mut().map(|links| links.origins.of_member(&member.entry).content);
            if selection.choose(&member).is_none() {
                continue;
            }
            report.print(|out| listing.row(out, &Row::new(&member.entry, member.zip_header(), Action::Read)));
            match (&member.entry.kind, links.as_mut().zip(content)) {
                (_, Some((links, content))) if member.entry.content_holder().is_some() => {
                    if let Err(error) = links.copy(&member.entry, content, &read_options.limits, &mut out) {
                        pass.diagnostics.fail(Some(&member.entry.name), &error);
                    }
                }
                (Kind::Symlink(target), _) if explains_links => {
                    symlink = Some((member.entry.name.clone(), String::from_utf8_lossy(target).into_owned()));
                    continue;
                }
                (Kind::Directory, _) => continue,
                _ => drop(
                    pass.read(&mut member, |entry, body| copy(entry, body, &read_options.limits, &mut out)),
                ),
            }
            has_given = true;
        }
        if let Some((name, target)) = symlink.filter(|_| !has_given && selection.names_entries()) {
            report.emit(Diagnostic::Error, &[pass.diagnostics.input.label(), &name], no_content(&target));
        }
    });
    if let Err(error) = out.finish().and_then(Draft::commit) {
        report.error(&[b"standard output"], &error);
    }
}

fn copy(entry: &Entry, body: &mut dyn BufRead, limits: &Limits, out: &mut Target) -> io::Result<()> {
    limits.count_entry()?;
    for_each_piece(&mut limits.counting(Dense::new(entry, body)), |piece| out.write_all(piece)).map(drop)
}

/// Gets the contents of hard links. They are elsewhere in the archive, so that takes another pass.
struct Links<'a> {
    origins: Origins,
    /// The same for the whole archive, and the contents of all the links that are chosen. That takes a
    /// pass of its own, which most archives do not need.
    survey: Option<(Origins, HashSet<ContentId>)>,
    selection: &'a Selection,
    contents: LinkedContents<'a>,
}

impl<'a> Links<'a> {
    fn new(contents: LinkedContents<'a>, selection: &'a Selection) -> Self {
        Self { origins: Origins::default(), survey: None, selection, contents }
    }

    fn copy(
        &mut self,
        link: &Entry,
        content: ContentId,
        limits: &Limits,
        out: &mut Target,
    ) -> io::Result<()> {
        let content = self.origins.resolve(content);
        if self.survey.is_none() && (!self.origins.is_known(content) || self.contents.needs_wanted(content)) {
            self.survey = Some(self.take_survey()?);
        }
        let (file, mut bytes) = match &mut self.survey {
            Some((origins, wanted)) => self.contents.get(link, content, origins, wanted)?,
            None => self.contents.get(link, content, &mut self.origins, &HashSet::new())?,
        };
        match &file.kind {
            Kind::Symlink(target) => Err(io::Error::other(no_content(&String::from_utf8_lossy(target)))),
            _ => copy(&file, &mut bytes, limits, out),
        }
    }

    fn take_survey(&self) -> io::Result<(Origins, HashSet<ContentId>)> {
        let (mut origins, mut wanted) = (Origins::default(), Vec::new());
        self.contents.again.for_each(|member| {
            let content = origins.of_member(&member.entry).content;
            if member.entry.content_holder().is_some() && self.selection.choose(member).is_some() {
                wanted.push(content);
            }
        })?;
        let wanted = wanted.into_iter().map(|content| origins.resolve(content)).collect();
        Ok((origins, wanted))
    }
}

fn no_content(target: &str) -> String {
    format!("it is a symlink to {target}, with no content of its own")
}
