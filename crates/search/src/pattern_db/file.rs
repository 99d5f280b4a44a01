//! Table files: the words, then a checksum.
//!
//! The checksum is a hash of the words, what they are for, and the format's version, in the machine's byte
//! order. A file that is damaged, cut short or made for anything else fails it, and is rebuilt.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::content::Content;
use super::directory::EXTENSION;
use super::draft::Draft;
use super::pages::ReadOnlyWords;
use crate::ground::wait::Stop;

/// Raise it when the same content would give other words.
const VERSION: u32 = 3;
const CHECKSUM_WORDS: usize = 4;
/// Words hashed in one piece. Pieces are shared out between threads.
const PIECE: usize = 1 << 20;

/// The place of one content's file.
pub(crate) struct CacheFile {
    content: Content,
    path: PathBuf,
    threads: usize,
}

/// A file's length and time of change, which tell it from one that replaces it.
pub(crate) type Stamp = (u64, Option<SystemTime>);

/// A file that is mapped but not yet read, and so takes no memory.
pub(crate) struct Opened(ReadOnlyWords);

impl CacheFile {
    pub(crate) fn new(dir: &Path, content: Content, threads: usize) -> CacheFile {
        CacheFile { content, path: dir.join(format!("{content}-v{VERSION}.{EXTENSION}")), threads }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn stamp(&self) -> Option<Stamp> {
        fs::metadata(&self.path).ok().map(|file| (file.len(), file.modified().ok()))
    }

    /// Opens it, if it is no longer than `most` bytes.
    pub(crate) fn open(&self, most: u64) -> io::Result<Opened> {
        let file = ReadOnlyWords::map(&File::open(&self.path)?)?;
        match file.bytes() <= most {
            true => Ok(Opened(file)),
            false => Err(io::Error::new(io::ErrorKind::InvalidData, "it is too long")),
        }
    }

    /// Reads the whole file, and gives its words if it is sound.
    pub(crate) fn verify(&self, Opened(file): Opened) -> io::Result<ReadOnlyWords> {
        match file.get().split_last_chunk() {
            Some((image, checksum)) if *checksum == self.checksum(image) => Ok(file),
            _ => Err(io::Error::new(io::ErrorKind::InvalidData, "its checksum does not match")),
        }
    }

    /// The caller holds its size's lock. There is no sync: the checksum exposes a file torn by a power cut.
    pub(crate) fn write(&self, words: &ReadOnlyWords, stop: &Stop) -> io::Result<Opened> {
        let mut draft = Draft::new(&self.path)?;
        for piece in words.get().chunks(PIECE) {
            stop.check()?;
            draft.file.write_all(bytemuck::cast_slice(piece))?;
        }
        draft.file.write_all(bytemuck::cast_slice(&self.checksum(words.get())))?;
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

        let mut checksum = Xxh3::new();
        checksum.update(format!("{VERSION} {}", self.content).as_bytes());
        checksum.update(bytemuck::cast_slice(&pieces));
        bytemuck::cast(checksum.digest128())
    }
}
