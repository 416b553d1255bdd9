use super::*;

fn parse(expression: &str) -> Result<Vec<Substitution>, ExpressionError> {
    Substitution::parse_all([expression], Encoding::Utf8)
}

fn transformed(expression: &str, name: &str, role: NameRole) -> String {
    let substitutions = parse(expression).unwrap_or_else(|error| panic!("{expression}: {error}"));
    let in_scope = substitutions.iter().filter(|substitution| substitution.applies_to(role));
    let name =
        in_scope.fold(name.as_bytes().to_vec(), |name, substitution| substitution.apply(&name).unwrap());
    String::from_utf8(name).unwrap()
}

/// Each case is an expression, a name, and what `tar -t --show-transformed-names --transform` lists for it.
#[track_caller]
fn assert_renames(cases: &[(&str, &str, &str)]) {
    for &(expression, name, expected) in cases {
        assert_eq!(transformed(expression, name, NameRole::EntryName), expected, "{expression} on {name}");
    }
}

#[test]
fn flags_choose_which_matches_are_replaced() {
    // From GNU tar 1.34. GNU sed 4.9 agrees.
    assert_renames(&[
        ("s/a/X/", "banana", "bXnana"),
        ("s/a/X/g", "banana", "bXnXnX"),
        ("s/a/X/11", "aaaaaaaaaaaa", "aaaaaaaaaaXa"),
        ("s/A/X/", "banana", "banana"),
        ("s/A/X/i", "banana", "bXnana"),
        ("s/a//g", "banana", "bnn"),
    ]);
}

#[test]
fn a_number_chooses_the_first_match_to_replace() {
    // From GNU sed 4.9. GNU tar 1.34 repeats the text before each match that it skips, and gives `bbanXna`.
    for (expression, expected) in
        [("s/a/X/2", "banXna"), ("s/a/X/2g", "banXnX"), ("s/a/X/g2", "banXnX"), ("s/a/X/4", "banana")]
    {
        assert_eq!(transformed(expression, "banana", NameRole::EntryName), expected, "{expression}");
    }
}

#[test]
fn commands_take_any_delimiter_and_apply_in_order() {
    // From GNU tar 1.34. GNU sed 4.9 agrees.
    assert_renames(&[
        ("s/a/b/;s/b/c/g", "banana", "ccnana"),
        ("s/a/X/;", "banana", "bXnana"),
        ("s,/,_,g", "a/b/c", "a_b_c"),
        (r"s/\//_/", "a/b", "a_b"),
        (r"s,a\,b,X,", "a,b", "X"),
        ("s;a;X;;s;b;Y;", "ab", "XY"),
        ("s/;/_/", "a;b", "a_b"),
    ]);
}

#[test]
fn a_basic_expression_needs_backslashes_for_most_operators() {
    // From GNU tar 1.34. GNU sed 4.9 agrees.
    assert_renames(&[
        ("s,^,top/,", "a/b", "top/a/b"),
        ("s/$/.bak/", "a", "a.bak"),
        ("s/^a/X/g", "aaa", "Xaa"),
        ("s/a.c/X/", "abc", "X"),
        (r"s/a\.c/X/", "abc", "abc"),
        ("s/a*/X/", "aab", "Xb"),
        ("s/*/X/", "a*b", "aXb"),
        ("s/^*/X/", "*b", "Xb"),
        (r"s/\(*\)/X/", "a*b", "aXb"),
        ("s/a^b/X/", "a^b", "X"),
        ("s/a$/X/", "aba", "abX"),
        ("s/a+/X/", "aa+", "aX"),
        (r"s/a\+/X/", "aa+", "X+"),
        ("s/ab?/X/", "ab?", "X"),
        (r"s/ab\?/X/", "ab?", "X?"),
        ("s/a|b/X/", "a|b", "X"),
        (r"s/a\|b/X/g", "a|b", "X|X"),
        ("s/(a)/X/", "(a)", "X"),
        ("s/a{2}/X/", "aa{2}", "aX"),
        (r"s/a\{2\}/X/", "aaa", "Xa"),
        (r"s/a\{1,2\}/X/", "aaa", "Xa"),
    ]);
}

#[test]
fn an_extended_expression_needs_backslashes_for_literals() {
    // From GNU tar 1.34. GNU sed 4.9 agrees, with `-E` in place of the flag `x`.
    assert_renames(&[
        ("s/a+/X/x", "aa+", "X+"),
        (r"s/a\+/X/x", "aa+", "aX"),
        ("s/ab?/X/x", "ab?", "X?"),
        ("s/a|b/X/gx", "a|b", "X|X"),
        ("s/(a)/X/x", "(a)", "(X)"),
        (r"s/\(a\)/X/x", "(a)", "X"),
        ("s/a{2}/X/x", "aaa", "Xa"),
    ]);
}

#[test]
fn brackets_and_classes_match_sets_of_characters() {
    // From GNU tar 1.34. GNU sed 4.9 agrees.
    assert_renames(&[
        ("s/[a-c]/X/g", "abd", "XXd"),
        ("s/[^a-c]/X/g", "abd", "abX"),
        ("s/[]a]/X/g", "a]b", "XXb"),
        ("s/[^]a]/X/g", "a]b", "a]X"),
        ("s/[a-]/X/g", "a-b", "XXb"),
        ("s/[[:digit:]]/X/g", "a12", "aXX"),
        ("s/[[:upper:][:digit:]]/X/g", "aB1", "aXX"),
        (r"s/[\.]/X/g", r"a\.b", "aXXb"),
        ("s/[[]/X/", "a[b", "aXb"),
        ("s/[a&&b]/X/g", "a&b", "XXX"),
        ("s/[a~~b]/X/g", "a~b", "XXX"),
        (r"s/\w\+/X/", "ab-c", "X-c"),
        (r"s/\W/X/", "ab-c", "abXc"),
        (r"s/\<b/X/", "ab-b", "ab-X"),
        (r"s/a\>/X/", "ab-a", "ab-X"),
        (r"s/\bb/X/", "ab-b", "ab-X"),
    ]);
}

#[test]
fn a_name_may_hold_any_character() {
    // From GNU tar 1.34.
    assert_renames(&[("s/é/e/", "café", "cafe"), ("s/a.b/X/", "a\nb", "X")]);
}

#[test]
fn a_replacement_can_quote_the_match_and_change_its_case() {
    // From GNU tar 1.34. GNU sed 4.9 agrees.
    assert_renames(&[
        ("s/b/[&]/", "abc", "a[b]c"),
        (r"s/b/[\0]/", "abc", "a[b]c"),
        (r"s/b/\&/", "abc", "a&c"),
        (r"s/b/\\/", "abc", r"a\c"),
        (r"s/b/\//", "abc", "a/c"),
        (r"s,b,\,,", "abc", "a,c"),
        ("s/b/$0/", "abc", "a$0c"),
        (r"s/\(a\)\(b\)/\2\1/", "abc", "bac"),
        (r"s/(x)?b/[\1]/x", "abc", "a[]c"),
        (r"s/.*/\L&/", "ABC", "abc"),
        (r"s/.*/\u&/", "abc", "Abc"),
        (r"s/.*/\l&/", "ABC", "aBC"),
        (r"s/\(a\)\(b\)/\U\1\E\2/", "abc", "Abc"),
        (r"s/b/\Ux/", "abc", "aXc"),
    ]);
}

#[test]
fn scope_flags_choose_among_names_and_link_targets() {
    // From GNU tar 1.34, packing a file `a`, a symlink to it and a hard link to it.
    let roles = [NameRole::EntryName, NameRole::SymlinkTarget, NameRole::HardLinkTarget];
    let cases = [
        ("s/a/b/", ["b", "b", "b"]),
        ("s/a/b/r", ["b", "b", "b"]),
        ("s/a/b/R", ["a", "b", "b"]),
        ("s/a/b/S", ["b", "a", "b"]),
        ("s/a/b/H", ["b", "b", "a"]),
        ("s/a/b/RS", ["a", "a", "b"]),
        ("s/a/b/SH", ["b", "a", "a"]),
        ("s/a/b/RSH", ["a", "a", "a"]),
        ("s/a/b/Rr", ["b", "b", "b"]),
        ("flags=r;s/a/b/", ["b", "a", "a"]),
        ("flags=sh;s/a/b/", ["a", "b", "b"]),
        ("flags=S;s/a/b/", ["a", "a", "a"]),
        ("flags=r;s/a/b/s", ["b", "b", "a"]),
        ("flags=rsh;s/a/b/H", ["b", "b", "a"]),
        ("flags=;s/a/b/", ["a", "a", "a"]),
        ("s/a/b/;flags=r", ["b", "b", "b"]),
        ("flags=r;flags=s;s/a/b/", ["a", "b", "a"]),
    ];
    for (expression, expected) in cases {
        assert_eq!(roles.map(|role| transformed(expression, "a", role)), expected, "{expression}");
    }
}

#[test]
fn the_longest_match_wins_and_groups_can_be_referred_to() {
    // From GNU tar 1.34.
    assert_renames(&[
        (r"s/\.\(tar\|tar\.gz\)/.t/", "a.tar.gz", "a.t"),
        (r"s/(a|ab)(c|bcd)/\1-\2/x", "abcd", "a-bcd"),
        ("s/Foo$Bar/X/", "Foo$Bar", "X"),
        (r"s,^\([^/]*\)/\1,\1,", "pkg/pkg/a", "pkg/a"),
        (r"s/\(é\)\1/X/i", "éÉ", "X"),
        (r"s/\(a*\)*b\1/X/", "b", "X"),
    ]);
}

#[test]
fn an_empty_match_counts_once_for_each_place() {
    // From GNU sed 4.9. GNU tar 1.34 loops until its memory runs out.
    assert_renames(&[("s/x*/-/g", "aéxb", "-a-é-b-"), (r"s/\b/|/g", "a b", "|a| |b|")]);
}

#[test]
fn expressions_and_names_need_not_be_utf8() {
    let cases: [(Encoding, &[u8], &[u8]); 4] = [
        (Encoding::Utf8, b"s/\xff/\xfe/", b"\xc3\xa9\xfe"),
        (Encoding::Utf8, b"s/./X/g", b"X\xff"),
        (Encoding::Bytes, b"s/./X/g", b"XXX"),
        (Encoding::Bytes, b"s/[\xa9-\xc3]/X/g", b"XX\xff"),
    ];
    for (encoding, expression, expected) in cases {
        let substitutions = Substitution::parse_all([expression], encoding).unwrap();
        assert_eq!(substitutions[0].apply(b"\xc3\xa9\xff").unwrap(), expected, "{expression:?}");
    }
}

#[test]
fn default_flags_last_into_later_arguments() {
    let substitutions = Substitution::parse_all(["flags=r", "s/a/b/"], Encoding::Bytes).unwrap();
    assert!(!substitutions[0].applies_to(NameRole::SymlinkTarget));
}

#[test]
fn a_malformed_expression_is_refused_with_the_reason() {
    // From GNU tar 1.34.
    let cases = [
        ("y/a/b/", "Invalid transform expression"),
        ("s/a/b/;x", "Invalid transform expression"),
        ("s", "Invalid transform expression"),
        ("s/a", "Invalid transform expression"),
        (r"s/a/b\/", "Invalid transform expression"),
        ("s/a/b/I", "Unknown flag in transform expression: I"),
        ("flags=g;s/a/b/", "Unknown transform flag: g"),
        (r"s/\(a\)/\10/", "Invalid transform replacement: back reference out of range"),
        (r"s/a\)/b/", r"Invalid transform expression: Unmatched ( or \("),
        ("s/[b-a]/b/", "Invalid transform expression: Invalid range end"),
        (r"s/a\{2,1\}/b/", r"Invalid transform expression: Invalid content of \{\}"),
        (r"s/\(a\)\|b\1/X/", "Invalid transform expression: Invalid back reference"),
    ];
    for (expression, reason) in cases {
        assert_eq!(
            parse(expression).err().map(|error| error.to_string()).as_deref(),
            Some(reason),
            "{expression}"
        );
    }
}

#[test]
fn an_expression_cannot_take_unbounded_memory_or_stack() {
    for pattern in ["(a{32767}){32767}".to_owned(), "(".repeat(9999), format!("a{}", "+".repeat(9999))] {
        let error = parse(&format!("s/{pattern}//x")).err();
        assert_eq!(error, Some(ExpressionError::Regex(RegexError::TooBig)), "{pattern:.20}");
    }
}
