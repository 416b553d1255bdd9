//! Names each volume of a multi-volume tar: from the `-f` flags, then by a script or by asking (GNU tar
//! manual, "Multi-Volume Archives").

use std::cell::{Cell, RefCell};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::HookContext;
use crate::disk::system::{bytes_to_path, path_to_bytes};
use crate::disk::{input, output, program};
use crate::ui::message::{FatalError, strerror};
use crate::ui::{Console, prompt, quote_in_prose, quote_path};

/// Where the names of volumes come from.
pub struct VolumeOptions {
    /// The value of each `-f`. After the last, they are used again from the first, each time after a
    /// question.
    pub names: Vec<PathBuf>,
    /// `-F`: a command that takes the place of that question.
    pub script: Option<OsString>,
    /// `--volno-file`: a file that carries the number of the volume from one run to the next.
    pub number_file: Option<PathBuf>,
    /// Whether the question offers a shell, which `--restrict` forbids.
    pub offers_shell: bool,
}

/// Moves from one volume's name to the next.
pub struct VolumeChanger {
    options: VolumeOptions,
    /// The names, as the user or the script has changed them.
    names: RefCell<Vec<PathBuf>>,
    /// How many names have been used, less one.
    position: Cell<usize>,
    context: Rc<HookContext>,
    console: Console,
}

impl VolumeChanger {
    pub fn new(options: VolumeOptions, context: Rc<HookContext>, console: Console) -> io::Result<Self> {
        if let Some(path) = &options.number_file
            && input::exists(path)?
        {
            let number = String::from_utf8_lossy(&input::read_text(path)?).trim().parse::<u32>();
            let invalid = |_| FatalError(format!("{}: contains invalid volume number", quote_path(path)));
            context.volume.set(number.map_err(invalid)?.into());
        }
        Ok(Self { names: options.names.clone().into(), options, position: Cell::new(0), context, console })
    }

    /// The names that the command line gives.
    pub fn given_names(&self) -> &[PathBuf] {
        &self.options.names
    }

    /// Whether the user or the script gets to act before the next volume, and so must find this one complete.
    pub fn will_pause(&self) -> bool {
        self.position.get() + 1 >= self.options.names.len()
    }

    /// Moves on to the next volume, and has `open` open it. After a failure the user may try again.
    pub fn next<T>(&self, open: impl FnMut(&Path) -> io::Result<T>) -> io::Result<T> {
        self.context.volume.update(|number| number + 1);
        self.instead(open)
    }

    /// Like [`Self::next`], in place of a volume that proved to be the wrong one.
    pub fn instead<T>(&self, mut open: impl FnMut(&Path) -> io::Result<T>) -> io::Result<T> {
        let mut pauses = self.will_pause();
        self.position.update(|position| position + 1);
        let slot = self.position.get() % self.options.names.len();
        let mut failed_name = None;
        loop {
            let mut name = self.names.borrow()[slot].clone();
            self.context.archive.replace(name.clone());
            if pauses && let Some(answer) = self.pause(&name)? {
                name = bytes_to_path(&answer).to_owned();
                self.names.borrow_mut()[slot] = name.clone();
                self.context.archive.replace(name.clone());
            }
            let error = match open(&name) {
                Err(error) if error.raw_os_error().is_some() => error,
                result => return result,
            };
            let message = format!("{}: Cannot open: {}", quote_path(&name), strerror(&error));
            // A script or `yes` would offer the same name for ever.
            if failed_name.as_ref() == Some(&name) && (self.options.script.is_some() || !prompt::can_ask()) {
                return Err(FatalError(message).into());
            }
            self.warn(&message);
            (pauses, failed_name) = (true, Some(name));
        }
    }

    pub fn warn(&self, message: &str) {
        self.console.write_to_stderr(format!("tar: {message}\n").as_bytes());
    }

    /// Writes the number of the current volume to the `--volno-file`, if there is one.
    pub fn save_number(&self) -> io::Result<()> {
        let Some(path) = &self.options.number_file else { return Ok(()) };
        let text = format!("{}\n", self.context.volume.get());
        io::Write::write_all(&mut output::open_log(path, false)?, text.as_bytes())
    }

    /// Lets the script or the user prepare the volume `name`. Returns another name, if they give one.
    fn pause(&self, name: &Path) -> io::Result<Option<Vec<u8>>> {
        self.console.flush();
        let Some(script) = &self.options.script else { return self.ask(name) };
        self.save_number()?;
        let (status, answer) = program::run_hook_for_answer(script, self.context.environment(), "TAR_FD")?;
        if !status.success() {
            let script = quote_in_prose(path_to_bytes(Path::new(script)));
            return Err(FatalError(format!("{script} command failed")).into());
        }
        Ok(Some(answer).filter(|answer| !answer.is_empty()))
    }

    fn ask(&self, name: &Path) -> io::Result<Option<Vec<u8>>> {
        let (number, quoted_name) = (self.context.volume.get(), quote_in_prose(path_to_bytes(name)));
        let question = format!("\x07Prepare volume #{number} for {quoted_name} and hit return: ");
        loop {
            let Some(answer) = prompt::ask_for_line(&self.console, &question) else {
                return Err(FatalError("EOF where user reply was expected".to_owned()).into());
            };
            match &answer[..] {
                [] | [b'y' | b'Y', ..] => return Ok(None),
                [b'q', ..] => return Err(FatalError("No new volume; exiting.".to_owned()).into()),
                [b'n', new_name @ ..] if !new_name.trim_ascii_start().is_empty() => {
                    return Ok(Some(new_name.trim_ascii_start().to_vec()));
                }
                [b'!', ..] if self.options.offers_shell => {
                    program::run_hook(r#"exec "${SHELL:-/bin/sh}" -i"#.as_ref(), Vec::new())?;
                }
                _ => {
                    let shell = if self.options.offers_shell { " !        start a shell\n" } else { "" };
                    let choices = format!(
                        " n NAME   use this name from now on\n q        give up\n y        go on\n{shell}"
                    );
                    self.console.write_to_stderr(choices.as_bytes());
                }
            }
        }
    }
}
