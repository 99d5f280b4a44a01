//! The keyword arguments of a call, checked.

use std::fmt::Display;
use std::path::{PathBuf, absolute};
use std::str::FromStr;
use std::time::Duration;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use taquin_board::{Options, Size, parse_duration};
use taquin_formats::{Format, Hints, ShapedGoal, Style};
use taquin_runner::connect::Access;
use taquin_runner::{Resources, units};

use super::boards;
use crate::errors::value_error;

/// How to read boards, how to search them, and where.
#[pyclass(frozen, module = "taquin._native")]
#[derive(Default)]
pub(crate) struct Settings {
    /// The goal and the size, as far as they were given.
    pub(crate) hints: Hints,
    /// The goal, the options and the notation.
    pub(crate) style: Style,
    pub(crate) output: Option<PathBuf>,
    pub(crate) format: Option<Format>,
    pub(crate) ordered: bool,
    pub(crate) resume: bool,
    pub(crate) resources: Resources,
    pub(crate) server: Option<String>,
    pub(crate) access: Access,
    pub(crate) label: String,
    pub(crate) request_id: Option<String>,
}

#[pymethods]
impl Settings {
    #[new]
    #[pyo3(signature = (keywords, grade = false))]
    pub(crate) fn new(keywords: &Bound<PyDict>, grade: bool) -> PyResult<Settings> {
        let mut settings = Settings::default();
        settings.style.options.grade = grade;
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
    /// Returns whether there is such a keyword. `None` leaves any at its default.
    fn set(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<bool> {
        let given = (!value.is_none()).then_some(value);
        let access = &mut self.access;
        match name {
            "goal" => {
                let goal = given.map(boards::goal).transpose()?;
                self.hints.goal_size = goal.as_ref().and_then(|own| own.size);
                self.hints.goal = goal.map(|own| own.goal);
            }
            "size" => self.hints.size = given.map(size).transpose()?,
            "column" => self.hints.column = value.extract()?,
            "pairs" => self.hints.pairs = value.is_truthy()?,
            "moves" => self.style.notation = parsed(value)?.unwrap_or_default(),
            // Other threads use it later, when the working directory may be another.
            "output" => {
                self.output = value.extract::<Option<PathBuf>>()?.map(absolute).transpose()?
            }
            "format" => self.format = parsed(value)?,
            "ordered" => self.ordered = value.is_truthy()?,
            "resume" => self.resume = value.is_truthy()?,
            "threads" => self.resources.threads = read(value, units::threads)?,
            "memory" => self.resources.memory = read(value, units::memory)?,
            "gpu" => self.resources.gpu = parsed(value)?,
            "server" => self.server = value.extract()?,
            "token" => access.token = value.extract()?,
            "tls_ca" => access.tls_ca = value.extract()?,
            "tls_name" => access.tls_name = value.extract()?,
            "connect_timeout" => access.connect_timeout = read(value, parse_duration)?,
            "label" => self.label = value.extract::<Option<String>>()?.unwrap_or_default(),
            "request_id" => self.request_id = value.extract()?,
            _ => {
                let mut settings =
                    Options::SETTINGS.iter().filter(|setting| setting.name != "grade");
                let Some(setting) = settings.find(|setting| setting.name == name) else {
                    return Ok(false);
                };
                let options = &mut self.style.options;
                match setting.placeholder {
                    None => {
                        options.set(name, &value.is_truthy()?.to_string()).map_err(value_error)?
                    }
                    Some(_) => read(value, |text| options.set(name, text)).map(drop)?,
                }
            }
        }
        Ok(true)
    }

    fn check(&mut self) -> PyResult<()> {
        let Style { goal, options, .. } = &mut self.style;
        *goal = self.hints.goal.clone().unwrap_or_default();
        options.check().map_err(value_error)?;
        if let Some(size) = self.hints.size {
            options.check_size(size).map_err(value_error)?;
            goal.board(size).map_err(value_error)?;
            ShapedGoal::check(self.hints.goal_size, size).map_err(value_error)?;
        }
        let Resources { threads, memory, .. } = self.resources;
        match self.server {
            Some(_) if self.resources.wants_gpu() => {
                Err(value_error("`gpu` is for solving here: on a cluster, give it to each worker"))
            }
            Some(_) if threads.is_some() || memory.is_some() => Err(value_error(
                "`threads` and `memory` are for solving here: on a cluster, give them to each worker",
            )),
            None if self.request_id.is_some() => {
                Err(value_error("`request_id` needs a `server`, which keeps the batch"))
            }
            _ if self.output.is_some() && options.grade => {
                Err(value_error("`output` is for results, not for grades"))
            }
            _ if self.output.is_none()
                && (self.resume || self.ordered || self.format.is_some()) =>
            {
                Err(value_error("`format`, `ordered` and `resume` need an `output`"))
            }
            _ => Ok(()),
        }
    }
}

/// Reads a string, a number or a `timedelta` as the command line would read its text. So a whole
/// number may be written as `1e9`.
fn read<T, E: Display>(
    value: &Bound<PyAny>,
    read: impl FnOnce(&str) -> Result<T, E>,
) -> PyResult<Option<T>> {
    if value.is_none() {
        return Ok(None);
    }
    let number = || {
        let whole = value.extract::<u64>().map(|whole| whole.to_string());
        let real = |_| {
            value
                .extract::<f64>()
                .or_else(|_| value.extract().map(|time: Duration| time.as_secs_f64()))
        };
        whole.or_else(|error| real(error).map(|real| real.to_string())).ok()
    };
    let number = (!value.is_instance_of::<PyString>()).then(number).flatten();
    let text = number.map_or_else(|| value.str().map(|text| text.to_string()), Ok)?;
    read(&text).map(Some).map_err(value_error)
}

pub(crate) fn parsed<T: FromStr<Err: Display>>(value: &Bound<PyAny>) -> PyResult<Option<T>> {
    read(value, T::from_str)
}

pub(crate) fn count<T: FromStr>(value: &Bound<PyAny>) -> PyResult<Option<T>> {
    read(value, |text| {
        text.parse().map_err(|_| format!("{value:?} is not a whole number in range"))
    })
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
