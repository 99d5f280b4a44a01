//! Gets a search its tables: from memory, from their file, or by building them.

use std::io;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use taquin_board::Size;

use crate::config::{Config, TableEvent};
use crate::error::{Error, ErrorKind};
use crate::heuristics::Walking;
use crate::kernel::Manhattan;
use crate::ledger::Granted;
use crate::memory::{Key, Memory, Shared};
use crate::puzzle::Class;
use crate::tables::file::{CacheFile, Stamp};
use crate::tables::{Plan, Tables};
use crate::wait::{Stop, Wait, lock};

pub(crate) struct Loader {
    config: Config,
    pub(crate) memory: Memory,
    /// What is known of the pattern tables that were asked for and are not loaded.
    absent: Mutex<FxHashMap<Class, Absent>>,
    /// Held while pattern tables are built, since one build keeps every thread busy.
    building: Mutex<()>,
}

/// Whether a class's pattern tables are at hand.
pub(crate) enum Availability {
    Loaded(Shared<Tables>),
    /// Not loaded yet. Searches may spend this many more nodes without them before they are.
    Deferred(Arc<AtomicU64>),
    Refused(Error),
}

#[derive(Clone)]
enum Absent {
    Deferred(Arc<AtomicU64>),
    /// The refusal stands for as long as the file keeps its stamp, or stays missing.
    Refused(Error, Option<Arc<CacheFile>>, Option<Stamp>),
}

impl Loader {
    pub(crate) fn new(config: Config) -> Loader {
        let memory = Memory::new(config.memory, config.threads);
        Loader { config, memory, absent: Mutex::default(), building: Mutex::default() }
    }

    /// Whether the class's pattern tables can be had. Loads and builds nothing.
    pub(crate) fn check(&self, class: Class) -> Result<(), Error> {
        if self.memory.get::<Tables>(Key::Patterns(class)).is_some() {
            return Ok(());
        }
        let plan = Plan::new(class);
        match self.file(&plan).and_then(|file| file.bytes()) {
            Some(bytes) => self.fit(class.size, "pattern", "they take", bytes),
            None => self.fit(class.size, "pattern", "building them takes", plan.building_bytes()),
        }
    }

    pub(crate) fn availability(&self, class: Class) -> Availability {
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
        let plan = Plan::new(class);
        let stamp = self.file(&plan).and_then(|file| file.stamp());
        if let Err(error) = self.check(class) {
            self.refuse(&plan, stamp, &error);
            return Availability::Refused(error);
        }
        // Easy boards should not wait for a build, but hard ones lose little by trying.
        let nodes = if stamp.is_some() { plan.bytes() / 1000 } else { plan.bytes() };
        let nodes = Arc::new(AtomicU64::new(nodes));
        lock(&self.absent).insert(class, Absent::Deferred(Arc::clone(&nodes)));
        Availability::Deferred(nodes)
    }

    pub(crate) fn patterns(&self, class: Class, wait: &mut Wait) -> Result<Shared<Tables>, Error> {
        self.memory.get_or_load(Key::Patterns(class), wait, |wait| {
            if let Availability::Refused(error) = self.availability(class) {
                return Err(error);
            }
            let plan = Plan::new(class);
            let file = self.file(&plan);
            let stamp = file.as_ref().and_then(CacheFile::stamp);
            let tables = self.read_or_build(&plan, file.as_ref(), wait);
            match &tables {
                Ok(_) => drop(lock(&self.absent).remove(&class)),
                Err(error) if error.kind() == ErrorKind::Cancelled => {}
                Err(error) => self.refuse(&plan, stamp, error),
            }
            tables
        })
    }

    pub(crate) fn walking(&self, class: Class, wait: &mut Wait) -> Result<Shared<Walking>, Error> {
        self.memory.get_or_load(Key::Walking(class), wait, |wait| {
            let (building, built) = Walking::memory(class);
            self.fit(class.size, "walking-distance", "building them takes", building)?;
            let mut grant = self.memory.reserve(building, wait)?;
            let value = wait.build(|stop| Walking::build(class, stop))?;
            grant.shrink(built);
            Ok(Granted { value, grant })
        })
    }

    /// `size` has at most [`Manhattan::MAX_CELLS`].
    pub(crate) fn manhattan(
        &self,
        size: Size,
        wait: &mut Wait,
    ) -> Result<Shared<Manhattan>, Error> {
        self.memory.get_or_load(Key::Manhattan(size), wait, |wait| {
            let building = Manhattan::building_bytes(size);
            self.fit(size, "duplicate-pruning", "building them takes", building)?;
            let mut grant = self.memory.reserve(building, wait)?;
            let value = wait.build(|stop| Manhattan::build(size, stop))?;
            grant.shrink(value.bytes());
            Ok(Granted { value, grant })
        })
    }

    fn file(&self, plan: &Plan) -> Option<CacheFile> {
        Some(CacheFile::new(self.config.table_dir.as_ref()?, plan, self.config.threads.max(1)))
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
    fn refuse(&self, plan: &Plan, stamp: Option<Stamp>, error: &Error) {
        let refusal = Absent::Refused(error.clone(), self.file(plan).map(Arc::new), stamp);
        if !matches!(lock(&self.absent).insert(plan.class, refusal), Some(Absent::Refused(..))) {
            tracing::warn!("{error}");
        }
    }

    fn read_or_build(
        &self,
        plan: &Plan,
        file: Option<&CacheFile>,
        wait: &mut Wait,
    ) -> Result<Granted<Tables>, Error> {
        if let Some(file) = file
            && let Ok(tables) = self.read(file, wait)?
        {
            return Ok(tables);
        }
        self.fit(plan.class.size, "pattern", "building them takes", plan.building_bytes())?;
        let _turn = wait.turn(&self.building)?;
        self.report(plan, 0.0);
        let tables = match file {
            Some(file) => self.build_once(plan, file, wait),
            None => self.build(plan, None, wait),
        };
        self.report(plan, 1.0);
        tables
    }

    /// The inner error is the file's, which a build can mend.
    fn read(
        &self,
        file: &CacheFile,
        wait: &mut Wait,
    ) -> Result<io::Result<Granted<Tables>>, Error> {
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
        plan: &Plan,
        file: &CacheFile,
        wait: &mut Wait,
    ) -> Result<Granted<Tables>, Error> {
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
        self.build(plan, lock.as_ref().map(|_| file), wait)
    }

    /// Builds the tables, and saves them in `file`, whose lock the caller holds.
    fn build(
        &self,
        plan: &Plan,
        file: Option<&CacheFile>,
        wait: &mut Wait,
    ) -> Result<Granted<Tables>, Error> {
        let mut grant = self.memory.reserve(plan.building_bytes(), wait)?;
        let reported = AtomicU32::new(0);
        let progress = |done: f64| {
            let thousandths = ((done * 1000.0) as u32).min(999);
            if reported.fetch_max(thousandths, Relaxed) < thousandths {
                self.report(plan, f64::from(thousandths) / 1000.0);
            }
        };
        let value = wait.build(|stop| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(self.config.threads.max(1));
            let pool = pool.build().map_err(io::Error::other)?;
            let tables = pool.install(|| Tables::build(plan, &progress, stop))?;
            match file {
                Some(file) => save(tables, file, stop),
                None => Ok(tables),
            }
        })?;
        grant.shrink(value.bytes());
        Ok(Granted { value, grant })
    }

    fn report(&self, plan: &Plan, done: f64) {
        if let Some(on_table) = &self.config.on_table {
            on_table(TableEvent { size: plan.class.size, done });
        }
    }
}

/// Trades built tables for their file, whose pages other processes share.
fn save(tables: Tables, file: &CacheFile, stop: &Stop) -> io::Result<Tables> {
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
