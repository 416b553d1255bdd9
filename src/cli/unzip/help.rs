//! What unzip and zipinfo print in place of a job: the help, the version, or a mistake in the command line.

use super::USAGE_STATUS;
use super::syntax::SyntaxError;
use crate::cli::status;
use crate::cli::usage::print_to_stderr;
use crate::disk::system::OsStrExt;
use crate::ui::{Diagnostic, ReportStyle, escape};

pub const UNZIP_VERSION: &str =
    concat!("unzip (arc ", env!("CARGO_PKG_VERSION"), ", compatible with Info-ZIP UnZip) 6.00\n");
pub const ZIPINFO_VERSION: &str =
    concat!("zipinfo (arc ", env!("CARGO_PKG_VERSION"), ", compatible with Info-ZIP ZipInfo) 3.00\n");
/// What `unzip -qqqqv` prints, for scripts that compare versions.
pub const BARE_VERSION: &str = "600\n";

/// Scripts look for `UnZip 6.00`, and for the words by which unzip's builds declare their features.
const FEATURES: &str = "\
It takes the command lines of UnZip 6.00, and with -Z those of ZipInfo 3.00.

UnZip special compilation options:
        ACORN_FTYPE_NFS
        SET_DIR_ATTRIB
        SYMLINKS
        TIMESTAMP
        UNIXBACKUP
        USE_EF_UT_TIME
        USE_UNSHRINK
        USE_DEFLATE64
        UNICODE_SUPPORT
        LARGE_FILE_SUPPORT
        ZIP64_SUPPORT
        USE_BZIP2
        WILD_STOP_AT_DIR
        [decryption]

UnZip and ZipInfo environment options:
";

/// What `unzip -v` prints without an archive.
pub fn features() -> String {
    let mut text = format!("{UNZIP_VERSION}{FEATURES}");
    for variable in ["UNZIP", "UNZIPOPT", "ZIPINFO", "ZIPINFOOPT"] {
        let value = std::env::var_os(variable).filter(|value| !value.is_empty());
        let shown = value.map_or("[none]".to_owned(), |value| escape::for_terminal(value.as_bytes()));
        text += &format!("{variable:>16}:  {shown}\n");
    }
    text
}

/// The end of the help. `negated` is an example of a negated flag.
pub fn syntax_note(variable: &str, negated: &str) -> String {
    format!(
        "Flags come before the archive, and those in ${variable} or ${variable}OPT come first.\n\
         A minus takes a flag back, as in {negated}."
    )
}

/// The help under its `version` line, as it is shown if no archive is named.
pub fn usage(version: &str, mut command: clap::Command) -> String {
    format!("{version}\n{}", command.render_help())
}

/// Prints `text` as the whole of the run's output, and returns the exit status.
pub fn print(program: &'static str, text: &str) -> u8 {
    let diagnostics = status::run_with_report(ReportStyle::classic(program), |report| {
        report.print(|out| out.extend(text.bytes()));
        Ok(())
    });
    if diagnostics.contains(Diagnostic::WriteFailed) {
        super::outcome::DISK_FULL_STATUS
    } else {
        status::SUCCESS
    }
}

/// Prints `text`, which must be escaped, and returns the status for a wrong command line.
pub fn print_mistake(text: &str) -> u8 {
    print_to_stderr(text.trim_end());
    USAGE_STATUS
}

pub fn print_syntax_error(program: &str, error: &SyntaxError) -> u8 {
    print_mistake(&match error {
        SyntaxError::UnknownFlag(flag) => {
            format!(
                "{program}: {}: arc has no such flag; --help lists those it has",
                escape::for_terminal(flag)
            )
        }
        SyntaxError::MissingValue("directory") => {
            "error:  must specify directory to which to extract with -d option".to_owned()
        }
        SyntaxError::MissingValue("password") => {
            "error:  must give decryption password with -P option".to_owned()
        }
        SyntaxError::MissingValue(name) => format!("error:  must give a value with the --{name} option"),
        SyntaxError::SecondDirectory => {
            "error:  -d option used more than once (only one exdir allowed)".to_owned()
        }
    })
}

/// Reports an error in validating the command line, such as a flag's value that does not parse.
pub fn print_invalid_value(program: &str, error: &anyhow::Error) -> u8 {
    print_mistake(&format!("{program}: {}", escape::for_terminal(format!("{error:#}").as_bytes())))
}
