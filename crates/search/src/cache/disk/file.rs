//! Table files: the words, then a checksum.
//!
//! The checksum is a hash of the words, what they are for, and the format's version, in the machine's byte
//! order. A file that is damaged, cut short or made for anything else fails it, and is rebuilt.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::directory::EXTENSION;
use super::draft::Draft;
use crate::limits::wait::Stop;
use crate::tables::content::Content;
use crate::tables::memory::mapped_file::Stamp;
use crate::tables::memory::words::ReadOnlyWords;

/// Raise it when the same content would give other words.
const VERSION: u32 = 3;
const CHECKSUM_WORDS: usize = 4;
/// Words hashed in one piece. Pieces are shared out between threads.
const PIECE: usize = 1 << 20;
/// A smaller file is copied and not mapped. That is quick, and it then need not be watched for
/// changes.
const LEAST_MAPPED: u64 = 1 << 20;

/// Where one content's file is, or will be.
pub(crate) struct CacheFile {
    content: Content,
    path: PathBuf,
    threads: usize,
}

impl CacheFile {
    pub(crate) fn new(dir: &Path, content: Content, threads: usize) -> CacheFile {
        CacheFile { content, path: dir.join(format!("{content}-v{VERSION}.{EXTENSION}")), threads }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn stamp(&self) -> Option<Stamp> {
        fs::metadata(&self.path).ok().map(Stamp::of)
    }

    /// Reads the whole file, and gives its words if it is sound and no longer than `most` bytes.
    /// Unless it `may_map`, they are a copy.
    pub(crate) fn read(&self, most: u64, may_map: bool) -> io::Result<ReadOnlyWords> {
        let file = File::open(&self.path)?;
        let stamp = Stamp::of(file.metadata()?);
        let file = match stamp.bytes {
            bytes if bytes > most => return Err(io::Error::other("it is too long")),
            LEAST_MAPPED.. if may_map && self.content.is_table() => {
                ReadOnlyWords::map(file, stamp)?
            }
            _ => ReadOnlyWords::read(file, stamp)?,
        };
        match file.get().split_last_chunk() {
            Some((image, checksum)) if *checksum == self.checksum(image) => Ok(file),
            _ => Err(io::Error::other("its checksum does not match")),
        }
    }

    /// There is no sync: the checksum exposes a file torn by a power cut.
    pub(crate) fn write(&self, words: &ReadOnlyWords, stop: &Stop) -> io::Result<()> {
        let mut draft = Draft::new(&self.path)?;
        for piece in words.get().chunks(PIECE) {
            stop.check()?;
            draft.file.write_all(bytemuck::cast_slice(piece))?;
        }
        draft.file.write_all(bytemuck::cast_slice(&self.checksum(words.get())))?;
        draft.publish(&self.path)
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
