//! Multi-volume tars: random sets between arc and GNU tar, and the ways to name each volume.

use crate::support::{Sandbox, harness};

#[test]
fn random_sets_go_to_gnu_tar_and_back() {
    needs!("tar");
    let seeds: Vec<u64> = (0..harness::setting("COUNT").unwrap_or(32)).collect();
    harness::in_parallel(&seeds, |&seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let sandbox = Sandbox::new();
        // Small files with long names make volumes end among headers as often as inside data.
        for index in 0..random.usize(3..12) {
            let name = format!("t/{index}{}", "n".repeat([0, 0, 120][random.usize(..3)]));
            let len = [0, 512, random.usize(..1500), random.usize(..9000)][random.usize(..4)];
            sandbox.write(name, std::iter::repeat_with(|| random.u8(..)).take(len).collect::<Vec<_>>());
        }
        let volumes: String = (0..99).map(|number| format!(" -f v{number}")).collect();
        let shared = format!("-M -b {} {volumes}", [1, 4, 8][random.usize(..3)]);
        let format = ["-H gnu", "-H pax", "-H gnu -V label", "-H pax -V label"][random.usize(..4)];
        let create = format!("-c -L {} {format} {shared} t", random.usize(4..9));
        let extract = |tar: &str| format!("rm -rf out; mkdir out; {tar} -x {shared} -C out; diff -r t out/t");
        let check = |script: String| {
            let outcome = sandbox.run(&script);
            assert!(outcome.status == 0, "seed {seed}: {:.50}: {}{}", create, outcome.text(), outcome.stderr);
        };
        check(format!("arc tar {create}; {}; {}", extract("arc tar"), extract("tar")));
        // GNU tar cannot read back every set that it writes.
        if sandbox.run(&format!("rm v*; tar {create}; {}", extract("tar"))).status == 0 {
            check(extract("arc tar"));
        }
    });
}

#[test]
fn a_script_or_an_answer_names_each_volume() {
    let sandbox = Sandbox::new();
    sandbox.ok(r#"seq 9000 >f; mkdir out; next='test -s $TAR_ARCHIVE && echo v$TAR_VOLUME >&$TAR_FD'
           arc tar -cf v1 -L 20 -F "$next" --volno-file last f; grep -qx 3 last
           arc tar -xf v1 -F "$next" -C out; cmp f out/f
           printf 'n v3\nn v2\nn v3\n' | arc tar -xMOf v1 | cmp - f"#);
    sandbox.ends("arc tar -tf v1 -F false", 2, "command failed");
    sandbox.ok("mkdir d; ln -s . here; ln -s new link");
    for again in ["d/../new", "here/new", "link"] {
        let script = format!("arc tar -cM -L 20 -f new -f {again} -f v3 --remove-files f");
        sandbox.ends(&script, 2, "holds an earlier volume");
    }
    sandbox.ends("yes | arc tar -tMf v1", 2, "not continued on this volume");
    let asked = sandbox.run("printf '!\nq\n' | SHELL='touch ran' arc tar --restrict -tMf v1").stderr;
    assert!(asked.contains("Prepare volume #2") && !asked.contains("shell"), "{asked}");
}

#[test]
fn a_volume_does_not_replace_an_earlier_one_unasked() {
    let sandbox = Sandbox::new();
    sandbox.ok("seq 9000 >f; echo old >v1");
    sandbox.ends("arc tar -cM -L 20 -f v1 -f v2 -f ./v1 f", 2, "holds an earlier volume");
    assert_eq!((sandbox.names(""), sandbox.text("v1")), ("f v1".to_owned(), "old\n".to_owned()));
    sandbox.ends("yes | arc tar -cM -L 20 -f v1 --remove-files f", 2, "holds an earlier volume");
    sandbox.ok("seq 9000 | cmp - f");
}

#[test]
fn old_volumes_become_backups_only_when_the_new_ones_are_whole() {
    let sandbox = Sandbox::new();
    sandbox.ok("seq 9000 >f; for n in 1 2 3; do echo $n >v$n; done");
    sandbox.ends("arc tar -cf v1 --backup -I false f", 2, "");
    assert_eq!(sandbox.names(""), "f v1 v2 v3");
    assert_eq!(sandbox.ok("arc tar -cM -L 20 -f v1 -f v2 -f v3 --backup f; cat v?~"), "1\n2\n3\n");
    sandbox.ok("arc tar -xOM -f v1 -f v2 -f v3 | cmp - f");
}
