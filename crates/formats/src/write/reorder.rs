//! Putting rows in index order, in bounded memory.
//!
//! Early rows wait in a map. When the map is full it is written to a temporary file as one sorted
//! run, and the runs are merged with the map as their turn comes.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

type Emit<'a> = dyn FnMut(&[u8]) -> io::Result<()> + 'a;

/// What a row costs in the map, beyond its bytes.
const ROW_OVERHEAD: usize = 64;

pub(super) struct Reorder {
    next: u64,
    waiting: BTreeMap<u64, Box<[u8]>>,
    waiting_bytes: usize,
    capacity: usize,
    file: Option<Arc<File>>,
    /// The sorted runs, by the index of their next row. Each row stands after its index and its length.
    runs: BTreeMap<u64, BufReader<Region>>,
    row: Vec<u8>,
}

/// What is unread of one run, in the file that all share.
struct Region {
    file: Arc<File>,
    unread: Range<u64>,
}

impl Reorder {
    pub(super) fn new(capacity: usize) -> Reorder {
        let (waiting, runs) = (BTreeMap::new(), BTreeMap::new());
        Reorder { next: 0, waiting, waiting_bytes: 0, capacity, file: None, runs, row: Vec::new() }
    }

    /// Takes the one row for `index`, and emits every row whose turn has come.
    pub(super) fn push(&mut self, index: u64, row: &[u8], emit: &mut Emit) -> io::Result<()> {
        if index > self.next {
            self.waiting.insert(index, row.into());
            self.waiting_bytes += row.len() + ROW_OVERHEAD;
            if self.waiting_bytes > self.capacity {
                self.spill().map_err(in_temporary_file)?;
            }
            return Ok(());
        }
        emit(row)?;
        self.next = self.next.max(index.saturating_add(1));
        self.release(emit)
    }

    /// Emits the rest in order, passing over the gaps.
    pub(super) fn drain(&mut self, emit: &mut Emit) -> io::Result<()> {
        while let Some(&first) = self.waiting.keys().take(1).chain(self.runs.keys().take(1)).min() {
            self.next = first;
            self.release(emit)?;
        }
        Ok(())
    }

    fn release(&mut self, emit: &mut Emit) -> io::Result<()> {
        loop {
            if let Some(first) = self.waiting.first_entry().filter(|row| *row.key() <= self.next) {
                let row = first.remove();
                self.waiting_bytes -= row.len() + ROW_OVERHEAD;
                emit(&row)?;
            } else if let Some(first) = self.runs.first_entry().filter(|r| *r.key() <= self.next) {
                let mut run = first.remove();
                let next = read_row(&mut run, &mut self.row).map_err(in_temporary_file)?;
                emit(&self.row)?;
                if let Some(index) = next {
                    self.runs.insert(index, run);
                } else if self.runs.is_empty() {
                    self.file = None;
                }
            } else {
                return Ok(());
            }
            self.next = self.next.saturating_add(1);
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?.into()),
        };
        let start = file.seek(SeekFrom::End(0))?;
        let mut out = BufWriter::with_capacity(1 << 16, &**file);
        for (index, row) in &self.waiting {
            out.write_all(&index.to_le_bytes())?;
            out.write_all(&(row.len() as u64).to_le_bytes())?;
            out.write_all(row)?;
        }
        let end = out.stream_position()?;
        if let Some(&first) = self.waiting.keys().next() {
            // The key holds the first index, so reading starts after it.
            self.runs.insert(
                first,
                BufReader::new(Region { file: Arc::clone(file), unread: start + 8..end }),
            );
        }
        self.waiting.clear();
        self.waiting_bytes = 0;
        Ok(())
    }
}

impl Read for Region {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.seek(SeekFrom::Start(self.unread.start))?;
        let count = (&*self.file).take(self.unread.end - self.unread.start).read(buffer)?;
        self.unread.start += count as u64;
        Ok(count)
    }
}

/// Reads the next `row` of a run, and gives the index of the one after it, if there is one.
fn read_row(run: &mut impl BufRead, row: &mut Vec<u8>) -> io::Result<Option<u64>> {
    row.resize(read_number(run)? as usize, 0);
    run.read_exact(row)?;
    (!run.fill_buf()?.is_empty()).then(|| read_number(run)).transpose()
}

fn read_number(run: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    run.read_exact(&mut bytes).map(|()| u64::from_le_bytes(bytes))
}

fn in_temporary_file(error: io::Error) -> io::Error {
    let directory = std::env::temp_dir();
    let place = directory.display();
    io::Error::other(format!("`ordered` keeps early results in {place} (set TMPDIR): {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(index: u64) -> Vec<u8> {
        format!("{index},").repeat(if index.is_multiple_of(97) { 4000 } else { 2 }).into()
    }

    #[test]
    fn rows_come_out_in_order_through_many_runs_and_past_gaps() {
        let mut reorder = Reorder::new(20_000);
        let mut out = Vec::new();
        let mut emit = |row: &[u8]| out.write_all(row);
        let present = |index: &u64| ![1500, 1501, 4000].contains(index);
        let mut most_runs = 0;
        for index in (1..=5003).map(|step| step * 1237 % 5003).filter(present) {
            reorder.push(index, &row(index), &mut emit).unwrap();
            assert!(reorder.waiting_bytes <= 20_000);
            most_runs = most_runs.max(reorder.runs.len());
        }
        assert!(most_runs > 10);
        assert_eq!(reorder.next, 1500);
        reorder.drain(&mut emit).unwrap();
        assert!(reorder.file.is_none());
        assert!(out == (0..5003).filter(present).flat_map(row).collect::<Vec<u8>>());
    }
}
