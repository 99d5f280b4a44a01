//! What a board costs the real coordinator and its store, with many [stand-in](crate::stand_in)
//! workers.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use std::{fs, mem, thread};

use taquin_board::{Entry, Size};
use taquin_client::{Address, Block, Client, NewBatch, Random, Upload};
use taquin_proto::v1::{self, solver_service_client::SolverServiceClient};
use tokio::runtime::Runtime;
use tokio::task::JoinSet;

use crate::peer::Release;
use crate::report::{Report, Target, median};
use crate::rig::Cluster;
use crate::stand_in::{self, Answers, SEED};
use crate::usage::{cpu_seconds, peak_megabytes, thread_seconds, written_bytes};

const BOARDS: u64 = 1_000_000;
const ROUNDS: usize = 5;
/// Workers and the threads of each: about 1,000 and 10,000 cores.
const FLEETS: [(usize, u32); 2] = [(64, 16), (500, 20)];

/// How a batch's boards come.
#[derive(Clone, Copy)]
enum Feed<'a> {
    /// The workers outrun it, so that their chunks are small.
    Upload(&'a [Block]),
    /// It ends before the workers join. Their joining is then part of the cost.
    Stored(&'a [Block]),
    Recipe,
}

/// One batch's cost: seconds or bytes, for each board.
struct Cost {
    elapsed: f64,
    engine: f64,
    writer: f64,
    process: f64,
    written: f64,
    stored: f64,
    megabytes: f64,
}

pub(crate) fn costs(report: &mut Report) {
    let answers = Arc::new(Answers::first(report.scaled(BOARDS)));
    let (runtime, blocks) = (Runtime::new().unwrap(), blocks(answers.count()));
    let releases = Release::available();
    report.row("The search that an answer took", answers.seconds * 1e3, " ms", Target::None);
    for fleet in FLEETS {
        for (source, feed) in [
            ("an upload", Feed::Upload(&blocks)),
            ("an upload that is ahead", Feed::Stored(&blocks)),
            ("a recipe", Feed::Recipe),
        ] {
            let run = |release| runtime.block_on(batch(release, fleet, feed, &answers));
            // The releases take turns, so that a change in the machine's speed falls on both.
            let rounds: Vec<Vec<Cost>> =
                (0..ROUNDS).map(|_| releases.iter().map(run).collect()).collect();
            let mut row = |measure: &str, unit, target, figure: fn(&[Cost]) -> f64| {
                let measure = format!("{} workers, {source}: {measure}", fleet.0);
                report.row(&measure, median(rounds.iter().map(|one| figure(one))), unit, target);
            };
            row("boards", "/s", Target::None, |costs| 1.0 / costs[0].elapsed);
            row("the engine thread", " µs", Target::None, |costs| costs[0].engine * 1e6);
            row("the writer thread", " µs", Target::None, |costs| costs[0].writer * 1e6);
            row("the whole coordinator", " µs", Target::None, |costs| costs[0].process * 1e6);
            row("written to disk", " bytes", Target::None, |costs| costs[0].written);
            row("kept on disk", " bytes", Target::None, |costs| costs[0].stored);
            row("peak memory", " MB", Target::None, |costs| costs[0].megabytes);
            if releases.len() > 1 {
                let share = |costs: &[Cost]| costs[1].elapsed / costs[0].elapsed;
                row("boards, against the last release", "x", Target::None, share);
            }
        }
    }
}

/// The status page of the largest cluster that the defaults allow, as busy as this machine can
/// make it.
pub(crate) fn page(report: &mut Report) {
    const VIEWERS: usize = 20;
    const SECONDS: u32 = 4;
    let answers = Arc::new(Answers::first(report.scaled(BOARDS)));
    let (runtime, cluster) = (Runtime::new().unwrap(), Cluster::start("--ops-listen 127.0.0.1:0"));
    let ops = cluster.ops();
    answers.are_held.store(true, Relaxed);
    let _workers = runtime.block_on(async {
        let workers = stand_in::join(&cluster.url, report.scaled(4096) as usize, 1, &answers).await;
        let client = Client::new(Address::new(&cluster.url).unwrap());
        let random = Random::new(answers.count(), Size::FIFTEEN, SEED);
        for _ in 0..1000 {
            client.submit_random(&NewBatch::default(), random).await.unwrap();
        }
        workers
    });
    answers.are_held.store(false, Relaxed);
    let solved = || {
        let metrics = get(&ops, "/metrics");
        let (_, rest) = metrics.split_once("taquin_boards_total{status=\"solved\"} ").unwrap();
        rest.lines().next().unwrap().parse::<f64>().unwrap()
    };
    // Like the page, a viewer asks once a second.
    let view = || {
        let (started, bytes) = (Instant::now(), get(&ops, "/status.json").len());
        let elapsed = started.elapsed();
        thread::sleep(Duration::from_secs(1).saturating_sub(elapsed));
        (elapsed.as_secs_f64() * 1e3, bytes as f64)
    };
    let mut views = Vec::new();
    let mut rate = |viewers: usize| {
        let (before, started) = (solved(), Instant::now());
        thread::scope(|scope| {
            let watch = |_| scope.spawn(|| (0..SECONDS).map(|_| view()).collect::<Vec<_>>());
            let viewers: Vec<_> = (0..viewers).map(watch).collect();
            thread::sleep(Duration::from_secs(SECONDS.into()));
            views.extend(viewers.into_iter().flat_map(|viewer| viewer.join().unwrap()));
        });
        (solved() - before) / started.elapsed().as_secs_f64()
    };
    let rates: Vec<[f64; 2]> = (0..7).map(|_| [0, VIEWERS].map(&mut rate)).collect();
    let alone = median(rates.iter().map(|[alone, _]| *alone));
    report.row("Boards, with 4,096 workers and 1,000 batches", alone, "/s", Target::None);
    let share = median(rates.iter().map(|[alone, watched]| 100.0 * watched / alone));
    let measure = format!("The same with {VIEWERS} viewers of the page, against none");
    report.row(&measure, share, "%", Target::AtLeast(95.0, None));
    let millis = median(views.iter().map(|view| view.0));
    report.row("An update of the page (median)", millis, " ms", Target::AtMost(1000.0, None));
    report.row("Its size", median(views.iter().map(|view| view.1 / 1e3)), " kB", Target::None);
    let memory = peak_megabytes(cluster.coordinator.id()).unwrap();
    report.row("Peak memory of that coordinator", memory, " MB", Target::AtMost(600.0, None));
}

/// Takes one batch through a new coordinator, to a client that follows it.
async fn batch(
    release: &Release,
    (workers, threads): (usize, u32),
    feed: Feed<'_>,
    answers: &Arc<Answers>,
) -> Cost {
    let cluster = Cluster::start_with("", |command| release.runs(command));
    let (address, process) = (Address::new(&cluster.url).unwrap(), &cluster.coordinator);
    let (client, boards, new) =
        (Client::new(address.clone()), answers.count(), NewBatch::default());
    let join = || stand_in::join(&cluster.url, workers, threads, answers);
    let send = async |mut upload: Upload, blocks: &[Block]| {
        for block in blocks {
            upload.send(block.clone()).await.unwrap();
        }
        upload.commit(Block::default()).await.unwrap();
    };
    let used = || {
        let [engine, writer] = ["coordinator", "writer"].map(|name| thread_seconds(process, name));
        [engine, writer, cpu_seconds(process), written_bytes(process)]
    };
    let mut stand_ins = if let Feed::Stored(_) = feed { JoinSet::new() } else { join().await };
    let (before, started) = (used(), Instant::now());
    if let Feed::Upload(blocks) | Feed::Stored(blocks) = feed {
        let upload = client.upload(&new).await.unwrap();
        let read = follow(&address, upload.batch().id.clone(), boards);
        let write = async {
            send(upload, blocks).await;
            if stand_ins.is_empty() {
                stand_ins = join().await;
            }
        };
        tokio::join!(write, read);
    } else {
        let batch = client.submit_random(&new, Random::new(boards, Size::FIFTEEN, SEED)).await;
        follow(&address, batch.unwrap().id, boards).await;
    }
    let (elapsed, after, boards) = (started.elapsed().as_secs_f64(), used(), boards as f64);
    let [engine, writer, all, written] =
        std::array::from_fn(|at| (after[at] - before[at]) / boards);
    let megabytes = peak_megabytes(process.id()).unwrap();
    assert!(stand_ins.try_join_next().is_none(), "a stand-in was dismissed");
    stand_ins.shutdown().await;
    let stored = fs::metadata(cluster.data_dir().join("taquin.db")).unwrap().len() as f64 / boards;
    Cost { elapsed: elapsed / boards, engine, writer, process: all, written, stored, megabytes }
}

/// Reads a batch's log to its end without unpacking it, which would take the coordinator's cores.
async fn follow(address: &Address, batch_id: String, boards: u64) {
    let request =
        v1::ReadResultsRequest { batch_id, follow: true, packed: true, ..Default::default() };
    let mut client = SolverServiceClient::new(address.dial());
    let (mut log, mut last) = (client.read_results(request).await.unwrap().into_inner(), None);
    while let Some(message) = log.message().await.unwrap() {
        last = Some(message);
    }
    let last = last.unwrap();
    assert_eq!((last.next_position, last.batch.unwrap().counts.unwrap().solved), (boards, boards));
}

fn blocks(count: u64) -> Vec<Block> {
    let (mut blocks, mut block) = (Vec::new(), Block::default());
    for board in stand_in::boards(count) {
        block.push(&Entry::from(board));
        if block.is_full() {
            blocks.push(mem::take(&mut block));
        }
    }
    blocks.push(block);
    blocks
}

fn get(address: &str, path: &str) -> String {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
    stream.read_to_string(&mut response).unwrap();
    assert!(response.starts_with("HTTP/1.0 200"), "{response}");
    response
}
