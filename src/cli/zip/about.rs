//! The texts that zip prints in place of doing a job.

use super::args::{About, ZipArgs};
use super::flags::{ZipFlag, command};
use super::syntax::description;
use crate::cli::flags::FlagTable;
use crate::ui::escape::for_terminal;

/// Scripts look for "Zip 3.0", often on the second line, and for the names of zip's compile-time options.
const VERSION: &str = concat!(
    "zip (arc ",
    env!("CARGO_PKG_VERSION"),
    ", compatible with Info-ZIP Zip) 3.0
This is Zip 3.0 as arc implements it, and not Info-ZIP's own program.

Zip special compilation options:
\tUSE_EF_UT_TIME       (times are stored in UTC too)
\tBZIP2_SUPPORT        (-Z bzip2)
\tSYMLINK_SUPPORT      (-y)
\tLARGE_FILE_SUPPORT   (files of any size)
\tZIP64_SUPPORT        (archives of any size)
\tUNICODE_SUPPORT      (names in UTF-8)
\tSTORE_UNIX_UIDs_GIDs (owners are stored)
\t[encryption, with ZipCrypto]

Zip environment options:
"
);

const LICENSE: &str = concat!(
    "This zip is arc ",
    env!("CARGO_PKG_VERSION"),
    ", which is under the ",
    env!("CARGO_PKG_LICENSE"),
    " licence. It holds none of Info-ZIP's code.\n"
);

pub fn text(about: About) -> String {
    match about {
        About::Help => command().render_help().to_string(),
        About::Version => VERSION.to_owned() + &environment(),
        About::License => LICENSE.to_owned(),
        About::Options => options(),
    }
}

fn environment() -> String {
    let line = |variable| {
        let value = std::env::var_os(variable).filter(|value| !value.is_empty());
        let value = value.map_or("[none]".to_owned(), |value| for_terminal(value.as_encoded_bytes()));
        format!("{variable:>16}:  {value}\n")
    };
    line("ZIP") + &line("ZIPOPT")
}

/// `-so`: a table of all the flags, hidden ones too.
fn options() -> String {
    let row = |[short, long, value, negatable, text]: [&str; 5]| {
        format!(" {short:<2}  {long:<18} {value:<4} {negatable:<3} {text}\n")
    };
    let mut table = "available options:\n".to_owned();
    table += &row(["sh", "long", "val", "neg", "description"]);
    table += &row(["--", "----", "---", "---", "-----------"]);
    for spec in ZipFlag::SPECS {
        let flag = spec.to_flag(Default::default());
        let short =
            spec.spellings[0].strip_prefix('-').filter(|name| !name.starts_with('-')).unwrap_or_default();
        let value = match (flag.takes_list(), spec.takes_value()) {
            (true, _) => "list",
            (false, true) => "req",
            (false, false) => "",
        };
        table += &row([
            short,
            spec.name(),
            value,
            if flag.is_negatable() { "neg" } else { "" },
            description(spec),
        ]);
    }
    table
}

/// `-sc`: the arguments with the flags first, including those from the environment.
pub fn command_line(args: &ZipArgs) -> String {
    let words = args.flag_words.iter().chain(&args.operands);
    let quoted: String = words.map(|word| format!("'{}'  ", for_terminal(word))).collect();
    format!("command line:\n'zip'  {quoted}\n")
}
