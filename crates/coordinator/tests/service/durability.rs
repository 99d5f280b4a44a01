//! Restarts, the data directory, and full disks.

use std::time::Duration;

use taquin_coordinator::{Config, Coordinator, Error};
use taquin_proto::v1;
use tonic::Code;

use crate::peer::{self, Peer, hello};
use crate::rig::*;

#[tokio::test]
async fn a_restart_keeps_the_log_and_lets_workers_claim_their_leases() {
    let rig = Rig::new().await;
    let id = rig.create(open_upload()).await;
    rig.upload(vec![block(&id, 0..3000, false)]).await.unwrap();
    let mut worker = Peer::join(&rig, "a").await;
    let (kept, done) = (worker.lease().await, worker.lease().await);
    worker.report(peer::solve(&done)).await;
    rig.wait_for(&id, |batch| batch.results > 0).await;
    let so_far = v1::ReadResultsRequest { follow: false, ..follow(&id) };
    let seen = rig.read(so_far).await.unwrap();
    let mut reader = rig.client().read_results(follow(&id)).await.unwrap().into_inner();

    let rig = rig.restart(|config| config.lease_timeout = Duration::from_secs(20)).await;
    assert_refused(worker.end().await, Code::Unavailable, "SHUTTING_DOWN", "shutting down");
    let ended = loop {
        match reader.message().await {
            Ok(Some(_)) => {}
            other => break other,
        }
    };
    assert_refused(ended, Code::Unavailable, "SHUTTING_DOWN", "shutting down");

    let back = v1::Hello { held: vec![peer::held(&kept), peer::held(&done)], ..hello("a") };
    let mut worker = Peer::connect(rig.channel(), back).await.unwrap();
    let first = worker.next().await.unwrap();
    let revoke = v1::Revoke { lease_id: peer::id_of(&done) };
    assert_eq!(first, Some(v1::work_response::Kind::Revoke(revoke)));
    worker.report(peer::solve(&kept)).await;
    rig.wait_for(&id, |batch| batch.results as usize > seen.len()).await;

    // The leases that no one claims go out again.
    let rig = rig.restart(|config| config.lease_timeout = Duration::from_secs(1)).await;
    rig.upload(vec![block(&id, 3000..3100, true)]).await.unwrap();
    finish(&rig, &id).await;
    assert_solved(&rig.results(&id).await);
    assert_eq!(rig.read(follow(&id)).await.unwrap()[..seen.len()], seen);
}

/// Solves a batch under a short lease timeout, with a new worker whenever the last is dismissed.
pub(crate) async fn finish(rig: &Rig, id: &str) {
    eventually(async || {
        if rig.workers().await.is_empty() {
            Peer::join(rig, "finisher").await.work();
        }
        rig.batch(id).await.finished_unix_millis
    })
    .await;
}

#[tokio::test]
async fn a_directory_in_use_or_of_another_format_is_refused() {
    let Rig { coordinator, config, dir, .. } = Rig::new().await;
    let refusal = async |config: &Config, kind: fn(String) -> Error| {
        let error = Coordinator::serve(config.clone(), listen().await, None).await.err().unwrap();
        assert_eq!(error, kind(error.to_string()));
        error.to_string()
    };
    assert!(refusal(&config, Error::InUse).await.contains("another coordinator is using"));
    coordinator.shutdown().await.unwrap();

    let path = dir.path().join("taquin.db");
    let set = |name, value: u32| {
        rusqlite::Connection::open(&path).unwrap().pragma_update(None, name, value).unwrap();
    };
    set("user_version", 99);
    assert!(refusal(&config, Error::NewerFormat).await.contains("has format 99"));
    set("application_id", 5);
    assert!(refusal(&config, Error::Store).await.contains("not a taquin database"));
    std::fs::write(&path, [b'x'; 4096]).unwrap();
    assert!(refusal(&config, Error::Store).await.contains("not a database"));
}

#[tokio::test]
async fn a_copy_taken_while_running_is_a_data_directory() {
    let rig = Rig::new().await;
    let id = rig.create(open_upload()).await;
    rig.upload(vec![block(&id, 0..100, true)]).await.unwrap();
    let restored = Rig::with(|config| {
        let live = rusqlite::Connection::open(rig.dir.path().join("taquin.db")).unwrap();
        live.execute("VACUUM INTO ?", [config.data_dir.join("taquin.db").to_str()]).unwrap();
    })
    .await;
    Peer::join(&restored, "a").await.work();
    assert_solved(&restored.results(&id).await);
}

#[tokio::test]
async fn a_full_disk_stops_intake_and_loses_nothing() {
    let rig = Rig::with(|config| config.max_data_bytes = Some(600_000)).await;
    let (kept, hog) = (rig.create(open_upload()).await, rig.create(open_upload()).await);
    rig.upload(vec![block(&kept, 0..5000, true)]).await.unwrap();
    let blocks = (0..40).map(|at| block(&hog, at * 1000..(at + 1) * 1000, false)).collect();
    assert_refused(rig.upload(blocks).await, Code::ResourceExhausted, "DISK_FULL", "disk is full");

    Peer::join(&rig, "a").await.work();
    let stalled = rig.wait_for(&kept, |batch| batch.reason.contains("disk is full")).await;
    assert_refused(rig.try_create(random(1)).await, Code::ResourceExhausted, "DISK_FULL", "delete");
    let so_far = rig.read(v1::ReadResultsRequest { follow: false, ..follow(&kept) }).await;
    assert!(so_far.unwrap().len() as u64 >= stalled.results);

    rig.delete(&hog).await;
    assert_solved(&rig.results(&kept).await);
}
