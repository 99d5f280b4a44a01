//! A client refuses a coordinator of an earlier release.
//!
//! Protobuf drops the fields that a reader does not know. So an older coordinator would ignore a
//! newer option, and answer another question than the client asked.

use tonic::Status;
use tonic::codegen::http::Response;

/// The metadata in which a coordinator gives its [`VERSION`] with every answer.
pub const HEADER: &str = "taquin-version";

/// This release.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Refusals pass unchecked, and so does a response that is not gRPC: both end the call anyway.
pub(crate) fn check<B>(response: Response<B>) -> Result<Response<B>, Status> {
    let header = |name| response.headers().get(name).and_then(|value| value.to_str().ok());
    let is_answer = header("content-type").is_some_and(|kind| kind.starts_with("application/grpc"))
        && header("grpc-status").is_none();
    if is_answer && header(HEADER).and_then(major_and_minor) < major_and_minor(VERSION) {
        let message =
            format!("the coordinator is older than this client (taquin {VERSION}): upgrade it");
        return Err(Status::failed_precondition(message));
    }
    Ok(response)
}

/// A patch release adds nothing to the protocol.
fn major_and_minor(version: &str) -> Option<(u32, u32)> {
    let mut numbers = version.split('.').map(|number| number.parse().ok());
    Some((numbers.next()??, numbers.next()??))
}
