//! What a solver may use.

use std::path::PathBuf;
use std::sync::Arc;

use taquin_board::Size;

use crate::device::Device;
use crate::error::{Error, ErrorKind};
use crate::simd::cpu::Backend;

/// Resources for a [`Solver`](crate::Solver).
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// Where pattern databases are cached. With `None`, or if it cannot be written, they live in memory.
    pub table_dir: Option<PathBuf>,
    /// Bytes for tables, their builds and stored nodes, over all threads. Each running search may
    /// take about 1 MB more. A search waits, or stores less, while others hold what it needs.
    pub memory: u64,
    /// Makes the allocator hand freed memory straight back to the system, in the whole process.
    /// Set it where `memory` must bound the process: glibc otherwise keeps up to 64 MB a thread.
    pub return_freed_memory: bool,
    /// On Linux, where a table's file gets no huge pages: moves a table that is much used into huge
    /// pages of this process's own. It is then faster, but no longer shared with other processes.
    pub huge_pages: bool,
    /// How many threads build tables, and how many searches share `memory`. A beam search with a
    /// timeout borrows those of them that have no search.
    pub threads: usize,
    /// Forces a back end. By default the fastest that the CPU has is used.
    pub backend: Option<Backend>,
    /// A GPU, which takes over long searches with a pattern database in single-tile moves.
    pub device: Option<Arc<dyn Device>>,
    /// Told how table building goes, from any thread.
    pub on_table: Option<Arc<dyn Fn(TableEvent) + Send + Sync>>,
}

/// Progress in building tables, or in waiting for another process that builds them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TableEvent {
    /// The boards that the tables are for.
    pub size: Size,
    /// How much is built, from 0 to 1. The last event of a build is exactly 1, even if the
    /// build failed or was cancelled.
    pub done: f64,
}

impl Config {
    /// The default, with `TAQUIN_TABLES`, `TAQUIN_BACKEND` and `TAQUIN_HUGE_PAGES` applied.
    pub fn from_env() -> Result<Config, Error> {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let mut config = Config::default();
        if let Some(dir) = variable("TAQUIN_TABLES") {
            config.table_dir = Some(dir.into());
        }
        if let Some(name) = variable("TAQUIN_BACKEND") {
            let known =
                Backend::FASTEST_FIRST.into_iter().find(|b| name.eq_ignore_ascii_case(b.name()));
            let unknown = format!("TAQUIN_BACKEND is portable, avx2, avx512 or neon, not {name:?}");
            config.backend = Some(known.ok_or_else(|| Error::new(ErrorKind::Backend, unknown))?);
        }
        config.huge_pages = variable("TAQUIN_HUGE_PAGES").is_none_or(|value| value != "0");
        Ok(config)
    }
}

/// The user's cache directory, 1 GB and every CPU.
impl Default for Config {
    fn default() -> Config {
        Config {
            table_dir: dirs::cache_dir().map(|dir| dir.join("taquin")),
            memory: 1_000_000_000,
            return_freed_memory: false,
            huge_pages: true,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            backend: None,
            device: None,
            on_table: None,
        }
    }
}
