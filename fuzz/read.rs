//! Feeds the file reader any bytes. docs/formats.md has the command.
#![no_main]

#[path = "../crates/formats/tests/formats/any_bytes.rs"]
mod any_bytes;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| any_bytes::check(bytes));
