//! Links GCC's unwinder into the binary, where it is at hand. Loading it as a shared library takes
//! as long as compressing a small file.

use std::env;
use std::path::Path;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("TARGET").is_ok_and(|target| target.ends_with("-linux-gnu") && env::var("HOST") == Ok(target))
        && has_static_unwinder()
    {
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
    }
}

/// The linker prints a whole path if it has the file, and the bare name if not.
fn has_static_unwinder() -> bool {
    let linker = env::var_os("RUSTC_LINKER").unwrap_or("cc".into());
    let answer = Command::new(linker).arg("-print-file-name=libgcc_eh.a").output();
    answer.is_ok_and(|answer| Path::new(String::from_utf8_lossy(&answer.stdout).trim()).is_absolute())
}
