//! The process's solver, which keeps its tables from call to call.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, mem, process};

use pyo3::prelude::*;
use taquin_runner::units;
use taquin_search::{Config, Solver, TableEvent};
use taquin_worker::Capacity;

use super::logs;
use crate::errors::value_error;
use crate::input::settings::Settings;

/// It is locked only while the interpreter is, so no fork finds it locked.
static ENGINE: Mutex<Option<Engine>> = Mutex::new(None);
/// The tables being built: their width, height and thousandths done, 16 bits each. Otherwise 0.
static BUILDING: AtomicU64 = AtomicU64::new(0);

struct Engine {
    process: u32,
    machine: Capacity,
    capacity: Capacity,
    solver: Arc<Solver>,
}

/// A solver with the threads and the memory that `settings` ask for.
pub(crate) fn solver(settings: &Settings) -> PyResult<(Arc<Solver>, Capacity)> {
    let mut engine = ENGINE.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(inherited) = engine.as_mut().filter(|engine| engine.process != process::id()) {
        // A forked child shares its parent's tables, unless threads that it lacks were using them.
        inherited.process = process::id();
        if Arc::strong_count(&inherited.solver) > 1 {
            mem::forget(engine.take());
            BUILDING.store(0, Relaxed);
        }
    }
    let machine = engine.as_ref().map_or_else(machine, |engine| Ok(engine.machine))?;
    let mut capacity = machine;
    capacity.threads = settings.threads.unwrap_or(machine.threads);
    capacity.memory = settings.memory.unwrap_or(machine.memory);
    if let Some(engine) = engine.as_ref().filter(|engine| engine.capacity == capacity) {
        return Ok((Arc::clone(&engine.solver), capacity));
    }
    logs::collect();
    let mut config = Config::from_env().map_err(value_error)?;
    (config.threads, config.memory) = (capacity.threads, capacity.search_memory());
    // Processes with one thread each come in numbers, and do better to share their tables.
    config.huge_pages &= capacity.threads > 1;
    config.on_table = Some(Arc::new(note_build));
    let solver = Arc::new(Solver::new(config).map_err(value_error)?);
    *engine =
        Some(Engine { process: process::id(), machine, capacity, solver: Arc::clone(&solver) });
    Ok((solver, capacity))
}

/// The tables being built, in words.
#[pyfunction]
pub(crate) fn building() -> Option<String> {
    let build = BUILDING.load(Relaxed);
    let [width, height, done] = [32, 16, 0].map(|shift| (build >> shift) as u16);
    (build != 0).then(|| format!("building the {width}x{height} tables, {}%", done / 10))
}

fn note_build(TableEvent { size, done, .. }: TableEvent) {
    let build = (size.width() as u64) << 32 | (size.height() as u64) << 16 | (done * 1000.0) as u64;
    BUILDING.store(if done < 1.0 { build } else { 0 }, Relaxed);
}

/// What the machine has, or what the command line's variables say.
fn machine() -> PyResult<Capacity> {
    let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
    let mut capacity = Capacity::detect();
    if let Some(text) = variable("TAQUIN_THREADS") {
        let threads = units::threads(&text);
        capacity.threads = threads.map_err(|e| value_error(format!("TAQUIN_THREADS: {e}")))?.get();
    }
    if let Some(text) = variable("TAQUIN_MEMORY") {
        capacity.memory =
            units::memory(&text).map_err(|e| value_error(format!("TAQUIN_MEMORY: {e}")))?;
    }
    Ok(capacity)
}
