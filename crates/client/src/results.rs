//! Reading a batch's log of results.

use taquin_board::{Goal, Record};
use taquin_proto::packed::Packed;
use taquin_proto::v1::{ReadResultsRequest, ReadResultsResponse};
use tonic::{Response, Status, Streaming};

use crate::connection::{Connection, Patience, Retry, Stub, ended_early, passing_if_full};
use crate::{Batch, BatchState, Error};

/// A result is many times its packed size. This many stay in the CPU's cache until they are used.
const AT_ONCE: usize = 256;

/// A batch's results, in order of completion. Those not yet asked for stay on the coordinator.
#[derive(Debug)]
pub struct Results {
    connection: Connection,
    /// Its position is always the next result's, so sending it again resumes.
    request: ReadResultsRequest,
    stream: Option<Streaming<ReadResultsResponse>>,
    /// What is left of the last message.
    unread: ReadResultsResponse,
    batch: Batch,
    goal: Goal,
    /// How many results there were when reading began.
    at_first: u64,
    ended: bool,
}

impl Results {
    pub(crate) async fn open(
        connection: Connection,
        id: &str,
        position: u64,
        follow: bool,
    ) -> Result<Results, Error> {
        let request = ReadResultsRequest {
            batch_id: id.to_owned(),
            position,
            follow,
            packed: true,
            packed_extras: true,
        };
        let opened = connection.call(Patience::Endless, |stub| start(stub, request.clone())).await;
        let (stream, first) = opened?;
        let batch = Batch::read(first.batch)?;
        let unknown = || Error::Protocol("this release does not know the batch's goal".to_owned());
        let goal = batch.goal.clone().ok_or_else(unknown)?;
        let (stream, at_first) = (Some(stream), batch.results);
        let unread = ReadResultsResponse::default();
        Ok(Results { connection, request, stream, unread, batch, goal, at_first, ended: false })
    }

    /// The batch's latest known progress.
    pub fn batch(&self) -> &Batch {
        &self.batch
    }

    /// The goal of every board that has none of its own.
    pub fn goal(&self) -> &Goal {
        &self.goal
    }

    /// Where a later reader would start, to go on from here.
    pub fn position(&self) -> u64 {
        self.request.position
    }

    /// The next results, or `None` after the last. Dropping the future loses nothing.
    ///
    /// A few times a second the list is empty, and only [`Results::batch`] has news.
    pub async fn next(&mut self) -> Result<Option<Vec<Record>>, Error> {
        if !self.unread.packed.is_empty() {
            return self.unpack().map(Some);
        }
        let mut retry = Retry::new(Patience::Endless);
        while !self.ended {
            match self.receive().await {
                Ok(Some(response)) => return self.accept(response).map(Some),
                Ok(None) if self.is_complete() => (self.stream, self.ended) = (None, true),
                broken => {
                    self.stream = None;
                    let status = broken.err().unwrap_or_else(ended_early);
                    self.connection.recover(&mut retry, status).await?;
                }
            }
        }
        Ok(None)
    }

    /// The end of a stream alone proves nothing: a proxy may have cut it.
    fn is_complete(&self) -> bool {
        let finished = matches!(self.batch.state, BatchState::Done | BatchState::Cancelled);
        match self.request.follow {
            true => finished && self.position() >= self.batch.results,
            false => self.position() >= self.at_first,
        }
    }

    async fn receive(&mut self) -> Result<Option<ReadResultsResponse>, Status> {
        if let Some(stream) = &mut self.stream {
            return stream.message().await;
        }
        let resumed = start(self.connection.stub(), self.request.clone()).await;
        let (stream, first) = resumed.map_err(passing_if_full)?.into_inner();
        self.stream = Some(stream);
        Ok(Some(first))
    }

    fn accept(&mut self, mut response: ReadResultsResponse) -> Result<Vec<Record>, Error> {
        if response.batch.is_some() {
            self.batch = Batch::read(response.batch.take())?;
        }
        self.unread = response;
        self.unpack()
    }

    /// The next few results of the last message.
    fn unpack(&mut self) -> Result<Vec<Record>, Error> {
        let (unread, from) = (&mut self.unread, self.request.position);
        if unread.packed.is_empty() {
            return Ok(Vec::new());
        }
        let (mut rest, mut records) = (&unread.packed[..], Vec::with_capacity(AT_ONCE));
        while !rest.is_empty() && records.len() < AT_ONCE {
            match Record::take(&mut rest) {
                Ok(record) => records.push(record),
                Err(error) => return Err(Error::Protocol(error.to_string())),
            }
        }
        let (reached, to) = (from.saturating_add(records.len() as u64), unread.next_position);
        if reached > to || (reached == to) != rest.is_empty() {
            return Err(Error::Protocol(format!("the results from {from} do not lead to {to}")));
        }
        unread.packed = unread.packed.slice_ref(rest);
        self.request.position = reached;
        Ok(records)
    }
}

type Opened = (Streaming<ReadResultsResponse>, ReadResultsResponse);

/// The stream, and its first message, which describes the batch.
async fn start(mut stub: Stub, request: ReadResultsRequest) -> Result<Response<Opened>, Status> {
    let mut stream = stub.read_results(request).await?.into_inner();
    let first = stream.message().await?.ok_or_else(ended_early)?;
    Ok(Response::new((stream, first)))
}
