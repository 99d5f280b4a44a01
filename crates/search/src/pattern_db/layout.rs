//! Builds a pattern database as one run of words, its *image*: the same in memory and on disk.
//!
//! ```text
//! | automaton's start, end | a Section for each pattern | automaton | cohort indexes | tables |
//! ```

use std::collections::BTreeMap;
use std::io;

use super::breadth_first;
use super::cohorts::Cohorts;
use super::index::Packing;
use super::pages::{ReadOnlyWords, Words, trim_heap};
use super::partition::Partition;
use crate::ground::automaton;
use crate::ground::wait::Stop;

/// Where one pattern's words are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section {
    /// The start of its cohort index.
    pub(crate) index: u32,
    /// The start of its table.
    pub(crate) table: u32,
    /// Bits in a row of the table.
    pub(crate) stride: u32,
}

/// Words in a cache line.
const LINE: usize = 16;

impl Section {
    pub(super) fn read(image: &[u32], pattern: usize) -> Section {
        let words = &image[2 + 3 * pattern..];
        Section { index: words[0], table: words[1], stride: words[2] }
    }
}

pub(super) fn automaton(image: &[u32]) -> &[u32] {
    &image[image[0] as usize..image[1] as usize]
}

/// Builds on the current thread pool, and reports the share done.
pub(super) fn build(
    partition: &Partition,
    progress: &(dyn Fn(f64) + Sync),
    stop: &Stop,
) -> io::Result<ReadOnlyWords> {
    let size = partition.class.size;
    let mut cohorts = BTreeMap::new();
    let (automaton, ()) = rayon::join(
        || automaton::build(size, partition.automaton_depth, stop),
        || {
            for tiles in partition.patterns.iter().map(Vec::len) {
                cohorts.entry(tiles).or_insert_with(|| Cohorts::new(size, tiles));
            }
        },
    );

    let mut head = vec![0; (2 + 3 * partition.patterns.len()).next_multiple_of(LINE)];
    head[0] = head.len() as u32;
    head.extend(automaton?);
    head[1] = head.len() as u32;
    let mut indexes = BTreeMap::new();
    let mut start = head.len().next_multiple_of(LINE);
    for (&tiles, cohorts) in &cohorts {
        // Where records are numbered by the set itself, no two counts of tiles share a record, so
        // their indexes can lie on top of each other.
        if Packing::of(size) == Packing::WIDE {
            start = head.len().next_multiple_of(LINE);
        }
        head.resize(head.len().max(start + cohorts.index.len()), 0);
        head[start..].iter_mut().zip(&cohorts.index).for_each(|(word, own)| *word |= own);
        indexes.insert(tiles, start);
    }

    let first_table = head.len().next_multiple_of(LINE);
    let mut end = first_table;
    let mut tables = Vec::new();
    for (number, pattern) in partition.patterns.iter().enumerate() {
        let cohorts = &cohorts[&pattern.len()];
        let section = [indexes[&pattern.len()], end, cohorts.stride()];
        head[2 + 3 * number..][..3].copy_from_slice(&section.map(|word| word as u32));
        let table = end..end + cohorts.orders() * cohorts.stride() / 32;
        end = table.end.next_multiple_of(LINE);
        tables.push((pattern, cohorts, table));
    }

    let mut image = Words::zeroed(end)?;
    image.get_mut()[..head.len()].copy_from_slice(&head);
    drop(head);
    for (pattern, cohorts, table) in tables {
        trim_heap();
        let (before, words) = ((table.start - first_table) as f64, table.len() as f64);
        let share = |own: f64| progress((before + own * words) / (end - first_table) as f64);
        breadth_first::fill(
            cohorts,
            pattern,
            partition.class.home,
            &mut image.get_mut()[table],
            &share,
            stop,
        )?;
    }
    image.freeze()
}
