//! Hands out the checkpoints of a batch's long searches.

use std::sync::Arc;
use std::time::Duration;

use taquin_proto::v1;
use tonic::Status;

use super::streams::Stream;
use super::{Api, requests};
use crate::model::{Received, Refusal, Spec};
use crate::threads::writer::Writer;
use crate::verify::checkpoint;

/// How long workers are given to pause. If one takes longer, its earlier checkpoint is sent.
const PAUSE_TIMEOUT: Duration = Duration::from_secs(2);
/// The same for a client that wants all the work so far, because it is about to stop. It is well
/// under the 30 s between a container's SIGTERM and its kill.
const LAST_PAUSE_TIMEOUT: Duration = Duration::from_secs(15);

impl Api {
    pub(super) async fn read_checkpoints(
        &self,
        request: Received,
    ) -> Result<Stream<v1::ReadCheckpointsResponse>, Refusal> {
        let v1::ReadCheckpointsRequest { batch_id, refresh_after_millis } = request.decode()?;
        let (id, slot, threads) = (requests::batch(&batch_id)?, self.slot()?, self.threads.clone());
        let spec = Arc::new(Spec::of(&threads.describe(id).await?)?);
        Ok(self.stream(slot, |sink| async move {
            let (engine, mut from) = (&threads.engine, 0);
            if let Some(millis) = refresh_after_millis {
                let age = Duration::from_millis(millis.into());
                let pausing = engine.call(move |e| Ok(e.scheduler.checkpoint_batch(id, age)));
                let patience = if age.is_zero() { LAST_PAUSE_TIMEOUT } else { PAUSE_TIMEOUT };
                threads.await_leases(pausing.await?, patience).await?;
            }
            while let Some((index, search)) =
                engine.call(move |engine| Ok(engine.scheduler.next_search(id, from))).await?
            {
                from = index + 1;
                let loading = Arc::clone(&spec);
                let entry = threads.read(move |store| Ok(store.entry(id, &loading, index)?));
                // A search that has ended since needs no checkpoint, and its board may be gone.
                let Ok(ends) = spec.ends(entry.await?) else { continue };
                threads.writer.call(Writer::catch_up).await?;
                let damaged = |error| Status::data_loss(format!("in the store, {error}"));
                let checkpoint = Some(checkpoint::write(ends, index, search).map_err(damaged)?);
                sink.send(v1::ReadCheckpointsResponse { checkpoint }).await?;
            }
            Ok(())
        }))
    }
}
