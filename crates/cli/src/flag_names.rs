//! Turns the names of settings in the libraries' messages into flags.
//!
//! A library does not know that it runs under a command line, so it names a setting as its own
//! callers know it: "reached `max_nodes`". Here that becomes "reached --max-nodes".

use std::borrow::Cow;

/// Each setting that a library's message names, and its flag.
pub(crate) const FLAGS: &[(&str, &str)] = &[
    ("algorithm", "--algorithm"),
    ("allow_unauthenticated", "--allow-unauthenticated"),
    ("column", "--column"),
    ("data_dir", "--data-dir"),
    ("encoding", "--encoding"),
    ("first_moves", "--first-moves"),
    ("from_moves", "--from-moves"),
    ("goal", "--goal"),
    ("grade", "--grade"),
    ("heuristic", "--heuristic"),
    ("length", "--length"),
    ("max_batch_boards", "--max-batch-boards"),
    ("max_data_bytes", "--max-data-size"),
    ("max_length", "--max-length"),
    ("max_nodes", "--max-nodes"),
    ("max_open_batches", "--max-open-batches"),
    ("max_streams", "--max-streams"),
    ("max_workers", "--max-workers"),
    ("memory", "--memory"),
    ("metric", "--metric"),
    ("moves", "--moves"),
    ("ordered", "--ordered"),
    ("pairs", "--pairs"),
    ("request_id", "--request-id"),
    ("size", "--size"),
    ("solutions", "--solutions"),
    ("timeout", "--timeout"),
    ("weight", "--weight"),
];

/// `message` with flags for settings. What stands in double quotes is the user's, and is let be.
pub(crate) fn with_flags(message: &str) -> Cow<'_, str> {
    if !message.contains('`') {
        return message.into();
    }
    let (mut text, mut rest) = (String::new(), message);
    while let Some(at) = rest.find(['`', '"']) {
        let mark = &rest[at..=at];
        let (word, end) = match rest[at + 1..].find(mark).map(|length| at + length + 2) {
            Some(end) if mark == "\"" => (&rest[at..end], end),
            Some(end) => flag(&rest[at + 1..end - 1]).map_or((mark, at + 1), |flag| (flag, end)),
            None => (mark, at + 1),
        };
        text.extend([&rest[..at], word]);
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

fn flag(setting: &str) -> Option<&'static str> {
    FLAGS.iter().find(|(name, _)| *name == setting).map(|&(_, flag)| flag)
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
