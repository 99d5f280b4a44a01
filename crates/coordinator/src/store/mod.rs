//! Batches and results in SQLite.
//!
//! Every change is one transaction, and is on disk when it returns.
//!
//! Invariant: no row is served, or written again, before its checksum has been compared.

mod batches;
mod checked;
mod clock;
mod directory;
mod error;
mod expiry;
mod fork;
mod inputs;
mod log;
mod migrate;
mod open;
mod searches;
mod shared;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;

use rusqlite::types::FromSql;
use rusqlite::{Connection, Params, Transaction, TransactionBehavior};

use self::clock::Clock;
use self::directory::Directory;
use self::fork::Pass;
use crate::model::{BatchId, Entries};

pub(crate) use self::batches::{StoredBatch, shown_as_damaged};
pub(crate) use self::clock::unix_millis;
pub(crate) use self::error::{StoreError, unless_damaged};
pub use self::fork::ForkGuard;
pub(crate) use self::inputs::placeholders;
pub(crate) use self::log::{LogSegment, Mark};
pub(crate) use self::shared::Shared;

pub(crate) struct Store {
    db: Connection,
    /// Only the connection that writes to disk has it. It comes after `db`, so that the directory
    /// stays locked until the connection has closed.
    directory: Option<Directory>,
    pub(crate) is_durable: bool,
    clock: Clock,
    /// Damage to SQLite's own pages. A write could spread it, so none is made while this is set.
    damage: Option<StoreError>,
    /// The rows that were read last, the latest first. The more workers there are, the smaller their
    /// leases, and many in turn are cut from one row. A stored row never changes, so it is read and
    /// indexed once for all of them.
    input_rows: RefCell<VecDeque<InputRow>>,
    /// Set on drop, to hold off a fork while the connection closes.
    closing: Option<Pass>,
}

/// Consecutive boards of an upload.
struct InputRow {
    batch: BatchId,
    boards: Range<u64>,
    entries: Entries,
}

type Result<T, E = StoreError> = std::result::Result<T, E>;

impl Store {
    /// Runs `work` as one transaction, which also stores the clock.
    fn write<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let Some(directory) = &self.directory else { return self.transaction(work) };
        let now = self.clock.now();
        let value = self.transaction(|| self.put_clock(now).and_then(|()| work()))?;
        directory.note_commit(now);
        Ok(value)
    }

    fn transaction<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.damage.clone().map_or(Ok(()), Err)?;
        // An immediate transaction waits for another program's lock. A deferred one would fail.
        let transaction = Transaction::new_unchecked(&self.db, TransactionBehavior::Immediate)?;
        let value = work()?;
        transaction.commit()?;
        Ok(value)
    }

    /// Runs transactions that must go through on a full disk too, by spending the reserve.
    fn with_reserve<T>(&self, write: impl Fn() -> Result<T>) -> Result<T> {
        match (write(), &self.directory) {
            (Err(StoreError::Full), Some(directory)) => {
                directory.spend_reserve();
                // Emptying the write-ahead log frees space too. If that fails, so does the retry.
                let _ = self.db.execute_batch("PRAGMA wal_checkpoint(RESTART)");
                write()
            }
            (result, _) => result,
        }
    }

    fn execute(&self, sql: &str, params: impl Params) -> Result<usize> {
        Ok(self.db.prepare_cached(sql)?.execute(params)?)
    }

    /// The first column of each row.
    fn column<T: FromSql>(&self, sql: &str, params: impl Params) -> Result<Vec<T>> {
        self.query(sql, params, |row| Ok(row.get(0)?))
    }

    fn query<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&rusqlite::Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.db.prepare_cached(sql)?.query_and_then(params, read)?.collect()
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.closing = Some(Pass::take());
    }
}
