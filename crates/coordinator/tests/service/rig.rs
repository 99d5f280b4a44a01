//! A coordinator on a port of its own, and a client of it.

use std::net::SocketAddr;
use std::time::Duration;

use taquin_board::{Board, Entry, Goal, Heuristic, Options, Recipe, Record};
use taquin_coordinator::{Config, Coordinator, Error};
use taquin_proto::packed;
use taquin_proto::v1::{self, solver_service_client::SolverServiceClient};
use tempfile::TempDir;
use tokio::net::TcpListener;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Status};
use tonic_types::StatusExt;

/// Only a hung test waits this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Rig {
    pub(crate) coordinator: Coordinator,
    pub(crate) address: SocketAddr,
    pub(crate) ops: SocketAddr,
    pub(crate) config: Config,
    pub(crate) dir: TempDir,
}

impl Rig {
    pub(crate) async fn new() -> Rig {
        Rig::with(|_| {}).await
    }

    pub(crate) async fn with(adjust: impl FnOnce(&mut Config)) -> Rig {
        Rig::try_with(adjust).await.unwrap()
    }

    pub(crate) async fn try_with(adjust: impl FnOnce(&mut Config)) -> Result<Rig, Error> {
        let dir = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let mut config = Config::new(dir.path());
        // Hand-driven workers send no heartbeats.
        config.lease_timeout = 10 * PATIENCE;
        config.shutdown_timeout = Duration::from_millis(200);
        adjust(&mut config);
        Rig::start(config, dir).await
    }

    pub(crate) async fn restart(self, adjust: impl FnOnce(&mut Config)) -> Rig {
        let Rig { coordinator, mut config, dir, .. } = self;
        coordinator.shutdown().await.unwrap();
        adjust(&mut config);
        Rig::start(config, dir).await.unwrap()
    }

    async fn start(config: Config, dir: TempDir) -> Result<Rig, Error> {
        let (listener, ops_listener) = (listen().await, listen().await);
        let (address, ops) = (listener.local_addr().unwrap(), ops_listener.local_addr().unwrap());
        let coordinator = Coordinator::serve(config.clone(), listener, Some(ops_listener)).await;
        Ok(Rig { coordinator: coordinator?, address, ops, config, dir })
    }

    /// A connection of its own.
    pub(crate) fn channel(&self) -> Channel {
        Endpoint::try_from(format!("http://{}", self.address)).unwrap().connect_lazy()
    }

    pub(crate) fn client(&self) -> SolverServiceClient<Channel> {
        SolverServiceClient::new(self.channel())
    }

    pub(crate) async fn try_create(&self, new: v1::CreateBatchRequest) -> Result<String, Status> {
        Ok(self.client().create_batch(new).await?.into_inner().batch.unwrap().id)
    }

    pub(crate) async fn create(&self, new: v1::CreateBatchRequest) -> String {
        self.try_create(new).await.unwrap()
    }

    pub(crate) async fn try_batch(&self, id: &str) -> Result<v1::Batch, Status> {
        let request = v1::GetBatchRequest { batch_id: id.to_owned() };
        Ok(self.client().get_batch(request).await?.into_inner().batch.unwrap())
    }

    pub(crate) async fn batch(&self, id: &str) -> v1::Batch {
        self.try_batch(id).await.unwrap()
    }

    pub(crate) async fn wait_for(&self, id: &str, test: impl Fn(&v1::Batch) -> bool) -> v1::Batch {
        eventually(async || Some(self.batch(id).await).filter(&test)).await
    }

    /// One upload stream. Returns the last response.
    pub(crate) async fn upload(
        &self,
        requests: Vec<v1::UploadRequest>,
    ) -> Result<v1::UploadResponse, Status> {
        let mut responses = self.client().upload(tokio_stream::iter(requests)).await?.into_inner();
        let mut last = v1::UploadResponse::default();
        while let Some(response) = responses.message().await? {
            last = response;
        }
        Ok(last)
    }

    pub(crate) async fn read(
        &self,
        request: v1::ReadResultsRequest,
    ) -> Result<Vec<Record>, Status> {
        let (mut records, from) = (Vec::new(), request.position);
        let mut stream = self.client().read_results(request).await?.into_inner();
        let read = async {
            while let Some(message) = stream.message().await? {
                records.extend(packed::read::<Record>(&message.packed).map(Result::unwrap));
                assert_eq!(message.next_position, from + records.len() as u64);
            }
            Ok(records)
        };
        tokio::time::timeout(PATIENCE, read).await.unwrap()
    }

    /// Like [`Rig::read`], for results as messages.
    pub(crate) async fn read_messages(
        &self,
        request: v1::ReadResultsRequest,
    ) -> Vec<v1::BoardResult> {
        let (mut results, from) = (Vec::new(), request.position);
        let request = v1::ReadResultsRequest { packed: false, ..request };
        let mut stream = self.client().read_results(request).await.unwrap().into_inner();
        while let Some(message) = stream.message().await.unwrap() {
            results.extend(message.results);
            assert_eq!(message.next_position, from + results.len() as u64);
        }
        results
    }

    /// Follows a batch to its end, and checks that each board has one result. In input order.
    pub(crate) async fn results(&self, id: &str) -> Vec<Record> {
        let mut records = self.read(follow(id)).await.unwrap();
        records.sort_by_key(|record| record.index);
        assert!(records.iter().map(|record| record.index).eq(0..self.batch(id).await.boards));
        records
    }

    pub(crate) async fn cancel(&self, id: &str) -> v1::Batch {
        let request = v1::CancelBatchRequest { batch_id: id.to_owned() };
        self.client().cancel_batch(request).await.unwrap().into_inner().batch.unwrap()
    }

    pub(crate) async fn delete(&self, id: &str) {
        self.client().delete_batch(v1::DeleteBatchRequest { batch_id: id.into() }).await.unwrap();
    }

    pub(crate) async fn workers(&self) -> Vec<v1::Worker> {
        self.client().list_workers(v1::ListWorkersRequest {}).await.unwrap().into_inner().workers
    }
}

pub(crate) async fn listen() -> TcpListener {
    TcpListener::bind("127.0.0.1:0").await.unwrap()
}

pub(crate) async fn eventually<T>(probe: impl AsyncFn() -> Option<T>) -> T {
    let poll = async {
        loop {
            match probe().await {
                Some(value) => return value,
                None => tokio::time::sleep(Duration::from_millis(20)).await,
            }
        }
    };
    tokio::time::timeout(PATIENCE, poll).await.expect("it never happened")
}

#[track_caller]
pub(crate) fn assert_refused<T>(result: Result<T, Status>, code: Code, reason: &str, says: &str) {
    let status = result.err().expect("it was accepted");
    let info = status.get_details_error_info().map(|info| info.reason);
    assert_eq!((status.code(), info.as_deref()), (code, Some(reason)), "{status}");
    assert!(status.message().contains(says), "{status}");
}

pub(crate) fn follow(id: &str) -> v1::ReadResultsRequest {
    v1::ReadResultsRequest {
        batch_id: id.to_owned(),
        follow: true,
        packed: true,
        ..Default::default()
    }
}

/// A heuristic that needs no tables.
pub(crate) fn manhattan() -> Option<v1::Options> {
    let mut options = Options::default();
    options.heuristic = Heuristic::Manhattan;
    Some((&options).into())
}

/// Easy 3x3 boards.
pub(crate) fn board(index: u64) -> Board {
    let goal = Goal::Last.board("3x3".parse().unwrap()).unwrap();
    Recipe::scrambled(goal, 7, 6).unwrap().board(index)
}

/// The first `count` of [`board`], as a recipe.
pub(crate) fn random(count: u64) -> v1::CreateBatchRequest {
    let random =
        v1::Random { count, seed: 7, width: 3, height: 3, scramble: Some(6), length: None };
    v1::CreateBatchRequest { random: Some(random), options: manhattan(), ..Default::default() }
}

pub(crate) fn open_upload() -> v1::CreateBatchRequest {
    v1::CreateBatchRequest { upload: true, options: manhattan(), ..Default::default() }
}

/// Some of [`board`], each labelled with its index.
pub(crate) fn block(id: &str, range: std::ops::Range<u64>, commit: bool) -> v1::UploadRequest {
    let mut entries = Vec::new();
    for index in range.clone() {
        packed::put(&mut entries, &Entry::new(Some(index.to_string()), Ok(board(index))));
    }
    v1::UploadRequest {
        batch_id: id.to_owned(),
        first_index: range.start,
        packed: entries.into(),
        commit_count: commit.then_some(range.end),
        ..Default::default()
    }
}

/// Each record is its own [`board`], optimally solved.
#[track_caller]
pub(crate) fn assert_solved(records: &[Record]) {
    assert!(!records.is_empty());
    for record in records {
        let board = board(record.index);
        let end = board.replay(record.answer.moves.as_ref().expect("a solution")).unwrap();
        assert_eq!(end, Goal::Last.board(board.size()).unwrap());
        assert_eq!(record.board, Some(board));
        assert!(record.answer.is_optimal());
        assert!(record.id.as_ref().is_none_or(|id| *id == record.index.to_string()));
    }
}
