//! Turns the names of settings in the libraries' messages into flags.
//!
//! A library does not know that it runs under a command line, so it names a setting as its own
//! callers know it: "reached `max_nodes`". Here that becomes "reached --max-nodes".

use std::borrow::Cow;

/// Each setting that a library's message names, and its flag.
pub(crate) const FLAGS: [(&str, &str); 21] = [
    ("algorithm", "--algorithm"),
    ("allow_unauthenticated", "--allow-unauthenticated"),
    ("column", "--column"),
    ("data_dir", "--data-dir"),
    ("encoding", "--encoding"),
    ("goal", "--goal"),
    ("heuristic", "--heuristic"),
    ("max_batch_boards", "--max-batch-boards"),
    ("max_data_bytes", "--max-data-size"),
    ("max_length", "--max-length"),
    ("max_nodes", "--max-nodes"),
    ("max_open_batches", "--max-open-batches"),
    ("max_streams", "--max-streams"),
    ("max_workers", "--max-workers"),
    ("memory", "--memory"),
    ("moves", "--moves"),
    ("ordered", "--ordered"),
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
    let (mut text, mut rest, mut is_quoted) = (String::new(), message, false);
    while let Some(at) = rest.find(['`', '"']) {
        let (before, mark, after) = (&rest[..at], &rest[at..=at], &rest[at + 1..]);
        is_quoted ^= mark == "\"";
        let setting = after.split_once('`').filter(|_| mark == "`" && !is_quoted);
        let flag = setting.and_then(|(name, after)| {
            FLAGS.iter().find(|(setting, _)| *setting == name).map(|&(_, flag)| (flag, after))
        });
        let (word, after) = flag.unwrap_or((mark, after));
        text.extend([before, word]);
        rest = after;
    }
    (text + rest).into()
}

#[cfg(test)]
mod tests {
    use super::with_flags;

    #[test]
    fn only_settings_outside_quotes_become_flags() {
        for (message, expected) in [
            ("reached `max_nodes`; `algorithm` beam", "reached --max-nodes; --algorithm beam"),
            (
                "`column` \"`size`\" is none: give `size`",
                "--column \"`size`\" is none: give --size",
            ),
            ("is `taquin coordinator` up? `é", "is `taquin coordinator` up? `é"),
            ("a`b.txt:3: give `size`", "a`b.txt:3: give --size"),
        ] {
            assert_eq!(with_flags(message), expected);
        }
    }
}
