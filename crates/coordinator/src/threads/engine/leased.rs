//! A worker's open leases. The engine shares them with the worker's task, which loads their boards
//! and checks the reports on them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::OnceCell;

use crate::model::{Entries, LeaseId, Spec};
use crate::scheduler::Grant;

#[derive(Clone, Default)]
pub(crate) struct Leases(Arc<Mutex<HashMap<LeaseId, Arc<Leased>>>>);

pub(crate) struct Leased {
    pub(crate) grant: Grant,
    pub(crate) spec: Arc<Spec>,
    /// Its boards, which are loaded when they are first needed.
    pub(crate) entries: OnceCell<Entries>,
}

impl Leases {
    pub(crate) fn get(&self, lease: LeaseId) -> Option<Arc<Leased>> {
        self.lock().get(&lease).cloned()
    }

    pub(super) fn insert(&self, leased: Arc<Leased>) {
        self.lock().insert(leased.grant.key.id, leased);
    }

    pub(super) fn remove(&self, lease: LeaseId) {
        self.lock().remove(&lease);
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<LeaseId, Arc<Leased>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
