//! Runs the compression program that the user names with `tar -I`.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::fd::OwnedFd;
use std::process::{Child, Stdio};

use super::system;
use crate::stream::{BUFFER_BYTES, ByteSource};

/// Starts `command` as a compressor that writes to `output`. Returns the process and a pipe to its input.
pub fn start_compressor(command: &OsStr, output: File) -> io::Result<(Child, File)> {
    let (reader, writer) = io::pipe()?;
    let child = spawn(command, reader.into(), output.into())?;
    Ok((child, OwnedFd::from(writer).into()))
}

/// Starts `command -d` as a decompressor that reads `input`. Returns a reader of the decompressed data.
pub fn start_decompressor(command: &OsStr, input: File) -> io::Result<Box<dyn ByteSource>> {
    let mut command_line = command.to_owned();
    command_line.push(" -d");
    let (reader, writer) = io::pipe()?;
    let child = spawn(&command_line, input.into(), writer.into())?;
    Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, Decompressor { output: reader, child })))
}

fn spawn(command_line: &OsStr, input: Stdio, output: Stdio) -> io::Result<Child> {
    system::shell_command(command_line).stdin(input).stdout(output).spawn()
}

/// Waits for the program to exit, and fails unless it was successful.
pub fn wait(child: &mut Child) -> io::Result<()> {
    let status = child.wait()?;
    if status.success() {
        Ok(())
    } else {
        Err(io::Error::other(format!("the compression program failed ({status})")))
    }
}

/// Reads a running program's output, and checks the program's exit status at the end of that output.
struct Decompressor {
    output: io::PipeReader,
    child: Child,
}

impl Read for Decompressor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.output.read(buffer)?;
        if count == 0 && !buffer.is_empty() {
            wait(&mut self.child)?;
        }
        Ok(count)
    }
}
