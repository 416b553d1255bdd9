//! The table of those flags of Info-ZIP's zip that arc has, with arc's additions.

use crate::cli::flags::{self, flag_table};

flag_table! {
    /// A flag of `zip`.
    pub enum ZipFlag {
        RecursePaths ["-r", "--recurse-paths"] => "Go into folders";
        JunkPaths ["-j", "--junk-paths"] => "Store only the files' own names";
        Symlinks ["-y", "--symlinks"] => "Store symlinks, not what they point to";
        NoExtra ["-X", "--no-extra", "--strip-extra"] => "Store no owners and no exact times";
        NoDirEntries ["-D", "--no-dir-entries"] => "Store no entries for folders";
        Store ["-0", "--store"] => "Do not compress; -1 is fastest, -9 best, and -6 the default";
        Compress1 ["-1", "--compress-1"];
        Compress2 ["-2", "--compress-2"];
        Compress3 ["-3", "--compress-3"];
        Compress4 ["-4", "--compress-4"];
        Compress5 ["-5", "--compress-5"];
        Compress6 ["-6", "--compress-6"];
        Compress7 ["-7", "--compress-7"];
        Compress8 ["-8", "--compress-8"];
        Compress9 ["-9", "--compress-9"];
        CompressionMethod("METHOD") ["-Z", "--compression-method"] => "store or deflate";
        Exclude("PATTERN") ["-x", "--exclude"] => "Leave out what matches these; @FILE holds more";
        Include("PATTERN") ["-i", "--include"] => "Take only what matches these; @FILE holds more";
        NamesStdin ["-@", "--names-stdin"] => "Take names from standard input";
        NoWild ["-nw", "--no-wild"];
        Move ["-m", "--move"] => "Remove the files once they are packed";
        Delete ["-d", "--delete"] => "Remove the entries that match";
        Update ["-u", "--update"] => "Add new files, and replace entries that are older";
        Freshen ["-f", "--freshen"] => "Only replace entries that are older";
        FileSync ["-FS", "--filesync"] => "-FS: make the archive hold exactly these files";
        Grow ["-g", "--grow"];
        MustMatch ["-MM", "--must-match"] => "-MM: a name that is not there is an error";
        Encrypt ["-e", "--encrypt"] => "Encrypt with ZipCrypto, which is weak, asking for a password";
        Password("PASSWORD") ["-P", "--password"] => "The same, with this password";
        SplitSize("SIZE") ["-s", "--split-size"] => "Write parts of this size; a bare number is megabytes";
        ArchiveComment ["-z", "--archive-comment"] => "Take a comment from standard input";
        Test ["-T", "--test"] => "Check the archive afterwards";
        Quiet ["-q", "--quiet"] => "Show errors only";
        Threads("N") ["--threads"] => "Use this many threads [default: the available cores]";
        NoProgress ["--no-progress"] => "Show no progress bar";
        Help ["-h", "--help"] => "Show this help";
        Version ["--version"] => "Show the version";
    }
}

/// The two-letter flags that zip has and arc lacks, separated by spaces. They are refused, because reading
/// one as two flags could do harm: `-dd` makes zip print dots, whereas `-d -d` deletes entries.
pub const UNSUPPORTED_TWO_LETTER_FLAGS: &str =
    "db dc dd dg ds du dv DF fd fz FF FI h2 ic jj la lf li ll mm RE sb sc sd sf so sp su sU sv tt TT UN ws";

const EXAMPLES: &str = "\
Examples:
  arc zip -r site.zip site -x '*.log'     Create, or add to what is there
  arc zip -d site.zip 'drafts/*'          Remove entries";

/// The clap command, for parsing and for the help, the man page and the completions.
pub fn command() -> clap::Command {
    flags::command::<ZipFlag>("zip", "ZIP NAME").about("Info-ZIP zip's flags").before_help(EXAMPLES)
}
