//! Solves any board as a person would: an outer row or column at a time, down to a 2x2.
//!
//! The solution is several times too long, but it takes almost no search.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use taquin_board::{Move, Size};

use crate::puzzle::Puzzle;
use crate::puzzle::grid::Grid;

struct Placer {
    grid: Grid,
    /// For each cell, the cell that its tile is to be placed in.
    tiles: Vec<u8>,
    blank: u8,
    /// Cells that the blank must stay out of.
    locked: [bool; Size::MAX_CELLS],
    moves: Vec<Move>,
}

/// A solution that starts with `prefix`, less any moves that cancel. The puzzle must be solvable.
pub(super) fn solve(puzzle: &Puzzle, prefix: &[Move]) -> Vec<Move> {
    let grid = Grid::new(puzzle.class.size);
    // The work ends in the top left corner, so aim for the goal with its blank moved there.
    let home = grid.point(puzzle.class.home);
    let detour = [vec![Move::Up; home.y.into()], vec![Move::Left; home.x.into()]].concat();
    let mut targets: Vec<u8> = (0..=u8::MAX).collect();
    let mut cell = puzzle.class.home;
    for &step in &detour {
        let next = grid.step(cell, step);
        targets[usize::from(next)] = cell;
        cell = next;
    }
    targets[usize::from(puzzle.class.home)] = 0;

    let tiles = puzzle.tiles.iter().map(|&tile| targets[usize::from(tile)]).collect();
    let locked = [false; Size::MAX_CELLS];
    let mut placer = Placer { grid, tiles, blank: puzzle.blank, locked, moves: Vec::new() };
    prefix.iter().for_each(|&step| placer.play(step));
    placer.place_all();
    detour.iter().rev().for_each(|step| placer.play(step.opposite()));
    placer.moves
}

impl Placer {
    fn place_all(&mut self) {
        let stride = self.grid.size.width() as u8;
        let (mut width, mut height) = (stride, self.grid.size.height() as u8);
        while width.max(height) > 2 {
            if height >= width {
                height -= 1;
                self.place_line(width, |along, inward| (height - inward) * stride + along);
            } else {
                width -= 1;
                self.place_line(height, |along, inward| along * stride + width - inward);
            }
        }
        self.arrange(&[0, 1, stride, stride + 1], &[1, stride, stride + 1]);
    }

    /// Fills and locks the outermost line. `cell` takes a place along it and a depth inward.
    fn place_line(&mut self, length: u8, cell: impl Fn(u8, u8) -> u8) {
        for along in (2..length).rev() {
            let target = cell(along, 0);
            self.bring(target, &[target]);
        }
        // The last two cannot go in one after the other. Gather them, and solve that corner whole.
        let window = [cell(0, 0), cell(1, 0), cell(0, 1), cell(1, 1), cell(0, 2), cell(1, 2)];
        let pair = &window[..2];
        self.bring(pair[0], &pair[..1]);
        let second = self.bring(pair[1], &window);
        self.send_blank(&window);
        self.locked[usize::from(second)] = false;
        self.arrange(&window, pair);
        self.locked[usize::from(pair[1])] = true;
    }

    /// Slides `tile` to the nearest of `targets`, locks it there, and returns that cell.
    fn bring(&mut self, tile: u8, targets: &[u8]) -> u8 {
        let mut cell = self.find(tile);
        for step in self.route(cell, targets) {
            let ahead = self.grid.step(cell, step);
            self.locked[usize::from(cell)] = true;
            self.send_blank(&[ahead]);
            self.locked[usize::from(cell)] = false;
            self.play(step.opposite());
            cell = ahead;
        }
        self.locked[usize::from(cell)] = true;
        cell
    }

    fn send_blank(&mut self, targets: &[u8]) {
        self.route(self.blank, targets).into_iter().for_each(|step| self.play(step));
    }

    /// A shortest way through unlocked cells to one of `targets`.
    fn route(&self, start: u8, targets: &[u8]) -> Vec<Move> {
        let mut arrivals = [None; Size::MAX_CELLS];
        let mut queue = VecDeque::new();
        let mut cell = start;
        while !targets.contains(&cell) {
            for step in self.grid.exits(cell, None) {
                let next = self.grid.step(cell, step);
                if !self.locked[usize::from(next)] && arrivals[usize::from(next)].is_none() {
                    arrivals[usize::from(next)] = Some(step);
                    queue.push_back(next);
                }
            }
            cell = queue.pop_front().expect("no one tile cuts the unlocked cells in two");
        }
        let mut route = Vec::new();
        while let Some(step) = arrivals[usize::from(cell)].filter(|_| cell != start) {
            route.push(step);
            cell = self.grid.step(cell, step.opposite());
        }
        route.reverse();
        route
    }

    /// Places `tiles` by breadth-first search inside `window`, which holds them and the blank.
    fn arrange(&mut self, window: &[u8], tiles: &[u8]) {
        let cells: Vec<u8> = tiles.iter().map(|&tile| self.find(tile)).collect();
        let mut seen = FxHashSet::default();
        let mut queue = VecDeque::from([(self.blank, cells, Vec::new())]);
        loop {
            let (blank, cells, path) = queue.pop_front().expect("the puzzle is solvable");
            if cells == tiles {
                return path.into_iter().for_each(|step| self.play(step));
            }
            for step in self.grid.exits(blank, None) {
                let next = self.grid.step(blank, step);
                let slide = |&cell: &u8| if cell == next { blank } else { cell };
                let cells: Vec<u8> = cells.iter().map(slide).collect();
                if window.contains(&next) && seen.insert((next, cells.clone())) {
                    queue.push_back((next, cells, [&path[..], &[step]].concat()));
                }
            }
        }
    }

    fn find(&self, tile: u8) -> u8 {
        self.tiles.iter().take_while(|&&other| other != tile).count() as u8
    }

    fn play(&mut self, step: Move) {
        let next = self.grid.step(self.blank, step);
        self.tiles.swap(self.blank.into(), next.into());
        self.blank = next;
        if self.moves.pop_if(|last| *last == step.opposite()).is_none() {
            self.moves.push(step);
        }
    }
}
