//! Turns the names of settings in the libraries' messages into flags.
//!
//! A library does not know that it runs under a command line, so it names a setting as its own
//! callers know it: "reached `max_nodes`". Here that becomes "reached --max-nodes".

use std::borrow::Cow;

use taquin_board::Options;

/// The settings that a library's message names, beside the options of a search.
const SETTINGS: &[&str] = &[
    "allow_unauthenticated",
    "board",
    "column",
    "data_dir",
    "encoding",
    "follow",
    "format",
    "from_moves",
    "goal",
    "gpu",
    "length",
    "max_batch_boards",
    "max_data_bytes",
    "max_open_batches",
    "max_streams",
    "max_workers",
    "memory",
    "moves",
    "ordered",
    "output",
    "pairs",
    "random",
    "request_id",
    "resume",
    "runs",
    "scramble",
    "seed",
    "size",
    "threads",
    "tls_name",
];

/// Every setting that has a flag.
pub(crate) fn settings() -> impl Iterator<Item = &'static str> {
    SETTINGS.iter().copied().chain(Options::SETTINGS.iter().map(|setting| setting.name))
}

/// `message` with flags for settings. What stands in double quotes is the user's, and is let be.
pub(crate) fn with_flags(message: &str) -> Cow<'_, str> {
    if !message.contains('`') {
        return message.into();
    }
    let (mut text, mut rest) = (String::new(), message);
    while let Some(at) = rest.find(['`', '"']) {
        let mark = &rest[at..=at];
        let (word, end) = match rest[at + 1..].find(mark).map(|length| at + length + 2) {
            Some(end) if mark == "\"" => (rest[at..end].to_owned(), end),
            Some(end) => {
                flag(&rest[at + 1..end - 1]).map_or((mark.to_owned(), at + 1), |flag| (flag, end))
            }
            None => (mark.to_owned(), at + 1),
        };
        text.extend([&rest[..at], &word]);
        rest = &rest[end..];
    }
    (text + rest).into()
}

/// The same for a line of the log, whose last field may be a message in quotes.
pub(crate) fn log_with_flags(line: &str) -> Cow<'_, str> {
    // Colours may stand between the field's name and its value.
    let quote = line.find("cause").and_then(|name| Some(name + line[name..].find('"')? + 1));
    match quote.filter(|_| line.contains('`')).map(|quote| line.split_at(quote)) {
        Some((head, cause)) => (with_flags(head) + with_flags(cause)).into_owned().into(),
        None => with_flags(line),
    }
}

fn flag(setting: &str) -> Option<String> {
    let name = if setting == "max_data_bytes" { "max_data_size" } else { setting };
    settings().any(|known| known == setting).then(|| format!("--{}", name.replace('_', "-")))
}

#[cfg(test)]
mod tests {
    use super::{log_with_flags, with_flags};

    #[test]
    fn only_settings_outside_quotes_become_flags() {
        for (message, expected) in [
            ("reached `max_nodes`; `algorithm` beam", "reached --max-nodes; --algorithm beam"),
            (
                "`column` \"`size`\" is none: give `size`",
                "--column \"`size`\" is none: give --size",
            ),
            ("is `taquin coordinator` up? `é", "is `taquin coordinator` up? `é"),
            ("a\"b.txt:3: give `size`", "a\"b.txt:3: give --size"),
            ("a`b.txt:3: give `size`", "a`b.txt:3: give --size"),
        ] {
            assert_eq!(with_flags(message), expected);
        }
        let line = r#"refused worker="`size`" cause="see `max_workers`""#;
        assert_eq!(log_with_flags(line), r#"refused worker="`size`" cause="see --max-workers""#);
    }
}
