//! `ls` in each of its forms.

use serde_json::{Value, json};

use crate::support::tar::{self, file, folder, hard_link, symlink};
use crate::support::{FORMATS, Sandbox, zip};

fn archives() -> Sandbox {
    let sandbox = Sandbox::new();
    let members = [
        folder("d/"),
        file("d/large", vec![0; 123_456]).set(265, "someone").set(297, "staff"),
        symlink("d/link", "large"),
        hard_link("implied/hard", "d/large"),
        file(b"raw\xff\nname", "x"),
    ];
    sandbox.write("a.tar", tar::build(members));
    let packed = zip::Entry { method: 8, size: 1000, ..zip::stored("d/text", [0; 250]) };
    sandbox.write(
        "a.zip",
        zip::build([zip::with_mode("d/", 0o40_755, ""), packed, zip::symlink("link", "d/text")]),
    );
    sandbox
}

#[test]
fn names_are_those_that_bsdtar_lists() {
    needs!("bsdtar");
    let sandbox = Sandbox::with_tree();
    for format in FORMATS {
        sandbox.ok(&format!("bsdtar -caf a.{format} t; diff <(arc ls a.{format}) <(bsdtar -tf a.{format})"));
    }
}

#[test]
fn the_long_form_and_the_tree() {
    insta::assert_snapshot!(archives().ok("arc ls -l a.tar; arc ls -l a.zip; arc ls --tree a.tar"));
}

#[test]
fn nul_ended_names_are_exact() {
    assert!(archives().run("arc ls -0 a.tar").stdout.ends_with(b"\0implied/hard\0raw\xff\nname\0"));
}

#[test]
fn json_has_one_object_a_line_and_loses_no_name() {
    let lines = archives().ok("arc ls --json a.tar a.zip");
    let objects: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((&objects[2]["link"], &objects[4]["name_base64"]), (&json!("large"), &json!("cmF3/wpuYW1l")));
    insta::assert_snapshot!(lines);
}
