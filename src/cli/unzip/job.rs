//! Validates the command line, and makes the request that reads one archive.

use std::path::Path;

use super::args::{CommonArgs, UnzipArgs, VERBOSE_LIST_LEVEL};
use crate::archive::Container;
use crate::cli::flags::{parse_if_given, thread_count};
use crate::pattern::Grammar;
use crate::pipeline::reading::{ArchiveInput, ReadOptions, ReadRequest, UnicodeNames, UnzipReading};
use crate::pipeline::selection::{InfoZipSyntax, Pattern, Selection};
use crate::pipeline::transform::UnzipPathRules;
use crate::ui::listing::UnzipView;
use crate::zip::info_zip::Scope;

impl CommonArgs {
    /// `reading` and `password` come from the flags that only unzip has.
    pub fn read_options(
        &self,
        reading: UnzipReading,
        password: Option<Vec<u8>>,
    ) -> anyhow::Result<ReadOptions> {
        // `-O` is meant for archives from DOS and Windows, and `-I` for those from Unix. arc applies one
        // encoding to both kinds, and prefers `-O`.
        let charset = if self.charset.is_some() { &self.charset } else { &self.unix_charset };
        let unicode_names = match self.unicode_level {
            0 => UnicodeNames::Use,
            1 => UnicodeNames::Escape,
            _ => UnicodeNames::Ignore,
        };
        Ok(ReadOptions {
            threads: thread_count(&self.threads)?,
            expected: Some(Container::Zip),
            charset: parse_if_given(charset, |name| Ok(name.parse()?))?,
            password,
            unzip: Some(UnzipReading { unicode_names, ..reading }),
            ..ReadOptions::default()
        })
    }

    /// Each archive has a selection of its own, because a pattern must match in every one.
    pub fn request(&self, archive: &Path, read_options: &ReadOptions) -> anyhow::Result<ReadRequest> {
        let syntax = InfoZipSyntax {
            grammar: Grammar::InfoZip,
            ignores_case: self.ignore_case,
            stops_at_slash: self.stop_at_slash,
        };
        let compile = |texts: &[Vec<u8>]| texts.iter().map(|text| Pattern::unzip(text, syntax)).collect();
        let selection = Selection::new(compile(&self.operands.members), compile(&self.operands.exclusions))?;
        Ok(ReadRequest::new(
            vec![ArchiveInput::new(archive)],
            read_options.clone(),
            selection.crediting_first_match(),
        ))
    }
}

impl UnzipArgs {
    /// The message for flags that cannot be used together, if there are any.
    pub fn conflict(&self) -> Option<&'static str> {
        let operation_count = [self.show, self.test, self.update].into_iter().filter(|&is_on| is_on).count();
        if self.zipinfo {
            Some("error:  -Z must be first option for ZipInfo mode (check UNZIP variable?)")
        } else if operation_count > 1 || (self.freshen && self.never_overwrite) {
            Some("error:  -fn or any combination of -c, -l, -p, -t, -u and -v options invalid")
        } else {
            None
        }
    }

    /// Chooses the operation. If flags ask for several, the first one below wins, whatever the order typed.
    pub fn view(&self) -> UnzipView {
        if self.comment_level > 0 {
            UnzipView::Comment
        } else if self.timestamp {
            UnzipView::Timestamp
        } else if self.test {
            UnzipView::Test
        } else if self.show {
            UnzipView::Contents
        } else if self.list_level >= VERBOSE_LIST_LEVEL {
            UnzipView::VerboseList
        } else if self.list_level > 0 {
            UnzipView::List
        } else {
            UnzipView::Extract
        }
    }

    pub fn reading(&self) -> UnzipReading {
        UnzipReading {
            lower_case: Scope::of_count(self.lower_case_level),
            text: Scope::of_count(self.text_level),
            paths: UnzipPathRules {
                keeps_dot_dots: self.keep_dot_dots_level > 0,
                warns_of_dot_dots: self.quiet_level == 0 && !self.junk_paths,
                keeps_control_characters: self.keep_controls_level > 0,
                keeps_vms_versions: self.keep_versions,
                appends_acorn_types: self.acorn_types,
            },
            ignores_entries: self.view() == UnzipView::Comment,
            ..UnzipReading::default()
        }
    }
}
