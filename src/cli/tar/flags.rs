//! The table of those flags of GNU tar that arc has, with arc's additions.

use crate::cli::flags::{self, flag_table};

flag_table! {
    /// A flag of `tar`.
    pub enum TarFlag {
        // Operations.
        Create ["-c", "--create"] => "Create an archive";
        Extract ["-x", "--extract", "--get"] => "Extract";
        List ["-t", "--list"] => "List";
        Append ["-r", "--append"] => "Append files";
        Update ["-u", "--update"] => "Append files that are newer than their entries";
        Diff ["-d", "--diff", "--compare"] => "Compare the archive with the disk";
        Delete ["--delete"] => "Remove members";

        // The commonest options.
        File("ARCHIVE") ["-f", "--file"] => "The archive [default: $TAPE, or a standard stream]";
        Directory("DIR") ["-C", "--directory"] => "Work in this folder, for the names after it";
        Verbose ["-v", "--verbose"] => "List entries; twice, in full";

        // Compression.
        Gzip ["-z", "--gzip", "--gunzip", "--ungzip"] => "Compress with gzip";
        Bzip2 ["-j", "--bzip2"] => "Compress with bzip2";
        Xz ["-J", "--xz"] => "Compress with xz";
        Compress ["-Z", "--compress", "--uncompress"] => "Compress as .Z";
        Zstd ["--zstd"] => "Compress with zstd";
        AutoCompress ["-a", "--auto-compress"] => "Compress as the archive's suffix says";
        NoAutoCompress ["--no-auto-compress"];
        UseCompressProgram("PROGRAM") ["-I", "--use-compress-program"] => "Compress through this program";

        // The archive format.
        Format("FORMAT") ["-H", "--format"] => "gnu (the default), oldgnu, pax, posix, ustar or v7";
        Posix ["--posix"];
        OldArchive ["--old-archive", "--portability"];
        PaxOption("OPTIONS") ["--pax-option"];

        // Extraction.
        ToStdout ["-O", "--to-stdout"] => "Extract to standard output";
        PreservePermissions ["-p", "--preserve-permissions", "--same-permissions"]
            => "Ignore the umask (the default for root)";
        NoSamePermissions ["--no-same-permissions"] => "Apply the umask";
        SameOwner ["--same-owner"] => "Restore owners (the default for root)";
        NoSameOwner ["--no-same-owner"] => "Do not restore owners";
        ShortO ["-o", "--o"];
        NumericOwner ["--numeric-owner"] => "Use owners' numbers, never their names";
        Touch ["-m", "--touch"] => "Do not restore times";
        KeepOldFiles ["-k", "--keep-old-files"] => "Keep files that are in the way, as an error";
        SkipOldFiles ["--skip-old-files"] => "Keep files that are in the way, silently";
        KeepNewerFiles ["--keep-newer-files"] => "Keep files that are not older than their entries";
        Overwrite ["--overwrite"] => "Replace files that are in the way (the default)";
        UnlinkFirst ["-U", "--unlink-first"];
        OverwriteDir ["--overwrite-dir"];
        NoOverwriteDir ["--no-overwrite-dir"] => "Keep the modes of folders that are there";
        KeepDirectorySymlink ["--keep-directory-symlink"]
            => "Keep a symlink to a folder inside the destination";
        DelayDirectoryRestore ["--delay-directory-restore"];

        // Changing names.
        AbsoluteNames ["-P", "--absolute-names"] => "Keep a leading / and .., and follow any symlink";
        StripComponents("N") ["--strip-components"] => "Take this many folders off the front of each name";
        Transform("EXPRESSION") ["--transform", "--xform"] => "Change names with a sed s command";
        ShowTransformedNames ["--show-transformed-names", "--show-stored-names"]
            => "List names as they are after that";

        // Reading the archive.
        MultiVolume ["-M", "--multi-volume"] => "Read a set of volumes, one -f for each";
        IgnoreZeros ["-i", "--ignore-zeros"] => "Read on past end markers";
        ReadFullRecords ["-B", "--read-full-records"];
        ForceLocal ["--force-local"];

        // Choosing files and members. The position of these among the names matters.
        FilesFrom("FILE") ["-T", "--files-from"] => "Take names from this file";
        Null ["--null"] => "Names in -T files end in NUL";
        NoNull ["--no-null"];
        VerbatimFilesFrom ["--verbatim-files-from"] => "No line of a -T file is a flag";
        NoVerbatimFilesFrom ["--no-verbatim-files-from"];
        Unquote ["--unquote"];
        NoUnquote ["--no-unquote"] => "A backslash in a name is only a backslash";
        AddFile("FILE") ["--add-file"];
        Recursion ["--recursion"];
        NoRecursion ["--no-recursion"] => "Do not go into folders";
        Exclude("PATTERN") ["--exclude"] => "Leave out what matches";
        ExcludeFrom("FILE") ["-X", "--exclude-from"] => "Take such patterns from this file";
        ExcludeVcs ["--exclude-vcs"] => "Leave out the files of version control systems";
        ExcludeBackups ["--exclude-backups"] => "Leave out editors' backups";
        Wildcards ["--wildcards"] => "Member names are patterns";
        NoWildcards ["--no-wildcards"];
        WildcardsMatchSlash ["--wildcards-match-slash"];
        NoWildcardsMatchSlash ["--no-wildcards-match-slash"];
        Anchored ["--anchored"] => "Patterns match from the start of a name";
        NoAnchored ["--no-anchored"];
        IgnoreCase ["--ignore-case"] => "Patterns ignore letter case";
        NoIgnoreCase ["--no-ignore-case"];

        // Reading files from the disk.
        Dereference ["-h", "--dereference"] => "Pack what symlinks point to";
        HardDereference ["--hard-dereference"] => "Pack each hard link as a file";
        Sparse ["-S", "--sparse"] => "Keep holes";
        OneFileSystem ["--one-file-system"] => "Stay on one file system";
        IgnoreFailedRead ["--ignore-failed-read"] => "A file that cannot be read is no error";
        RemoveFiles ["--remove-files"] => "Remove the files once they are packed";

        // What is stored.
        Owner("NAME") ["--owner"] => "Store this owner";
        Group("NAME") ["--group"] => "Store this group";
        Mode("CHANGES") ["--mode"] => "Change the stored modes, as chmod would";
        Mtime("TIME") ["--mtime"] => "Store this time";
        ClampMtime ["--clamp-mtime"] => "Only where a file is newer than --mtime";
        Sort("ORDER") ["--sort"] => "name or none; arc always sorts by name";

        // Extended attributes.
        Xattrs ["--xattrs"] => "Pack and restore extended attributes";
        NoXattrs ["--no-xattrs"];
        XattrsInclude("PATTERN") ["--xattrs-include"];
        Acls ["--acls"] => "Pack and restore access control lists";
        NoAcls ["--no-acls"];
        NoSelinux ["--no-selinux"];

        // Listings and messages.
        FullTime ["--full-time"] => "List times in full";
        Utc ["--utc"] => "List times in UTC";
        Warning("KEYWORD") ["--warning"] => "Turn a kind of warning on, or with no- off";
        Totals ["--totals"] => "Say how long the archive is";

        // arc's additions.
        Threads("N") ["--threads"] => "Use this many threads [default: the available cores]";
        NoProgress ["--no-progress"] => "Show no progress bar";

        Help ["-?", "--help"] => "Show this help";
        Version ["--version"] => "Show the version";
    }
}

const EXAMPLES: &str = "\
Examples:
  arc tar czf src.tar.gz src      Create
  arc tar tvf src.tar.gz          List
  arc tar xf src.tar.gz -C /opt   Extract";

/// The clap command, for parsing and for the help, the man page and the completions.
pub fn command() -> clap::Command {
    flags::command::<TarFlag>("tar", "NAME").about("GNU tar's flags").before_help(EXAMPLES)
}
