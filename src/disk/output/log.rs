//! Opens a log. Unlike an archive it is written in place, so that it can be watched and survives a failure.

use std::fs::File;
use std::io;
use std::path::Path;

/// Creates the log at `path`. An existing file is emptied, unless `appends` is set.
pub fn open_log(path: &Path, appends: bool) -> io::Result<File> {
    File::options().create(true).write(true).append(appends).truncate(!appends).open(path)
}
