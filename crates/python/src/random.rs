//! Random boards, made on another thread while Python waits a step at a time.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use taquin_board::{Board, Goal, LengthRecipe, Lengths, Recipe, Size};
use taquin_search::{Error, ErrorKind, Signal};

use crate::batch::STEP;
use crate::errors::value_error;
use crate::settings::{self, Settings};
use crate::{engine, logs};

/// Boards are handed over this many at a time, for each thread that makes them.
const TOGETHER: u64 = 1024;

type Make = Box<dyn Fn(&[u64], &Progress) -> Result<Vec<Board>, Error> + Send>;

/// Boards that are being made. Dropping it stops that.
#[pyclass(frozen, module = "taquin._native")]
pub(crate) struct Draw {
    #[pyo3(get)]
    width: usize,
    #[pyo3(get)]
    height: usize,
    made: Mutex<Receiver<Result<Vec<u8>, Error>>>,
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
        scramble: Option<Bound<PyAny>>,
        length: &Bound<PyAny>,
    ) -> PyResult<Draw> {
        let size = match (settings.hints.size, &settings.goal) {
            (Some(size), _) => size,
            (None, Goal::Tiles(tiles)) => Size::square(tiles.len())
                .ok_or_else(|| value_error("this goal is not square: give `size`"))?,
            (None, _) => Size::FIFTEEN,
        };
        let (goal, seed) =
            (settings.goal.board(size).map_err(value_error)?, settings::count(seed)?);
        let plain = |recipe: Recipe| -> Make {
            Box::new(move |indices, _| {
                Ok(indices.iter().map(|&index| recipe.board(index)).collect())
            })
        };
        let (make, threads) = match (
            scramble.as_ref().map(settings::count).transpose()?,
            settings::parsed::<Lengths>(length)?,
        ) {
            (Some(_), Some(_)) => return Err(value_error("give `scramble` or `length`, not both")),
            (None, None) => (plain(Recipe::uniform(goal, seed)), 1),
            (Some(moves), None) => {
                let too_long = || {
                    value_error(format!("`scramble` takes at most {} moves", Recipe::MAX_SCRAMBLE))
                };
                (plain(Recipe::scrambled(goal, seed, moves).ok_or_else(too_long)?), 1)
            }
            (None, Some(lengths)) => searched(
                LengthRecipe::new(settings.options.metric, goal, seed, lengths)
                    .map_err(value_error)?,
                settings,
            )?,
        };
        let ((sender, made), progress) = (mpsc::sync_channel(2), Arc::<Progress>::default());
        let (shared, together) = (Arc::clone(&progress), TOGETHER * threads as u64);
        thread::Builder::new().name("draw".to_owned()).spawn(move || {
            for first in (0..count).step_by(together as usize) {
                let indices: Vec<u64> = (first..count).take(together as usize).collect();
                let tiles = make(&indices, &shared)
                    .map(|boards| boards.iter().flat_map(Board::tiles).copied().collect());
                shared.done.store(first + indices.len() as u64, Relaxed);
                if sender.send(tiles).is_err() {
                    break;
                }
            }
        })?;
        Ok(Draw { width: size.width(), height: size.height(), made: made.into(), progress })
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
            Ok(Ok(tiles)) => Ok(Some(PyBytes::new(py, &tiles))),
            Ok(Err(error)) if error.kind() == ErrorKind::Length => Err(value_error(error)),
            Ok(Err(error)) => Err(PyRuntimeError::new_err(error.to_string())),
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

/// Also gives the number of threads.
fn searched(recipe: LengthRecipe, settings: &Settings) -> PyResult<(Make, usize)> {
    let (solver, capacity) = engine::solver(settings)?;
    let make = move |indices: &[u64], progress: &Progress| {
        solver.draw_many(&recipe, indices, capacity.threads, &|done| {
            // Reading first keeps the threads from fighting over the cache line.
            if progress.done.load(Relaxed) < indices[0] + done {
                progress.done.store(indices[0] + done, Relaxed);
            }
            if progress.is_stopped.load(Relaxed) { Signal::Cancel } else { Signal::Continue }
        })
    };
    Ok((Box::new(make), capacity.threads))
}
