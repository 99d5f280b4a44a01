//! Pattern databases against a plain search of the pattern's space.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use taquin_board::{Move, Size};

use super::cohorts::Cohorts;
use super::database::PatternDb;
use super::index::Packing;
use super::partition::Partition;
use crate::ground::puzzle::GoalClass;
use crate::ground::wait::Stop;
use crate::heuristics::estimator::Estimator;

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
    let cases: [(&str, u8, &[u8]); 6] = [
        ("3x3", 4, &[0, 1, 2, 5, 8]),
        ("4x4", 0, &[1, 4, 5, 15]),
        ("2x6", 2, &[0, 1, 4, 5]),
        ("5x5", 0, &[1, 5, 12]),
        ("3x6", 4, &[0, 1, 3, 5]),
        ("2x12", 0, &[2, 3, 23]),
    ];
    for (size, home, pattern) in cases {
        let class = GoalClass { size: size.parse().unwrap(), home };
        let partition = Partition { class, patterns: vec![pattern.to_vec()], automaton_depth: 2 };
        let tables = PatternDb::build(&partition, &|_| {}, &Stop::default()).unwrap();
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

#[test]
fn every_partition_covers_each_tile_once() {
    for size in sizes() {
        for home in 0..size.cells() as u8 {
            let (partition, packing) =
                (Partition::new(GoalClass { size, home }), Packing::of(size));
            let mut tiles = [partition.patterns.concat(), vec![home]].concat();
            tiles.sort_unstable();
            assert!(tiles.into_iter().eq(0..size.cells() as u8), "{partition:?}");
            assert!(partition.patterns.len() <= packing.patterns, "{partition:?}");
            assert!(
                partition.patterns.iter().all(|tiles| tiles.len() <= packing.fields),
                "{partition:?}"
            );
        }
    }
}

#[test]
#[ignore = "takes a quarter of a minute"]
fn every_shape_fits_its_words_and_its_stated_size() {
    for size in sizes() {
        let partition = Partition::new(GoalClass { size, home: 0 });
        let automaton =
            crate::ground::automaton::build(size, partition.automaton_depth, &Stop::default());
        let mut bytes = 4 * automaton.unwrap().len();
        for tiles in 1..=Packing::of(size).fields {
            let patterns =
                partition.patterns.iter().filter(|pattern| pattern.len() == tiles).count();
            if patterns > 0 {
                let cohorts = Cohorts::new(size, tiles);
                let bits = cohorts.orders() * cohorts.stride();
                assert!(bits < 1 << 32 && cohorts.list.len() < 1 << 20, "{size}");
                bytes += 4 * cohorts.index.len() + patterns * bits / 8;
            }
        }
        let stated = bytes as u64..=(bytes + bytes / 12 + 2_000_000) as u64;
        assert!(
            stated.contains(&partition.bytes()),
            "{size} takes {bytes}, not {}",
            partition.bytes()
        );
    }
}
