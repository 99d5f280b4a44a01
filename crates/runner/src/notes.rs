//! Lines for the user that are not results.

use std::fmt::Display;
use std::sync::OnceLock;

static LISTENER: OnceLock<fn(&str)> = OnceLock::new();

/// Says who shows this process's notes. Those that need attention start with `note:` or `warning:`.
/// Only the first call counts.
pub fn send_notes_to(listener: fn(&str)) {
    LISTENER.get_or_init(|| listener);
}

/// Hands a line to whoever shows them.
pub fn note(text: impl Display) {
    LISTENER.get().inspect(|listener| listener(&text.to_string()));
}
