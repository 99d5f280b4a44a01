//! Boards on their way into the store.

use bytes::Bytes;
use taquin_board::Instance;
use taquin_proto::{packed, v1};
use tonic::Status;

use crate::refusal;
use crate::spec::table_cells;
use crate::wire::Received;

/// A row is closed at this size, so that finding one board in it stays cheap.
const ROW_BYTES: usize = 64 << 10;
/// The most rows made ahead, which is more than any message of good boards fills. A bad board is
/// stored as the reason, which may be twenty times its size.
const READY_ROWS: usize = 80;

/// The checked boards of one request.
pub(crate) struct Intake {
    /// The first boards, ready to be stored. The others are read from the request again.
    ready: Vec<Row>,
    request: Request,
    /// How many boards the request has, and how many of the first are not wanted.
    total: u64,
    skipped: u64,
}

/// Consecutive packed entries.
#[derive(Default)]
pub(crate) struct Row {
    pub(crate) count: u64,
    /// The cells of the largest board that pattern tables cover, or 0.
    pub(crate) cells: u8,
    pub(crate) entries: Vec<u8>,
}

struct Request {
    message: Received,
    boards_field: u32,
    packed: Bytes,
}

impl Intake {
    /// Takes the boards in the field `boards_field` of `message`, or else those in `packed`.
    pub(crate) fn new(
        message: Received,
        boards_field: u32,
        packed: Bytes,
    ) -> Result<Intake, Status> {
        if !packed.is_empty() && message.repeated::<v1::Board>(boards_field).next().is_some() {
            return Err(refusal::field("packed", "send boards or packed, not both"));
        }
        let request = Request { message, boards_field, packed };
        let (mut ready, mut total) = (Vec::new(), 0);
        for row in rows(request.entries()) {
            let row = row?;
            total += row.count;
            ready.extend((ready.len() < READY_ROWS).then_some(row));
        }
        Ok(Intake { ready, request, total, skipped: 0 })
    }

    pub(crate) fn count(&self) -> u64 {
        self.total - self.skipped
    }

    pub(crate) fn last(&self) -> Option<Instance> {
        self.request.entries().last()?.ok()
    }

    /// Drops the first `count` boards.
    pub(crate) fn skip(&mut self, count: u64) {
        self.skipped = self.skipped.saturating_add(count).min(self.total);
    }

    /// Hands `store` the boards that are not skipped, a row at a time.
    pub(crate) fn try_for_each_row<E>(
        &self,
        mut store: impl FnMut(&Row) -> Result<(), E>,
    ) -> Result<(), E> {
        let ready = if self.skipped == 0 { &self.ready[..] } else { &[] };
        ready.iter().try_for_each(&mut store)?;
        let done = self.skipped + ready.iter().map(|row| row.count).sum::<u64>();
        if done < self.total {
            // Every entry has been read once without an error.
            let rest = rows(self.request.entries().skip(done as usize));
            rest.flatten().try_for_each(|row| store(&row))?;
        }
        Ok(())
    }
}

impl Request {
    fn entries(&self) -> impl Iterator<Item = Result<Instance, Status>> {
        let boards = self.message.repeated::<v1::Board>(self.boards_field).enumerate();
        let boards = boards.map(|(at, board)| {
            board?.try_into().map_err(|error| refusal::field(&format!("boards[{at}]"), error))
        });
        boards.chain(packed::read(&self.packed).enumerate().map(|(at, entry)| {
            entry.map_err(|error| refusal::field(&format!("packed[{at}]"), error))
        }))
    }
}

fn rows(
    mut entries: impl Iterator<Item = Result<Instance, Status>>,
) -> impl Iterator<Item = Result<Row, Status>> {
    let mut fill = move || {
        let mut row = Row::default();
        while row.entries.len() < ROW_BYTES
            && let Some(instance) = entries.next().transpose()?
        {
            row.count += 1;
            row.cells =
                row.cells.max(instance.entry.board.as_ref().map_or(0, |b| table_cells(b.size())));
            packed::put(&mut row.entries, &instance);
        }
        row.entries.shrink_to_fit();
        Ok((row.count > 0).then_some(row))
    };
    std::iter::from_fn(move || fill().transpose())
}
