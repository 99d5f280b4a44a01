//! An open device, as the solver sees it.

use std::sync::{Mutex, OnceLock, PoisonError};

use taquin_search::device::{Device, Fault, Round, Searched, State};

use crate::adapters::{Adapter, Error, Kind};
#[cfg(feature = "faults")]
use crate::faults::Failure;
use crate::rounds::Rounds;
use crate::tuning::Tuning;

/// An open device. It takes its memory, and compiles its kernel, when it is first given work.
pub struct Gpu {
    name: String,
    head_start: u64,
    retirement: OnceLock<State>,
    rounds: Rounds,
    #[cfg(feature = "faults")]
    failure: Mutex<Option<Failure>>,
}

impl Gpu {
    /// Opens one of the [`adapters`](crate::adapters()), tuned for its kind.
    pub fn open(adapter: &Adapter) -> Result<Gpu, Error> {
        let is_software = adapter.kind == Kind::Software;
        Gpu::tuned(adapter, if is_software { Tuning::SOFTWARE } else { Tuning::HARDWARE })
    }

    /// Like [`Gpu::open`], with other sizes.
    pub fn tuned(adapter: &Adapter, tuning: Tuning) -> Result<Gpu, Error> {
        Ok(Gpu {
            name: adapter.name.clone(),
            head_start: tuning.head_start,
            retirement: OnceLock::new(),
            rounds: Rounds::new(adapter.connect()?, tuning),
            #[cfg(feature = "faults")]
            failure: Mutex::new(Failure::from_env()),
        })
    }

    /// Changes the kernel's shapes and its groups, from the next round on. Its memory stays as it is.
    pub fn retune(&self, tuning: Tuning) {
        *self.rounds.tuning.lock().unwrap_or_else(PoisonError::into_inner) = tuning;
    }

    /// Makes it fail.
    #[cfg(feature = "faults")]
    pub fn failing(self, failure: Failure) -> Gpu {
        Gpu { failure: Mutex::new(Some(failure)), ..self }
    }
}

impl Device for Gpu {
    fn name(&self) -> &str {
        &self.name
    }

    fn head_start(&self) -> u64 {
        self.head_start
    }

    fn retirement(&self) -> &OnceLock<State> {
        &self.retirement
    }

    fn search(&self, round: &Round, go_on: &mut dyn FnMut(u64) -> bool) -> Result<Searched, Fault> {
        #[cfg(feature = "faults")]
        let round = &*match self.failure.lock().as_deref_mut() {
            Ok(Some(failure)) => failure.strike(&self.rounds.connection, round),
            _ => std::borrow::Cow::Borrowed(round),
        };
        self.rounds.search(round, go_on)
    }
}
