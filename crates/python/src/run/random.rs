//! Random boards, made on another thread while Python waits a step at a time.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use taquin_board::Board;
use taquin_runner::source::{LengthSampler, Random, RandomSpec};
use taquin_search::Signal;

use super::batch::STEP;
use super::{engine, logs};
use crate::errors::raise;
use crate::input::settings::{self, Settings};

/// Boards of a known length are drawn this many to a thread at a time.
const BOARDS_PER_CALL: usize = 1024;

/// Boards that are being made. Dropping it stops that.
#[pyclass(frozen, module = "taquin._native")]
pub(crate) struct Draw {
    #[pyo3(get)]
    width: usize,
    #[pyo3(get)]
    height: usize,
    /// The seed, unless it was given.
    #[pyo3(get)]
    drawn_seed: Option<u64>,
    made: Mutex<Receiver<anyhow::Result<Vec<u8>>>>,
    progress: Arc<Progress>,
}

#[derive(Default)]
struct Progress {
    done: AtomicU64,
    is_stopped: AtomicBool,
}

#[pymethods]
impl Draw {
    #[new]
    fn new(
        settings: &Settings,
        count: u64,
        seed: &Bound<PyAny>,
        scramble: &Bound<PyAny>,
        length: &Bound<PyAny>,
    ) -> PyResult<Draw> {
        let spec = RandomSpec {
            count,
            size: settings.hints.size.or(settings.hints.goal_size),
            seed: settings::count(seed)?,
            scramble: settings::count(scramble)?,
            length: settings::parsed(length)?,
            metric: settings.style.options.metric,
            goal: settings.style.goal.clone(),
        };
        let progress = Arc::<Progress>::default();
        let sampler: LengthSampler = match spec.length {
            Some(_) => sampler(settings, Arc::clone(&progress))?,
            None => Box::new(|_, _| Ok(Vec::new())),
        };
        let mut random = Random::new(spec, sampler).map_err(raise)?;
        let (size, drawn_seed) = (random.recipe.size, random.drawn_seed());
        let ((sender, made), shared) = (mpsc::sync_channel(2), Arc::clone(&progress));
        thread::Builder::new().name("draw".to_owned()).spawn(move || {
            let mut indices = 0..count;
            while !indices.is_empty() {
                let boards = random.boards(&mut indices);
                shared.done.store(indices.start, Relaxed);
                let tiles =
                    boards.map(|boards| boards.iter().flat_map(Board::tiles).copied().collect());
                if sender.send(tiles).is_err() {
                    break;
                }
            }
        })?;
        Ok(Draw {
            width: size.width(),
            height: size.height(),
            drawn_seed,
            made: made.into(),
            progress,
        })
    }

    /// How many boards have been made.
    #[getter]
    fn done(&self) -> u64 {
        self.progress.done.load(Relaxed)
    }

    /// The tiles of the next boards, which may be none yet. `None` after the last.
    fn step<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let made = py
            .detach(|| self.made.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(STEP));
        logs::pass_on(py)?;
        match made {
            Ok(tiles) => Ok(Some(PyBytes::new(py, &tiles.map_err(raise)?))),
            Err(RecvTimeoutError::Timeout) => Ok(Some(PyBytes::new(py, &[]))),
            Err(RecvTimeoutError::Disconnected) => Ok(None),
        }
    }

    /// Ends the searches, though a traceback may keep this object alive.
    fn stop(&self) {
        self.progress.is_stopped.store(true, Relaxed);
    }
}

impl Drop for Draw {
    fn drop(&mut self) {
        self.stop();
    }
}

fn sampler(settings: &Settings, progress: Arc<Progress>) -> PyResult<LengthSampler> {
    let (solver, capacity) = engine::solver(settings)?;
    let threads = capacity.threads.max(1);
    Ok(Box::new(move |recipe, indices| {
        let indices: Vec<u64> = indices.take(BOARDS_PER_CALL * threads).collect();
        Ok(solver.draw_many(recipe, &indices, threads, &|done| {
            // Reading first keeps the threads from fighting over the cache line.
            if progress.done.load(Relaxed) < indices[0] + done {
                progress.done.store(indices[0] + done, Relaxed);
            }
            if progress.is_stopped.load(Relaxed) { Signal::Cancel } else { Signal::Continue }
        })?)
    }))
}
