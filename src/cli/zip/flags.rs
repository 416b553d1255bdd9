//! The table of the flags that Info-ZIP's zip has on Unix, with arc's additions.
//!
//! clap cannot show a flag with two letters after one dash, so the help of each such flag begins with it.

use crate::cli::flags::{self, flag_table};

flag_table! {
    /// A flag of `zip`.
    pub enum ZipFlag {
        Update ["-u", "--update"] => "Add new files, and replace entries that are older";
        Freshen ["-f", "--freshen"] => "Only replace entries that are older";
        FileSync ["-FS", "--filesync"] => "-FS: make the archive hold exactly these files";
        Delete ["-d", "--delete"] => "Remove the entries that match";
        CopyEntries ["-U", "--copy-entries"] => "Copy the entries that match to the archive of -O";
        Difference ["-DF", "--difference-archive"]
            => "-DF: write only new and changed files, to the archive of -O";
        OutputFile("ZIP") ["-O", "--output-file"] => "Write the result here, and leave the archive as it is";
        Fix ["-F", "--fix"] => "Copy what the directory of a damaged zip leads to, to the archive of -O";
        FixFix ["-FF", "--fixfix"] => "-FF: the same, but search for entries and check each";
        AdjustSfx ["-A", "--adjust-sfx"] => "Make the offsets count a prefix, such as a self-extractor";
        JunkSfx ["-J", "--junk-sfx"] => "Remove such a prefix";
        Move ["-m", "--move"] => "Remove the files once they are packed";
        Grow ["-g", "--grow"];

        RecursePaths ["-r", "--recurse-paths"] => "Go into folders";
        RecursePatterns ["-R", "--recurse-patterns"]
            => "Take the files under . whose names end like the patterns";
        Exclude("PATTERN") ["-x", "--exclude"] => "Leave out what matches these; @FILE holds more";
        Include("PATTERN") ["-i", "--include"] => "Take only what matches these; @FILE holds more";
        NamesStdin ["-@", "--names-stdin"] => "Take names from standard input";
        FromDate("DATE") ["-t", "--from-date"]
            => "Take only files of this date or later: yyyy-mm-dd or mmddyyyy";
        BeforeDate("DATE") ["-tt", "--before-date"] => "-tt: take only files from before this date";
        NoWild ["-nw", "--no-wild"] => "-nw: * and [ are plain characters";
        WildStopDirs ["-ws", "--wild-stop-dirs"] => "-ws: * does not match a slash, and ** does";
        IgnoreCase ["-ic", "--ignore-case"] => "-ic: patterns match either case";
        Regex ["-RE", "--regex"];
        MustMatch ["-MM", "--must-match"] => "-MM: write nothing if a name is not there or cannot be read";
        Fifo ["-FI", "--fifo"] => "-FI: store what is written to a FIFO";

        JunkPaths ["-j", "--junk-paths"] => "Store only the files' own names";
        Paths ["-p", "--paths"];
        DosNames ["-k", "--DOS-names"] => "Store names and attributes as MS-DOS would";
        Symlinks ["-y", "--symlinks"] => "Store symlinks, not what they point to";
        NoExtra ["-X", "--strip-extra", "--no-extra"]
            => "Store no owners and no exact times; -X- keeps unknown fields";
        NoDirEntries ["-D", "--no-dir-entries"] => "Store no entries for folders";
        ToCrlf ["-l", "--to-crlf"] => "Convert LF to CRLF in text files";
        FromCrlf ["-ll", "--from-crlf"] => "-ll: convert CRLF to LF in text files";
        Unicode("MODE") ["-UN", "--unicode"] => "-UN: quit, warn, ignore, no, escape or UTF8";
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
        CompressionMethod("METHOD") ["-Z", "--compression-method"] => "store, deflate or bzip2";
        Suffixes("LIST") ["-n", "--suffixes"] => "Do not compress files with these endings, such as .gz:.png";
        Encrypt ["-e", "--encrypt"] => "Encrypt with ZipCrypto, which is weak, asking for a password";
        Password("PASSWORD") ["-P", "--password"] => "The same, with this password";
        EntryComments ["-c", "--entry-comments"] => "Take a comment for each new entry from standard input";
        ArchiveComment ["-z", "--archive-comment"] => "Take the archive's comment from standard input";
        ForceDescriptors ["-fd", "--force-descriptors"] => "-fd: write data descriptors, as for a pipe";
        ForceZip64 ["-fz", "--force-zip64"] => "-fz: always write Zip64; -fz- never does";
        SplitSize("SIZE") ["-s", "--split-size"]
            => "Write parts of this size; a bare number is megabytes, 0 joins";
        SplitPause ["-sp", "--split-pause"] => "-sp: wait for a new disk after each part";
        SplitBell ["-sb", "--split-bell"] => "-sb: ring the bell when waiting";
        SplitVerbose ["-sv", "--split-verbose"] => "-sv: name the parts";
        TempPath("DIR") ["-b", "--temp-path"] => "Build the archive in this folder, and then copy it";
        LatestTime ["-o", "--latest-time"] => "Give the archive the time of its latest entry";
        Test ["-T", "--test"] => "Check the archive before it takes its name";
        UnzipCommand("COMMAND") ["-TT", "--unzip-command"]
            => "-TT: check with this command; {} is the archive";

        Quiet ["-q", "--quiet"] => "Show errors only";
        Verbose ["-v", "--verbose"] => "Show sizes too; alone, show the version";
        DisplayBytes ["-db", "--display-bytes"] => "-db: show the bytes that are done and left";
        DisplayCounts ["-dc", "--display-counts"] => "-dc: show the entries that are done and left";
        DisplayDots ["-dd", "--display-dots"] => "-dd: show a dot for each 10 MB of a file";
        DisplayGlobalDots ["-dg", "--display-globaldots"] => "-dg: show dots for the archive as a whole";
        DotSize("SIZE") ["-ds", "--dot-size"] => "-ds: show a dot for this many bytes";
        DisplaySize ["-du", "--display-usize"] => "-du: show each entry's size";
        DisplayVolume ["-dv", "--display-volume"] => "-dv: show the part in which each entry begins";
        LogfilePath("FILE") ["-lf", "--logfile-path"] => "-lf: write warnings and errors to this log too";
        LogAppend ["-la", "--log-append"] => "-la: add to the log";
        LogInfo ["-li", "--log-info"] => "-li: log each entry too";
        ShowFiles ["-sf", "--show-files"] => "-sf: only list what would be done, or what the archive holds";
        ShowUnicode ["-su", "--show-unicode"] => "-su: the same, with escaped names too";
        ShowJustUnicode ["-sU", "--show-just-unicode"] => "-sU: the same, with only escaped names";
        ShowCommand ["-sc", "--show-command"] => "-sc: only show how the command line is read";
        ShowDebug ["-sd", "--show-debug"] => "-sd: name each step";
        ShowOptions ["-so", "--show-options"] => "-so: list every flag";
        Threads("N") ["--threads"] => "Use this many threads [default: the available cores]";
        NoProgress ["--no-progress"] => "Show no progress bar";
        License ["-L", "--license"] => "Show the licence";
        Help ["-h", "-H", "-?", "-h2", "--help", "--more-help"] => "Show this help";
        Version ["--version"] => "Show the version";
    }
}

impl ZipFlag {
    /// Whether a `-` after the flag is allowed, which turns it off.
    pub fn is_negatable(&self) -> bool {
        use ZipFlag::*;
        matches!(
            self,
            DisplayBytes
                | DisplayCounts
                | DisplayDots
                | DisplayGlobalDots
                | DisplaySize
                | DisplayVolume
                | Fifo
                | ForceZip64
                | IgnoreCase
                | LogAppend
                | LogInfo
                | NoExtra
                | ShowFiles
                | ShowUnicode
                | ShowJustUnicode
        )
    }

    /// Whether the flag takes all the arguments up to the next flag or a lone `@`.
    pub fn takes_list(&self) -> bool {
        matches!(self, Self::Exclude(_) | Self::Include(_))
    }
}

const EXAMPLES: &str = "\
Examples:
  arc zip -r site.zip site -x '*.log'     Create, or add to what is there
  arc zip -d site.zip 'drafts/*'          Remove entries
  arc zip -s 0 parts.zip -O whole.zip     Join a split zip";

/// The clap command, for the help, the man page and the completions.
pub fn command() -> clap::Command {
    flags::command::<ZipFlag>("zip", "ZIP NAME").about("Info-ZIP zip's flags").before_help(EXAMPLES)
}
