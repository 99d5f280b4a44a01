//! Hands out the checkpoints of a batch's long searches.

use std::time::Duration;

use taquin_proto::v1;
use tonic::Status;

use super::requests;
use super::solver::Solver;
use super::streams::Stream;
use crate::model::refusal::Refusal;
use crate::threads::writer::Writer;
use crate::verify::checkpoint;

/// How long workers are given to pause. If one takes longer, its earlier checkpoint is sent.
const PAUSE_TIMEOUT: Duration = Duration::from_secs(2);
/// The same for a client that wants all the work so far, because it is about to stop. It is well
/// under the 30 s between a container's SIGTERM and its kill.
const LAST_PAUSE_TIMEOUT: Duration = Duration::from_secs(15);

pub(super) async fn read(
    solver: &Solver,
    request: v1::ReadCheckpointsRequest,
) -> Result<Stream<v1::ReadCheckpointsResponse>, Refusal> {
    let (id, slot) = (requests::batch(&request.batch_id)?, solver.streams.slot()?);
    let threads = solver.threads.clone();
    threads.describe(id).await?;
    Ok(slot.stream(|sink| async move {
        let engine = &threads.engine;
        if let Some(millis) = request.refresh_after_millis {
            let age = Duration::from_millis(millis.into());
            let pausing = engine.call(move |engine| Ok(engine.checkpoint(id, age))).await?;
            let patience = if age.is_zero() { LAST_PAUSE_TIMEOUT } else { PAUSE_TIMEOUT };
            threads.await_leases(pausing, patience).await?;
        }
        let mut from = 0;
        while let Some((spec, saved)) =
            engine.call(move |engine| Ok(engine.next_search(id, from))).await?
        {
            let index = saved.index;
            from = index + 1;
            let ends = threads.read(move |store| Ok(spec.ends(store.entry(id, &spec, index)?)));
            // A search that has ended since needs no checkpoint, and its board may be gone.
            if let Ok(ends) = ends.await? {
                threads.writer.call(Writer::catch_up).await?;
                let damaged = |error| Status::data_loss(format!("in the store, {error}"));
                let checkpoint = Some(checkpoint::write(ends, saved).map_err(damaged)?);
                sink.send(v1::ReadCheckpointsResponse { checkpoint }).await?;
            }
        }
        Ok(())
    }))
}
