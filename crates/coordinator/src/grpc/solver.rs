//! The clients' service.

use std::time::Duration;

use taquin_proto::v1;
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep};
use tonic::Status;

use super::Api;
use super::inbox::Inbox;
use super::requests;
use super::results::Cursor;
use super::streams::{Sink, Stream};
use crate::model::{Digest, Received, Refusal, refusal};
use crate::threads::Threads;

const DEFAULT_PAGE: u32 = 100;
const MAX_PAGE: u32 = 500;
/// A cut connection looks like a client that hung up, so the client has this long to come back.
const RESUME_WITHIN: Duration = Duration::from_secs(5);
/// A `Solve` stream is never silent for longer, so that no proxy takes it for idle.
const KEEP_OPEN: Duration = Duration::from_secs(10);
/// How long a cancellation waits for the best solutions of running searches.
const GIVE_UP_WITHIN: Duration = Duration::from_secs(1);

type Result<T, E = Refusal> = std::result::Result<T, E>;

impl Api {
    pub(super) async fn solve(&self, request: Received) -> Result<Stream<v1::SolveResponse>> {
        let (new, slot) = (requests::check(request, requests::solve).await?, self.slot()?);

        // A task of its own makes the batch, so that hanging up at any moment cancels it.
        let (created, creation) = oneshot::channel();
        let (in_call, call_ended) = oneshot::channel::<()>();
        let writer = self.threads.writer.clone();
        let stopping = self.threads.stopping.clone();
        tokio::spawn(async move {
            let result = writer.call(|writer| writer.create(new)).await;
            let _ = created.send(result.clone());
            if let (Ok(id), Err(_)) = (result, call_ended.await)
                && stopping.run_until_cancelled(sleep(RESUME_WITHIN)).await.is_some()
            {
                let _ = writer.call(move |writer| writer.cancel_unless_followed(id)).await;
            }
        });
        let id = creation.await.map_err(|_| Refusal::ShuttingDown)??;

        // It reads to the end, but not as a follower, which would keep the batch from being cancelled.
        let (_, mut cursor) = Cursor::open(&self.threads, id, Default::default()).await?;
        cursor.until = None;
        let response =
            move |results, mark| v1::SolveResponse { results, batch_id: id.to_string(), mark };
        let mut last_sent = Instant::now();
        let shape = move |v1::ReadResultsResponse { results, mark, .. }| {
            (!results.is_empty() || last_sent.elapsed() >= KEEP_OPEN).then(|| {
                last_sent = Instant::now();
                response(results, mark)
            })
        };
        Ok(self.stream(slot, |sink| async move {
            sink.send(response(Vec::new(), Default::default())).await?;
            cursor.send_all(&sink, shape).await?;
            let _ = in_call.send(());
            Ok(())
        }))
    }

    pub(super) async fn create_batch(&self, request: Received) -> Result<v1::CreateBatchResponse> {
        let new = requests::check(request, requests::create_batch).await?;
        let id = self.threads.writer.call(|writer| writer.create(new)).await?;
        Ok(v1::CreateBatchResponse { batch: Some(self.threads.describe(id).await?) })
    }

    pub(super) fn upload(&self, inbox: Inbox) -> Result<Stream<v1::UploadResponse>> {
        let threads = self.threads.clone();
        Ok(self.stream(self.slot()?, |sink| upload(threads, inbox, sink)))
    }

    pub(super) async fn read_results(
        &self,
        request: Received,
    ) -> Result<Stream<v1::ReadResultsResponse>> {
        let request: v1::ReadResultsRequest = request.decode()?;
        let (id, slot) = (requests::batch(&request.batch_id)?, self.slot()?);
        let (batch, cursor) = Cursor::open(&self.threads, id, request).await?;
        Ok(self.stream(slot, |sink| async move {
            sink.send(v1::ReadResultsResponse { batch: Some(batch), ..cursor.message() }).await?;
            cursor.send_all(&sink, Some).await
        }))
    }

    pub(super) async fn get_batch(&self, request: Received) -> Result<v1::GetBatchResponse> {
        let id = requests::batch(&request.decode::<v1::GetBatchRequest>()?.batch_id)?;
        Ok(v1::GetBatchResponse { batch: Some(self.threads.describe(id).await?) })
    }

    pub(super) async fn list_batches(&self, request: Received) -> Result<v1::ListBatchesResponse> {
        let v1::ListBatchesRequest { page_size, page_token } = request.decode()?;
        let most = if page_size == 0 { DEFAULT_PAGE } else { page_size.min(MAX_PAGE) };
        let before = if page_token.is_empty() { Ok(i64::MAX) } else { page_token.parse() };
        let before = before.map_err(|_| refusal::field("page_token", "no response gave this"))?;
        let (batches, next) = self.threads.list(before, most).await?;
        let next_page_token = next.map(|next| next.to_string()).unwrap_or_default();
        Ok(v1::ListBatchesResponse { batches, next_page_token })
    }

    pub(super) async fn list_workers(&self) -> Result<v1::ListWorkersResponse> {
        let workers =
            self.threads.engine.call(|engine| Ok(engine.scheduler.workers().collect())).await?;
        Ok(v1::ListWorkersResponse { workers })
    }

    pub(super) async fn cancel_batch(&self, request: Received) -> Result<v1::CancelBatchResponse> {
        let id = requests::batch(&request.decode::<v1::CancelBatchRequest>()?.batch_id)?;
        let threads = self.threads.clone();
        // On a task of its own, so that a client that hangs up cannot leave it half done.
        let cancelled = tokio::spawn(async move {
            let running = threads.engine.call(move |engine| Ok(engine.give_up(id))).await?;
            threads.await_leases(running, GIVE_UP_WITHIN).await?;
            threads.writer.call(move |writer| writer.cancel(id, "the batch was cancelled")).await?;
            threads.describe(id).await
        });
        let batch = cancelled.await.map_err(|_| Refusal::ShuttingDown)??;
        Ok(v1::CancelBatchResponse { batch: Some(batch) })
    }

    pub(super) async fn delete_batch(&self, request: Received) -> Result<v1::DeleteBatchResponse> {
        let id = requests::batch(&request.decode::<v1::DeleteBatchRequest>()?.batch_id)?;
        self.threads.writer.call(move |writer| writer.delete(id)).await?;
        Ok(v1::DeleteBatchResponse {})
    }
}

async fn upload(
    Threads { engine, writer, .. }: Threads,
    mut inbox: Inbox,
    sink: Sink<v1::UploadResponse>,
) -> Result<(), Status> {
    let (mut batch, mut _presence) = (None, None);
    // Where the last message ended, and the digest of the client's boards up to there.
    let mut last: Option<(u64, Digest)> = None;
    while let Some(request) = inbox.next().await? {
        let (id, mut boards) = requests::check(request, requests::upload).await?;
        if *batch.get_or_insert(id) != id {
            return Err(refusal::field("batch_id", "a stream uploads to one batch").into());
        }
        if let Some((_, digest)) = last.filter(|&(end, _)| end == boards.first) {
            boards.before = Some(digest);
        }
        let (is_last, end) =
            (boards.commit.is_some(), boards.first.wrapping_add(boards.intake.count()));
        let (response, presence) = writer.call(move |writer| writer.append(id, boards)).await?;
        (_presence, last) = (presence, response.digest.map(|digest| (end, Digest(digest))));
        sink.send(response).await?;
        if is_last {
            break;
        }
        // A store in memory takes no more boards while too many have no result.
        while let Some(mut log) = engine.call(move |engine| Ok(engine.upload_delay(id))).await? {
            // An error means that the batch has ended, and then there is no more delay.
            let _ = log.changed().await;
        }
    }
    Ok(())
}
