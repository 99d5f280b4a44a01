//! Checks the requests that carry boards.

use bytes::Bytes;
use taquin_proto::{limits, v1};

use crate::model::{BatchId, Digest, Intake, Received, Refusal, Spec, refusal};
use crate::threads::writer::{NewBatch, NewBoards};

/// The number of the field `boards` in each request.
const SOLVE_BOARDS: u32 = 1;
const CREATE_BOARDS: u32 = 5;
const UPLOAD_BOARDS: u32 = 3;

/// Checking a request of this size would hold up the other streams on the runtime's thread.
const SLOW_BYTES: usize = 512 << 10;

/// Runs one of the checks below, on a thread of its own if the request is large.
pub(super) async fn check<T: Send + 'static>(
    message: Received,
    check: fn(Received) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    if message.bytes.len() < SLOW_BYTES {
        return check(message);
    }
    let checked = tokio::task::spawn_blocking(move || check(message)).await;
    checked.map_err(|_| Refusal::ShuttingDown)?
}

pub(super) fn solve(message: Received) -> Result<NewBatch, Refusal> {
    let v1::SolveRequest { random, goal, options, .. } = message.decode_without(SOLVE_BOARDS)?;
    let request = v1::CreateBatchRequest { random, goal, options, ..Default::default() };
    let new = new_batch(request, message, SOLVE_BOARDS)?;
    if new.intake.count() == 0 && random.is_none() {
        return Err(refusal::field("boards", "give some boards, or random"));
    }
    Ok(new)
}

pub(super) fn create_batch(message: Received) -> Result<NewBatch, Refusal> {
    new_batch(message.decode_without(CREATE_BOARDS)?, message, CREATE_BOARDS)
}

pub(super) fn upload(message: Received) -> Result<(BatchId, NewBoards), Refusal> {
    let request: v1::UploadRequest = message.decode_without(UPLOAD_BOARDS)?;
    let v1::UploadRequest { first_index: first, commit_count: commit, checkpoint, .. } = request;
    let id = batch(&request.batch_id)?;
    let intake = Intake::new(message, UPLOAD_BOARDS, request.packed, first)?;
    if checkpoint.is_some() && intake.count() == 0 {
        return Err(refusal::field("checkpoint", "its board must come in the same message"));
    }
    let before = if first == 0 { Some(Digest::default()) } else { request.digest.map(Digest) };
    Ok((id, NewBoards { first, before, intake, commit, checkpoint }))
}

pub(super) fn batch(id: &str) -> Result<BatchId, Refusal> {
    BatchId::parse(id).ok_or_else(|| Refusal::NoBatch(id.to_owned()))
}

/// `request` is all of `message` but the boards.
fn new_batch(
    request: v1::CreateBatchRequest,
    message: Received,
    boards_field: u32,
) -> Result<NewBatch, Refusal> {
    let v1::CreateBatchRequest { request_id, label, goal, options, random, upload, .. } = request;
    refusal::check_length("request_id", &request_id, limits::NAME_BYTES)?;
    refusal::check_length("label", &label, limits::LABEL_BYTES)?;
    let intake = Intake::new(message, boards_field, Bytes::new(), 0)?;
    if random.is_some() && (upload || intake.count() > 0) {
        return Err(refusal::field("random", "a batch has random boards or given ones, not both"));
    }
    let mut summary =
        v1::Batch { label, goal, options, random, committed: !upload, ..Default::default() };
    let spec = Spec::of(&summary)?;
    // Stored with the defaults filled in, so that a later release cannot change their meaning.
    summary.goal = Some((&spec.goal).into());
    summary.options = Some((&spec.options).into());
    Ok(NewBatch { request_id, any_seed: request.any_seed, summary, spec, intake })
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;

    #[test]
    fn a_damaged_request_is_refused_where_prost_would_refuse_it() {
        let boards = vec![v1::Board { tiles: vec![1, 2, 3, 0], ..Default::default() }; 3];
        let whole = v1::CreateBatchRequest { label: "a".into(), boards, ..Default::default() };
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let mut bytes = whole.encode_to_vec();
            let at = random.usize(..bytes.len());
            bytes[at] = random.u8(..);
            bytes.truncate(random.usize(at..=2 * bytes.len()));
            let plain = v1::CreateBatchRequest::decode(&bytes[..]);
            match create_batch(Received::new(bytes.into(), None)) {
                Ok(new) => assert_eq!(new.intake.count(), plain.unwrap().boards.len() as u64),
                Err(error) => {
                    assert!(plain.is_err() || !error.to_string().starts_with("request:"))
                }
            }
        }
    }
}
