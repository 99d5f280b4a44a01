//! Decides when a mapped table has been read enough to be worth moving into huge pages.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::words::ReadOnlyWords;
use crate::limits::ledger::Shared;

/// A table is promoted once it has served one node for each of so many of its bytes. That takes
/// several times as long as the move, so a short run never pays for one.
const BYTES_PER_NODE: u64 = 16;

/// Starts the count towards a table's promotion.
pub(crate) fn allow(table: &ReadOnlyWords) {
    table.nodes_until_promotion.store(table.bytes() / BYTES_PER_NODE, Relaxed);
}

/// Counts `nodes` that have read these tables, and promotes each whose count runs out. The move has
/// a thread of its own, so that it does not count against the search's time.
pub(crate) fn note_use<'a>(tables: impl Iterator<Item = &'a Shared<ReadOnlyWords>>, nodes: u64) {
    let spend = |left: u64| (left > 0).then(|| left.saturating_sub(nodes));
    for table in tables {
        let left = table.nodes_until_promotion.fetch_update(Relaxed, Relaxed, spend);
        if left.is_ok_and(|left| left <= nodes) {
            let table = Arc::clone(table);
            // If no thread can be started, the table stays in small pages.
            let thread = thread::Builder::new().name("huge pages".to_owned());
            let _ = thread.spawn(move || promote(&table));
        }
    }
}

fn promote(_table: &ReadOnlyWords) {
    #[cfg(target_os = "linux")]
    if let Err(error) = super::huge_pages::move_into(&_table.map) {
        tracing::debug!(%error, "a table stays in small pages");
    }
}
