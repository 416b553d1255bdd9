//! Random patterns on random trees, judged by GNU tar, Info-ZIP and git.
//!
//! The seeds are fixed. `ARC_TEST_ROUNDS=200 cargo test patterns::random` tries more of them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use fastrand::Rng;

use crate::support::Sandbox;

const CASES_PER_ROUND: usize = 40;

const NAME_PIECES: &[&[u8]] = &[
    b"a",
    b"a",
    b"a",
    b"b",
    b"b",
    b"B",
    b"1",
    b".c",
    b"-",
    b" ",
    b"!",
    b"#",
    b"[",
    b"]",
    b"[a]",
    b"{a,b}",
    b"*",
    b"?",
    b"\\",
    b"\n",
    b"\xff",
    b"\xc3\xa9",
    b"\xc3\x89",
];
const WILDCARDS: &str = r"* * * * ** ** ? ? ?? [ab] [!a] [^b] [a-c] [A-Z] [b-a] []a] [!]] [a-] [-a] [\]] [é] [!é] [/] [.-a]
    [[:alpha:]] [[:upper:]] [![:digit:]] [[:punct:][:space:]] [[:nope:]] [ [a \ \a {a,b} / **/ /** ./";

struct Round {
    rng: Rng,
    sandbox: Sandbox,
    /// Everything beneath `t`, which they begin with.
    paths: Vec<Vec<u8>>,
    directories: Vec<Vec<u8>>,
}

/// `is_usable` says which pieces of names the tool under comparison can list.
fn rounds(is_usable: fn(&[u8]) -> bool) -> impl Iterator<Item = Round> {
    let count = std::env::var("ARC_TEST_ROUNDS").map_or(2, |count| count.parse().unwrap());
    let pieces: Vec<&[u8]> = NAME_PIECES.iter().copied().filter(|piece| is_usable(piece)).collect();
    (0..count).map(move |seed| {
        let (mut rng, sandbox) = (Rng::with_seed(seed), Sandbox::new());
        let (mut paths, mut directories) = (Vec::new(), vec![b"t".to_vec()]);
        std::fs::create_dir(sandbox.path("t")).unwrap();
        while paths.len() < 40 {
            let mut path = [rng.choice(&directories).unwrap(), &b"/"[..]].concat();
            (0..rng.usize(1..=2)).for_each(|_| path.extend(*rng.choice(&pieces).unwrap()));
            if paths.contains(&path) {
                continue;
            } else if rng.usize(..4) == 0 {
                std::fs::create_dir(sandbox.path(OsStr::from_bytes(&path))).unwrap();
                directories.push(path.clone());
            } else {
                sandbox.write(OsStr::from_bytes(&path), "");
            }
            paths.push(path);
        }
        Round { rng, sandbox, paths, directories }
    })
}

impl Round {
    /// A path of the tree, perhaps without its start, with some bytes escaped or replaced by wildcards.
    fn pattern(&mut self, keeps_start: bool) -> Vec<u8> {
        let (rng, wildcards) = (&mut self.rng, WILDCARDS.split_whitespace().collect::<Vec<_>>());
        let steps: Vec<&[u8]> = rng.choice(&self.paths).unwrap().split(|&byte| byte == b'/').collect();
        let path = steps[if keeps_start { 0 } else { rng.usize(..steps.len()) }..].join(&b'/');
        let (mut pattern, mut rest) = (Vec::new(), &path[..]);
        while let Some(&byte) = rest.first() {
            let taken = match rng.usize(..path.len() + 3) {
                0 | 1 => {
                    pattern.extend(rng.choice(&wildcards).unwrap().bytes());
                    *rng.choice(&[0, 1, 1, 1, 2, 4]).unwrap()
                }
                2 if byte.is_ascii_punctuation() && byte != b'/' => {
                    pattern.extend([b'\\', byte]);
                    1
                }
                _ => {
                    pattern.push(byte);
                    1
                }
            };
            rest = &rest[taken.min(rest.len())..];
        }
        pattern.extend(rng.choice(["", "", "", "", "", "/", "*", "/*", "/**"]).unwrap().bytes());
        pattern
    }

    /// Each of `flags`, or not.
    fn some_of(&mut self, flags: &[&str]) -> String {
        flags.iter().copied().filter(|_| self.rng.usize(..4) == 0).collect::<Vec<_>>().join(" ")
    }

    /// Runs each script with `$arc` empty and with it set, and describes each difference in what they print.
    fn differences(&self, scripts: &[String]) -> String {
        let [theirs, ours] = ["", "arc"].map(|arc| {
            let script: String = scripts.iter().map(|script| format!("({script}); echo '<end>'\n")).collect();
            self.sandbox.write("../script", format!("arc={arc}\n{script}"));
            let output = self.sandbox.run("bash ../script").stdout.escape_ascii().to_string();
            output.split_terminator("<end>\\n").map(str::to_owned).collect::<Vec<_>>()
        });
        assert_eq!((theirs.len(), ours.len()), (scripts.len(), scripts.len()));
        let distinct: std::collections::HashSet<_> = theirs.iter().collect();
        assert!(distinct.len() > 2, "the patterns hardly match: {distinct:?}");
        let only = |one: &str, other: &str| -> Vec<String> {
            let is_missing = |line: &&str| !other.split("\\n").any(|same| same == *line);
            one.split("\\n").filter(is_missing).map(str::to_owned).collect()
        };
        let mut differences = String::new();
        for (script, (theirs, ours)) in scripts.iter().zip(theirs.iter().zip(&ours)) {
            if theirs != ours {
                differences += &format!(
                    "$ {script}\n  original {:?}\n  arc {:?}\n",
                    only(theirs, ours),
                    only(ours, theirs)
                );
            }
        }
        differences
    }
}

/// As one word for bash.
fn quoted(text: &[u8]) -> String {
    format!("$'{}'", text.escape_ascii())
}

/// The malformed patterns that docs/compatibility.md lists as differences.
fn differs_from_gnu_tar(pattern: &[u8], is_member: bool) -> bool {
    let text = String::from_utf8_lossy(pattern);
    is_member && text.trim_end_matches('/').ends_with('\\')
        || text.split_once("[[:nope:]]").is_some_and(|(before, _)| before.contains('['))
        || text.contains("[[.")
        || text.contains('*') && text.contains("\\/")
}

#[test]
fn tar_chooses_what_gnu_tar_does() {
    needs!("tar");
    let mut differences = String::new();
    for mut round in rounds(|_| true) {
        round.sandbox.ok("tar cf a.tar t");
        let mut scripts = Vec::new();
        for case in 0..CASES_PER_ROUND {
            let locale = round.some_of(&["LC_ALL=C"]);
            let flags = round.some_of(&[
                "--anchored",
                "--no-anchored",
                "--ignore-case",
                "--no-wildcards",
                "--no-wildcards-match-slash",
                "--no-recursion",
            ]);
            let is_member = case % 3 == 0;
            let pattern = round.pattern(is_member);
            if differs_from_gnu_tar(&pattern, is_member) {
                continue;
            }
            let (tar, pattern) = (format!("{locale} $arc tar"), quoted(&pattern));
            scripts.push(match case % 3 {
                0 => format!("{tar} tf a.tar --no-unquote --wildcards {flags} -- {pattern}; echo $?"),
                1 => format!("{tar} tf a.tar {flags} --exclude={pattern}"),
                _ => format!("{tar} c --sort=name {flags} --exclude={pattern} --recursion ./t | tar t"),
            });
        }
        differences += &round.differences(&scripts);
    }
    assert!(differences.is_empty(), "\n{differences}");
}

#[test]
fn zip_and_unzip_choose_what_info_zip_does() {
    needs!("zip", "unzip");
    let mut differences = String::new();
    for mut round in rounds(|piece| piece != b"\xff") {
        round.sandbox.ok("zip -qr a.zip t");
        let mut scripts = Vec::new();
        for case in 0..CASES_PER_ROUND {
            let [pattern, other] = [round.pattern(true), round.pattern(true)];
            // zip reads a leading `//host/share` as a network path.
            if pattern.starts_with(b"//") || other.starts_with(b"//") {
                continue;
            }
            let (pattern, other) = (quoted(&pattern), quoted(&other));
            let (wild, letters) = (round.some_of(&["-nw"]), round.some_of(&["-C"]));
            let list = "unzip -Z1 b.zip | grep -av '^Empty' | sort; rm -f b.zip";
            scripts.push(match case % 5 {
                0 => format!("$arc zip -qr {wild} b.zip ./t -x {pattern} {other} >&2; {list}"),
                1 => format!("$arc zip -qr {wild} b.zip t -i {pattern} {other} >&2; {list}"),
                2 => format!("cp a.zip b.zip; $arc zip -qd {wild} b.zip {pattern} {other} >&2; {list}"),
                3 => format!("$arc unzip -Z1 {letters} a.zip {pattern}"),
                _ => format!("$arc unzip -Z1 {letters} a.zip -x {pattern}"),
            });
        }
        differences += &round.differences(&scripts);
    }
    assert!(differences.is_empty(), "\n{differences}");
}

#[test]
fn gitignore_leaves_what_git_lists() {
    needs!("git");
    let mut differences = String::new();
    for mut round in rounds(|_| true) {
        round.sandbox.ok("git init -q .");
        let mut scripts = Vec::new();
        for _ in 0..CASES_PER_ROUND / 2 {
            let inner = [round.rng.choice(&round.directories).unwrap(), &b"/.gitignore"[..]].concat();
            let mut script = String::new();
            for file in [&b".git/info/exclude"[..], b".gitignore", b"t/.gitignore", &inner] {
                let lines: Vec<u8> = (0..3).flat_map(|_| rule(&mut round)).collect();
                script += &format!("printf %s {} >{}; ", quoted(&lines), quoted(file));
            }
            // arc packs a path that it is given, even one that git ignores.
            script += "echo '!/t' >>.gitignore;";
            scripts.push(format!(
                "{script} if [ $arc ]; then arc c - --format tar t --gitignore | arc ls -0 - | grep -zav /$
                else git ls-files -zo --exclude-standard t; fi | sort -z | tr '\\0' '\\n'; rm {}",
                quoted(&inner)
            ));
        }
        differences += &round.differences(&scripts);
    }
    assert!(differences.is_empty(), "\n{differences}");
}

/// A line of a .gitignore.
fn rule(round: &mut Round) -> Vec<u8> {
    let mut pattern = round.pattern(false);
    // Some versions of git let `a**` cross slashes, against gitignore(5).
    while let Some(at) = pattern.windows(3).position(|run| run[0] != b'/' && run.ends_with(b"**")) {
        pattern.remove(at + 1);
    }
    let start = round.rng.choice(["", "", "", "", "!", "!", "/", "**/"]).unwrap();
    let end = round.rng.choice(["\n", "\n", "\n", "\r\n", "  \n", "\\ \n"]).unwrap();
    [start.as_bytes(), &pattern, end.as_bytes()].concat()
}
