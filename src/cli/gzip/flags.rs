//! The table of GNU gzip's flags, with arc's additions.

use crate::cli::flags::{self, flag_table};

flag_table! {
    /// A flag of `gzip`.
    pub enum GzipFlag {
        Stdout ["-c", "--stdout", "--to-stdout"] => "Write to standard output, and keep the files";
        Decompress ["-d", "--decompress", "--uncompress"] => "Decompress";
        Force ["-f", "--force"]
            => "Overwrite files, take links, and use a terminal; with -dc, pass other data through";
        Keep ["-k", "--keep"] => "Keep the input files";
        List ["-l", "--list"] => "List sizes and ratios";
        Test ["-t", "--test"] => "Check the compressed files";
        Recursive ["-r", "--recursive"] => "Go into folders";
        NoName ["-n", "--no-name"] => "Neither save nor restore the name and the time";
        Name ["-N", "--name"] => "Save and restore the name and the time";
        NoTime ["-m", "--no-time"];
        Time ["-M", "--time"];
        Suffix("SUFFIX") ["-S", "--suffix"] => "Use this suffix in place of .gz";
        Fast ["-1", "--fast"] => "Compress fastest; -2 to -8 lie between, and -6 is the default";
        Level2 ["-2", "--2"];
        Level3 ["-3", "--3"];
        Level4 ["-4", "--4"];
        Level5 ["-5", "--5"];
        Level6 ["-6", "--6"];
        Level7 ["-7", "--7"];
        Level8 ["-8", "--8"];
        Best ["-9", "--best"] => "Compress better";
        Level("0..12") ["--level"] => "0 stores; 10 to 12 take much longer for the last few percent";
        Rsyncable ["--rsyncable"] => "Keep a small change in the input a small change in the output";
        Bgzf ["--bgzf"] => "Write blocked gzip, which can be indexed and read in parallel";
        Synchronous ["--synchronous"] => "Sync each output to the disk before its input is removed";
        Threads("N") ["-p", "--threads"] => "Use this many threads [default: the available cores]";
        Quiet ["-q", "--quiet", "--silent"] => "Show no warnings";
        Verbose ["-v", "--verbose"] => "Show each file's name and ratio";
        Color("WHEN") ["--color"] => "Colour messages: auto, always or never";
        NoProgress ["--no-progress"] => "Show no progress bar";
        Ascii ["-a", "--ascii"];
        Bits("BITS") ["-b", "--bits"];
        Lzw ["-Z", "--lzw"];
        License ["-L", "--license"] => "Show the licence";
        Help ["-h", "-H", "--help"] => "Show this help";
        Version ["-V", "--version"] => "Show the version";
    }
}

const EXAMPLES: &str = "\
Examples:
  arc gz big.log              Replace big.log with big.log.gz
  arc gz -d big.log.gz        And back again
  pg_dump | arc gz > db.gz    Compress a pipe, on all cores";

/// The clap command, for parsing and for the help, the man page and the completions.
pub fn command(name: &'static str) -> clap::Command {
    flags::command::<GzipFlag>(name, "FILE")
        .about("Compress or decompress files, with gzip's flags")
        .before_help(EXAMPLES)
}
