//! The flags of `arc tar` whose effect a comparison of files and output with GNU tar cannot show.

use crate::support::Sandbox;

#[test]
fn a_pipe_that_stays_open_ends_after_the_padding() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo a >f; arc tar cf a.tar f; mkdir out; mkfifo pipe; exec 3<>pipe
                cat a.tar >&3; timeout 20 arc tar xf - -C out <pipe 3>&-; cmp f out/f
                { head -c 2048 a.tar; sleep 1; tail -c +2049 a.tar; } | arc tar t
                arc tar -c -b 4096 f | arc tar t");
}

#[test]
fn the_starting_member_and_all_after_it_are_read() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("touch a b c d; arc tar cf a.tar a b c d; arc tar tf a.tar -K b"), "b\nc\nd\n");
}

#[test]
fn an_exclude_file_reaches_subdirectories_only_if_recursive() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p t/sub; echo '*.o' >t/.skip; touch t/a.o t/sub/b.o");
    assert_eq!(
        sandbox.ok("arc tar c --exclude-ignore=.skip t | arc tar t"),
        "t/\nt/.skip\nt/sub/\nt/sub/b.o\n"
    );
    assert_eq!(
        sandbox.ok("arc tar c --exclude-ignore-recursive=.skip t | arc tar t"),
        "t/\nt/.skip\nt/sub/\n"
    );
}

#[test]
fn access_times_can_be_kept() {
    let sandbox = Sandbox::new();
    let times = sandbox
        .ok("mkdir t; echo a >t/small; seq 200000 >t/large; touch -a -d @1000 t t/small t/large
                            arc tar cf a.tar --atime-preserve t; stat -c %X t t/small t/large");
    assert_eq!(times, "1000\n1000\n1000\n");
}

#[test]
fn a_checkpoint_runs_before_later_files_are_read() {
    let sandbox = Sandbox::new();
    let packed = sandbox.ok("seq 9000 >big; echo old >f
        arc tar cf a.tar --checkpoint=2 --checkpoint-action='exec=echo $TAR_CHECKPOINT >f' big f; arc tar xOf a.tar f");
    assert_eq!(packed, "4\n");
}

#[test]
fn a_signal_prints_the_total_or_ends_a_wait() {
    let sandbox = Sandbox::new();
    let flags = "--checkpoint=1 --checkpoint-action='exec=kill -USR1 $PPID'";
    sandbox.ends(
        &format!("seq 9000 >f; arc tar cf a.tar --totals=USR1 {flags} f"),
        0,
        "bytes written: 10240 (10KiB",
    );
    sandbox.ok(&format!("arc tar tf a.tar {flags} --checkpoint-action=wait=SIGUSR1"));
}

#[test]
fn files_that_differ_from_their_archive_are_not_removed() {
    let sandbox = Sandbox::new();
    sandbox.ends("echo a >f; arc tar cWf a.tar --mtime=@5 --remove-files f", 2, "it is discarded");
    assert_eq!(sandbox.names(""), "f");
}

#[test]
fn a_damaged_tar_is_not_appended() {
    let sandbox = Sandbox::new();
    sandbox.ok("seq 9000 >f; arc tar cf a.tar f; cp a.tar before; head -c 9000 a.tar >cut.tar; cat a.tar f >more.tar");
    for addition in ["cut.tar", "more.tar"] {
        sandbox.ends(&format!("arc tar Af a.tar {addition}"), 2, "tar: ");
        sandbox.ok("cmp a.tar before");
    }
}

#[test]
fn overwriting_follows_a_symlink_only_inside_the_destination() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir out; echo new | tee a b c; arc tar cf a.tar a b c; echo old | tee outside out/inside
                ln -s inside out/a; ln -s ../outside out/b; ln -s $PWD/outside out/c
                arc tar xhf a.tar --overwrite -C out; test -L out/a");
    assert_eq!(sandbox.ok("cat out/inside out/b out/c outside"), "new\nnew\nnew\nold\n");
}

#[test]
fn selinux_contexts_have_gnu_tars_keyword() {
    needs!("root", "setfattr", "getfattr");
    let sandbox = Sandbox::new();
    let restored = sandbox.ok(
        "touch f; mkdir out; setfattr -n security.selinux -v system_u:object_r:tmp_t:s0 f; setfattr -n user.a -v 1 f
         arc tar --selinux -cf a.tar f; grep -aq RHT.security.selinux=system_u a.tar
         arc tar --selinux -xf a.tar -C out; getfattr -m - -d out/f",
    );
    assert!(restored.contains("tmp_t") && !restored.contains("user.a"), "{restored}");
}

#[test]
fn levels_come_from_the_compressors_variables() {
    let sandbox = Sandbox::new();
    sandbox.ok("seq 100000 >f");
    for (flag, fast, best) in [
        ("-z", "GZIP=-1", "GZIP=-9"),
        ("-J", "XZ_OPT=-0", "XZ_OPT=-6"),
        ("--zstd", "ZSTD_CLEVEL=1", "ZSTD_CLEVEL=9"),
    ] {
        let sums = [fast, best].map(|variable| sandbox.ok(&format!("{variable} arc tar c {flag} f | cksum")));
        assert_ne!(sums[0], sums[1], "{flag}");
    }
}

#[test]
fn the_version_line_is_one_that_programs_take_for_gnu_tar() {
    let expected = format!("tar (arc {}, compatible with GNU tar) 1.34\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(Sandbox::new().ok("arc tar --version"), expected);
}

#[test]
fn a_directory_that_its_owner_cannot_search_is_filled() {
    let sandbox = Sandbox::unprivileged();
    sandbox.ok("mkdir -m 755 d; echo 1 >d/f; arc tar cf a.tar d");
    for (flag, mode) in [("--no-overwrite-dir", "400"), ("--overwrite-dir", "755")] {
        let script =
            format!("rm d/f; chmod 400 d; arc tar xpf a.tar {flag}; stat -c %a d; chmod 700 d; cat d/f");
        assert_eq!(sandbox.ok(&script), format!("{mode}\n1\n"));
    }
}
