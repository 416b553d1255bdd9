//! Small, strict readers of gzip, tar and zip that share no code with arc.

use std::collections::HashMap;
use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::data;
use super::snapshot::{Body, Name, Node, show};

#[derive(Clone)]
pub struct Entry {
    /// The name without `.` components or a final slash. It is empty for `./` itself.
    pub name: Name,
    /// Whether the stored name began with `./`.
    pub is_dotted: bool,
    /// A hard link has the node of its content. `inode` is the index of the entry that stores that.
    pub node: Node,
    /// A hard link's target.
    pub link: Option<Name>,
}

impl Entry {
    fn new(stored: &[u8], node: Node) -> Self {
        Self { name: normalized(stored), is_dotted: stored.starts_with(b"./"), node, link: None }
    }
}

pub fn normalized(name: &[u8]) -> Name {
    let components = name.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."));
    components.collect::<Vec<_>>().join(&b'/')
}

/// Reads a whole archive in the format that its name gives.
pub fn by_suffix(name: &[u8], bytes: &[u8]) -> Result<Vec<Entry>> {
    if name.ends_with(b".zip") {
        zip(&[bytes])
    } else if name.ends_with(b".gz") {
        tar(&gunzip(bytes)?, false)
    } else {
        tar(bytes, false)
    }
}

pub fn gunzip(packed: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::read::MultiGzDecoder::new(packed).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn slice(bytes: &[u8], at: usize, len: usize) -> Result<&[u8]> {
    bytes.get(at..at + len).context("it is cut short")
}

fn until_nul(field: &[u8]) -> &[u8] {
    field.split(|&byte| byte == 0).next().unwrap()
}

fn octal(field: &[u8]) -> Result<usize> {
    Ok(usize::from_str_radix(str::from_utf8(until_nul(field))?.trim(), 8)?)
}

/// Reads ustar with pax records. If it `may_be_cut`, gives the entries that are whole.
pub fn tar(bytes: &[u8], may_be_cut: bool) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let end = read_tar_entries(bytes, &mut entries);
    if !may_be_cut {
        end?;
    }
    for index in 0..entries.len() {
        let holder = content_holder(&entries, index)
            .with_context(|| format!("the hard link {} has no content", show(&entries[index].name)))?;
        entries[index].node = Node { inode: holder as u64, ..entries[holder].node.clone() };
    }
    Ok(entries)
}

/// A hard link stands for the last entry of its target's name before it, or else the first after it.
fn content_holder(entries: &[Entry], mut index: usize) -> Option<usize> {
    // A chain that is longer than the archive is a cycle.
    for _ in 0..entries.len() {
        let Some(target) = &entries[index].link else { return Some(index) };
        index = (0..index).rev().chain(index + 1..entries.len()).find(|&at| entries[at].name == *target)?;
    }
    None
}

fn read_tar_entries(bytes: &[u8], entries: &mut Vec<Entry>) -> Result<()> {
    let (mut at, mut pax) = (0, HashMap::new());
    while slice(bytes, at, 512)? != [0; 512] {
        let header = slice(bytes, at, 512)?;
        let sum: usize =
            [&header[..148], &[b' '; 8], &header[156..]].concat().into_iter().map(usize::from).sum();
        ensure!(octal(&header[148..156])? == sum, "bad header checksum at {at}");
        let content = slice(bytes, at + 512, octal(&header[124..136])?)?;
        at += 512 + content.len().next_multiple_of(512);
        if header[156] == b'x' {
            pax = pax_records(content).context("bad pax record")?;
            continue;
        }
        let name = match (pax.get(&b"path"[..]), until_nul(&header[345..500])) {
            (Some(path), _) => path.to_vec(),
            (None, b"") => until_nul(&header[..100]).to_vec(),
            (None, prefix) => [prefix, b"/", until_nul(&header[..100])].concat(),
        };
        let target = pax.get(&b"linkpath"[..]).copied().unwrap_or(until_nul(&header[157..257]));
        let (body, link) = match header[156] {
            b'0' => (Body::File(content.into()), None),
            b'1' => (Body::File(content.into()), Some(normalized(target))),
            b'2' => (Body::Symlink(target.into()), None),
            b'5' => (Body::Directory, None),
            other => bail!("unexpected type flag {:?}", char::from(other)),
        };
        let (mode, mtime) = (octal(&header[100..108])? as u32, octal(&header[136..148])? as i64);
        entries.push(Entry { link, ..Entry::new(&name, Node { body, mode, mtime, inode: 0 }) });
        pax.clear();
    }
    ensure!(bytes.len() >= at + 1024 && bytes[at..].iter().all(|&byte| byte == 0), "bad end marker");
    Ok(())
}

/// Each record is `LENGTH KEY=VALUE\n`.
fn pax_records(mut bytes: &[u8]) -> Option<HashMap<&[u8], &[u8]>> {
    let mut records = HashMap::new();
    while !bytes.is_empty() {
        let (space, equals) = (data::find(bytes, b" ")?, data::find(bytes, b"=")?);
        let len: usize = str::from_utf8(&bytes[..space]).ok()?.parse().ok()?;
        records.insert(bytes.get(space + 1..equals)?, bytes.get(equals + 1..len - 1)?);
        bytes = bytes.get(len..)?;
    }
    Some(records)
}

fn little_endian(bytes: &[u8], at: usize, len: usize) -> Result<usize> {
    Ok(slice(bytes, at, len)?.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte)))
}

/// Reads a Unix zip with no comment and no Zip64, from its parts in order. Names are the stored bytes.
pub fn zip(parts: &[&[u8]]) -> Result<Vec<Entry>> {
    let (last, earlier) = parts.split_last().unwrap();
    // Parts beyond those that the end record counts are left over from an older set.
    let last_disk = little_endian(last, last.len().saturating_sub(22) + 4, 2)?;
    let parts = [earlier.get(..last_disk).context("a part is missing, or the end record")?, &[last]].concat();
    let bytes = parts.concat();
    let field = |at, len| little_endian(&bytes, at, len);
    let start_of = |disk: usize| parts.iter().take(disk).map(|part| part.len()).sum::<usize>();
    let end = bytes.len().saturating_sub(22);
    ensure!(slice(&bytes, end, 4)? == b"PK\x05\x06", "no end record");
    let (mut at, mut entries) = (start_of(field(end + 6, 2)?) + field(end + 16, 4)?, Vec::new());
    for inode in 0..field(end + 10, 2)? as u64 {
        ensure!(slice(&bytes, at, 4)? == b"PK\x01\x02", "no central header at {at}");
        let name = slice(&bytes, at + 46, field(at + 28, 2)?)?;
        let extra = slice(&bytes, at + 46 + name.len(), field(at + 30, 2)?)?;
        let local = start_of(field(at + 34, 2)?) + field(at + 42, 4)?;
        ensure!(slice(&bytes, local, 4)? == b"PK\x03\x04", "{} has no local header", show(name));
        ensure!(slice(&bytes, local + 30, field(local + 26, 2)?)? == name, "{} has two names", show(name));
        let packed = slice(&bytes, local + 30 + name.len() + field(local + 28, 2)?, field(at + 20, 4)?)?;
        let mut content = Vec::new();
        match field(at + 10, 2)? {
            0 => content.extend(packed),
            8 => drop(flate2::read::DeflateDecoder::new(packed).read_to_end(&mut content)?),
            other => bail!("unexpected method {other}"),
        }
        let declared = (field(at + 16, 4)? as u32, field(at + 24, 4)?);
        ensure!((data::crc32(&content), content.len()) == declared, "{} fails its CRC", show(name));
        let mode = field(at + 40, 2)? as u32;
        let body = match mode >> 12 {
            _ if name.ends_with(b"/") => Body::Directory,
            0o12 => Body::Symlink(content),
            _ => Body::File(content.into()),
        };
        let timestamp = data::find(extra, b"UT\x05\0");
        let mtime = timestamp.map_or(Ok(0), |tag| little_endian(extra, tag + 5, 4))? as i64;
        entries.push(Entry::new(name, Node { body, mode: mode & 0o7777, mtime, inode }));
        at += 46 + name.len() + extra.len() + field(at + 32, 2)?;
    }
    Ok(entries)
}
