//! Spells the external attributes of an entry as its host system would, and names the host systems.

use crate::zip::CentralDirectoryHeader;
use crate::zip::info_zip::{DOS_VOLUME_LABEL, host};

/// The abbreviation and the name of each host system, by its number.
const HOSTS: [(&str, &str); 20] = [
    ("fat", "MS-DOS, OS/2 or NT FAT"),
    ("ami", "Amiga"),
    ("vms", "VMS"),
    ("unx", "Unix"),
    ("cms", "VM/CMS"),
    ("atr", "Atari ST"),
    ("hpf", "OS/2 or NT HPFS"),
    ("mac", "Macintosh HFS"),
    ("zzz", "Z-System"),
    ("cpm", "CP/M"),
    ("t20", "TOPS-20"),
    ("ntf", "NTFS"),
    ("qds", "SMS/QDOS"),
    ("aco", "Acorn RISC OS"),
    ("vft", "Win32 VFAT"),
    ("mvs", "MVS"),
    ("be ", "BeOS"),
    ("nsk", "Tandem NSK"),
    ("ths", "Theos"),
    ("osx", "Mac OS/X (Darwin)"),
];
const ATHEOS: u8 = 30;

const DOS_READ_ONLY: u32 = 0x01;
const DOS_DIRECTORY: u32 = 0x10;
/// The names of the DOS attributes, from the lowest bit.
const DOS_ATTRIBUTE_NAMES: [&str; 8] = ["rdo ", "hid ", "sys ", "lab ", "dir ", "arc ", "lnk ", "exe"];
/// DOS has no attribute for programs, so zipinfo goes by the first three letters of the extension.
const DOS_PROGRAM_EXTENSIONS: [&[u8]; 5] = [b"com", b"exe", b"btm", b"cmd", b"bat"];

fn host_names(number: u8) -> Option<(&'static str, &'static str)> {
    if number == ATHEOS { Some(("ath", "AtheOS")) } else { HOSTS.get(usize::from(number)).copied() }
}

pub fn host_abbreviation(number: u8) -> &'static str {
    host_names(number).map_or("???", |(abbreviation, _)| abbreviation)
}

pub fn host_name(number: u8) -> String {
    host_names(number).map_or_else(|| format!("unknown ({number})"), |(_, name)| name.to_owned())
}

/// Whether the system has only the DOS byte of attributes.
fn is_dos_like(system: u8) -> bool {
    matches!(
        system,
        host::FAT | host::VM_CMS | host::HPFS | host::NTFS | host::ACORN | host::VFAT | host::MVS
    )
}

/// The first column of the one-line formats.
pub fn short_form(header: &CentralDirectoryHeader) -> String {
    let mode = header.external_attributes >> 16;
    match header.host_system {
        host::VMS => vms_protection(mode),
        host::AMIGA => amiga_protection(mode),
        host::THEOS => format!("{}{}", theos_type(mode).0, theos_protection(mode)),
        host::FAT if has_unix_mode_too(header) => unix_mode(mode, 'S'),
        system if is_dos_like(system) => dos_attributes(header),
        _ => unix_mode(mode, 'S'),
    }
}

/// The label and the value of the two lines of the verbose format.
pub fn long_form(header: &CentralDirectoryHeader) -> [(String, String); 2] {
    let attributes = header.external_attributes;
    let (mode, dos_byte) = (attributes >> 16, attributes & 0xff);
    let octal_label = |system: &str| format!("{system} file attributes ({mode:06o} octal)");
    let system_line = match header.host_system {
        // The system's rights come first, and are shown as the owner's.
        host::VMS => (octal_label("VMS"), format!("({},{})", vms_rights(mode >> 6), vms_protection(mode))),
        host::AMIGA => (octal_label("Amiga"), amiga_protection(mode)),
        host::THEOS => (
            format!("Theos file attributes ({mode:04X} hex)"),
            format!("{:12}{}", theos_type(mode).1, theos_protection(mode)),
        ),
        system if is_dos_like(system) => {
            ("non-MSDOS external file attributes".to_owned(), format!("{:06X} hex", attributes >> 8))
        }
        _ => (octal_label("Unix"), unix_mode(mode, 'l')),
    };
    let dos_names = match dos_byte {
        0 => "none".to_owned(),
        DOS_READ_ONLY => "read-only".to_owned(),
        _ => (0..8).filter(|bit| dos_byte >> bit & 1 != 0).map(|bit| DOS_ATTRIBUTE_NAMES[bit]).collect(),
    };
    [system_line, (format!("MS-DOS file attributes ({dos_byte:02X} hex)"), dos_names)]
}

/// One letter for each of the low bits of `bits`, the highest first, or `-` if that bit is clear.
fn letters(bits: u32, all: &str) -> String {
    let letter = |(index, letter)| if bits >> (all.len() - 1 - index) & 1 != 0 { letter } else { '-' };
    all.char_indices().map(letter).collect()
}

/// `locking_letter` stands for set-group-ID without the group's `x`, which asks for mandatory locking.
fn unix_mode(mode: u32, locking_letter: char) -> String {
    let mut text = String::from(match mode >> 12 {
        0o01 => 'p',
        0o02 => 'c',
        0o04 => 'd',
        0o06 => 'b',
        0o10 => '-',
        0o12 => 'l',
        0o14 => 's',
        _ => '?',
    });
    // Set-user-ID, set-group-ID and the sticky bit share the `x` positions.
    for (shift, special_bit, special_letters) in
        [(6, 0o4000, ['S', 's']), (3, 0o2000, [locking_letter, 's']), (0, 0o1000, ['T', 't'])]
    {
        text += &letters(mode >> (shift + 1), "rw");
        let execute_letters = if mode & special_bit != 0 { special_letters } else { ['-', 'x'] };
        text.push(execute_letters[(mode >> shift & 1) as usize]);
    }
    text
}

/// PKZIP for Unix names FAT as the host. Its modes are known by owner's bits that agree with the DOS byte.
fn has_unix_mode_too(header: &CentralDirectoryHeader) -> bool {
    let attributes = header.external_attributes;
    let write = if attributes & DOS_READ_ONLY == 0 { 0o200 } else { 0 };
    let search = if attributes & DOS_DIRECTORY != 0 { 0o100 } else { 0 };
    attributes >> 16 & 0o700 == 0o400 | write | search
}

fn dos_attributes(header: &CentralDirectoryHeader) -> String {
    let has = |attribute| header.external_attributes & attribute != 0;
    let letter = |is_set, letter| if is_set { letter } else { '-' };
    let extension = memchr::memrchr(b'.', &header.name).and_then(|dot| header.name.get(dot + 1..dot + 4));
    let is_program = extension.is_some_and(|extension| {
        DOS_PROGRAM_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    });
    let kind = if has(DOS_VOLUME_LABEL) { 'V' } else { letter(has(DOS_DIRECTORY), 'd') };
    let (write, execute) = (
        letter(!has(DOS_READ_ONLY), 'w'),
        letter((is_program && !has(DOS_VOLUME_LABEL)) || has(DOS_DIRECTORY), 'x'),
    );
    let (archive, hidden, system) = (letter(has(0x20), 'a'), letter(has(0x02), 'h'), letter(has(0x04), 's'));
    String::from_iter([kind, 'r', write, execute, archive, hidden, system])
}

/// The rights of the owner, the group and the world. zip stores them as a Unix mode.
fn vms_protection(mode: u32) -> String {
    [6, 3, 0].map(|shift| vms_rights(mode >> shift)).join(",")
}

/// The right to write stands for the right to delete too.
fn vms_rights(bits: u32) -> String {
    let rights = [(4, 'R'), (2, 'W'), (1, 'E'), (2, 'D')];
    rights.into_iter().filter(|(bit, _)| bits & bit != 0).map(|(_, letter)| letter).collect()
}

fn amiga_protection(mode: u32) -> String {
    let kind = match mode & 0o6000 {
        0o4000 => 'd',
        0o2000 => '-',
        _ => '?',
    };
    format!("{kind}{}", letters(mode, "hsparwed"))
}

/// The file's organisation, as a letter and as a word.
fn theos_type(mode: u32) -> (char, &'static str) {
    match mode >> 12 {
        0x2 => ('C', "???"),
        0x4 => ('D', "Directory"),
        0x5 => ('L', "Library"),
        0x8 => ('S', "Sequential"),
        0x9 => ('R', "Direct"),
        0xa => ('K', "Keyed"),
        0xb => ('I', "Indexed"),
        0xd => ('P', " 86 program"),
        0xe => ('2', "286 program"),
        0xf => ('3', "386 program"),
        _ => ('?', "???"),
    }
}

/// Each letter is a protection, which is in force if its bit is clear.
fn theos_protection(mode: u32) -> String {
    let bits = [0x400, 0x800, 0x002, 0x004, 0x200, 0x040, 0x080, 0x100];
    bits.into_iter()
        .zip("HMWREXWR".chars())
        .map(|(bit, letter)| if mode & bit == 0 { letter } else { '.' })
        .collect()
}
