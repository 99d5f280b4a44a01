//! The process's solver, which keeps its tables from call to call.

use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, mem, process};

use pyo3::prelude::*;
use taquin_runner::gpu::Choice;
use taquin_runner::{Error, Resources, units};
use taquin_search::{Solver, TableEvent};
use taquin_worker::Capacity;

use super::logs;
use crate::errors::{raise, value_error};
use crate::input::settings::Settings;

/// It is locked only while the interpreter is, so no fork finds it locked.
static ENGINE: Mutex<Option<Engine>> = Mutex::new(None);
/// The tables being built: their width, height and thousandths done, 16 bits each. Otherwise 0.
static BUILDING: AtomicU64 = AtomicU64::new(0);

struct Engine {
    process: u32,
    defaults: Resources,
    resources: Resources,
    capacity: Capacity,
    solver: Arc<Solver>,
}

/// A solver with the threads, the memory and the device that `settings` ask for.
pub(crate) fn solver(settings: &Settings) -> PyResult<(Arc<Solver>, Capacity)> {
    let mut engine = ENGINE.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(inherited) = engine.as_mut().filter(|engine| engine.process != process::id()) {
        // A forked child shares its parent's tables, unless threads that it lacks were using them.
        // A device's driver has such threads.
        inherited.process = process::id();
        if Arc::strong_count(&inherited.solver) > 1 || inherited.resources.wants_gpu() {
            mem::forget(engine.take());
            BUILDING.store(0, Relaxed);
        }
    }
    let defaults = engine.as_ref().map_or_else(defaults, |engine| Ok(engine.defaults.clone()))?;
    let Resources { threads, memory, gpu } = settings.resources.clone();
    let resources = Resources {
        threads: threads.or(defaults.threads),
        memory: memory.or(defaults.memory),
        gpu: gpu.or_else(|| defaults.gpu.clone()),
    };
    if let Some(engine) = engine.as_ref().filter(|engine| engine.resources == resources) {
        return Ok((Arc::clone(&engine.solver), engine.capacity));
    }
    logs::collect();
    let (capacity, mut config) = (resources.capacity(), resources.config().map_err(config_error)?);
    // Processes with one thread each come in numbers, and do better to share their tables.
    config.huge_pages &= capacity.threads != 1;
    config.on_table = Some(Arc::new(note_build));
    let solver = Arc::new(Solver::new(config).map_err(value_error)?);
    *engine = Some(Engine {
        process: process::id(),
        defaults,
        resources,
        capacity,
        solver: Arc::clone(&solver),
    });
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
fn defaults() -> PyResult<Resources> {
    let machine = Capacity::detect();
    Ok(Resources {
        threads: variable("TAQUIN_THREADS", units::threads)?.or(Some(machine.threads)),
        memory: variable("TAQUIN_MEMORY", units::memory)?.or(Some(machine.memory)),
        gpu: variable("TAQUIN_GPU", str::parse)?.or(Some(Choice::Off)),
    })
}

fn variable<T, E: Display>(name: &str, read: fn(&str) -> Result<T, E>) -> PyResult<Option<T>> {
    let text = env::var(name).ok().filter(|value| !value.is_empty());
    text.map(|text| read(&text).map_err(|error| value_error(format!("{name}: {error}"))))
        .transpose()
}

/// A device is missing from the machine. Any other fault is in a setting.
fn config_error(error: anyhow::Error) -> PyErr {
    if error.is::<Error>() { raise(error) } else { value_error(error) }
}
