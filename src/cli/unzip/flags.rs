//! The table of those flags of Info-ZIP's unzip that arc has, with arc's additions.

use crate::cli::flags::{self, flag_table};

flag_table! {
    /// A flag of `unzip`.
    pub enum UnzipFlag {
        List ["-l", "--list"] => "List";
        Verbose ["-v", "--verbose"] => "List with methods, ratios and checksums";
        Test ["-t", "--test"] => "Check every entry";
        Pipe ["-p", "--pipe"] => "Extract to standard output";
        Comment ["-z", "--comment"] => "Show only the archive's comment";
        Zipinfo ["-Z", "--zipinfo"] => "With -1: list only the names";
        NamesOnly ["-1", "--names"];
        Directory("DIR") ["-d", "--directory"] => "Extract into this folder";
        Exclude ["-x", "--exclude"] => "Leave out what the names after this match";
        IgnoreCase ["-C", "--ignore-case"] => "Names match in any letter case";
        JunkPaths ["-j", "--junk-paths"] => "Make no folders";
        Overwrite ["-o", "--overwrite"] => "Replace files without asking";
        NeverOverwrite ["-n", "--never-overwrite"] => "Never replace a file";
        Update ["-u", "--update"] => "Extract only what is new or newer";
        Freshen ["-f", "--freshen"] => "Extract only what is there and older";
        Owners ["-X", "--owners"] => "Restore owners";
        KeepSetuid ["-K", "--keep-setuid"] => "Restore the setuid, setgid and sticky bits";
        Password("PASSWORD") ["-P", "--password"] => "Decrypt with this password";
        Charset("ENCODING") ["-O", "--charset"] => "The encoding of names that do not state theirs";
        UnixCharset("ENCODING") ["-I", "--unix-charset"];
        Quiet ["-q", "--quiet"] => "Say less; twice, less again";
        Threads("N") ["--threads"] => "Use this many threads [default: the available cores]";
        NoProgress ["--no-progress"] => "Show no progress bar";
        Help ["-h", "--help"] => "Show this help";
        Version ["--version"] => "Show the version";
    }
}

const EXAMPLES: &str = "\
Examples:
  arc unzip -q site.zip -d www          Extract into www/
  arc unzip -p site.zip index.html      One member to standard output";

/// The clap command, for parsing and for the help, the man page and the completions.
pub fn command() -> clap::Command {
    flags::command::<UnzipFlag>("unzip", "ZIP NAME").about("Info-ZIP unzip's flags").before_help(EXAMPLES)
}
