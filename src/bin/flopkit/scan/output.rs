//! Standard output for results that keep coming, with a progress bar below them on a terminal.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::time::Duration;

use anstream::ColorChoice;
use flopkit::collection::Scan;
use indicatif::ProgressBar;

use crate::console::progress_style;

pub struct Output {
    stdout: BufWriter<Stdout>,
    is_terminal: bool,
    is_coloured: bool,
    is_closed: bool,
    progress: ProgressBar,
}

impl Output {
    /// The bar counts the host's files that `scan` will pass.
    pub fn new(scan: &Scan<'_>) -> Self {
        let stdout = io::stdout();
        Self {
            is_terminal: stdout.is_terminal(),
            is_coloured: anstream::AutoStream::choice(&stdout) != ColorChoice::Never,
            is_closed: false,
            stdout: BufWriter::new(stdout),
            progress: progress_bar(scan),
        }
    }

    /// Whether the reader has seen enough.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub fn advance(&self, passed: u64) {
        self.progress.set_position(passed);
    }

    pub fn print(&mut self, text: &str) -> io::Result<()> {
        let written = if text.is_empty() || self.is_closed {
            Ok(())
        } else if self.is_terminal {
            self.progress.suspend(|| anstream::stdout().write_all(text.as_bytes()))
        } else if self.is_coloured || !text.contains('\x1B') {
            self.stdout.write_all(text.as_bytes())
        } else {
            write!(self.stdout, "{}", anstream::adapter::strip_str(text))
        };
        self.note_closing(written)
    }

    /// Runs `say`, which writes to standard error, after all that was printed and clear of the bar.
    pub fn aside(&mut self, say: impl FnOnce()) -> io::Result<()> {
        self.flush()?;
        self.progress.suspend(say);
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let flushed = self.stdout.flush();
        self.note_closing(flushed)
    }

    pub fn end_progress(&self) {
        self.progress.finish_and_clear();
    }

    fn note_closing(&mut self, result: io::Result<()>) -> io::Result<()> {
        let is_closed = result.as_ref().is_err_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe);
        self.is_closed |= is_closed;
        if is_closed { Ok(()) } else { result }
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.end_progress();
    }
}

fn progress_bar(scan: &Scan<'_>) -> ProgressBar {
    let bar = ProgressBar::no_length();
    if bar.is_hidden() {
        return bar;
    }
    bar.set_style(progress_style("files"));
    bar.enable_steady_tick(Duration::from_millis(200));
    // A second walk finds the total while the first is already at work.
    let (walk, counter) = (scan.host_files(), bar.clone());
    std::thread::spawn(move || counter.set_length(walk.count() as u64));
    bar
}
