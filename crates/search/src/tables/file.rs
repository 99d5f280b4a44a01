//! Table files: an image, then a seal.
//!
//! The seal is a hash of the image, the plan and the format's version, in the machine's byte
//! order. A file that is damaged, cut short or made for anything else fails it, and is rebuilt.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use taquin_board::Size;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::Tables;
use super::draft::{Draft, PARTIAL};
use super::memory::Frozen;
use super::plan::Plan;
use crate::config::TableFile;
use crate::wait::Stop;

/// Raise it when the same plan would give other words.
const VERSION: u32 = 2;
const EXTENSION: &str = "tables";
const SEAL_WORDS: usize = 4;
/// Words hashed in one piece. Pieces are shared out between threads.
const PIECE: usize = 1 << 20;

/// The place of one plan's file.
pub(crate) struct CacheFile {
    plan: Plan,
    path: PathBuf,
    threads: usize,
}

/// A file's length and time of change, which tell it from one that replaces it.
pub(crate) type Stamp = (u64, Option<SystemTime>);

/// A file that is mapped but not yet read, and so takes no memory.
pub(crate) struct Opened(Frozen);

impl Opened {
    pub(crate) fn bytes(&self) -> u64 {
        self.0.bytes()
    }
}

impl CacheFile {
    pub(crate) fn new(dir: &Path, plan: &Plan, threads: usize) -> CacheFile {
        let class = plan.class;
        let name = format!("{}-home{}-v{VERSION}.{EXTENSION}", class.size, class.home);
        CacheFile { plan: plan.clone(), path: dir.join(name), threads }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn stamp(&self) -> Option<Stamp> {
        fs::metadata(&self.path).ok().map(|file| (file.len(), file.modified().ok()))
    }

    /// Its length, if it is there and not too long to hold the plan's tables.
    pub(crate) fn bytes(&self) -> Option<u64> {
        self.stamp().map(|(bytes, _)| bytes).filter(|&bytes| bytes <= self.plan.bytes())
    }

    /// Opens it, if it is no longer than `most` bytes.
    pub(crate) fn open(&self, most: u64) -> io::Result<Opened> {
        let file = Frozen::map(&File::open(&self.path)?)?;
        match file.bytes() <= most.min(self.plan.bytes()) {
            true => Ok(Opened(file)),
            false => Err(io::Error::new(io::ErrorKind::InvalidData, "it is too long")),
        }
    }

    /// Reads the whole file, and gives its tables if it is sound.
    pub(crate) fn verify(&self, Opened(file): Opened) -> io::Result<Tables> {
        match file.get().split_last_chunk() {
            Some((image, seal)) if *seal == self.seal(image) => Ok(Tables::new(&self.plan, file)),
            _ => Err(io::Error::new(io::ErrorKind::InvalidData, "its checksum does not match")),
        }
    }

    /// The right to build this file, unless another process has it. Dropping the result, or
    /// dying, lets the next one in. Whoever gets it clears away what killed builds have left.
    pub(crate) fn try_lock(&self) -> io::Result<Option<File>> {
        let dir = self.path.parent().ok_or(io::ErrorKind::InvalidInput)?;
        fs::create_dir_all(dir)?;
        let lock = try_lock(&self.path)?;
        if lock.is_some() {
            let _ = fs::remove_file(self.path.with_extension(PARTIAL));
            sweep(dir);
        }
        Ok(lock)
    }

    /// The caller holds the lock. There is no sync: the seal exposes a file torn by a power cut.
    pub(crate) fn write(&self, tables: &Tables, stop: &Stop) -> io::Result<Opened> {
        let mut draft = Draft::new(&self.path)?;
        for piece in tables.words().chunks(PIECE) {
            stop.check()?;
            draft.file.write_all(bytemuck::cast_slice(piece))?;
        }
        draft.file.write_all(bytemuck::cast_slice(&self.seal(tables.words())))?;
        let written = Frozen::map(&draft.file)?;
        draft.publish(&self.path).map(|()| Opened(written))
    }

    fn seal(&self, image: &[u32]) -> [u32; SEAL_WORDS] {
        let hash = |words: &[u32]| -> Vec<u64> {
            words.chunks(PIECE).map(|piece| xxh3_64(bytemuck::cast_slice(piece))).collect()
        };
        let share = image.len().div_ceil(self.threads).next_multiple_of(PIECE).max(PIECE);
        let (own, others) = image.split_at(share.min(image.len()));
        let pieces = std::thread::scope(|scope| {
            let others: Vec<_> =
                others.chunks(share).map(|words| scope.spawn(move || hash(words))).collect();
            let mut pieces = hash(own);
            pieces.extend(
                others.into_iter().flat_map(|other| other.join().expect("hashing cannot panic")),
            );
            pieces
        });

        let Plan { class, patterns, automaton_depth } = &self.plan;
        let mut seal = Xxh3::new();
        seal.update(
            format!("{VERSION} {} {} {automaton_depth} {patterns:?}", class.size, class.home)
                .as_bytes(),
        );
        seal.update(bytemuck::cast_slice(&pieces));
        bytemuck::cast(seal.digest128())
    }
}

/// The table files in `dir`, of every version, by name.
pub(crate) fn list(dir: &Path) -> io::Result<Vec<TableFile>> {
    let entries = match fs::read_dir(dir) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut files = Vec::new();
    for entry in entries {
        let path = entry?.path();
        let Some(size) = size_in_name(&path, EXTENSION) else { continue };
        match fs::metadata(&path) {
            // Another process has just removed it.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            metadata => files.push(TableFile { bytes: metadata?.len(), path, size }),
        }
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(files)
}

/// Deletes the table files in `dir` that were never finished and that no process is writing.
pub(crate) fn sweep(dir: &Path) {
    for path in fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path()) {
        if size_in_name(&path, PARTIAL).is_some()
            && let Ok(Some(_lock)) = try_lock(&path)
        {
            let _ = fs::remove_file(path);
        }
    }
}

/// Locks the empty file that stands beside `path`. It is never deleted, or two processes could
/// each lock a file of that name.
fn try_lock(path: &Path) -> io::Result<Option<File>> {
    let lock = File::create(path.with_extension("lock"))?;
    match lock.try_lock() {
        Ok(()) => Ok(Some(lock)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

fn size_in_name(path: &Path, extension: &str) -> Option<Size> {
    let name = path.file_name()?.to_str()?.strip_suffix(extension)?.strip_suffix('.')?;
    name.split_once("-home")?.0.parse().ok()
}
