//! Results to standard output, messages to standard error, and the exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use flopkit::host::printable;
use indicatif::{ProgressBar, ProgressStyle};

use crate::advice;

pub const HEADING: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const CAUTION: Style = AnsiColor::Yellow.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const FOLDER: Style = AnsiColor::Blue.on_default().bold();

/// How a command went, ordered from best to worst. The value is the exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// All that was asked is done and whole.
    Whole = 0,
    /// Done, but something asked for is damaged.
    Damaged = 1,
    /// Some of it could not be done, and that has been said.
    Failed = 2,
}

impl Outcome {
    pub fn damaged_if(is_damaged: bool) -> Self {
        if is_damaged { Self::Damaged } else { Self::Whole }
    }
}

pub fn conclude(result: anyhow::Result<Outcome>) -> ExitCode {
    let outcome = result.unwrap_or_else(|failure| {
        error(explain(&failure));
        Outcome::Failed
    });
    ExitCode::from(outcome as u8)
}

/// A failure with its causes. An error of the library has its own cause in its message already.
pub fn explain(failure: &anyhow::Error) -> String {
    let count =
        failure.chain().position(|cause| cause.is::<flopkit::Error>()).map_or(usize::MAX, |last| last + 1);
    failure.chain().take(count).map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

/// Prints a result, with its colours only on a terminal. Names in it must be `printable` already.
pub fn print(text: &str) -> io::Result<()> {
    let stdout = io::stdout();
    match anstream::AutoStream::choice(&stdout) {
        // Stripping first makes one write of it, where the stream would make one for each line.
        anstream::ColorChoice::Never => {
            write_bytes(anstream::adapter::strip_str(text).to_string().as_bytes())
        }
        _ => ignore_closed_pipe(anstream::stdout().write_all(text.as_bytes())),
    }
}

/// Writes a file's contents: exactly, except to a terminal, which they must not be able to drive.
pub fn print_contents(contents: &[u8]) -> io::Result<()> {
    if !io::stdout().is_terminal() {
        return write_bytes(contents);
    }
    let text = String::from_utf8_lossy(contents).replace("\r\n", "\n");
    let line = |line: &str| line.split('\t').map(printable).collect::<Vec<_>>().join("\t");
    write_bytes(text.split('\n').map(line).collect::<Vec<_>>().join("\n").as_bytes())
}

pub fn write_bytes(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    ignore_closed_pipe(stdout.write_all(bytes).and_then(|()| stdout.flush()))
}

/// A reader that has seen enough is no failure.
fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|cause| if cause.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(cause) })
}

pub fn note(message: impl Display) {
    say(HEADING, "note", message);
}

pub fn warn(message: impl Display) {
    say(CAUTION, "warning", message);
}

pub fn error(message: impl Display) {
    say(BAD, "error", message);
}

fn say(style: Style, kind: &str, message: impl Display) {
    let line = format!("{style}{kind}:{style:#} {}\n", printable(&advice::in_flags(&message.to_string())));
    // With standard error gone there is nobody left to tell.
    let _ = anstream::stderr().write_all(line.as_bytes());
}

/// A host path as it may be printed.
pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy()).into_owned()
}

/// "1 file", "2,048 files".
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// A number with commas between the thousands.
pub fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

/// Runs `job`, with a bar on the terminal once it has spent a while decoding tracks.
pub fn showing_tracks<T>(job: impl FnOnce() -> T) -> T {
    const PATIENCE: Duration = Duration::from_millis(400);
    let (start, shown) = (Instant::now(), Arc::new(OnceLock::new()));
    let bar = Arc::clone(&shown);
    let show = move |done: usize, all: usize| {
        if start.elapsed() > PATIENCE {
            bar.get_or_init(|| progress_bar(all, "tracks decoded")).set_position(done as u64);
        }
    };
    let result = flopkit::with_progress(show, job);
    shown.get().inspect(|bar| bar.finish_and_clear());
    result
}

/// A bar that counts `things`. It shows only on a terminal.
pub fn progress_bar(length: usize, things: &str) -> ProgressBar {
    ProgressBar::new(length as u64).with_style(progress_style(things))
}

pub fn progress_style(things: &str) -> ProgressStyle {
    let template = format!("[{{bar:30}}] {{human_pos}} of {{human_len}} {things}, {{elapsed}}");
    let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
    style.progress_chars("=> ")
}
