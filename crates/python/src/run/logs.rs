//! Carries the libraries' warnings and notes to Python's `logging`. Their threads never touch the interpreter.

use std::io::{self, Write};
use std::sync::{Mutex, Once};

use pyo3::prelude::*;
use tracing::Level;

/// Further lines are dropped until Python has taken these.
const MAX_WAITING: usize = 64;

/// Each line, after the name of the method that logs it.
static WAITING: Mutex<Vec<(&str, String)>> = Mutex::new(Vec::new());

struct Collector;

/// Starts to collect lines.
pub(crate) fn collect() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let lines = tracing_subscriber::fmt().with_max_level(Level::WARN).with_writer(|| Collector);
        let _ =
            lines.without_time().with_ansi(false).with_level(false).with_target(false).try_init();
        taquin_runner::send_notes_to(|line| {
            let urgent = line.strip_prefix("warning: ").or(line.strip_prefix("note: "));
            keep(urgent.map_or("info", |_| "warning"), urgent.unwrap_or(line));
        });
    });
}

/// Logs those that have come.
pub(crate) fn pass_on(py: Python) -> PyResult<()> {
    let waiting = WAITING.try_lock().map(|mut waiting| std::mem::take(&mut *waiting));
    waiting.unwrap_or_default().iter().try_for_each(|(method, line)| {
        let logger = py.import("logging")?.call_method1("getLogger", ("taquin",))?;
        logger.call_method1(method, ("%s", line)).map(drop)
    })
}

fn keep(method: &'static str, line: &str) {
    // A fork may have left it locked for good, so it is never waited for.
    if let Some(mut waiting) = WAITING.try_lock().ok().filter(|waiting| waiting.len() < MAX_WAITING)
    {
        waiting.push((method, line.trim().to_owned()));
    }
}

impl Write for Collector {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        keep("warning", &String::from_utf8_lossy(line));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
