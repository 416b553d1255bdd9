//! Interprets the flags for records, volumes and checkpoints.

use std::cell::{Cell, RefCell};
use std::ffi::OsString;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};

use super::args::TarArgs;
use super::choices::TarOperation;
use super::unquote::unquote;
use crate::cli::flags::FlagValue;
use crate::disk::system::{OsStringExt, UserSignal};
use crate::pipeline::hooks::{
    CheckpointAction, Checkpoints, HookContext, Transfer, VolumeChanger, VolumeOptions,
};
use crate::tar::{BLOCK_BYTES, Dialect, RECORD_BYTES};
use crate::ui::message::FatalError;
use crate::ui::{Report, escape};

/// The records between two checkpoints, unless `--checkpoint` says.
const DEFAULT_CHECKPOINT_INTERVAL: u64 = 10;
/// The largest record. GNU tar's limit is its memory; arc's only keeps sums of sizes from overflowing.
const MAX_RECORD_BYTES: u64 = 1 << 40;

/// The settings of those flags.
pub struct Hooks {
    pub context: Rc<HookContext>,
    pub transfer: Transfer,
    pub volume_bytes: Option<u64>,
    pub volumes: Option<Rc<VolumeChanger>>,
    pub checkpoints: Option<Rc<Checkpoints>>,
}

impl Hooks {
    /// `archives` are the names of the volumes, of which there is at least one.
    pub fn new(
        args: &TarArgs,
        operation: TarOperation,
        dialect: Dialect,
        archives: &[PathBuf],
        report: &Report,
    ) -> anyhow::Result<Self> {
        let record_bytes = record_bytes(args)?;
        let volume_bytes =
            args.tape_length.as_ref().map(volume_bytes).transpose()?.filter(|&bytes| bytes > 0);
        ensure!(
            volume_bytes.is_none_or(|bytes| bytes >= record_bytes),
            "Volume length cannot be less than record size"
        );
        let context = Rc::new(HookContext {
            archive: RefCell::new(archives[0].clone()),
            volume: Cell::new(1),
            record_bytes,
            operation: operation.flag(),
            dialect,
        });
        let mut volumes = None;
        if args.multi_volume || args.volno_file.is_some() {
            let options = VolumeOptions {
                names: archives.to_vec(),
                script: args.info_script.as_ref().map(|script| script.as_os_str().to_owned()),
                number_file: args.volno_file.clone(),
                offers_shell: !args.restrict,
            };
            volumes =
                Some(Rc::new(VolumeChanger::new(options, Rc::clone(&context), report.console.clone())?));
        }
        let transfer = Transfer { is_writing: operation.writes(), start: Instant::now() };
        let (interval, actions) = checkpoint_actions(args)?;
        let totals_signal =
            args.totals_signal.as_ref().map(|name| catch_signal(&name.to_bytes())).transpose()?;
        let checkpoints = (!actions.is_empty() || totals_signal.is_some()).then(|| {
            let (context, console) = (Rc::clone(&context), report.console.clone());
            Rc::new(Checkpoints {
                interval,
                actions,
                totals_signal,
                transfer,
                context,
                console,
                record_count: Cell::new(0),
            })
        });
        Ok(Self { context, transfer, volume_bytes, volumes, checkpoints })
    }

    /// Whether files may change at a checkpoint, so that none may be read ahead.
    pub fn pauses_job(&self) -> bool {
        self.checkpoints
            .as_ref()
            .is_some_and(|checkpoints| checkpoints.actions.iter().any(CheckpointAction::pauses_job))
    }
}

/// Parses a number with one of GNU tar's suffixes. A number without a suffix counts in `default_unit`.
fn parse_size(value: &FlagValue, default_unit: u64) -> Option<u64> {
    let text = value.to_str().ok()?;
    let digits = text.trim_end_matches(|character: char| character.is_ascii_alphabetic());
    let unit = match &text[digits.len()..] {
        "" => default_unit,
        "c" => 1,
        "w" => 2,
        "b" => 512,
        "B" | "k" | "K" => 1 << 10,
        "m" | "M" => 1 << 20,
        "g" | "G" => 1 << 30,
        "t" | "T" => 1 << 40,
        "P" => 1 << 50,
        _ => return None,
    };
    digits.parse::<u64>().ok()?.checked_mul(unit)
}

fn record_bytes(args: &TarArgs) -> anyhow::Result<u64> {
    let Some((value, counts_blocks)) = &args.record_size else { return Ok(RECORD_BYTES) };
    let (bytes, what) = if *counts_blocks {
        let blocks = value.to_str().ok().and_then(|text| text.parse::<u64>().ok());
        (blocks.and_then(|blocks| blocks.checked_mul(BLOCK_BYTES as u64)), "blocking factor")
    } else {
        (parse_size(value, 1), "record size")
    };
    let bytes = bytes.filter(|bytes| (1..=MAX_RECORD_BYTES).contains(bytes));
    let bytes = bytes.with_context(|| format!("{}: Invalid {what}", value.shown()))?;
    ensure!(bytes.is_multiple_of(BLOCK_BYTES as u64), "Record size must be a multiple of {BLOCK_BYTES}.");
    Ok(bytes)
}

fn volume_bytes(value: &FlagValue) -> anyhow::Result<u64> {
    parse_size(value, 1024).with_context(|| format!("{}: Invalid tape length", value.shown()))
}

fn catch_signal(name: &[u8]) -> anyhow::Result<UserSignal> {
    let name = escape::for_terminal(name);
    Ok(UserSignal::catch(&name).ok_or(FatalError(format!("Unknown signal name: {name}")))??)
}

/// The interval and the actions. There are no actions if no flag asks for checkpoints.
fn checkpoint_actions(args: &TarArgs) -> anyhow::Result<(u64, Vec<CheckpointAction>)> {
    let mut actions =
        args.checkpoint_actions.iter().map(|text| parse_action(text)).collect::<anyhow::Result<Vec<_>>>()?;
    let Some(value) = &args.checkpoint else { return Ok((DEFAULT_CHECKPOINT_INTERVAL, actions)) };
    let mut text = value.to_str()?;
    if let Some(rest) = text.strip_prefix('.') {
        actions.insert(0, CheckpointAction::Dot);
        text = rest;
    }
    let interval = if text.is_empty() { Ok(DEFAULT_CHECKPOINT_INTERVAL) } else { text.parse() };
    let interval = interval.map_err(|_| FatalError("--checkpoint value is not an integer".to_owned()))?;
    if interval == 0 {
        return Ok((DEFAULT_CHECKPOINT_INTERVAL, actions));
    }
    if actions.is_empty() {
        actions.push(CheckpointAction::Echo(None));
    }
    Ok((interval, actions))
}

fn parse_action(text: &[u8]) -> anyhow::Result<CheckpointAction> {
    let (name, value) = match memchr::memchr(b'=', text) {
        Some(equals) => (&text[..equals], Some(&text[equals + 1..])),
        None => (text, None),
    };
    let decode = |value: &[u8]| match value {
        [open @ (b'"' | b'\''), inside @ .., close] if open == close => unquote(inside),
        _ => unquote(value),
    };
    let fault = |what: &str| FatalError(format!("{}: {what}", escape::for_terminal(text)));
    Ok(match (name, value) {
        (b"." | b"dot", None) => CheckpointAction::Dot,
        (b"bell", None) => CheckpointAction::TtyOut(b"\x07".to_vec()),
        (b"totals", None) => CheckpointAction::Totals,
        (b"echo", format) => CheckpointAction::Echo(format.map(decode)),
        (b"ttyout", Some(format)) => CheckpointAction::TtyOut(decode(format)),
        (b"exec", Some(command)) => CheckpointAction::Exec(OsString::from_vec(decode(command))),
        (b"wait", Some(signal)) => CheckpointAction::Wait(catch_signal(signal)?),
        (b"sleep", Some(seconds)) => {
            let seconds =
                String::from_utf8_lossy(seconds).parse().map_err(|_| fault("not a valid timeout"))?;
            CheckpointAction::Sleep(Duration::from_secs(seconds))
        }
        _ => return Err(fault("unknown checkpoint action").into()),
    })
}
