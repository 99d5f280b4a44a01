//! Logs, on standard error.

use std::io::{self, IsTerminal, Write};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::terminal;
use crate::terminal::flag_names::log_with_flags;

#[derive(clap::Args)]
#[command(next_help_heading = "Logs", next_display_order = 900)]
pub(crate) struct Logging {
    /// How logs are written
    #[arg(long, global = true, value_name = "FORMAT", env = "TAQUIN_LOG_FORMAT")]
    #[arg(value_enum, default_value_t = Format::Text)]
    log_format: Format,
    /// off, error, warn, info, debug or trace [default: info for a coordinator or worker, else warn]
    #[arg(long, global = true, value_name = "LEVEL", env = "TAQUIN_LOG_LEVEL")]
    log_level: Option<LevelFilter>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Logging {
    pub(crate) fn is_json(&self) -> bool {
        matches!(self.log_format, Format::Json) && self.log_level != Some(LevelFilter::OFF)
    }

    /// The flags that make a child process log alike.
    pub(crate) fn flags(&self) -> Vec<String> {
        let json = self.is_json().then(|| "--log-format=json".to_owned());
        json.into_iter().chain(self.log_level.map(|level| format!("--log-level={level}"))).collect()
    }

    pub(crate) fn start(&self, server: bool) {
        let usual = if server { LevelFilter::INFO } else { LevelFilter::WARN };
        let level = self.log_level.unwrap_or(usual);
        // The HTTP/2 libraries print headers, and so tokens, at their lower levels.
        let targets =
            Targets::new().with_default(level.min(LevelFilter::WARN)).with_target("taquin", level);
        let colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let is_text = matches!(self.log_format, Format::Text);
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(move || AroundBars { is_text })
            .with_target(false)
            .with_ansi(io::stderr().is_terminal() && colour)
            .log_internal_errors(false);
        let lines = match self.log_format {
            Format::Json => lines.json().flatten_event(true).with_span_list(false).boxed(),
            Format::Text if server => lines.boxed(),
            Format::Text => lines.without_time().boxed(),
        };
        let _ = tracing_subscriber::registry().with(lines).with(targets).try_init();
    }
}

/// Standard error, with the progress bars out of the way.
struct AroundBars {
    /// A line for people names flags. JSON is left as it is.
    is_text: bool,
}

impl Write for AroundBars {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let text = str::from_utf8(line).ok().filter(|_| self.is_text).map(log_with_flags);
        let line = text.as_deref().map_or(line, str::as_bytes);
        terminal::suspend_bars(|| io::stderr().write_all(line))?;
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
