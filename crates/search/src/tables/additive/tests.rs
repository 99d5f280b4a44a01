//! Pattern databases against a plain search of the pattern's space.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use taquin_board::{Move, Size};

use super::cohorts::Cohorts;
use super::database::PatternDb;
use super::index::Packing;
use super::partition::Partition;
use super::selection::Selection;
use crate::heuristics::estimator::Estimator;
use crate::limits::ledger::{Granted, Ledger};
use crate::limits::wait::Stop;
use crate::puzzle::GoalClass;
use crate::puzzle::bitboard::set_of;
use crate::tables::content::{Content, Files, Kind};

pub(crate) fn files(contents: Vec<Content>) -> Files {
    let file = |content: Content| {
        let value = content.build(&|_| {}, &Stop::default()).unwrap();
        (content, Arc::new(Granted { value, grant: Ledger::new(0).open() }))
    };
    contents.into_iter().map(file).collect()
}

pub(crate) fn build(selection: &Selection) -> PatternDb {
    PatternDb::new(selection, &files(selection.contents()))
}

/// The least moves of `pattern`'s tiles from each of their placements, with the blank's cell last.
fn distances(class: GoalClass, pattern: &[u8]) -> FxHashMap<Vec<u8>, u8> {
    let mut distances = FxHashMap::default();
    let mut queue = VecDeque::from([([pattern, &[class.home]].concat(), 0)]);
    while let Some((cells, distance)) = queue.pop_front() {
        if distances.contains_key(&cells) {
            continue;
        }
        let blank = cells[pattern.len()];
        for cell in Move::ALL.into_iter().filter_map(|step| class.size.step(blank.into(), step)) {
            let mut next = cells.clone();
            next[pattern.len()] = cell as u8;
            match cells.iter().position(|&taken| taken == cell as u8) {
                Some(tile) => {
                    next[tile] = blank;
                    queue.push_back((next, distance + 1));
                }
                None => queue.push_front((next, distance)),
            }
        }
        distances.insert(cells, distance);
    }
    distances
}

#[test]
fn every_value_is_the_distance_in_the_pattern_space() {
    let cases: [(&str, u8, &[u8]); 8] = [
        ("3x3", 4, &[0, 1, 2, 5, 8]),
        ("4x4", 0, &[1, 4, 5, 15]),
        ("2x6", 2, &[0, 1, 4, 5]),
        ("5x5", 0, &[1, 5, 12]),
        // Their tables are stored turned, and flipped.
        ("5x5", 7, &[14, 19, 23]),
        ("3x4", 11, &[6, 8, 10]),
        ("3x6", 4, &[0, 1, 3, 5]),
        ("2x12", 0, &[2, 3, 23]),
    ];
    for (size, home, pattern) in cases {
        let class = GoalClass::new(size.parse().unwrap(), home);
        let partitions = vec![Partition::new(vec![set_of(pattern)])];
        let tables = build(&Selection { class, partitions, automaton_depth: 2 });
        let cells = class.size.cells() as u8;
        let other = (0..cells).find(|tile| *tile != home && !pattern.contains(tile)).unwrap();
        for (placement, distance) in distances(class, pattern) {
            let mut tiles = vec![other; cells.into()];
            for (&cell, &tile) in placement.iter().zip(pattern.iter().chain([&home])) {
                tiles[usize::from(cell)] = tile;
            }
            assert_eq!(tables.start(&tiles)[0][0], distance, "{size} {placement:?}");
        }
    }
}

fn sizes() -> impl Iterator<Item = Size> {
    (2..=5)
        .flat_map(|width| (width..=25 / width).map(move |height| Size::new(width, height).unwrap()))
}

fn tables(selections: impl Iterator<Item = Selection>) -> FxHashSet<Content> {
    let contents = selections.flat_map(|selection| selection.contents());
    contents.filter(|content| matches!(content.kind, Kind::Table { .. })).collect()
}

#[test]
fn every_partition_covers_each_tile_once() {
    for class in sizes().flat_map(GoalClass::all) {
        let (packing, standard) = (Packing::of(class.size), Partition::standard(class));
        assert!(standard.len() == 1 || standard[0] != standard[1], "{class:?}");
        for partition in [Partition::catalogue(class, packing.fields), standard.clone()].concat() {
            let patterns = partition.patterns();
            let all = patterns
                .iter()
                .try_fold(1 << class.home, |all, set| (all & set == 0).then_some(all | set));
            assert_eq!(all, Some((1 << class.size.cells()) - 1), "{partition:?}");
            assert!(patterns.len() <= packing.patterns, "{partition:?}");
            assert_eq!(patterns.len(), standard[0].patterns().len(), "{partition:?}");
            assert!(patterns.iter().all(|set| set.count_ones() as usize <= packing.fields));
        }
    }
}

#[test]
fn five_tables_give_every_4x4_goal_two_views() {
    let selections = || GoalClass::all(Size::FIFTEEN).map(Selection::standard);
    assert!(selections().all(|selection| selection.partitions.len() == 2));
    let mut megabytes: Vec<u64> =
        tables(selections()).iter().map(|one| one.bytes() / 1_000_000).collect();
    megabytes.sort_unstable();
    assert_eq!(megabytes, [19, 19, 19, 19, 178]);
}

#[test]
#[ignore = "takes a minute"]
fn every_file_fits_its_words_and_its_stated_size() {
    for size in sizes() {
        let mut selection = Selection::standard(GoalClass::new(size, 0));
        let depths = Selection::automaton_depths(size).map(|automaton_depth| {
            selection.automaton_depth = automaton_depth;
            selection.automaton()
        });
        for content in depths.into_iter().chain([selection.index()]) {
            let words = content.build(&|_| {}, &Stop::default()).unwrap();
            assert!(words.bytes() + 16 <= content.bytes(), "{content} takes {}", words.bytes());
        }
        for table in tables([selection].into_iter()) {
            let Kind::Table { cells, .. } = table.kind else { unreachable!() };
            let cohorts = Cohorts::new(size, cells.count_ones() as usize);
            let bits = (cohorts.orders() * cohorts.stride()) as u64;
            assert!(bits < 1 << 32 && cohorts.list.len() < 1 << 20, "{table}");
            assert!((bits / 8 + 16..bits / 7 + 2_000_000).contains(&table.bytes()), "{table}");
        }
    }
}
