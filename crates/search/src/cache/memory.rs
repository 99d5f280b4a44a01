//! Shares a solver's memory between loaded tables, builds and searches.
//!
//! | Who | When too little is free |
//! |---|---|
//! | A table that is loaded or built | Claims it, evicts what is idle, and waits for the rest |
//! | A*, beam search, a list of solutions | Takes half its share or more, or else waits |
//! | Planning | Evicts what is idle, and does without the rest |
//! | The kernel's workspace | Keeps a smaller fringe |
//!
//! **Invariant:** a thread that waits for memory holds none, except that one thread at a time may
//! claim the bytes that it waits for. So every wait ends when the running searches do.

use std::any::Any;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use taquin_board::Size;

use super::workspaces::Workspaces;
use crate::error::Error;
use crate::kernel::workspace::Workspace;
use crate::limits::ledger::{Grant, Granted, Ledger, Shared};
use crate::limits::wait::{Wait, lock};
use crate::puzzle::GoalClass;
use crate::tables::content::Content;

/// How long a claim waits for tables to fall idle before it stops new searches from taking them.
/// Two batches whose tables do not fit together take turns of about this length.
const PATIENCE: Duration = Duration::from_secs(1);

pub(crate) struct Memory {
    ledger: Arc<Ledger>,
    threads: u64,
    /// `None` while a thread loads it.
    tables: Mutex<FxHashMap<Key, Option<Resident>>>,
    workspaces: Workspaces,
    /// Held by the thread that has a claim. Two claims could each wait for the other's bytes.
    claiming: Mutex<()>,
}

/// The name of something that searches share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    File(Content),
    /// A class's standard pattern database. It takes no bytes of its own, but holds its files.
    Patterns(GoalClass),
    Walking(GoalClass),
    Manhattan(Size),
}

struct Resident {
    table: Arc<dyn Any + Send + Sync>,
    bytes: u64,
}

impl Memory {
    pub(crate) fn new(total: u64, threads: usize) -> Memory {
        Memory {
            ledger: Ledger::new(total),
            threads: threads.max(1) as u64,
            tables: Mutex::default(),
            workspaces: Workspaces::new(threads),
            claiming: Mutex::default(),
        }
    }

    pub(crate) fn total(&self) -> u64 {
        self.ledger.total()
    }

    /// The table, if it is loaded.
    pub(crate) fn get<T: Any + Send + Sync>(&self, key: Key) -> Option<Shared<T>> {
        lock(&self.tables).get(&key)?.as_ref().map(Resident::share)
    }

    /// The table, from `load` unless another thread is already loading it. If that one fails or is
    /// cancelled, one of the threads that wait takes over.
    pub(crate) fn get_or_load<T: Any + Send + Sync>(
        &self,
        key: Key,
        wait: &mut Wait,
        load: impl FnOnce(&mut Wait) -> Result<Granted<T>, Error>,
    ) -> Result<Shared<T>, Error> {
        loop {
            let mut tables = lock(&self.tables);
            match tables.get(&key) {
                Some(Some(loaded)) => return Ok(loaded.share()),
                Some(None) => drop(tables),
                None => break drop(tables.insert(key, None)),
            }
            wait.sleep()?;
        }
        let mut loading = Loading { memory: self, key, loaded: None };
        let table = Arc::new(load(wait)?);
        loading.loaded = Some(Resident { bytes: table.grant.bytes(), table: table.clone() });
        Ok(table)
    }

    /// Waits for `bytes`, at most the total, in which to load or build a table.
    pub(crate) fn reserve(&self, bytes: u64, wait: &mut Wait) -> Result<Grant, Error> {
        debug_assert!(bytes <= self.total());
        let mut grant = self.ledger.open();
        if grant.try_grow(bytes) {
            return Ok(grant);
        }
        let _turn = wait.lock(&self.claiming)?;
        // Declared after the lock's guard, so that a cancelled claim is dropped before the next
        // begins.
        let mut claim = grant;
        claim.claim(bytes);
        let since = Instant::now();
        loop {
            self.workspaces.clear();
            while self.ledger.is_overdrawn() && self.evict(Resident::is_idle) {}
            if !self.ledger.is_overdrawn() {
                return Ok(claim);
            }
            if since.elapsed() > PATIENCE {
                while self.evict(|database| database.bytes == 0) {}
                while self.table_bytes() + bytes > self.total() && self.evict(|_| true) {}
            }
            wait.sleep()?;
        }
    }

    /// `bytes`, if they are free or idle.
    pub(crate) fn try_reserve(&self, bytes: u64) -> Option<Grant> {
        let mut grant = self.ledger.open();
        while !grant.try_grow(bytes) {
            if self.room() < bytes || !self.evict(Resident::is_idle) {
                return None;
            }
        }
        Some(grant)
    }

    /// The most that [`Memory::try_reserve`] would give now.
    pub(crate) fn room(&self) -> u64 {
        let tables = lock(&self.tables);
        let idle = tables.values().flatten().filter(|loaded| loaded.is_idle());
        self.ledger.free() + idle.map(|loaded| loaded.bytes).sum::<u64>()
    }

    /// Evicts idle tables until a quarter of the memory is left for the searches' nodes.
    pub(crate) fn trim(&self) {
        while self.table_bytes() > self.total() / 4 * 3 && self.evict(Resident::is_idle) {}
    }

    /// Evicts a file, in use or not, and the databases, since any of them may hold it.
    pub(super) fn forget(&self, content: Content) {
        let holds = |key: &Key| matches!(key, Key::Patterns(_)) || *key == Key::File(content);
        lock(&self.tables).retain(|key, loaded| loaded.is_none() || !holds(key));
    }

    /// The share of a search that stores no nodes.
    pub(crate) fn nothing(&self) -> Grant {
        self.ledger.open()
    }

    /// Memory for a search's nodes: one thread's share of what the tables leave, or `exactly` so
    /// much if they leave that. `None` if others hold it for now.
    pub(crate) fn try_share(&self, exactly: Option<u64>) -> Option<Grant> {
        let left = self.total().saturating_sub(self.table_bytes());
        let (least, most) = match exactly {
            Some(bytes) => (bytes.min(left), bytes.min(left)),
            None => (left / self.threads / 2, left / self.threads),
        };
        let mut grant = self.ledger.open();
        if !grant.try_grow(most) {
            self.workspaces.clear();
        }
        grant.try_grow_within(least, most).then_some(grant)
    }

    /// Evicts the tables that no search is using, and grows `share` to one thread's part of what
    /// the other tables leave. Returns its bytes.
    pub(crate) fn enlarge(&self, share: &mut Grant) -> u64 {
        while self.evict(Resident::is_idle) {}
        share.try_grow_within(0, self.total().saturating_sub(self.table_bytes()) / self.threads);
        share.bytes()
    }

    /// Lends a workspace. A search that panics does not put it back.
    pub(crate) fn with_workspace<T>(&self, search: impl FnOnce(&mut Workspace) -> T) -> T {
        let idle = self.workspaces.take();
        let mut work = idle.unwrap_or_else(|| Box::new(Workspace::new(self.ledger.open())));
        let result = search(&mut work);
        if !self.ledger.is_overdrawn() {
            self.workspaces.put(work);
        }
        result
    }

    fn table_bytes(&self) -> u64 {
        lock(&self.tables).values().flatten().map(|loaded| loaded.bytes).sum()
    }

    /// Evicts the largest of the tables that `may_go`. False if there is none.
    fn evict(&self, may_go: impl Fn(&Resident) -> bool) -> bool {
        let mut tables = lock(&self.tables);
        let loaded = tables.iter().filter_map(|(&key, loaded)| Some((key, loaded.as_ref()?)));
        let largest = loaded.filter(|(_, loaded)| may_go(loaded)).max_by_key(|(_, l)| l.bytes);
        let evicted = largest.map(|(key, _)| key).and_then(|key| tables.remove(&key));
        // Unmapping a table takes milliseconds, for which no other search should wait.
        drop(tables);
        evicted.is_some()
    }
}

impl Resident {
    fn share<T: Any + Send + Sync>(&self) -> Shared<T> {
        Arc::clone(&self.table).downcast().expect("each kind of key has one type of table")
    }

    fn is_idle(&self) -> bool {
        Arc::strong_count(&self.table) == 1
    }
}

/// Ends a load, even one that panics: it publishes the table, or lets another thread try.
struct Loading<'a> {
    memory: &'a Memory,
    key: Key,
    loaded: Option<Resident>,
}

impl Drop for Loading<'_> {
    fn drop(&mut self) {
        let mut tables = lock(&self.memory.tables);
        match self.loaded.take() {
            Some(loaded) => tables.insert(self.key, Some(loaded)),
            None => tables.remove(&self.key),
        };
    }
}
