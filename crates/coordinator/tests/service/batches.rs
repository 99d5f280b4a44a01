//! Submitting, reading, cancelling and deleting.

use std::time::Duration;

use taquin_board::{Record, Status};
use taquin_proto::v1::{self, BatchState};
use tonic::Code;

use crate::peer::{self, Peer};
use crate::rig::*;

#[tokio::test]
async fn one_call_solves_the_good_boards_and_explains_the_bad() {
    let rig = Rig::new().await;
    Peer::join(&rig, "a").await.work();
    let given =
        |tiles: &[u32], width| v1::Board { tiles: tiles.into(), width, ..Default::default() };
    let boards = vec![
        v1::Board { id: Some("mine".into()), ..given(&[1, 2, 3, 4, 5, 6, 0, 7, 8], 0) },
        given(&[1, 2, 3, 4, 0, 5], 3),
        given(&[2, 1, 3, 0], 0),
        given(&[1, 1, 3, 0], 0),
        given(&[1, 2, 3, 4, 0, 5], 0),
        v1::Board { error: "line 6 is torn".into(), ..Default::default() },
    ];
    let request = v1::SolveRequest { boards, options: manhattan(), ..Default::default() };
    let mut stream = rig.client().solve(request).await.unwrap().into_inner();
    let mut results = Vec::new();
    while let Some(response) = stream.message().await.unwrap() {
        results.extend(response.results);
    }
    results.sort_by_key(|result| result.index);
    let seen: Vec<_> = results.iter().map(|r| (r.status(), &*r.moves, &*r.error)).collect();
    let not_square = "6 tiles do not make a square board: give the width and the height";
    let expected = [
        (v1::Status::Solved, "RR", ""),
        (v1::Status::Solved, "R", ""),
        (v1::Status::Unsolvable, "", ""),
        (v1::Status::Invalid, "", "tile 1 appears twice and 2 is missing"),
        (v1::Status::Invalid, "", not_square),
        (v1::Status::Invalid, "", "line 6 is torn"),
    ];
    assert_eq!(seen, expected);
    assert_eq!(results[0].board.as_ref().unwrap().id(), "mine");
    assert!(results[0].optimal);
}

#[tokio::test]
async fn hanging_up_on_solve_cancels_its_batch() {
    let rig = Rig::new().await;
    let request = v1::SolveRequest { random: random(1000).random, ..Default::default() };
    let stream = rig.client().solve(request).await.unwrap();
    let listed = rig.client().list_batches(v1::ListBatchesRequest::default()).await.unwrap();
    let batch = &listed.get_ref().batches[0];
    assert_eq!(batch.reason, "no worker is connected");
    drop(stream);
    rig.wait_for(&batch.id, |batch| batch.state() == BatchState::Cancelled).await;
}

#[tokio::test]
async fn solve_names_its_batch_at_once_and_a_client_that_is_cut_off_resumes_it() {
    let rig = Rig::new().await;
    let request = v1::SolveRequest { random: random(9).random, ..Default::default() };
    let start = async || {
        let mut stream = rig.client().solve(request.clone()).await.unwrap().into_inner();
        let first = tokio::time::timeout(PATIENCE, stream.message()).await.unwrap();
        first.unwrap().unwrap().batch_id
    };
    let (resumed, dropped) = (start().await, start().await);
    let _reader = rig.client().read_results(follow(&resumed)).await.unwrap();
    rig.wait_for(&dropped, |batch| batch.state() == BatchState::Cancelled).await;
    Peer::join(&rig, "a").await.work();
    assert_solved(&rig.results(&resumed).await);
}

#[tokio::test]
async fn a_retried_submit_makes_one_batch() {
    let rig = Rig::new().await;
    let request = |count| v1::CreateBatchRequest { request_id: "once".into(), ..random(count) };
    let id = rig.create(request(5)).await;
    let rig = rig.restart(|config| config.max_open_batches = 1).await;
    assert_eq!(rig.create(request(5)).await, id);
    assert_refused(rig.try_create(request(6)).await, Code::AlreadyExists, "REQUEST_ID_USED", &id);
}

#[tokio::test]
async fn a_request_id_is_refused_if_any_value_differs() {
    let rig = Rig::new().await;
    Peer::join(&rig, "a").await.work();
    let boards = |indices: &[u64]| indices.iter().map(|&index| (&board(index)).into()).collect();
    for upload in [false, true] {
        let request_id = upload.to_string();
        let first =
            v1::CreateBatchRequest { request_id, upload, boards: boards(&[0, 1]), ..open_upload() };
        let id = rig.create(first.clone()).await;
        if upload {
            rig.upload(vec![block(&id, 2..9, true)]).await.unwrap();
        }
        assert_solved(&rig.results(&id).await);

        let goal = |name: v1::GoalName| Some(v1::Goal { name: name.into(), tiles: Vec::new() });
        let default_goal =
            v1::CreateBatchRequest { goal: goal(v1::GoalName::Last), ..first.clone() };
        assert_eq!(rig.create(first.clone()).await, id);
        assert_eq!(rig.create(default_goal).await, id);
        for other in [
            v1::CreateBatchRequest { label: "other".into(), ..first.clone() },
            v1::CreateBatchRequest { goal: goal(v1::GoalName::First), ..first.clone() },
            v1::CreateBatchRequest { options: None, ..first.clone() },
            v1::CreateBatchRequest { boards: boards(&[1, 0]), ..first.clone() },
            v1::CreateBatchRequest { boards: boards(&[0]), ..first.clone() },
            v1::CreateBatchRequest { boards: Vec::new(), upload: true, ..first.clone() },
            v1::CreateBatchRequest { request_id: first.request_id.clone(), ..random(2) },
        ] {
            assert_refused(
                rig.try_create(other).await,
                Code::AlreadyExists,
                "REQUEST_ID_USED",
                &id,
            );
        }
    }
}

#[tokio::test]
async fn an_upload_is_solved_as_it_comes_and_only_a_commit_completes_it() {
    let rig = Rig::new().await;
    Peer::join(&rig, "a").await.work();
    let id = rig.create(open_upload()).await;
    let acknowledged = rig.upload(vec![block(&id, 0..6000, false)]).await.unwrap();
    assert_eq!((acknowledged.stored, acknowledged.committed), (6000, false));
    let batch = rig.wait_for(&id, |batch| batch.results == 6000).await;
    assert_eq!(batch.state(), BatchState::Uploading);

    let refused = async |request, reason, says| {
        assert_refused(rig.upload(vec![request]).await, Code::FailedPrecondition, reason, says);
    };
    refused(block(&id, 6001..6002, false), "UPLOAD_GAP", "has 6000 boards").await;
    refused(block(&id, 1..5999, true), "COUNT_MISMATCH", "counts 5999").await;
    for _retry in 0..2 {
        let acknowledged = rig.upload(vec![block(&id, 500..7000, true)]).await.unwrap();
        assert_eq!((acknowledged.stored, acknowledged.committed), (7000, true));
    }
    refused(block(&id, 7000..7001, false), "COMMITTED", "complete").await;
    assert_solved(&rig.results(&id).await);
    assert_eq!(rig.batch(&id).await.counts.unwrap().solved, 7000);
}

#[tokio::test]
async fn an_abandoned_upload_is_cancelled_and_never_looks_whole() {
    let rig = Rig::new().await;
    let id = rig.create(open_upload()).await;
    rig.upload(vec![block(&id, 0..10, false)]).await.unwrap();
    let rig = rig.restart(|config| config.upload_timeout = Duration::from_millis(1)).await;
    let batch = rig.wait_for(&id, |batch| batch.state() == BatchState::Cancelled).await;
    assert!(!batch.committed && batch.reason.contains("interrupted"));
    assert_eq!(rig.results(&id).await.len(), 10);
    let late = rig.upload(vec![block(&id, 10..11, true)]).await;
    assert_refused(late, Code::FailedPrecondition, "CANCELLED", "interrupted");
}

#[tokio::test]
async fn an_empty_batch_is_done_at_once() {
    let rig = Rig::new().await;
    let id = rig.create(random(0)).await;
    assert_eq!(rig.batch(&id).await.state(), BatchState::Done);
    assert_eq!(rig.results(&id).await, []);
}

#[tokio::test]
async fn the_log_reads_the_same_from_any_position_in_either_form() {
    let rig = Rig::new().await;
    Peer::join(&rig, "a").await.work();
    let id = rig.create(random(8000)).await;
    let log = rig.read(follow(&id)).await.unwrap();
    assert_solved(&log);
    for position in [0, 1, 4321, 7999, 8000] {
        let request = v1::ReadResultsRequest { position, follow: false, ..follow(&id) };
        let rest = &log[position as usize..];
        assert_eq!(rig.read(request.clone()).await.unwrap(), rest);
        assert_eq!(rig.read_messages(request).await, Vec::from_iter(rest.iter().map(Into::into)));
    }
    let past = rig.read(v1::ReadResultsRequest { position: u64::MAX, ..follow(&id) }).await;
    assert_refused(past, Code::OutOfRange, "BAD_POSITION", "8000 results");
}

#[tokio::test]
async fn cancelling_keeps_what_is_solved_and_gives_every_other_board_a_result() {
    let rig = Rig::new().await;
    let id = rig.create(open_upload()).await;
    rig.upload(vec![block(&id, 0..5000, true)]).await.unwrap();
    let mut worker = Peer::join(&rig, "a").await;
    let (first, second) = (worker.lease().await, worker.lease().await);
    worker.report(peer::solve(&second)).await;
    let solved = rig.wait_for(&id, |batch| batch.results > 0).await.results;

    let batch = rig.cancel(&id).await;
    assert_eq!(worker.revocation().await, peer::id_of(&first));
    worker.report(peer::solve(&first)).await;
    assert_eq!(batch.counts.unwrap().cancelled, 5000 - solved);
    assert_eq!(rig.cancel(&id).await, batch);
    let (done, cancelled): (Vec<Record>, Vec<Record>) =
        rig.results(&id).await.into_iter().partition(|r| r.answer.status == Status::Solved);
    assert_solved(&done);
    assert_eq!(done.len() as u64, solved);
    for record in cancelled {
        assert_eq!(record.answer.status, Status::Cancelled);
        assert_eq!(record.id, Some(record.index.to_string()));
        assert_eq!(record.board, Some(board(record.index)));
    }
}

#[tokio::test]
async fn a_billion_boards_are_cancelled_without_being_made() {
    let rig = Rig::new().await;
    let id = rig.create(random(1_000_000_000)).await;
    assert_eq!(rig.cancel(&id).await.results, 1_000_000_000);
    let last = rig.read(v1::ReadResultsRequest { position: 999_999_999, ..follow(&id) }).await;
    assert_eq!(last.unwrap()[0].board, Some(board(999_999_999)));
}

#[tokio::test]
async fn deleting_ends_a_batch_its_leases_and_its_readers() {
    let rig = Rig::new().await;
    let id = rig.create(random(1)).await;
    let mut worker = Peer::join(&rig, "a").await;
    let lease = worker.lease().await;
    let (read, ()) = tokio::join!(rig.read(follow(&id)), rig.delete(&id));
    assert_refused(read, Code::NotFound, "NO_BATCH", &id);
    assert_eq!(worker.revocation().await, peer::id_of(&lease));
    assert_refused(rig.try_batch("no such").await, Code::NotFound, "NO_BATCH", "no such");
}

#[tokio::test]
async fn batches_are_listed_newest_first_in_pages() {
    let rig = Rig::new().await;
    for count in 1..=5 {
        rig.create(random(count)).await;
    }
    let (mut pages, mut page_token) = (Vec::new(), String::new());
    while pages.is_empty() || !page_token.is_empty() {
        let request = v1::ListBatchesRequest { page_size: 2, page_token };
        let page = rig.client().list_batches(request).await.unwrap().into_inner();
        pages.push(page.batches.iter().map(|batch| batch.boards).collect::<Vec<u64>>());
        page_token = page.next_page_token;
    }
    assert_eq!(pages, [vec![5, 4], vec![3, 2], vec![1]]);
}

#[tokio::test]
async fn an_upload_that_is_sent_again_must_have_the_same_boards() {
    let rig = Rig::new().await;
    let id = rig.create(open_upload()).await;
    rig.upload(vec![block(&id, 0..70, false), block(&id, 70..100, false)]).await.unwrap();
    // The stored boards are dropped once they are solved.
    Peer::join(&rig, "a").await.work();
    rig.wait_for(&id, |batch| batch.results == 100).await;
    let rig = rig.restart(|_| {}).await;

    let other = v1::UploadRequest { first_index: 0, ..block(&id, 1..31, false) };
    let refused = |result| assert_refused(result, Code::AlreadyExists, "REQUEST_ID_USED", &id);
    for end in [50, 100, 150] {
        refused(rig.upload(vec![other.clone(), block(&id, 30..end, true)]).await);
    }
    // The digest carries the comparison across a broken stream.
    let digest = rig.upload(vec![other]).await.unwrap().digest;
    refused(rig.upload(vec![v1::UploadRequest { digest, ..block(&id, 30..150, true) }]).await);
    assert_eq!(rig.batch(&id).await.boards, 100);

    let digest = rig.upload(vec![block(&id, 0..30, false)]).await.unwrap().digest;
    let rest = v1::UploadRequest { digest, ..block(&id, 30..120, false) };
    assert!(rig.upload(vec![rest, block(&id, 120..150, true)]).await.unwrap().committed);
    assert!(rig.upload(vec![block(&id, 0..150, true)]).await.unwrap().committed);
}

#[tokio::test]
async fn a_repeated_request_for_any_seed_gets_the_stored_one() {
    let rig = Rig::new().await;
    let request = |count, seed, any_seed| {
        let random = random(count).random.map(|random| v1::Random { seed, ..random });
        v1::CreateBatchRequest { request_id: "job".into(), random, any_seed, ..Default::default() }
    };
    let id = rig.create(request(5, 11, true)).await;
    assert_eq!(rig.create(request(5, 12, true)).await, id);
    assert_eq!(rig.create(request(5, 11, false)).await, id);
    assert_eq!(rig.batch(&id).await.random.unwrap().seed, 11);
    for other in [request(5, 12, false), request(6, 11, true)] {
        assert_refused(rig.try_create(other).await, Code::AlreadyExists, "REQUEST_ID_USED", &id);
    }
}
