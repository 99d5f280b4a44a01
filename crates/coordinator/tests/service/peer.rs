//! A worker's stream, driven by hand.

use std::sync::LazyLock;

use taquin_board::{Answer, Entry, Goal, Options, Part, Plan, Status as Outcome};
use taquin_proto::packed;
use taquin_proto::v1::worker_service_client::WorkerServiceClient;
use taquin_proto::v1::{self, work_request::Kind as Up, work_response::Kind as Down};
use taquin_search::{Config, End, Signal, Solver};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::body::Body;
use tonic::client::GrpcService;
use tonic::codegen::StdError;
use tonic::{Status, Streaming};

use crate::rig::{PATIENCE, Rig};

pub(crate) static SOLVER: LazyLock<Solver> = LazyLock::new(|| {
    let mut config = Config::default();
    config.table_dir = None;
    Solver::new(config).unwrap()
});

pub(crate) struct Peer {
    up: mpsc::Sender<v1::WorkRequest>,
    down: Streaming<v1::WorkResponse>,
}

pub(crate) fn hello(id: &str) -> v1::Hello {
    v1::Hello { max_table_cells: 16, ..v1::Hello::new(id, 1) }
}

impl Peer {
    pub(crate) async fn join(rig: &Rig, id: &str) -> Peer {
        Peer::connect(rig.channel(), hello(id)).await.unwrap()
    }

    pub(crate) async fn connect<T>(transport: T, hello: v1::Hello) -> Result<Peer, Status>
    where
        T: GrpcService<Body, ResponseBody = Body, Error: Into<StdError>>,
    {
        let (up, requests) = mpsc::channel(16);
        up.send(v1::WorkRequest { kind: Some(Up::Hello(hello)) }).await.unwrap();
        let down = WorkerServiceClient::new(transport).work(ReceiverStream::new(requests)).await?;
        let mut peer = Peer { up, down: down.into_inner() };
        assert!(matches!(peer.next().await, Ok(Some(Down::Welcome(_)))));
        Ok(peer)
    }

    pub(crate) async fn send(&self, kind: Up) {
        // If the stream has ended, reading it says why.
        let _ = self.up.send(v1::WorkRequest { kind: Some(kind) }).await;
    }

    pub(crate) async fn report(&self, report: v1::Report) {
        self.send(Up::Report(report)).await;
    }

    pub(crate) async fn next(&mut self) -> Result<Option<Down>, Status> {
        let message = tokio::time::timeout(PATIENCE, self.down.message()).await.unwrap()?;
        Ok(message.and_then(|message| message.kind))
    }

    /// Skips orders up to the next that `pick` wants.
    pub(crate) async fn until<T>(&mut self, pick: impl Fn(Down) -> Option<T>) -> T {
        loop {
            if let Some(found) = pick(self.next().await.unwrap().expect("the stream ended")) {
                return found;
            }
        }
    }

    pub(crate) async fn lease(&mut self) -> v1::Lease {
        self.until(|order| if let Down::Lease(lease) = order { Some(lease) } else { None }).await
    }

    pub(crate) async fn revocation(&mut self) -> u64 {
        self.until(|order| if let Down::Revoke(r) = order { Some(r.lease_id) } else { None }).await
    }

    /// Reads the stream to its end.
    pub(crate) async fn end(&mut self) -> Result<(), Status> {
        while self.next().await?.is_some() {}
        Ok(())
    }

    /// Closes the sending side, and waits until the coordinator has seen that.
    pub(crate) async fn close(mut self) -> Result<(), Status> {
        self.up = mpsc::channel(1).0;
        self.end().await
    }

    /// Solves whatever comes, until the stream ends.
    pub(crate) fn work(mut self) {
        tokio::spawn(async move {
            while let Ok(Some(response)) = self.down.message().await {
                if let Some(Down::Lease(lease)) = response.kind {
                    let report = tokio::task::spawn_blocking(move || solve(&lease));
                    let Ok(report) = report.await else { break };
                    self.report(report).await;
                }
            }
        });
    }
}

pub(crate) fn id_of(lease: &v1::Lease) -> u64 {
    lease.key.as_ref().unwrap().id
}

pub(crate) fn entries(lease: &v1::Lease) -> Vec<Entry> {
    packed::read(&lease.entries).map(Result::unwrap).collect()
}

pub(crate) fn posed(lease: &v1::Lease) -> (Goal, Options) {
    (lease.goal.clone().unwrap().try_into().unwrap(), lease.options.unwrap().try_into().unwrap())
}

pub(crate) fn plan(lease: &v1::Lease) -> Plan {
    packed::read(&lease.plan).next().unwrap().unwrap()
}

/// A lease with nothing reported yet.
pub(crate) fn held(lease: &v1::Lease) -> v1::HeldLease {
    let offsets = (0..lease.key.as_ref().unwrap().count).collect();
    v1::HeldLease { key: lease.key.clone(), offsets, ..Default::default() }
}

pub(crate) fn answers(lease: &v1::Lease, all: impl IntoIterator<Item = Answer>) -> v1::Report {
    let mut answers = Vec::new();
    (0u32..).zip(all).for_each(|pair| packed::put(&mut answers, &pair));
    v1::Report { lease_id: id_of(lease), answers: answers.into(), ..Default::default() }
}

pub(crate) fn partial(lease: &v1::Lease, nodes: u64, end: v1::partial_result::End) -> v1::Report {
    let run = v1::PartialResult { nodes, nanos: 1000, end: Some(end), ..Default::default() };
    v1::Report { lease_id: id_of(lease), partial: Some(run), ..Default::default() }
}

/// The end of a search that leaves these prefixes, which have spaces between them.
pub(crate) fn paused(bound: u32, prefixes: &str) -> v1::partial_result::End {
    let prefixes = prefixes.split(' ').map(|prefix| prefix.parse().unwrap()).collect();
    v1::partial_result::End::Paused((&Part { bound, prefixes }).into())
}

/// An honest report on a whole lease.
pub(crate) fn solve(lease: &v1::Lease) -> v1::Report {
    let ((goal, options), entries) = (posed(lease), entries(lease));
    if lease.part.is_some() {
        return search_part(lease, &options, u64::MAX);
    }
    let answer = |entry: &Entry| match &entry.board {
        Ok(board) => SOLVER.solve(board, &goal, &options),
        Err(cause) => Answer::stopped(Outcome::Invalid, cause),
    };
    answers(lease, entries.iter().map(answer))
}

/// Searches a lease's part, and pauses at the first chance after `nodes`.
pub(crate) fn search_part(lease: &v1::Lease, options: &Options, nodes: u64) -> v1::Report {
    let Entry { board, goal, .. } = entries(lease).remove(0);
    let (board, goal) = (board.unwrap(), goal.unwrap_or(posed(lease).0));
    let part = Part::try_from(lease.part.clone().unwrap()).unwrap();
    let mut watch = |count| if count < nodes { Signal::Continue } else { Signal::Pause };
    let done = SOLVER.resume(&board, &goal, options, &plan(lease), &part, &mut watch).unwrap();
    let end = match done.end {
        End::Exhausted => v1::partial_result::End::Exhausted(v1::Exhausted {}),
        End::Found(moves) => v1::partial_result::End::Found(moves.to_string()),
        End::Paused(rest) => v1::partial_result::End::Paused((&rest).into()),
    };
    partial(lease, done.nodes, end)
}
