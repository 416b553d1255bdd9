//! Why an entry may not be extracted.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("refused: `..` in a name could lead outside the destination")]
    Parent,
    #[error("refused: it leads through a symlink to outside the destination")]
    Escape,
    #[error("refused: its name holds a NUL byte")]
    Nul,
    #[error("refused: it has no name of its own")]
    NoName,
    #[error("an earlier entry has the same name, and is kept")]
    Collision,
    #[error("a folder that is not empty is in the way")]
    DirectoryInTheWay,
    #[error("a file is in the way of its folder")]
    FileInTheWay,
    #[error("the file that it links to, {0}, was not extracted")]
    NoLinkTarget(String),
    #[error("the file system refuses to make a {kind}: {cause}")]
    Unsupported { kind: &'static str, cause: io::Error },
}

impl From<Refusal> for io::Error {
    fn from(refusal: Refusal) -> Self {
        Self::other(refusal)
    }
}

impl Refusal {
    /// The refusal that an error stands for, if any.
    pub fn of(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}
