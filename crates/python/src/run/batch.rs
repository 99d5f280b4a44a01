//! A batch under way, which Python drives a step at a time.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyTuple};
use taquin_board::{Entry, Record};
use taquin_client::NewBatch;
use taquin_formats::Style;
use taquin_proto::packed;
use taquin_runner::connect::Place;
use taquin_runner::grade::Submission;
use taquin_runner::output::{Destination, Output};
use taquin_runner::source::{Entries, Input, Origin};
use taquin_runner::{Background, Error, InOrder, describe};
use taquin_worker::Worker;

use super::{engine, logs};
use crate::errors::raise;
use crate::input::attempt;
use crate::input::settings::Settings;
use crate::results::row;
use crate::results::table::Table;

/// The longest that a step spends on sending boards, and again on waiting for results.
pub(crate) const STEP: Duration = Duration::from_millis(40);
/// No result can be yielded while the caller's iterator is being read. So after a step in which it gave
/// fewer boards than this, an eighth of that time is spent on collecting results.
const SLOW_SOURCE: u64 = 1024;
const CATCH_UP_SHARE: u32 = 8;

/// Boards on their way to the solver, and the results that have come back.
#[pyclass(module = "taquin._native")]
pub(crate) struct Batch {
    settings: Py<Settings>,
    /// That of the settings, unless a file gives another goal.
    style: Style,
    /// The mutexes only make the class `Sync`. They are never locked.
    source: Mutex<Source>,
    run: Mutex<Background>,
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
    File(Entries),
}

enum Kept {
    /// Every record, for a table.
    All(Vec<u8>),
    /// Only those that wait for an earlier one, with what was given to be graded.
    Waiting(InOrder, VecDeque<Submission>),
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
        logs::collect();
        let given = settings.get();
        let output = given.output.as_deref().map(|path| {
            let output = Output::new(
                Destination::new(given.format, Some(path))?,
                given.style.notation,
                false,
            )?;
            Ok(Output { ordered: given.ordered, ..output })
        });
        let output = output.transpose().map_err(raise)?;
        let (mut origin, mut style) =
            (Origin { hints: given.hints.clone(), ..Origin::default() }, given.style.clone());
        let source = match boards.cast::<PyIterator>() {
            Ok(values) => Source::Values(values.clone().unbind(), has_triples),
            Err(_) => {
                origin.paths.push(boards.extract()?);
                let input = boards.py().detach(|| Input::read(&origin)).map_err(raise)?;
                // Another thread takes its checksum, when the working directory may be another.
                origin.paths[0] = std::path::absolute(&origin.paths[0])?;
                style.goal = input.goal;
                Source::File(input.source.entries())
            }
        };
        let place = match &given.server {
            Some(url) => Place::Server(given.access.client(url).map_err(raise)?),
            None => {
                let (solver, capacity) = engine::solver(given)?;
                let worker = Worker::sharing("python", capacity, &solver);
                Place::Here(worker.map_err(|error| raise(Error::from(error).into()))?)
            }
        };
        let (label, request_id) = (given.label.clone(), given.request_id.clone());
        let batch = NewBatch {
            goal: style.goal.clone(),
            options: style.options.clone(),
            label,
            request_id,
        };
        let run = Background::start(place, batch, origin, output, given.resume).map_err(raise)?;
        let kept = match in_order {
            true => Kept::Waiting(InOrder::default(), VecDeque::new()),
            false => Kept::All(Vec::new()),
        };
        let (source, run, (received, catch_up, broken)) =
            (source.into(), run.into(), Default::default());
        Ok(Batch { settings, style, source, run, kept, received, catch_up, broken })
    }

    /// Sends some boards and takes some results. Returns whether more are to come.
    fn step(&mut self, py: Python) -> PyResult<bool> {
        if self.received >= inner(&mut self.run).sent() {
            self.catch_up = Duration::ZERO;
        }
        let has_more_room = self.catch_up.is_zero() && self.feed(py)?;
        let (run, since) = (inner(&mut self.run), Instant::now());
        let is_hurried = has_more_room || !self.catch_up.is_zero();
        let patience = if is_hurried { self.catch_up.min(STEP) } else { STEP };
        let received = py.detach(|| run.receive(patience));
        self.catch_up = self.catch_up.saturating_sub(since.elapsed());
        logs::pass_on(py)?;
        let received = received.map_err(|error| self.broken.take().unwrap_or_else(|| raise(error)));
        let Some(records) = received? else { return Ok(false) };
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
        let search = batch.searches.first().map(describe::search);
        let is_waiting = !batch.reason.is_empty() && batch.results < batch.boards;
        is_waiting.then(|| batch.reason.clone()).or(search)
    }

    /// The fields of the next result in order, or of its grade, if it has come.
    fn pop<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        let Kept::Waiting(order, given) = &mut self.kept else { return Ok(None) };
        order
            .pop()
            .map(|record| row::fields(py, &record, given.pop_front(), &self.style))
            .transpose()
    }

    /// Stops the batch if it is still running, and gives the results that were kept. There is a row
    /// for each of `total` boards, even those that were never sent.
    #[pyo3(signature = (total = None))]
    fn finish(&mut self, py: Python, total: Option<usize>) -> PyResult<Table> {
        let run = inner(&mut self.run);
        let (count, last) = (run.sent() as usize, py.detach(|| run.stop()));
        self.keep(last);
        logs::pass_on(py)?;
        let (packed, count) = match &mut self.kept {
            Kept::All(packed) => (std::mem::take(packed), count.max(total.unwrap_or(0))),
            Kept::Waiting(..) => (Vec::new(), 0),
        };
        py.detach(|| Table::new(packed, count, self.style.clone()))
    }
}

impl Batch {
    /// Returns whether it stopped only for the time.
    fn feed(&mut self, py: Python) -> PyResult<bool> {
        let (run, source, since) = (inner(&mut self.run), inner(&mut self.source), Instant::now());
        let (settings, sent_before) = (self.settings.get(), run.sent());
        let (is_stream, most) = match &self.kept {
            Kept::Waiting(order, _) => {
                (!self.style.options.grade, order.given() + InOrder::WINDOW as u64)
            }
            Kept::All(_) => (false, u64::MAX),
        };
        while run.has_room() && run.sent() < most {
            if since.elapsed() >= STEP {
                if is_stream && run.sent() - sent_before < SLOW_SOURCE {
                    self.catch_up = since.elapsed() / CATCH_UP_SHARE;
                }
                return Ok(true);
            }
            match source.next(py, settings) {
                Ok(Some((entry, submission))) => {
                    run.send(entry);
                    if let Kept::Waiting(_, given) = &mut self.kept {
                        given.extend(submission);
                    }
                }
                Ok(None) => run.end(Ok(())),
                Err(error) if is_stream && error.is_instance_of::<PyException>(py) => {
                    self.broken = Some(error);
                    run.end(Err(anyhow!("the source raised an exception")));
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
            Kept::Waiting(order, _) => order.receive(records),
        }
    }
}

impl Source {
    fn next(
        &mut self,
        py: Python,
        settings: &Settings,
    ) -> PyResult<Option<(Entry, Option<Submission>)>> {
        match self {
            Source::File(entries) => {
                let entry = py.detach(|| entries.next()).transpose().map_err(raise)?;
                Ok(entry.map(|entry| (entry, None)))
            }
            Source::Values(values, has_triples) => {
                let value = values.bind(py).clone().next().transpose()?;
                value.map(|value| attempt::read(&value, *has_triples, settings)).transpose()
            }
        }
    }
}

fn inner<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}
