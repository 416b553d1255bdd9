//! The jobs to sweep: for each, the command, the files that it finds, and those that it should leave.

use super::strace::Fault;
use super::view::INSIDE;
use crate::support::snapshot::{self, Body, Node, Tree};
use crate::support::{data, harness};

#[derive(Clone)]
pub struct Job {
    pub name: String,
    pub threads: usize,
    /// arc's arguments. It may end in `>FILE`.
    pub command: String,
    /// The files at the start, but for the archive.
    loose: Tree,
    /// An archive that is there at the start: the arguments of `arc c`, and the tree to pack.
    archive: Option<(String, Tree)>,
    /// The files and entries that a run without faults must leave, among others.
    pub wanted: Tree,
}

impl Job {
    pub fn label(&self) -> String {
        format!("{}/{}", self.name, self.threads)
    }

    pub fn verb(&self) -> &str {
        self.command.split(' ').next().unwrap()
    }

    pub fn arguments(&self) -> Vec<String> {
        let mut words: Vec<_> = self.command.split(" >").next().unwrap().split(' ').map(Into::into).collect();
        words.insert(1, format!("--threads={}", self.threads));
        words
    }

    pub fn redirected_output(&self) -> Option<&str> {
        self.command.split_once(" >").map(|(_, name)| name)
    }

    /// Without rename these jobs must still be done. The others need only lose nothing.
    pub fn must_finish_despite(&self, fault: &Fault) -> bool {
        let names = ["gz", "gz-d", "c-zip", "c-tar.gz", "c-tar-over", "x-tar", "x-zip", "add-zip", "rm-tar"];
        *fault == Fault::NoRename && names.contains(&self.name.as_str())
    }

    pub fn files(&self) -> Tree {
        let mut files = self.loose.clone();
        if let Some((arguments, tree)) = &self.archive {
            let scratch = harness::scratch();
            snapshot::write(&scratch.path().join("in"), tree);
            let mut command = harness::command(harness::binary(), scratch.path());
            let outcome = harness::run(command.args(["c", "-C", "in"]).args(arguments.split(' ')), None);
            assert!(matches!(outcome.status, 0 | 2), "arc c {arguments}: {}", outcome.stderr);
            let parts =
                snapshot::read(scratch.path()).into_iter().filter(|(name, _)| name.starts_with(b"a."));
            // The mode is neither a new file's nor a temporary one's.
            files
                .extend(parts.map(|(name, node)| (name, Node { mode: 0o640, mtime: 1_400_000_000, ..node })));
        }
        files
    }
}

fn file(bytes: impl AsRef<[u8]>) -> Body {
    Body::File(bytes.as_ref().into())
}

/// Too large to be held in memory whole, quick to compress, and three parts of a split zip.
fn large(seed: u64) -> Vec<u8> {
    (0..15).flat_map(|block| data::noise(seed * 100 + block, 10_000).repeat(4)).collect()
}

fn tree(mtime: i64, items: impl IntoIterator<Item = (&'static str, u32, Body)>) -> Tree {
    let node =
        |((name, mode, body), inode): ((&str, _, _), _)| (name.into(), Node { body, mode, mtime, inode });
    items.into_iter().zip(mtime as u64..).map(node).collect()
}

fn new_tree() -> Tree {
    let items = [
        ("t", 0o755, Body::Directory),
        ("t/a", 0o644, file("new a\n")),
        ("t/empty", 0o750, Body::Directory),
        ("t/large", 0o644, file(large(1))),
        ("t/link", 0o777, Body::Symlink("a".into())),
        ("t/run", 0o755, file("new run\n")),
        ("t/sub", 0o755, Body::Directory),
        ("t/sub/b", 0o640, file(data::text(1, 3000))),
    ];
    let mut tree = tree(1_500_000_000, items);
    tree.insert("t/twin".into(), tree[&b"t/a"[..]].clone());
    tree
}

/// An earlier state of that tree, in which `t/twin` is no link and `t/kept` has no successor.
fn old_tree() -> Tree {
    let items = [
        ("t", 0o755, Body::Directory),
        ("t/a", 0o600, file("old a\n")),
        ("t/kept", 0o644, file("old kept\n")),
        ("t/large", 0o644, file(large(2))),
        ("t/link", 0o777, Body::Symlink("kept".into())),
        ("t/twin", 0o644, file("old twin\n")),
    ];
    tree(1_400_000_000, items)
}

/// Enough files for arc to hand some of them to other threads.
fn wide_tree() -> Tree {
    let node = |n: u64| (format!("t/{}/{n}", n % 5).into(), Node::new(file(format!("file {n}\n")), n));
    snapshot::with_parents((0..80).map(node).collect())
}

fn under(prefix: &str, tree: &Tree) -> Tree {
    tree.iter().map(|(name, node)| ([prefix.as_bytes(), name].concat(), node.clone())).collect()
}

fn inside(archive: &str, tree: &Tree) -> Tree {
    under(&format!("{archive}{INSIDE}"), tree)
}

fn merged(one: &Tree, other: &Tree) -> Tree {
    one.clone().into_iter().chain(other.clone()).collect()
}

pub fn all() -> Vec<Job> {
    let mut jobs = Vec::new();
    let mut job = |name: &str, command: &str, loose: &Tree, archive: Option<(&str, &Tree)>, wanted: Tree| {
        let archive = archive.map(|(arguments, tree)| (arguments.into(), tree.clone()));
        let (name, command, loose) = (name.into(), command.into(), loose.clone());
        let job = Job { name, threads: 1, command, loose, archive, wanted };
        jobs.extend([job.clone(), Job { threads: 4, ..job }]);
    };
    let (none, new, old) = (&Tree::new(), &new_tree(), &old_tree());
    let both = &merged(old, new);

    let plain = tree(1_500_000_000, [("f", 0o640, file(large(1)))]);
    let packed = tree(1_400_000_000, [("f.gz", 0o640, file(data::gzip(&large(1))))]);
    job("gz", "gz f", &plain, None, inside("f.gz", &plain));
    job("gz-d", "gz -d f.gz", &packed, None, plain);

    for (format, flags) in [("zip", ""), ("tar", ""), ("tar.gz", ""), ("zip", " --split 64k")] {
        let (name, arguments) =
            (if flags.is_empty() { format } else { "split" }, format!("a.{format} t{flags}"));
        let wanted = inside(&format!("a.{format}"), new);
        job(&format!("c-{name}"), &format!("c {arguments}"), new, None, wanted.clone());
        let command = format!("c {arguments} --overwrite");
        job(&format!("c-{name}-over"), &command, new, Some((&arguments, old)), wanted);
    }

    // Here a file has to replace an empty directory, and a directory a file.
    let clashes =
        tree(1_300_000_000, [("t/run", 0o755, Body::Directory), ("t/sub", 0o644, file("old sub\n"))]);
    let in_the_way = snapshot::with_parents(under("out/", &merged(old, &clashes)));
    let two_tops = merged(new, &tree(1_200_000_000, [("u", 0o644, file("new u\n"))]));
    let without_a: Tree = new.clone().into_iter().filter(|(name, _)| name != b"t/a").collect();
    for format in ["zip", "tar", "tar.gz"] {
        let (a, pack, pack_two) = (format!("a.{format}"), format!("a.{format} t"), format!("a.{format} t u"));
        let (holds_new, holds_old) = (Some((&*pack, new)), Some((&*pack, old)));
        job(&format!("x-{format}"), &format!("x {a} -C out"), none, holds_new, under("out/", new));
        job(&format!("x-{format}-here"), &format!("x {a}"), none, holds_new, new.clone());
        let holds_two = Some((&*pack_two, &two_tops));
        job(&format!("x-{format}-named"), &format!("x {a}"), none, holds_two, under("a/", &two_tops));
        let command = format!("x {a} -C out --overwrite");
        job(&format!("x-{format}-over"), &command, &in_the_way, holds_new, under("out/", both));
        job(&format!("add-{format}"), &format!("add {a} t"), new, holds_old, inside(&a, both));
        job(&format!("rm-{format}"), &format!("rm {a} t/a"), none, holds_new, inside(&a, &without_a));
    }
    job("convert-zip", "convert a.zip b.tar.gz", none, Some(("a.zip t", new)), inside("b.tar.gz", new));
    job("convert-tar", "convert a.tar b.zip", none, Some(("a.tar t", new)), inside("b.zip", new));

    job("tar-r", "tar -rf a.tar t", new, Some(("a.tar t", old)), inside("a.tar", both));
    job("tar-remove", "tar -cf a.tar --remove-files t", new, None, inside("a.tar", new));
    job("tar-remove-stdout", "tar -cf - --remove-files t >a.tar", new, None, inside("a.tar", new));
    job("tar-verify", "tar -cWf a.tar --remove-files t", new, None, inside("a.tar", new));
    job("tar-incremental", "tar -cGf a.tar -H pax --remove-files t", new, None, inside("a.tar", new));
    let other = &tree(1_200_000_000, [("u", 0o644, file("old u\n"))]);
    job("tar-backup-c", "tar -cf a.tar --backup t", new, Some(("a.tar u", other)), inside("a.tar", new));
    let (old_out, backed_up) = (&snapshot::with_parents(under("out/", old)), under("out/", both));
    job("tar-backup-x", "tar -xf a.tar -C out --backup", old_out, Some(("a.tar t", new)), backed_up);
    job("zip-update", "zip -ry a.zip t", new, Some(("a.zip t", old)), inside("a.zip", both));
    job("zip-m", "zip -rym a.zip t", new, None, inside("a.zip", new));

    let wide = &wide_tree();
    job("c-zip-wide", "c a.zip t", wide, None, inside("a.zip", wide));
    job("x-tar-wide", "x a.tar -C out", none, Some(("a.tar t", wide)), under("out/", wide));
    job("tar-remove-wide", "tar -czf a.tar.gz --remove-files t", wide, None, inside("a.tar.gz", wide));
    jobs.retain(|job| job.threads > 1 || !job.name.ends_with("-wide"));
    jobs
}
