//! The keyword arguments of a call, checked.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;
use std::{env, fs};

use pyo3::exceptions::{PyOSError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use taquin_board::{Goal, Options, Size, Weight};
use taquin_client::{Address, Client, NewBatch};
use taquin_formats::{Hints, Notation};
use taquin_runner::units;

use crate::boards;
use crate::errors::value_error;

/// How to read boards, how to search them, and where.
#[pyclass(frozen, module = "taquin._native")]
#[derive(Default)]
pub(crate) struct Settings {
    /// The goal and the size, as far as they were given.
    pub(crate) hints: Hints,
    pub(crate) goal: Goal,
    pub(crate) options: Options,
    pub(crate) notation: Notation,
    pub(crate) threads: Option<usize>,
    pub(crate) memory: Option<u64>,
    pub(crate) server: Option<String>,
    token: Option<String>,
    tls_ca: Option<std::path::PathBuf>,
    tls_name: Option<String>,
    connect_timeout: Option<Duration>,
    label: String,
    request_id: Option<String>,
}

#[pymethods]
impl Settings {
    #[new]
    #[pyo3(signature = (keywords, grade = false))]
    pub(crate) fn new(keywords: &Bound<PyDict>, grade: bool) -> PyResult<Settings> {
        let mut settings = Settings::default();
        settings.options.grade = grade;
        for (name, value) in keywords {
            let name = name.cast::<PyString>()?.to_str()?;
            let is_known = settings.set(name, &value).map_err(|error| {
                let py = value.py();
                PyErr::from_type(error.get_type(py), format!("{name}: {}", error.value(py)))
            })?;
            if !is_known {
                return Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")));
            }
        }
        settings.check()?;
        Ok(settings)
    }
}

impl Settings {
    pub(crate) fn new_batch(&self) -> NewBatch {
        let mut batch = NewBatch::default();
        (batch.goal, batch.options) = (self.goal.clone(), self.options.clone());
        (batch.label, batch.request_id) = (self.label.clone(), self.request_id.clone());
        batch
    }

    /// What is not given comes from the command line's variables.
    pub(crate) fn client(&self) -> PyResult<Option<Client>> {
        let Some(url) = &self.server else { return Ok(None) };
        let read = |path: std::path::PathBuf| {
            fs::read_to_string(&path)
                .map_err(|e| PyOSError::new_err(format!("cannot read {}: {e}", path.display())))
        };
        let ca = self.tls_ca.clone().or_else(|| variable("TAQUIN_TLS_CA").map(Into::into));
        let mut address = match ca.map(read).transpose()? {
            Some(ca) => Address::with_ca(url, ca.as_bytes()),
            None => Address::new(url),
        };
        if let Some(name) = self.tls_name.clone().or_else(|| variable("TAQUIN_TLS_NAME")) {
            address = address.and_then(|address| address.tls_name(&name));
        }
        let token = match (&self.token, variable("TAQUIN_CLIENT_TOKEN_FILE")) {
            (None, Some(path)) => Some(read(path.into())?),
            (token, _) => token.clone().or_else(|| variable("TAQUIN_CLIENT_TOKEN")),
        };
        if let Some(token) = token {
            address = address.and_then(|address| address.token(token.trim()));
        }
        let client = Client::new(address.map_err(value_error)?);
        Ok(Some(self.connect_timeout.into_iter().fold(client, Client::connect_timeout)))
    }

    /// Returns whether there is such a keyword. `None` leaves any at its default.
    fn set(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<bool> {
        let given = (!value.is_none()).then_some(value);
        let options = &mut self.options;
        match name {
            "goal" => self.hints.goal = given.map(boards::goal).transpose()?,
            "size" => self.hints.size = given.map(size).transpose()?,
            "column" => self.hints.column = value.extract()?,
            "pairs" => self.hints.pairs = value.is_truthy()?,
            "algorithm" => options.algorithm = parsed(value)?.unwrap_or_default(),
            "heuristic" => options.heuristic = parsed(value)?.unwrap_or_default(),
            "metric" => options.metric = parsed(value)?.unwrap_or_default(),
            "weight" => {
                let factor: Option<f64> = value.extract()?;
                options.weight = Weight::new(factor.unwrap_or(1.0)).map_err(value_error)?;
            }
            "solutions" => options.solutions = parsed(value)?,
            "first_moves" => options.first_moves = value.is_truthy()?,
            "timeout" => options.timeout = given.map(seconds).transpose()?,
            "max_nodes" => options.max_nodes = given.map(count).transpose()?,
            "max_length" => options.max_length = given.map(count).transpose()?,
            "moves" => self.notation = given.map(notation).transpose()?.unwrap_or_default(),
            "threads" => self.threads = read(value, units::threads)?.map(usize::from),
            "memory" => self.memory = read(value, units::memory)?,
            "server" => self.server = value.extract()?,
            "token" => self.token = value.extract()?,
            "tls_ca" => self.tls_ca = value.extract()?,
            "tls_name" => self.tls_name = value.extract()?,
            "connect_timeout" => self.connect_timeout = given.map(seconds).transpose()?,
            "label" => self.label = value.extract::<Option<String>>()?.unwrap_or_default(),
            "request_id" => self.request_id = value.extract()?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn check(&mut self) -> PyResult<()> {
        self.goal = self.hints.goal.clone().unwrap_or_default();
        self.options.check().map_err(value_error)?;
        if let Some(size) = self.hints.size {
            self.options.check_size(size).map_err(value_error)?;
            self.goal.board(size).map_err(value_error)?;
        }
        match self.server {
            Some(_) if self.threads.is_some() || self.memory.is_some() => Err(value_error(
                "`threads` and `memory` are for solving here: on a cluster, give them to each worker",
            )),
            None if self.request_id.is_some() => {
                Err(value_error("`request_id` needs a `server`, which keeps the batch"))
            }
            _ => Ok(()),
        }
    }
}

pub(crate) fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// Reads a string or a number as the command line would.
fn read<T, E: Display>(
    value: &Bound<PyAny>,
    read: fn(&str) -> Result<T, E>,
) -> PyResult<Option<T>> {
    (!value.is_none()).then(|| read(value.str()?.to_str()?).map_err(value_error)).transpose()
}

pub(crate) fn parsed<T: FromStr<Err: Display>>(value: &Bound<PyAny>) -> PyResult<Option<T>> {
    read(value, T::from_str)
}

pub(crate) fn notation(value: &Bound<PyAny>) -> PyResult<Notation> {
    Notation::named(value.str()?.to_str()?)
        .ok_or_else(|| value_error("a notation is blank, tile or numbers"))
}

/// A whole number, which may be written as `1e9`.
pub(crate) fn count<T: TryFrom<u64>>(value: &Bound<PyAny>) -> PyResult<T> {
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..1.8e19).contains(number);
    let number =
        value.extract().ok().or_else(|| Some(value.extract().ok().filter(is_whole)? as u64));
    let number = number.and_then(|number| T::try_from(number).ok());
    number.ok_or_else(|| value_error(format!("{value:?} is not a whole number in range")))
}

/// `"4x3"`, a width and a height, or the side of a square.
fn size(value: &Bound<PyAny>) -> PyResult<Size> {
    match (value.extract(), value.extract::<[usize; 2]>()) {
        (Ok(side), _) => Size::new(side, side),
        (_, Ok([width, height])) => Size::new(width, height),
        _ => value.str()?.to_str()?.parse(),
    }
    .map_err(value_error)
}

fn seconds(value: &Bound<PyAny>) -> PyResult<Duration> {
    let seconds =
        value.extract().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .or_else(|| value.extract().ok())
        .ok_or_else(|| value_error("a time is a number of seconds, or a timedelta"))
}
