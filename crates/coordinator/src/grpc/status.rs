//! The status, reason and details of each refusal, as `docs/api.md` lists them.

use std::collections::HashMap;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::model::Refusal;

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Status {
        let message = refusal.to_string();
        let (code, reason) = match refusal {
            Refusal::BadField { .. } => (Code::InvalidArgument, "BAD_FIELD"),
            Refusal::BadToken(_) => (Code::Unauthenticated, "BAD_TOKEN"),
            Refusal::Limit { .. } | Refusal::TooLarge(_) => (Code::ResourceExhausted, "LIMIT"),
            Refusal::Busy => (Code::Unavailable, "BUSY"),
            Refusal::ShuttingDown => (Code::Unavailable, "SHUTTING_DOWN"),
            Refusal::NoBatch(_) => (Code::NotFound, "NO_BATCH"),
            Refusal::RequestIdUsed { .. } => (Code::AlreadyExists, "REQUEST_ID_USED"),
            Refusal::Cancelled { .. } => (Code::FailedPrecondition, "CANCELLED"),
            Refusal::Committed { .. } => (Code::FailedPrecondition, "COMMITTED"),
            Refusal::UploadGap { .. } => (Code::FailedPrecondition, "UPLOAD_GAP"),
            Refusal::CountMismatch { .. } => (Code::FailedPrecondition, "COUNT_MISMATCH"),
            Refusal::PastTheEnd { .. } | Refusal::AlreadyRead { .. } => {
                (Code::OutOfRange, "BAD_POSITION")
            }
            Refusal::LogChanged(_) => (Code::OutOfRange, "LOG_CHANGED"),
            Refusal::DiskFull => (Code::ResourceExhausted, "DISK_FULL"),
            Refusal::Damaged { .. } => (Code::DataLoss, "DAMAGED"),
            Refusal::StoreFailed(_) => return Status::internal(message),
            Refusal::ProtocolVersion(_) => (Code::FailedPrecondition, "PROTOCOL_VERSION"),
            Refusal::Dismissed(_) => (Code::Aborted, "DISMISSED"),
        };
        let mut details = ErrorDetails::with_error_info(reason, "taquin", HashMap::new());
        match refusal {
            Refusal::BadField { name, cause } => details.add_bad_request_violation(name, cause),
            Refusal::Limit { setting, .. } => {
                details.add_quota_failure_violation(setting.replace('_', "-"), &message)
            }
            Refusal::TooLarge(_) => details.add_quota_failure_violation("message-size", &message),
            Refusal::Damaged { next_position: Some(next), .. } => details.set_error_info(
                reason,
                "taquin",
                [("next_position".into(), next.to_string())],
            ),
            _ => &mut details,
        };
        Status::with_error_details(code, message, details)
    }
}
