//! Batches that count multi-tile moves.

use taquin_board::{Answer, Board, Metric, Status};
use taquin_proto::v1::{self, partial_result::End};
use tonic::Code;

use crate::peer::{self, Peer, hello, paused};
use crate::rig::*;

/// Its one shortest solution has two moves.
const SOLUTION: &str = "DDRR";

fn batch() -> v1::CreateBatchRequest {
    let board: Board = "0 2 3 1 5 6 4 7 8".parse().unwrap();
    let options = v1::Options { metric: v1::Metric::Mtm.into(), ..Default::default() };
    v1::CreateBatchRequest {
        boards: vec![(&board).into()],
        options: Some(options),
        ..Default::default()
    }
}

#[tokio::test]
async fn the_bound_rises_by_one_and_outlives_the_coordinator() {
    let rig = Rig::new().await;
    let id = rig.create(batch()).await;
    let mut worker = Peer::join(&rig, "a").await;
    let whole = worker.lease().await;
    worker.report(peer::partial(&whole, 5, paused(1, "D DD"))).await;
    let part = worker.lease().await;
    worker.report(peer::partial(&part, 5, End::Exhausted(v1::Exhausted {}))).await;
    let next = worker.lease().await;
    assert_eq!(next.part.as_ref().unwrap().bound, 2);

    let rig = rig.restart(|_| {}).await;
    let back = v1::Hello { held: vec![peer::held(&next)], ..hello("a") };
    let worker = Peer::connect(rig.channel(), back).await.unwrap();
    worker.report(peer::solve(&next)).await;
    let answer = rig.results(&id).await.remove(0).answer;
    assert_eq!((answer.status, answer.lower_bound), (Status::Solved, Some(2)));
    assert!(answer.is_optimal() && answer.metric == Metric::Mtm);
}

#[tokio::test]
async fn a_report_is_checked_in_the_metric() {
    let rig = Rig::new().await;
    let solved = |bound| Answer::solved(SOLUTION.parse().unwrap(), bound);
    for (lie, why) in [
        (Ok(solved(4)), "counted in stm"),
        (Ok(solved(4).in_metric(Metric::Mtm)), "shorter than its lower bound"),
        // A longer slide is not under a shorter one.
        (Err(paused(2, "DD")), "not given"),
        (Err(paused(2, "DRD")), "not given"),
        (Err(End::Found("DDRLRR".into())), "longer than the bound"),
    ] {
        let id = rig.create(batch()).await;
        let mut worker = Peer::join(&rig, "a").await;
        let whole = worker.lease().await;
        match lie {
            Ok(answer) => worker.report(peer::answers(&whole, [answer])).await,
            Err(end) => {
                worker.report(peer::partial(&whole, 5, paused(2, "D"))).await;
                let part = worker.lease().await;
                worker.report(peer::partial(&part, 5, end)).await;
            }
        }
        assert_refused(worker.end().await, Code::Aborted, "DISMISSED", why);
        rig.cancel(&id).await;
        assert_eq!(rig.results(&id).await[0].answer.metric, Metric::Mtm);
    }
}
