//! Picks up the unfinished batches after a restart.

use super::saving::stored_spec;
use crate::model::{Indices, ResultSet, Span};
use crate::store::{Store, StoreError, StoredBatch, unless_damaged};
use crate::threads::engine::Engine;

/// Gives an engine that has not started yet the store's unfinished batches. One whose boards are
/// damaged is cancelled, and keeps its results.
pub(crate) fn recover(store: &Store, engine: &mut Engine) -> Result<(), StoreError> {
    for batch in store.unfinished()? {
        let id = batch.id;
        let resumed = resume(store, engine, batch);
        if let Err(damage @ StoreError::Damaged(_)) = &resumed {
            // If even this fails, the batch is shown as damaged.
            let _ = store.cancel(id, &ResultSet::default(), &damage.to_string());
        }
        unless_damaged(resumed)?;
    }
    Ok(())
}

fn resume(store: &Store, engine: &mut Engine, batch: StoredBatch) -> Result<(), StoreError> {
    let (id, spec, done) = (batch.id, stored_spec(&batch.summary)?, batch.done()?);
    let (all, place) = (0..batch.summary.boards, format_args!("batch {id}, its boards"));
    let spans = match &spec.random {
        Some(random) => vec![random.span(all.clone())],
        None => store.input_spans(id).map_err(|error| error.at(place))?,
    };
    let undone = spans
        .iter()
        .flat_map(|span| done.gaps(&span.range).map(|range| Span { range, ..span.clone() }));
    let undone: Vec<Span> = undone.collect();
    let (left, covered) = (all.end - batch.summary.results, undone.iter().map(|span| &span.range));
    if covered.cloned().collect::<Indices>() != done.gaps(&all).collect()
        || !undone.is_sorted_by(|one, next| one.range.end <= next.range.start)
    {
        return Err(StoreError::Damaged("some are missing".to_owned()).at(place));
    }
    let searches = store.searches(id)?;
    tracing::info!(batch = %id, left, searches = searches.len(), "batch resumed");
    engine.open_batch(id, batch.summary, spec, undone);
    engine.scheduler.restore(id, batch.assigned, searches);
    Ok(())
}
