//! Making a batch on a coordinator, and uploading its boards.

use anyhow::{Result, anyhow};
use taquin_client::{Client, Code, Error, NewBatch, Upload};

use super::feed::{Feed, InputEnd};
use super::signals::Signals;
use crate::notes::note;
use crate::resume::Checkpoints;
use crate::source::{Source, report_seed};

pub(super) const UNCONFIRMED: &str = "interrupted before the coordinator confirmed a batch";

/// The boards that a batch still lacks.
#[derive(Default)]
pub(super) struct PendingUpload(Option<(Feed, Upload)>);

/// Stores a batch that outlives this process, and gives its id.
pub async fn submit(
    client: &Client,
    batch: &NewBatch,
    source: Source,
    signals: Signals,
) -> Result<String> {
    let created = signals.unless(create(client, batch, source, Checkpoints::new())).await;
    let (id, rest) = created.map_err(|_| anyhow!(UNCONFIRMED))??;
    let error = match signals.unless(rest.send()).await {
        Ok(Ok(InputEnd::Whole)) => return Ok(id),
        Ok(Ok(InputEnd::Broken(error)) | Err(error)) => error,
        Err(_) => anyhow!("interrupted"),
    };
    // Under a request id the batch may be an earlier run's, and a later run may complete it.
    if batch.request_id.is_none() && client.delete(&id).await.is_ok() {
        note("the upload was not completed, and its batch is deleted");
    } else if !is_refusal(&error, &[Code::AlreadyExists]) {
        note(format_args!("the upload was not completed; `taquin status {id}` shows its batch"));
    }
    Err(error)
}

/// Gives the batch's id. The searches of some boards, by position, go on from `checkpoints`.
pub(super) async fn create(
    client: &Client,
    batch: &NewBatch,
    source: Source,
    checkpoints: Checkpoints,
) -> Result<(String, PendingUpload)> {
    match source {
        Source::Random(random) => {
            let created = client.submit_random(batch, random.recipe).await?;
            report_seed(
                created.random.map(|random| random.seed).filter(|_| random.recipe.any_seed),
            );
            Ok((created.id, PendingUpload(None)))
        }
        Source::Entries(entries) => {
            let feed = Feed::start(entries, checkpoints)?;
            let upload = client.upload(batch).await?;
            Ok((upload.batch().id.clone(), PendingUpload(Some((feed, upload)))))
        }
    }
}

impl PendingUpload {
    /// Whether its request id has found a batch that holds some boards already.
    pub(super) fn is_repeat(&self) -> bool {
        self.0.as_ref().is_some_and(|(_, upload)| upload.batch().boards > 0)
    }

    pub(super) async fn send(self) -> Result<InputEnd> {
        match self.0 {
            Some((feed, upload)) => feed.send(upload).await,
            None => Ok(InputEnd::Whole),
        }
    }
}

/// Whether the coordinator said no, with one of these codes.
pub(super) fn is_refusal(error: &anyhow::Error, codes: &[Code]) -> bool {
    matches!(error.downcast_ref(), Some(Error::Refused(status)) if codes.contains(&status.code()))
}
