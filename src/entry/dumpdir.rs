//! The dumpdir of an incremental backup: what a directory held when the backup was made.
//!
//! It is a sequence of items, each a control letter, a name and a NUL, and ends with one more NUL (GNU tar
//! manual, "Dumpdir"). A restore removes whatever the directory holds beyond the names in its dumpdir.
//!
//! ```text
//! Dsub\0 Nold\0 Ynew\0 Rtop/a\0 Ttop/b\0 \0
//! ```

/// What a backup did with one name in a directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChildState {
    /// `Y`: the file is in this archive.
    Stored,
    /// `N`: the file exists and is not in this archive, as it has not changed or is excluded.
    NotStored,
    /// `D`: it is a directory, which has a dumpdir of its own.
    Directory,
}

/// One end of a [`Rename`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RenameEnd {
    /// A directory's whole name, as an entry would have it.
    Name(Vec<u8>),
    /// A name of the restore's own choosing in the directory that is given, by which it breaks a cycle such
    /// as two directories that have swapped names.
    TemporaryIn(Vec<u8>),
}

/// A directory that has moved since the previous backup. A restore carries out renames first, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rename {
    pub from: RenameEnd,
    pub to: RenameEnd,
}

/// The children of a directory, and for the first directory of a backup all the renames.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dumpdir {
    pub children: Vec<(ChildState, Vec<u8>)>,
    pub renames: Vec<Rename>,
}

/// Why a dumpdir cannot be used.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("Malformed dumpdir: {0}")]
pub struct MalformedDumpdir(&'static str);

impl Dumpdir {
    /// A list that is cut short is an error, since a restore would remove the files that it lacks.
    pub fn parse(mut bytes: &[u8]) -> Result<Self, MalformedDumpdir> {
        let mut dumpdir = Self::default();
        let mut temporary_parent = None;
        let mut source = None;
        loop {
            let end = memchr::memchr(0, bytes).ok_or(MalformedDumpdir("it has no end"))?;
            let Some((&letter, name)) = bytes[..end].split_first() else { break };
            bytes = &bytes[end + 1..];
            if source.is_some() != (letter == b'T') {
                return Err(MalformedDumpdir("'R' and 'T' do not come in pairs"));
            }
            // An empty name stands for the temporary directory that the latest `X` placed.
            let rename_end = || match (name, &temporary_parent) {
                ([], None) => Err(MalformedDumpdir("empty name in a rename")),
                ([], Some(parent)) => Ok(RenameEnd::TemporaryIn(Vec::clone(parent))),
                _ => Ok(RenameEnd::Name(name.to_vec())),
            };
            match letter {
                b'Y' => dumpdir.children.push((ChildState::Stored, name.to_vec())),
                b'D' => dumpdir.children.push((ChildState::Directory, name.to_vec())),
                b'R' => source = Some(rename_end()?),
                b'T' => {
                    let to = rename_end()?;
                    dumpdir.renames.extend(source.take().map(|from| Rename { from, to }));
                }
                b'X' => temporary_parent = Some(name.to_vec()),
                // `N`, and any letter of a later version, keeps the file.
                _ => dumpdir.children.push((ChildState::NotStored, name.to_vec())),
            }
        }
        if source.is_some() {
            return Err(MalformedDumpdir("'R' and 'T' do not come in pairs"));
        }
        // A directory that stayed under the temporary name would be removed as a stranger.
        let mut is_waiting = false;
        for Rename { from, to } in &dumpdir.renames {
            match (from, to, is_waiting) {
                (RenameEnd::Name(_), RenameEnd::Name(_), _) => {}
                (RenameEnd::Name(_), RenameEnd::TemporaryIn(_), false)
                | (RenameEnd::TemporaryIn(_), RenameEnd::Name(_), true) => is_waiting = !is_waiting,
                _ => return Err(MalformedDumpdir("the temporary directory is used out of turn")),
            }
        }
        if is_waiting {
            return Err(MalformedDumpdir("the temporary directory is never renamed"));
        }
        Ok(dumpdir)
    }

    /// Each item's control letter and name, in the order in which they are stored.
    pub fn items(&self) -> Vec<(u8, &[u8])> {
        let letter = |state| match state {
            ChildState::Stored => b'Y',
            ChildState::NotStored => b'N',
            ChildState::Directory => b'D',
        };
        let mut items: Vec<_> =
            self.children.iter().map(|(state, name)| (letter(*state), &name[..])).collect();
        for Rename { from, to } in &self.renames {
            if let RenameEnd::TemporaryIn(parent) = to {
                items.push((b'X', parent));
            }
            for (letter, end) in [(b'R', from), (b'T', to)] {
                items.push(match end {
                    RenameEnd::Name(name) => (letter, name),
                    RenameEnd::TemporaryIn(_) => (letter, b""),
                });
            }
        }
        items
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (letter, name) in self.items() {
            bytes.push(letter);
            bytes.extend_from_slice(name);
            bytes.push(0);
        }
        bytes.push(0);
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swap_of_two_directories_is_read_and_written_back() {
        let bytes = b"Da\0Db\0Yf\0Ng\0Xtop\0Rtop/a\0T\0Rtop/b\0Ttop/a\0R\0Ttop/b\0\0";
        let dumpdir = Dumpdir::parse(bytes).unwrap();
        assert_eq!(dumpdir.renames[2].from, RenameEnd::TemporaryIn(b"top".to_vec()));
        assert_eq!(dumpdir.to_bytes(), bytes);
    }

    #[test]
    fn a_list_that_is_cut_or_unpaired_is_refused() {
        for bytes in ["", "Ya", "Ya\0", "Ra\0\0", "Ta\0\0", "Ra\0Yb\0Tc\0\0", "Ra\0T\0\0"] {
            assert!(Dumpdir::parse(bytes.as_bytes()).is_err(), "{bytes:?}");
        }
    }
}
