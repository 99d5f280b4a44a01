//! A file that gets its name only once it is complete.
//!
//! On Linux it has no name until then, so the system frees it however the process ends. Elsewhere,
//! and on file systems that cannot do that, it is a `.partial` file, which a kill leaves behind.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

pub(super) const PARTIAL: &str = "partial";

pub(super) struct Draft {
    pub(super) file: File,
    /// Its name for now, if it has one.
    partial: Option<PathBuf>,
}

impl Draft {
    /// Starts the file that will be `path`.
    pub(super) fn new(path: &Path) -> io::Result<Draft> {
        #[cfg(target_os = "linux")]
        if let Ok(file) = unnamed::create(path) {
            return Ok(Draft { file, partial: None });
        }
        Draft::named(path)
    }

    fn named(path: &Path) -> io::Result<Draft> {
        let partial = path.with_extension(format!("{:x}.{PARTIAL}", fastrand::u64(..)));
        let file = File::create_new(&partial)?;
        Ok(Draft { file, partial: Some(partial) })
    }

    /// Names it `path`, in place of any file of that name.
    pub(super) fn publish(self, path: &Path) -> io::Result<()> {
        match &self.partial {
            Some(partial) => fs::rename(partial, path),
            #[cfg(target_os = "linux")]
            None => unnamed::link(&self.file, path),
            #[cfg(not(target_os = "linux"))]
            None => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(partial) = &self.partial {
            let _ = fs::remove_file(partial);
        }
    }
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::{self, File};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    pub(super) fn create(path: &Path) -> io::Result<File> {
        let dir = path.parent().ok_or(io::ErrorKind::InvalidInput)?;
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(dir, flags, Mode::from_raw_mode(0o666))?);
        // Without /proc it could never be given a name.
        fs::metadata(handle(&file)).map(|_| file)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        // A link cannot replace a file. If this fails and one is there, the link fails too.
        let _ = fs::remove_file(path);
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_draft_replaces_the_file_or_leaves_nothing() {
        for start in [Draft::new, Draft::named] {
            let dir = tempfile::tempdir().unwrap();
            let path = dir.path().join("3x3.tables");
            fs::write(&path, "old").unwrap();
            for (publish, expected) in [(false, "old"), (true, "new")] {
                let mut draft = start(&path).unwrap();
                draft.file.write_all(b"new").unwrap();
                if publish {
                    draft.publish(&path).unwrap()
                } else {
                    drop(draft)
                }
                assert_eq!(fs::read_to_string(&path).unwrap(), expected);
                assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
            }
        }
    }
}
