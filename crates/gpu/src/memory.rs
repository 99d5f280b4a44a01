//! The device's large buffers: the two stacks, and the tables that have been copied to it.

use std::collections::HashMap;

use cubecl::bytes::Bytes;
use cubecl::prelude::Client;
use cubecl::server::Handle;
use taquin_search::device::{Table, Tables};

use crate::tuning::Tuning;

/// Tables are copied in pieces of so many words, which bounds the host memory that it takes.
const PIECE: usize = 4 << 20;

pub(crate) struct Memory {
    pub(crate) stacks: [Handle; 2],
    /// Those that are not in use hold one word.
    pub(crate) banks: [Handle; 4],
    sizes: Sizes,
    /// The address of each table, by its serial. They lie one after another, up to `end`.
    addresses: HashMap<u64, u32>,
    end: usize,
}

/// What a device allows of the memory that a [`Tuning`] asks for.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub(crate) stack_words: u32,
    /// The tables lie in so many banks, of `1 << bank_shift` words each.
    pub(crate) banks: u32,
    pub(crate) bank_shift: u32,
}

impl Sizes {
    pub(crate) fn new(client: &Client, tuning: &Tuning) -> Sizes {
        let largest = client.properties().memory.max_page_size.min(1 << 31);
        let bank_shift = (tuning.table_bytes.clamp(4, largest) / 4).ilog2();
        let banks = 1 << (tuning.table_bytes >> (bank_shift + 2)).clamp(1, 4).ilog2();
        Sizes { stack_words: (tuning.stack_bytes.clamp(4, largest) / 4) as u32, banks, bank_shift }
    }
}

impl Memory {
    pub(crate) fn new(client: &Client, sizes: Sizes) -> Memory {
        let buffer = |words: u32| {
            client.memory_dedicated_allocation(4 * words as usize, |bytes| client.empty(bytes))
        };
        let bank = |bank| buffer(if bank < sizes.banks { 1 << sizes.bank_shift } else { 1 });
        let (stacks, banks) = ([sizes.stack_words; 2].map(buffer), [0, 1, 2, 3].map(bank));
        Memory { stacks, banks, sizes, addresses: HashMap::new(), end: 0 }
    }

    /// Copies those of the tables that are not on the device yet. If they do not fit beside the
    /// others, all the others are forgotten. False if they do not fit at all.
    pub(crate) fn load(&mut self, client: &Client, tables: &Tables) -> bool {
        let patterns = tables.views.iter().flatten().map(|pattern| &pattern.table);
        let mut all = Vec::from_iter(patterns.chain([&tables.automaton, &tables.index]));
        all.sort_by_key(|table| table.serial());
        all.dedup_by_key(|table| table.serial());
        let room = (self.sizes.banks as usize) << self.sizes.bank_shift;
        if all.iter().map(|table| table.words().len()).sum::<usize>() > room {
            return false;
        }
        let missing = all.iter().filter(|table| !self.addresses.contains_key(&table.serial()));
        if self.end + missing.map(|table| table.words().len()).sum::<usize>() > room {
            self.addresses.clear();
            self.end = 0;
        }
        for table in all {
            if !self.addresses.contains_key(&table.serial()) {
                self.addresses.insert(table.serial(), self.end as u32);
                self.append(client, table.words());
            }
        }
        true
    }

    /// Where a table that has been loaded starts.
    pub(crate) fn address(&self, table: &dyn Table) -> u32 {
        self.addresses[&table.serial()]
    }

    fn append(&mut self, client: &Client, mut words: &[u32]) {
        let bank_words = 1 << self.sizes.bank_shift;
        while !words.is_empty() {
            let (bank, at) = (self.end / bank_words, self.end % bank_words);
            let piece;
            (piece, words) = words.split_at(words.len().min(PIECE).min(bank_words - at));
            let place = self.banks[bank].clone().offset_start(4 * at as u64);
            let place = place.offset_end(4 * (bank_words - at - piece.len()) as u64);
            client.write(&place, Bytes::from_elems(piece.to_vec()));
            // A device that has failed says so at the next read.
            let _ = client.flush();
            self.end += piece.len();
        }
    }
}
