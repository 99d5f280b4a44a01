//! The coordinator with no port and no disk.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use taquin_board::{Entry, Record};
use taquin_coordinator::Coordinator;
use taquin_proto::packed;
use taquin_proto::v1::{self, solver_service_client::SolverServiceClient};
use tokio_stream::StreamExt;

use crate::peer::{Peer, hello};
use crate::rig::*;

/// Of 1 kB each: several times what the coordinator will hold.
const BOARDS: u64 = 40_000;
const BLOCK: u64 = 200;

#[tokio::test]
async fn a_reader_that_waits_holds_back_the_workers_and_the_upload() {
    let coordinator = Coordinator::embedded().await.unwrap();
    Peer::connect(coordinator.routes(), hello("a")).await.unwrap().work();
    let client = || SolverServiceClient::new(coordinator.routes());
    let id = client().create_batch(open_upload()).await.unwrap().into_inner().batch.unwrap().id;

    let mut entries = Vec::new();
    (0..BLOCK).for_each(|_| packed::put(&mut entries, &Entry::new(None, Err("x".repeat(1000)))));
    let template = v1::UploadRequest { packed: entries.into(), ..block(&id, 0..0, false) };
    let blocks = (0..BOARDS).step_by(BLOCK as usize).map(move |first_index| v1::UploadRequest {
        first_index,
        commit_count: (first_index + BLOCK == BOARDS).then_some(BOARDS),
        ..template.clone()
    });
    let mut acks = client().upload(tokio_stream::iter(blocks)).await.unwrap().into_inner();
    let stored = Arc::new(AtomicU64::new(0));
    let acknowledged = stored.clone();
    tokio::spawn(async move {
        while let Some(ack) = acks.next().await {
            acknowledged.store(ack.unwrap().stored, Ordering::Relaxed);
        }
    });

    let held = eventually(async || {
        let request = v1::GetBatchRequest { batch_id: id.clone() };
        let batch = client().get_batch(request).await.unwrap().into_inner().batch.unwrap();
        let waiting = batch.boards - batch.results;
        (batch.reason.contains("not being read") && batch.workers == 0 && waiting > 8000)
            .then_some(batch)
    });
    assert!(held.await.results < 10_000);
    assert!(stored.load(Ordering::Relaxed) < 20_000);

    let mut stream = client().read_results(follow(&id)).await.unwrap().into_inner();
    let mut indices = Vec::new();
    while let Some(message) = stream.message().await.unwrap() {
        indices.extend(packed::read::<Record>(&message.packed).map(|record| record.unwrap().index));
    }
    indices.sort_unstable();
    assert!(indices.into_iter().eq(0..BOARDS));

    let again = client().read_results(follow(&id)).await.unwrap().into_inner();
    let again: Result<Vec<_>, _> = again.collect().await;
    assert_refused(again, tonic::Code::OutOfRange, "BAD_POSITION", "no longer keeps");
    coordinator.shutdown().await.unwrap();
}
