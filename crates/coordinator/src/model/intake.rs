//! Boards on their way into the store.

use taquin_board::Entry;
use taquin_proto::packed;

use crate::model::digest::Digest;
use crate::model::refusal::Refusal;

/// The most rows kept in memory. No message of valid boards fills as many, but an invalid board is
/// stored as its error text, which may be twenty times its size.
const READY_ROWS: usize = 80;

/// The checked boards of one request.
pub(crate) struct Intake {
    /// The first boards, ready to be stored. The others are read from the request again.
    ready: Vec<EntryRow>,
    request: Box<dyn Source>,
    /// How many boards the request has, and how many of the first the store has already.
    total: u64,
    skipped: u64,
    /// Of the boards that are not skipped.
    digest: Digest,
}

/// Consecutive packed entries.
#[derive(Default)]
pub(crate) struct EntryRow {
    pub(crate) count: u64,
    /// The cells of the largest board that pattern tables cover, or 0.
    pub(crate) cells: u8,
    pub(crate) entries: Vec<u8>,
    pub(crate) digest: Digest,
}

/// The request that the boards came in.
pub(crate) trait Source: Send + Sync {
    /// Its boards but the first `skipped`, a row at a time. Read no further than an error.
    fn rows(&self, skipped: u64) -> Box<dyn Iterator<Item = Result<EntryRow, Refusal>> + '_>;
}

impl Intake {
    pub(crate) fn new(request: Box<dyn Source>) -> Result<Intake, Refusal> {
        let (mut ready, mut total, mut digest) = (Vec::new(), 0, Digest::default());
        for row in request.rows(0) {
            let row = row?;
            (total, digest) = (total + row.count, digest + row.digest);
            ready.extend((ready.len() < READY_ROWS).then_some(row));
        }
        Ok(Intake { ready, request, total, skipped: 0, digest })
    }

    pub(crate) fn digest(&self) -> Digest {
        self.digest
    }

    pub(crate) fn count(&self) -> u64 {
        self.total - self.skipped
    }

    pub(crate) fn last(&self) -> Option<Entry> {
        packed::read(&self.request.rows(self.total.checked_sub(1)?).next()?.ok()?.entries)
            .next()?
            .ok()
    }

    /// Drops the first `count` boards.
    pub(crate) fn skip(&mut self, count: u64) {
        self.skipped = self.skipped.saturating_add(count).min(self.total);
        if self.count() == 0 {
            self.digest = Digest::default();
        } else if count > 0 {
            let wanted = self.request.rows(self.skipped).flatten();
            self.digest = wanted.fold(Digest::default(), |sum, row| sum + row.digest);
        }
    }

    /// Hands `store` the boards that are not skipped, a row at a time.
    pub(crate) fn try_for_each_row<E>(
        &self,
        mut store: impl FnMut(&EntryRow) -> Result<(), E>,
    ) -> Result<(), E> {
        let ready = if self.skipped == 0 { &self.ready[..] } else { &[] };
        ready.iter().try_for_each(&mut store)?;
        let done = self.skipped + ready.iter().map(|row| row.count).sum::<u64>();
        if done < self.total {
            // Every entry has been read once without an error.
            self.request.rows(done).flatten().try_for_each(|row| store(&row))?;
        }
        Ok(())
    }
}
