//! Runs the real binary, for the tests and the benchmarks.

mod cluster;
mod known;
mod place;
mod process;
mod results;
#[path = "../../crates/search/tests/search/shared.rs"]
mod shared;

use std::path::{Path, PathBuf};

use tempfile::TempDir;

pub(crate) use cluster::Cluster;
pub(crate) use known::{Known, WORKED_EXAMPLES};
pub(crate) use place::Place;
pub(crate) use process::{Finished, Process, eventually, run, taquin};
pub(crate) use results::{Row, check_each_once, check_random};
pub(crate) use shared::{shared, shared_table};

/// The table cache that every test shares.
pub(crate) fn tables_dir() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("tables")
}

pub(crate) fn scratch() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}
