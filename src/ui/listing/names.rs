//! One name a line.

use super::{Action, Listing, Pen, Row};

pub struct Names {
    pub pen: Pen,
    /// End each name with a NUL, and change nothing in it, for `xargs -0`.
    pub is_exact: bool,
}

impl Listing for Names {
    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        if matches!(row.action, Action::Skipped | Action::Failed(_)) {
            return;
        }
        let name = row.new_name();
        out.extend(if self.is_exact && !self.pen.is_terminal {
            name
        } else {
            self.pen.name(&name, row.entry)
        });
        out.push(if self.is_exact { 0 } else { b'\n' });
    }
}
