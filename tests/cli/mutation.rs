//! Sound archives, damaged at random from a seed: arc never crashes, and never calls wrong data right.

use crate::support::{Sandbox, data};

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

/// `is_checked` says that the format has a checksum of its contents.
fn survives(pack: &str, is_checked: bool) {
    let (sandbox, content) = (Sandbox::new(), data::text(1, 1500));
    sandbox.write("t/f", &content);
    sandbox.ok(&format!(
        "ln -s f t/link; ln t/f t/$(printf 'n%.0s' {{1..120}}); touch -h -d @1000000000 t/* t; {pack} >sound"
    ));
    let mut sound = sandbox.read("sound");
    sound.truncate(sound.len().min(5120));
    let mut rng = fastrand::Rng::with_seed(data::crc32(pack.as_bytes()).into());
    let mut refusals = 0;
    for index in 0..MUTANTS {
        sandbox.write("m", mutate(&mut rng, sound.clone()));
        let statuses = sandbox.ok(&format!(
            "ulimit -v 2000000 -t 20; export ARC_PASSWORD=pw
            for verb in 'x m -C {index}' 'x m -C salvaged{index} --salvage' 'info -v m' 'convert m c.tar --overwrite'; do
                arc $verb >/dev/null && echo 0 || echo $?
            done"
        ));
        assert!(
            statuses.lines().all(|status| ["0", "1", "2"].contains(&status)),
            "{pack}: mutant {index}: {statuses}"
        );
        refusals += usize::from(statuses.starts_with('1'));
        let file = std::fs::read(sandbox.path(format!("{index}/t/f")));
        if let (Ok(file), true) = (file, is_checked && statuses.starts_with('0')) {
            assert!(file == content, "{pack}: mutant {index}");
        }
    }
    assert!(refusals > MUTANTS / 5, "{pack}: only {refusals} mutants were refused");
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
    for format in ["tar.gz", "tar.bz2", "tar.xz", "tar.zst"] {
        survives(&format!("arc c - t --format {format}"), true);
    }
    survives("arc c - t --format tar | arc gz --bgzf", true);
    survives("arc c - t --format tar.Z", false);
}
