//! Sound archives, damaged at random from a seed: arc never crashes, never calls wrong data right, and never
//! reports success with a file missing.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::support::{Sandbox, data, tree};

const MUTANTS: usize = 60;

fn mutate(rng: &mut fastrand::Rng, mut bytes: Vec<u8>) -> Vec<u8> {
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..bytes.len());
        let end = bytes.len().min(at + rng.usize(1..9));
        match rng.u8(..6) {
            0 => bytes.truncate(end),
            1 => bytes[at..end].fill(0xff),
            2 => bytes[at..end].fill(0),
            3 => drop(bytes.splice(at..at, [rng.u8(..)])),
            _ => bytes[at] ^= 1 << rng.u8(..8),
        }
    }
    bytes
}

/// The name of the hard link to `t/f`. It is too long for a tar's header.
fn long_name() -> String {
    format!("t/{}", "n".repeat(120))
}

fn content() -> Vec<u8> {
    data::text(1, 1500)
}

/// A sandbox with the tree `t`, and the archive `sound`, which the command `pack` has made of it.
fn with_sound_archive(pack: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t/f", content());
    sandbox
        .ok(&format!("ln -s f t/link; ln t/f {}; touch -h -d @1000000000 t/* t; {pack} >sound", long_name()));
    sandbox
}

/// What is missing or wrong in `directory`, into which arc has extracted `archive` with exit status 0.
/// `is_checked` says that the format has a checksum of its contents.
fn losses(sandbox: &Sandbox, archive: &str, directory: &str, is_checked: bool) -> Vec<String> {
    let mut losses = Vec::new();
    for name in ["t/f", "t/link", &long_name()] {
        let path = sandbox.path(directory).join(name);
        if path.symlink_metadata().is_err() {
            let is_exempt = if is_checked {
                zip_renames(sandbox, archive, directory, name)
            } else {
                name == long_name() && renames_long_name(sandbox, archive, directory)
            };
            if !is_exempt {
                losses.push(format!("{name} is missing"));
            }
        } else if is_checked && !has_right_content(&path) {
            losses.push(format!("{name} has the wrong content"));
        }
    }
    losses
}

/// Whether `path` has the content that was stored for it. A symlink is not followed, as its target is checked
/// apart.
fn has_right_content(path: &Path) -> bool {
    if path.ends_with("t/link") {
        // No checksum covers a zip's modes, so the link may have become a file that holds the target's name.
        return fs::read_link(path)
            .map_or_else(|_| fs::read(path).is_ok_and(|bytes| bytes == b"f"), |to| to == Path::new("f"));
    }
    fs::read(path).is_ok_and(|bytes| bytes == content())
}

/// Whether `zip`'s central directory gives the entry `name` another name, under which it was extracted.
///
/// No checksum covers a zip's names, and the central directory overrules a local header that differs from it.
fn zip_renames(sandbox: &Sandbox, zip: &str, directory: &str, name: &str) -> bool {
    let bytes = sandbox.read(zip);
    let Some(central_directory) = data::find(&bytes, b"PK\x01\x02") else { return false };
    let has_old_name = data::find(&bytes[central_directory..], name.as_bytes()).is_some();
    let file_count = tree::paths(&sandbox.path(directory)).iter().filter(|path| !path.is_dir()).count();
    !has_old_name && file_count == 3
}

/// Whether `tar` validly gives the hard link another name, under which it was extracted.
///
/// A tar's checksums cover only its header blocks. A long name is stored once, in the data of a pax header or
/// of a GNU `L` entry. Changing it there gives just the tar that a link with the other name would have given,
/// so no reader can tell.
fn renames_long_name(sandbox: &Sandbox, tar: &str, directory: &str) -> bool {
    let bytes = sandbox.run(&format!("arc gz -dcf <{tar}")).stdout;
    let has_old_name = [format!("path={}\n", long_name()), format!("\0{}\0", long_name())]
        .iter()
        .any(|stored| data::find(&bytes, stored.as_bytes()).is_some());
    let link_count = fs::metadata(sandbox.path(directory).join("t/f")).map(|file| file.nlink());
    !has_old_name && link_count.is_ok_and(|count| count == 2)
}

/// `is_checked` says that the format has a checksum of its contents.
fn survives(pack: &str, is_checked: bool) {
    let sandbox = with_sound_archive(pack);
    let mut sound = sandbox.read("sound");
    sound.truncate(sound.len().min(5120));
    let mut rng = fastrand::Rng::with_seed(data::crc32(pack.as_bytes()).into());
    let mut refusals = 0;
    let mut silent_losses = Vec::new();
    for index in 0..MUTANTS {
        sandbox.write("m", mutate(&mut rng, sound.clone()));
        let statuses = sandbox.ok(&format!(
            "ulimit -v 2000000 -t 20; export ARC_PASSWORD=pw
            for verb in 'x m -C {index}' 'x m -C salvaged{index} --salvage' 'info -v m' 'convert m c.tar --overwrite'; do
                arc $verb >/dev/null && echo 0 || echo $?
            done"
        ));
        let statuses: Vec<&str> = statuses.lines().collect();
        assert!(
            statuses.iter().all(|status| ["0", "1", "2"].contains(status)),
            "{pack}: mutant {index}: {statuses:?}"
        );
        refusals += usize::from(statuses[0] == "1");
        if statuses[3] == "0" {
            // What counts is the files that the converted tar gives, whatever this extraction says.
            sandbox.run(&format!("arc x c.tar -C converted{index}"));
        }
        let outputs = [
            ("x", statuses[0], ""),
            ("x --salvage", statuses[1], "salvaged"),
            ("convert", statuses[3], "converted"),
        ];
        for (verb, status, prefix) in outputs {
            let directory = format!("{prefix}{index}");
            if status == "0" && !is_plain_compressed_file(&sandbox, &directory, is_checked) {
                for loss in losses(&sandbox, "m", &directory, is_checked) {
                    silent_losses.push(format!("mutant {index}: {verb} succeeds, but {loss}"));
                }
            }
        }
    }
    assert!(refusals > MUTANTS / 5, "{pack}: only {refusals} mutants were refused");
    assert!(silent_losses.is_empty(), "{pack}:\n{}", silent_losses.join("\n"));
}

/// Whether the mutant is a valid .Z file of something that is no tar, and `directory` has just that content.
///
/// A .Z file has no checksum and states no length, so damage often decodes to other bytes. If those do not
/// begin with a tar header, and the file's name has no suffix, nothing says that it was meant to be a tar.
fn is_plain_compressed_file(sandbox: &Sandbox, directory: &str, is_checked: bool) -> bool {
    if is_checked || !sandbox.read("m").starts_with(b"\x1f\x9d") {
        return false;
    }
    let [only_file] = &tree::paths(&sandbox.path(directory))[..] else { return false };
    let decoded = sandbox.run("arc gz -dc <m");
    decoded.status == 0
        && !decoded.stdout.starts_with(&sandbox.run("arc gz -dc <sound").stdout[..512])
        && fs::read(only_file).is_ok_and(|bytes| bytes == decoded.stdout)
}

#[test]
fn the_check_notices_each_file_that_is_missing_or_wrong() {
    let long_name = long_name();
    let missing = |name: &str| format!("{name} is missing");
    let cases = [
        (":".to_owned(), true, vec![]),
        ("rm t/link".to_owned(), true, vec![missing("t/link")]),
        ("ln -sf g t/link".to_owned(), true, vec!["t/link has the wrong content".to_owned()]),
        ("rm t/f".to_owned(), false, vec![missing("t/f")]),
        ("rm t/n*".to_owned(), false, vec![missing(&long_name)]),
        // The archive still has the long name, so another name is no excuse.
        ("mv t/n* t/other".to_owned(), false, vec![missing(&long_name)]),
        ("rm -r t".to_owned(), false, vec![missing("t/f"), missing("t/link"), missing(&long_name)]),
        (
            "rm t/n*; echo x >".to_owned() + &long_name,
            true,
            vec![format!("{long_name} has the wrong content")],
        ),
    ];
    for (damage, is_checked, expected) in cases {
        let sandbox = with_sound_archive("arc c - t --format tar");
        sandbox.ok(&format!("arc x sound -C out; cd out; {damage}"));
        assert_eq!(losses(&sandbox, "sound", "out", is_checked), expected, "{damage}");
    }
}

#[test]
fn zip() {
    survives("arc c - t --format zip", true);
    survives("arc c - t --format zip --level 0 --password pw", true);
    survives("arc zip -qry -P pw - t", true);
}

#[test]
fn tar() {
    survives("arc c - t --format tar", false);
    survives("arc c - t --format tar --tar-format gnu", false);
}

#[test]
fn layers() {
    for format in ["tar.gz", "tar.bz2", "tar.xz", "tar.zst", "tar.lz"] {
        survives(&format!("arc c - t --format {format}"), true);
    }
    survives("arc c - t --format tar | arc gz --bgzf", true);
    survives("arc c - t --format tar.Z", false);
    survives("arc c - t --format tar.lzma", false);
}
