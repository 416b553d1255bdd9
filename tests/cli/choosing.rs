//! `--only`, `--exclude`, `--gitignore` and `--follow-links`.

use crate::support::Sandbox;

#[test]
fn patterns_choose_the_same_when_packing_and_when_reading() {
    let cases = [
        ("--only '*.txt'", "t/a.txt\nt/sub/deep/café 資料.txt\n"),
        ("--only deep", "t/sub/deep/\nt/sub/deep/café 資料.txt\n"),
        ("--only t/a.txt --only 'r?n.[a-z]h'", "t/a.txt\nt/run.sh\n"),
        ("--exclude sub --exclude '*.sh' --exclude /t/empty", "t/\nt/a.txt\nt/hollow/\n"),
        ("--only t/sub --exclude deep --exclude 'l*' --exclude noise", "t/sub/\nt/sub/b.log\n"),
    ];
    let sandbox = Sandbox::with_tree();
    sandbox.ok("arc c all.zip t; arc c all.tar t");
    for (flags, names) in cases {
        let script = format!(
            "arc c a.tar t --overwrite {flags}; arc ls a.tar; arc ls all.zip {flags}; arc ls all.tar {flags}"
        );
        assert_eq!(sandbox.ok(&script), names.repeat(3), "{flags}");
    }
}

#[test]
fn a_pattern_that_matches_nothing_is_an_error() {
    let sandbox = Sandbox::with_tree();
    sandbox.ok("arc c a.zip t");
    for command in ["x a.zip -C out", "ls a.zip", "t a.zip", "cat a.zip", "c b.zip t", "convert a.zip b.tar"]
    {
        sandbox.ends(&format!("arc {command} --only '*.txt' --only typo"), 1, "typo: matches nothing");
    }
}

#[test]
fn gitignore_leaves_out_what_git_does() {
    needs!("git");
    let sandbox = Sandbox::new();
    let both = sandbox.ok("git init -q r; cd r; mkdir -p build src/build src/gen
        touch a.log keep.log top build/x src/build/y src/top src/gen/z src/main.c src/b.log private
        printf '*.log\\n!keep.log\\n/top\\n/build/\\n' >.gitignore; printf 'gen/\\r\\n!b.log\\r\\n' >src/.gitignore
        echo private >>.git/info/exclude; git ls-files -o --exclude-standard; echo
        arc c ../a.tar . --gitignore; arc ls ../a.tar | grep -v /$");
    let (theirs, ours) = both.split_once("\n\n").unwrap();
    assert_eq!((ours.trim_end(), ours.lines().count()), (theirs, 7));
}

#[test]
fn following_links_packs_their_targets_and_stops_at_a_loop() {
    let sandbox = Sandbox::new();
    sandbox.ends(
        "mkdir t; echo x >f; ln -s ../f t/link; ln -s . t/loop; arc c a.zip t --follow-links",
        2,
        "t/loop",
    );
    assert_eq!(sandbox.ok("arc ls a.zip; arc cat a.zip t/link"), "t/\nt/link\nx\n");
}
