//! Turns a round into the words that the kernel reads, and the words that it wrote into subtrees.

use taquin_board::Move;
use taquin_search::device::{Root, Round, Subtree};

use crate::layout::{self, Variant};
use crate::memory::Memory;

pub(crate) fn header(round: &Round, memory: &Memory, capacity: u32, variant: Variant) -> Vec<u32> {
    let mut header = vec![0; layout::HEADER_WORDS];
    header[layout::ROOT_COUNT] = round.roots.len() as u32;
    header[layout::CAPACITY] = capacity;
    header[layout::AUTOMATON] = memory.address(&*round.tables.automaton);
    let views = header[layout::FIRST_VIEW..].chunks_mut(layout::VIEW_WORDS);
    for (patterns, view) in round.tables.views.iter().zip(views) {
        for (p, pattern) in patterns.iter().enumerate() {
            for (bytes, &cell) in view[layout::MAPPINGS..].iter_mut().zip(&pattern.mapping) {
                *bytes |= u32::from(cell) << (8 * p);
            }
            view[layout::TOPS + p] = variant.ones(pattern.tiles) << (variant.bits() - 1);
            view[layout::INDEXES + p] = memory.address(&*round.tables.index) + pattern.index;
            view[layout::STRIDES + p] = pattern.stride;
            view[layout::TABLES + p] = memory.address(&*pattern.table);
        }
    }
    // Pascal's triangle.
    for (i, cell) in (0..6).flat_map(|i| (1..32).map(move |cell| (i, cell))) {
        let at = layout::BINOMIALS + 32 * i + cell;
        header[at] = header[at - 1] + if i == 0 { 1 } else { header[at - 33] };
    }
    header
}

/// The roots, as nodes.
pub(crate) fn roots(round: &Round, variant: Variant) -> Vec<u32> {
    let mut words = vec![0; round.roots.len().max(1) * variant.columns()];
    for ((node, root), number) in words.chunks_mut(variant.columns()).zip(&round.roots).zip(0..) {
        node[layout::STATE] = root.state;
        node[layout::TAG] = (number << layout::ROOT_SHIFT)
            | (root.near.min(layout::NEAR) << layout::NEAR_SHIFT)
            | ((root.moves_left + variant.over()) & layout::MOVES_LEFT);
        let views = &mut node[layout::VIEWS..variant.path()];
        views.copy_from_slice(&root.words[..views.len()]);
    }
    words
}

pub(crate) fn subtrees(round: &Round, results: &[u32], variant: Variant) -> Vec<Subtree> {
    let subtree = |(result, root): (&[u32], &Root)| {
        let [solution, longer] = [(layout::WITHIN, 0), (layout::LONGER, 1)].map(|(kind, place)| {
            let path = &result[layout::PATHS + place * variant.path_words..][..variant.path_words];
            let length = (root.moves_left as usize + 2 * place).min(16 * path.len());
            let step = |at: usize| Move::ALL[(path[at / 16] >> (at % 16 * 2)) as usize % 4];
            (result[layout::GOAL] & kind != 0).then(|| (0..length).rev().map(step).collect())
        });
        Subtree { nodes: result[layout::COUNT], beyond: result[layout::BEYOND], solution, longer }
    };
    results.chunks(variant.result_words()).zip(&round.roots).map(subtree).collect()
}
