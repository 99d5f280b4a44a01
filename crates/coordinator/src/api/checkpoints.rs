//! Hands out the checkpoints of a batch's long searches.

use std::time::Duration;

use taquin_proto::v1;
use tonic::Status;

use super::requests;
use super::solver::Solver;
use super::streams::Stream;
use crate::checkpoint;

/// How long workers are given to pause. For one that takes longer, its last checkpoint stands.
const PAUSE_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) async fn read(
    solver: &Solver,
    request: v1::ReadCheckpointsRequest,
) -> Result<Stream<v1::ReadCheckpointsResponse>, Status> {
    let (id, slot) = (requests::batch(&request.batch_id)?, solver.streams.slot()?);
    let engine = solver.engine.clone();
    engine.call(move |engine| engine.describe(id)).await?;
    Ok(slot.stream(|sink| async move {
        if let Some(millis) = request.refresh_after_millis {
            let age = Duration::from_millis(millis.into());
            let pausing = engine.call(move |engine| Ok(engine.checkpoint(id, age))).await?;
            engine.await_leases(pausing, PAUSE_TIMEOUT).await?;
        }
        let mut from = 0;
        while let Some(search) = engine.call(move |engine| engine.next_search(id, from)).await? {
            from = search.saved.index + 1;
            let checkpoint = Some(checkpoint::write(search)?);
            sink.send(v1::ReadCheckpointsResponse { checkpoint }).await?;
        }
        Ok(())
    }))
}
