//! Which names of one small archive each dialect's patterns select.

use super::*;
use crate::pattern::Grammar;
use crate::ui::{DiagnosticSet, ReportStyle};

/// The archive's entries, as a listing shows them.
const NAMES: &str = "a.c b.h B.C src/ src/a.c src/lib/ src/lib/b.c srcs lib/ lib/x [x] é";

fn select(selection: &Selection, listed_name: &str) -> Option<usize> {
    selection.select_by_names(listed_name.trim_end_matches('/').as_bytes(), None, listed_name.ends_with('/'))
}

fn selected(selection: &Selection) -> String {
    NAMES.split(' ').filter(|name| select(selection, name).is_some()).collect::<Vec<_>>().join(" ")
}

/// The names that `pattern` takes as an include.
fn included_by(pattern: Pattern) -> String {
    selected(&Selection::new(vec![pattern], Vec::new()).unwrap())
}

/// The names that `pattern` leaves out as an exclude.
fn excluded_by(pattern: Pattern) -> String {
    let selection = Selection::new(Vec::new(), vec![pattern]).unwrap();
    NAMES.split(' ').filter(|name| select(&selection, name).is_none()).collect::<Vec<_>>().join(" ")
}

/// Compiles each of the space-separated `texts`.
fn each(texts: &str, compile: fn(&str) -> Pattern) -> Vec<Pattern> {
    texts.split_whitespace().map(compile).collect()
}

fn anchored(text: &str) -> Pattern {
    Pattern::native(text.as_bytes(), true).unwrap()
}

fn unanchored(text: &str) -> Pattern {
    Pattern::native(text.as_bytes(), false).unwrap()
}

fn member(text: &str) -> Pattern {
    Pattern::member(text.as_bytes()).unwrap()
}

fn zip(text: &str) -> Pattern {
    Pattern::zip(text.as_bytes(), Grammar::InfoZip)
}

fn unzip(text: &str) -> Pattern {
    Pattern::unzip(text.as_bytes(), Grammar::InfoZip)
}

fn tar_member(text: &str) -> Pattern {
    tar(TAR_MEMBER, "", text)
}

fn tar_exclusion(text: &str) -> Pattern {
    tar(TAR_EXCLUSION, "", text)
}

/// GNU tar's defaults for a member's name, in a UTF-8 locale.
const TAR_MEMBER: TarMatchOptions = TarMatchOptions {
    has_wildcards: false,
    is_anchored: true,
    matches_contents: true,
    wildcards_match_slash: true,
    ignores_case: false,
    is_utf8_locale: true,
};
/// GNU tar's defaults for `--exclude`.
const TAR_EXCLUSION: TarMatchOptions =
    TarMatchOptions { has_wildcards: true, is_anchored: false, ..TAR_MEMBER };

/// Compiles a pattern that follows `flags` on tar's command line.
fn tar(mut options: TarMatchOptions, flags: &str, text: &str) -> Pattern {
    for flag in flags.split_whitespace() {
        match flag {
            "--wildcards" => options.has_wildcards = true,
            "--no-wildcards" => options.has_wildcards = false,
            "--anchored" => options.is_anchored = true,
            "--no-anchored" => options.is_anchored = false,
            "--no-recursion" => options.matches_contents = false,
            "--no-wildcards-match-slash" => options.wildcards_match_slash = false,
            "--ignore-case" => options.ignores_case = true,
            "LC_ALL=C" => options.is_utf8_locale = false,
            _ => panic!("{flag} is not a matching flag"),
        }
    }
    Pattern::tar(text.as_bytes(), options)
}

#[test]
fn a_native_pattern_matches_from_the_top_or_at_any_depth() {
    // From the rules in docs/commands.md: the pattern, what it takes if anchored, and what it takes if not.
    let cases = [
        ("a.c", "a.c", "a.c src/a.c"),
        ("./a.c", "a.c", "a.c src/a.c"),
        ("b.c", "", "src/lib/b.c"),
        ("lib/b.c", "", "src/lib/b.c"),
        ("sr", "", ""),
        ("*.c", "a.c src/a.c src/lib/b.c", "a.c src/a.c src/lib/b.c"),
        ("src/**/a.c", "src/a.c", "src/a.c"),
        ("**/b.c", "src/lib/b.c", "src/lib/b.c"),
        ("?", "", "lib/x"),
        ("??", "é", "é"),
        ("[éè]", "é", "é"),
        ("[ab].?", "a.c b.h", "a.c b.h src/a.c src/lib/b.c"),
        ("[!a].?", "b.h B.C", "b.h B.C src/lib/b.c"),
        ("[[:upper:]]*", "B.C", "B.C"),
        (r"\[x]", "[x]", "[x]"),
        ("[x*", "[x]", "[x]"),
        ("[x]", "[x]", "lib/x [x]"),
        ("{a,b}.c", "", ""),
    ];
    for (text, from_the_top, at_any_depth) in cases {
        assert_eq!(included_by(anchored(text)), from_the_top, "{text}, anchored");
        assert_eq!(included_by(unanchored(text)), at_any_depth, "{text}");
        assert_eq!(excluded_by(unanchored(text)), at_any_depth, "{text}, as an exclude");
    }
}

#[test]
fn a_native_pattern_for_a_directory_takes_its_contents() {
    // From the rules in docs/commands.md.
    let cases = [
        ("src", "src/ src/a.c src/lib/ src/lib/b.c"),
        ("src/", "src/ src/a.c src/lib/ src/lib/b.c"),
        ("/src//lib", "src/lib/ src/lib/b.c"),
        ("l?b", "lib/ lib/x"),
        (".", NAMES),
        ("/", NAMES),
    ];
    for (text, expected) in cases {
        assert_eq!(included_by(anchored(text)), expected, "{text}");
        assert_eq!(included_by(member(text)), expected, "{text}, as a member");
        assert_eq!(excluded_by(anchored(text)), expected, "{text}, as an exclude");
    }
}

#[test]
fn a_native_member_has_wildcards_but_no_brackets_or_escapes() {
    // From the rules in docs/commands.md.
    for (text, expected) in
        [("?.c", "a.c"), ("*/b.c", "src/lib/b.c"), ("[ab].c", ""), ("[x]", "[x]"), (r"\[x]", "")]
    {
        assert_eq!(included_by(member(text)), expected, "{text}");
    }
}

#[test]
fn an_unknown_class_is_an_error_only_in_a_native_pattern() {
    let Err(error) = Pattern::native(b"[[:nope:]]", false) else { panic!("the class is accepted") };
    assert!(error.to_string().starts_with("[[:nope:]]: "), "{error}");
    assert_eq!(excluded_by(tar_exclusion("[[:nope:]]")), "");
}

#[test]
fn a_tar_member_is_literal_and_anchored_until_a_flag_says_otherwise() {
    // From GNU tar 1.34: what `tar -t FLAGS PATTERN` lists.
    let cases = [
        ("", "a.c", "a.c"),
        ("", "src", "src/ src/a.c src/lib/ src/lib/b.c"),
        ("", "src/lib", "src/lib/ src/lib/b.c"),
        ("", "lib", "lib/ lib/x"),
        ("", "sr", ""),
        ("", "./a.c", ""),
        ("", "*.c", ""),
        ("", "[x]", "[x]"),
        ("--no-recursion", "src", "src/"),
        ("--no-anchored", "a.c", "a.c src/a.c"),
        ("--no-anchored", "lib", "src/lib/ src/lib/b.c lib/ lib/x"),
        ("--ignore-case", "b.c", "B.C"),
        ("--ignore-case", "É", "é"),
        ("--wildcards", "*.c", "a.c src/a.c src/lib/b.c"),
        ("--wildcards --no-wildcards-match-slash", "*.c", "a.c"),
        ("--wildcards", "src/*", "src/a.c src/lib/ src/lib/b.c"),
        ("--wildcards --no-wildcards-match-slash --no-recursion", "src/*", "src/a.c src/lib/"),
        ("--wildcards", "[ab].?", "a.c b.h"),
        ("--wildcards", "[[:upper:]]*", "B.C"),
        ("--wildcards", "[!a].h", "b.h"),
        ("--wildcards", r"\[x]", "[x]"),
        ("--wildcards", "[x*", "[x]"),
        ("--wildcards", "?", "é"),
        ("--wildcards", "??", "é"),
        ("LC_ALL=C --wildcards", "?", ""),
        ("LC_ALL=C --wildcards", "??", "é"),
        ("LC_ALL=C --ignore-case", "É", ""),
    ];
    for (flags, text, expected) in cases {
        assert_eq!(included_by(tar(TAR_MEMBER, flags, text)), expected, "{flags} {text}");
    }
}

#[test]
fn a_tar_exclusion_has_wildcards_and_matches_at_any_depth_until_a_flag_says_otherwise() {
    // From GNU tar 1.34: what `tar -t FLAGS --exclude=PATTERN` leaves out.
    let cases = [
        ("", "lib", "src/lib/ src/lib/b.c lib/ lib/x"),
        ("", "*.c", "a.c src/a.c src/lib/b.c"),
        ("", "src/", ""),
        ("", "lib/b.c", "src/lib/b.c"),
        ("--anchored", "lib", "lib/ lib/x"),
        ("--no-wildcards", "[x]", "[x]"),
        ("", "[x]", "lib/x"),
        ("--no-recursion", "src", "src/"),
        ("", "", ""),
    ];
    for (flags, text, expected) in cases {
        assert_eq!(excluded_by(tar(TAR_EXCLUSION, flags, text)), expected, "{flags} {text}");
    }
}

#[test]
fn a_zip_or_unzip_pattern_must_match_the_whole_name() {
    // From Zip 3.0 and UnZip 6.00, which agree: what `zip -d` deletes and what `unzip -l` lists.
    let cases = [
        ("a.c", "a.c"),
        ("src", ""),
        ("src/", "src/"),
        ("src/*", "src/ src/a.c src/lib/ src/lib/b.c"),
        ("src/**", "src/a.c src/lib/ src/lib/b.c"),
        ("*.c", "a.c src/a.c src/lib/b.c"),
        ("*/b.c", "src/lib/b.c"),
        ("lib/*", "lib/ lib/x"),
        ("[ab].?", "a.c b.h"),
        ("[!a].h", "b.h"),
        ("[^a].h", "b.h"),
        ("[[:upper:]]*", ""),
        (r"\[x\]", "[x]"),
        ("[x]", ""),
        ("[x*", ""),
        ("?", ""),
        ("b.c", ""),
    ];
    for (text, expected) in cases {
        assert_eq!(included_by(zip(text)), expected, "zip {text}");
        assert_eq!(included_by(unzip(text)), expected, "unzip {text}");
    }
}

#[test]
fn zip_and_unzip_each_have_rules_of_their_own() {
    // From Zip 3.0 and UnZip 6.00.
    let no_wild = |text: &str| Pattern::zip(text.as_bytes(), Grammar::InfoZipNoWild);
    let syntax = super::InfoZipSyntax { ignores_case: true, ..Grammar::InfoZip.into() };
    let any_case = |text: &str| Pattern::unzip(text.as_bytes(), syntax);
    let cases = [
        ("zip -d ./a.c", zip("./a.c"), "a.c"),
        ("unzip -l ./a.c", unzip("./a.c"), ""),
        ("zip -d /a.c", zip("/a.c"), "a.c"),
        ("unzip -l /a.c", unzip("/a.c"), ""),
        ("unzip -l ??", unzip("??"), "é"),
        ("zip -d -nw *.c", no_wild("*.c"), ""),
        ("zip -d -nw [x]", no_wild("[x]"), "[x]"),
        ("zip -d -nw ?.c", no_wild("?.c"), "a.c"),
        ("unzip -l -C b.c", any_case("b.c"), "B.C"),
        ("unzip -l -C É", any_case("É"), ""),
    ];
    for (command, pattern, expected) in cases {
        assert_eq!(included_by(pattern), expected, "{command}");
    }
}

#[test]
fn zip_deletes_what_is_named_and_required_and_not_excluded() {
    // From Zip 3.0: what `zip -d NAMES -i REQUIRED -x EXCLUDED` deletes.
    let cases = [
        ("src/*", "", "*.c", "src/ src/lib/"),
        ("src/*", "", "src/lib/", "src/ src/a.c src/lib/b.c"),
        ("src/*", "*.c", "", "src/a.c src/lib/b.c"),
        ("*", "*.c", "src/*", "a.c"),
    ];
    for (names, required, excluded, expected) in cases {
        let selection = Selection::new(each(names, zip), each(excluded, zip)).unwrap();
        let selection = selection.requiring(each(required, zip)).unwrap();
        assert_eq!(selected(&selection), expected, "{names} -i {required} -x {excluded}");
    }
}

#[test]
fn an_exclude_beats_an_include_but_does_not_leave_it_unmatched() {
    // From GNU tar 1.34: the members, the exclusions, what `tar -t` lists, and what it does not find.
    let cases = [
        ("src", "*.c", "src/ src/lib/", ""),
        ("a.c", "a.c", "", ""),
        ("src/a.c", "src", "", ""),
        ("a.c", "nope", "a.c", ""),
        ("a.c nope b.h nor", "", "a.c b.h", "nope nor"),
    ];
    for (members, exclusions, expected, unmatched) in cases {
        let selection = Selection::new(each(members, tar_member), each(exclusions, tar_exclusion)).unwrap();
        assert_eq!(selected(&selection), expected, "{members} without {exclusions}");
        assert_eq!(selection.unmatched_includes().join(&b' '), unmatched.as_bytes(), "{members}");
    }
}

#[test]
fn an_empty_pattern_matches_nothing_in_any_dialect() {
    // Zip 3.0, UnZip 6.00 and GNU tar's `--exclude` agree. For tar's members, docs/compatibility.md states
    // the rule.
    let dialects = [anchored, unanchored, member, tar_member, tar_exclusion, zip, unzip];
    for (index, compile) in dialects.into_iter().enumerate() {
        let selection = Selection::new(vec![compile("")], Vec::new()).unwrap();
        assert_eq!(selected(&selection), "", "dialect {index}");
        assert_eq!(selection.unmatched_includes(), [b""], "dialect {index}");
        assert_eq!(excluded_by(compile("")), "", "dialect {index}");
    }
}

#[test]
fn no_patterns_select_everything() {
    let selection = Selection::new(Vec::new(), Vec::new()).unwrap();
    assert!(selection.selects_everything());
    assert_eq!(selected(&selection), NAMES);
    assert!(!selection.requiring(each("*", zip)).unwrap().selects_everything());
}

#[test]
fn only_includes_that_match_nothing_are_reported_as_they_were_written() {
    // From the rules in docs/commands.md: the includes, the excludes, and the unmatched patterns.
    let cases = [
        ("a.c src", "", ""),
        ("src src/a.c src", "", ""),
        ("a.c", "nope", ""),
        ("./nope/ a.c *.rs", "", "./nope/ *.rs"),
    ];
    for (includes, excludes, unmatched) in cases {
        let selection = Selection::new(each(includes, anchored), each(excludes, unanchored)).unwrap();
        // A walk matches with a clone, on a thread of its own.
        selected(&selection.clone());
        assert_eq!(selection.unmatched_includes().join(&b' '), unmatched.as_bytes(), "{includes}");

        let muted = DiagnosticSet::of(&[Diagnostic::NoMatch]);
        let report = Report::new(ReportStyle { muted, ..ReportStyle::classic("arc").quiet() }, None);
        selection.report_unmatched(&report, Diagnostic::NoMatch, "a.zip");
        assert_eq!(report.finish().contains(Diagnostic::NoMatch), !unmatched.is_empty(), "{includes}");
    }
}

#[test]
fn a_name_is_credited_to_the_first_include_that_matches_it() {
    let selection = Selection::new(each("src/lib *.c src", anchored), Vec::new()).unwrap();
    for (name, expected) in [("src/lib/b.c", Some(0)), ("src/a.c", Some(1)), ("src/", Some(2)), ("b.h", None)]
    {
        assert_eq!(select(&selection, name), expected, "{name}");
    }
}
