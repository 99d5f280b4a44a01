//! Makes `os.fork` safe beside a running batch. The package registers these with Python.

use std::cell::Cell;

use pyo3::prelude::*;
use taquin_runner::ForkGuard;

thread_local! {
    /// The thread that forks is the one thread that both processes have.
    static GUARD: Cell<Option<ForkGuard>> = const { Cell::new(None) };
}

#[pyfunction]
pub(crate) fn before_fork(py: Python) {
    // Another thread may be forking too, and need the interpreter to finish.
    GUARD.set(Some(py.detach(ForkGuard::acquire)));
}

#[pyfunction]
pub(crate) fn after_fork() {
    GUARD.take();
}
