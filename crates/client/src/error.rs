//! Why a call failed.

use taquin_proto::v1::Batch;

/// Why a call failed for good.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No answer came within [`Client::connect_timeout`](crate::Client::connect_timeout).
    #[error("cannot reach {address}: {cause}")]
    Unreachable {
        /// The coordinator's URL.
        address: String,
        /// What the last attempt met.
        cause: String,
    },
    /// The coordinator said no. The status has the code and the details.
    #[error("{}", .0.message())]
    Refused(tonic::Status),
    /// The coordinator sent something that cannot be true.
    #[error("the coordinator's answer cannot be read: {0}")]
    Protocol(String),
}

/// The `batch` of a response, which the coordinator always sets.
pub(crate) fn described(batch: Option<Batch>) -> Result<Batch, Error> {
    batch.ok_or_else(|| Error::Protocol("it describes no batch".to_owned()))
}
