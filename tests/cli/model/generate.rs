//! Random trees, tars and patterns. Names come from a small pool, so that they often meet.

use fastrand::Rng;

use super::prediction::obstacle;
use super::selection::Selection;
use crate::support::snapshot::{Body, Name, Node, Tree, is_beneath, with_parents};
use crate::support::{data, tar, unpack};

/// The only component that is not UTF-8. No other begins with `caf`, so any decoding of it is known.
pub const NOT_UTF8: &[u8] = b"caf\xe9";
const NOT_ASCII: &[u8] = "資料".as_bytes();
const ODD: [&[u8]; 8] =
    [b"two words", b"new\nline", b"st*r", b"[x]", b"-dash", NOT_ASCII, NOT_UTF8, &[b'l'; 120]];

pub fn one_in(rng: &mut Rng, chances: u32) -> bool {
    rng.u32(..chances) == 0
}

fn component(rng: &mut Rng) -> &'static [u8] {
    if one_in(rng, 4) { ODD[rng.usize(..ODD.len())] } else { [b"a", b"b", b"c"][rng.usize(..3)] }
}

fn name(rng: &mut Rng) -> Name {
    let depth = [1, 2, 2, 2, 3][rng.usize(..5)];
    let components: Vec<_> = (0..depth).map(|_| component(rng)).collect();
    // A guess applies to a whole name, and would garble the component that is UTF-8.
    let is_mixed = components.contains(&NOT_UTF8) && components.contains(&NOT_ASCII);
    if is_mixed { name(rng) } else { components.join(&b'/') }
}

/// Content that tells one file from all others. A little of it is too large for arc to hold in memory.
fn content(rng: &mut Rng) -> Vec<u8> {
    match rng.u8(..100) {
        0 => data::noise(rng.u64(..), 1000).repeat(600),
        1..5 => Vec::new(),
        _ => format!("{:06x}", rng.u32(..1 << 24)).into(),
    }
}

fn symlink_target(rng: &mut Rng) -> &'static str {
    ["a", "b/c", "nowhere"][rng.usize(..3)]
}

/// Puts something at a new name or in place of an old one, or rewrites a file under all its names.
pub fn change(rng: &mut Rng, tree: &mut Tree) {
    let files: Vec<Node> = tree.values().filter(|node| node.is_file()).cloned().collect();
    let fresh = Node::new(Body::File(content(rng).into()), rng.u64(..));
    let node = match (rng.u8(..12), rng.choice(files)) {
        (0, Some(file)) => {
            let names = tree.values_mut().filter(|node| node.inode == file.inode);
            return names.for_each(|node| *node = fresh.clone());
        }
        (1..5, Some(file)) => file,
        (5, _) => Node::new(Body::Symlink(symlink_target(rng).into()), fresh.inode),
        (6 | 7, _) => Node::new(Body::Directory, fresh.inode),
        _ => fresh,
    };
    let name = match rng.choice(tree.keys()) {
        Some(old) if one_in(rng, 5) => old.clone(),
        _ => name(rng),
    };
    let in_the_way = obstacle(tree, &name);
    tree.retain(|other, _| !is_beneath(other, &name) && Some(&other[..]) != in_the_way);
    tree.insert(name, node);
    *tree = with_parents(std::mem::take(tree));
}

pub fn tree(rng: &mut Rng) -> Tree {
    let mut tree = Tree::new();
    (0..rng.usize(5..14)).for_each(|_| change(rng, &mut tree));
    tree
}

/// A tar such as appending and other tools produce. Each of its hard links leads to a file.
pub fn odd_tar(rng: &mut Rng) -> Vec<u8> {
    loop {
        let mut names = vec!["a", "b", "c/a", "c/b", "d/a", "d/b", "d/c/a"];
        rng.shuffle(&mut names);
        names.truncate(rng.usize(2..6));
        let has_dots = one_in(rng, 3);
        let spell = |rng: &mut Rng| {
            let dot = if has_dots && rng.bool() { "./" } else { "" };
            format!("{dot}{}", names[rng.usize(..names.len())])
        };
        let member = |rng: &mut Rng| match rng.u8(..20) {
            0 => tar::symlink(&spell(rng), symlink_target(rng)),
            1 => tar::folder(&spell(rng)),
            2..10 => tar::hard_link(&spell(rng), &spell(rng)),
            _ => tar::file(spell(rng), content(rng)),
        };
        let mut members: Vec<_> = (0..rng.usize(3..9)).map(|_| member(rng)).collect();
        match rng.u8(..12) {
            // This one may be in the way of the others.
            0 => members.push(tar::file("c", content(rng))),
            1..4 => members.insert(0, tar::folder("d/")),
            _ => {}
        }
        let bytes = tar::build(members);
        if let Ok(entries) = unpack::tar(&bytes, false)
            && entries.iter().all(|entry| entry.link.is_none() || entry.node.is_file())
        {
            return bytes;
        }
    }
}

/// Usually one of `names`, and sometimes a name that is absent or empty.
pub fn member(rng: &mut Rng, names: &[Name]) -> Name {
    match (rng.u8(..20), rng.choice(names)) {
        (0, _) => Vec::new(),
        (1, _) | (_, None) => b"absent".into(),
        (_, Some(name)) => name.clone(),
    }
}

fn pattern(rng: &mut Rng, names: &[Name]) -> Name {
    let name = member(rng, names);
    let last = name.rsplit(|&byte| byte == b'/').next().unwrap();
    match rng.u8(..6) {
        // Brackets match themselves only in a pattern that is a whole name, with no other wildcard.
        _ if name.contains(&b'[') => b"[x]".into(),
        0 | 1 => last.to_vec(),
        2 if !name.is_empty() => [b"*", last].concat(),
        _ => name,
    }
}

/// Flags that choose among `names`, or often none.
pub fn selection(rng: &mut Rng, names: &[Name]) -> Selection {
    let mut selection = Selection::default();
    if one_in(rng, 4) {
        selection.only = (0..rng.usize(1..3)).map(|_| pattern(rng, names)).collect();
    }
    if one_in(rng, 4) {
        let pattern = pattern(rng, names);
        let is_anchored = !pattern.is_empty() && one_in(rng, 3);
        selection.exclude.push(if is_anchored { [b"/", &pattern[..]].concat() } else { pattern });
    }
    if one_in(rng, 3) {
        selection.strip = if one_in(rng, 6) { 2 } else { 1 };
    }
    selection
}
