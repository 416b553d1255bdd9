//! Shows where the grammars differ, and what each option changes.

use super::Grammar::{Fnmatch, Git, InfoZip, InfoZipNoWild, Literal, Native, NativeMember};
use super::{CaseSensitivity, Glob, GlobSet, Grammar, MatchOptions, MatchUnit, PatternError};

const STRICT: MatchOptions = MatchOptions {
    is_anchored: true,
    matches_descendants: false,
    crosses_slashes: false,
    case: CaseSensitivity::Exact,
};

fn set_of(pattern: &str, grammar: Grammar, options: MatchOptions) -> GlobSet {
    GlobSet::new(vec![(0, Glob::new(pattern.as_bytes(), grammar, options).unwrap())]).unwrap()
}

fn is_match(pattern: &str, grammar: Grammar, options: MatchOptions, name: &str) -> bool {
    !set_of(pattern, grammar, options).matches(name.as_bytes()).is_empty()
}

#[test]
fn each_grammar_has_its_own_special_characters() {
    // The grammar, a pattern, a name that it matches, and a name that it does not.
    let cases = [
        (Literal, "a*", "a*", "ab"),
        (NativeMember, "[ab]?", "[ab]c", "ac"),
        (Native, "a/**/b", "a/b", "a/xb"),
        (Native, "a/**", "a/b/c", "b/c"),
        (Native, "[é]", "é", "e"),
        (Native, "a[b", "a[b", "ab"),
        (Fnmatch(MatchUnit::Byte), "a/**/b", "a/x/b", "a/b"),
        (Fnmatch(MatchUnit::Byte), "??", "é", "e"),
        (Fnmatch(MatchUnit::Character), "?", "é", "ab"),
        (Fnmatch(MatchUnit::Byte), "[]a-]", "-", "b"),
        (Fnmatch(MatchUnit::Byte), "[![:digit:]]", "a", "7"),
        (Fnmatch(MatchUnit::Byte), "[[.a.]]", "a", "."),
        (InfoZip, "[xa-]", "x", "a"),
        (InfoZip, "**.c", "a/b/x.c", "a/x.h"),
        (InfoZip, "*.c", "x.c", "a/x.c"),
        (InfoZip, "a/**", "a/", "b/"),
        (InfoZip, "a[!x]b?c", "a/b.c", "a/b/c"),
        (InfoZipNoWild, "?*", "a*", "ab"),
        (Git, "[z-a]", "z", "a"),
        (Git, "***/b", "x/y/b", "xb"),
    ];
    for (grammar, pattern, matching, other) in cases {
        assert!(is_match(pattern, grammar, STRICT, matching), "{pattern} should match {matching}");
        assert!(!is_match(pattern, grammar, STRICT, other), "{pattern} should not match {other}");
    }
}

#[test]
fn info_zip_has_rules_for_the_end_of_a_pattern_whose_stars_cross_slashes() {
    let options = MatchOptions { crosses_slashes: true, ..STRICT };
    for (pattern, matching, other) in [("a/**", "a/b", "a/"), (r"*\b", r"a\b", "ab")] {
        assert!(is_match(pattern, InfoZip, options, matching), "{pattern} should match {matching}");
        assert!(!is_match(pattern, InfoZip, options, other), "{pattern} should not match {other}");
    }
}

#[test]
fn each_option_widens_plain_names_and_wildcards_alike() {
    let cases = [
        (MatchOptions { is_anchored: false, ..STRICT }, ["b/c", "b/?"], "a/b/c"),
        (MatchOptions { matches_descendants: true, ..STRICT }, ["a/b", "a/?"], "a/b/c"),
        (MatchOptions { crosses_slashes: true, ..STRICT }, ["a*", "a?b"], "a/b"),
        (MatchOptions { case: CaseSensitivity::FoldAscii, ..STRICT }, ["aB", "[a-c]B"], "Ab"),
        (MatchOptions { case: CaseSensitivity::FoldUnicode, ..STRICT }, ["é", "é*"], "É"),
    ];
    for (options, patterns, name) in cases {
        for pattern in patterns {
            assert!(is_match(pattern, Native, options, name), "{pattern} should match {name}");
            assert!(!is_match(pattern, Native, STRICT, name), "{pattern} should need the option");
        }
    }
}

#[test]
fn a_malformed_pattern_says_what_is_wrong() {
    let cases = [
        (Native, "", PatternError::Empty),
        (Git, "[a", PatternError::UnclosedBracket),
        (Fnmatch(MatchUnit::Byte), r"*\", PatternError::TrailingBackslash),
        (Native, "[[:vowel:]]", PatternError::UnknownClass("vowel".into())),
    ];
    for (grammar, pattern, error) in cases {
        assert_eq!(Glob::new(pattern.as_bytes(), grammar, STRICT).err(), Some(error));
    }
}

#[test]
fn a_directory_is_ruled_out_only_if_no_match_can_lie_beneath_it() {
    let cases = [
        ("a/b/c", "a/", true),
        ("a/b/c", "a/b/", true),
        ("a/b/c", "a/b/x/", false),
        ("a/b/c", "x/", false),
        ("a/*", "a/x/y/", true),
        ("a/*", "x/", false),
        ("*.c", "x/", true),
    ];
    for (pattern, directory, expected) in cases {
        let set = set_of(pattern, Native, MatchOptions { crosses_slashes: true, ..STRICT });
        assert_eq!(set.may_match_within(directory.as_bytes()), expected, "{pattern} in {directory}");
    }
}
