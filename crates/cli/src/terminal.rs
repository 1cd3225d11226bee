//! What the user sees: the result, remarks on standard error, and a progress bar after a second.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use epifit_analysis::{Analysis, Monitor, TextStyle, Warning, printable};
use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_secs(1);
const WIDEST_TEXT: u16 = 100;

pub struct Terminal {
    may_draw: bool,
    quiet_since: Instant,
    bar: Option<ProgressBar>,
}

impl Terminal {
    pub fn new(prints_rows: bool) -> Self {
        // Rows on a terminal show the progress themselves, and a bar would garble them.
        let shows_rows = prints_rows && io::stdout().is_terminal();
        Self {
            may_draw: io::stderr().is_terminal() && !shows_rows,
            quiet_since: Instant::now(),
            bar: None,
        }
    }

    pub fn print(&mut self, analysis: &Analysis, as_json: bool) -> io::Result<()> {
        self.clear();
        if as_json {
            let mut stdout = stdout();
            analysis.write_json(&mut stdout)?;
            stdout.flush()?;
        } else {
            let mut stdout = anstream::stdout().lock();
            stdout.write_all(analysis.to_text(text_style()).as_bytes())?;
            stdout.flush()?;
        }
        // Someone who sends the result to a file must still see the warnings.
        if io::stderr().is_terminal() && !io::stdout().is_terminal() {
            (analysis.summary().warnings.iter()).for_each(|warning| self.warning(warning));
        }
        Ok(())
    }

    fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
        self.quiet_since = Instant::now();
    }
}

impl Monitor for Terminal {
    fn progress(&mut self, task: &str, done: usize, total: usize) -> ControlFlow<()> {
        if !self.may_draw || self.quiet_since.elapsed() < PATIENCE {
            return ControlFlow::Continue(());
        }
        let (template, message) = if done < total {
            (
                "{spinner} {msg} [{bar:24}] {percent}% {elapsed}",
                printable(task),
            )
        } else if total == 0 && !task.is_empty() {
            ("{spinner} {msg} {elapsed}", printable(task))
        } else {
            ("{spinner} {msg} {elapsed}", "Working".to_owned())
        };
        let new_bar = || ProgressBar::no_length().with_elapsed(PATIENCE);
        let bar = self
            .bar
            .take()
            .unwrap_or_else(new_bar)
            .with_message(message);
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> ").tick_chars(r"--\\||// "));
        }
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        });
        self.bar = Some(bar);
        ControlFlow::Continue(())
    }

    fn note(&mut self, note: &str) {
        self.clear();
        tell("", note);
    }

    fn warning(&mut self, warning: &Warning) {
        self.clear();
        let lead = format!("\x1b[1;33mwarning ({}):\x1b[0m ", warning.code().name());
        tell(&lead, warning.message());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.clear();
    }
}

/// Buffered standard output, which the caller must flush.
pub fn stdout() -> BufWriter<StdoutLock<'static>> {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

/// Prints on standard error. Only `lead` may hold escape codes, which reach only a colour terminal.
pub fn tell(lead: &str, message: &str) {
    let lines: Vec<String> = message.lines().map(printable).collect();
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{lead}{}", lines.join("\n"));
}

/// Only a terminal changes the width, so piped output is the same everywhere. `anstream` drops the
/// colours for a pipe or `NO_COLOR`.
fn text_style() -> TextStyle {
    let style = TextStyle::default().with_colour(true);
    match terminal_size::terminal_size_of(io::stdout()) {
        Some((width, _)) => style.with_width(width.0.min(WIDEST_TEXT)),
        None => style,
    }
}
