//! Watches the table files that are mapped, so that no result rests on one that has changed.
//!
//! Changes are counted. A result stands if no change is found between the start of its search and a
//! check after the end. A changed file is dropped from memory, and read or built again when it is
//! next needed.
//!
//! **Invariant:** a file stays on the list until it has been checked after its last use, and every
//! check that finds it changed raises the count. So nothing needs to track which search read which
//! file.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;
use taquin_board::Size;

use super::memory::Memory;
use crate::tables::content::Content;
use crate::tables::memory::mapped_file::MappedFile;

#[derive(Default)]
pub(crate) struct Changes {
    count: AtomicU64,
    state: RwLock<State>,
}

#[derive(Default)]
struct State {
    files: Vec<(Content, Arc<MappedFile>)>,
    /// The count after each file's latest change.
    latest: FxHashMap<Content, u64>,
    /// The count after all results were last put in doubt.
    doubted: u64,
}

impl Changes {
    pub(crate) fn count(&self) -> u64 {
        self.count.load(SeqCst)
    }

    /// Counts as a change of every file. It is for a device that has proven wrong.
    pub(crate) fn doubt_all(&self) {
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        state.doubted = self.count.fetch_add(1, SeqCst) + 1;
    }

    /// Call it before any search can read the file.
    pub(super) fn watch(&self, content: Content, file: Arc<MappedFile>, memory: &Memory) {
        self.sweep(memory);
        self.state.write().unwrap_or_else(PoisonError::into_inner).files.push((content, file));
    }

    /// Whether no file has changed since the count was `since`, for one size or for any. It takes a
    /// system call for each file.
    pub(crate) fn are_none_since(&self, since: u64, size: Option<Size>, memory: &Memory) -> bool {
        let counts = |content: &Content| size.is_none_or(|s| s.cells() == content.size.cells());
        let is_due = |(content, file): &(Content, Arc<MappedFile>)| {
            counts(content) && (Arc::strong_count(file) == 1 || file.has_changed())
        };
        let state = || self.state.read().unwrap_or_else(PoisonError::into_inner);
        if state().files.iter().any(is_due) {
            self.sweep(memory);
        }
        let State { latest, doubted, .. } = &*state();
        *doubted <= since
            && !latest.iter().any(|(content, &count)| counts(content) && count > since)
    }

    /// Drops the files that have changed from memory, and closes those that are no longer mapped.
    fn sweep(&self, memory: &Memory) {
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        let State { files, latest, .. } = &mut *state;
        files.retain(|&(content, ref file)| {
            let is_mapped = Arc::strong_count(file) > 1;
            if file.has_changed() {
                if latest.insert(content, self.count.fetch_add(1, SeqCst) + 1).is_none() {
                    tracing::warn!(
                        "the file of table {content} changed while in use: reloading it"
                    );
                }
                memory.forget(content);
            }
            is_mapped
        });
    }
}
