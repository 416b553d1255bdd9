//! `ls --tree`: the entries drawn as directories within directories.

use super::{Ending, Listing, Pen, Row};
use crate::entry::{Entry, Kind, components};

/// Deeper than this, lines are indented no further: each would be longer than the last.
const MAX_INDENT: usize = 200;

pub struct Tree {
    pen: Pen,
    /// Each entry's name, and its last step as it is to be shown.
    leaves: Vec<(Vec<u8>, Vec<u8>)>,
}

impl Tree {
    pub fn new(pen: Pen) -> Self {
        Self { pen, leaves: Vec::new() }
    }

    /// Each line's depth and text, with the directories that have no entry of their own filled in.
    fn lines(&mut self) -> Vec<(usize, Vec<u8>)> {
        let mut leaves = std::mem::take(&mut self.leaves);
        leaves.sort_by(|a, b| components(&a.0).cmp(components(&b.0)));
        let (mut lines, mut previous) = (Vec::new(), Vec::new());
        let directory = Entry { kind: Kind::Directory, ..Entry::default() };
        for (name, shown) in leaves {
            let depth = components(&name).count() - 1;
            let shared = components(&name).zip(components(&previous)).take_while(|(a, b)| a == b).count();
            let implied = components(&name).enumerate().take(depth).skip(shared);
            lines.extend(
                implied.map(|(depth, step)| (depth, self.pen.name(&[step, b"/"].concat(), &directory))),
            );
            lines.push((depth, shown));
            previous = name;
        }
        lines
    }
}

impl Listing for Tree {
    fn row(&mut self, _: &mut Vec<u8>, &Row { entry, .. }: &Row) {
        if let Some(last) = components(&entry.name).next_back() {
            let last = [last, if entry.is_directory() { b"/" } else { b"" }].concat();
            self.leaves
                .push((entry.name.clone(), [self.pen.name(&last, entry), self.pen.link(entry)].concat()));
        }
    }

    fn end(&mut self, out: &mut Vec<u8>, _: &Ending) {
        let mut lines = self.lines();
        // Going up from the bottom shows, for each depth, whether a later sibling exists.
        let mut has_later = Vec::new();
        for (depth, text) in lines.iter_mut().rev() {
            has_later.resize(*depth + 1, false);
            let above = has_later[..*depth].iter().skip(1).take(MAX_INDENT);
            let mut drawing: String =
                above.map(|&continues| if continues { "│   " } else { "    " }).collect();
            if *depth > 0 {
                drawing += if has_later[*depth] { "├── " } else { "└── " };
            }
            has_later[*depth] = true;
            text.splice(..0, drawing.bytes());
        }
        out.extend(lines.into_iter().flat_map(|(_, text)| text.into_iter().chain([b'\n'])));
    }
}
