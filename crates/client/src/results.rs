//! Reading a batch's log of results.

use taquin_board::{Goal, Record};
use taquin_proto::packed::Packed;
use taquin_proto::v1::{ReadResultsRequest, ReadResultsResponse};
use tokio::time::timeout;
use tonic::{Response, Status, Streaming};
use tonic_types::StatusExt;
use tracing::warn;

use crate::connection::{Client, Patience, Retry, Stub, ended_early, transient_if_full};
use crate::delivered::Delivered;
use crate::error::described;
use crate::{Batch, BatchState, Error};

/// How many results are unpacked at a time. Each is many times its packed size, and this many
/// stay in the CPU's cache.
const AT_ONCE: usize = 256;

/// A batch's results, in order of completion. Those not yet asked for stay on the coordinator.
///
/// If the coordinator is restored from a backup meanwhile, a reader that began at position 0 reads
/// the new log from its start, and still gives each board once. Any other ends with an error.
///
/// Results that are damaged on the coordinator's disk are passed over. Once all the others have been
/// given, an error with the code `DataLoss` takes the place of the end.
#[derive(Debug)]
pub struct Results {
    client: Client,
    /// Its position is always the next result's, so sending it again resumes.
    request: ReadResultsRequest,
    stream: Option<Streaming<ReadResultsResponse>>,
    /// What is left of the last message.
    unread: ReadResultsResponse,
    batch: Batch,
    goal: Goal,
    /// How many results there were when reading began.
    results_at_start: u64,
    /// `None` if reading did not begin at position 0.
    delivered: Option<Delivered>,
    /// The first damage that was skipped, and how many results have been lost in all.
    damage: Option<(String, u64)>,
    ended: bool,
}

impl Results {
    pub(crate) async fn open(
        client: Client,
        id: &str,
        position: u64,
        follow: bool,
    ) -> Result<Results, Error> {
        let request = ReadResultsRequest {
            batch_id: id.to_owned(),
            position,
            follow,
            packed: true,
            received: Some(false),
            ..Default::default()
        };
        let opened = client.call(Patience::Endless, |stub| start(stub, request.clone())).await;
        let (stream, first) = opened?;
        let batch = described(first.batch)?;
        let unknown = || Error::Protocol("this release does not know the batch's goal".to_owned());
        let goal = batch.known_goal().ok_or_else(unknown)?;
        Ok(Results {
            client,
            request,
            stream: Some(stream),
            unread: ReadResultsResponse::default(),
            results_at_start: batch.results,
            batch,
            goal,
            delivered: (position == 0).then(Delivered::default),
            damage: None,
            ended: false,
        })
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
                Ok(None) if self.is_complete() => {
                    self.stream = None;
                    // If this fails the batch is only kept longer.
                    let _ = timeout(self.client.timeout, self.confirm()).await;
                    self.ended = true;
                }
                broken => {
                    self.stream = None;
                    let status = broken.err().unwrap_or_else(ended_early);
                    if !self.reposition(&status) {
                        self.client.recover(&mut retry, status).await?;
                    }
                }
            }
        }
        let Some((first, lost)) = &self.damage else { return Ok(None) };
        let message = format!("{lost} results cannot be read, since the coordinator's {first}");
        Err(Error::Refused(Status::data_loss(message)))
    }

    /// Tells the coordinator that the caller has taken the last result, so the batch may expire.
    async fn confirm(&mut self) -> Result<(), Status> {
        let has_read = !self.request.mark.is_empty() || self.position() == 0;
        if has_read
            && self.damage.is_none()
            && self.batch.finished_unix_millis.is_some()
            && self.position() == self.batch.results
        {
            let request = ReadResultsRequest { received: Some(true), ..self.request.clone() };
            let (mut stream, _) = start(self.client.stub(), request).await?.into_inner();
            while stream.message().await?.is_some() {}
        }
        Ok(())
    }

    /// Skips damaged results, or goes back to the start of a restored log, if `status` calls for
    /// that. Returns whether it did.
    fn reposition(&mut self, status: &Status) -> bool {
        let Some(info) = status.get_details_error_info() else { return false };
        let next = info.metadata.get("next_position").and_then(|next| next.parse::<u64>().ok());
        if let Some(next) = next.filter(|&next| next > self.position()) {
            let (_, lost) = self.damage.get_or_insert_with(|| (status.message().to_owned(), 0));
            *lost += next - std::mem::replace(&mut self.request.position, next);
            return true;
        }
        let is_other_log = info.reason == "LOG_CHANGED" && !self.request.mark.is_empty();
        let Some(delivered) = self.delivered.as_mut().filter(|_| is_other_log) else {
            return false;
        };
        warn!("batch {} was restored from a backup; reading it again for the rest", self.batch.id);
        delivered.rewind();
        (self.request.position, self.request.mark, self.damage) = Default::default();
        true
    }

    /// The end of a stream alone proves nothing: a proxy may have cut it.
    fn is_complete(&self) -> bool {
        use BatchState::{Cancelled, Damaged, Done};
        let (finished, results) =
            (matches!(self.batch.state(), Done | Cancelled | Damaged), self.batch.results);
        match self.request.follow {
            true => finished && self.position() >= results,
            // A log that has been restored may be shorter than it was.
            false => self.position() >= self.results_at_start.min(results),
        }
    }

    async fn receive(&mut self) -> Result<Option<ReadResultsResponse>, Status> {
        if let Some(stream) = &mut self.stream {
            return stream.message().await;
        }
        let resumed = start(self.client.stub(), self.request.clone()).await;
        let (stream, first) = resumed.map_err(transient_if_full)?.into_inner();
        self.stream = Some(stream);
        Ok(Some(first))
    }

    fn accept(&mut self, mut response: ReadResultsResponse) -> Result<Vec<Record>, Error> {
        if let Some(batch) = response.batch.take() {
            let earlier = std::mem::replace(&mut self.batch, batch);
            if earlier.committed && !self.batch.committed {
                let cause = "was restored from a backup that lacks the end of its upload";
                let message = format!("batch {} {cause}", earlier.id);
                return Err(Error::Refused(Status::data_loss(message)));
            }
        }
        self.request.mark = response.mark.clone();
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
            records.push(Record::take(&mut rest).map_err(|why| Error::Protocol(why.to_string()))?);
        }
        let (reached, to) = (from.saturating_add(records.len() as u64), unread.next_position);
        if reached > to || (reached == to) != rest.is_empty() {
            return Err(Error::Protocol(format!("the results from {from} do not lead to {to}")));
        }
        unread.packed = unread.packed.slice_ref(rest);
        self.request.position = reached;
        self.delivered.iter_mut().for_each(|delivered| delivered.keep_new(&mut records));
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
