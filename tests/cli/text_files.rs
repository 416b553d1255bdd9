//! Lists of names, patterns and passwords, as editors on any system save them.

use crate::support::Sandbox;

fn as_people_save(lines: &[&str]) -> Vec<Vec<u8>> {
    let (unix, windows) = (lines.join("\n"), lines.join("\r\n") + "\r\n");
    let utf16 = format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        format!("{unix}\n"),
        format!("\u{feff}{windows}"),
        format!("\n{}\n\n", lines.join("\n\n")),
        lines.join("\r"),
        unix,
        windows,
    ];
    texts.into_iter().map(String::into_bytes).chain([utf16]).collect()
}

#[test]
fn every_way_of_saving_a_list_gives_the_same_names() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch café 'two words' other");
    for text in as_people_save(&["café", "two words"]) {
        sandbox.write("../list", text);
        let names = sandbox.ok("arc tar c -T ../list | arc ls -; arc zip -q -@ - <../list | arc ls -
            arc tar c -X ../list * | arc ls -; arc zip -q - * -x @../list | arc ls -");
        assert_eq!(names, "café\ntwo words\ncafé\ntwo words\nother\nother\n");
    }
}

#[test]
fn every_way_of_saving_a_password_opens_the_zip() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo x >f; arc c a.zip f --password 'pâss word '");
    for text in as_people_save(&["pâss word "]) {
        sandbox.write("password", text);
        assert_eq!(sandbox.ok("arc cat a.zip --password-file password"), "x\n");
    }
}

#[test]
fn a_pattern_or_a_password_that_is_not_utf8_is_tried_both_ways() {
    let sandbox = Sandbox::new();
    sandbox.write("list", b"caf\xe9\r\n");
    assert_eq!(
        sandbox.ok("mkdir d; touch d/café d/$'caf\\xe9' d/tea; arc tar c -X list d | arc ls -"),
        "d/\nd/tea\n"
    );
    sandbox.ok("arc c a.zip d/tea --password café; arc t a.zip --password-file list");
}
