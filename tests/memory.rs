//! What a coordinator and a worker hold stays within their limits.
#![cfg(target_os = "linux")]

use std::sync::Arc;
use std::time::Duration;

use taquin_board::{Answer, Goal, Status};
use taquin_proto::limits::MESSAGE_BYTES;
use taquin_proto::packed;
use taquin_proto::v1::worker_service_client::WorkerServiceClient;
use taquin_proto::v1::{self, solver_service_client::SolverServiceClient};
use taquin_proto::v1::{work_request::Kind as Request, work_response::Kind as Order};
use tokio::sync::{Barrier, mpsc};
use tokio::task::JoinSet;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::{Channel, Endpoint};

use crate::rig::{Cluster, Process, check_each_once, run, scratch, taquin};

#[tokio::test]
#[ignore = "stores half a gigabyte"]
async fn a_hundred_calls_at_the_size_limit_are_all_taken_in_200_megabytes() {
    let cluster = Cluster::start("");
    let large = v1::Board { error: "x".repeat(1000), ..Default::default() };
    let shared = SolverServiceClient::connect(cluster.url.clone()).await.unwrap();
    let mut calls = JoinSet::new();
    for call in 0..100 {
        // Empty boards swell the most, and long errors are the quickest to store.
        let (board, bytes) =
            if call == 0 { (v1::Board::default(), 2) } else { (large.clone(), 1006) };
        let boards = vec![board; MESSAGE_BYTES / bytes];
        let own = SolverServiceClient::connect(cluster.url.clone()).await.unwrap();
        let mut client = if call % 2 == 0 { own } else { shared.clone() };
        calls.spawn(async move {
            let count = boards.len() as u64;
            let request = v1::CreateBatchRequest { boards, ..Default::default() };
            let batch = client.create_batch(request).await.unwrap().into_inner().batch.unwrap();
            assert_eq!(batch.boards, count);
        });
    }
    calls.join_all().await;
    let peak = cluster.coordinator.peak_memory();
    assert!(peak < 200_000_000, "it took {peak} bytes");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "opens 4,096 connections"]
async fn the_most_workers_and_readers_that_the_defaults_allow_fit_in_what_the_pod_requests() {
    rlimit::increase_nofile_limit(u64::MAX).unwrap();
    let cluster = Cluster::start("--lease-timeout 1h");
    let mut client = SolverServiceClient::connect(cluster.url.clone()).await.unwrap();
    let random = Some(v1::Random { count: 1 << 30, ..Default::default() });
    let created =
        client.create_batch(v1::CreateBatchRequest { random, ..Default::default() }).await;
    let (id, mut workers) = (created.unwrap().into_inner().batch.unwrap().id, JoinSet::new());
    let together = Arc::new(Barrier::new(4096));
    for number in 0..4096 {
        let service = WorkerServiceClient::connect(cluster.url.clone()).await.unwrap();
        workers.spawn(stand_in(service, number, Arc::clone(&together)));
    }
    let mut stopped_readers = Vec::new();
    for number in 0..128 {
        let endpoint =
            Endpoint::new(cluster.url.clone()).unwrap().initial_stream_window_size(1 << 16);
        let (batch_id, packed) = (id.clone(), number % 4 > 0);
        let request =
            v1::ReadResultsRequest { batch_id, packed, follow: true, ..Default::default() };
        stopped_readers.push(
            SolverServiceClient::new(endpoint.connect_lazy()).read_results(request).await.unwrap(),
        );
    }
    let _streams = workers.join_all().await;
    let peak = cluster.coordinator.peak_memory();
    assert!(peak < 512 << 20, "it took {peak} bytes");
}

/// A large worker that claims to finish its leases at once, and then holds some more.
async fn stand_in(
    mut service: WorkerServiceClient<Channel>,
    number: u32,
    together: Arc<Barrier>,
) -> impl Sized {
    let (requests, queue) = mpsc::channel(1);
    let send = async |kind| requests.send(v1::WorkRequest { kind: Some(kind) }).await.unwrap();
    let hello = v1::Hello { max_table_cells: 16, ..v1::Hello::new(number.to_string(), 16) };
    send(Request::Hello(hello)).await;
    let mut orders = service.work(ReceiverStream::new(queue)).await.unwrap().into_inner();
    together.wait().await;
    let mut answer = Answer::stopped(Status::Limit, "as long as a solution");
    answer.elapsed = Duration::from_micros(170);
    let answer = packed::to_bytes(&answer);
    for _ in 0..6 {
        let key = loop {
            if let Some(Order::Lease(lease)) = orders.message().await.unwrap().unwrap().kind {
                break lease.key.unwrap();
            }
        };
        let mut answers = Vec::new();
        for offset in 0..key.count {
            packed::put(&mut answers, &offset);
            answers.extend(&answer);
        }
        let report = v1::Report { lease_id: key.id, answers: answers.into(), ..Default::default() };
        send(Request::Report(report)).await;
    }
    (requests, orders)
}

/// With only one goal's tables cached, a small worker can search for that goal and for no other.
#[test]
fn a_worker_uses_the_cached_tables_that_fit_and_hands_back_what_needs_others() {
    let (cluster, cache) = (Cluster::start(""), scratch());
    let cached = |mut command: std::process::Command| {
        command.env("TAQUIN_TABLES", cache.path());
        command
    };
    run(&mut cached(taquin("tables build --size 3x4")), "").exits(0);
    let small = Process::start(&mut cached(cluster.worker_command("--threads 1 --memory 42MB")));
    let boards = "--random 100 --size 3x4 --heuristic pdb";
    let id = cluster.submit(&format!("{boards} --goal snail"), "");
    let status = cluster.until(&id, |status| {
        status["results"] != 0 || status["reason"].as_str().unwrap().contains("--memory")
    });
    assert!(
        status["results"] == 0 && status["reason"].as_str().unwrap().contains("do not fit"),
        "{status}"
    );
    check_each_once(&cluster.follow(&cluster.submit(boards, "")).exits(0).rows(), 100);
    run(&mut cached(taquin(&format!("solve {boards} --threads 1 --memory 42MB"))), "").exits(0);

    let _large = cluster.worker();
    let rows = cluster.follow(&id).exits(0).rows();
    check_each_once(&rows, 100);
    rows.iter().for_each(|row| row.check_replays(&Goal::Snail));
    drop(small);
}

#[test]
#[ignore = "fills 300 MB several times"]
fn a_worker_keeps_to_its_memory_across_methods() {
    run(&mut taquin("tables build --size 4x4"), "").exits(0);
    let cluster = Cluster::start("");
    let worker = cluster.worker_with("--threads 2 --memory 300MB");
    let methods = ["--size 5x5 --algorithm astar --heuristic manhattan", "--heuristic pdb"];
    let submit = |method: &&str| cluster.submit(&format!("--random 2 {method}"), "");
    let batches: Vec<String> = methods.iter().cycle().take(4).map(submit).collect();
    for id in batches {
        assert!(cluster.follow(&id).rows().iter().all(|row| row.status != "failed"));
    }
    assert!(worker.peak_memory() <= 300_000_000, "it took {} bytes", worker.peak_memory());
}
