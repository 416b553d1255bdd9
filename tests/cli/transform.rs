//! Generated arguments of `tar --transform` and `--mode`, run by arc and by GNU's tools.

use fastrand::Rng;

use crate::support::Sandbox;

const NAME_LETTERS: [&str; 12] = ["a", "a", "a", "b", "b", "B", "c", "1", "-", "$", "é", "É"];
#[rustfmt::skip]
const ATOMS: [&str; 22] = [
    "a", "a", "a", "b", "b", "B", "c", "é", ".", ".", "-", r"\$", "[ab]", "[^a]", "[a-c]", "[]$-]", "[éb]",
    "[[:upper:]]", "[^[:alpha:]]", "[[:digit:][:punct:]]", r"\w", r"\W",
];
/// Pieces to join at random, mostly into expressions that are odd or not valid.
#[rustfmt::skip]
const FRAGMENTS: [&str; 30] = [
    "a", "b", "1", "2", ",", "-", "^", "$", "*", "+", "?", ".", "[", "]", "(", ")", "{", "}", "|", r"\+",
    r"\?", r"\(", r"\)", r"\{", r"\}", r"\|", r"\1", "[:", ":]", "[.a.]",
];

fn case_count() -> usize {
    std::env::var("ARC_TEST_CASES").map_or(200, |count| count.parse().unwrap())
}

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

fn some_of(rng: &mut Rng, choices: &[&'static str], most: usize) -> String {
    (0..rng.usize(1..=most)).map(|_| pick(rng, choices)).collect()
}

/// Builds a valid expression. Groups are not nested, and one that is repeated cannot match the empty string,
/// because there glibc's groups follow no rule.
struct Expression<'a> {
    rng: &'a mut Rng,
    is_extended: bool,
    groups: usize,
}

impl Expression<'_> {
    fn spelled(&self, extended: &str) -> String {
        let needs_backslash = |character| !self.is_extended && "+?|(){}".contains(character);
        extended.chars().map(|it| if needs_backslash(it) { format!("\\{it}") } else { it.into() }).collect()
    }

    fn repetition(&mut self) -> String {
        let operator = pick(self.rng, &["", "", "", "", "*", "*", "+", "?", "{2}", "{1,2}", "{,1}", "{2,}"]);
        self.spelled(operator)
    }

    fn run_of_atoms(&mut self) -> String {
        let first = pick(self.rng, &ATOMS).to_owned();
        (0..self.rng.usize(..3)).fold(first, |run, _| run + pick(self.rng, &ATOMS) + &self.repetition())
    }

    fn whole(&mut self) -> String {
        let mut text = pick(self.rng, &["", "", "", "", "", "^", r"\<", r"\b"]).to_owned();
        let mut referable = None;
        for _ in 0..self.rng.usize(1..4) {
            match (self.rng.u32(..5), referable) {
                (0 | 1, Some(group)) => text += &format!("\\{group}"),
                (0..=2, _) => {
                    let branches: Vec<_> = (0..self.rng.usize(1..4)).map(|_| self.run_of_atoms()).collect();
                    let repetition = self.repetition();
                    text += &(self.spelled("(")
                        + &branches.join(&self.spelled("|"))
                        + &self.spelled(")")
                        + &repetition);
                    self.groups += 1;
                    referable = repetition.is_empty().then_some(self.groups).or(referable);
                }
                _ => text += &(pick(self.rng, &ATOMS).to_owned() + &self.repetition()),
            }
        }
        text + pick(self.rng, &["", "", "", "", "", "$", r"\>"])
    }
}

/// Runs `script` for each line of `cases`, and fails unless it prints `same` for every one.
#[track_caller]
fn assert_all_same(sandbox: &Sandbox, cases: &[String], variables: &str, script: &str) {
    sandbox.write("cases", cases.join("\n") + "\n");
    let results = sandbox.ok(&format!("while read -r {variables}; do {script}; done <cases"));
    let differences: Vec<&str> = results.lines().filter(|line| *line != "same").collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    assert_eq!(results.lines().count(), cases.len());
}

/// A sandbox with `a.tar`, and its entries' names in `names`.
fn with_random_names(rng: &mut Rng) -> Sandbox {
    let sandbox = Sandbox::new();
    for _ in 0..40 {
        sandbox.write(format!("d/{}", some_of(rng, &NAME_LETTERS, 8)), "");
    }
    sandbox.ok("ls d >names; tar cf a.tar -C d --verbatim-files-from -T names");
    sandbox
}

/// A valid command, with `start` at the start of its replacement, and whether it is in the extended syntax.
fn command(rng: &mut Rng, start: &str) -> (String, bool) {
    let mut expression = Expression { is_extended: rng.bool(), rng, groups: 0 };
    let pattern = expression.whole();
    let groups: String = (1..=expression.groups).map(|group| format!(":\\{group}")).collect();
    (format!("s/{pattern}/<{start}&\\E{groups}>/"), expression.is_extended)
}

#[test]
fn generated_substitutions_rename_as_gnu_tar_does() {
    needs!("tar");
    let mut rng = Rng::with_seed(1);
    let sandbox = with_random_names(&mut rng);
    let case = |_| {
        let case_change = pick(&mut rng, &["", r"\U", r"\L", r"\ux"]);
        let (command, is_extended) = command(&mut rng, case_change);
        let flags = pick(&mut rng, if is_extended { &["x", "x", "xi"] } else { &["", "", "i"] });
        format!("{} {command}{flags}", pick(&mut rng, &["C", "C.UTF-8"]))
    };
    let cases: Vec<String> = (0..case_count()).map(case).collect();
    let script = r#"list() { LC_ALL=$locale "$@" tf a.tar --show-transformed-names --transform="$command"; }
        list tar >theirs; list arc tar >ours
        if cmp -s theirs ours; then echo same
        else echo "$locale $command"; diff theirs ours | head -4 || :; fi"#;
    assert_all_same(&sandbox, &cases, "locale command", script);
}

/// GNU tar cannot judge these: it loops for ever on an empty match with `g`, and repeats text with a number.
#[test]
fn later_matches_are_replaced_as_by_gnu_sed() {
    needs!("tar", "sed");
    let mut rng = Rng::with_seed(4);
    let sandbox = with_random_names(&mut rng);
    let case = |_| {
        let (command, is_extended) = command(&mut rng, "");
        let syntax = if is_extended { "-Ee x" } else { "-e r" };
        format!("{syntax} {command}{}", pick(&mut rng, &["g", "g", "gi", "2", "2g"]))
    };
    let cases: Vec<String> = (0..case_count() / 2).map(case).collect();
    let script = r#"export LC_ALL=C; sed "$option" "$command" names >theirs
        listed=$(arc tar tf a.tar --show-transformed-names --transform="$command$flag")
        printf '%b\n' "${listed//\\/\\0}" >ours
        if cmp -s theirs ours; then echo same
        else echo "$command$flag"; diff theirs ours | head -4 || :; fi"#;
    assert_all_same(&sandbox, &cases, "option flag command", script);
}

#[test]
fn odd_expressions_are_read_or_refused_as_by_gnu_tar() {
    needs!("tar");
    let mut rng = Rng::with_seed(2);
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d; cd d; touch aab 'a^b$' '*a+?' '(a|b)' 'a{1,2}' '[b-]:.' '$1^'; tar cf ../a.tar *");
    let case = |_| {
        let replacement = some_of(&mut rng, &["x", "&", r"\&", r"\0x", r"\\", r"\/", r"\.", r"\t", r"\U"], 3);
        format!("s/{}/<{replacement}>/{}", some_of(&mut rng, &FRAGMENTS, 5), pick(&mut rng, &["", "x"]))
    };
    let cases: Vec<String> = (0..case_count()).map(case).collect();
    let script = r#"
        list() { "$@" tf a.tar --show-transformed-names --transform="$command" 2>&1 || echo refused; }
        # The program's name and its advice after an error are not in question here.
        gist() { list "$@" | sed 's/.*\(Invalid transform\)/\1/; /^Try /d'; }
        theirs=$(gist tar); ours=$(gist arc tar)
        if [ "$theirs" = "$ours" ]; then echo same; else echo "$command" "${theirs@Q}" "${ours@Q}"; fi"#;
    assert_all_same(&sandbox, &cases, "command", script);
}

#[test]
fn a_name_that_back_references_cannot_settle_is_an_error_and_the_rest_go_on() {
    let sandbox = Sandbox::new();
    sandbox.write("a".repeat(80), "");
    sandbox.write("bb", "");
    sandbox.ends(r"arc tar cf a.tar --transform='s/(a|aa)*(.)\2c|(b)\3/x/x' aa* bb", 2, "too many steps");
    assert_eq!(sandbox.ok("arc ls a.tar"), "x\n");
}

#[test]
fn generated_modes_are_stored_as_by_gnu_tar() {
    needs!("tar");
    let mut rng = Rng::with_seed(3);
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir t; for mode in 644 700 4751 7777 2775 1500; do
        touch t/f$mode; mkdir t/d$mode; chmod $mode t/?$mode; done");
    let clause = |rng: &mut Rng| {
        let who = pick(rng, &["", "", "", "u", "g", "o", "a", "ug", "go"]).to_owned();
        (0..rng.usize(1..3)).fold(who, |clause, _| {
            let permissions = match rng.u32(..8) {
                0 => pick(rng, &["", "u", "g", "o", "ug"]).to_owned(),
                1 => pick(rng, &["0", "22", "755", "6000", "00644", "8", "17777"]).to_owned(),
                _ => some_of(rng, &["r", "w", "x", "X", "s", "t"], 3),
            };
            clause + pick(rng, &["+", "-", "="]) + &permissions
        })
    };
    let case = |_| {
        let mode = match rng.u32(..6) {
            0 => some_of(&mut rng, &["0", "0", "2", "4", "5", "7"], 6),
            1 | 2 => format!("{},{}", clause(&mut rng), clause(&mut rng)),
            _ => clause(&mut rng),
        };
        format!("{} {mode}", pick(&mut rng, &["022", "077", "002"]))
    };
    let cases: Vec<String> = (0..case_count()).map(case).collect();
    let script = r#"
        modes() { (umask $mask; "$@" cf - --mode="$mode" t/* 2>/dev/null) | tar tv 2>&1 || echo refused; }
        if [ "$(modes tar)" = "$(modes arc tar)" ]; then echo same; else echo "$mask $mode"; fi"#;
    assert_all_same(&sandbox, &cases, "mask mode", script);
}
