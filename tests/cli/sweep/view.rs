//! A directory with its archives opened, so that one set of rules judges files and entries alike.

use anyhow::Result;

use crate::support::snapshot::{Body, Name, Node, Tree, show};
use crate::support::{data, unpack};

/// Stands between an archive's name and an entry's, as in `a.zip//t/small`.
pub const INSIDE: &str = "//";

#[derive(Default)]
pub struct View {
    /// Files and entries. An archive is an empty file here, since its bytes may vary.
    pub nodes: Tree,
    /// Archives that cannot be read, and why.
    pub damaged: Vec<String>,
}

/// The archive that holds `name`, if it is an entry.
pub fn archive_of(name: &[u8]) -> Option<&[u8]> {
    data::find(name, INSIDE.as_bytes()).map(|at| &name[..at])
}

pub fn is_archive(name: &[u8]) -> bool {
    [".zip", ".tar", ".gz"].iter().any(|suffix| name.ends_with(suffix.as_bytes()))
}

impl View {
    /// `may_be_cut` is for a tar that went to standard output, where nothing can be taken back.
    pub fn of(files: &Tree, may_be_cut: bool) -> Self {
        let mut view = Self::default();
        for (name, node) in files {
            match &node.body {
                Body::File(bytes) if is_archive(name) => {
                    view.nodes.insert(name.clone(), Node { body: Body::File([].into()), ..node.clone() });
                    match entries(files, name, bytes, may_be_cut) {
                        Ok(entries) => view.nodes.extend(entries),
                        Err(error) => view.damaged.push(format!("{}: {error}", show(name))),
                    }
                }
                // The parts of a split zip are read with its last one.
                _ if name.starts_with(b"a.z0") && files.contains_key(&b"a.zip"[..]) => {}
                _ => drop(view.nodes.insert(name.clone(), node.clone())),
            }
        }
        view
    }

    pub fn body(&self, name: &[u8]) -> Option<&Body> {
        self.nodes.get(name).map(|node| &node.body)
    }

    pub fn entries_of(&self, archive: &[u8]) -> Vec<(&Name, &Body)> {
        let entries = self.nodes.iter().filter(|(name, _)| archive_of(name) == Some(archive));
        entries.map(|(name, node)| (name, &node.body)).collect()
    }
}

fn entries(files: &Tree, archive: &[u8], bytes: &[u8], may_be_cut: bool) -> Result<Tree> {
    let inside = |name: &[u8]| [archive, INSIDE.as_bytes(), name].concat();
    let entries = if archive.ends_with(b".zip") {
        let parts = files.iter().filter_map(|(name, node)| match &node.body {
            Body::File(part) if name.starts_with(b"a.z0") => Some(&part[..]),
            _ => None,
        });
        unpack::zip(&parts.chain([bytes]).collect::<Vec<_>>())?
    } else if archive.ends_with(b".tar") {
        unpack::tar(bytes, may_be_cut)?
    } else if archive.ends_with(b".tar.gz") {
        unpack::by_suffix(archive, bytes)?
    } else {
        let content = Node::new(Body::File(unpack::gunzip(bytes)?.into()), 0);
        return Ok(Tree::from([(inside(archive.strip_suffix(b".gz").unwrap()), content)]));
    };
    Ok(entries.into_iter().map(|entry| (inside(&entry.name), entry.node)).collect())
}
