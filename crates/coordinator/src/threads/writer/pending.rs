//! A commit from the engine, with its results gathered into rows.

use std::collections::BTreeMap;

use taquin_board::Answer;

use crate::model::{BatchId, ResultSet, Spec};
use crate::scheduler::Change;
use crate::store::{Store, StoreError};
use crate::threads::engine::{Commit, Receipt};

pub(super) struct Pending {
    pub(super) results: BTreeMap<BatchId, ResultSet>,
    pub(super) changes: Vec<Change>,
    pub(super) receipt: Receipt,
}

impl Pending {
    pub(super) fn new(store: &Store, commit: Commit) -> Result<Pending, StoreError> {
        let Commit { reports, answers, changes, receipt } = commit;
        let mut results = BTreeMap::new();
        for (id, answers) in answers {
            results.insert(id, results_of(store, id, answers)?);
        }
        for (id, report, accepted) in reports {
            results.entry(id).or_default().absorb(report.only(&accepted));
        }
        Ok(Pending { results, changes, receipt })
    }

    pub(super) fn remove_batch(&mut self, id: BatchId) {
        self.results.remove(&id);
        self.changes.retain(|change| change.batch() != id);
    }
}

/// Makes records of the answers that the scheduler gave, such as those of split searches.
pub(super) fn results_of(
    store: &Store,
    id: BatchId,
    answers: Vec<(u64, Answer)>,
) -> Result<ResultSet, StoreError> {
    let mut results = ResultSet::default();
    if !answers.is_empty() {
        let spec = stored_spec(&store.known_batch(id)?.summary)?;
        for (index, answer) in answers {
            let record = store.entry(id, &spec, index)?.into_record(index, answer);
            results.absorb(ResultSet::of(&record));
        }
    }
    Ok(results)
}

/// What a stored batch asks for. It was checked before it was stored, so an error means damage.
pub(super) fn stored_spec(summary: &taquin_proto::v1::Batch) -> Result<Spec, StoreError> {
    Spec::of(summary).map_err(|refusal| StoreError::Damaged(refusal.to_string()))
}
