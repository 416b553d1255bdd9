//! Sets a stream aside in a file that has no name, so that nothing can be left behind.

use std::io::{self, BufRead, Write};
use std::path::Path;
use std::sync::Arc;

use super::input::WholeFile;
use crate::stream::{ReadAt, for_each_piece};

/// Less than this stays in memory.
const MEMORY_BYTES: usize = 4 << 20;

pub fn spool(stream: &mut dyn BufRead) -> io::Result<Arc<dyn ReadAt>> {
    let (mut held, mut file) = (Vec::new(), None);
    let size = for_each_piece(stream, |piece| {
        if file.is_none() && held.len() + piece.len() <= MEMORY_BYTES {
            held.extend_from_slice(piece);
            return Ok(());
        }
        let mut write = || {
            let file = match &mut file {
                Some(file) => file,
                None => file.insert(in_temporary_folder(|folder| tempfile::tempfile_in(folder))?),
            };
            file.write_all(&std::mem::take(&mut held)).and_then(|()| file.write_all(piece))
        };
        write()
            .map_err(|error| io::Error::other(format!("no room for a temporary copy ({error}); set TMPDIR")))
    })?;
    Ok(match file {
        Some(file) => Arc::new(WholeFile { file, start: 0, size }),
        None => Arc::new(held),
    })
}

/// Tries `create` in one folder after another. `/var/tmp` comes before `/tmp`, which is often memory.
pub(super) fn in_temporary_folder<T>(create: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
    let chosen = std::env::var_os("TMPDIR");
    let mut folders = chosen.iter().map(Path::new).chain(["/var/tmp", "/tmp"].map(Path::new));
    folders.find_map(|folder| create(folder).ok()).map_or_else(|| create(Path::new(".")), Ok)
}
