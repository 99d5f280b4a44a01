//! Gets a file onto the disk.
//!
//! A large file is synced as it grows, on a thread of its own, so that little is left to wait for
//! at the end.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result};

use super::unfinished::resolved;

const LOOK_EVERY: Duration = Duration::from_millis(50);
const UNSYNCED_BYTES: u64 = 8 << 20;

pub(crate) struct Syncer {
    path: PathBuf,
    file: File,
    /// Dropping it ends the thread.
    running: Sender<()>,
    thread: JoinHandle<io::Result<()>>,
}

impl Syncer {
    /// By the time it is finished, `file` has the name `path`.
    pub(crate) fn start(file: &File, path: &Path) -> io::Result<Syncer> {
        let ((running, ended), growing) = (mpsc::channel(), file.try_clone()?);
        let thread = thread::Builder::new().name("sync".to_owned()).spawn(move || {
            let mut synced = 0;
            while ended.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) {
                let length = growing.metadata()?.len();
                if length >= synced + UNSYNCED_BYTES {
                    growing.sync_data()?;
                    synced = length;
                }
            }
            Ok(())
        })?;
        Ok(Syncer { path: resolved(path), file: file.try_clone()?, running, thread })
    }

    /// Syncs the rest of the file, and its name.
    pub(crate) fn finish(self) -> Result<()> {
        drop(self.running);
        let so_far = self.thread.join().unwrap_or(Ok(()));
        match so_far.and_then(|()| self.file.sync_all()) {
            // Some file systems cannot sync, which is no reason to fail.
            Err(e) if matches!(e.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => {}
            synced => synced.with_context(|| format!("cannot write {}", self.path.display()))?,
        }
        // Nor can every directory be opened.
        let _ = File::open(self.path.with_file_name(".")).and_then(|folder| folder.sync_all());
        Ok(())
    }
}
