//! Why a batch failed.

/// Why a batch cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A call to the coordinator failed.
    #[error(transparent)]
    Client(#[from] taquin_client::Error),
    /// The coordinator in this process failed.
    #[error(transparent)]
    Coordinator(#[from] taquin_coordinator::Error),
    /// The worker in this process failed.
    #[error(transparent)]
    Worker(#[from] taquin_worker::Error),
    /// The system would not start a thread.
    #[error("cannot start a thread: {0}")]
    Thread(#[from] std::io::Error),
    /// One of the two ended with no cause.
    #[error("the solver stopped before the batch was finished")]
    Stopped,
    /// The run's threads are in the parent of this process.
    #[error("a batch cannot go on in a forked process: start another there")]
    Forked,
}
