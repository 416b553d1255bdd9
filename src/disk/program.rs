//! Runs the commands that the user gives to tar: the compressor of `-I`, and the hooks of `--to-command`,
//! `-F` and `--checkpoint-action`.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::os::fd::OwnedFd;
use std::process::{Child, ExitStatus, Stdio};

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
    if status.success() { Ok(()) } else { Err(io::Error::other(CompressorFailed(status))) }
}

/// The compression program did not succeed.
#[derive(Debug, thiserror::Error)]
#[error("the compression program failed ({0})")]
pub struct CompressorFailed(pub ExitStatus);

/// The variables that tell a hook about the job.
pub type Environment = Vec<(&'static str, OsString)>;

/// Runs `command` with arc's own standard streams, and waits for it.
pub fn run_hook(command: &OsStr, environment: Environment) -> io::Result<ExitStatus> {
    system::shell_command(command).envs(environment).status()
}

/// Starts `command` with a pipe to its standard input.
pub fn start_hook_with_input(command: &OsStr, environment: Environment) -> io::Result<(Child, File)> {
    let (reader, writer) = io::pipe()?;
    let child = system::shell_command(command).envs(environment).stdin(reader).spawn()?;
    Ok((child, OwnedFd::from(writer).into()))
}

/// Like [`run_hook`], for a command that may answer with one line on the descriptor whose number is in the
/// variable `descriptor_variable`. The answer is empty if it gives none.
pub fn run_hook_for_answer(
    command: &OsStr,
    environment: Environment,
    descriptor_variable: &str,
) -> io::Result<(ExitStatus, Vec<u8>)> {
    let (reader, writer, number) = system::inheritable_pipe()?;
    let mut child = system::shell_command(command)
        .envs(environment)
        .env(descriptor_variable, number.to_string())
        .spawn()?;
    drop(writer);
    let mut reader = BufReader::new(reader);
    let mut answer = Vec::new();
    let result = reader.read_until(b'\n', &mut answer);
    let status = child.wait()?;
    result?;
    answer.pop_if(|byte| *byte == b'\n');
    Ok((status, answer))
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
