//! Searches that have a plan: a direction, and a solution to search under.

use taquin_board::{
    Answer, Board, Forecast, Goal, Limit, Metric, Moves, Options, Part, Plan, Recipe, Status,
};
use taquin_proto::packed;
use taquin_proto::v1::checkpoint_service_client::CheckpointServiceClient;
use taquin_proto::v1::{self, partial_result::End, work_response::Kind as Down};
use tonic::Code;

use crate::durability::finish;
use crate::peer::{self, Peer, SOLVER};
use crate::rig::*;

/// A board of 18 cells, and a shortest solution.
fn easy() -> (Board, Moves) {
    let recipe = Recipe::scrambled(Goal::Last.board("3x6".parse().unwrap()).unwrap(), 2, 31);
    let board = recipe.unwrap().board(0);
    let moves = SOLVER.solve(&board, &Goal::Last, &Options::default()).moves.unwrap();
    (board, moves)
}

/// A backward plan whose best solution is `excess` moves too long.
fn backward(shortest: &Moves, excess: usize) -> Plan {
    let mut plan = Plan::new(shortest.len() as u32 - 4, Metric::Stm);
    let detour = [shortest[0], shortest[0].opposite()].repeat(excess / 2);
    (plan.backward, plan.best) = (true, Some([&detour, &shortest[..]].concat().into()));
    plan.forecast = Forecast::new(shortest.len() as u32, 1e9, 6.0);
    plan
}

fn request(board: &Board) -> v1::CreateBatchRequest {
    v1::CreateBatchRequest { boards: vec![board.into()], ..Default::default() }
}

fn planned(lease: &v1::Lease, plan: &Plan, end: Option<End>) -> v1::Report {
    let plan = packed::to_bytes(plan).into();
    let run = v1::PartialResult { nodes: 1000, nanos: 1_000_000, plan, end, ..Default::default() };
    v1::Report { lease_id: peer::id_of(lease), partial: Some(run), ..Default::default() }
}

/// Creates a batch, and has a worker hand its board back with `plan`.
async fn begin(rig: &Rig, board: &Board, plan: &Plan) -> (String, Peer, v1::Lease) {
    let id = rig.create(request(board)).await;
    let mut worker = Peer::join(rig, "planner").await;
    let lease = worker.lease().await;
    worker.report(planned(&lease, plan, None)).await;
    let part = worker.lease().await;
    (id, worker, part)
}

fn assert_shortest(answer: &Answer, board: &Board, shortest: &Moves) {
    assert_eq!((answer.length(), answer.is_optimal()), (Some(shortest.len() as u32), true));
    assert_eq!(board.replay(answer.moves.as_ref().unwrap()), board.replay(shortest));
}

#[tokio::test]
async fn a_backward_search_goes_on_after_a_restart() {
    let (board, shortest) = easy();
    for excess in [0, 2, 4, 6] {
        let rig = Rig::new().await;
        let (id, worker, part) = begin(&rig, &board, &backward(&shortest, excess)).await;
        assert!(part.replan && peer::plan(&part).backward);
        drop(worker);
        let rig =
            rig.restart(|config| config.lease_timeout = std::time::Duration::from_secs(1)).await;
        let batch = rig.batch(&id).await;
        let (search, length) = (batch.searches[0], shortest.len() as u32);
        assert!(search.backward && search.bound == length - 4, "{search:?}");
        assert_eq!(search.best_length, Some(length + excess as u32));
        assert_eq!(batch.best_solutions[0].moves.len(), shortest.len() + excess);
        finish(&rig, &id).await;
        assert_shortest(&rig.results(&id).await[0].answer, &board, &shortest);
    }
}

#[tokio::test]
async fn a_solution_ends_its_iteration_and_the_search_goes_on_under_it() {
    let ((board, shortest), rig) = (easy(), Rig::new().await);
    let (length, mut plan) = (shortest.len() as u32, backward(&shortest, 2));
    plan.lower_bound = length - 2;
    let (id, mut worker, part) = begin(&rig, &board, &plan).await;
    assert_eq!(part.part.as_ref().unwrap().bound, length);
    // A millisecond for its first 1,000 nodes, and a billion to go.
    assert_eq!(rig.batch(&id).await.seconds_left.map(f64::round), Some(1000.0));
    worker.report(peer::partial(&part, 1, End::Found(shortest.to_string()))).await;
    let under = worker.lease().await;
    assert_eq!(under.part.as_ref().unwrap().bound, length - 2);
    assert_eq!(rig.batch(&id).await.results, 0);
    worker.report(peer::solve(&under)).await;
    assert_eq!(rig.results(&id).await[0].answer.moves, Some(shortest));
}

#[tokio::test]
async fn a_second_plan_can_turn_the_search_round_again() {
    let ((board, shortest), rig) = (easy(), Rig::new().await);
    let (id, mut worker, part) = begin(&rig, &board, &backward(&shortest, 2)).await;
    let mut plan = peer::plan(&part);
    (plan.backward, plan.best) = (false, Some(shortest.clone()));
    worker.report(planned(&part, &plan, None)).await;
    let part = worker.lease().await;
    assert!(!peer::plan(&part).backward);
    worker.report(peer::solve(&part)).await;
    assert_shortest(&rig.results(&id).await[0].answer, &board, &shortest);
}

#[tokio::test]
async fn a_checkpoint_keeps_the_direction_and_the_best_solution() {
    let ((board, shortest), rig) = (easy(), Rig::new().await);
    let (id, worker, _) = begin(&rig, &board, &backward(&shortest, 2)).await;
    let request = v1::ReadCheckpointsRequest { batch_id: id.clone(), ..Default::default() };
    let stream = CheckpointServiceClient::new(rig.channel()).read_checkpoints(request).await;
    let checkpoint = stream.unwrap().into_inner().message().await.unwrap().unwrap().checkpoint;
    rig.delete(&id).await;

    let id = rig.create(open_upload()).await;
    let (boards, commit_count) = (vec![(&board).into()], Some(1));
    let upload = v1::UploadRequest { boards, commit_count, checkpoint, ..block(&id, 0..0, false) };
    rig.upload(vec![upload]).await.unwrap();
    let search = rig.batch(&id).await.searches[0];
    assert_eq!((search.backward, search.best_length), (true, Some(shortest.len() as u32 + 2)));
    worker.work();
    assert_shortest(&rig.results(&id).await[0].answer, &board, &shortest);
}

#[tokio::test]
async fn a_plan_that_cannot_be_true_is_refused() {
    let ((board, shortest), rig) = (easy(), Rig::new().await);
    let sound = backward(&shortest, 2);
    let changed = |change: fn(&mut Plan)| {
        let mut plan = sound.clone();
        change(&mut plan);
        plan
    };
    let too_deep = End::Paused((&Part::whole(shortest.len() as u32 + 4)).into());
    for (plan, end, why) in [
        (changed(|plan| plan.lower_bound += 1), None, "does not fit"),
        (changed(|plan| plan.lower_bound += 8), None, "does not fit"),
        (changed(|plan| plan.best = plan.best.as_ref().map(Moves::reversed)), None, "does not fit"),
        (changed(|plan| plan.notes = vec![0; 1000]), None, "does not fit"),
        (changed(|plan| plan.best = None), None, "knows less"),
        (changed(|plan| plan.lower_bound -= 2), None, "knows less"),
        (changed(|_| {}), Some(too_deep), "bound cannot be"),
        (changed(|_| {}), Some(End::Exhausted(v1::Exhausted {})), "a plan's cannot"),
    ] {
        let (id, mut worker, part) = begin(&rig, &board, &sound).await;
        worker.report(planned(&part, &plan, end)).await;
        assert_refused(worker.end().await, Code::Aborted, "DISMISSED", why);
        rig.cancel(&id).await;
        let answer = rig.results(&id).await.remove(0).answer;
        assert_eq!(
            (answer.lower_bound, &answer.best_moves),
            (Some(sound.lower_bound), &sound.best)
        );
    }
}

#[tokio::test]
async fn a_backward_search_starts_from_its_boards_own_goal() {
    let ((board, shortest), rig) = (easy(), Rig::new().await);
    let mut request =
        v1::CreateBatchRequest { goal: Some((&Goal::First).into()), ..request(&board) };
    request.boards[0].goal = Some((&Goal::Last).into());
    let nonsense = Some(v1::Goal { tiles: vec![1, 1], ..Default::default() });
    let bad = v1::Board { goal: nonsense, ..(&board).into() };
    let id = rig.create(request).await;
    let mut worker = Peer::join(&rig, "planner").await;
    let lease = worker.lease().await;
    worker.report(planned(&lease, &backward(&shortest, 2), None)).await;
    assert!(peer::plan(&worker.lease().await).backward);
    drop(worker);
    let other =
        rig.create(v1::CreateBatchRequest { boards: vec![bad], ..Default::default() }).await;
    finish(&rig, &id).await;
    let record = rig.results(&id).await.remove(0);
    assert_shortest(&record.answer, &board, &shortest);
    assert_eq!(record.goal, Some(Goal::Last));
    assert_eq!(rig.results(&other).await[0].answer.status, Status::Invalid);
}

#[tokio::test]
async fn a_best_solution_is_replayed_before_it_is_shown() {
    let ((board, shortest), rig) = (easy(), Rig::new().await);
    let id = rig.create(request(&board)).await;
    let limit = |best: Moves| Answer::limit(Limit::Timeout, 1).with_best(Some(best));
    let mut liar = Peer::join(&rig, "liar").await;
    let lease = liar.lease().await;
    liar.report(peer::answers(&lease, [limit(shortest[..5].to_vec().into())])).await;
    assert_refused(liar.end().await, Code::Aborted, "DISMISSED", "does not end at the goal");

    let mut worker = Peer::join(&rig, "honest").await;
    let lease = worker.lease().await;
    worker.report(peer::answers(&lease, [limit(shortest.clone())])).await;
    assert_eq!(rig.read_messages(follow(&id)).await[0].best_moves, shortest.to_string());
    assert_eq!(rig.results(&id).await.remove(0).answer.best_moves, Some(shortest));
}

#[tokio::test]
async fn a_cancellation_collects_the_best_solutions_of_searches_that_were_never_split() {
    let ((board, shortest), rig) = (easy(), Rig::new().await);
    let id = rig.create(request(&board)).await;
    let mut worker = Peer::join(&rig, "a").await;
    let lease = worker.lease().await;
    let give_up = async {
        worker
            .until(|order| matches!(order, Down::Recall(recall) if recall.give_up).then_some(()))
            .await;
        let answer =
            Answer::stopped(Status::Cancelled, "given up").with_best(Some(shortest.clone()));
        worker.report(peer::answers(&lease, [answer])).await;
    };
    tokio::join!(rig.cancel(&id), give_up);
    let answer = rig.results(&id).await.remove(0).answer;
    assert_eq!((answer.status, answer.best_moves), (Status::Cancelled, Some(shortest)));
    assert_eq!(answer.error.unwrap(), "the batch was cancelled");
}
