//! Errors as Python's built-in exceptions.

use std::io;

use pyo3::exceptions::{
    PyConnectionError, PyOSError, PyPermissionError, PyRuntimeError, PyValueError,
};
use pyo3::prelude::*;
use taquin_client::Code;
use taquin_client::Error::{Refused, Unreachable};

pub(crate) fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// The built-in exception that is nearest to `error`.
pub(crate) fn raise(error: anyhow::Error) -> PyErr {
    let message = format!("{error:#}");
    let is_search_failure =
        |error: &taquin_search::Error| error.kind() != taquin_search::ErrorKind::Length;
    match (error.downcast_ref(), error.downcast_ref::<io::Error>()) {
        (Some(Unreachable { .. }), _) => PyConnectionError::new_err(message),
        (Some(Refused(status)), _) => match status.code() {
            Code::Unauthenticated | Code::PermissionDenied => PyPermissionError::new_err(message),
            Code::InvalidArgument | Code::AlreadyExists => value_error(message),
            _ => PyRuntimeError::new_err(message),
        },
        (Some(_), _) => PyRuntimeError::new_err(message),
        (_, Some(cause)) => io::Error::new(cause.kind(), message).into(),
        _ if error.is::<taquin_formats::ReadError>() => PyOSError::new_err(message),
        _ if error.is::<taquin_runner::Error>()
            || error.downcast_ref().is_some_and(is_search_failure) =>
        {
            PyRuntimeError::new_err(message)
        }
        _ => value_error(message),
    }
}
