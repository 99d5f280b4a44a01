//! Table files: an image, then a checksum.
//!
//! The checksum is a hash of the image, the partition and the format's version, in the machine's byte
//! order. A file that is damaged, cut short or made for anything else fails it, and is rebuilt.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::database::PatternDb;
use super::directory::{EXTENSION, sweep, try_lock};
use super::draft::{Draft, PARTIAL};
use super::pages::ReadOnlyWords;
use super::partition::Partition;
use crate::ground::wait::Stop;

/// Raise it when the same partition would give other words.
const VERSION: u32 = 2;
const CHECKSUM_WORDS: usize = 4;
/// Words hashed in one piece. Pieces are shared out between threads.
const PIECE: usize = 1 << 20;

/// The place of one partition's file.
pub(crate) struct CacheFile {
    partition: Partition,
    path: PathBuf,
    threads: usize,
}

/// A file's length and time of change, which tell it from one that replaces it.
pub(crate) type Stamp = (u64, Option<SystemTime>);

/// A file that is mapped but not yet read, and so takes no memory.
pub(crate) struct Opened(ReadOnlyWords);

impl Opened {
    pub(crate) fn bytes(&self) -> u64 {
        self.0.bytes()
    }
}

impl CacheFile {
    pub(crate) fn new(dir: &Path, partition: &Partition, threads: usize) -> CacheFile {
        let class = partition.class;
        let name = format!("{}-home{}-v{VERSION}.{EXTENSION}", class.size, class.home);
        CacheFile { partition: partition.clone(), path: dir.join(name), threads }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn stamp(&self) -> Option<Stamp> {
        fs::metadata(&self.path).ok().map(|file| (file.len(), file.modified().ok()))
    }

    /// Its length, if it is there and not too long to hold the partition's tables.
    pub(crate) fn bytes(&self) -> Option<u64> {
        self.stamp().map(|(bytes, _)| bytes).filter(|&bytes| bytes <= self.partition.bytes())
    }

    /// Opens it, if it is no longer than `most` bytes.
    pub(crate) fn open(&self, most: u64) -> io::Result<Opened> {
        let file = ReadOnlyWords::map(&File::open(&self.path)?)?;
        match file.bytes() <= most.min(self.partition.bytes()) {
            true => Ok(Opened(file)),
            false => Err(io::Error::new(io::ErrorKind::InvalidData, "it is too long")),
        }
    }

    /// Reads the whole file, and gives its tables if it is sound.
    pub(crate) fn verify(&self, Opened(file): Opened) -> io::Result<PatternDb> {
        match file.get().split_last_chunk() {
            Some((image, checksum)) if *checksum == self.checksum(image) => {
                Ok(PatternDb::new(&self.partition, file))
            }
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

    /// The caller holds the lock. There is no sync: the checksum exposes a file torn by a power cut.
    pub(crate) fn write(&self, tables: &PatternDb, stop: &Stop) -> io::Result<Opened> {
        let mut draft = Draft::new(&self.path)?;
        for piece in tables.words().chunks(PIECE) {
            stop.check()?;
            draft.file.write_all(bytemuck::cast_slice(piece))?;
        }
        draft.file.write_all(bytemuck::cast_slice(&self.checksum(tables.words())))?;
        let written = ReadOnlyWords::map(&draft.file)?;
        draft.publish(&self.path).map(|()| Opened(written))
    }

    fn checksum(&self, image: &[u32]) -> [u32; CHECKSUM_WORDS] {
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

        let Partition { class, patterns, automaton_depth } = &self.partition;
        let mut checksum = Xxh3::new();
        checksum.update(
            format!("{VERSION} {} {} {automaton_depth} {patterns:?}", class.size, class.home)
                .as_bytes(),
        );
        checksum.update(bytemuck::cast_slice(&pieces));
        bytemuck::cast(checksum.digest128())
    }
}
