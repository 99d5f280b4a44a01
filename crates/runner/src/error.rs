//! Failures that are no fault of the caller's.

/// Why a batch cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The coordinator in this process failed.
    #[error(transparent)]
    Coordinator(#[from] taquin_coordinator::Error),
    /// The worker in this process failed.
    #[error(transparent)]
    Worker(#[from] taquin_worker::Error),
    /// One of the two ended with no cause.
    #[error("the solver stopped before the batch was finished")]
    Stopped,
    /// The server's copy of this batch is damaged, for this reason.
    #[error("batch {0}: {1}")]
    Damaged(String, String),
    /// The device that was asked for cannot be used, for this reason.
    #[error("{0}")]
    Device(String),
    /// The batch's threads are in the parent of this process.
    #[error("a batch cannot go on in a forked process: start another there")]
    Forked,
}
