//! Batches and results in SQLite.
//!
//! Every change is one transaction, and is on disk when it returns.

mod batches;
mod directory;
mod fork;
mod inputs;
mod log;
mod row_cache;
mod searches;
mod shared;

use std::path::Path;
use std::time::Duration;

use rusqlite::ffi::{SQLITE_FULL, SQLITE_IOERR_SHMSIZE, SQLITE_IOERR_WRITE};
use rusqlite::{Connection, OpenFlags, Transaction, TransactionBehavior};
use taquin_proto::Malformed;
use tonic::Status;

use self::directory::Directory;
use self::fork::Pass;
use self::row_cache::RowCache;
use crate::error::{Error, ErrorKind};
use crate::refusal;

pub(crate) use self::batches::Listed;
pub use self::fork::ForkGuard;
pub(crate) use self::log::LogSegment;
pub(crate) use self::shared::Shared;

/// The stored format. A release opens every format up to its own.
const FORMAT: u32 = 3;
/// What turns each earlier format, from 1 on, into the next.
const MIGRATIONS: [&str; FORMAT as usize - 1] = [
    // Results may now hold a best solution, too. Those that are stored need no change.
    "ALTER TABLE searches ADD COLUMN plan BLOB NOT NULL DEFAULT x''",
    // The results that are stored already are left out of the histogram: they may be billions.
    "ALTER TABLE batches ADD COLUMN lengths BLOB NOT NULL DEFAULT x''",
];
/// Marks the file as taquin's: "taqn".
const APPLICATION_ID: u32 = 0x7461_716e;
const PAGE_BYTES: u64 = 8192;
/// How long another program, such as a backup, may keep the database locked.
const BUSY_TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) struct Store {
    db: Connection,
    /// Dropped after the connection, so that the lock outlasts it. Only the connection that writes to
    /// disk has it.
    directory: Option<Directory>,
    is_durable: bool,
    input_rows: RowCache,
    /// Set when it is dropped, and kept until the connection has closed.
    closing: Option<Pass>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("the disk is full")]
    Full,
    #[error("the database is damaged: {0}")]
    Damaged(String),
    #[error("{0}")]
    Sqlite(rusqlite::Error),
}

type Result<T, E = StoreError> = std::result::Result<T, E>;

impl Store {
    pub(crate) fn open(dir: &Path, max_bytes: Option<u64>) -> Result<Store, Error> {
        let (_pass, directory) = (Pass::take(), Directory::lock(dir)?);
        let path = directory.database();
        let failed = |error| {
            Error::new(ErrorKind::Store, format!("cannot open {}: {error}", path.display()))
        };
        let connect = || {
            let db = Connection::open(&path)?;
            let count = "SELECT count(*) FROM sqlite_schema";
            db.query_row(count, [], |row| row.get::<_, u64>(0)).map(|tables| (db, tables))
        };
        // Even reading takes a little space, and a coordinator must start to delete anything.
        let retry = |_| {
            directory.spend_reserve();
            connect()
        };
        let (db, tables) = connect().or_else(retry).map_err(failed)?;
        let pragma = |name| db.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
        let format = pragma("user_version").map_err(failed)?;
        let application = pragma("application_id").map_err(failed)?;
        let is_new = tables == 0 && application == 0;
        if !is_new && application != APPLICATION_ID {
            return Err(Error::new(
                ErrorKind::Store,
                format!("{} is not a taquin database", path.display()),
            ));
        }
        if format > FORMAT {
            return Err(Error::new(
                ErrorKind::NewerFormat,
                format!(
                    "{} has format {format}, and this release of taquin reads up to format {FORMAT}: \
                 run a newer release, or use another `data_dir`",
                    dir.display()
                ),
            ));
        }
        configure(&db, is_new).map_err(failed)?;
        if !is_new && format < FORMAT {
            let retry = |_| {
                directory.spend_reserve();
                migrate(&db, format)
            };
            migrate(&db, format).or_else(retry).map_err(failed)?;
            tracing::info!(from = format, to = FORMAT, "the stored format was upgraded");
        }
        if let Some(bytes) = max_bytes {
            let pages = (bytes / PAGE_BYTES).clamp(1, i32::MAX as u64);
            db.pragma_update(None, "max_page_count", pages).map_err(failed)?;
        }
        directory.fill_reserve();
        Ok(Store::new(db, Some(directory), true))
    }

    pub(crate) fn in_memory() -> Result<Store, Error> {
        let _pass = Pass::take();
        let db = Connection::open_in_memory().and_then(|db| configure(&db, true).map(|()| db));
        let db = db.map_err(|error| {
            Error::new(ErrorKind::Store, format!("cannot start SQLite: {error}"))
        })?;
        Ok(Store::new(db, None, false))
    }

    fn new(db: Connection, directory: Option<Directory>, is_durable: bool) -> Store {
        Store { db, directory, is_durable, input_rows: RowCache::default(), closing: None }
    }

    /// A second connection, which only reads, unless the store is in memory.
    fn open_again(&self) -> Result<Option<Store>> {
        let Some(directory) = &self.directory else { return Ok(None) };
        let _pass = Pass::take();
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let db = Connection::open_with_flags(directory.database(), flags)?;
        db.busy_timeout(BUSY_TIMEOUT)?;
        // Reading once opens its files now, before workers' sockets can use up the descriptors.
        db.execute_batch("PRAGMA temp_store = MEMORY; SELECT count(*) FROM trash")?;
        Ok(Some(Store::new(db, None, true)))
    }

    pub(crate) fn is_durable(&self) -> bool {
        self.is_durable
    }

    /// Runs `work` as one transaction.
    fn write<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        // One that began by reading would fail, and not wait, if another program held the lock.
        let transaction = Transaction::new_unchecked(&self.db, TransactionBehavior::Immediate)?;
        let value = work()?;
        transaction.commit()?;
        Ok(value)
    }

    /// Like [`Store::write`], for work that frees space: on a full disk it spends the reserve.
    fn write_to_free<T>(&self, work: impl Fn() -> Result<T>) -> Result<T> {
        match (self.write(&work), &self.directory) {
            (Err(StoreError::Full), Some(directory)) => {
                directory.spend_reserve();
                // An emptied write-ahead log is room as well. Should this fail, so does the retry.
                let _ = self.db.execute_batch("PRAGMA wal_checkpoint(RESTART)");
                self.write(work)
            }
            (result, _) => result,
        }
    }

    fn execute(&self, sql: &str, params: impl rusqlite::Params) -> Result<usize> {
        Ok(self.db.prepare_cached(sql)?.execute(params)?)
    }

    fn query<T>(
        &self,
        sql: &str,
        params: impl rusqlite::Params,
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

fn configure(db: &Connection, is_new: bool) -> rusqlite::Result<()> {
    db.set_prepared_statement_cache_capacity(64);
    db.busy_timeout(BUSY_TIMEOUT)?;
    if is_new {
        db.execute_batch(&format!(
            "PRAGMA page_size = {PAGE_BYTES};
             PRAGMA auto_vacuum = INCREMENTAL;
             BEGIN;
             {}
             PRAGMA application_id = {APPLICATION_ID};
             PRAGMA user_version = {FORMAT};
             COMMIT;",
            include_str!("schema.sql")
        ))?;
    }
    // Temporary data stays in memory because a container may have nowhere else to write.
    db.execute_batch(
        "PRAGMA journal_mode = WAL;
         PRAGMA synchronous = FULL;
         PRAGMA journal_size_limit = 16777216;
         PRAGMA cache_size = -8192;
         PRAGMA temp_store = MEMORY;",
    )
}

/// Brings a database up to date in one transaction, so that a crash leaves it in its old `format`.
fn migrate(db: &Connection, format: u32) -> rusqlite::Result<()> {
    let transaction = db.unchecked_transaction()?;
    for migration in MIGRATIONS.iter().skip(format.saturating_sub(1) as usize) {
        db.execute_batch(migration)?;
    }
    db.pragma_update(None, "user_version", FORMAT)?;
    transaction.commit()
}

fn blob<'a>(row: &'a rusqlite::Row, column: usize) -> Result<&'a [u8]> {
    row.get_ref(column)?.as_blob().map_err(|error| StoreError::Damaged(error.to_string()))
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> StoreError {
        // A quota shows as a failed write. Unlike a failed sync, that leaves the old state intact.
        match error.sqlite_error().map(|cause| cause.extended_code) {
            Some(SQLITE_FULL | SQLITE_IOERR_WRITE | SQLITE_IOERR_SHMSIZE) => StoreError::Full,
            _ => StoreError::Sqlite(error),
        }
    }
}

impl From<Malformed> for StoreError {
    fn from(error: Malformed) -> StoreError {
        StoreError::Damaged(error.to_string())
    }
}

impl From<&StoreError> for Status {
    fn from(error: &StoreError) -> Status {
        match error {
            StoreError::Full => refusal::disk_full(),
            _ => Status::internal(format!("the coordinator's store failed: {error}")),
        }
    }
}

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Status {
        Status::from(&error)
    }
}
