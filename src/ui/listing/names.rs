//! `ls` and `-v`: names alone.

use super::events::{Action, Listing, Row};
use super::painter::Pen;

/// Prints the name of each entry that was processed, one to a line.
// RENAME: NameListing
pub struct Names {
    // RENAME: painter
    pub pen: Pen,
    /// End each name with a NUL, for `xargs -0`. Names are then escaped only at a terminal.
    // RENAME: is_nul_terminated
    pub is_exact: bool,
}

impl Listing for Names {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        if matches!(row.action, Action::Skipped | Action::Failed(_)) {
            return;
        }
        let name = row.final_name();
        if self.is_exact && !self.pen.is_terminal {
            out.extend(name);
        } else {
            out.extend(self.pen.entry_name(&name, row.entry));
        }
        out.push(if self.is_exact { 0 } else { b'\n' });
    }
}
