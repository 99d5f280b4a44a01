//! Tells whether a file has changed. A mapped file shows another process's writes at once.

use std::fs::{File, Metadata};
use std::thread;
use std::time::{Duration, SystemTime};

use super::bus_errors::BusErrors;

/// File times come from a clock that ticks at least twice in this long.
const TICKS: Duration = Duration::from_millis(25);

/// A file's length and time. They change if it is written or replaced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub(crate) bytes: u64,
    /// On Unix it is the inode's time of change. The system sets that before it lets a write
    /// through, and no program can set it back.
    changed: Option<SystemTime>,
}

/// A mapped file, and its stamp from before it was first read.
pub(crate) struct MappedFile {
    pub(super) file: File,
    pub(super) stamp: Stamp,
    pub(super) bus_errors: BusErrors,
}

impl Stamp {
    pub(crate) fn of(file: Metadata) -> Stamp {
        #[cfg(unix)]
        let changed = {
            use std::os::unix::fs::MetadataExt;
            let since = Duration::new(file.ctime() as u64, file.ctime_nsec() as u32);
            SystemTime::UNIX_EPOCH.checked_add(since)
        };
        #[cfg(not(unix))]
        let changed = file.modified().ok();
        Stamp { bytes: file.len(), changed }
    }

    /// Waits for the file system's clock to tick, so that any later write changes the stamp. Only a
    /// file that was just written has to wait.
    pub(super) fn wait_for_tick(self) {
        let age = self.changed.and_then(|changed| changed.elapsed().ok());
        thread::sleep(age.map_or(Duration::ZERO, |age| TICKS.saturating_sub(age)));
    }
}

impl MappedFile {
    /// Whether what was read from its mapping may differ from what was there at first.
    pub(crate) fn has_changed(&self) -> bool {
        self.file.metadata().map(Stamp::of).ok() != Some(self.stamp) || self.bus_errors.any()
    }
}
