//! Why a request is refused. `grpc/status` turns each cause into a status and its details.

use std::fmt::Display;

use crate::model::ids::BatchId;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("{name}: {cause}")]
    BadField { name: String, cause: String },
    #[error("{0}")]
    BadToken(String),
    /// The request would exceed a `setting` of the coordinator's `Config`.
    #[error("the coordinator allows at most {most} {of} (its `{setting}`)")]
    Limit { setting: &'static str, most: u64, of: &'static str },
    #[error("a message may have at most {0} bytes: use Upload, in smaller messages")]
    TooLarge(usize),
    #[error("the coordinator has too many calls waiting: try again")]
    Busy,
    #[error("the coordinator is shutting down")]
    ShuttingDown,

    #[error("there is no batch {:?}: it may have been deleted or have expired", clip(.0))]
    NoBatch(String),
    #[error("this `request_id` made batch {id} earlier, for {what}: choose a new one")]
    RequestIdUsed { id: BatchId, what: &'static str },
    #[error("batch {id} is cancelled: {reason}")]
    Cancelled { id: BatchId, reason: String },
    #[error("batch {id} is complete, with {stored} boards")]
    Committed { id: BatchId, stored: u64 },
    #[error("batch {id} has {stored} boards, so the next cannot be {first}")]
    UploadGap { id: BatchId, stored: u64, first: u64 },
    #[error("the commit counts {count} boards, but batch {id} has {total}")]
    CountMismatch { id: BatchId, count: u64, total: u64 },
    #[error("batch {id} has {results} results, so there is no position {position}")]
    PastTheEnd { id: BatchId, results: u64, position: u64 },
    /// A store in memory drops each result once it has been read.
    #[error("batch {id} no longer keeps the result at position {position}")]
    AlreadyRead { id: BatchId, position: u64 },
    #[error(
        "the results of batch {0} are not those that were being read, as after a restore from a \
         backup: read them again from the start"
    )]
    LogChanged(BatchId),

    #[error(
        "the coordinator's disk is full or refuses writes, or its `max_data_bytes` is reached: \
         delete finished batches or add space. Nothing accepted is lost"
    )]
    DiskFull,
    /// If the damage is in a log of results, reading can go on from `next_position`.
    #[error("{cause}")]
    Damaged { cause: String, next_position: Option<u64> },
    #[error("the coordinator's store failed: {0}")]
    StoreFailed(String),

    /// A worker speaks another version of the protocol.
    #[error("{0}")]
    ProtocolVersion(String),
    /// A worker's leases were taken back.
    #[error("{0}")]
    Dismissed(String),
}

/// A request's field is wrong.
pub(crate) fn field(name: &str, cause: impl Display) -> Refusal {
    Refusal::BadField { name: name.to_owned(), cause: cause.to_string() }
}

pub(crate) fn check_length(name: &str, text: &str, most: usize) -> Result<(), Refusal> {
    match text.len() {
        length if length <= most => Ok(()),
        length => Err(field(name, format!("it has {length} bytes, and the limit is {most}"))),
    }
}

pub(crate) fn limit(setting: &'static str, most: usize, of: &'static str) -> Refusal {
    Refusal::Limit { setting, most: most as u64, of }
}

fn clip(id: &str) -> &str {
    &id[..id.floor_char_boundary(40)]
}
