//! Generated dates, read by `arc tar --mtime` and by GNU's `date -d`.

use fastrand::Rng;

use crate::support::Sandbox;

const ZONES: [&str; 6] =
    ["UTC", "Europe/Berlin", "America/New_York", "Asia/Shanghai", "Australia/Sydney", "America/Sao_Paulo"];

/// Formats for `date` to print a random time in. The first is its default.
#[rustfmt::skip]
const FORMATS: [&str; 26] = [
    "%a %b %e %T %Z %Y", "%a %b %e %r %Z %Y", "%c", "%a, %d %b %Y %T %z", "%a, %d %b %Y %T %z (%Z)", "%F",
    "%F %T", "%FT%T%:z", "%F %T.%N %z", "%FT%T,%N%:z", "%F %R %Z", "%F %R EST", "%F %R UTC+3", "%b %-d %Y",
    "%B %-d, %Y %-I:%M%P", "%-d %B %Y", "%d-%b-%Y", "%-m/%-d/%Y", "%D %R", "%Y/%m/%d", "%Y%m%d",
    "%Y%m%d %H%M", "%A %d %b %y", "TZ=\"Asia/Tokyo\" %F %R", "TZ=\"UTC\" %F", "%b %-d",
];
const UNITS: [&str; 8] = ["year", "month", "fortnight", "week", "day", "hour", "min", "second"];
const DAYS: [&str; 8] = ["", "now", "today", "yesterday", "tomorrow", "monday", "last Fri", "next tuesday"];

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

fn relative_item(rng: &mut Rng) -> String {
    let (count, unit) = (rng.u32(1..15), pick(rng, &UNITS));
    match rng.u32(..5) {
        0 => format!("{count} {unit}s ago"),
        1 => format!("{count} {unit}"),
        2 => format!("-{count} {unit}s"),
        3 => format!("last {unit}"),
        _ => format!("next {unit}"),
    }
}

fn format(rng: &mut Rng) -> String {
    match rng.u32(..8) {
        0 => relative_item(rng),
        1 => format!("{} {}", pick(rng, &DAYS), pick(rng, &["", "12:00", "3pm", "%T"])),
        2 => format!("{} {}", pick(rng, &["%F", "%F %T %z", "%b %-d %Y"]), relative_item(rng)),
        _ => pick(rng, &FORMATS).to_owned(),
    }
}

#[test]
fn generated_dates_mean_what_they_mean_to_gnu_date() {
    needs!("tar", "date");
    let count = std::env::var("ARC_TEST_CASES").map_or(200, |count| count.parse().unwrap());
    let mut rng = Rng::with_seed(1);
    let mut case = || {
        format!("{}|{}|{}\n", pick(&mut rng, &ZONES), rng.u32(600_000_000..2_000_000_000), format(&mut rng))
    };
    let sandbox = Sandbox::new();
    sandbox.write("cases", (0..count).map(|_| case()).collect::<String>());
    // A relative date moves with the clock, so `date` reads it both before and after arc does.
    let results = sandbox.ok(r#"touch f
        while IFS='|' read -r zone seconds format; do
            export TZ=$zone
            text=$(date -d "@$seconds" "+$format")
            before=$(date -d "$text" +%s) || continue
            arc tar cf a.tar --mtime="$text" f || { echo "refused in $zone: $text"; continue; }
            after=$(date -d "$text" +%s)
            ours=$((8#$(head -c 147 a.tar | tail -c 11)))
            if ((before <= ours && ours <= after)); then echo same
            else echo "$((ours - before)) seconds off in $zone: $text"; fi
        done <cases"#);
    let differences: Vec<&str> = results.lines().filter(|line| *line != "same").collect();
    assert!(differences.is_empty(), "{differences:#?}");
    assert!(results.lines().count() > count * 9 / 10, "date refuses too many of the cases");
}
