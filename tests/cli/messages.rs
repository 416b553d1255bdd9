//! Help and messages, word for word. `INSTA_UPDATE=always cargo test` accepts a change.

use crate::support::{Sandbox, tar, zip};

const VERBS: [&str; 15] = [
    "gz", "x", "c", "ls", "t", "cat", "info", "add", "rm", "convert", "diff", "tar", "zip", "unzip",
    "zipinfo",
];

#[test]
fn help() {
    let sandbox = Sandbox::new();
    insta::assert_snapshot!("help", sandbox.ok("arc --help"));
    for verb in VERBS {
        let help = sandbox.ok(&format!("arc {verb} --help"));
        assert!(help.find("Examples:").unwrap() < help.find("Usage:").unwrap());
        insta::assert_snapshot!(format!("help_{verb}"), help);
    }
}

#[test]
fn mistakes_and_faults() {
    let sandbox = Sandbox::new();
    let sound = zip::build([zip::stored("d/f", "text")]);
    sandbox.write("a.zip", &sound);
    sandbox.write("cut.zip", &sound[..40]);
    sandbox.write(
        "bad.zip",
        zip::build([zip::Entry { crc: 1, ..zip::stored("f", "text") }, zip::stored("../up", "")]),
    );
    sandbox.write("bad.tar", &tar::build([tar::file("f", [1; 2000])])[..1000]);
    sandbox.write("d/f", "old");
    sandbox.write("page.zip", "<html>");
    let commands = [
        "a.zip",
        "d",
        "d/f",
        "extrac a.zip",
        "x",
        "x a.zip d/f",
        "x missing.zip",
        "x d",
        "x a.zip",
        "x cut.zip",
        "x bad.zip -C out",
        "x bad.tar -C out",
        "x page.zip",
        "x a.zip --max-size lots",
        "ls a.zip --encoding martian",
        "cat a.zip f",
        "c d",
        "c d a.zip",
        "c a.zip d",
        "c b.gz d",
        "c - d",
        "c b.zip missing",
        "c b.zip d --level 13",
        "c b.tar d --split 1M",
        "c b.zip d --split 1k",
        "c b.zip d --tar-format gnu",
        "rm a.zip missing",
        "gz d",
        "gz -d d/f",
        "gz missing",
        "gz -dc page.zip",
        "tar cf b.tar --rsh-command=x d",
        "zip -Y b.zip d",
        "unzip -Y a.zip",
    ];
    let transcript = |command: &&str| {
        let outcome = sandbox.run(&format!("arc {command}"));
        format!("$ arc {command}\n{}{}[{}]\n\n", outcome.text(), outcome.stderr, outcome.status)
    };
    insta::assert_snapshot!(commands.iter().map(transcript).collect::<String>());
}

#[test]
fn completions_and_the_man_page_know_every_verb_and_flag() {
    let sandbox = Sandbox::new();
    for command in ["completions bash", "completions zsh", "completions fish", "man"] {
        let text = sandbox.ok(&format!("arc {command}")).replace("\\-", "-");
        let words = VERBS.into_iter().chain(["salvage", "strip-components", "rsyncable", "clamp-mtime"]);
        words.for_each(|word| assert!(text.contains(word), "{command}: {word}"));
    }
    let script = "source <(arc completions bash); COMP_WORDS=(arc x --salv) COMP_CWORD=2; _arc arc --salv x; echo $COMPREPLY";
    assert_eq!(sandbox.ok(script), "--salvage\n");
}
