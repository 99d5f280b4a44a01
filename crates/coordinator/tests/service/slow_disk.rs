//! A commit that does not return. Another connection holds SQLite's write lock, which stops the
//! writer just as a sync that hangs would.

use taquin_board::{Answer, Status};
use taquin_proto::v1::{self, work_response::Kind as Down};

use crate::peer::{self, Peer};
use crate::rig::*;

/// The lock is held until the result is dropped.
fn block_commits(rig: &Rig) -> rusqlite::Connection {
    let other = rusqlite::Connection::open(rig.dir.path().join("taquin.db")).unwrap();
    other.busy_timeout(PATIENCE).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    other
}

#[tokio::test]
async fn work_goes_on_and_nothing_is_shown_or_acknowledged_before_it_is_stored() {
    let rig = Rig::new().await;
    let id = rig.create(open_upload()).await;
    rig.upload(vec![block(&id, 0..20_000, true)]).await.unwrap();
    let lock = block_commits(&rig);

    // Far more leases than a worker holds at once, so most are granted, and loaded, after reports.
    let (mut worker, mut answered) = (Peer::join(&rig, "a").await, 0);
    while answered < 20_000 {
        match worker.next().await.unwrap().unwrap() {
            Down::Lease(lease) => {
                answered += peer::entries(&lease).len();
                worker.report(peer::solve(&lease)).await;
            }
            Down::Stored(stored) => assert_eq!(stored.reports, 0),
            _ => {}
        }
    }
    eventually(async || (rig.workers().await[0].results == 20_000).then_some(())).await;
    let so_far = v1::ReadResultsRequest { follow: false, ..follow(&id) };
    assert_eq!((rig.batch(&id).await.results, rig.read(so_far).await.unwrap().len()), (0, 0));

    drop(lock);
    worker.until(|order| matches!(order, Down::Stored(s) if s.reports > 0).then_some(())).await;
    assert_solved(&rig.results(&id).await);
}

#[tokio::test]
async fn results_that_wait_for_the_disk_hold_back_the_workers() {
    const BOARDS: u64 = 100_000;
    let rig = Rig::new().await;
    let id = rig.create(random(BOARDS)).await;
    let lock = block_commits(&rig);
    let mut worker = Peer::join(&rig, "a").await;
    tokio::spawn(async move {
        // A kilobyte each, so that all of them are several times what may wait.
        let answer = Answer::stopped(Status::Limit, "x".repeat(1000));
        while let Ok(Some(order)) = worker.next().await {
            if let Down::Lease(lease) = order {
                let answers = vec![answer.clone(); peer::entries(&lease).len()];
                worker.report(peer::answers(&lease, answers)).await;
            }
        }
    });
    rig.wait_for(&id, |batch| batch.reason.contains("disk is slower") && batch.workers == 0).await;
    assert!(rig.workers().await[0].results < BOARDS * 3 / 4);

    drop(lock);
    assert_eq!(rig.results(&id).await.len() as u64, BOARDS);
}
