//! The model of the verbs that write an archive: `c`, `add`, `rm` and `convert`.

use std::collections::BTreeMap;

use super::prediction::{
    Archive, ERROR, OK, Prediction, Unspecified, WARNING, can_be_extracted, foreign, has_links, is_utf8,
    misses, obstacle, unlinked,
};
use super::selection::Selection;
use crate::support::snapshot::{Name, Node, Tree, is_beneath};

/// A file or entry on its way into an archive.
pub struct Source {
    /// Its path on disk, or its name in the old archive. Two sources with one origin are the same.
    pub origin: Name,
    /// Its name before stripping.
    pub name: Name,
    pub node: Node,
}

const CONFLICT: &str = "a file where a directory is needed";
const NO_MATCH: &str = "a pattern matches nothing";

/// Chooses and renames `sources`, and gives their map or the reason to refuse them.
fn settle(
    sources: &[Source],
    selection: &Selection,
    prediction: &mut Prediction,
) -> Result<Tree, &'static str> {
    let mut taken: BTreeMap<Name, &Source> = BTreeMap::new();
    for source in sources {
        let Some(name) = selection.rename(&source.name) else { continue };
        let Some(other) = taken.insert(name, source) else { continue };
        if other.origin == source.origin {
            prediction.note("a file named twice", source.node.is_file());
        } else if other.node.is_file() && source.node.is_file() && other.node.inode == source.node.inode {
            // Two names of one file collide, and nothing would be lost.
            prediction.may_refuse = true;
            prediction.raise(&[OK, WARNING]);
        } else if other.node.is_directory() != source.node.is_directory() {
            return Err(CONFLICT);
        } else if !source.node.is_directory() {
            return Err("names collide");
        }
    }
    let map: Tree = taken.into_iter().map(|(name, source)| (name, source.node.clone())).collect();
    if can_be_extracted(&map) { Ok(map) } else { Err(CONFLICT) }
}

fn finish(mut prediction: Prediction, map: Tree, is_zip: bool) -> Result<Prediction, Unspecified> {
    if map.is_empty() {
        return Err(Unspecified("an archive with no entries"));
    }
    prediction.note("hard links", has_links(&map));
    if is_zip && (has_links(&map) || !map.keys().all(|name| is_utf8(name))) {
        prediction.raise(&[OK, WARNING]);
    }
    Ok(Prediction { result: Some(if is_zip { unlinked(map) } else { map }), ..prediction })
}

/// `add`, and with no `old` archive also `c`. `is_new` says that no file has the archive's name.
pub fn add(
    old: Option<&Archive>,
    is_new: bool,
    sources: &[Source],
    selection: &Selection,
    is_zip: bool,
) -> Result<Prediction, Unspecified> {
    let mut prediction = Prediction::new();
    let mut map = old.map(Archive::map).unwrap_or_default();
    if !can_be_extracted(&map) {
        return Err(Unspecified("editing an archive that cannot be extracted"));
    }
    if misses(selection, &sources.iter().map(|source| source.name.clone()).collect::<Vec<_>>())? {
        if !is_new {
            return Ok(prediction.refuse(NO_MATCH));
        }
        // There is nothing to lose, so what did match is packed.
        prediction.note(NO_MATCH, true);
        prediction.raise(&[ERROR]);
    }
    let new = match settle(sources, selection, &mut prediction) {
        Ok(new) if new.is_empty() => return Err(Unspecified("nothing to pack")),
        Ok(new) => new,
        Err(reason) => return Ok(prediction.refuse(reason)),
    };
    for source in sources.iter().filter(|source| selection.rename(&source.name).is_some()) {
        if sources.iter().any(|other| other.origin == source.origin && other.name != source.name) {
            return Err(Unspecified("whether a file that is packed under two names is linked"));
        }
        let first = sources.iter().find(|other| other.node.inode == source.node.inode).unwrap();
        prediction.note("a link's first name is left out", selection.rename(&first.name).is_none());
    }
    for (name, node) in &new {
        if !selection.only.is_empty() && obstacle(&map, name).is_some_and(|above| !new.contains_key(above)) {
            return Err(Unspecified("whether --only stores the directories above a match"));
        }
        let Some(replaced) = map.get(name) else { continue };
        let is_shared =
            map.iter().any(|(other, node)| node.inode == replaced.inode && !new.contains_key(other));
        prediction.note("replaces one name of a linked file", is_shared);
        prediction.note("replaces a name that is not UTF-8 in a zip", is_zip && !is_utf8(name));
        prediction.note("a directory replaces a file", node.is_directory() && !replaced.is_directory());
        let is_empty = replaced.is_directory() && !map.keys().any(|other| is_beneath(other, name));
        prediction.note("a file replaces an empty directory", is_empty && !node.is_directory());
    }
    map.extend(new.into_iter().map(|(name, node)| (name, foreign(node))));
    if !can_be_extracted(&map) {
        return Ok(prediction.refuse(CONFLICT));
    }
    finish(prediction, map, is_zip)
}

pub fn remove(old: &Archive, selection: &Selection) -> Result<Prediction, Unspecified> {
    let (mut prediction, mut map) = (Prediction::new(), old.map());
    if old.misses(selection)? {
        return Ok(prediction.refuse(NO_MATCH));
    } else if !can_be_extracted(&map) {
        return Err(Unspecified("editing an archive that cannot be extracted"));
    }
    prediction.note_entries(&old.entries, |name| !selection.chooses(name));
    if old.has_guessed_names() {
        prediction.raise(&[OK, WARNING]);
    }
    map.retain(|name, _| !selection.chooses(name));
    finish(prediction, map, old.is_zip)
}

pub fn convert(old: &Archive, selection: &Selection, is_zip: bool) -> Result<Prediction, Unspecified> {
    let mut prediction = Prediction::new();
    if old.misses(selection)? {
        return Ok(prediction.refuse(NO_MATCH));
    }
    let source = |(name, node): (Name, Node)| Source { origin: name.clone(), name, node };
    let sources: Vec<Source> = old.map().into_iter().map(source).collect();
    let map = match settle(&sources, selection, &mut prediction) {
        Ok(map) => map,
        Err(reason) => return Ok(prediction.refuse(reason)),
    };
    prediction.note_entries(&old.entries, |name| selection.rename(name).is_some());
    let has_link_entries = old.entries.iter().any(|entry| entry.link.is_some());
    if is_zip && (has_links(&map) || !old.is_zip && !map.keys().all(|name| is_utf8(name))) {
        prediction.note("hard links into a zip", has_links(&map));
        prediction.raise(&[WARNING]);
    } else if is_zip && has_link_entries || old.has_guessed_names() {
        prediction.raise(&[OK, WARNING]);
    }
    finish(prediction, map, is_zip)
}
