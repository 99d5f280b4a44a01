//! The boards of the input that have no result yet.
//!
//! An earlier run's work can be compared with the input only by reading ahead in it, and a pipe can
//! be read only once. So what has been read waits in a temporary file until it is uploaded.

use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use anyhow::Result;
use taquin_board::{Board, Entry, Goal};
use taquin_proto::packed::{self, Packed};
use tempfile::{SpooledTempFile, spooled_tempfile};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::index_map::{IndexMap, Indices};
use crate::source::{Entries, Source};

/// Up to this many bytes of each file stay in memory.
const SPOOL_BYTES: usize = 1 << 20;

pub(crate) struct Remaining {
    /// Each with its position in the input.
    unread: Box<dyn Iterator<Item = Result<(u64, Entry)>> + Send>,
    /// That of the batch.
    goal: Goal,
    /// How many boards have been read, done or not.
    read: u64,
    done: Indices,
    /// The boards that have a result, be it kept or not.
    answered: Indices,
    index_map: IndexMap,
    /// The boards that were read and are not done: each packed after its length, and their hashes.
    waiting: BufWriter<SpooledTempFile>,
    hashes: BufWriter<SpooledTempFile>,
    /// The sum of [`hash_with_goal`] over those that are answered.
    pub(super) answered_hash: u64,
}

impl Remaining {
    pub(super) fn new(
        entries: Entries,
        goal: Goal,
        done: &Indices,
        answered: Indices,
    ) -> Remaining {
        let [waiting, hashes] = [(); 2].map(|()| BufWriter::new(spooled_tempfile(SPOOL_BYTES)));
        let unread = Box::new((0..).zip(entries).map(|(index, entry)| Ok((index, entry?))));
        let (index_map, done) = (IndexMap::without(done), done.clone());
        Remaining {
            unread,
            goal,
            read: 0,
            done,
            answered,
            index_map,
            waiting,
            hashes,
            answered_hash: 0,
        }
    }

    /// Reads on until `count` boards are read, or all. Gives how many are.
    pub(super) fn read_ahead(&mut self, count: u64) -> Result<u64> {
        let mut bytes = Vec::new();
        while self.read < count {
            let Some((index, entry)) = self.unread.next().transpose()? else { break };
            self.read += 1;
            let board = entry.board.as_ref().ok();
            if self.answered.contains(&index) {
                let hash = hash_with_goal(index, board, entry.goal.as_ref(), &self.goal);
                self.answered_hash = self.answered_hash.wrapping_add(hash);
            }
            if self.done.contains(&index) {
                continue;
            }
            let hash = hash(index, board);
            bytes.clear();
            packed::put(&mut bytes, &(index, entry));
            self.waiting.write_all(&(bytes.len() as u32).to_le_bytes())?;
            self.waiting.write_all(&bytes)?;
            self.hashes.write_all(&hash.to_le_bytes())?;
        }
        Ok(self.read)
    }

    /// Whether the input has `board` at `index`, which was not done when this was made.
    pub(crate) fn has(&mut self, index: u64, board: Option<&Board>) -> Result<bool> {
        if self.read_ahead(index.saturating_add(1))? <= index {
            return Ok(false);
        }
        let mut stored = [0; 8];
        self.hashes.seek(SeekFrom::Start(8 * self.index_map.in_batch(index)))?;
        self.hashes.get_mut().read_exact(&mut stored)?;
        self.hashes.seek(SeekFrom::End(0))?;
        Ok(u64::from_le_bytes(stored) == hash(index, board))
    }

    /// The boards, less those that are `done` by now.
    pub(crate) fn without(self, done: Indices) -> Result<Source> {
        let mut waiting = self.waiting.into_inner().map_err(|error| error.into_error())?;
        waiting.rewind()?;
        let mut waiting = BufReader::new(waiting);
        let all = std::iter::from_fn(move || unspool(&mut waiting).transpose()).chain(self.unread);
        let left = all.filter(move |board| !board.as_ref().is_ok_and(|(at, _)| done.contains(at)));
        Ok(Source::Entries(Box::new(left.map(|board| board.map(|(_, entry)| entry)))))
    }
}

/// A board's `own` goal counts only if it differs from the `batch`'s, since a row cannot tell them apart.
pub(super) fn hash_with_goal(
    index: u64,
    board: Option<&Board>,
    own: Option<&Goal>,
    batch: &Goal,
) -> u64 {
    let goal = own.zip(board).and_then(|(own, board)| own.board(board.size()).ok());
    let goal = goal.filter(|goal| batch.board(goal.size()).as_ref() != Ok(goal));
    hash(index, board) ^ goal.map_or(0, |goal| hash(!index, Some(&goal)))
}

fn hash(index: u64, board: Option<&Board>) -> u64 {
    let (tiles, width) = board.map_or((&[][..], 0), |board| (board.tiles(), board.size().width()));
    xxh3_64_with_seed(tiles, index.rotate_left(8) ^ width as u64)
}

fn unspool(spool: &mut impl Read) -> Result<Option<(u64, Entry)>> {
    let mut length = [0; 4];
    match spool.read_exact(&mut length) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
        read => read?,
    }
    let mut bytes = vec![0; u32::from_le_bytes(length) as usize];
    spool.read_exact(&mut bytes)?;
    Ok(Some(Packed::take(&mut &bytes[..])?))
}
