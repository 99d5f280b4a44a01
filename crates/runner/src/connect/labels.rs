//! Naming a batch by its label.

use anyhow::{Result, bail};
use taquin_client::{Batch, Client, Code, Error};
use taquin_formats::printable;

/// How many of the newest batches are looked through.
const MAX_BATCHES: usize = 100_000;

/// The batch with this id, or else the only one with this label.
pub async fn find_batch(client: &Client, name: &str) -> Result<Batch> {
    let missing = match client.batch(name).await {
        Err(Error::Refused(status)) if status.code() == Code::NotFound && !name.is_empty() => {
            status
        }
        found => return Ok(found?),
    };
    let mut batches: Vec<Batch> = client.batches(MAX_BATCHES).await?;
    batches.retain(|batch| batch.label == name);
    let ids: Vec<&str> = batches.iter().take(5).map(|batch| batch.id.as_str()).collect();
    match ids[..] {
        [] => Err(Error::Refused(missing).into()),
        [_] => Ok(batches.remove(0)),
        _ => bail!(
            "{} batches have the label \"{}\": give an id. The newest are {}",
            batches.len(),
            printable(name),
            ids.join(", ")
        ),
    }
}
