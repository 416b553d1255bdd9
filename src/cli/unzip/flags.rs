//! The table of the flags of Info-ZIP's unzip, with arc's additions.

use super::help;
use crate::cli::flags::{self, flag_table};

flag_table! {
    /// A flag of `unzip`.
    pub enum UnzipFlag {
        List ["-l", "--list"] => "List";
        Verbose ["-v", "--verbose"] => "List with methods, ratios and checksums; alone, show the features";
        Test ["-t", "--test"] => "Check every entry";
        Pipe ["-p", "--pipe"] => "Extract to standard output";
        Show ["-c", "--show"] => "The same, with each entry's name before it";
        Comment ["-z", "--comment"] => "Show only the archive's comment";
        Timestamp ["-T", "--timestamp"] => "Give the archive the time of its newest file";
        Zipinfo ["-Z", "--zipinfo"] => "As the first flag: be zipinfo, and take its flags";
        Extract ["-e", "--extract"];
        Directory("DIR") ["-d", "--directory"] => "Extract into this folder";
        Exclude ["-x", "--exclude"] => "Leave out what the names after this match";
        IgnoreCase ["-C", "--ignore-case"] => "Names match in any letter case";
        StopAtSlash ["-W", "--wild-stop-dirs"] => "* and ? do not match /, but ** does";
        JunkPaths ["-j", "--junk-paths"] => "Make no folders";
        Overwrite ["-o", "--overwrite"] => "Replace files without asking";
        NeverOverwrite ["-n", "--never-overwrite"] => "Never replace a file";
        Backup ["-B", "--backup"] => "Replace files, and keep each old one as NAME~";
        Update ["-u", "--update"] => "Extract only what is new or newer";
        Freshen ["-f", "--freshen"] => "Extract only what is there and older";
        Text ["-a", "--text"] => "Give text files Unix's line endings; twice, all files";
        Binary ["-b", "--binary"] => "Convert no line endings";
        NoTimes ["-D", "--no-times"] => "Restore no times of folders; twice, nor of files";
        Owners ["-X", "--owners"] => "Restore owners";
        KeepSetuid ["-K", "--keep-setuid"] => "Restore the setuid, setgid and sticky bits";
        LowerCase ["-L", "--lower-case"] => "Put names from DOS and VMS in lower case; twice, all names";
        EscapeUnicode ["-U", "--escape-unicode"] => "Write Unicode as #Uxxxx; twice, use the stored bytes";
        KeepVersions ["-V", "--keep-versions"] => "Keep the ;1 at the end of a name from VMS";
        AcornTypes ["-F", "--acorn-types"] => "Append the file type to a name from RISC OS";
        KeepControls ["-^", "--keep-control-characters"] => "Keep control characters in names";
        KeepDotDots ["-:", "--keep-dot-dots"] => "Let ../ in names lead out of the destination";
        Password("PASSWORD") ["-P", "--password"] => "Decrypt with this password";
        Charset("ENCODING") ["-O", "--charset"] => "The encoding of names that do not state theirs";
        UnixCharset("ENCODING") ["-I", "--unix-charset"];
        Quiet ["-q", "--quiet"] => "Say less; twice, less again";
        More ["-M", "--more"] => "At a terminal, wait after each screenful";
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

/// The clap command, for the help, the man page and the completions.
pub fn command() -> clap::Command {
    flags::command::<UnzipFlag>("unzip", "ZIP NAME")
        .about("Info-ZIP unzip's flags")
        .before_help(EXAMPLES)
        .after_help(help::syntax_note("UNZIP", "--q"))
}
