//! The public data in `../shared`, beside the checkout. docs/testing.md describes it.
//!
//! The binary's tests and benchmarks include this file too, so that all of them skip alike.

use std::io::{self, Write};
use std::panic::Location;
use std::path::{Path, PathBuf};
use std::thread;

/// A file or folder of the data. Where there is no `../shared` at all, it says that the caller is
/// skipped and gives `None`. Where there is one that lacks `name`, it panics.
#[track_caller]
pub(crate) fn shared(name: &str) -> Option<PathBuf> {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let checkout = package.ancestors().find(|folder| folder.join("Cargo.lock").exists());
    let folder = checkout.unwrap_or(package).join("../shared");
    if !folder.exists() && !folder.is_symlink() {
        // A test's thread has the test's name. A benchmark is known by its place in the source.
        let (thread, place) = (thread::current(), Location::caller().to_string());
        let caller = thread.name().filter(|&name| name != "main").unwrap_or(&place);
        let note = format!("skipped: {caller} needs {name}, and there is no ../shared\n");
        // The test harness would hide what `eprint!` writes in a test that passes.
        io::stderr().write_all(note.as_bytes()).unwrap();
        return None;
    }
    let path = folder.join(name);
    assert!(path.exists(), "{} is missing", path.display());
    Some(path)
}

/// The text of a table in `boards/`, under the same rules.
#[track_caller]
pub(crate) fn shared_table(name: &str) -> Option<String> {
    shared(&format!("boards/{name}")).map(|path| std::fs::read_to_string(path).unwrap())
}
