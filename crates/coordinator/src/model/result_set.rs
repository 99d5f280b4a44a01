//! Results on their way into the log.

use taquin_board::Record;
use taquin_proto::packed::{self, PlainAnswer};
use taquin_proto::v1;

use crate::model::histogram::Histogram;
use crate::model::indices::Indices;

/// A row is closed at this size, which bounds what a reader is handed at once.
pub(crate) const ROW_BYTES: usize = 128 << 10;

/// Results for distinct boards of one batch.
#[derive(Default)]
pub(crate) struct ResultSet {
    pub(crate) rows: Vec<RecordRow>,
    pub(crate) indices: Indices,
    pub(crate) counts: v1::Counts,
    pub(crate) nodes: u64,
    /// Of the solutions.
    pub(crate) lengths: Histogram,
}

/// Packed records.
#[derive(Default)]
pub(crate) struct RecordRow {
    pub(crate) count: u64,
    pub(crate) records: Vec<u8>,
}

/// Makes a [`ResultSet`].
#[derive(Default)]
pub(crate) struct ResultSetBuilder {
    results: ResultSet,
    indices: Vec<u64>,
}

impl ResultSetBuilder {
    pub(crate) fn push(&mut self, record: &Record) {
        let row = self.results.open_row(0);
        row.count += 1;
        packed::put(&mut row.records, record);
        self.results.counts.add(record.answer.status);
        self.count(record.index, record.answer.nodes, record.answer.length());
    }

    /// Makes a record of the bytes of a plain entry and of its answer, a solution of this `length`.
    #[inline]
    pub(crate) fn push_plain(
        &mut self,
        index: u64,
        entry: &[u8],
        answer: &PlainAnswer,
        length: u32,
    ) {
        let row = self.results.open_row(0);
        row.count += 1;
        packed::put(&mut row.records, &index);
        row.records.extend_from_slice(entry);
        row.records.extend_from_slice(answer.packed);
        self.results.counts.solved += 1;
        self.count(index, answer.nodes, Some(length));
    }

    #[inline]
    fn count(&mut self, index: u64, nodes: u64, length: Option<u32>) {
        self.results.nodes = self.results.nodes.saturating_add(nodes);
        length.into_iter().for_each(|length| self.results.lengths.add(length, 1));
        self.indices.push(index);
    }

    /// Fails with the index of a board that was pushed twice.
    pub(crate) fn finish(mut self) -> Result<ResultSet, u64> {
        self.indices.sort_unstable();
        if let Some(pair) = self.indices.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(pair[0]);
        }
        // The limit on unsaved results counts lengths, so spare capacity would go uncounted.
        self.results.rows.iter_mut().for_each(|row| row.records.shrink_to_fit());
        let runs = self.indices.chunk_by(|&a, &b| a + 1 == b);
        self.results.indices = runs.map(|run| run[0]..run[0] + run.len() as u64).collect();
        Ok(self.results)
    }
}

impl ResultSet {
    pub(crate) fn of(record: &Record) -> ResultSet {
        let mut builder = ResultSetBuilder::default();
        builder.push(record);
        builder.finish().expect("one record is not repeated")
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.rows.iter().map(|row| row.records.len() as u64).sum()
    }

    /// Keeps only the results for `indices`.
    pub(crate) fn only(self, indices: &Indices) -> ResultSet {
        if *indices == self.indices {
            return self;
        }
        let mut kept = ResultSetBuilder::default();
        let records = self.rows.iter().flat_map(|row| packed::read::<Record>(&row.records));
        records.flatten().filter(|r| indices.contains(&r.index)).for_each(|r| kept.push(&r));
        kept.finish().expect("a set has no repeats")
    }

    /// Adds the results of other boards.
    pub(crate) fn absorb(&mut self, other: ResultSet) {
        for more in other.rows {
            let row = self.open_row(more.records.len());
            if row.count == 0 {
                *row = more;
            } else {
                row.count += more.count;
                row.records.extend(more.records);
            }
        }
        self.indices.extend(other.indices);
        self.counts.absorb(other.counts);
        self.lengths.absorb(&other.lengths);
        self.nodes = self.nodes.saturating_add(other.nodes);
    }

    /// The last row, or a new one if adding `room` bytes would fill that.
    fn open_row(&mut self, room: usize) -> &mut RecordRow {
        if self.rows.last().is_none_or(|row| row.records.len() + room >= ROW_BYTES) {
            self.rows.push(RecordRow::default());
        }
        self.rows.last_mut().expect("a row was just added")
    }
}
