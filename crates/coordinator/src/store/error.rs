//! Why the store failed, and what a client is told of that.

use std::fmt::Display;

use rusqlite::ffi::{
    self, SQLITE_FULL, SQLITE_IOERR_SHMSIZE, SQLITE_IOERR_SHORT_READ, SQLITE_IOERR_WRITE,
};
use taquin_proto::Malformed;

use crate::model::Refusal;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("the disk is full")]
    Full,
    /// What was read is not what was written. The rest of the database may be sound.
    #[error("taquin.db is damaged: {0}")]
    Damaged(String),
    /// The system failed, and the state on disk is unknown.
    #[error("{0}")]
    System(String),
}

impl StoreError {
    /// Says where damage is.
    pub(crate) fn at(self, place: impl Display) -> StoreError {
        match self {
            StoreError::Damaged(cause) => StoreError::Damaged(format!("{place}: {cause}")),
            other => other,
        }
    }
}

/// For work that can do without a damaged part: logs the damage, and gives `None` in its place.
pub(crate) fn unless_damaged<T>(result: Result<T, StoreError>) -> Result<Option<T>, StoreError> {
    match result {
        Err(damage @ StoreError::Damaged(_)) => {
            tracing::error!("{damage}");
            Ok(None)
        }
        other => other.map(Some),
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> StoreError {
        use ffi::ErrorCode::{ConstraintViolation, DatabaseCorrupt, NotADatabase, TooBig, Unknown};
        match error.sqlite_error().map(|cause| (cause.code, cause.extended_code.get())) {
            // A quota shows as a failed write. Unlike a failed sync, that leaves the old state intact.
            Some((_, SQLITE_FULL | SQLITE_IOERR_WRITE | SQLITE_IOERR_SHMSIZE)) => StoreError::Full,
            Some((_, SQLITE_IOERR_SHORT_READ)) => StoreError::Damaged("it is cut short".to_owned()),
            // The statements are fixed, so a value or a schema that does not fit them is damage.
            None
            | Some((DatabaseCorrupt | NotADatabase | ConstraintViolation | TooBig | Unknown, _)) => {
                StoreError::Damaged(error.to_string())
            }
            Some(_) => StoreError::System(error.to_string()),
        }
    }
}

impl From<Malformed> for StoreError {
    fn from(error: Malformed) -> StoreError {
        StoreError::Damaged(error.to_string())
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Refusal {
        match error {
            StoreError::Full => Refusal::DiskFull,
            StoreError::Damaged(_) => {
                Refusal::Damaged { cause: error.to_string(), next_position: None }
            }
            StoreError::System(cause) => Refusal::StoreFailed(cause),
        }
    }
}
