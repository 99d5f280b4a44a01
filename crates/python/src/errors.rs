//! Errors as Python's built-in exceptions.

use pyo3::exceptions::{PyConnectionError, PyPermissionError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use taquin_client::Code;
use taquin_runner::Error;

pub(crate) fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// The built-in exception that is nearest to `error`.
pub(crate) fn raise(error: Error) -> PyErr {
    use taquin_client::Error::{Refused, Unreachable};
    let message = error.to_string();
    match error {
        Error::Client(Unreachable { .. }) => PyConnectionError::new_err(message),
        Error::Client(Refused(status)) => match status.code() {
            Code::Unauthenticated | Code::PermissionDenied => PyPermissionError::new_err(message),
            Code::InvalidArgument | Code::AlreadyExists => value_error(message),
            _ => PyRuntimeError::new_err(message),
        },
        _ => PyRuntimeError::new_err(message),
    }
}
