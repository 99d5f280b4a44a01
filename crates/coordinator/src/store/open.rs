//! Opens a database: a new one, one of an earlier format, or one that is damaged.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use super::clock::Clock;
use super::directory::Directory;
use super::fork::Pass;
use super::migrate::FORMAT;
use super::{Result, Store, StoreError, unless_damaged};
use crate::{Config, Error};

/// Marks the file as taquin's: "taqn".
const APPLICATION_ID: u32 = 0x7461_716e;
const PAGE_BYTES: u64 = 8192;
/// A database up to this size is read whole at the start. A larger one would make a restart slow.
const CHECKED_BYTES: u64 = 512 << 20;
/// How long another program, such as a backup, may keep the database locked.
const BUSY_TIMEOUT: Duration = Duration::from_secs(60);

impl Store {
    pub(crate) fn open(config: &Config) -> Result<Store, Error> {
        let (_pass, directory) = (Pass::take(), Directory::lock(&config.data_dir)?);
        let path = directory.database();
        let refuse = |kind: fn(String) -> Error, cause: &dyn std::fmt::Display| {
            kind(format!("cannot open {}: {cause}", path.display()))
        };
        let failed = |error: StoreError| refuse(Error::Store, &error);
        let made = directory.ensure_database(|draft| create(&Connection::open(draft)?));
        made.map_err(|error| refuse(Error::Store, &error))?;

        // Even opening takes a little space, and on a full disk batches cannot be deleted until it works.
        let connected = connect(&path, OpenFlags::default()).or_else(|_| {
            directory.spend_reserve();
            connect(&path, OpenFlags::default())
        });
        let (db, damage) = connected.map_err(failed)?;
        let pragma = |name| db.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
        let format = pragma("user_version").map_err(|error| failed(error.into()))?;
        if pragma("application_id").map_err(|error| failed(error.into()))? != APPLICATION_ID {
            return Err(refuse(Error::Store, &"it is not a taquin database"));
        } else if format > FORMAT {
            let cause = format!(
                "it has format {format}, and this release of taquin reads up to format {FORMAT}: \
                 run a newer release, or use another `data_dir`"
            );
            return Err(refuse(Error::NewerFormat, &cause));
        }
        let mut store = Store::new(db, Clock::new(config.retention, 0), true);
        (store.directory, store.damage) = (Some(directory), damage);
        store.prepare(format, config).map_err(failed)?;
        Ok(store)
    }

    pub(crate) fn in_memory() -> Result<Store, Error> {
        let _pass = Pass::take();
        let db = Connection::open_in_memory().and_then(|db| {
            create(&db)?;
            configure(&db).map(|()| db)
        });
        let db = db.map_err(|error| Error::Store(format!("cannot start SQLite: {error}")))?;
        Ok(Store::new(db, Clock::new(Duration::MAX, 0), false))
    }

    /// A second connection, which only reads, unless the store is in memory.
    pub(super) fn open_again(&self) -> Result<Option<Store>> {
        let Some(directory) = &self.directory else { return Ok(None) };
        let _pass = Pass::take();
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let mut store = Store::new(connect(&directory.database(), flags)?.0, self.clock, true);
        store.damage = self.damage.clone();
        Ok(Some(store))
    }

    fn new(db: Connection, clock: Clock, is_durable: bool) -> Store {
        let input_rows = Default::default();
        Store { db, directory: None, is_durable, clock, damage: None, input_rows, closing: None }
    }

    /// Makes a database of this `format` ready for use.
    fn prepare(&mut self, format: u32, config: &Config) -> Result<()> {
        self.damage = self.damage.take().or_else(|| self.check_structure(format).err());
        match &self.damage {
            None => self.db.execute_batch("PRAGMA journal_mode = WAL")?,
            Some(damage @ StoreError::Damaged(_)) if format == FORMAT => {
                tracing::error!("{damage}. What is left can be read, but nothing more is stored");
            }
            Some(StoreError::Damaged(cause)) => {
                return Err(StoreError::Damaged(format!(
                    "{cause}. It is left in format {format}, for the release that wrote it to read"
                )));
            }
            Some(failure) => return Err(failure.clone()),
        }
        if format < FORMAT {
            tracing::info!(from = format, to = FORMAT, "upgrading the stored format");
            self.migrate(format)?;
        }
        let millis = unless_damaged(self.stored_clock())?.unwrap_or(0);
        self.clock = Clock::new(config.retention, millis);
        if let Some(bytes) = config.max_data_bytes {
            let pages = (bytes / PAGE_BYTES).clamp(1, i32::MAX as u64);
            self.db.pragma_update(None, "max_page_count", pages)?;
        }
        let Some(directory) = &self.directory else { return Ok(()) };
        if directory.last_commit().is_some_and(|last| last > millis) {
            tracing::error!(
                "taquin.db lacks its last commits: it is a backup, or taquin.db-wal was damaged or \
                 removed. Batches go on from where it ends, and newer ones are gone"
            );
        }
        directory.fill_reserve();
        Ok(())
    }

    /// Has SQLite check its pages and indexes. A write that trusts a broken page can destroy sound ones.
    fn check_structure(&self, format: u32) -> Result<()> {
        let pages: u64 = self.db.pragma_query_value(None, "page_count", |row| row.get(0))?;
        // The table of batches is always checked, since nothing else would show a missing batch.
        let is_whole = format < FORMAT || pages * PAGE_BYTES <= CHECKED_BYTES;
        let sql =
            if is_whole { "PRAGMA integrity_check" } else { "PRAGMA integrity_check(batches)" };
        match self.column::<String>(sql, [])?.first() {
            Some(finding) if finding != "ok" => {
                Err(StoreError::Damaged(finding.lines().last().unwrap_or_default().to_owned()))
            }
            _ => Ok(()),
        }
    }
}

/// A connection, and any damage that makes it unsafe to write.
fn connect(path: &Path, flags: OpenFlags) -> Result<(Connection, Option<StoreError>)> {
    let attempt = |first: &str| {
        let db = Connection::open_with_flags(path, flags)?;
        db.execute_batch(first)?;
        configure(&db)?;
        // Reading once opens its files now, before workers' sockets can use up the descriptors.
        db.execute_batch("SELECT count(*) FROM sqlite_schema")?;
        Ok::<Connection, StoreError>(db)
    };
    match attempt("") {
        // With this setting SQLite reads a file that has been cut short, or whose schema is broken.
        Err(damage @ StoreError::Damaged(_)) => match attempt("PRAGMA writable_schema = ON") {
            Ok(db) => Ok((db, Some(damage))),
            Err(_) => Err(damage),
        },
        sound => Ok((sound?, None)),
    }
}

fn create(db: &Connection) -> rusqlite::Result<()> {
    db.execute_batch(&format!(
        "PRAGMA page_size = {PAGE_BYTES};
         PRAGMA auto_vacuum = INCREMENTAL;
         PRAGMA fullfsync = ON;
         BEGIN;
         {}
         PRAGMA application_id = {APPLICATION_ID};
         PRAGMA user_version = {FORMAT};
         COMMIT;",
        include_str!("schema.sql")
    ))
}

fn configure(db: &Connection) -> rusqlite::Result<()> {
    db.set_prepared_statement_cache_capacity(64);
    db.busy_timeout(BUSY_TIMEOUT)?;
    // On macOS only a `fullfsync` reaches the disk. Temporary data stays in memory because a
    // container may have nowhere else to write.
    db.execute_batch(
        "PRAGMA synchronous = FULL;
         PRAGMA fullfsync = ON;
         PRAGMA cell_size_check = ON;
         PRAGMA journal_size_limit = 16777216;
         PRAGMA cache_size = -8192;
         PRAGMA temp_store = MEMORY;",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Before 3.51.3, SQLite can corrupt a database whose log is reset beside a second writer.
    #[test]
    fn sqlite_is_recent_and_syncs_for_real() {
        assert!(rusqlite::version_number() >= 3_051_003, "{}", rusqlite::version());
        let dir = tempfile::tempdir().unwrap();
        let store = Store::open(&Config::new(dir.path())).unwrap();
        let pragma = |name| store.db.pragma_query_value(None, name, |row| row.get::<_, u8>(0));
        assert_eq!((pragma("synchronous"), pragma("fullfsync")), (Ok(2), Ok(1)));
    }
}
