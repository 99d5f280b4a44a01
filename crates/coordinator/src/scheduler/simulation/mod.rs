//! The scheduler against simulated workers, network and disk, on a virtual clock.

mod devices;
mod disk;
mod efficiency;
mod faults;
mod jobs;
mod policy;
mod preemption;
mod scenes;
mod worker;
mod world;

use std::time::Duration;

fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}
