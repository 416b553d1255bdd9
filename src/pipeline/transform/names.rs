//! Rewrites an entry's name and link target on its way into or out of an archive.

use std::borrow::Cow;
use std::cell::Cell;

use super::dos_names::to_dos_name;
use super::sed::{NameRole, Substitution};
use super::tar_names::TarNameRules;
use crate::entry::{Entry, Kind, components, trim_trailing_slashes};
use crate::ui::{Diagnostic, Report};

/// What to do with a name that would lead outside the directory into which it is extracted, because it is
/// absolute or contains `..`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum UnsafePathPolicy {
    /// Leave the name as it is.
    #[default]
    Keep,
    /// Strip leading slashes, and leave any `..` for the extractor to refuse.
    StripLeadingSlash,
    /// Strip leading slashes and everything up to the last `..`, as GNU tar does: `/a/../b` becomes `b`.
    StripThroughLastDotDot,
}

/// The changes to make to every entry's name. The default changes nothing.
///
/// An unsafe path is dealt with first, then the substitutions are applied, and then directories are stripped.
#[derive(Clone, Default)]
pub struct NameTransform {
    /// How many leading components to strip, as for `--strip-components`.
    pub strip_components: usize,
    /// The expressions of `tar --transform`, in order.
    pub substitutions: Vec<Substitution>,
    /// Keep only the last component of each name, and leave out directories, as `-j` does in zip and unzip.
    pub junks_paths: bool,
    /// Shorten each name to what MS-DOS allows, as `zip -k` does.
    pub makes_dos_names: bool,
    pub unsafe_paths: UnsafePathPolicy,
    /// Report the repair of an unsafe path as a warning. Otherwise it is only a notice.
    pub warns_of_unsafe_path: bool,
    /// Set by the first repair of an unsafe path, so that the message appears only once.
    pub has_reported_unsafe_path: Cell<bool>,
    /// Present if arc stands in for GNU tar.
    pub tar: Option<TarNameRules>,
}

impl NameTransform {
    /// Returns `entry` with its new name and link target, or `None` if it is to be left out: nothing remains
    /// of its name, or it is a directory and `junks_paths` is set.
    pub fn apply<'a>(&self, entry: &'a Entry, report: &Report) -> Option<Cow<'a, Entry>> {
        if self.junks_paths && entry.is_directory() {
            return None;
        }
        let name = self.transform(&entry.name, NameRole::EntryName, Some(report))?;
        let new_kind = match &entry.kind {
            Kind::HardLink(target) => {
                // A target that is stripped away entirely becomes empty, and so refers to no file.
                let target =
                    self.transform(target, NameRole::HardLinkTarget, Some(report)).unwrap_or_default();
                Some(Kind::HardLink(target.into_owned()))
            }
            // A symlink's target is not the name of an entry, so only substitutions apply to it.
            Kind::Symlink(target) if !self.substitutions.is_empty() => {
                let target = self.substitute(target.into(), NameRole::SymlinkTarget, Some(report))?;
                Some(Kind::Symlink(target.into_owned()))
            }
            _ => None,
        };
        let has_same_name = matches!(name, Cow::Borrowed(name) if name == entry.name);
        if has_same_name && new_kind.is_none() {
            return Some(Cow::Borrowed(entry));
        }
        let kind = new_kind.unwrap_or_else(|| entry.kind.clone());
        let packing_rules = self.tar.as_ref().filter(|rules| rules.is_packing);
        let original_name =
            packing_rules.map(|rules| rules.make_safe(&entry.name, NameRole::EntryName, None).into());
        Some(Cow::Owned(Entry {
            name: trim_trailing_slashes(name.into_owned()),
            kind,
            original_name,
            ..entry.clone()
        }))
    }

    /// The name that [`Self::apply`] gives to a file called `name`. Nothing is reported.
    pub fn stored_name(&self, name: &[u8]) -> Option<Vec<u8>> {
        self.transform(name, NameRole::EntryName, None).map(Cow::into_owned)
    }

    /// Reports what [`Self::apply`] would if `name` were the target of a hard link. GNU tar does so for every
    /// file that a later one might link to.
    pub fn report_link_target(&self, name: &[u8], report: &Report) {
        if let Some(tar) = &self.tar {
            tar.make_safe(name, NameRole::HardLinkTarget, Some(report));
        }
    }

    /// Whether stripping or substitution can give two different names the same result. The repair of unsafe
    /// paths can too, but does not count here.
    pub fn may_merge_names(&self) -> bool {
        self.strip_components > 0
            || self.junks_paths
            || self.makes_dos_names
            || !self.substitutions.is_empty()
    }

    /// Applies every change to one name. Returns `None` if nothing remains of it.
    fn transform<'a>(
        &self,
        name: &'a [u8],
        role: NameRole,
        report: Option<&Report>,
    ) -> Option<Cow<'a, [u8]>> {
        let mut name = match &self.tar {
            None => self.substitute(self.repair_unsafe_path(name, report), role, report)?,
            Some(tar) if tar.is_packing => {
                self.substitute(tar.make_safe(name, role, report).into(), role, report)?
            }
            Some(tar) => match self.substitute(name.into(), role, report)? {
                Cow::Borrowed(name) => tar.make_safe(name, role, report).into(),
                Cow::Owned(name) => tar.make_safe(&name, role, report).to_vec().into(),
            },
        };
        if self.makes_dos_names {
            name = to_dos_name(&name).into();
        }
        if self.junks_paths {
            let last_component = components(&name).next_back()?;
            return Some(last_component.to_vec().into());
        }
        if self.strip_components > 0 {
            // As in GNU tar, `.` counts as a component here.
            let all_components = name.split(|&byte| byte == b'/').filter(|component| !component.is_empty());
            name = all_components.skip(self.strip_components).collect::<Vec<_>>().join(&b'/').into();
        }
        if name.is_empty() {
            return None;
        }
        Some(self.tar.as_ref().and_then(|tar| tar.beneath_top_level(&name)).map_or(name, Cow::Owned))
    }

    /// Returns `None`, and reports an error, if an expression cannot be matched against `name`.
    fn substitute<'a>(
        &self,
        mut name: Cow<'a, [u8]>,
        role: NameRole,
        report: Option<&Report>,
    ) -> Option<Cow<'a, [u8]>> {
        for substitution in &self.substitutions {
            if substitution.applies_to(role) {
                match substitution.apply(&name) {
                    Ok(changed) => name = changed.into(),
                    Err(error) => {
                        report?.emit(Diagnostic::Error, &[&name], error);
                        return None;
                    }
                }
            }
        }
        Some(name)
    }

    /// Applies the policy for unsafe paths. A name of which nothing remains becomes `.`.
    fn repair_unsafe_path<'a>(&self, name: &'a [u8], report: Option<&Report>) -> Cow<'a, [u8]> {
        if self.unsafe_paths == UnsafePathPolicy::Keep {
            return name.into();
        }
        let removes_dot_dot = self.unsafe_paths == UnsafePathPolicy::StripThroughLastDotDot
            && components(name).any(|component| component == b"..");
        if !name.starts_with(b"/") && !removes_dot_dot {
            return name.into();
        }
        let mut kept: Vec<&[u8]> =
            name.split(|&byte| byte == b'/').skip_while(|component| component.is_empty()).collect();
        if removes_dot_dot && let Some(last_dot_dot) = kept.iter().rposition(|component| *component == b"..")
        {
            kept.drain(..=last_dot_dot);
        }
        let repaired = kept.join(&b'/');
        if repaired.is_empty() {
            // This is not worth a message: Dropbox puts a harmless entry called `/` in its zips.
            return b".".into();
        }
        if let Some(report) = report
            && !self.has_reported_unsafe_path.replace(true)
        {
            let diagnostic = if self.warns_of_unsafe_path { Diagnostic::Warning } else { Diagnostic::Notice };
            let prefix = if removes_dot_dot { "../" } else { "/" };
            report.emit(diagnostic, &[], format_args!("removing the leading `{prefix}` from names"));
        }
        repaired.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::transform::Encoding;
    use crate::ui::ReportStyle;

    fn quiet_report() -> Report {
        Report::new(ReportStyle::classic("tar").quiet(), None)
    }

    fn entry(name: &str, kind: Kind) -> Entry {
        Entry { name: name.into(), kind, ..Entry::default() }
    }

    fn with_policy(unsafe_paths: UnsafePathPolicy) -> NameTransform {
        NameTransform { unsafe_paths, ..NameTransform::default() }
    }

    /// The transform of `tar -x --strip-components=COUNT --transform=EXPRESSION`.
    fn tar_extraction(count: usize, expression: &str) -> NameTransform {
        NameTransform {
            strip_components: count,
            substitutions: Substitution::parse_all([expression], Encoding::Utf8).unwrap(),
            ..with_policy(UnsafePathPolicy::StripLeadingSlash)
        }
    }

    /// Checks both ways to get a file's new name. `None` means that the file is left out.
    #[track_caller]
    fn assert_renames(transform: &NameTransform, name: &str, expected: Option<&str>) {
        let file = entry(name, Kind::File);
        let applied = transform.apply(&file, &quiet_report()).map(|renamed| renamed.name.clone());
        for new_name in [applied, transform.stored_name(name.as_bytes())] {
            assert_eq!(
                new_name.map(|bytes| String::from_utf8(bytes).unwrap()).as_deref(),
                expected,
                "{name}"
            );
        }
    }

    #[test]
    fn stripping_drops_leading_components_and_names_that_are_too_short() {
        // From GNU tar 1.34: `tar -x --strip-components`.
        let cases = [
            ("a/b/c", 0, Some("a/b/c")),
            ("a/b/c", 1, Some("b/c")),
            ("a/b/c", 2, Some("c")),
            ("a/b/c", 3, None),
            ("a/b/c", 4, None),
            ("./a/b", 1, Some("a/b")),
            ("a/./b", 2, Some("b")),
            ("/a/b", 1, Some("b")),
            ("/a/b", 0, Some("a/b")),
            ("//a/b", 0, Some("a/b")),
            ("a/b//c", 1, Some("b/c")),
        ];
        for (name, count, expected) in cases {
            assert_renames(&tar_extraction(count, ""), name, expected);
        }
    }

    #[test]
    fn substitutions_come_before_stripping() {
        // From GNU tar 1.34: `tar -x --strip-components=1 --transform`.
        for (expression, name, expected) in [("s,^,top/,", "a/b", "a/b"), ("s,a/,,", "a/b/c", "c")] {
            assert_renames(&tar_extraction(1, expression), name, Some(expected));
        }
    }

    #[test]
    fn stripping_changes_a_hard_links_target_but_not_a_symlinks() {
        // From GNU tar 1.34: `tar -x --strip-components=1`.
        let cases = [
            (Kind::HardLink("a/f".into()), Kind::HardLink("f".into())),
            (Kind::HardLink("/a/f".into()), Kind::HardLink("f".into())),
            (Kind::Symlink("a/f".into()), Kind::Symlink("a/f".into())),
            (Kind::Symlink("/a/f".into()), Kind::Symlink("/a/f".into())),
        ];
        for (kind, expected) in cases {
            let link = entry("a/link", kind);
            let stripped = tar_extraction(1, "").apply(&link, &quiet_report());
            assert_eq!(stripped.as_deref(), Some(&entry("link", expected)));
        }
    }

    #[test]
    fn substitutions_change_the_link_targets_in_their_scope() {
        // From GNU tar 1.34: `tar -c --transform`.
        let cases = [("s/a/b/", "b", "b"), ("s/a/b/S", "a", "b"), ("s/a/b/H", "b", "a")];
        for (expression, symlink_target, hard_link_target) in cases {
            let substitutions = Substitution::parse_all([expression], Encoding::Utf8).unwrap();
            let transform = NameTransform { substitutions, ..NameTransform::default() };
            let new_kind =
                |kind| transform.apply(&entry("link", kind), &quiet_report()).unwrap().kind.clone();
            assert_eq!(
                new_kind(Kind::Symlink("a".into())),
                Kind::Symlink(symlink_target.into()),
                "{expression}"
            );
            assert_eq!(
                new_kind(Kind::HardLink("a".into())),
                Kind::HardLink(hard_link_target.into()),
                "{expression}"
            );
        }
    }

    #[test]
    fn tar_strips_an_unsafe_path_through_its_last_dot_dot_unless_told_to_keep_it() {
        // From GNU tar 1.34: `tar -c`. With `-P` it stores each name as it is.
        let cases = [
            ("a/b", "a/b"),
            ("./a", "./a"),
            ("../a", "a"),
            ("../../a", "a"),
            ("a/../b", "b"),
            ("a/../b/../c", "c"),
            ("..a/b..", "..a/b.."),
            ("..", "."),
            ("a/..", "."),
            ("/usr/bin", "usr/bin"),
            ("//usr", "usr"),
            ("/usr/../etc", "etc"),
            ("../a/.", "a/."),
        ];
        for (name, expected) in cases {
            assert_renames(&with_policy(UnsafePathPolicy::StripThroughLastDotDot), name, Some(expected));
            assert_renames(&with_policy(UnsafePathPolicy::Keep), name, Some(name));
        }
    }

    #[test]
    fn junking_paths_keeps_only_the_last_component_of_a_file() {
        let junking = NameTransform { junks_paths: true, ..NameTransform::default() };
        for (name, expected) in [("a/b", "b"), ("//a", "a"), ("a/../b/../c", "c"), ("..a/b..", "b..")] {
            assert_renames(&junking, name, Some(expected));
        }
        assert_eq!(junking.apply(&entry("a/b", Kind::Directory), &quiet_report()), None);
    }

    #[test]
    fn a_repair_is_a_warning_only_on_request_and_only_once() {
        // This is arc's own rule. The columns are the name, the request, and whether there is a warning.
        for (name, warns_of_unsafe_path, expected) in [
            ("/a", true, true),
            ("../a", true, true),
            ("/a", false, false),
            ("a", true, false),
            ("/", true, false),
        ] {
            let transform = NameTransform {
                warns_of_unsafe_path,
                ..with_policy(UnsafePathPolicy::StripThroughLastDotDot)
            };
            let warns = || {
                let report = quiet_report();
                transform.apply(&entry(name, Kind::File), &report).unwrap();
                report.finish().has_warning()
            };
            assert_eq!([warns(), warns()], [expected, false], "{name}");
        }
    }
}
