//! Workers that search nothing: they answer at once, from real answers that were found beforehand.
//!
//! The coordinator cannot tell them from real ones. It replays their solutions, and sizes their
//! chunks by the search times in them.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{fs, thread};

use taquin_board::{Answer, Board, Goal, Metric, Options, Recipe, Size};
use taquin_proto::dial::Address;
use taquin_proto::packed::{self, Packed};
use taquin_proto::v1::worker_service_client::WorkerServiceClient;
use taquin_proto::v1::{self, work_request::Kind as Request, work_response::Kind as Order};
use taquin_search::Signal;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio_stream::wrappers::ReceiverStream;

use crate::search::solver;

pub(crate) const SEED: u64 = 1;
/// Where a real worker closes a report.
const REPORT_BYTES: usize = 128 << 10;

/// The optimal answers to the first random 4x4 boards of [`SEED`], packed.
pub(crate) struct Answers {
    packed: Vec<u8>,
    /// Where each starts, and where the last ends.
    starts: Vec<usize>,
    /// The mean time that their searches took.
    pub(crate) seconds: f64,
    /// While this is set the stand-ins keep their leases, and leave the machine idle.
    pub(crate) are_held: AtomicBool,
}

impl Answers {
    /// Solves the boards, or reads the file that an earlier run left.
    pub(crate) fn first(count: u64) -> Answers {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("answers-{count}"));
        let packed = fs::read(&path).unwrap_or_else(|_| {
            eprintln!("solving {count} boards for the stand-in workers, once");
            let packed = solve(count);
            fs::write(&path, &packed).unwrap();
            packed
        });
        let (mut rest, mut starts, mut time) = (&packed[..], vec![0], Duration::ZERO);
        for _ in 0..count {
            time += Answer::take(&mut rest).unwrap().elapsed;
            starts.push(packed.len() - rest.len());
        }
        Answers {
            seconds: time.as_secs_f64() / count as f64,
            packed,
            starts,
            are_held: false.into(),
        }
    }

    pub(crate) fn count(&self) -> u64 {
        self.starts.len() as u64 - 1
    }

    fn reports(&self, key: &v1::LeaseKey) -> Vec<v1::Report> {
        let mut reports = vec![Vec::new()];
        for offset in 0..key.count {
            if reports[reports.len() - 1].len() >= REPORT_BYTES {
                reports.push(Vec::new());
            }
            let (index, out) = (key.first_index as usize + offset as usize, reports.last_mut());
            let out = out.unwrap();
            packed::put(out, &offset);
            out.extend_from_slice(&self.packed[self.starts[index]..self.starts[index + 1]]);
        }
        let report = |answers: Vec<u8>| v1::Report {
            lease_id: key.id,
            answers: answers.into(),
            ..Default::default()
        };
        reports.into_iter().map(report).collect()
    }
}

pub(crate) fn boards(count: u64) -> impl Iterator<Item = Board> {
    let recipe = Recipe::uniform(Goal::Last.board(Size::FIFTEEN).unwrap(), SEED);
    (0..count).map(move |index| recipe.board(index))
}

/// Connects `count` stand-ins, each on a socket of its own. They work until the result is dropped.
pub(crate) async fn join(
    url: &str,
    count: usize,
    threads: u32,
    answers: &Arc<Answers>,
) -> JoinSet<()> {
    let mut tasks = JoinSet::new();
    for number in 0..count {
        let hello = v1::Hello {
            backend: "none".to_owned(),
            max_table_cells: 16,
            ..v1::Hello::new(format!("stand-in-{number}"), threads)
        };
        let (requests, queue) = mpsc::channel(2);
        let send = async move |kind| requests.send(v1::WorkRequest { kind: Some(kind) }).await;
        send(Request::Hello(hello)).await.unwrap();
        let mut client = WorkerServiceClient::new(Address::new(url).unwrap().dial());
        let mut orders = client.work(ReceiverStream::new(queue)).await.unwrap().into_inner();
        let answers = Arc::clone(answers);
        tasks.spawn(async move {
            let (mut beats, mut leases) =
                (tokio::time::interval(Duration::from_secs(1)), Vec::new());
            loop {
                tokio::select! {
                    order = orders.message() => {
                        if let Some(Order::Lease(lease)) = order.unwrap().unwrap().kind {
                            leases.extend(lease.key);
                        }
                    }
                    _ = beats.tick() => send(Request::Heartbeat(Default::default())).await.unwrap(),
                }
                if !answers.are_held.load(Relaxed) {
                    for report in
                        std::mem::take(&mut leases).iter().flat_map(|key| answers.reports(key))
                    {
                        send(Request::Report(report)).await.unwrap();
                    }
                }
            }
        });
    }
    tasks
}

fn solve(count: u64) -> Vec<u8> {
    let (solver, boards) = (solver(None).unwrap(), boards(count).collect::<Vec<Board>>());
    solver.prepare(Size::FIFTEEN, &Goal::Last, Metric::Stm, &mut |_| Signal::Continue).unwrap();
    let answer =
        |board: &Board| packed::to_bytes(&solver.solve(board, &Goal::Last, &Options::default()));
    let share = boards.len().div_ceil(thread::available_parallelism().unwrap().get());
    thread::scope(|scope| {
        let start = |some: &[Board]| some.iter().flat_map(answer).collect::<Vec<u8>>();
        let threads: Vec<_> =
            boards.chunks(share).map(|some| scope.spawn(move || start(some))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    })
}
