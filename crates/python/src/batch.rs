//! A batch under way, which Python drives a step at a time.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyException, PyOSError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator};
use taquin_board::{Entry, Goal, Record};
use taquin_formats::{Attempt, Item, Reader};
use taquin_proto::packed;
use taquin_runner::{InOrder, Place, Run};
use taquin_worker::Worker;

use crate::errors::raise;
use crate::settings::Settings;
use crate::table::Table;
use crate::{attempt, boards, engine, logs, row};

/// The longest that a step spends on sending boards, and again on waiting for results.
pub(crate) const STEP: Duration = Duration::from_millis(40);
/// A source is slow if it gives fewer boards than this in a step. No result can be passed on while it
/// is being asked for a board, so results are first awaited for a share of the time that it took.
const SLOW_SOURCE: u64 = 1024;
const CATCH_UP_SHARE: u32 = 8;

/// Boards on their way to the solver, and the results that have come back.
#[pyclass(module = "taquin._native")]
pub(crate) struct Batch {
    settings: Py<Settings>,
    /// `Mutex` only makes these fit for any thread. A method has the batch to itself.
    source: Mutex<Source>,
    run: Mutex<Run>,
    kept: Kept,
    received: u64,
    /// How much longer to wait for results before a slow source is asked again.
    catch_up: Duration,
    /// What the source raised. A stream raises it in its turn, after the results before it.
    broken: Option<PyErr>,
}

enum Source {
    /// Boards, or if the flag is set, triples of a board, its goal and a solution to grade.
    Values(Py<PyIterator>, bool),
    File(Box<Reader>),
}

enum Kept {
    /// Every record, for a table.
    All(Vec<u8>),
    /// Only those that wait for an earlier one, with what was given to be graded.
    Waiting(InOrder<Attempt>),
}

#[pymethods]
impl Batch {
    /// `boards` is an iterator or a path.
    #[new]
    fn new(
        settings: Py<Settings>,
        boards: &Bound<PyAny>,
        has_triples: bool,
        in_order: bool,
    ) -> PyResult<Batch> {
        let given = settings.get();
        let source = match boards.cast::<PyIterator>() {
            Ok(values) => Source::Values(values.clone().unbind(), has_triples),
            Err(_) => {
                let path: PathBuf = boards.extract()?;
                let name = path.to_string_lossy();
                let file = File::open(&path).map_err(|error| {
                    std::io::Error::new(error.kind(), format!("cannot read {name}: {error}"))
                })?;
                Source::File(Box::new(Reader::new(file, &name, &given.hints)))
            }
        };
        logs::collect();
        let place = match given.client()? {
            Some(client) => Place::Server(client),
            None => {
                let (solver, capacity) = engine::solver(given)?;
                Place::Here(
                    Worker::sharing("python", capacity, &solver)
                        .map_err(|error| raise(error.into()))?,
                )
            }
        };
        let run = Run::start(place, given.new_batch()).map_err(raise)?;
        let kept = if in_order { Kept::Waiting(InOrder::default()) } else { Kept::All(Vec::new()) };
        let (received, catch_up, broken) = Default::default();
        Ok(Batch {
            settings,
            source: source.into(),
            run: run.into(),
            kept,
            received,
            catch_up,
            broken,
        })
    }

    /// Sends some boards and takes some results. Returns whether more are to come.
    fn step(&mut self, py: Python) -> PyResult<bool> {
        if self.received >= inner(&mut self.run).sent() {
            self.catch_up = Duration::ZERO;
            self.broken.take().map_or(Ok(()), Err)?;
        }
        let has_more_room = self.catch_up.is_zero() && self.broken.is_none() && self.feed(py)?;
        let (run, since) = (inner(&mut self.run), Instant::now());
        let is_hurried = has_more_room || !self.catch_up.is_zero();
        let patience = if is_hurried { self.catch_up.min(STEP) } else { STEP };
        let received = py.detach(|| run.receive(patience));
        self.catch_up = self.catch_up.saturating_sub(since.elapsed());
        logs::pass_on(py)?;
        let Some(records) = received.map_err(raise)? else { return Ok(false) };
        self.keep(records);
        Ok(true)
    }

    /// How many results have come.
    #[getter]
    fn received(&self) -> u64 {
        self.received
    }

    /// The batch's id, once it has one.
    #[getter]
    fn id(&mut self) -> Option<String> {
        inner(&mut self.run).batch().map(|batch| batch.id.clone())
    }

    /// Why it waits, or how its longest search is doing.
    #[getter]
    fn note(&mut self) -> Option<String> {
        let batch = inner(&mut self.run).batch()?;
        let search = batch.searches.first().map(|search| match search.best_length {
            Some(best) => {
                format!("board {}: between {} and {} moves", search.index, search.bound, best)
            }
            None => format!("board {}: at least {} moves", search.index, search.bound),
        });
        batch.reason.clone().filter(|_| batch.results < batch.boards).or(search)
    }

    /// The fields of the next result in order, or of its grade, if it has come.
    fn pop<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let (Kept::Waiting(order), settings) = (&mut self.kept, self.settings.get()) else {
            return Ok(None);
        };
        order.pop().map(|(attempt, record)| row::fields(py, &record, attempt, settings)).transpose()
    }

    /// Stops the batch if it is still running, and gives the results that were kept. There is a row
    /// for each of `total` boards, even those that were never sent.
    #[pyo3(signature = (total = None))]
    fn finish(&mut self, py: Python, total: Option<usize>) -> PyResult<Table> {
        let run = inner(&mut self.run);
        let (count, last) = (run.sent() as usize, py.detach(|| run.stop()));
        self.keep(last);
        let packed = if let Kept::All(packed) = &mut self.kept {
            std::mem::take(packed)
        } else {
            Vec::new()
        };
        let settings = self.settings.get();
        let count =
            if matches!(self.kept, Kept::All(_)) { count.max(total.unwrap_or(0)) } else { 0 };
        py.detach(|| Table::new(packed, count, settings))
    }
}

impl Batch {
    /// Returns whether it stopped only for the time.
    fn feed(&mut self, py: Python) -> PyResult<bool> {
        let (run, source, since) = (inner(&mut self.run), inner(&mut self.source), Instant::now());
        let (settings, sent_before) = (self.settings.get(), run.sent());
        let is_stream = matches!(self.kept, Kept::Waiting(_)) && !settings.options.grade;
        while run.has_room() && !matches!(&self.kept, Kept::Waiting(order) if !order.has_room()) {
            if since.elapsed() >= STEP {
                if is_stream && run.sent() - sent_before < SLOW_SOURCE {
                    self.catch_up = since.elapsed() / CATCH_UP_SHARE;
                }
                return Ok(true);
            }
            match source.next(py, settings) {
                Ok(Some((instance, attempt))) => {
                    run.send(&instance);
                    if let Kept::Waiting(order) = &mut self.kept {
                        order.expect(attempt);
                    }
                }
                Ok(None) => run.commit(),
                // The batch is not committed, so that it never passes for a whole one.
                Err(error) if is_stream && error.is_instance_of::<PyException>(py) => {
                    self.broken = Some(error);
                    break;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }

    fn keep(&mut self, records: Vec<Record>) {
        self.received += records.len() as u64;
        match &mut self.kept {
            Kept::All(packed) => records.iter().for_each(|record| packed::put(packed, record)),
            Kept::Waiting(order) => order.receive(records),
        }
    }
}

impl Source {
    fn next(&mut self, py: Python, settings: &Settings) -> PyResult<Option<(Entry, Attempt)>> {
        match self {
            Source::File(reader) => {
                let item = py.detach(|| reader.next());
                reader.take_warnings().iter().try_for_each(|warning| logs::warn(py, warning))?;
                let item =
                    item.transpose().map_err(|error| PyOSError::new_err(error.to_string()))?;
                let own = |goal: Option<Goal>| goal.filter(|goal| *goal != settings.goal);
                Ok(item.map(|Item { entry, .. }| {
                    (Entry { goal: own(entry.goal), ..entry }, Attempt::Nothing)
                }))
            }
            Source::Values(values, has_triples) => {
                let Some(value) = values.bind(py).clone().next().transpose()? else {
                    return Ok(None);
                };
                match has_triples {
                    true => attempt::triple(&value, settings).map(Some),
                    false => {
                        Ok(Some((boards::instance(&value, &settings.hints)?, Attempt::Nothing)))
                    }
                }
            }
        }
    }
}

fn inner<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}
