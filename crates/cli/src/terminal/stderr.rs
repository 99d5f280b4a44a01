//! Standard error, which notes and logs share with the progress bars.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::LazyLock;

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Prints a line on standard error, clear of any progress bar. Unlike `eprintln!`, it does not
/// panic when that is closed.
pub(crate) fn note(text: impl Display) {
    let _ = suspend_bars(|| writeln!(io::stderr(), "{text}"));
}

/// Bars are drawn only when standard error is a terminal.
pub(crate) fn draws_bars() -> bool {
    !BARS.is_hidden()
}

pub(crate) fn add_bar(bar: ProgressBar) -> ProgressBar {
    BARS.add(bar)
}

/// Takes the bars off the terminal while `print` runs.
pub(crate) fn suspend_bars<T>(print: impl FnOnce() -> T) -> T {
    if draws_bars() { BARS.suspend(print) } else { print() }
}

/// Takes the bars off the terminal for good, though a table may still be building.
pub(crate) fn stop_bars() {
    let _ = BARS.clear();
    BARS.set_draw_target(ProgressDrawTarget::hidden());
}
