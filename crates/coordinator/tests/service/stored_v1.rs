//! A data directory that the first release wrote. Every release must open it, so it never changes.
//!
//! It holds a finished batch, a cancelled one, a running one, and a split search that was paused in
//! its last iteration, so that its stored subtrees must still lead to the solution.

use std::time::Duration;

use taquin_proto::v1::{self, BatchState};

use crate::durability::finish;
use crate::rig::*;

#[tokio::test]
async fn a_version_1_directory_opens_and_its_work_carries_on() {
    let rig = Rig::with(|config| {
        std::fs::write(config.data_dir.join("taquin.db"), include_bytes!("stored_v1.db")).unwrap();
        (config.retention, config.lease_timeout) = (Duration::MAX, Duration::from_secs(4));
    })
    .await;
    let listed = rig.client().list_batches(v1::ListBatchesRequest::default()).await.unwrap();
    let [split, running, cancelled, finished] = &listed.get_ref().batches[..] else {
        panic!("{listed:?}");
    };
    let outline = |batch: &v1::Batch| (batch.label.clone(), batch.state(), batch.results);
    assert_eq!(outline(finished), ("finished".into(), BatchState::Done, 50));
    assert_eq!(outline(cancelled), ("cancelled".into(), BatchState::Cancelled, 5));
    assert_eq!(outline(running), ("running".into(), BatchState::Running, 1));
    assert_eq!(outline(split), ("split".into(), BatchState::Running, 0));
    let search = rig.batch(&split.id).await.searches[0];
    assert_eq!((search.bound, search.nodes), (53, 3_271_782));

    assert_solved(&rig.results(&finished.id).await);
    let retry = v1::CreateBatchRequest {
        request_id: "first".into(),
        label: "finished".into(),
        ..random(50)
    };
    assert_eq!(rig.create(retry.clone()).await, finished.id);
    let other = rig.try_create(v1::CreateBatchRequest { options: None, ..retry }).await;
    assert_refused(other, tonic::Code::AlreadyExists, "REQUEST_ID_USED", &finished.id);
    assert_eq!(rig.results(&cancelled.id).await[4].board, Some(board(4)));

    finish(&rig, &running.id).await;
    assert_solved(&rig.results(&running.id).await);
    finish(&rig, &split.id).await;
    let answer = rig.results(&split.id).await.remove(0).answer;
    assert_eq!((answer.length(), answer.is_optimal()), (Some(53), true));
    assert!(answer.nodes > search.nodes);
}
