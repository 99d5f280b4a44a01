//! Workers that die, fall silent, lie or leave.

use std::time::Duration;

use taquin_board::{Answer, Moves, Status};
use taquin_proto::v1::{self, work_request::Kind as Up, work_response::Kind as Down};
use taquin_proto::{PROTOCOL_VERSION, release::VERSION};
use tonic::Code;

use crate::peer::{self, Peer, hello};
use crate::rig::*;

#[tokio::test]
async fn a_silent_worker_is_dismissed_and_its_late_results_do_no_harm() {
    let rig = Rig::with(|config| config.lease_timeout = Duration::from_secs(2)).await;
    let id = rig.create(random(1)).await;
    let mut silent = Peer::join(&rig, "silent").await;
    let lease = silent.lease().await;
    assert_refused(silent.end().await, Code::Aborted, "DISMISSED", "silent");

    let rig = rig.restart(|config| config.lease_timeout = PATIENCE).await;
    let back = || v1::Hello { held: vec![peer::held(&lease)], ..hello("silent") };
    let adopted = Peer::connect(rig.channel(), back()).await.unwrap();
    adopted.report(peer::solve(&lease)).await;
    adopted.report(peer::solve(&lease)).await;
    assert_solved(&rig.results(&id).await);

    let mut late = Peer::connect(rig.channel(), back()).await.unwrap();
    late.report(peer::solve(&lease)).await;
    assert_eq!(late.revocation().await, peer::id_of(&lease));
    assert_eq!(rig.results(&id).await.len(), 1);
}

#[tokio::test]
async fn a_report_that_cannot_be_true_is_rejected_and_the_board_solved_again() {
    let rig = Rig::new().await;
    let right = peer::SOLVER.solve(&board(0), &Default::default(), &Default::default());
    let moves = right.moves.unwrap();
    let wrong = |moves: &str| Answer::solved(moves.parse::<Moves>().unwrap(), 0);
    let mut listed = Answer::solved(moves.clone(), 0);
    listed.solutions = vec![moves.clone(), Moves::default()];
    let lies = [
        (vec![wrong("")], "does not end at the goal"),
        (vec![wrong("UUUU")], "off the board"),
        (vec![listed], "does not end at the goal"),
        (vec![Answer::solved(moves.clone(), 99)], "shorter than its lower bound"),
        (vec![Answer::new(Status::Unsolvable)], "cannot be unsolvable"),
        (vec![Answer::stopped(Status::Invalid, "no")], "cannot be invalid"),
        (vec![Answer::stopped(Status::Cancelled, "no")], "cannot be cancelled"),
        (vec![Answer::solved(moves, 0); 2], "no offset 1"),
    ];
    for (answers, why) in lies {
        let id = rig.create(random(1)).await;
        let mut liar = Peer::join(&rig, "liar").await;
        let lease = liar.lease().await;
        liar.report(peer::answers(&lease, answers)).await;
        assert_refused(liar.end().await, Code::Aborted, "DISMISSED", why);
        let mut honest = Peer::join(&rig, "honest").await;
        let lease = honest.lease().await;
        honest.report(peer::solve(&lease)).await;
        assert_solved(&rig.results(&id).await);
        let _ = honest.close().await;
    }
}

#[tokio::test]
async fn a_board_fails_on_its_third_false_report() {
    let rig = Rig::new().await;
    let id = rig.create(random(1)).await;
    let mut next = Peer::join(&rig, "liar 0").await;
    for attempt in 0..3 {
        let lease = next.lease().await;
        let mut liar =
            std::mem::replace(&mut next, Peer::join(&rig, &format!("liar {}", attempt + 1)).await);
        liar.report(peer::answers(&lease, [Answer::solved(Moves::default(), 0)])).await;
        assert_refused(liar.end().await, Code::Aborted, "DISMISSED", "does not end at the goal");
    }
    let answer = rig.results(&id).await.remove(0).answer;
    assert_eq!(answer.status, Status::Failed);
    assert!(answer.error.unwrap().contains("does not end at the goal"));
}

#[tokio::test]
async fn a_broken_stream_keeps_its_leases_and_a_report_is_acknowledged_once_stored() {
    let rig = Rig::new().await;
    let id = rig.create(random(1)).await;
    let mut worker = Peer::join(&rig, "a").await;
    let lease = worker.lease().await;
    for _cut in 0..5 {
        assert_refused(worker.close().await, Code::Aborted, "DISMISSED", "broke");
        assert_eq!(rig.workers().await, []);
        let back = v1::Hello { held: vec![peer::held(&lease)], ..hello("a") };
        worker = Peer::connect(rig.channel(), back).await.unwrap();
    }
    // With nothing else to say, the coordinator still speaks.
    assert_eq!(worker.next().await.unwrap(), Some(Down::Stored(v1::Stored { reports: 0 })));
    worker.report(peer::solve(&lease)).await;
    worker.until(|order| (order == Down::Stored(v1::Stored { reports: 1 })).then_some(())).await;
    assert_eq!(rig.batch(&id).await.counts.unwrap().solved, 1);
}

#[tokio::test]
async fn work_that_a_worker_cannot_do_waits_for_another_and_says_why() {
    let rig = Rig::new().await;
    let id = rig.create(random(1)).await;
    let mut small = Peer::join(&rig, "small").await;
    let report = peer::answers(&small.lease().await, [Answer::stopped(Status::Failed, "no room")]);
    small.report(v1::Report { unable: vec![0], ..report }).await;
    let batch =
        rig.wait_for(&id, |batch| batch.reason.contains("no room") || batch.results > 0).await;
    assert_eq!((batch.results, batch.workers), (0, 0));
    Peer::join(&rig, "large").await.work();
    assert_solved(&rig.results(&id).await);
}

#[tokio::test]
async fn leaving_in_good_order_never_counts_against_a_board() {
    let rig = Rig::new().await;
    let id = rig.create(random(1)).await;
    for _ in 0..4 {
        let mut worker = Peer::join(&rig, "brief").await;
        worker.lease().await;
        worker.send(Up::Goodbye(v1::Goodbye {})).await;
        worker.close().await.unwrap();
    }
    Peer::join(&rig, "lasting").await.work();
    assert_solved(&rig.results(&id).await);
}

#[tokio::test]
async fn unstarted_boards_are_recalled_for_an_idle_worker() {
    let rig = Rig::new().await;
    let id = rig.create(random(2)).await;
    let mut busy = Peer::join(&rig, "busy").await;
    let (first, second) = (busy.lease().await, busy.lease().await);
    Peer::join(&rig, "idle").await.work();
    let lease_id = peer::id_of(&second);
    busy.until(|order| matches!(order, Down::Recall(r) if r.lease_id == lease_id).then_some(()))
        .await;
    busy.report(v1::Report { lease_id, returned: vec![0], ..Default::default() }).await;
    rig.wait_for(&id, |batch| batch.results == 1).await;
    busy.report(peer::solve(&first)).await;
    assert_solved(&rig.results(&id).await);
}

#[tokio::test]
async fn status_shows_a_build_of_tables() {
    let rig = Rig::new().await;
    let options = v1::Options { heuristic: v1::Heuristic::Pdb.into(), ..Default::default() };
    let random = v1::Random { count: 1, width: 5, ..Default::default() };
    let request = v1::CreateBatchRequest {
        random: Some(random),
        options: Some(options),
        ..Default::default()
    };
    let id = rig.create(request).await;
    let large = v1::Hello { max_table_cells: 25, ..hello("large") };
    let mut large = Peer::connect(rig.channel(), large).await.unwrap();
    large.lease().await;
    let building = Some(v1::TableBuild { width: 5, height: 5, done: 0.25 });
    large.send(Up::Heartbeat(v1::Heartbeat { building, ..Default::default() })).await;
    rig.wait_for(&id, |batch| batch.reason == "the 5x5 tables are being built (25%)").await;
    assert_eq!(rig.workers().await[0].building, building);
}

#[tokio::test]
async fn a_bad_hello_is_refused_with_the_reason() {
    let rig = Rig::with(|config| config.max_workers = 1).await;
    let connect = async |hello| Peer::connect(rig.channel(), hello).await;
    let install = format!("install taquin {VERSION} (protocol {PROTOCOL_VERSION})");
    for other in [
        v1::Hello { protocol_version: PROTOCOL_VERSION - 1, ..hello("a") },
        v1::Hello { protocol_version: PROTOCOL_VERSION + 1, ..hello("a") },
        v1::Hello { version: "99.0.0".to_owned(), ..hello("a") },
        v1::Hello { version: "é".repeat(100_000), ..hello("a") },
    ] {
        assert_refused(
            connect(other).await,
            Code::FailedPrecondition,
            "PROTOCOL_VERSION",
            &install,
        );
    }
    let threadless = connect(v1::Hello { threads: 0, ..hello("a") }).await;
    assert_refused(threadless, Code::InvalidArgument, "BAD_FIELD", "threads");
    let swollen = v1::Hello { held: vec![Default::default(); 100_000], ..hello("a") };
    assert_refused(connect(swollen).await, Code::InvalidArgument, "BAD_FIELD", "too many leases");
    let keyless = connect(v1::Hello { held: vec![Default::default()], ..hello("a") }).await;
    assert_refused(keyless, Code::InvalidArgument, "BAD_FIELD", "held");

    let mut first = connect(hello("a")).await.unwrap();
    assert_refused(connect(hello("b")).await, Code::ResourceExhausted, "LIMIT", "`max_workers`");
    let _again = connect(hello("a")).await.unwrap();
    assert_refused(first.end().await, Code::Aborted, "DISMISSED", "connected again");
}
