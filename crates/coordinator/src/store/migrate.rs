//! Brings a database of an earlier format up to date.
//!
//! Each step raises the format in the transaction that ends it, so a start that is cut short leaves
//! a database from which the next start goes on.

use taquin_board::{Entry, Record};
use taquin_proto::packed;

use super::checked::checksum;
use super::{LogSegment, Result, Store, StoredBatch, unless_damaged};
use crate::model::{BatchId, Digest};

/// The stored format. A release opens every format up to its own.
pub(super) const FORMAT: u32 = 5;

/// What turns formats 1, 2 and 3 each into the next.
const STEPS: [&str; 3] = [
    // Results may now hold a best solution, too. Those that are stored need no change.
    "ALTER TABLE searches ADD COLUMN plan BLOB NOT NULL DEFAULT x''",
    // The results that are stored already are left out of the histogram.
    "ALTER TABLE batches ADD COLUMN lengths BLOB NOT NULL DEFAULT x''",
    // Format 4 is format 5 with checksums still to be filled in.
    "ALTER TABLE batches DROP COLUMN fingerprint;
     ALTER TABLE batches RENAME COLUMN dealt TO assigned;
     ALTER TABLE batches ADD COLUMN digest INTEGER NOT NULL DEFAULT 0;
     ALTER TABLE batches ADD COLUMN first_digest INTEGER;
     ALTER TABLE batches ADD COLUMN read INTEGER;
     ALTER TABLE batches ADD COLUMN checksum INTEGER;
     CREATE INDEX batches_by_read ON batches (read) WHERE read IS NOT NULL;
     ALTER TABLE inputs ADD COLUMN checksum INTEGER;
     ALTER TABLE results ADD COLUMN salt INTEGER;
     ALTER TABLE results ADD COLUMN checksum INTEGER;
     ALTER TABLE searches ADD COLUMN checksum INTEGER;
     ALTER TABLE searches ADD COLUMN parts INTEGER NOT NULL DEFAULT 0;
     ALTER TABLE parts ADD COLUMN checksum INTEGER;
     CREATE TABLE clock (millis INTEGER NOT NULL, checksum INTEGER) STRICT",
];

/// Rows that get their checksums in one transaction. One for all would need the database's size
/// again in free space.
const ROWS_AT_ONCE: usize = 64;
/// Uploaded boards that are read at a time.
const BOARDS_AT_ONCE: u64 = 4096;

impl Store {
    pub(super) fn migrate(&self, format: u32) -> Result<()> {
        for (sql, next) in STEPS.iter().zip(2..).filter(|&(_, next)| next > format) {
            let step = format!("{sql}; PRAGMA user_version = {next}");
            self.with_reserve(|| self.transaction(|| Ok(self.db.execute_batch(&step)?)))?;
        }
        for table in ["batches", "inputs", "results", "searches", "parts"] {
            let sql = format!("SELECT rowid FROM {table} WHERE checksum IS NULL");
            let rows: Vec<i64> = self.column(&sql, [])?;
            for some in rows.chunks(ROWS_AT_ONCE) {
                let add = || some.iter().try_for_each(|&row| self.add_checksum(table, row));
                self.with_reserve(|| self.transaction(add))?;
            }
        }
        self.transaction(|| {
            for id in self.query("SELECT id FROM batches", [], |row| Ok(BatchId(row.get(0)?)))? {
                unless_damaged(self.add_digest(id))?;
            }
            Ok(self.db.pragma_update(None, "user_version", FORMAT)?)
        })
    }

    fn add_checksum(&self, table: &str, rowid: i64) -> Result<()> {
        let batch = if table == "batches" { "id" } else { "batch" };
        self.query(&format!("SELECT * FROM {table} WHERE rowid = ?"), [rowid], |row| {
            let id = BatchId(row.get(batch)?);
            let sum = checksum(id, row)?;
            self.execute(
                &format!("UPDATE {table} SET checksum = ? WHERE rowid = ?"),
                [sum, rowid],
            )?;
            if table == "parts" { self.toggle_part(id, row.get("board")?, sum) } else { Ok(()) }
        })
        .map(drop)
    }

    fn add_digest(&self, id: BatchId) -> Result<()> {
        let mut batch = self.known_batch(id)?;
        if batch.summary.random.is_none() {
            batch.digest = self.digest_before(&batch, batch.summary.boards)?;
            self.put_batch(&batch)?;
        }
        Ok(())
    }

    /// The digest of an upload's boards before the position `end`, which earlier formats did not
    /// store. Each board is in its result, or else still among the inputs.
    ///
    /// A result does not keep the solution that it graded, so such boards never match their digest.
    pub(crate) fn digest_before(&self, batch: &StoredBatch, end: u64) -> Result<Digest> {
        let (boards, results) = (0..end.min(batch.summary.boards), batch.summary.results);
        let (mut digest, mut position, mut missing) = (Digest::default(), 0, boards.end);
        for gap in batch.done()?.gaps(&boards) {
            for first in gap.clone().step_by(BOARDS_AT_ONCE as usize) {
                let entries =
                    self.uploaded(batch.id, first..gap.end.min(first + BOARDS_AT_ONCE))?;
                for (index, entry) in (first..).zip(packed::read(&entries)) {
                    (digest, missing) = (digest + Digest::of(index, entry?), missing - 1);
                }
            }
        }
        while missing > 0
            && let (LogSegment::Records(row), _) = self.read(batch.id, position..results)?
        {
            for record in packed::read::<Record>(&row.records) {
                let Record { index, id, board, goal, .. } = record?;
                if boards.contains(&index) {
                    let entry = Entry { goal, ..Entry::new(id, board.ok_or(String::new())) };
                    (digest, missing) =
                        (digest + Digest::of(index, entry), missing.saturating_sub(1));
                }
            }
            position += row.count;
        }
        Ok(digest)
    }
}
