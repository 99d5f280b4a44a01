//! Exit codes.

use std::io;
use std::process::ExitCode;

use crate::flag_names::with_flags;
use crate::terminal::note;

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
    let error = format!("{error:#}");
    if logged {
        tracing::error!("{}", with_flags(&error));
    } else {
        note(format_args!("error: {}", with_flags(&error)));
    }
    ExitCode::from(2)
}

pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
