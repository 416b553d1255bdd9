//! Runs the compressor that `tar -I` names. It is the user's choice of program, and the only time
//! that arc runs another.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::fd::OwnedFd;
use std::process::{Child, Command, Stdio};

use crate::stream::{BUFFER_BYTES, Source};

fn start(command: &OsStr, flags: &str, input: Stdio, output: Stdio) -> io::Result<Child> {
    let mut line = command.to_owned();
    line.push(flags);
    Command::new("/bin/sh").arg("-c").arg(line).stdin(input).stdout(output).spawn()
}

pub(super) fn wait(child: &mut Child) -> io::Result<()> {
    let status = child.wait()?;
    if status.success() {
        Ok(())
    } else {
        Err(io::Error::other(format!("the compression program failed ({status})")))
    }
}

/// Starts a program that writes to `target`, and returns it with its input.
pub(super) fn compress(command: &OsStr, target: File) -> io::Result<(Child, File)> {
    let (reader, writer) = io::pipe()?;
    Ok((start(command, "", reader.into(), target.into())?, OwnedFd::from(writer).into()))
}

pub(super) fn decompress(command: &OsStr, source: File) -> io::Result<Box<dyn Source>> {
    let (output, writer) = io::pipe()?;
    let child = start(command, " -d", source.into(), writer.into())?;
    Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, Decompressed { output, child })))
}

struct Decompressed {
    output: io::PipeReader,
    child: Child,
}

impl Read for Decompressed {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        match self.output.read(target)? {
            0 if !target.is_empty() => wait(&mut self.child).map(|()| 0),
            count => Ok(count),
        }
    }
}
