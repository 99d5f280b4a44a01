//! Exit codes.

use std::process::ExitCode;

use taquin_runner::output::is_closed_pipe;

use crate::terminal::flag_names::with_flags;
use crate::terminal::{note, stop_bars};

/// 0 when every board is solved or proven unsolvable, and 1 when some are not.
pub(crate) fn code(all_settled: bool) -> ExitCode {
    ExitCode::from(u8::from(!all_settled))
}

/// Prints why the command could not run, and gives 2. A closed pipe means that the reader has all
/// it wants, so it ends quietly with 0. With `logged`, the cause is a line of the log.
pub(crate) fn report(error: &anyhow::Error, logged: bool) -> ExitCode {
    if is_closed_pipe(error) {
        return ExitCode::SUCCESS;
    }
    stop_bars();
    let error = format!("{error:#}");
    if logged {
        tracing::error!("{}", with_flags(&error));
    } else {
        note(format_args!("error: {}", with_flags(&error)));
    }
    ExitCode::from(2)
}
