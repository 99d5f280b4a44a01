//! What searches in this process may use.

use anyhow::{Result, ensure};
use taquin_search::Config;
use taquin_worker::Capacity;

use crate::gpu::{self, Choice};

/// The threads, memory and device that were asked for. `None` leaves each at its default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Resources {
    /// Search threads, beside those that feed a device.
    pub threads: Option<usize>,
    /// Bytes for the whole process.
    pub memory: Option<u64>,
    /// The device.
    pub gpu: Option<Choice>,
}

impl Resources {
    /// The threads and memory, with the machine's in place of those that were not given.
    pub fn capacity(&self) -> Capacity {
        let mut capacity = Capacity::detect();
        capacity.threads = self.threads.unwrap_or(capacity.threads);
        capacity.memory = self.memory.unwrap_or(capacity.memory);
        capacity
    }

    /// Whether a device is asked for.
    pub fn wants_gpu(&self) -> bool {
        self.gpu.as_ref().is_some_and(|choice| *choice != Choice::Off)
    }

    /// A solver's settings. This opens the device.
    pub fn config(&self) -> Result<Config> {
        let (capacity, mut config) = (self.capacity(), Config::from_env()?);
        ensure!(capacity.threads > 0 || self.wants_gpu(), "`threads` can be 0 only with `gpu`");
        // Where only a device searches, every CPU still builds tables.
        config.threads =
            if capacity.threads == 0 { Capacity::detect().threads } else { capacity.threads };
        config.memory = capacity.search_memory();
        config.device =
            self.gpu.as_ref().filter(|_| self.wants_gpu()).map(gpu::open).transpose()?;
        Ok(config)
    }
}
