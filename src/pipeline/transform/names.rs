//! Changes entries' names on their way into or out of an archive.

use std::borrow::Cow;
use std::cell::Cell;

use super::sed::{Scope, Substitution};
use crate::entry::{Entry, Kind, components, trim_slashes};
use crate::ui::{Diagnostic, Report};

/// What to do about a name that leads out of where it is extracted.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Outside {
    #[default]
    Keep,
    /// Take a leading `/` off.
    StripSlash,
    /// Take off a leading `/`, and everything up to the last `..`.
    StripPrefix,
    /// Take off a leading `/`, and drop each `..`, as unzip does.
    DropParents,
}

#[derive(Clone, Default)]
pub struct NameTransform {
    pub strip_components: usize,
    pub substitutions: Vec<Substitution>,
    /// Keep only the last step of a name, and no directories.
    pub junks_paths: bool,
    pub outside: Outside,
    /// Whether mending such a name is a warning, or only worth saying.
    pub warns: bool,
    pub has_told: Cell<bool>,
}

impl NameTransform {
    /// The entry under its new name; `None` if none is left.
    pub fn apply<'a>(&self, entry: &'a Entry, report: &Report) -> Option<Cow<'a, Entry>> {
        if self.junks_paths && entry.is_directory() {
            return None;
        }
        let name = self.name(&entry.name, Scope::NAMES, Some(report))?;
        let kind = match &entry.kind {
            // A target that is stripped away is left empty, which no link can have.
            Kind::HardLink(target) => Some(Kind::HardLink(
                self.name(target, Scope::HARD_LINKS, Some(report)).unwrap_or_default().into(),
            )),
            Kind::Symlink(target) if !self.substitutions.is_empty() => {
                Some(Kind::Symlink(self.substitute(target.into(), Scope::SYMLINKS).into()))
            }
            _ => None,
        };
        if matches!(name, Cow::Borrowed(same) if same.len() == entry.name.len()) && kind.is_none() {
            return Some(Cow::Borrowed(entry));
        }
        let kind = kind.unwrap_or_else(|| entry.kind.clone());
        Some(Cow::Owned(Entry { name: trim_slashes(name.into()), kind, ..entry.clone() }))
    }

    /// The new name of a file, as [`NameTransform::apply`] gives it.
    pub fn stored_name(&self, name: &[u8]) -> Option<Vec<u8>> {
        self.name(name, Scope::NAMES, None).map(Cow::into_owned)
    }

    /// Whether two names can become one.
    pub fn may_merge_names(&self) -> bool {
        self.strip_components > 0 || self.junks_paths || !self.substitutions.is_empty()
    }

    fn substitute<'a>(&self, name: Cow<'a, [u8]>, scope: u8) -> Cow<'a, [u8]> {
        self.substitutions
            .iter()
            .filter(|rule| rule.scope & scope != 0)
            .fold(name, |name, rule| rule.apply(&name).into())
    }

    fn name<'a>(&self, name: &'a [u8], scope: u8, report: Option<&Report>) -> Option<Cow<'a, [u8]>> {
        let mut name = self.contain(name.into(), report);
        if !self.substitutions.is_empty() {
            name = self.substitute(name, scope);
        }
        if self.junks_paths {
            return components(&name).next_back().map(|last| last.to_vec().into());
        } else if self.strip_components > 0 {
            // As for tar, a leading `.` counts as a step.
            let steps = name.split(|&byte| byte == b'/').filter(|step| !step.is_empty());
            name = steps.skip(self.strip_components).collect::<Vec<_>>().join(&b'/').into();
        }
        (!name.is_empty()).then_some(name)
    }

    fn contain<'a>(&self, name: Cow<'a, [u8]>, report: Option<&Report>) -> Cow<'a, [u8]> {
        let has_parent = matches!(self.outside, Outside::StripPrefix | Outside::DropParents)
            && components(&name).any(|step| step == b"..");
        if self.outside == Outside::Keep || !name.starts_with(b"/") && !has_parent {
            return name;
        }
        let mut steps: Vec<&[u8]> =
            name.split(|&byte| byte == b'/').skip_while(|step| step.is_empty()).collect();
        match self.outside {
            Outside::StripPrefix => {
                drop(steps.drain(..steps.iter().rposition(|step| *step == b"..").map_or(0, |last| last + 1)))
            }
            Outside::DropParents => steps.retain(|step| *step != b".."),
            _ => {}
        }
        let inside = steps.join(&b'/');
        // Dropbox writes an entry that is just a slash, and it means nothing.
        if let Some(report) = report
            && !inside.is_empty()
            && !self.has_told.replace(true)
        {
            let diagnostic = if self.warns { Diagnostic::Warning } else { Diagnostic::Notice };
            report.emit(
                diagnostic,
                &[],
                format_args!("removing the leading `{}` from names", if has_parent { "../" } else { "/" }),
            );
        }
        if inside.is_empty() { b".".into() } else { inside.into() }
    }
}
