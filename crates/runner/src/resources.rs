//! What searches in this process may use.

use anyhow::{Result, ensure};
use taquin_search::{Config, DEVICE_SEATS};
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
        // A device brings threads of its own, and so does its driver. Where those must wait for a CPU
        // the device stands idle, which costs far more than these threads would search.
        let kept = if self.wants_gpu() { 2 * DEVICE_SEATS } else { 0 };
        capacity.threads = self.threads.unwrap_or(capacity.threads.saturating_sub(kept));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_is_left_cpus_unless_threads_are_given() {
        let threads = |threads, gpu| Resources { threads, memory: None, gpu }.capacity().threads;
        let (all, device) = (Capacity::detect().threads, Some(Choice::Number(1)));
        assert_eq!(threads(None, Some(Choice::Off)), all);
        assert_eq!(threads(None, device.clone()), all.saturating_sub(8));
        assert_eq!(threads(Some(3), device), 3);
    }
}
