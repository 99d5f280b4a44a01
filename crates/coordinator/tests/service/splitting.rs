//! One search in parts.

use taquin_board::{Answer, Board, Goal, Heuristic, Options, Part, Recipe, Size, Status};
use taquin_proto::v1::checkpoint_service_client::CheckpointServiceClient;
use taquin_proto::v1::{self, partial_result::End, work_response::Kind as Down};
use taquin_search::{Signal, Start};
use tonic::Code;

use crate::peer::{self, Peer, SOLVER, hello, paused};
use crate::rig::*;

/// It takes 78 moves, and Manhattan searches up to 68 are quick.
const TURNED: [u8; 16] = [0, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1];

fn one_board(tiles: &[u8], max_length: Option<u32>) -> v1::CreateBatchRequest {
    let boards = vec![(&Board::new(Size::FIFTEEN, tiles).unwrap()).into()];
    let options = manhattan().map(|options| v1::Options { max_length, ..options });
    v1::CreateBatchRequest { boards, options, ..Default::default() }
}

/// Starts a lease's one board, and pauses it after `nodes`.
fn pause(lease: &v1::Lease, nodes: u64) -> v1::Report {
    let ((goal, options), entries) = (peer::posed(lease), peer::entries(lease));
    let mut watch = |count| if count < nodes { Signal::Continue } else { Signal::Pause };
    match SOLVER.start(entries[0].board.as_ref().unwrap(), &goal, &options, &mut watch) {
        Start::Paused { rest, nodes, .. } => {
            peer::partial(lease, nodes, End::Paused((&rest).into()))
        }
        Start::Done(answer) => panic!("too easy to pause: {answer:?}"),
    }
}

#[tokio::test]
async fn a_long_search_is_shared_and_its_bound_waits_for_every_part() {
    let rig = Rig::new().await;
    let id = rig.create(one_board(&TURNED, Some(68))).await;
    let mut slow = Peer::join(&rig, "slow").await;
    let whole = slow.lease().await;
    Peer::join(&rig, "quick").await.work();
    let asked = |order| if let Down::Recall(r) = order { r.pause_after_millis } else { None };
    assert_eq!(slow.until(asked).await, 250);
    slow.report(pause(&whole, 20_000)).await;

    let part = slow.lease().await;
    let bound = part.part.as_ref().unwrap().bound;
    let alone = |batch: &v1::Batch| batch.searches.first().is_some_and(|s| s.threads == 1);
    assert_eq!(rig.wait_for(&id, alone).await.searches[0].bound, bound);

    // The part outlives both its worker and the coordinator.
    let rig = rig.restart(|_| {}).await;
    let search = rig.batch(&id).await.searches[0];
    assert!(search.bound == bound && search.nodes > 20_000, "{search:?}");
    let back = v1::Hello { held: vec![peer::held(&part)], ..hello("slow") };
    let slow = Peer::connect(rig.channel(), back).await.unwrap();
    slow.report(peer::solve(&part)).await;
    slow.work();

    let answer = rig.results(&id).await.remove(0).answer;
    assert_eq!((answer.status, answer.lower_bound), (Status::Limit, Some(70)));
    assert!(answer.nodes > search.nodes);
}

#[tokio::test]
async fn a_solution_stops_the_other_parts() {
    let rig = Rig::new().await;
    let id = rig.create(random(1)).await;
    let two = v1::Hello { threads: 2, ..hello("a") };
    let mut worker = Peer::connect(rig.channel(), two).await.unwrap();
    let whole = worker.lease().await;
    let (goal, options) = peer::posed(&whole);
    let moves = SOLVER.solve(&board(0), &goal, &options).moves.unwrap();
    let steps = taquin_board::Move::ALL.into_iter().filter(|&s| board(0).play(s).is_some());
    let prefixes = steps.map(|step| vec![step].into()).collect();
    let rest = Part { bound: moves.len() as u32, prefixes };
    worker.report(peer::partial(&whole, 100, End::Paused((&rest).into()))).await;

    let (one, other) = (worker.lease().await, worker.lease().await);
    for _repeat in 0..2 {
        worker.report(peer::partial(&one, 11, End::Found(moves.to_string()))).await;
    }
    assert_eq!(worker.revocation().await, peer::id_of(&other));
    let results = rig.results(&id).await;
    assert_solved(&results);
    assert_eq!(results[0].answer.nodes, 111);
}

#[tokio::test]
async fn a_run_that_cannot_be_true_is_rejected_and_proves_nothing() {
    let rig = Rig::new().await;
    let lies = [
        (false, End::Exhausted(v1::Exhausted {}), "cannot"),
        (false, paused(61, "R"), "bound cannot be 61"),
        (false, paused(60, "L"), "not given"),
        (true, paused(62, "RD"), "bound cannot be 62"),
        (true, paused(60, "DR"), "not given"),
        (true, End::Paused(v1::Part { bound: 60, ..Default::default() }), "prefixes"),
        (true, End::Found("RD".into()), "does not end at the goal"),
    ];
    for (split, lie, why) in lies {
        let id = rig.create(one_board(&TURNED, None)).await;
        let mut worker = Peer::join(&rig, "liar").await;
        let mut lease = worker.lease().await;
        if split {
            worker.report(peer::partial(&lease, 5, paused(60, "R"))).await;
            lease = worker.lease().await;
        }
        worker.report(peer::partial(&lease, 1000, lie)).await;
        assert_refused(worker.end().await, Code::Aborted, "DISMISSED", why);
        rig.cancel(&id).await;
        let answer = rig.results(&id).await.remove(0).answer;
        assert_eq!(
            (answer.lower_bound, answer.nodes),
            if split { (Some(60), 5) } else { (None, 0) }
        );
    }
}

#[tokio::test]
async fn a_part_that_cannot_be_searched_is_tried_thrice_and_keeps_its_bound() {
    let rig = Rig::new().await;
    let id = rig.create(one_board(&TURNED, None)).await;
    for attempt in 0..3 {
        let mut worker = Peer::join(&rig, "unlucky").await;
        let mut lease = worker.lease().await;
        if attempt == 0 {
            worker.report(peer::partial(&lease, 5, End::Paused((&Part::whole(60)).into()))).await;
            lease = worker.lease().await;
        }
        worker.report(peer::answers(&lease, [Answer::stopped(Status::Failed, "no room")])).await;
        assert_refused(worker.end().await, Code::Aborted, "DISMISSED", "no room");
    }
    let answer = rig.results(&id).await.remove(0).answer;
    assert_eq!((answer.status, answer.lower_bound), (Status::Failed, Some(60)));
    assert!(answer.error.unwrap().contains("no room"));
}

/// Each run is short, and uses another heuristic than the one before.
#[tokio::test]
async fn runs_with_different_heuristics_prove_the_true_optimum() {
    const HEURISTICS: [Heuristic; 3] =
        [Heuristic::Pdb, Heuristic::Manhattan, Heuristic::LinearConflict];
    let rig = Rig::new().await;
    let recipe = Recipe::uniform(Goal::Last.board("4x3".parse().unwrap()).unwrap(), 3);
    let mut worker = Peer::connect(rig.channel(), v1::Hello { threads: 4, ..hello("a") }).await;
    let (worker, mut runs, mut pauses) = (worker.as_mut().unwrap(), 0, 0);
    for board in (0..8).map(|index| recipe.board(index)) {
        let request =
            v1::CreateBatchRequest { boards: vec![(&board).into()], ..Default::default() };
        let id = rig.create(request).await;
        let lease_of = async |worker: &mut Peer| loop {
            let lease = worker.lease().await;
            if lease.key.as_ref().unwrap().batch_id == id {
                break lease;
            }
        };
        let mut options = Options::default();
        options.heuristic = Heuristic::Manhattan;
        let optimum = SOLVER.solve(&board, &Goal::Last, &options).length();
        let first = Part::whole(SOLVER.estimate(&board, &Goal::Last, &options).unwrap());
        let whole = lease_of(worker).await;
        worker.report(peer::partial(&whole, 1, End::Paused((&first).into()))).await;
        loop {
            let lease = lease_of(worker).await;
            runs += 1;
            options.heuristic = HEURISTICS[runs % HEURISTICS.len()];
            let report = peer::search_part(&lease, &options, 1);
            let end = &report.partial.as_ref().unwrap().end;
            let found = matches!(end, Some(End::Found(_)));
            pauses += usize::from(matches!(end, Some(End::Paused(_))));
            worker.report(report).await;
            if found {
                break;
            }
        }
        let answer = rig.results(&id).await.remove(0).answer;
        assert_eq!((answer.length(), answer.is_optimal()), (optimum, true));
    }
    assert!(pauses > 0, "no iteration was shared");
}

#[tokio::test]
async fn a_checkpoint_carries_a_search_into_another_batch_that_it_fits() {
    let rig = Rig::new().await;
    let id = rig.create(one_board(&TURNED, Some(68))).await;
    let mut worker = Peer::join(&rig, "a").await;
    let whole = worker.lease().await;
    worker.report(pause(&whole, 200_000)).await;
    let part = worker.lease().await;
    let request = v1::ReadCheckpointsRequest { batch_id: id.clone(), ..Default::default() };
    let stream = CheckpointServiceClient::new(rig.channel()).read_checkpoints(request).await;
    let saved = stream.unwrap().into_inner().message().await.unwrap().unwrap().checkpoint.unwrap();
    worker.report(peer::solve(&part)).await;
    worker.work();
    let uninterrupted = rig.results(&id).await.remove(0).answer;

    let resume = async |boards: Vec<v1::Board>, checkpoint| {
        let empty = v1::CreateBatchRequest { boards: Vec::new(), ..one_board(&TURNED, Some(68)) };
        let batch_id = rig.create(v1::CreateBatchRequest { upload: true, ..empty }).await;
        let (commit_count, checkpoint) = (Some(boards.len() as u64), Some(checkpoint));
        let request =
            v1::UploadRequest { boards, commit_count, checkpoint, ..block(&batch_id, 0..0, false) };
        rig.upload(vec![request]).await.map(|_| batch_id)
    };
    let own = || vec![saved.board.clone().unwrap()];
    let resumed = rig.results(&resume(own(), saved.clone()).await.unwrap()).await.remove(0).answer;
    assert_eq!((resumed.lower_bound, resumed.nodes), (Some(70), uninterrupted.nodes));

    let subtrees = |text: &str| {
        let prefixes = text.split(' ').map(|word| word.parse().unwrap()).collect();
        let prefixes = v1::Part::from(&Part { bound: saved.bound, prefixes }).prefixes;
        v1::Checkpoint { prefixes, ..saved.clone() }
    };
    for (boards, checkpoint, why) in [
        (vec![(&board(0)).into()], saved.clone(), "not for board 0"),
        (Vec::new(), saved.clone(), "same message"),
        (own(), v1::Checkpoint { goal: Some((&Goal::Snail).into()), ..saved.clone() }, "goal"),
        (own(), v1::Checkpoint { bound: saved.bound + 2, ..saved.clone() }, "damaged"),
        (own(), v1::Checkpoint { plan: Vec::new().into(), ..saved.clone() }, "no plan"),
        (own(), subtrees("L"), "not given"),
        (own(), subtrees("RD D R"), "overlap"),
    ] {
        assert_refused(resume(boards, checkpoint).await, Code::InvalidArgument, "BAD_FIELD", why);
    }
}
