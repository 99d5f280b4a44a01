//! The errors that peers see: a status, a sentence, and details for programs.

use std::collections::HashMap;
use std::fmt::Display;

use taquin_proto::v1;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::model::ids::BatchId;

/// A request's field is wrong.
pub(crate) fn field(name: &str, cause: impl Display) -> Status {
    let mut details = details("BAD_FIELD");
    details.add_bad_request_violation(name, cause.to_string());
    Status::with_error_details(Code::InvalidArgument, format!("{name}: {cause}"), details)
}

pub(crate) fn check_length(name: &str, text: &str, most: usize) -> Result<(), Status> {
    match text.len() {
        length if length <= most => Ok(()),
        length => Err(field(name, format!("it has {length} bytes, and the limit is {most}"))),
    }
}

/// The request would pass a limit of the coordinator's `Config`. The details name it with hyphens.
pub(crate) fn limit(setting: &str, most: impl Display, of: &str) -> Status {
    let message = format!("the coordinator allows at most {most} {of} (its `{setting}`)");
    let mut details = details("LIMIT");
    details.add_quota_failure_violation(setting.replace('_', "-"), &message);
    Status::with_error_details(Code::ResourceExhausted, message, details)
}

/// A message has more than `most` bytes.
pub(crate) fn too_large(most: usize) -> Status {
    let message =
        format!("a message may have at most {most} bytes: use Upload, in smaller messages");
    let mut details = details("LIMIT");
    details.add_quota_failure_violation("message-size", &message);
    Status::with_error_details(Code::ResourceExhausted, message, details)
}

pub(crate) fn busy() -> Status {
    because(Code::Unavailable, "BUSY", "the coordinator has too many calls waiting: try again")
}

pub(crate) fn disk_full() -> Status {
    let message = "the coordinator's disk is full or refuses writes, or its `max_data_bytes` is \
                   reached: delete finished batches or add space. Nothing accepted is lost";
    because(Code::ResourceExhausted, "DISK_FULL", message)
}

pub(crate) fn no_batch(id: &str) -> Status {
    let id = &id[..id.floor_char_boundary(40)];
    let message = format!("there is no batch {id:?}: it may have been deleted or have expired");
    because(Code::NotFound, "NO_BATCH", message)
}

/// A batch's log has no such position.
pub(crate) fn position(batch: &v1::Batch, position: u64) -> Status {
    let v1::Batch { id, results, .. } = batch;
    let message = if position > *results {
        format!("batch {id} has {results} results, so there is no position {position}")
    } else {
        format!("batch {id} no longer keeps the result at position {position}")
    };
    because(Code::OutOfRange, "BAD_POSITION", message)
}

pub(crate) fn log_changed(id: BatchId) -> Status {
    let message = format!(
        "the results of batch {id} are not those that were being read, as after a restore from a \
         backup: read them again from the start"
    );
    because(Code::OutOfRange, "LOG_CHANGED", message)
}

/// Stored data cannot be served. If it is in a log, that can be read on from `next_position`.
pub(crate) fn damaged(cause: impl Display, next_position: Option<u64>) -> Status {
    let next = next_position.map(|position| ("next_position".to_owned(), position.to_string()));
    let details = ErrorDetails::with_error_info("DAMAGED", "taquin", HashMap::from_iter(next));
    Status::with_error_details(Code::DataLoss, cause.to_string(), details)
}

pub(crate) fn shutting_down() -> Status {
    because(Code::Unavailable, "SHUTTING_DOWN", "the coordinator is shutting down")
}

pub(crate) fn because(code: Code, reason: &str, message: impl Into<String>) -> Status {
    Status::with_error_details(code, message, details(reason))
}

fn details(reason: &str) -> ErrorDetails {
    ErrorDetails::with_error_info(reason, "taquin", HashMap::new())
}
