//! The client's calls.

use std::hash::{BuildHasher, RandomState};

use taquin_board::{Entry, Goal, Lengths, Options, Size};
use taquin_proto::v1;
use tonic::Code;

use crate::connection::Patience::{Brief, Endless};
use crate::connection::{Client, Patience, Stub};
use crate::error::described;
use crate::{Batch, Block, Error, Results, Upload, Worker};

/// What a batch is for, and how to search it.
#[derive(Clone, Debug, Default)]
pub struct NewBatch {
    /// The goal of every board that has none of its own.
    pub goal: Goal,
    /// The options of every search.
    pub options: Options,
    /// A name for people.
    pub label: String,
    /// Submits with the same request id and the same boards make one batch, even from different
    /// processes. By default each submit draws its own.
    pub request_id: Option<String>,
}

/// Random solvable boards, which the coordinator makes itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Random {
    /// How many boards.
    pub count: u64,
    /// Their size.
    pub size: Size,
    /// The same seed always gives the same boards.
    pub seed: u64,
    /// Any seed will do. So if the same request id made a batch earlier with another seed, that
    /// batch is returned, and [`Batch::random`] has its seed.
    pub any_seed: bool,
    /// Make each board by this many random moves from the goal, instead of drawing it uniformly.
    pub scramble: Option<u32>,
    /// Only boards of these optimal lengths, in place of a scramble. The workers draw them.
    pub length: Option<Lengths>,
}

impl Random {
    /// Boards drawn uniformly.
    pub fn new(count: u64, size: Size, seed: u64) -> Random {
        Random { count, size, seed, any_seed: false, scramble: None, length: None }
    }
}

impl Client {
    /// Stores a batch of any number of boards. It is on disk when this returns.
    pub async fn submit<E: Into<Entry>>(
        &self,
        batch: &NewBatch,
        entries: impl IntoIterator<Item = E>,
    ) -> Result<Batch, Error> {
        let mut upload = self.upload(batch).await?;
        let mut block = Block::default();
        for entry in entries {
            block.push(&entry.into());
            if block.is_full() {
                upload.send(std::mem::take(&mut block)).await?;
            }
        }
        let id = upload.batch().id.clone();
        upload.commit(block).await?;
        self.get(&id, Endless).await
    }

    /// Stores a batch of random boards, which needs no upload however many they are.
    pub async fn submit_random(&self, batch: &NewBatch, random: Random) -> Result<Batch, Error> {
        let Random { count, size, seed, any_seed, scramble, length } = random;
        let length = length.map(v1::Lengths::from);
        let (width, height) = (size.width() as u32, size.height() as u32);
        let random = v1::Random { count, seed, width, height, scramble, length };
        self.create(batch, Some(random), any_seed).await
    }

    /// Opens a batch whose boards come bit by bit, and are solved as they come.
    pub async fn upload(&self, batch: &NewBatch) -> Result<Upload, Error> {
        Ok(Upload::new(self.clone(), self.create(batch, None, false).await?))
    }

    /// Reads the results that a batch has now, skipping the first `position`.
    pub async fn results(&self, id: &str, position: u64) -> Result<Results, Error> {
        Results::open(self.clone(), id, position, false).await
    }

    /// Like [`Client::results`], but waits for more until the batch is finished.
    pub async fn follow(&self, id: &str, position: u64) -> Result<Results, Error> {
        Results::open(self.clone(), id, position, true).await
    }

    /// Describes one batch.
    pub async fn batch(&self, id: &str) -> Result<Batch, Error> {
        self.get(id, Brief).await
    }

    /// Describes the newest `count` batches, newest first.
    pub async fn batches(&self, count: usize) -> Result<Vec<Batch>, Error> {
        let mut batches = Vec::new();
        let mut page_token = String::new();
        while batches.len() < count {
            let page_size = (count - batches.len()).min(500) as u32;
            let request = &v1::ListBatchesRequest { page_size, page_token };
            let call = |mut stub: Stub| async move { stub.list_batches(request.clone()).await };
            let page = self.call(Brief, call).await?;
            batches.extend(page.batches);
            page_token = page.next_page_token;
            if page_token.is_empty() {
                break;
            }
        }
        Ok(batches)
    }

    /// Describes the connected workers.
    pub async fn workers(&self) -> Result<Vec<Worker>, Error> {
        let call = async |mut stub: Stub| stub.list_workers(v1::ListWorkersRequest {}).await;
        Ok(self.call(Brief, call).await?.workers)
    }

    /// Stops a batch. Its results are kept, and boards with none are given up as cancelled.
    pub async fn cancel(&self, id: &str) -> Result<Batch, Error> {
        let request = &v1::CancelBatchRequest { batch_id: id.to_owned() };
        let call = |mut stub: Stub| async move { stub.cancel_batch(request.clone()).await };
        described(self.call(Brief, call).await?.batch)
    }

    /// Stops a batch and removes it with its results.
    pub async fn delete(&self, id: &str) -> Result<(), Error> {
        // Looked up first, so that "not found" below can only mean that a retried delete had worked.
        self.batch(id).await?;
        let request = &v1::DeleteBatchRequest { batch_id: id.to_owned() };
        let call = |mut stub: Stub| async move { stub.delete_batch(request.clone()).await };
        match self.call(Brief, call).await {
            Err(Error::Refused(status)) if status.code() == Code::NotFound => Ok(()),
            end => end.map(drop),
        }
    }

    async fn get(&self, id: &str, patience: Patience) -> Result<Batch, Error> {
        let request = &v1::GetBatchRequest { batch_id: id.to_owned() };
        let call = |mut stub: Stub| async move { stub.get_batch(request.clone()).await };
        described(self.call(patience, call).await?.batch)
    }

    async fn create(
        &self,
        batch: &NewBatch,
        random: Option<v1::Random>,
        any_seed: bool,
    ) -> Result<Batch, Error> {
        // A coordinator that is too old shows that by its first answer, which must not make a batch.
        if !self.has_reached() {
            self.batches(1).await?;
        }
        let request = &v1::CreateBatchRequest {
            request_id: batch.request_id.clone().unwrap_or_else(random_id),
            label: batch.label.clone(),
            goal: Some((&batch.goal).into()),
            options: Some((&batch.options).into()),
            boards: Vec::new(),
            upload: random.is_none(),
            random,
            any_seed,
        };
        let call = |mut stub: Stub| async move { stub.create_batch(request.clone()).await };
        described(self.call(Endless, call).await?.batch)
    }
}

/// The hasher's keys come from the system, so ids differ between machines that start together.
fn random_id() -> String {
    let word = || RandomState::new().hash_one(());
    format!("{:016x}{:016x}", word(), word())
}
