//! What Info-ZIP's unzip prints, in each of its modes.

use jiff::tz::TimeZone;

use super::zip::{data_size, saving};
use super::{Action, Ending, Heading, Listing, Pen, Row, time_string};
use crate::entry::Kind;
use crate::ui::{Diagnostic, escape};
use crate::zip::{Header, Method};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnzipView {
    Extract,
    Test,
    List,
    VerboseList,
    Names,
    Comment,
}

pub struct UnzipList {
    view: UnzipView,
    /// How many times `-q` was given.
    quiet: u8,
    /// The directory that names are shown in, with its slash.
    directory: Vec<u8>,
    /// Whether only some entries were asked for.
    is_selective: bool,
    pen: Pen,
    zone: TimeZone,
    seen: Seen,
}

#[derive(Default)]
struct Seen {
    archive: Vec<u8>,
    count: u64,
    size: u64,
    packed_size: u64,
    wrong_passwords: u64,
    links: Vec<u8>,
    is_empty: bool,
}

impl UnzipList {
    pub fn new(view: UnzipView, quiet: u8, directory: Vec<u8>, is_selective: bool, pen: Pen) -> Self {
        Self { view, quiet, directory, is_selective, pen, zone: TimeZone::system(), seen: Seen::default() }
    }

    /// unzip shows a control character as `^` and a letter, and pads a name to 22 bytes.
    fn name(&self, name: &[u8], width: usize) -> Vec<u8> {
        let visible: Vec<u8> = name
            .iter()
            .flat_map(|&byte| if byte < b' ' { vec![b'^', byte + b'@'] } else { vec![byte] })
            .collect();
        let mut shown = self.pen.plain(&visible);
        shown.resize(shown.len().max(width), b' ');
        shown
    }

    fn extracted(&mut self, row: &Row, header: &Header) -> Vec<u8> {
        let path = [&self.directory, row.renamed.unwrap_or(&row.entry.name)].concat();
        let verb = match (&row.entry.kind, header.true_method()) {
            (Kind::Directory, _) => return [b"   creating: ", &self.name(&path, 0)[..], b"/\n"].concat(),
            (Kind::Symlink(target), _) => {
                let (path, target) = (self.name(&path, 22), self.name(target, 0));
                self.seen.links.extend([b"  ", &path[..], b" -> ", &target, b"\n"].concat());
                return [b"    linking: ", &path[..], b"  -> ", &target, b" \n"].concat();
            }
            (_, Method::STORED) => " extracting: ",
            (_, Method::SHRINK) => "unshrinking: ",
            (_, Method::IMPLODE) => "  exploding: ",
            (_, Method::BZIP2) => " bunzipping: ",
            _ => "  inflating: ",
        };
        [verb.as_bytes(), &self.name(&path, 22), b"  \n"].concat()
    }

    fn tested(&mut self, row: &Row) -> Vec<u8> {
        let (verb, result) = match row.action {
            Action::Failed(Diagnostic::WrongPassword) => ("   skipping: ", "  incorrect password\n"),
            Action::Failed(Diagnostic::NoPassword) => ("   skipping: ", "  unable to get password\n"),
            Action::Failed(_) => ("    testing: ", "   FAILED\n"),
            _ => ("    testing: ", "   OK\n"),
        };
        self.seen.wrong_passwords += u64::from(row.action == Action::Failed(Diagnostic::WrongPassword));
        if self.quiet > 0 {
            Vec::new()
        } else {
            [verb.as_bytes(), &self.name(&row.entry.listed_name(), 22), result.as_bytes()].concat()
        }
    }

    fn test_verdict(&self, ending: &Ending) -> String {
        let Seen { archive, count, wrong_passwords, .. } = &self.seen;
        let archive = escape::text(archive);
        let mut text: String = ending
            .unmatched
            .iter()
            .map(|name| format!("caution: filename not matched:  {}\n", escape::text(name)))
            .collect();
        let tested = count - wrong_passwords;
        let is_bad = !ending.unmatched.is_empty()
            || [Diagnostic::Damaged, Diagnostic::Error, Diagnostic::NoPassword, Diagnostic::Overlap]
                .iter()
                .any(|&diagnostic| ending.diagnostics.has(diagnostic));
        text += &match tested {
            _ if is_bad => format!("At least one error was detected in {archive}.\n"),
            0 => format!("Caution:  zero files tested in {archive}.\n"),
            _ if self.quiet > 1 => String::new(),
            _ if self.is_selective || *wrong_passwords > 0 => {
                format!("No errors detected in {archive} for the {} tested.\n", files(tested))
            }
            _ => format!("No errors detected in compressed data of {archive}.\n"),
        };
        if *wrong_passwords > 0 {
            text += &format!("{} skipped because of incorrect password.\n", files(*wrong_passwords));
        }
        text
    }
}

fn files(count: u64) -> String {
    format!("{count} file{}", if count == 1 { "" } else { "s" })
}

fn method_name(header: &Header) -> String {
    let effort = char::from(b"NXFS"[usize::from(header.flags >> 1 & 3)]);
    match header.method {
        Method::STORED => "Stored".to_owned(),
        Method::SHRINK => "Shrunk".to_owned(),
        Method::IMPLODE => "Implode".to_owned(),
        Method::DEFLATE => format!("Defl:{effort}"),
        Method::DEFLATE64 => format!("Def64{effort}"),
        Method::DCL_IMPLODE => "ImplDCL".to_owned(),
        Method::BZIP2 => "BZip2".to_owned(),
        Method::LZMA => "LZMA".to_owned(),
        other => other
            .reduce_factor()
            .map_or_else(|| format!("Unk:{:03}", other.number()), |factor| format!("Reduce{factor}")),
    }
}

/// unzip rounds to a tenth of a percent first.
fn percent(packed: u64, size: u64) -> String {
    let tenths = saving(packed, size, 1000);
    format!("{}{}%", if tenths < 0 { "-" } else { "" }, (tenths.abs() + 5) / 10)
}

impl Listing for UnzipList {
    fn begin(&mut self, out: &mut Vec<u8>, heading: &Heading) {
        self.seen = Seen { archive: heading.path.to_vec(), ..Seen::default() };
        if self.quiet == 0 && self.view != UnzipView::Names {
            out.extend([b"Archive:  ", &self.pen.plain(heading.path)[..], b"\n"].concat());
        }
        if self.quiet == 0 && self.view != UnzipView::Names || self.view == UnzipView::Comment {
            out.extend(escape::lines(heading.comment).flat_map(|line| (line + "\n").into_bytes()));
        }
        out.extend(
            match self.view {
                _ if self.quiet > 1 || heading.is_empty => "",
                UnzipView::List => "  Length      Date    Time    Name\n---------  ---------- -----   ----\n",
                UnzipView::VerboseList => {
                    " Length   Method    Size  Cmpr    Date    Time   CRC-32   Name\n\
                 --------  ------  ------- ---- ---------- ----- --------  ----\n"
                }
                _ => "",
            }
            .bytes(),
        );
        self.seen.is_empty = heading.is_empty;
    }

    fn row(&mut self, out: &mut Vec<u8>, row: &Row) {
        let Some(header) = row.header else { return };
        let (size, packed, time) =
            (header.size, data_size(header), || time_string(row.entry, &self.zone, "%F %R"));
        let seen = &mut self.seen;
        (seen.count, seen.size, seen.packed_size) =
            (seen.count + 1, seen.size.saturating_add(size), seen.packed_size.saturating_add(packed));
        let columns = match self.view {
            UnzipView::Extract if self.quiet == 0 && row.action == Action::Read => {
                return out.extend(self.extracted(row, header));
            }
            UnzipView::Extract | UnzipView::Comment => return,
            UnzipView::Test => return out.extend(self.tested(row)),
            UnzipView::Names => String::new(),
            UnzipView::List => format!("{size:>9}  {}   ", time()),
            UnzipView::VerboseList => {
                format!(
                    "{size:>8}  {:<7}{packed:>8} {:>4} {} {:08x}  ",
                    method_name(header),
                    percent(packed, size),
                    time(),
                    header.crc
                )
            }
        };
        out.extend([columns.as_bytes(), &self.name(&row.entry.listed_name(), 0), b"\n"].concat());
        if self.quiet == 0 && self.view != UnzipView::Names {
            out.extend(escape::lines(&header.comment).flat_map(|line| (line + "\n").into_bytes()));
        }
    }

    fn end(&mut self, out: &mut Vec<u8>, ending: &Ending) {
        let Seen { count, size, packed_size: packed, ref links, is_empty, .. } = self.seen;
        out.extend(match self.view {
            _ if is_empty => return,
            UnzipView::Extract if !links.is_empty() => return out.extend([b"finishing deferred symbolic links:\n", &links[..]].concat()),
            UnzipView::Test => self.test_verdict(ending),
            _ if self.quiet > 1 => return,
            UnzipView::List => format!("---------{:21}-------\n{size:>9}{:21}{}\n", "", "", files(count)),
            UnzipView::VerboseList => format!(
                "--------          -------  ---{:28}-------\n{size:>8}         {packed:>8} {:>4}{:28}{}\n",
                "", percent(packed, size), "", files(count)
            ),
            _ => return,
        }.bytes());
    }
}
