//! A batch's own row.

use prost::Message;
use rusqlite::params;
use rusqlite::types::ValueRef::{Blob, Integer, Null};
use taquin_proto::{packed, v1};

use super::checked::{blob, number, verify};
use super::{Result, Store, StoreError, unix_millis, unless_damaged};
use crate::model::{BatchId, Digest, Histogram, Indices, Intake, Refusal, Span};

/// A row of `batches`, whose columns schema.sql describes.
#[derive(Default)]
pub(crate) struct StoredBatch {
    /// Its place in the order of creation.
    pub(crate) seq: i64,
    pub(crate) id: BatchId,
    request_id: Option<String>,
    pub(crate) summary: v1::Batch,
    /// These two stay packed, since most readers of the row want neither.
    done: Vec<u8>,
    lengths: Vec<u8>,
    pub(crate) assigned: u64,
    pub(crate) digest: Digest,
    pub(crate) first_digest: Option<Digest>,
    pub(super) read: Option<i64>,
}

impl Store {
    /// Stores a new batch with its first boards. Returns its summary, and those boards.
    pub(crate) fn create(
        &self,
        id: BatchId,
        request_id: &str,
        summary: v1::Batch,
        intake: &Intake,
    ) -> Result<(v1::Batch, Vec<Span>)> {
        self.write(|| {
            let request_id = Some(request_id.to_owned()).filter(|text| !text.is_empty());
            let sql = "INSERT INTO batches (id, request_id, summary) VALUES (?, ?, x'')";
            self.execute(sql, params![id.0, request_id])?;
            let (seq, first_digest) = (self.db.last_insert_rowid(), Some(intake.digest()));
            let batch =
                StoredBatch { seq, id, request_id, summary, first_digest, ..Default::default() };
            self.put_inputs(batch, intake)
        })
    }

    /// Stores more boards, and any change to `batch`. Returns the same as [`Store::create`].
    pub(crate) fn append(
        &self,
        batch: StoredBatch,
        intake: &Intake,
    ) -> Result<(v1::Batch, Vec<Span>)> {
        self.write(|| self.put_inputs(batch, intake))
    }

    pub(crate) fn batch(&self, id: BatchId) -> Result<Option<StoredBatch>> {
        let rows = self.query("SELECT * FROM batches WHERE id = ?", [id.0], |row| read(id, row));
        Ok(rows.map_err(|error| error.at(format_args!("batch {id}")))?.pop())
    }

    /// A batch that a client names. In a damaged database, a missing one may have been lost.
    pub(crate) fn requested_batch(&self, id: BatchId) -> Result<StoredBatch, Refusal> {
        match (self.batch(id)?, &self.damage) {
            (Some(batch), _) => Ok(batch),
            (None, Some(damage)) => Err(damage.clone().at(format_args!("no batch {id}")).into()),
            (None, None) => Err(Refusal::NoBatch(id.to_string())),
        }
    }

    /// A batch that must be there.
    pub(crate) fn known_batch(&self, id: BatchId) -> Result<StoredBatch> {
        self.batch(id)?.ok_or_else(|| StoreError::Damaged(format!("batch {id} is missing")))
    }

    /// A batch as clients see it. A finished one has its rate and expiry. In a damaged database, an
    /// unfinished one is shown as damaged.
    pub(crate) fn describe(&self, mut batch: StoredBatch) -> StoredBatch {
        let StoredBatch { summary, read, .. } = &mut batch;
        if let Some(finished) = summary.finished_unix_millis {
            let searched = summary.results - summary.counts.map_or(0, |counts| counts.cancelled);
            let millis = (finished - summary.created_unix_millis).max(1);
            summary.boards_per_second = searched as f64 * 1000.0 / millis as f64;
            summary.expires_unix_millis = read.and_then(|read| self.clock.expiry(read));
        } else if let Some(damage) = &self.damage {
            batch.summary = shown_as_damaged(batch.summary, damage);
        }
        batch
    }

    pub(crate) fn count_unfinished(&self) -> Result<usize> {
        let sql = "SELECT count(*) FROM batches WHERE finished IS NULL";
        Ok(self.column::<usize>(sql, [])?.into_iter().sum())
    }

    /// The batch that a request made.
    pub(crate) fn made_by(&self, request_id: &str) -> Result<Option<StoredBatch>> {
        let id = self.column("SELECT id FROM batches WHERE request_id = ?", [request_id])?.pop();
        id.map(|id| self.known_batch(BatchId(id))).transpose()
    }

    /// Whether a batch has this id, or had it and its rows are still to be removed.
    pub(crate) fn is_taken(&self, id: BatchId) -> Result<bool> {
        let sql = "SELECT 1 FROM batches WHERE id = ?1 UNION SELECT 1 FROM trash WHERE batch = ?1";
        Ok(!self.query(sql, [id.0], |_| Ok(()))?.is_empty())
    }

    /// The newest batches with a sequence number below `before`.
    pub(crate) fn list(&self, before: i64, most: u32) -> Result<Vec<StoredBatch>> {
        let sql = "SELECT * FROM batches WHERE seq < ? ORDER BY seq DESC LIMIT ?";
        self.query(sql, params![before, most], |row| self.listed(row))
    }

    /// The batches that finished last, the latest first.
    pub(crate) fn list_finished(&self, most: u32) -> Result<Vec<StoredBatch>> {
        let sql = "SELECT * FROM batches WHERE finished IS NOT NULL ORDER BY finished DESC LIMIT ?";
        self.query(sql, [most], |row| self.listed(row))
    }

    /// The unfinished batches that can go on. Damage in any batch's row is logged.
    pub(crate) fn unfinished(&self) -> Result<Vec<StoredBatch>> {
        let mut found = Vec::new();
        let scan = self.query("SELECT * FROM batches ORDER BY seq", [], |row| {
            let id = id_of(row);
            let batch = read(id, row).map_err(|error| error.at(format_args!("batch {id}")));
            let is_unfinished = |batch: &StoredBatch| batch.summary.finished_unix_millis.is_none();
            found.extend(unless_damaged(batch)?.filter(is_unfinished));
            Ok(())
        });
        unless_damaged(scan).map(|_| if self.damage.is_some() { Vec::new() } else { found })
    }

    /// Works out the state of a batch that was unfinished, and stores it. Returns its summary.
    pub(super) fn put_progress(&self, mut batch: StoredBatch) -> Result<v1::Batch> {
        let summary = &mut batch.summary;
        let state = match summary.state() {
            v1::BatchState::Cancelled => v1::BatchState::Cancelled,
            _ if !summary.committed => v1::BatchState::Uploading,
            _ if summary.results < summary.boards => v1::BatchState::Running,
            _ => v1::BatchState::Done,
        };
        summary.set_state(state);
        if matches!(state, v1::BatchState::Cancelled | v1::BatchState::Done) {
            summary.finished_unix_millis = Some(unix_millis());
        }
        self.put_batch(&batch).map(|()| batch.summary)
    }

    pub(super) fn put_batch(&self, batch: &StoredBatch) -> Result<()> {
        let StoredBatch { seq, id, request_id, summary, done, lengths, .. } = batch;
        let sql = "UPDATE batches SET summary = ?4, done = ?5, assigned = ?6, finished = ?7,
                   lengths = ?8, digest = ?9, first_digest = ?10, read = ?11, checksum = ?12
                   WHERE seq = ?1";
        let encoded = summary.encode_to_vec();
        let values = [
            Integer(*seq),
            number(id.0),
            request_id.as_deref().into(),
            Blob(&encoded),
            Blob(done),
            number(batch.assigned),
            summary.finished_unix_millis.map_or(Null, Integer),
            Blob(lengths),
            number(batch.digest.0),
            batch.first_digest.map_or(Null, |digest| number(digest.0)),
            batch.read.map_or(Null, Integer),
        ];
        self.put(sql, *id, &values).map(drop)
    }

    /// A damaged batch is listed too, so that it does not seem to have vanished.
    fn listed(&self, row: &rusqlite::Row) -> Result<StoredBatch> {
        let id = id_of(row);
        match read(id, row) {
            Err(damage @ StoreError::Damaged(_)) => {
                let known = v1::Batch { id: id.to_string(), ..Default::default() };
                let summary = shown_as_damaged(known, damage);
                Ok(StoredBatch { seq: row.get("seq")?, id, summary, ..Default::default() })
            }
            batch => Ok(self.describe(batch?)),
        }
    }
}

impl StoredBatch {
    /// The boards that have a result in the log.
    pub(crate) fn done(&self) -> Result<Indices> {
        let range = |pair: Result<(u64, u64), _>| pair.map(|(start, length)| start..start + length);
        Ok(packed::read(&self.done).map(range).collect::<Result<_, _>>()?)
    }

    /// The lengths of its solutions so far.
    pub(crate) fn lengths(&self) -> Result<Histogram> {
        Ok(Histogram::unpack(&self.lengths)?)
    }

    pub(super) fn set_done(&mut self, done: &Indices, lengths: &Histogram) {
        self.done.clear();
        for range in done.iter() {
            packed::put(&mut self.done, &(range.start, range.end - range.start));
        }
        self.lengths = lengths.pack();
    }
}

/// How a batch that cannot go on is shown to clients. This state is never stored.
pub(crate) fn shown_as_damaged(summary: v1::Batch, cause: impl ToString) -> v1::Batch {
    v1::Batch { state: v1::BatchState::Damaged.into(), reason: cause.to_string(), ..summary }
}

/// A row's id, which is not checked yet: it is the seed of the row's checksum.
fn id_of(row: &rusqlite::Row) -> BatchId {
    BatchId(row.get("id").unwrap_or_default())
}

fn read(id: BatchId, row: &rusqlite::Row) -> Result<StoredBatch> {
    verify(id, row)?;
    let digest = |stored: i64| Digest(stored as u64);
    let summary = v1::Batch::decode(blob(row, "summary")?);
    Ok(StoredBatch {
        seq: row.get("seq")?,
        id,
        request_id: row.get("request_id")?,
        summary: summary.map_err(|error| StoreError::Damaged(error.to_string()))?,
        done: row.get("done")?,
        lengths: row.get("lengths")?,
        assigned: row.get("assigned")?,
        digest: digest(row.get("digest")?),
        first_digest: row.get::<_, Option<i64>>("first_digest")?.map(digest),
        read: row.get("read")?,
    })
}
