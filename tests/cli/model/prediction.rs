//! What the model expects of a step, and the rules that several verbs share.

use super::selection::{self, Selection};
use crate::support::snapshot::{Name, Node, Tree, ancestors};
use crate::support::unpack::Entry;

pub const OK: i32 = 0;
pub const ERROR: i32 = 1;
pub const WARNING: i32 = 2;

/// The step is not run, because nothing specifies its result.
pub struct Unspecified(pub &'static str);

pub struct Prediction {
    /// The archive's map, or the destination's files. `None` if the step must fail and change nothing.
    pub result: Option<Tree>,
    /// The statuses that may come with that result.
    pub statuses: Vec<i32>,
    /// Failing and changing nothing is right too.
    pub may_refuse: bool,
    /// What is notable about the step.
    pub situations: Vec<&'static str>,
}

impl Prediction {
    pub fn new() -> Self {
        Self { result: Some(Tree::new()), statuses: vec![OK], may_refuse: false, situations: Vec::new() }
    }

    pub fn note(&mut self, situation: &'static str, holds: bool) {
        if holds && !self.situations.contains(&situation) {
            self.situations.push(situation);
        }
    }

    /// Something happens that gives one of `statuses`. An error outranks a warning.
    pub fn raise(&mut self, statuses: &[i32]) {
        let worse =
            |one: i32, other: i32| if one == ERROR || other == ERROR { ERROR } else { one.max(other) };
        let mut raised: Vec<i32> =
            self.statuses.iter().flat_map(|&old| statuses.iter().map(move |&new| worse(old, new))).collect();
        raised.sort_unstable();
        raised.dedup();
        self.statuses = raised;
    }

    pub fn refuse(self, situation: &'static str) -> Self {
        Self { result: None, statuses: Vec::new(), may_refuse: true, situations: vec![situation] }
    }

    /// Notes what is notable about the chosen entries of an archive.
    pub fn note_entries(&mut self, entries: &[Entry], is_chosen: impl Fn(&[u8]) -> bool) {
        for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| is_chosen(&entry.name)) {
            self.note("a repeated name", entries[..index].iter().any(|other| other.name == entry.name));
            let Some(target) = &entry.link else { continue };
            let holder = entry.node.inode as usize;
            self.note("a link's first name is left out", !is_chosen(&entries[holder].name));
            self.note("a link before its content", holder > index);
            self.note("a link to a link", *target != entries[holder].name);
            self.note("a link to its own name", *target == entry.name);
        }
    }
}

/// An archive as the readers found it.
#[derive(Clone)]
pub struct Archive {
    pub is_zip: bool,
    pub entries: Vec<Entry>,
}

impl Archive {
    /// The map that it stands for: the last entry of each name.
    pub fn map(&self) -> Tree {
        let named = self.entries.iter().filter(|entry| !entry.name.is_empty());
        named.map(|entry| (entry.name.clone(), entry.node.clone())).collect()
    }

    /// Whether arc has to guess the encoding of its names.
    pub fn has_guessed_names(&self) -> bool {
        self.is_zip && !self.entries.iter().all(|entry| is_utf8(&entry.name))
    }

    /// Whether a hard link is chosen. From a pipe, its content may be gone when it is known to be needed.
    pub fn may_need_second_pass(&self, selection: &Selection) -> bool {
        let mut entries = self.entries.iter().zip(0..);
        entries.any(|(entry, index)| entry.node.inode != index && selection.chooses(&entry.name))
    }

    /// Whether a request matches no entry.
    pub fn misses(&self, selection: &Selection) -> Result<bool, Unspecified> {
        let mut patterns = selection.members.iter().chain(&selection.only).chain(&selection.exclude);
        if self.is_zip && !patterns.all(|pattern| is_utf8(pattern)) {
            return Err(Unspecified("a pattern against a guessed name"));
        }
        if selection.strip > 0 && self.entries.iter().any(|entry| entry.is_dotted) {
            return Err(Unspecified("whether ./ is a component to strip"));
        }
        misses(selection, &self.map().into_keys().collect::<Vec<_>>())
    }
}

/// Whether a request matches none of `names`.
pub fn misses(selection: &Selection, names: &[Name]) -> Result<bool, Unspecified> {
    let mut misses = false;
    for (pattern, from_top) in selection.requests() {
        let matched: Vec<_> =
            names.iter().filter(|name| selection::matches(pattern, from_top, name)).collect();
        if !matched.is_empty() && !matched.iter().any(|name| selection.chooses(name)) {
            return Err(Unspecified("a request whose matches are all excluded"));
        }
        misses |= matched.is_empty();
    }
    Ok(misses)
}

pub fn is_utf8(name: &[u8]) -> bool {
    str::from_utf8(name).is_ok()
}

/// The file or symlink of `tree` that is where `name` needs a directory.
pub fn obstacle<'a>(tree: &Tree, name: &'a [u8]) -> Option<&'a [u8]> {
    ancestors(name).find(|above| tree.get(*above).is_some_and(|node| !node.is_directory()))
}

pub fn can_be_extracted(tree: &Tree) -> bool {
    tree.keys().all(|name| obstacle(tree, name).is_none())
}

/// The first name of the file that `name` is a hard link to, or `name` itself.
pub fn first_name<'a>(tree: &'a Tree, name: &'a Name) -> &'a Name {
    let node = &tree[name];
    let same = tree.iter().find(|(_, other)| node.is_file() && other.is_file() && other.inode == node.inode);
    same.map_or(name, |(first, _)| first)
}

pub fn has_links(tree: &Tree) -> bool {
    tree.keys().any(|name| first_name(tree, name) != name)
}

/// Gives each name a file of its own, as a zip does.
pub fn unlinked(mut tree: Tree) -> Tree {
    tree.values_mut().zip(0..).for_each(|(node, inode)| node.inode = inode);
    tree
}

/// Moves a node's inode number out of the range of those that it is about to be mixed with.
pub fn foreign(mut node: Node) -> Node {
    node.inode = !node.inode;
    node
}
