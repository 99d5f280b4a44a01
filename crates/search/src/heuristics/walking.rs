//! Walking distance (Ken'ichiro Takahashi).
//!
//! Forget where in its row each tile lies, and which tile it is but for its goal row. What is left
//! is a small puzzle in which the blank trades places with any tile of a neighbouring row. Its
//! distances, tabled by breadth-first search, bound the vertical moves. Columns bound the others.

use std::io;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::estimator::Estimator;
use crate::limits::wait::Stop;
use crate::puzzle::GoalClass;
use crate::puzzle::grid::{Grid, Point};

/// The longest side that [`Counts`] has room for. `Options::check_size` refuses the rest.
const MAX_SIDE: usize = 5;

pub(crate) struct Walking {
    grid: Grid,
    home: u8,
    rows: Arc<Table>,
    columns: Arc<Table>,
}

/// The rows of a class, or its columns.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    lines: usize,
    /// Cells in a line.
    length: usize,
    /// The line of the blank's goal.
    home: usize,
}

/// How many tiles of each line belong in each line: three bits at `3 * (line * MAX_SIDE + goal)`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Counts(u128);

/// All the counts of one shape, numbered in breadth-first order from the goal's.
struct Table {
    lines: usize,
    numbers: FxHashMap<Counts, u32>,
    distances: Vec<u8>,
    /// The counts' number after a move, by [number][whether the blank's line rises][the tile's goal line].
    links: Vec<u32>,
}

impl Walking {
    pub(crate) fn build(class: GoalClass, stop: &Stop) -> io::Result<Walking> {
        let shapes = Shape::of(class);
        let rows = Arc::new(Table::build(shapes[0], stop)?);
        let columns = match shapes.get(1) {
            Some(&shape) => Arc::new(Table::build(shape, stop)?),
            None => Arc::clone(&rows),
        };
        Ok(Walking { grid: Grid::new(class.size), home: class.home, rows, columns })
    }

    /// The bytes allocated while the tables are built, and afterwards.
    pub(crate) fn memory(class: GoalClass) -> (u64, u64) {
        let (mut queue, mut tables) = (0, 0);
        for shape in Shape::of(class) {
            let count = shape.states();
            // A hash table has a power of two of slots, at most 7/8 full, and a byte for each.
            let slots = (count * 8 / 7 + 1).next_power_of_two();
            tables += slots * (size_of::<(Counts, u32)>() + 1) + count * (1 + 8 * shape.lines);
            queue = queue.max(count * size_of::<(Counts, usize)>());
        }
        ((tables + queue) as u64, tables as u64)
    }

    /// The memory that the tables take.
    pub(crate) fn bytes(&self) -> u64 {
        let same = Arc::ptr_eq(&self.rows, &self.columns);
        self.rows.bytes() + if same { 0 } else { self.columns.bytes() }
    }

    fn counts(&self, tiles: &[u8], line: impl Fn(Point) -> u8) -> Counts {
        let line = |cell| usize::from(line(self.grid.point(cell)));
        let tiles = tiles.iter().enumerate().filter(|&(_, &tile)| tile != self.home);
        Counts(tiles.map(|(cell, &tile)| Counts::one(line(cell as u8), line(tile))).sum())
    }
}

impl Estimator for Walking {
    /// The numbers of the rows' counts and the columns'.
    type State = (u32, u32);

    fn start(&self, tiles: &[u8]) -> (u32, u32) {
        (
            self.rows.numbers[&self.counts(tiles, |point| point.y)],
            self.columns.numbers[&self.counts(tiles, |point| point.x)],
        )
    }

    #[inline]
    fn step(&self, &(rows, columns): &(u32, u32), tiles: &[u8], from: u8, to: u8) -> (u32, u32) {
        let [goal, from, to] = [tiles[usize::from(to)], from, to].map(|cell| self.grid.point(cell));
        if from.x == to.x {
            (self.rows.follow(rows, from.y > to.y, goal.y), columns)
        } else {
            (rows, self.columns.follow(columns, from.x > to.x, goal.x))
        }
    }

    #[inline]
    fn value(&self, &(rows, columns): &(u32, u32)) -> u32 {
        u32::from(self.rows.distances[rows as usize] + self.columns.distances[columns as usize])
    }
}

impl Counts {
    fn one(line: usize, goal: usize) -> u128 {
        1 << (3 * (line * MAX_SIDE + goal))
    }

    /// After a tile that belongs in line `goal` changes lines, if `from` holds one.
    fn shift(self, goal: usize, from: usize, to: usize) -> Option<Counts> {
        let (from, to) = (Counts::one(from, goal), Counts::one(to, goal));
        (self.0 & (7 * from) != 0).then(|| Counts(self.0 - from + to))
    }
}

impl Shape {
    /// That of the rows, and that of the columns if it differs.
    fn of(GoalClass { size, home, .. }: GoalClass) -> Vec<Shape> {
        let (width, height, home) = (size.width(), size.height(), usize::from(home));
        assert!(width.max(height) <= MAX_SIDE, "the options were checked against the size");
        let mut shapes = vec![
            Shape { lines: height, length: width, home: home / width },
            Shape { lines: width, length: height, home: home % width },
        ];
        shapes.dedup();
        shapes
    }

    /// How many different counts there are: the ways to fill the lines from the tiles of each goal line.
    fn states(self) -> usize {
        // Every line is alike, so count with the blank and its home in line 0. The key is the
        // tiles left of each goal line, and the room left in the line being filled.
        let mut left = [self.length; MAX_SIDE];
        left[0] -= 1;
        let mut ways = FxHashMap::from_iter([((left, self.length - 1), 1)]);
        for goal in (0..self.lines).cycle().take(self.lines * self.lines) {
            let ends_line = goal + 1 == self.lines;
            for ((left, room), count) in std::mem::take(&mut ways) {
                for taken in if ends_line { room } else { 0 }..=room.min(left[goal]) {
                    let mut left = left;
                    left[goal] -= taken;
                    let room = if ends_line { self.length } else { room - taken };
                    *ways.entry((left, room)).or_default() += count;
                }
            }
        }
        self.lines * ways.values().sum::<usize>()
    }
}

impl Table {
    fn build(shape: Shape, stop: &Stop) -> io::Result<Table> {
        let (Shape { lines, length, home }, count) = (shape, shape.states());
        let full: u128 = (0..lines).map(|line| length as u128 * Counts::one(line, line)).sum();
        let solved = Counts(full - Counts::one(home, home));
        // Nothing grows, so that the memory is what `Walking::memory` says.
        let mut numbers = FxHashMap::with_capacity_and_hasher(count, Default::default());
        let (mut distances, mut queue) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut links = Vec::with_capacity(count * 2 * lines);
        numbers.insert(solved, 0);
        distances.push(0);
        queue.push((solved, home));
        let mut next = 0;
        while let Some(&(counts, blank)) = queue.get(next) {
            stop.check()?;
            for from in [blank.wrapping_sub(1), blank + 1] {
                for goal in 0..lines {
                    let child = if from < lines { counts.shift(goal, from, blank) } else { None };
                    links.push(child.map_or(u32::MAX, |child| {
                        *numbers.entry(child).or_insert_with(|| {
                            queue.push((child, from));
                            distances.push(distances[next] + 1);
                            queue.len() as u32 - 1
                        })
                    }));
                }
            }
            next += 1;
        }
        debug_assert_eq!(queue.len(), count);
        Ok(Table { lines, numbers, distances, links })
    }

    #[inline]
    fn follow(&self, counts: u32, rises: bool, goal: u8) -> u32 {
        self.links[(2 * counts as usize + usize::from(rises)) * self.lines + usize::from(goal)]
    }

    fn bytes(&self) -> u64 {
        let numbers = self.numbers.capacity() * size_of::<(Counts, u32)>();
        (numbers + self.distances.len() + size_of_val(&*self.links)) as u64
    }
}
