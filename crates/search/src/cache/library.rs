//! The library of table files: gets a set of them from memory, from disk, or by building them.
//!
//! A set's memory is reserved in one piece before any of it is loaded. Two searches that each held
//! half of their files could otherwise wait for each other.

use std::cmp::Reverse;
use std::io;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rustc_hash::FxHashMap;
use taquin_board::Size;

use super::changes::Changes;
use super::disk::directory;
use super::disk::file::CacheFile;
use super::disk::lock::BuildLock;
use super::memory::{Key, Memory};
use crate::error::{Error, ErrorKind};
use crate::limits::config::{Config, TableEvent};
use crate::limits::ledger::{Grant, Granted};
use crate::limits::wait::{Stop, Wait, lock};
use crate::tables::content::{Content, Files};
use crate::tables::memory::mapped_file::Stamp;
use crate::tables::memory::promotion;
use crate::tables::memory::words::ReadOnlyWords;

pub(crate) struct Library {
    pub(crate) config: Config,
    pub(crate) memory: Memory,
    pub(crate) changes: Changes,
    /// Files that could not be read. Each is treated as missing until its stamp changes.
    damaged: Mutex<FxHashMap<Content, Stamp>>,
    /// Held while a set is built, since one build keeps every thread busy.
    building: Mutex<()>,
    /// Held while a set is read, so that threads which want the same files reserve room only once.
    reading: Mutex<()>,
}

/// Where a file is to be had.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Loaded,
    /// On disk, with so many bytes.
    Cached(u64),
    Missing,
}

/// Tells the caller how far the build of a set has come.
struct Building<'a> {
    library: &'a Library,
    size: Size,
    /// The right to write the size's files. Without it they stay in memory.
    lock: Option<BuildLock>,
    thousandths: AtomicU32,
}

impl Library {
    pub(crate) fn new(config: Config) -> Library {
        let memory = Memory::new(config.memory, config.threads);
        let (changes, damaged, building, reading) = Default::default();
        Library { config, memory, changes, damaged, building, reading }
    }

    pub(crate) fn source(&self, content: Content) -> Source {
        match self.memory.get::<ReadOnlyWords>(Key::File(content)) {
            Some(_) => Source::Loaded,
            None => self.cached_bytes(content).map_or(Source::Missing, Source::Cached),
        }
    }

    /// The stamp of a content's file, if there is one.
    pub(crate) fn stamp(&self, content: Content) -> Option<Stamp> {
        self.file(content)?.stamp()
    }

    /// Whether a set, all of one size, would fit in an idle process. Loads and builds nothing.
    pub(crate) fn check(&self, set: &[Content]) -> Result<(), Error> {
        if self.loaded(set).len() == set.len() {
            return Ok(());
        }
        let is_cached = set.iter().all(|&content| self.cached_bytes(content).is_some());
        let need = if is_cached { "they take" } else { "building them takes" };
        self.fit(set[0].size, "pattern", need, self.peak(set, &Files::default()))
    }

    pub(crate) fn fit(&self, size: Size, kind: &str, need: &str, bytes: u64) -> Result<(), Error> {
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

    /// Loads a set, all of one size, and builds what is missing. The caller holds no memory.
    pub(crate) fn get(&self, set: &[Content], wait: &mut Wait) -> Result<Files, Error> {
        // It goes round again if a file turns out to be damaged, or has gone.
        loop {
            let loaded = self.loaded(set);
            if loaded.len() == set.len() {
                return Ok(loaded);
            }
            drop(loaded);
            self.check(set)?;
            let is_short = || set.iter().any(|&content| self.source(content) == Source::Missing);
            let builds = is_short();
            let _turn = wait.lock(if builds { &self.building } else { &self.reading })?;
            let start = || Building::start(self, set[0].size, wait);
            let building = (builds && is_short()).then(start).transpose()?;
            if let Some(files) = self.assemble(set, building.as_ref(), wait)? {
                return Ok(files);
            }
            // Another program may be in the middle of writing one.
            wait.sleep()?;
        }
    }

    /// Builds and saves whatever is missing of a set, all of one size, which need not fit in memory.
    pub(crate) fn cache(&self, set: &[Content], wait: &mut Wait) -> Result<(), Error> {
        set.iter().try_for_each(|&content| self.check(&[content]))?;
        let _turn = wait.lock(&self.building)?;
        let building = Building::start(self, set[0].size, wait)?;
        if building.lock.is_none() {
            return Err(Error::new(ErrorKind::Io, "the tables' directory cannot be written"));
        }
        let missing = set.iter().filter(|&&content| self.cached_bytes(content).is_none());
        let missing: Vec<Content> = missing.copied().collect();
        for (done, &content) in missing.iter().enumerate() {
            let _grant = self.memory.reserve(content.building_bytes(), wait)?;
            building.build(content, |own| (done as f64 + own) / missing.len() as f64, wait)?;
        }
        Ok(())
    }

    fn assemble(
        &self,
        set: &[Content],
        building: Option<&Building>,

        wait: &mut Wait,
    ) -> Result<Option<Files>, Error> {
        // Step 1. Reserve room for what is not loaded. A thread must hold no table while it waits
        // for memory, so if it has to wait, it drops those that are loaded and asks for room for
        // all.
        let mut files = self.loaded(set);
        let mut grant = match self.memory.try_reserve(self.peak(set, &files)) {
            Some(grant) => grant,
            None if wait.is_brief() => {
                return Err(Error::new(ErrorKind::Memory, "other searches hold the memory"));
            }
            None => {
                files.clear();
                let bytes = self.peak(set, &files).min(self.memory.total());
                let grant = self.memory.reserve(bytes, wait)?;
                files = self.loaded(set);
                grant
            }
        };

        // Step 2. Read or build each file.
        let absent = self.absent(set, &files);
        let missing = absent.iter().filter(|(_, cached)| cached.is_none());
        let total: u64 = missing.map(|(content, _)| content.building_nodes()).sum();
        if grant.bytes() < self.peak(set, &files) || (total > 0 && building.is_none()) {
            return Ok(None);
        }
        let mut built = 0;
        for (content, cached) in absent {
            let cost = content.building_nodes();
            let share = move |own: f64| (built as f64 + own * cost as f64) / total as f64;
            let mut is_unreadable = false;
            let load = |wait: &mut Wait| {
                let words = match building.filter(|_| cached.is_none()) {
                    Some(building) => building.build(content, share, wait)?,
                    None => None,
                };
                let read = || self.read(content, &grant).inspect_err(|_| is_unreadable = true);
                let value = words.map_or_else(read, Ok)?;
                if let Some(mapped_file) = value.mapped_file() {
                    self.changes.watch(content, mapped_file, &self.memory);
                }
                if self.config.huge_pages {
                    promotion::allow(&value);
                }
                Ok(Granted { grant: grant.split(value.bytes()), value })
            };
            match self.memory.get_or_load(Key::File(content), wait, load) {
                Ok(file) => files.insert(content, file),
                Err(_) if is_unreadable => return Ok(None),
                Err(error) => return Err(error),
            };
            built += if cached.is_none() { cost } else { 0 };
        }
        Ok(Some(files))
    }

    fn loaded(&self, set: &[Content]) -> Files {
        let file = |&content: &Content| Some((content, self.memory.get(Key::File(content))?));
        set.iter().filter_map(file).collect()
    }

    /// What `files` lacks of a set, with its bytes on disk, in the order of loading. The largest
    /// builds come first, while least else takes room.
    fn absent(&self, set: &[Content], files: &Files) -> Vec<(Content, Option<u64>)> {
        let absent = set.iter().filter(|content| !files.contains_key(content));
        let mut absent: Vec<_> = absent.map(|&one| (one, self.cached_bytes(one))).collect();
        absent
            .sort_by_cached_key(|(one, cached)| (cached.is_some(), Reverse(one.building_bytes())));
        absent
    }

    /// The most memory that it takes at one time to add the rest of a set to `files`.
    fn peak(&self, set: &[Content], files: &Files) -> u64 {
        let (mut peak, mut finished) = (0, 0);
        for (content, cached) in self.absent(set, files) {
            peak = peak.max(finished + cached.unwrap_or_else(|| content.building_bytes()));
            finished += cached.unwrap_or_else(|| content.bytes());
        }
        peak
    }

    fn cached_bytes(&self, content: Content) -> Option<u64> {
        let stamp = self.stamp(content)?;
        let is_damaged = lock(&self.damaged).get(&content) == Some(&stamp);
        (!is_damaged && stamp.bytes <= content.bytes()).then_some(stamp.bytes)
    }

    fn file(&self, content: Content) -> Option<CacheFile> {
        Some(CacheFile::new(self.config.table_dir.as_ref()?, content, self.config.threads.max(1)))
    }

    /// If this fails, the file counts as missing from then on.
    fn read(&self, content: Content, grant: &Grant) -> Result<ReadOnlyWords, Error> {
        let file = self.file(content).expect("a cached file has a directory");
        let stamp = file.stamp();
        // Once any file has changed, files are copied and not mapped. Otherwise a file that kept
        // changing could restart a search for ever.
        file.read(grant.bytes(), self.changes.count() == 0).map_err(|error| {
            if stamp.is_some_and(|stamp| lock(&self.damaged).insert(content, stamp).is_none()) {
                tracing::warn!("rebuilding {}: {error}", file.path().display());
            }
            Error::new(ErrorKind::Io, error)
        })
    }

    fn report(&self, size: Size, done: f64) {
        if let Some(on_table) = &self.config.on_table {
            on_table(TableEvent { size, done });
        }
    }
}

impl<'a> Building<'a> {
    /// Waits for any other process that is building files of this size. They may be the same ones.
    fn start(library: &'a Library, size: Size, wait: &mut Wait) -> Result<Building<'a>, Error> {
        library.report(size, 0.0);
        let mut building = Building { library, size, lock: None, thousandths: AtomicU32::new(0) };
        let Some(dir) = &library.config.table_dir else { return Ok(building) };
        match BuildLock::take(dir, size, wait)?
            .inspect(|_| directory::remove_unfinished(dir, Some(size)))
        {
            Ok(lock) => building.lock = Some(lock),
            Err(error) => keep_in_memory(dir, &error),
        }
        Ok(building)
    }

    /// Builds one file and saves it. `share` turns its progress into the whole set's. Returns
    /// `None` if the caller should map the saved file, whose pages other processes can share.
    fn build(
        &self,
        content: Content,
        share: impl Fn(f64) -> f64 + Sync,
        wait: &mut Wait,
    ) -> Result<Option<ReadOnlyWords>, Error> {
        let progress = |done: f64| {
            let thousandths = ((share(done) * 1000.0) as u32).min(999);
            if self.thousandths.fetch_max(thousandths, Relaxed) < thousandths {
                self.library.report(self.size, f64::from(thousandths) / 1000.0);
            }
        };
        let library = self.library;
        let file = self.lock.as_ref().and_then(|_| library.file(content));
        let build = |stop: &Stop| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(library.config.threads.max(1));
            let pool = pool.build().map_err(io::Error::other)?;
            let words = pool.install(|| content.build(&progress, stop))?;
            progress(1.0);
            // While this process was suspended, another may have saved the file and mapped it.
            let file = file.as_ref().filter(|_| library.cached_bytes(content).is_none());
            let is_saved = file.map_or(Ok(false), |file| save(&words, file, stop))?;
            Ok((words, is_saved))
        };
        let renew = || self.lock.iter().for_each(BuildLock::renew);
        let (words, is_saved) = wait.build(renew, build)?;
        // If a file has been damaged before, keep the words that were built, in case it happens
        // again.
        let is_safe =
            library.changes.count() == 0 && !lock(&library.damaged).contains_key(&content);
        Ok((!is_saved || !is_safe).then_some(words))
    }
}

impl Drop for Building<'_> {
    fn drop(&mut self) {
        self.library.report(self.size, 1.0);
    }
}

/// False if the file cannot be written.
fn save(words: &ReadOnlyWords, file: &CacheFile, stop: &Stop) -> io::Result<bool> {
    let Err(error) = file.write(words, stop) else { return Ok(true) };
    stop.check()?;
    keep_in_memory(file.path(), &error);
    Ok(false)
}

fn keep_in_memory(path: &Path, error: &io::Error) {
    let path = path.display();
    tracing::warn!("keeping the tables in memory only: cannot write {path}: {error}");
}
