//! Results in the order of their boards.

use std::collections::VecDeque;

use taquin_board::Record;

/// The results that wait for an earlier one.
#[derive(Default)]
pub struct InOrder {
    /// The index of the first.
    next: u64,
    waiting: VecDeque<Option<Box<Record>>>,
}

impl InOrder {
    /// The caller stays within this many boards of the oldest missing result, which bounds memory.
    pub const WINDOW: usize = 1 << 15;

    /// Takes the results that are within the window, and drops any others.
    pub fn receive(&mut self, records: Vec<Record>) {
        for record in records {
            let place = record.index.checked_sub(self.next).filter(|&at| at <= Self::WINDOW as u64);
            if let Some(place) = place.map(|place| place as usize) {
                self.waiting.resize_with(self.waiting.len().max(place + 1), || None);
                self.waiting[place] = Some(Box::new(record));
            }
        }
    }

    /// The next result, if it has come.
    pub fn pop(&mut self) -> Option<Record> {
        let record = self.waiting.pop_front_if(|result| result.is_some())??;
        self.next += 1;
        Some(*record)
    }

    /// How many results it has given.
    pub fn given(&self) -> u64 {
        self.next
    }
}
