//! Hands out a zip's entries in the order of its directory.

use std::io;
use std::iter::Flatten;
use std::sync::{Arc, OnceLock};

use jiff::tz::TimeZone;

use super::contents::Shared;
use super::directory::Directory;
use super::header::LOCAL_BYTES;
use super::members::{Member, Members};
use super::names::{Names, Sample};
use super::surroundings::{self, Surroundings};
use super::{Error, Packed, Parts, Password, Unpacker, metadata, scan, signature};
use crate::entry::charset::Charset;
use crate::stream::{ReadAt, Unkept};
use crate::threads::stage::Ahead;

pub struct Options {
    pub threads: usize,
    /// The encoding of names that do not state their own. Without one it is guessed.
    pub charset: Option<Charset>,
    pub password: Password,
    /// Without a sound directory, look for the entries themselves.
    pub salvage: bool,
}

pub struct Reader {
    directory: Directory,
    members: Flatten<Ahead<Members>>,
    shared: Arc<Shared>,
    names: Names,
    unpacker: Unpacker,
    headers_end: u64,
    prefix_len: u64,
}

/// What one pass over the whole directory shows.
struct Survey {
    boundaries: Vec<u64>,
    has_overlap: bool,
    sample: Sample,
    /// Where the last central header stops.
    headers_end: u64,
}

impl Survey {
    fn of(directory: &Directory) -> io::Result<Self> {
        let (mut spans, mut sample, mut headers) = (Vec::new(), Sample::default(), directory.headers());
        while let Some(header) = headers.next()? {
            sample.add(&header);
            // An entry that lies outside the file is merely lost.
            if header.offset < directory.file.size() {
                let end = (header.offset + LOCAL_BYTES as u64).saturating_add(header.packed_size);
                spans.push([header.offset, end.min(directory.file.size())]);
            }
        }
        spans.push([directory.data_end, u64::MAX]);
        spans.sort_unstable();
        let has_overlap = spans.windows(2).any(|pair| pair[0][1] > pair[1][0]);
        let boundaries = spans.iter().map(|span| span[0]).collect();
        Ok(Self { boundaries, has_overlap, sample, headers_end: headers.read_to() })
    }
}

impl Reader {
    pub fn open(file: Arc<dyn ReadAt>, parts: &dyn Parts, options: Options) -> io::Result<Self> {
        let found = Directory::find(&file, parts)?.ok_or_else(|| io::Error::from(Error::NoDirectory));
        let ((survey, directory), losses) = match found.and_then(|found| Ok((Survey::of(&found)?, found))) {
            Err(error) if options.salvage && error.kind() == io::ErrorKind::InvalidData => {
                let (rebuilt, losses) = scan::rebuild(file)?;
                ((Survey::of(&rebuilt)?, rebuilt), losses)
            }
            sound => (sound?, Vec::new()),
        };
        let names = Names::new(options.charset, &survey.sample, directory.headers())?;
        let (first_entry, headers_end) = (survey.boundaries[0], survey.headers_end);
        let is_marker = first_entry == signature::SPLIT.len() as u64
            && [signature::SPLIT, signature::UNSPLIT].contains(&&directory.file.bytes_at(0, 4)?[..]);
        let prefix_len = if is_marker { 0 } else { first_entry };
        let shared = Shared {
            file: Arc::clone(&directory.file),
            boundaries: survey.boundaries,
            has_overlap: survey.has_overlap,
            password: options.password,
            charset: names.charset(),
            spellings: OnceLock::new(),
        };
        let (shared, headers, losses) = (Arc::new(shared), directory.headers(), losses.into_iter());
        let members = Members {
            headers,
            shared: Arc::clone(&shared),
            names: names.clone(),
            zone: TimeZone::system(),
            unpacker: Unpacker::default(),
            losses,
            has_failed: false,
        };
        // A directory of one batch ends on its second step, and is not worth a thread.
        let members = Ahead::new(members, if options.threads > 1 { 2 } else { usize::MAX }).flatten();
        Ok(Self { directory, members, shared, names, unpacker: Unpacker::default(), headers_end, prefix_len })
    }

    pub fn next(&mut self) -> io::Result<Option<Member>> {
        self.members.next().transpose()
    }

    /// Every entry's name, from the first, without moving [`Reader::next`] on. An error is the last item.
    pub fn names(&self) -> impl Iterator<Item = io::Result<Vec<u8>>> {
        let mut headers = self.directory.headers();
        std::iter::from_fn(move || headers.next().transpose())
            .map(|header| header.map(|header| metadata::path(&header, self.names.name(&header))))
    }

    /// Fails if no entry's content may be read.
    pub fn check_layout(&self) -> Result<(), Error> {
        if self.shared.has_overlap { Err(Error::Overlap) } else { Ok(()) }
    }

    pub fn unpacker(&mut self) -> &mut Unpacker {
        &mut self.unpacker
    }

    pub fn raw_comment(&self) -> &[u8] {
        &self.directory.end.comment
    }

    pub fn comment(&self) -> Vec<u8> {
        self.names.legacy(self.raw_comment())
    }

    pub fn entry_comment(&self, packed: &Packed) -> Vec<u8> {
        self.names.comment(&packed.header)
    }

    /// Fails if the zip holds bytes that an edit cannot keep.
    pub fn check_editable(&self) -> io::Result<()> {
        self.check_layout()?;
        if self.directory.is_wrapped {
            // Its true size is only estimated, and a new directory would state that as a fact.
            let mut headers = self.directory.headers();
            while let Some(header) = headers.next()? {
                if header.packed_size > u32::MAX.into() {
                    let what = "an entry whose size wrapped at 4 GiB";
                    return Err(Unkept { what, offset: header.offset }.into());
                }
            }
        }
        surroundings::check(&self.directory, self.headers_end)
    }

    pub fn surroundings(&self) -> Surroundings {
        Surroundings::of(&self.directory, self.shared.boundaries[0])
    }

    /// How many bytes were put before the zip without its offsets being adjusted.
    pub fn shift(&self) -> i64 {
        self.directory.shift
    }

    pub fn part_count(&self) -> usize {
        self.directory.part_count()
    }

    /// The length of all the parts together.
    pub fn size(&self) -> u64 {
        self.directory.file.size()
    }

    pub fn entry_count(&self) -> usize {
        self.shared.boundaries.len() - 1
    }

    /// Labels and values about the archive as a whole.
    pub fn describe(&self) -> Vec<(&'static str, String)> {
        let bytes = |count: u64| (count > 0).then(|| format!("{count} bytes"));
        let facts = [
            ("zip64", self.directory.end.is_zip64.then(|| "yes".to_owned())),
            ("parts", (self.part_count() > 1).then(|| self.part_count().to_string())),
            ("prefix", bytes(self.prefix_len)),
            ("trailing", bytes(self.size() - self.directory.end.stop)),
            ("names", self.names.detected.map(|charset| format!("{} (detected)", charset.name()))),
        ];
        facts.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
    }
}
