//! When finished batches are deleted, and when they are not.
//!
//! That one batch is kept is shown by another that expires meanwhile, not by waiting.

use std::time::Duration;

use taquin_proto::v1;
use tonic::Code;

use crate::rig::*;

/// A finished batch of `count` boards.
async fn cancelled(rig: &Rig, count: u64) -> String {
    rig.cancel(&rig.create(random(count)).await).await.id
}

/// Reads a new batch to its end, and waits until it has expired.
async fn outlive_another(rig: &Rig) {
    let id = cancelled(rig, 1).await;
    rig.read(follow(&id)).await.unwrap();
    let gone = eventually(async || rig.try_batch(&id).await.err()).await;
    assert_refused::<()>(Err(gone), Code::NotFound, "NO_BATCH", "expired");
}

#[tokio::test]
async fn a_batch_that_has_not_been_read_to_its_end_is_kept() {
    let rig = Rig::with(|config| config.retention = Duration::ZERO).await;
    let [unread, begun, awaited] =
        [cancelled(&rig, 5).await, cancelled(&rig, 1 << 30).await, cancelled(&rig, 5).await];
    let mut stream = rig.client().read_results(follow(&begun)).await.unwrap().into_inner();
    while stream.message().await.unwrap().unwrap().next_position == 0 {}
    drop(stream);
    rig.read(v1::ReadResultsRequest { position: 5, ..follow(&awaited) }).await.unwrap();
    let running = rig.create(random(1)).await;
    rig.read(v1::ReadResultsRequest { follow: false, ..follow(&running) }).await.unwrap();
    rig.cancel(&running).await;

    outlive_another(&rig).await;
    for id in [unread, begun, awaited, running] {
        assert_eq!(rig.batch(&id).await.expires_unix_millis, None);
    }
}

#[tokio::test]
async fn a_batch_does_not_expire_under_a_slow_reader() {
    // More than the buffers between the coordinator and a reader hold.
    const BOARDS: u64 = 100_000;
    let rig = Rig::with(|config| config.retention = Duration::ZERO).await;
    let id = cancelled(&rig, BOARDS).await;
    let mut slow = rig.client().read_results(follow(&id)).await.unwrap().into_inner();
    rig.read(v1::ReadResultsRequest { position: BOARDS - 1, ..follow(&id) }).await.unwrap();
    outlive_another(&rig).await;
    let mut position = 0;
    while let Some(message) = slow.message().await.unwrap() {
        position = message.next_position;
    }
    assert_eq!(position, BOARDS);
    eventually(async || rig.try_batch(&id).await.err()).await;
}

#[tokio::test]
async fn time_without_a_coordinator_does_not_count() {
    const OUTAGE: Duration = Duration::from_secs(2);
    let rig = Rig::new().await;
    let id = cancelled(&rig, 1).await;
    rig.results(&id).await;
    let batch = rig.wait_for(&id, |batch| batch.expires_unix_millis.is_some()).await;
    let week = 7 * 24 * 3600 * 1000;
    assert!(batch.expires_unix_millis >= batch.finished_unix_millis.map(|time| time + week - 2));

    let rig = rig.restart(|_| std::thread::sleep(OUTAGE)).await;
    let expires = rig.batch(&id).await.expires_unix_millis.unwrap();
    assert!(expires - batch.expires_unix_millis.unwrap() >= OUTAGE.as_millis() as i64 - 5);
    let rig = rig.restart(|config| config.retention = Duration::MAX).await;
    assert_eq!(rig.batch(&id).await.expires_unix_millis, None);
}

#[tokio::test]
async fn the_space_of_an_expired_batch_comes_back() {
    let rig = Rig::new().await;
    let (old, running) = (rig.create(open_upload()).await, rig.create(random(1)).await);
    rig.upload(vec![block(&old, 0..60_000, true)]).await.unwrap();
    rig.cancel(&old).await;
    rig.results(&old).await;

    let rig = rig.restart(|_| {}).await;
    let path = rig.dir.path().join("taquin.db");
    assert!(path.metadata().unwrap().len() > 1_000_000);
    let rig = rig.restart(|config| config.retention = Duration::ZERO).await;
    eventually(async || (path.metadata().unwrap().len() < 200_000).then_some(())).await;
    assert_refused(rig.try_batch(&old).await, Code::NotFound, "NO_BATCH", "expired");
    assert_eq!(rig.batch(&running).await.boards, 1);
}
