//! Progress bars. They are drawn on standard error, and only when that is a terminal.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use taquin_client::Batch;
use taquin_formats::printable;
use taquin_runner::describe;
use taquin_search::TableEvent;

use super::flag_names::with_flags;
use crate::terminal::{self, note};

/// The most long searches shown under a batch's bar.
const SEARCHES: usize = 4;

/// Shows a bar for each set of tables being built. With no terminal, a long build gets a note.
pub(crate) fn tables() -> Arc<dyn Fn(TableEvent) + Send + Sync> {
    const STEPS: u64 = 1000;
    let bars = Mutex::new(HashMap::new());
    Arc::new(move |event| {
        let mut bars = bars.lock().unwrap_or_else(PoisonError::into_inner);
        if event.done >= 1.0 {
            bars.remove(&event.size);
            return;
        }
        let template = "building {prefix} tables {bar:30} {percent}%{msg}";
        let (bar, told) = bars.entry(event.size).or_insert_with(|| {
            (bar(template, STEPS).with_prefix(event.size.to_string()), terminal::draws_bars())
        });
        bar.set_position((event.done * STEPS as f64) as u64);
        if event.done >= 0.02 {
            let left = bar.elapsed().as_secs_f64() * (1.0 / event.done - 1.0);
            bar.set_message(format!(", about {} left", describe::time(left)));
        }
        if !*told && bar.elapsed() > Duration::from_secs(1) {
            note(format_args!("note: building the {} tables", event.size));
            *told = true;
        }
    })
}

/// A line that says what is being done.
pub(crate) struct Activity(ProgressBar);

impl Activity {
    pub(crate) fn new() -> Activity {
        Activity(bar("{wide_msg}", 0))
    }

    pub(crate) fn say(&self, text: String) {
        self.0.set_message(text);
    }
}

/// A batch's bar, and under it a line for why it waits and for each long search.
pub(crate) struct BatchBar {
    bar: ProgressBar,
    lines: Vec<Activity>,
}

impl BatchBar {
    pub(crate) fn new() -> BatchBar {
        BatchBar { bar: bar("{elapsed:>3} {bar:20} {wide_msg}", 1), lines: Vec::new() }
    }

    pub(crate) fn show(&mut self, batch: &Batch, printed: u64, with_reason: bool) {
        // An open upload with nothing to solve is someone typing, and a bar would be in the way.
        if !batch.committed && printed >= batch.boards {
            self.lines.clear();
            return self.bar.finish_and_clear();
        }
        if self.bar.is_finished() {
            *self = BatchBar::new();
        }
        self.bar.set_length(batch.boards);
        self.bar.set_position(printed);
        self.bar.set_message(describe::progress(batch, printed));
        let reason = reason(batch).filter(|_| with_reason);
        let reason = reason.map(|reason| printable(&reason).into_owned());
        let searches = batch.searches.iter().take(SEARCHES).map(describe::search);
        let texts: Vec<String> = reason.into_iter().chain(searches).collect();
        self.lines.resize_with(texts.len(), Activity::new);
        self.lines.iter().zip(texts).for_each(|(line, text)| line.say(text));
    }
}

/// Why a batch waits, or why it was cancelled.
pub(crate) fn reason(batch: &Batch) -> Option<String> {
    (!batch.reason.is_empty()).then(|| with_flags(&batch.reason).into_owned())
}

/// A bar that leaves the terminal when it is dropped.
fn bar(template: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    terminal::add_bar(ProgressBar::new(length).with_style(style))
}
