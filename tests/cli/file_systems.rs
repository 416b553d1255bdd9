//! File systems that lack or refuse something. The job gets done, and the message says what was refused.

use crate::support::tar::{self, file, folder};
use crate::support::tree::Facets;
use crate::support::{Sandbox, data, refusing, refusing_on};

fn without_rename() -> String {
    refusing("/^rename,link,linkat", "ENOSYS")
}

#[test]
fn every_job_works_without_rename_or_link() {
    needs!("strace");
    let sandbox = Sandbox::with_tree();
    sandbox.ok(&format!(
        "arc() {{ {} arc \"$@\"; }}
        ln t/a.txt t/twin; mkdir w; cd w; arc c a.tgz -C .. t/sub; arc add a.tgz -C .. t; arc c s.zip ../t --split 64k -q
        arc c s.zip -C .. t --split 64k --overwrite; arc t s.zip; rm s.z*
        arc x a.tgz; echo stale | tee t/a.txt >t/sub/large; ln -sf x t/sub/link; arc x a.tgz --overwrite
        arc gz -k t/sub/large; arc gz -df t/sub/large.gz; rm a.tgz",
        without_rename()
    ));
    sandbox.assert_same("t", "w/t", Facets::CONTENTS);
    assert_eq!(sandbox.ok("ls -A w; stat -c '%a %Y' w/t/sub/large"), "t\n644 1500000001\n");
}

#[test]
fn writing_in_place_reaches_no_other_name_of_the_old_file() {
    needs!("strace");
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", tar::build([file("hard", "new"), file("soft", "new")]));
    let script = format!(
        "mkdir out; echo old >victim; ln victim out/hard; ln -s ../victim out/soft
        {} arc x a.tar -C out --overwrite; cat victim out/*",
        without_rename()
    );
    assert_eq!(sandbox.ok(&script), "old\nnewnew");
}

#[test]
fn a_failure_in_place_leaves_the_old_file_or_a_whole_copy() {
    needs!("strace");
    let sandbox = Sandbox::unprivileged();
    sandbox.write("big", data::noise(1, 300_000));
    sandbox
        .ok("mkdir ro tmp; echo x >f; arc c ro/a.zip f; cp ro/a.zip before; chmod 555 ro; export TMPDIR=tmp");
    let failing =
        |calls| format!("TMPDIR=tmp {} arc add ro/a.zip big", refusing_on("ro/a.zip", calls, "ENOSPC"));
    for calls in ["fallocate", "write,copy_file_range,sendfile"] {
        sandbox.ends(&failing(calls), 1, "No space");
        assert_eq!(sandbox.ok("cmp ro/a.zip before; ls -A tmp"), "");
    }
    sandbox.ends(&failing("fsync"), 1, "a whole copy is in tmp/.arc-");
    assert_eq!(sandbox.ok("arc ls tmp/.arc-*"), "f\nbig\n");
}

#[test]
fn a_mounted_file_is_written_into() {
    needs!("mounts");
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", tar::build([file("f", "new")]));
    let script = "echo a longer text >host; echo old >host.zip; touch f mounted.zip
        unshare -m sh -ec 'mount --bind host f; mount --bind host.zip mounted.zip
            arc x a.tar --overwrite; arc c mounted.zip a.tar --overwrite; arc add mounted.zip f'
        cat host; arc ls host.zip; ls -A | wc -l";
    assert_eq!(sandbox.ok(script), "newa.tar\nf\n5\n");
}

#[test]
fn a_writable_file_in_a_read_only_folder_is_written_into() {
    let sandbox = Sandbox::unprivileged();
    sandbox.write("a.tar", tar::build([file("f", "new")]));
    let script = "mkdir ro; echo old | tee ro/f >ro/b.tar; chmod 555 ro
        arc x a.tar -C ro --overwrite; arc tar cf ro/b.tar a.tar; arc add ro/b.tar ro/f; cat ro/f; arc ls ro/b.tar";
    assert_eq!(sandbox.ok(script), "newa.tar\nro/f\n");
}

#[test]
fn whoever_holds_an_empty_file_open_gets_the_archive() {
    let script = "touch f; t=$(mktemp -p .); exec 3<$t; arc tar czf $t f; arc ls - <&3; stat -c %a $t";
    assert_eq!(Sandbox::new().ok(script), "f\n600\n");
}

#[test]
fn a_descriptor_is_truncated_and_a_dangling_symlink_written_through() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch f; arc tar czf plain f; ln -s /dev/fd/3 to-descriptor; mkdir d; ln -s ../real d/link");
    for name in ["/dev/fd/3", "/proc/self/fd/3", "to-descriptor"] {
        sandbox.ok(&format!("seq 9999 >held; exec 3<>held; arc tar czf {name} f; cmp - plain <&3"));
    }
    assert_eq!(
        sandbox.ok("arc tar czf d/link f; test -L d/link; exec 3<real; arc add /dev/fd/3 plain; arc ls real"),
        "f\nplain\n"
    );
}

#[test]
fn a_write_protected_archive_is_not_replaced() {
    let sandbox = Sandbox::unprivileged();
    sandbox.ok("touch f g; arc c a.tar f; arc c a.zip f; chmod 444 a.*; cat a.* >before");
    let jobs = [("c a.zip g --overwrite", 1), ("add a.tar g", 1), ("rm a.zip f", 1), ("tar cf a.tar g", 2)];
    for (job, status) in jobs.into_iter().chain([("tar rf a.tar g", 2), ("zip a.zip g >&2", 15)]) {
        sandbox.ends(&format!("arc {job}"), status, "Permission denied");
    }
    sandbox.ok("cat a.* | cmp - before");
}

#[test]
fn a_new_archive_is_like_any_new_file_and_a_changed_one_keeps_its_acl() {
    needs!("setfacl", "setfattr");
    let script = "acl() { getfacl -cn $1; getfattr -d $1 | tail -n +2; }
        touch f g; mkdir d; arc c d/bare.zip f; arc c d/listed.zip f
        setfacl -m u:7:r d/listed.zip; setfattr -n user.k -v v d/listed.zip; setfacl -d -m u:9:rw,o::- d
        touch d/plain; arc c d/new.tar f; diff <(acl d/plain) <(acl d/new.tar)
        for a in d/*.zip; do acl $a >before; arc add $a g; acl $a | diff - before; done; cat before";
    assert!(Sandbox::new().ok(script).contains("user:7:r--"));
}

#[test]
fn an_archive_keeps_its_owner_when_someone_else_adds_to_it() {
    needs!("root");
    let sandbox = Sandbox::unprivileged();
    sandbox.ok("touch f g; arc c a.zip f; chmod 666 a.zip");
    std::os::unix::fs::chown(sandbox.path("a.zip"), Some(7), Some(8)).unwrap();
    assert_eq!(sandbox.ok("arc add a.zip g; stat -c '%u %g %a' a.zip; arc ls a.zip"), "7 8 666\nf\ng\n");
}

#[test]
fn exact_modes_and_acls_owe_nothing_to_a_default_acl() {
    needs!("setfacl");
    let script = "mkdir -p d/sub; touch d/sub/f; arc tar --acls -cf a.tar d; arc c a.zip d
        mkdir 1 2 3; setfacl -d -m u:9:rwx,o::- 1 2 3; arc tar --acls -xf a.tar -C 1; arc x a.tar --preserve -C 2
        for out in 1 2; do diff <(getfacl -Rn d) <(cd $out; getfacl -Rn d); done
        arc unzip -q a.zip -d 3; stat -c %a 3/d/sub 3/d/sub/f";
    assert_eq!(Sandbox::new().ok(script), "755\n644\n");
}

#[test]
fn refused_metadata_costs_a_message_and_gives_the_originals_status() {
    needs!("strace", "root", "tar", "gzip", "zip", "unzip");
    let refusals = [("/chmod", "mode"), ("utimensat", "time"), ("/chown", "owner"), ("/^symlink", "symlink")];
    let jobs = ["tar xf ../a.tar", "unzip -qX ../a.zip", "unzip -qXj ../a.zip", "gzip f"];
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -m 777 d; seq 9 >d/f; chmod 777 d/f; ln -s f d/l; tar cf a.tar d; zip -qry a.zip d");
    for (calls, word) in refusals {
        for job in jobs {
            let run = |program| {
                let refuse = refusing(calls, "EPERM");
                sandbox.run(&format!("rm -rf out; mkdir out; cd out; [[ '{job}' != gzip* ]] || seq 9 >f; {refuse} {program} {job}"))
            };
            let (theirs, ours) = (run(""), run("arc"));
            assert_eq!(ours.status, theirs.status, "{calls}: {job}: {ours:?}");
            assert!(theirs.stderr.is_empty() || ours.stderr.contains(word), "{calls}: {job}: {ours:?}");
            sandbox.ok("find out -type f -exec gzip -dcf {} + | cmp - d/f");
        }
    }
}

#[test]
fn a_new_archive_has_the_usual_mode_where_modes_cannot_be_set() {
    needs!("strace");
    let script = format!("touch f; {} arc c a.zip f 2>&1; stat -c %a a.zip", refusing("/chmod", "EPERM"));
    assert_eq!(Sandbox::new().ok(&script), "644\n");
}

#[test]
fn files_that_misstate_their_size_are_packed_whole() {
    let sandbox = Sandbox::new();
    let paths =
        ["/proc/kallsyms", "/proc/sys/kernel/pid_max", "/proc/version", "/sys/devices/system/cpu/online"];
    let readable: Vec<&str> = paths.into_iter().filter(|path| std::fs::read(path).is_ok()).collect();
    assert!(!readable.is_empty());
    for path in readable {
        for name in ["a.zip", "a.tar"] {
            sandbox.ok(&format!("arc c {name} --overwrite {path}; arc cat {name} | cmp - <(cat {path})"));
        }
    }
}

#[test]
fn an_unreadable_attribute_costs_neither_the_entry_nor_the_file() {
    needs!("strace", "setfattr");
    let sandbox = Sandbox::new();
    sandbox.ok("echo x >f; setfattr -n user.k -v v f");
    for calls in ["/getxattr", "/listxattr"] {
        let refuse = refusing(calls, "EACCES");
        sandbox.ends(
            &format!("{refuse} arc tar cf a.tar --xattrs f"),
            0,
            "f: cannot read its extended attributes",
        );
        sandbox.ends(&format!("{refuse} arc tar cf b.tar --xattrs --remove-files f"), 2, "f: not removed");
        assert_eq!(sandbox.ok("arc cat a.tar; cat f"), "x\nx\n");
    }
}

#[test]
fn a_very_long_path_keeps_its_attributes_and_can_be_removed() {
    needs!("setfattr");
    let script = "step=$(printf 'd%.0s' {1..200})
        (for _ in {1..25}; do mkdir $step; cd $step; done; echo x >f; setfattr -n user.k -v mine f)
        arc tar cf a.tar --xattrs --remove-files $step; ls; arc cat a.tar; grep -ac user.k=mine a.tar";
    assert_eq!(Sandbox::new().ok(script), "a.tar\nx\n1\n");
}

#[test]
fn a_users_symlink_to_a_folder_inside_is_followed_however_it_is_spelt() {
    for target in ["$PWD/out/real", "../out/real", "$PWD/alias/real"] {
        for job in
            ["x a.tar -C out", "tar xf a.tar --keep-directory-symlink -C out", "unzip -qo a.zip -d out"]
        {
            let sandbox = Sandbox::new();
            sandbox.write("a.tar", tar::build([folder("link/"), file("link/f", "x")]));
            let script = format!(
                "arc convert a.tar a.zip; mkdir -p out/real; ln -s out alias; ln -s {target} out/link
                arc {job}; test -L out/link; cat out/real/f"
            );
            assert_eq!(sandbox.ok(&script), "x", "{target}: {job}");
        }
    }
}

#[test]
fn a_users_symlink_to_a_directory_outside_is_neither_followed_nor_removed() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", tar::build([folder("link/"), file("link/f", "x")]));
    sandbox.ok("arc convert a.tar a.zip; mkdir out elsewhere; ln -s $PWD/elsewhere out/link");
    let tar = "tar xf a.tar -C out";
    let jobs = [("x a.tar -C out --overwrite", 1), ("unzip -qo a.zip -d out", 2)];
    for (job, status) in
        jobs.into_iter().chain([(&*format!("{tar} -h"), 2), (&format!("{tar} --keep-directory-symlink"), 2)])
    {
        sandbox.ends(&format!("arc {job}"), status, "outside the destination");
        assert_eq!(sandbox.ok("test -L out/link; ls elsewhere"), "", "{job}");
    }
}

#[test]
fn unzip_replaces_no_file_by_a_folder() {
    let script =
        "mkdir d; touch d/f; arc c a.zip d; rm -r d; echo mine >d; arc unzip -qo a.zip || echo $?; cat d";
    assert_eq!(Sandbox::new().ok(script), "2\nmine\n");
}

#[test]
fn streams_that_do_not_block_are_waited_for() {
    needs!("python3");
    let sandbox = Sandbox::new();
    sandbox.write("f", data::noise(1, 900_000));
    let script = "arc() { python3 -c 'import os, sys
for fd in 0, 1: os.set_blocking(fd, False)
os.execvp(\"arc\", sys.argv[1:])' arc \"$@\"; }
        late() { sleep 0.3; cat; }
        late <f | arc gz | late | arc gz -d | late | cmp - f
        : | arc c - f --format tar | late | arc cat - | late | cmp - f";
    sandbox.ok(script);
}

#[test]
fn ten_descriptors_are_enough() {
    let sandbox = Sandbox::with_tree();
    let script = "p=t; for i in {1..15}; do p=$p/d; mkdir $p; echo $i >$p/f; ln $p/f t/link$i; done; mkdir 1 2 3 4
        exec 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-; ulimit -n 10
        arc tar czf a.tgz t; arc tar xf a.tgz -C 1; arc tar xf a.tgz -C 1; arc zip -qry a.zip t; arc x a.zip -C 2
        arc add a.zip t; arc add a.tgz t; arc rm a.tgz t/d/f; arc add a.tgz t/d/f; cd 3; arc x ../a.tgz; cd ..
        arc x a.tgz -C 4 --exclude d; arc x a.tgz -C 4 --skip-existing; arc gz t/a.txt; arc gz -d t/a.txt.gz";
    sandbox.ok(script);
    for out in ["1/t", "2/t", "3/t", "4/t"] {
        sandbox.assert_same("t", out, Facets::CONTENTS);
    }
}

#[test]
fn a_name_that_ends_in_a_slash_is_no_archive() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch f; echo precious >old.tar");
    for job in ["tar cf old.tar/ f", "tar cf old.tar/. f", "tar cf new.tar/ f"] {
        sandbox.ends(&format!("arc {job}"), 2, "Not a directory");
    }
    assert_eq!(sandbox.ok("cat old.tar; ls -A"), "precious\nf\nold.tar\n");
}

#[test]
fn an_empty_file_needs_no_room_elsewhere_and_is_emptied_after_a_failure() {
    let sandbox = Sandbox::unprivileged();
    sandbox.write("big", data::noise(1, 900_000));
    sandbox.ok("mkdir ro; touch ro/a.tar ro/b.tar; chmod 555 ro");
    assert_eq!(sandbox.ok("TMPDIR=missing arc tar cf ro/a.tar big; arc ls ro/a.tar"), "big\n");
    sandbox.ends("ulimit -f 100; trap '' XFSZ; arc tar cf ro/b.tar big", 2, "File too large");
    assert_eq!(sandbox.read("ro/b.tar"), b"");
}

#[test]
fn a_write_protected_part_keeps_the_whole_set() {
    let sandbox = Sandbox::unprivileged();
    sandbox.write("big", data::noise(1, 200_000));
    sandbox.ok("arc c s.zip big --split 64k; chmod 444 s.z02; cat s.z* >before; echo x >f");
    sandbox.ends("arc c s.zip f big --split 64k --overwrite", 1, "s.z02: Permission denied");
    sandbox.ok("cat s.z* | cmp - before");
}

#[test]
fn a_descriptor_that_the_caller_did_not_open_is_never_the_input() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo x >f; arc c a.zip f; cp a.zip before");
    for number in 3..9 {
        let job = format!("arc convert a.zip /dev/fd/{number} --format tar --overwrite {number}>&-");
        sandbox.ends(&job, 1, "/dev/fd/");
    }
    sandbox.ok("cmp a.zip before");
}

#[test]
fn a_destination_reached_through_a_new_folder_is_not_taken_for_new() {
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", tar::build([folder("./").mode(0o700), file("f", "new")]));
    sandbox.ok("mkdir -m 755 old; echo old >old/f");
    assert_ne!(sandbox.run("arc x a.tar -C missing/../old").status, 0);
    assert_eq!(sandbox.ok("cat old/f; stat -c %a old"), "old\n755\n");
}

#[test]
fn a_file_stays_if_the_folder_that_would_replace_it_cannot_be_made() {
    needs!("strace");
    let sandbox = Sandbox::new();
    sandbox.write("a.tar", tar::build([folder("n/")]));
    let refusal = refusing("/^rename,link,linkat,/^mkdir", "EPERM");
    sandbox.ends(&format!("echo old >n; {refusal} arc x a.tar -C . --overwrite"), 1, "not permitted");
    assert_eq!(sandbox.text("n"), "old\n");
}

#[test]
fn of_edits_at_the_same_time_each_that_succeeds_is_in_the_archive() {
    let script = "touch first; arc c a.zip first
        for n in $(seq 12); do touch f$n; { if arc add a.zip f$n 2>/dev/null; then echo f$n; fi; } & done >done
        wait; test -s done; arc ls a.zip | grep -v first | sort | diff - <(sort done)";
    Sandbox::new().ok(script);
}
