//! The table cache: gets a search its tables from memory, from their file, or by building them.

use std::io;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use taquin_board::Size;

use super::config::{Config, TableEvent};
use super::memory::{Key, Memory, Shared};
use crate::ground::error::{Error, ErrorKind};
use crate::ground::ledger::Granted;
use crate::ground::puzzle::GoalClass;
use crate::ground::wait::{Stop, Wait, lock};
use crate::heuristics::walking::Walking;
use crate::kernel::manhattan::PackedManhattan;
use crate::pattern_db::database::PatternDb;
use crate::pattern_db::file::{CacheFile, Stamp};
use crate::pattern_db::partition::Partition;

pub(crate) struct TableCache {
    config: Config,
    pub(crate) memory: Memory,
    /// What is known of the pattern databases that were asked for and are not loaded.
    absent: Mutex<FxHashMap<GoalClass, Absent>>,
    /// Held while a pattern database is built, since one build keeps every thread busy.
    building: Mutex<()>,
}

/// Whether a class's pattern database is at hand.
pub(crate) enum Availability {
    Loaded(Shared<PatternDb>),
    /// Not loaded yet. Searches may spend this many more nodes without it before it is.
    Deferred(Arc<AtomicU64>),
    Refused(Error),
}

#[derive(Clone)]
enum Absent {
    Deferred(Arc<AtomicU64>),
    /// The refusal stands for as long as the file keeps its stamp, or stays missing.
    Refused(Error, Option<Arc<CacheFile>>, Option<Stamp>),
}

impl TableCache {
    pub(crate) fn new(config: Config) -> TableCache {
        let memory = Memory::new(config.memory, config.threads);
        TableCache { config, memory, absent: Mutex::default(), building: Mutex::default() }
    }

    /// Whether the class's pattern database can be had. Loads and builds nothing.
    pub(crate) fn check(&self, class: GoalClass) -> Result<(), Error> {
        if self.memory.get::<PatternDb>(Key::Patterns(class)).is_some() {
            return Ok(());
        }
        let partition = Partition::new(class);
        match self.file(&partition).and_then(|file| file.bytes()) {
            Some(bytes) => self.fit(class.size, "pattern", "they take", bytes),
            None => {
                self.fit(class.size, "pattern", "building them takes", partition.building_bytes())
            }
        }
    }

    pub(crate) fn availability(&self, class: GoalClass) -> Availability {
        if let Some(tables) = self.memory.get(Key::Patterns(class)) {
            return Availability::Loaded(tables);
        }
        let known = lock(&self.absent).get(&class).cloned();
        match known {
            Some(Absent::Deferred(nodes)) => return Availability::Deferred(nodes),
            Some(Absent::Refused(error, file, stamp))
                if file.as_ref().and_then(|file| file.stamp()) == stamp =>
            {
                return Availability::Refused(error);
            }
            _ => {}
        }
        let partition = Partition::new(class);
        let stamp = self.file(&partition).and_then(|file| file.stamp());
        if let Err(error) = self.check(class) {
            self.refuse(&partition, stamp, &error);
            return Availability::Refused(error);
        }
        // Easy boards should not wait for a build, but hard ones lose little by trying.
        let nodes = if stamp.is_some() { partition.bytes() / 1000 } else { partition.bytes() };
        let nodes = Arc::new(AtomicU64::new(nodes));
        lock(&self.absent).insert(class, Absent::Deferred(Arc::clone(&nodes)));
        Availability::Deferred(nodes)
    }

    pub(crate) fn pattern_db(
        &self,
        class: GoalClass,
        wait: &mut Wait,
    ) -> Result<Shared<PatternDb>, Error> {
        self.memory.get_or_load(Key::Patterns(class), wait, |wait| {
            if let Availability::Refused(error) = self.availability(class) {
                return Err(error);
            }
            let partition = Partition::new(class);
            let file = self.file(&partition);
            let stamp = file.as_ref().and_then(CacheFile::stamp);
            let tables = self.read_or_build(&partition, file.as_ref(), wait);
            match &tables {
                Ok(_) => drop(lock(&self.absent).remove(&class)),
                Err(error) if error.kind() == ErrorKind::Cancelled => {}
                Err(error) => self.refuse(&partition, stamp, error),
            }
            tables
        })
    }

    pub(crate) fn walking(
        &self,
        class: GoalClass,
        wait: &mut Wait,
    ) -> Result<Shared<Walking>, Error> {
        self.memory.get_or_load(Key::Walking(class), wait, |wait| {
            let (building, built) = Walking::memory(class);
            self.fit(class.size, "walking-distance", "building them takes", building)?;
            let mut grant = self.memory.reserve(building, wait)?;
            let value = wait.build(|stop| Walking::build(class, stop))?;
            grant.shrink(built);
            Ok(Granted { value, grant })
        })
    }

    /// `size` has at most [`PackedManhattan::MAX_CELLS`].
    pub(crate) fn manhattan(
        &self,
        size: Size,
        wait: &mut Wait,
    ) -> Result<Shared<PackedManhattan>, Error> {
        self.memory.get_or_load(Key::Manhattan(size), wait, |wait| {
            let building = PackedManhattan::building_bytes(size);
            self.fit(size, "duplicate-pruning", "building them takes", building)?;
            let mut grant = self.memory.reserve(building, wait)?;
            let value = wait.build(|stop| PackedManhattan::build(size, stop))?;
            grant.shrink(value.bytes());
            Ok(Granted { value, grant })
        })
    }

    fn file(&self, partition: &Partition) -> Option<CacheFile> {
        Some(CacheFile::new(self.config.table_dir.as_ref()?, partition, self.config.threads.max(1)))
    }

    fn fit(&self, size: Size, kind: &str, need: &str, bytes: u64) -> Result<(), Error> {
        if bytes <= self.memory.total() {
            return Ok(());
        }
        let (bytes, total) = (bytes.div_ceil(1_000_000), self.memory.total() / 1_000_000);
        let message = format!(
            "the {size} {kind} tables do not fit in memory: \
             {need} {bytes} MB, and there is room for {total} MB"
        );
        Err(Error::new(ErrorKind::Memory, message))
    }

    /// `stamp` was taken before whatever failed, so that a file which has come since is noticed.
    fn refuse(&self, partition: &Partition, stamp: Option<Stamp>, error: &Error) {
        let refusal = Absent::Refused(error.clone(), self.file(partition).map(Arc::new), stamp);
        if !matches!(lock(&self.absent).insert(partition.class, refusal), Some(Absent::Refused(..)))
        {
            tracing::warn!("{error}");
        }
    }

    fn read_or_build(
        &self,
        partition: &Partition,
        file: Option<&CacheFile>,
        wait: &mut Wait,
    ) -> Result<Granted<PatternDb>, Error> {
        if let Some(file) = file
            && let Ok(tables) = self.read(file, wait)?
        {
            return Ok(tables);
        }
        self.fit(
            partition.class.size,
            "pattern",
            "building them takes",
            partition.building_bytes(),
        )?;
        let _turn = wait.turn(&self.building)?;
        self.report(partition, 0.0);
        let tables = match file {
            Some(file) => self.build_once(partition, file, wait),
            None => self.build(partition, None, wait),
        };
        self.report(partition, 1.0);
        tables
    }

    /// The inner error is the file's, which a build can mend.
    fn read(
        &self,
        file: &CacheFile,
        wait: &mut Wait,
    ) -> Result<io::Result<Granted<PatternDb>>, Error> {
        let opened = match file.open(self.memory.total()) {
            Ok(opened) => opened,
            Err(error) => return Ok(Err(error)),
        };
        let grant = self.memory.reserve(opened.bytes(), wait)?;
        Ok(file.verify(opened).map(|value| Granted { value, grant }))
    }

    /// Builds the file, unless another process does so first.
    fn build_once(
        &self,
        partition: &Partition,
        file: &CacheFile,
        wait: &mut Wait,
    ) -> Result<Granted<PatternDb>, Error> {
        let lock = loop {
            match file.try_lock().transpose() {
                Some(lock) => break lock.inspect_err(|error| keep_in_memory(file, error)).ok(),
                None => wait.sleep()?,
            }
        };
        match self.read(file, wait)? {
            Ok(tables) => return Ok(tables),
            Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                tracing::warn!("rebuilding {}: {error}", file.path().display());
            }
            Err(_) => {}
        }
        self.build(partition, lock.as_ref().map(|_| file), wait)
    }

    /// Builds the tables, and saves them in `file`, whose lock the caller holds.
    fn build(
        &self,
        partition: &Partition,
        file: Option<&CacheFile>,
        wait: &mut Wait,
    ) -> Result<Granted<PatternDb>, Error> {
        let mut grant = self.memory.reserve(partition.building_bytes(), wait)?;
        let reported = AtomicU32::new(0);
        let progress = |done: f64| {
            let thousandths = ((done * 1000.0) as u32).min(999);
            if reported.fetch_max(thousandths, Relaxed) < thousandths {
                self.report(partition, f64::from(thousandths) / 1000.0);
            }
        };
        let value = wait.build(|stop| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(self.config.threads.max(1));
            let pool = pool.build().map_err(io::Error::other)?;
            let tables = pool.install(|| PatternDb::build(partition, &progress, stop))?;
            match file {
                Some(file) => save(tables, file, stop),
                None => Ok(tables),
            }
        })?;
        grant.shrink(value.bytes());
        Ok(Granted { value, grant })
    }

    fn report(&self, partition: &Partition, done: f64) {
        if let Some(on_table) = &self.config.on_table {
            on_table(TableEvent { size: partition.class.size, done });
        }
    }
}

/// Trades built tables for their file, whose pages other processes share.
fn save(tables: PatternDb, file: &CacheFile, stop: &Stop) -> io::Result<PatternDb> {
    match file.write(&tables, stop) {
        Ok(written) => {
            // Reading the file brings it into memory, where there may be no room for both.
            drop(tables);
            file.verify(written)
        }
        Err(error) => {
            stop.check()?;
            keep_in_memory(file, &error);
            Ok(tables)
        }
    }
}

fn keep_in_memory(file: &CacheFile, error: &io::Error) {
    let path = file.path().display();
    tracing::warn!("keeping the tables in memory only: cannot write {path}: {error}");
}
