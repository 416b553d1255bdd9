//! The listing that prints only names, for `arc ls` and the other verbs' `-v`.

use super::events::{Action, Listing, Row};
use super::painter::Painter;

/// Prints the name of each entry that was processed, one to a line.
pub struct NameListing {
    pub painter: Painter,
    /// End each name with a NUL, for `xargs -0`. Names are then escaped only at a terminal.
    pub is_nul_terminated: bool,
}

impl Listing for NameListing {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        if matches!(row.action, Action::Skipped | Action::Failed(_)) {
            return;
        }
        let name = row.final_name();
        if self.is_nul_terminated && !self.painter.is_terminal {
            out.extend(name);
        } else {
            out.extend(self.painter.entry_name(&name, row.entry));
        }
        out.push(if self.is_nul_terminated { 0 } else { b'\n' });
    }
}
