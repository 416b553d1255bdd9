//! `ls --tree`: the entries drawn as nested directories.

use super::events::{ArchiveEnd, Listing, Row};
use super::painter::Painter;
use crate::entry::{Entry, Kind, components};

/// Lines are indented by at most this many levels. Otherwise one very deep path would make the output
/// quadratic in its length.
const MAX_INDENT: usize = 200;

/// Collects an archive's entries, and draws them as a tree at its end.
pub struct TreeListing {
    painter: Painter,
    nodes: Vec<Node>,
}

struct Node {
    path: Vec<u8>,
    /// The last component of the path, ready to print.
    label: Vec<u8>,
}

struct Line {
    /// 0 at the top level.
    depth: usize,
    text: Vec<u8>,
}

impl TreeListing {
    pub fn new(painter: Painter) -> Self {
        Self { painter, nodes: Vec::new() }
    }

    /// Sorts the entries into lines, and adds a line for each directory that has no entry of its own.
    fn take_lines(&mut self) -> Vec<Line> {
        let mut nodes = std::mem::take(&mut self.nodes);
        nodes.sort_by(|a, b| components(&a.path).cmp(components(&b.path)));
        let directory = Entry { kind: Kind::Directory, ..Entry::default() };
        let mut lines = Vec::new();
        let mut previous_path = Vec::new();
        for Node { path, label } in nodes {
            let depth = components(&path).count() - 1;
            let already_drawn =
                components(&path).zip(components(&previous_path)).take_while(|(a, b)| a == b).count();
            for (depth, parent) in components(&path).enumerate().take(depth).skip(already_drawn) {
                lines.push(Line {
                    depth,
                    text: self.painter.entry_name(&[parent, b"/"].concat(), &directory),
                });
            }
            lines.push(Line { depth, text: label });
            previous_path = path;
        }
        lines
    }
}

impl Listing for TreeListing {
    fn row(&mut self, _: &mut Vec<u8>, &Row { entry, .. }: &Row) {
        let Some(base_name) = components(&entry.name).next_back() else { return };
        let name = [base_name, if entry.is_directory() { b"/" } else { b"" }].concat();
        let label = [self.painter.entry_name(&name, entry), self.painter.link_suffix(entry)].concat();
        self.nodes.push(Node { path: entry.name.clone(), label });
    }

    fn end(&mut self, out: &mut Vec<u8>, _: &ArchiveEnd) {
        let mut lines = self.take_lines();
        // A vertical bar continues only if a sibling follows, so the branches are drawn from the bottom up.
        let mut has_later_sibling = Vec::new();
        for Line { depth, text } in lines.iter_mut().rev() {
            let depth = *depth;
            has_later_sibling.resize(depth + 1, false);
            let ancestors = has_later_sibling[..depth].iter().skip(1).take(MAX_INDENT);
            let mut branches: String =
                ancestors.map(|&continues| if continues { "│   " } else { "    " }).collect();
            if depth > 0 {
                branches += if has_later_sibling[depth] { "├── " } else { "└── " };
            }
            has_later_sibling[depth] = true;
            text.splice(..0, branches.bytes());
        }
        for line in lines {
            out.extend(line.text);
            out.push(b'\n');
        }
    }
}
