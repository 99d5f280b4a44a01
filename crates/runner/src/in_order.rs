//! Results in the order of their boards.

use std::collections::VecDeque;

use taquin_board::Record;

/// The boards that are out, each with a note of the caller's and, once that has come, its result.
pub struct InOrder<T> {
    /// The position of the first.
    first: u64,
    out: VecDeque<(T, Option<Box<Record>>)>,
}

impl<T> Default for InOrder<T> {
    fn default() -> InOrder<T> {
        InOrder { first: 0, out: VecDeque::new() }
    }
}

impl<T> InOrder<T> {
    /// The most boards that are out. A slow one holds up the input only after so many more.
    const WINDOW: usize = 1 << 15;

    /// Whether another board may go out.
    pub fn has_room(&self) -> bool {
        self.out.len() < Self::WINDOW
    }

    /// Notes that the next board has gone out.
    pub fn expect(&mut self, note: T) {
        self.out.push_back((note, None));
    }

    /// Takes the results of boards that are out, and drops any others.
    pub fn receive(&mut self, records: Vec<Record>) {
        for record in records {
            let place =
                record.index.checked_sub(self.first).and_then(|at| usize::try_from(at).ok());
            if let Some((_, result)) = place.and_then(|place| self.out.get_mut(place)) {
                *result = Some(Box::new(record));
            }
        }
    }

    /// The next result, if it has come.
    pub fn pop(&mut self) -> Option<(T, Record)> {
        let (note, record) = self.out.pop_front_if(|(_, result)| result.is_some())?;
        self.first += 1;
        Some((note, *record?))
    }

    /// Whether no board is out.
    pub fn is_empty(&self) -> bool {
        self.out.is_empty()
    }
}
