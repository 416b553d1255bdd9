//! Each line of the tables here runs twice, under the original tools and under links to arc.
//! The exit status, standard output and resulting files must agree.
//!
//! No two compressors give the same bytes, so an archive is compared by what the originals find in
//! it, and ratios are blanked. zip packs in the order of the folder, so its lines are sorted; and
//! it writes its errors to standard output, so they are dropped. unzip gives a symlink no time.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::support::tree::{self, Facets};
use crate::support::{Outcome, Sandbox};

/// Every time in the fixtures is before this, so a later one means "when the test ran".
const RECENT: i64 = 1_700_000_000;

/// Each entry's mode, size, encryption, time and name; the comment; and each entry's content.
const ZIP_CONTENT: &str = r#"
    unzip -Z -T "$f" | awk '/^[-dl]/ { print $1, $4, $5 ~ /^[A-Z]/ && $1 ~ /^-/, $7, $8 }' | sort
    unzip -qz "$f"; unzip -Z1 "$f" | sort | while read -r name; do unzip -P pw -p "$f" "$name" | cksum; done"#;

fn content(judge: &Sandbox, path: &Path) -> String {
    let bytes = std::fs::read(path).unwrap();
    let name = path.file_name().unwrap().to_string_lossy();
    let script = match &bytes[..] {
        _ if name.contains(".tar") && name.starts_with(['a', 'n']) || name == "n.tgz" => {
            r#"head -c 2 "$f" | cksum; tar --full-time -tvf "$f"; tar -xOf "$f" | cksum"#.to_owned()
        }
        [0x1f, 0x8b, _, flags, rest @ ..] if rest.len() > 6 => {
            let name = rest[6..].split(|&byte| byte == 0).next().filter(|_| flags & 8 != 0);
            format!(r#"echo '{name:?} {:?}'; gzip -dc <"$f" | cksum"#, &rest[..4])
        }
        [b'P', b'K', ..] => ZIP_CONTENT.to_owned(),
        _ => return crate::support::data::crc32(&bytes).to_string(),
    };
    judge.run(&format!("set +e; f='{}'; {script}", path.display())).text()
}

/// Every path in `sandbox`, with its content if that is not the fixture's.
fn files(judge: &Sandbox, sandbox: &Sandbox, tool: &str) -> String {
    let root = sandbox.path("");
    let facets = Facets { contents: false, times: false, ..Facets::INODES };
    let line = |(path, facts): (std::path::PathBuf, String)| {
        let stat = path.symlink_metadata().unwrap();
        let original = judge.path(path.strip_prefix(&root).unwrap());
        let is_new = stat.is_file() && std::fs::read(&path).ok() != std::fs::read(original).ok();
        let content = if is_new { content(judge, &path) } else { format!("{:?}", path.read_link().ok()) };
        let time = if stat.is_symlink() && tool == "unzip" { 0 } else { stat.mtime().min(RECENT) };
        format!("{facts} type {:o} time {time} {content}\n", stat.mode() >> 12)
    };
    tree::paths(&root).into_iter().zip(tree::describe(&root, facets)).map(line).collect()
}

fn output(outcome: &Outcome, tool: &str) -> String {
    let blank = |line: &str| match line.find(" (deflated ").or(line.find(" (stored ")) {
        Some(ratio) => line[..ratio].to_owned(),
        None => line.to_owned(),
    };
    let is_result =
        |line: &&str| tool != "zip" || !(line.is_empty() || line.trim_start().starts_with("zip "));
    let mut lines: Vec<String> = outcome.text().lines().filter(is_result).map(blank).collect();
    if tool == "zip" {
        lines.sort();
    }
    format!("status {}\n{}\n", outcome.status, lines.join("\n"))
}

fn compare(tool: &str, table: &str) {
    needs!("gzip", "tar", "zip", "unzip", "compress", "bzip2", "xz", "zstd", "setfacl", "setfattr");
    let (fixture, lines) = table.split_once("\n----\n").unwrap();
    let judge = Sandbox::new();
    judge.ok(&format!(
        "{}\n{fixture}\nfind . -newermt @{RECENT} -exec touch -h -d @1600000000 {{}} +",
        include_str!("tree.txt")
    ));
    let (mut differences, mut failures) = (String::new(), 0);
    let lines: Vec<&str> = lines.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    for line in &lines {
        let [(theirs, _), (ours, said)] = [false, true].map(|is_arc| {
            let sandbox = Sandbox::new();
            sandbox.ok(&format!("cp -a '{}'/. .", judge.path("").display()));
            if is_arc {
                sandbox.link_classic_names();
            }
            let outcome = sandbox.run(&format!("set +e; export TAR_OPTIONS=--sort=name; {line}"));
            (output(&outcome, tool) + &files(&judge, &sandbox, tool), outcome.stderr)
        });
        failures += usize::from(!theirs.starts_with("status 0"));
        if theirs != ours {
            let only = |mark: &str, one: &str, other: &str| -> String {
                one.lines()
                    .filter(|line| !other.lines().any(|same| same == *line))
                    .map(|line| format!("  {mark} {line}\n"))
                    .collect()
            };
            differences += &format!(
                "$ {line}\n{}{}{said}",
                only("original", &theirs, &ours),
                only("arc     ", &ours, &theirs)
            );
        }
    }
    assert!(differences.is_empty(), "\n{differences}");
    assert!(
        (5..lines.len() / 2).contains(&failures),
        "{failures} of {} lines fail under the originals",
        lines.len()
    );
}

#[test]
fn gzip() {
    compare("gzip", include_str!("gzip.txt"));
}

#[test]
fn tar() {
    compare("tar", include_str!("tar.txt"));
}

#[test]
fn zip() {
    compare("zip", include_str!("zip.txt"));
}

#[test]
fn unzip() {
    compare("unzip", include_str!("unzip.txt"));
}
