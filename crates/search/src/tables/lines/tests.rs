//! Tables of lines against a plain search over boards.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use taquin_board::{Metric, Move, Size};

use super::database::LineDb;
use super::selection::LineSelection;
use crate::heuristics::crossings::Crossings;
use crate::heuristics::estimator::Estimator;
use crate::limits::wait::Stop;
use crate::puzzle::GoalClass;
use crate::puzzle::grid::{Grid, is_sideways, reach, towards};
use crate::tables::additive::tests::files;
use crate::tables::content::Content;

/// A database that is quick to build for any size.
pub(crate) fn small(class: GoalClass) -> LineDb {
    let tables = if class.size.width() == class.size.height() { 1 } else { 2 };
    build(class, tables * if class.size.cells() < 15 { 2000 } else { 5_000_000 })
}

fn build(class: GoalClass, entries: u64) -> LineDb {
    let selection = LineSelection::within(class, entries);
    LineDb::new(selection, &files(selection.contents()))
}

fn classes_of(size: Size) -> impl Iterator<Item = GoalClass> {
    GoalClass::all(size).map(|class| GoalClass { metric: Metric::Mtm, ..class })
}

/// The fewest moves to the goal from each board, if the first must be along a column, or along a
/// row. Boards whose tiles have the same `names` count as one, and one of them is given.
fn distances(class: GoalClass, names: impl Fn(u8) -> u8) -> Vec<(Vec<u8>, [u32; 2])> {
    let (GoalClass { size, home, .. }, grid) = (class, Grid::new(class.size));
    let named = |&tile: &u8| if tile == home { u8::MAX } else { names(tile) };
    let key = |tiles: &[u8]| Vec::from_iter(tiles.iter().map(named));
    let goal = Vec::from_iter(0..size.cells() as u8);
    let mut found = FxHashMap::from_iter([(key(&goal), (goal.clone(), [0, 0]))]);
    let mut queue = VecDeque::from([(goal.clone(), false, 0), (goal, true, 0)]);
    while let Some((tiles, is_row, distance)) = queue.pop_front() {
        let blank = tiles.iter().position(|&tile| tile == home).unwrap();
        // The blank may also stay where it is, which costs a move and changes the turn.
        let across = |&cell: &usize| is_sideways(towards(size, blank, cell)) != is_row;
        for cell in reach(size, Metric::Mtm, blank).filter(across).chain([blank]) {
            let mut before = tiles.clone();
            grid.slide(&mut before, towards(size, blank, cell), blank as u8, cell as u8);
            let (_, known) = found.entry(key(&before)).or_insert((before.clone(), [u32::MAX; 2]));
            if known[usize::from(!is_row)] == u32::MAX {
                known[usize::from(!is_row)] = distance + 1;
                queue.push_back((before, !is_row, distance + 1));
            }
        }
    }
    found.into_values().collect()
}

#[test]
fn every_value_is_the_distance_of_its_line() {
    for size in ["2x2", "2x3", "2x4", "3x3", "2x5", "3x4", "2x8", "4x4"] {
        for class in classes_of(size.parse().unwrap()).take(2) {
            let database = build(class, 20_000);
            for (number, view) in database.views.iter().enumerate() {
                assert!(4 * view.table().len() as u64 + 16 <= Content::lines(view.classes).bytes());
                let name = |tile: u8| view.classes.of(view.mapping[usize::from(tile)]);
                for (tiles, mut distances) in distances(class, name) {
                    if view.mapping[1] != 1 {
                        distances.reverse();
                    }
                    // The goal's lines have the value 1, since any other board on them needs a move.
                    let values = database.start(&tiles).lines[number].map(u32::from);
                    assert_eq!(values, distances.map(|moves| moves.max(1)), "{class:?} {tiles:?}");
                }
            }
        }
    }
}

#[test]
fn no_estimate_is_more_than_the_moves_left() {
    fn check<E: Estimator>(estimator: &E, tiles: &[u8], [by_column, by_row]: [u32; 2]) {
        let state = estimator.start(tiles);
        assert!(estimator.value_after(&state, Move::Left) <= by_column, "{tiles:?}");
        assert!(estimator.value_after(&state, Move::Up) <= by_row, "{tiles:?}");
        assert_eq!(estimator.value(&state) == 0, tiles.is_sorted(), "{tiles:?}");
    }
    for size in ["2x4", "3x3"] {
        for class in classes_of(size.parse().unwrap()).take(2) {
            let (database, crossings) = (small(class), Crossings::new(class));
            for (tiles, distances) in distances(class, |tile| tile) {
                check(&database, &tiles, distances);
                check(&crossings, &tiles, distances);
            }
        }
    }
}

#[test]
fn every_choice_fits_its_words_and_its_stated_size() {
    let sizes = (2..=4).flat_map(|width| (width..=16 / width).map(move |height| (width, height)));
    for size in sizes.map(|(width, height)| Size::new(width, height).unwrap()) {
        let selections = Vec::from_iter(classes_of(size).flat_map(LineSelection::all));
        for classes in selections.iter().flat_map(|selection| [selection.rows, selection.columns]) {
            assert!(classes.entries() < 1 << 31, "{classes:?}");
            assert!(classes.counts().iter().all(|&count| count <= 8), "{classes:?}");
        }
        let automaton = selections[0].automaton();
        let words = automaton.build(&|_| {}, &Stop::default()).unwrap();
        assert!(words.bytes() + 16 <= automaton.bytes(), "{automaton} takes {}", words.bytes());
    }
}
