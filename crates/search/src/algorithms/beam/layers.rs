//! One pass of beam search: breadth-first, keeping only the best-scored boards of each depth.

use std::hint::select_unpredictable;

use taquin_board::{Metric, Move, Size};

use super::score::{Rating, Scorer};
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;

/// No layer is wider. A link has room for the places of a few times as many boards.
pub(super) const MAX_WIDTH: usize = 1 << 20;
/// Slots for recent boards, for each board of a layer: about that many layers are remembered.
const RECENT_LAYERS: usize = 8;
/// A narrow beam must still remember many boards, or it circles in a local minimum of the score.
const MIN_RECENT: usize = 1 << 15;
/// Added to a score each time the number of boards that share its blank's cell doubles.
const CROWDING: i32 = 140;
/// Beam that search side by side divide the boards of this depth between them.
const SHARD_DEPTH: usize = 12;

/// Which of several passes over one puzzle this is, from 0, and how many they are.
pub(super) type Shard = (u32, u32);

pub(super) struct Layers<'a> {
    pub(super) shard: Shard,
    scorer: &'a Scorer<'a>,
    /// The XOR of the keys of the puzzle's board.
    origin: u64,
    /// The puzzle's blank.
    start: u8,
    /// The deepest layer, and its images end to end.
    nodes: Vec<Node>,
    images: Vec<u8>,
    /// For each layer after the first, how each of its nodes was reached.
    links: Vec<Vec<Link>>,
    /// Hashes of boards met lately. A collision lets a duplicate through or drops a new board, and
    /// neither makes a solution wrong.
    recent: Vec<u32>,
    /// Whether a board was ever dropped for lack of width.
    pub(super) narrowed: bool,
    /// The least estimate seen, and the depth and link of its board.
    nearest: (u32, usize, Option<Link>),
    // Buffers kept between layers.
    moves: Vec<Link>,
    children: Vec<Node>,
    scores: Vec<i32>,
    spare_images: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Node {
    /// The XOR of each tile's [`key`] (Zobrist 1970), and of the puzzle's own, so that it starts at 0.
    hash: u64,
    rating: Rating,
    link: Link,
}

/// How a node was reached.
///
/// ```text
/// | the parent's place in its layer: 22 | the blank's cell: 8 | the move: 2 |
/// ```
#[derive(Clone, Copy)]
struct Link(u32);

/// What deepening by one move gave.
#[derive(PartialEq, Eq)]
pub(super) enum Step {
    Deeper,
    /// The goal: [`Layers::best_path`] is a solution.
    Solved,
    /// No board is left.
    Empty,
}

impl<'a> Layers<'a> {
    /// Starts from a puzzle that is not yet solved. No layer may be wider than `width`.
    pub(super) fn new(puzzle: &Puzzle, scorer: &'a Scorer, width: usize) -> Layers<'a> {
        let (images, rating) = scorer.start(&puzzle.tiles);
        let children = branches(scorer) * width + branches(scorer) + 1;
        Layers {
            shard: (0, 1),
            scorer,
            origin: keys(&puzzle.tiles, puzzle.blank),
            start: puzzle.blank,
            nodes: vec![Node { hash: 0, rating, link: Link::new(0, puzzle.blank, Move::Up) }],
            images,
            links: Vec::new(),
            recent: vec![0; (width * RECENT_LAYERS).max(MIN_RECENT)],
            narrowed: false,
            nearest: (rating.estimate, 0, None),
            moves: Vec::with_capacity(children),
            children: Vec::with_capacity(children),
            scores: Vec::with_capacity(children),
            spare_images: Vec::new(),
        }
    }

    /// The widest pass of `depth` layers that fits in `memory` bytes.
    pub(super) fn max_width(scorer: &Scorer, depth: usize, memory: u64) -> usize {
        let [fixed, one] = [0, 1].map(|width| Layers::memory(scorer, depth, width));
        (memory.saturating_sub(fixed) / (one - fixed)).min(MAX_WIDTH as u64) as usize
    }

    /// The most memory that a pass of `depth` layers and this `width` takes.
    pub(super) fn memory(scorer: &Scorer, depth: usize, width: usize) -> u64 {
        let children = branches(scorer) * (size_of::<Node>() + 2 * size_of::<u32>());
        let layers = 2 * scorer.image_bytes() + size_of::<Node>() + children;
        let history = depth * size_of::<Link>() + RECENT_LAYERS * size_of::<u32>();
        let fixed = MIN_RECENT * size_of::<u32>() + 2 * depth * size_of::<Vec<Link>>();
        (fixed + width * (layers + history)) as u64 + scorer.bytes()
    }

    /// The memory held.
    pub(super) fn bytes(&self) -> u64 {
        let links: usize = self.links.iter().map(|layer| size_of_val(&**layer)).sum();
        let nodes = (self.nodes.capacity() + self.children.capacity()) * size_of::<Node>();
        let images = self.images.capacity() + self.spare_images.capacity();
        let numbers =
            (self.recent.len() + self.moves.capacity() + self.scores.capacity()) * size_of::<u32>();
        (links + nodes + images + numbers) as u64 + self.scorer.bytes()
    }

    pub(super) fn depth(&self) -> usize {
        self.links.len()
    }

    /// The least estimate of any board so far.
    pub(super) fn least_estimate(&self) -> u32 {
        self.nearest.0
    }

    /// The layers since that estimate was reached.
    pub(super) fn idle_depth(&self) -> usize {
        self.depth() - self.nearest.1
    }

    /// The boards of the deepest layer.
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The image of a board of the deepest layer, and the move that made it.
    pub(super) fn board(&self, index: usize) -> (&[u8], Move) {
        let bytes = self.scorer.image_bytes();
        (&self.images[index * bytes..][..bytes], self.nodes[index].link.step())
    }

    /// Adds a layer of at most `width` boards, each of which might be solved in `longest` moves.
    pub(super) fn deepen(
        &mut self,
        width: usize,
        longest: u32,
        meter: &mut Meter,
    ) -> Result<Step, Halt> {
        if self.scorer.metric == Metric::Mtm {
            self.expand_lines(meter)?;
        } else {
            self.list_moves();
            self.expand(meter)?;
        }
        if self.nearest.0 == 0 {
            return Ok(Step::Solved);
        }
        self.drop_useless(longest);
        if let (SHARD_DEPTH, (own, shards @ 2..)) = (self.depth() + 1, self.shard) {
            // Too few boards may leave a shard none.
            if self.children.len() >= 16 * shards as usize {
                self.narrowed = true;
                retain(&mut self.children, |child| (child.hash >> 32) as u32 % shards == own);
            }
        }
        self.keep_best(width);
        self.adopt_children();
        Ok(if self.nodes.is_empty() { Step::Empty } else { Step::Deeper })
    }

    /// The moves to the board that came nearest to the goal.
    pub(super) fn best_path(&self) -> Vec<Move> {
        let (_, depth, mut link) = self.nearest;
        let mut earlier = self.links[..depth].iter().rev();
        let mut path = Vec::new();
        while let Some(last) = link {
            link = earlier.next().map(|layer| layer[last.parent()]);
            let before = link.map_or(self.start, Link::blank);
            let tiles = self.scorer.grid.size.distance(before.into(), last.blank().into());
            path.extend(std::iter::repeat_n(last.step(), tiles));
        }
        path.reverse();
        path
    }

    /// Lists every move out of the deepest layer, with no branch on which cells have which.
    fn list_moves(&mut self) {
        let (grid, is_root) = (&self.scorer.grid, self.links.is_empty());
        self.moves.resize(3 * self.nodes.len() + 4, Link(0));
        let mut count = 0;
        for (parent, &Node { link, .. }) in self.nodes.iter().enumerate() {
            let exits = grid.exits(link.blank(), (!is_root).then_some(link.step()));
            for step in Move::ALL {
                self.moves[count] = Link::new(parent, grid.step(link.blank(), step), step);
                count += usize::from(exits.contains(step));
            }
        }
        self.moves.truncate(count);
    }

    /// Rates every child, without making its image.
    fn expand(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let (depth, bytes) = (self.depth(), self.scorer.image_bytes());
        self.children.clear();
        for chunk in self.moves.chunks(64) {
            self.children.extend(chunk.iter().map(|&link| {
                let image = &self.images[link.parent() * bytes..][..bytes];
                let child = self.nodes[link.parent()].child(self.scorer, image, link);
                if child.rating.estimate < self.nearest.0 {
                    self.nearest = (child.rating.estimate, depth, Some(link));
                }
                child
            }));
            meter.count(chunk.len() as u64)?;
        }
        Ok(())
    }

    /// The same in multi-tile moves. Each is the one before it and one tile more, so the moves in
    /// one direction are played in turn on a copy of their parent's image.
    fn expand_lines(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let (depth, scorer, bytes) = (self.depth(), self.scorer, self.scorer.image_bytes());
        let (grid, mut image) = (&scorer.grid, vec![0; bytes]);
        self.children.clear();
        for (place, (parent, original)) in
            self.nodes.iter().zip(self.images.chunks(bytes)).enumerate()
        {
            let (blank, before) = (parent.link.blank(), self.children.len());
            for step in grid.onward(Metric::Mtm, blank, (depth > 0).then_some(parent.link.step())) {
                image.copy_from_slice(original);
                let mut node = *parent;
                for _ in 0..grid.room(blank, step) {
                    let link = Link::new(place, grid.step(node.link.blank(), step), step);
                    let child = node.child(scorer, &image, link);
                    scorer.play(&mut image, step, link.blank(), node.link.blank());
                    if child.rating.estimate < self.nearest.0 {
                        self.nearest = (child.rating.estimate, depth, Some(link));
                    }
                    self.children.push(child);
                    node = child;
                }
            }
            meter.count((self.children.len() - before) as u64)?;
        }
        Ok(())
    }

    /// Drops the children that were met before, and those that cannot be solved in `longest` moves.
    fn drop_useless(&mut self, longest: u32) {
        let (left, recent) = (longest.saturating_sub(self.depth() as u32), &mut self.recent[..]);
        // These reads of `recent` have a loop of their own so that their cache misses overlap.
        // Inside `retain`, the address of each store would depend on one.
        for Node { hash, rating, .. } in &mut self.children {
            let (slot, tag) = (((*hash >> 32) * recent.len() as u64) >> 32, *hash as u32);
            let is_new = std::mem::replace(&mut recent[slot as usize], tag) != tag;
            rating.estimate = select_unpredictable(is_new, rating.estimate, u32::MAX);
        }
        // The estimate counts single tiles, and the child's own move is one of those `left`.
        let most = left.saturating_sub(1).saturating_mul(self.scorer.longest_slide() as u32);
        retain(&mut self.children, |child| child.rating.estimate <= most);
    }

    /// Keeps the children's order, so that their parents' images are then read in one sweep.
    fn keep_best(&mut self, width: usize) {
        if self.children.len() <= width {
            return;
        }
        self.narrowed = true;
        self.penalise_crowds();
        self.scores.clear();
        self.scores.extend(self.children.iter().map(|child| child.rating.score));
        let (kept, &mut cut, _) = self.scores.select_nth_unstable(width);
        let mut ties = kept.iter().filter(|&&score| score == cut).count();
        retain(&mut self.children, |child| {
            let wins_tie = (child.rating.score == cut) & (ties > 0);
            ties -= usize::from(wins_tie);
            (child.rating.score < cut) | wins_tie
        });
    }

    /// Boards with the blank in the same cell tend to share a recent ancestor. Without a penalty
    /// they fill the beam, and on a large board it then never leaves the corner that it has solved.
    fn penalise_crowds(&mut self) {
        let mut crowds = [0_u32; Size::MAX_CELLS];
        self.children.iter().for_each(|child| crowds[usize::from(child.link.blank())] += 1);
        for child in &mut self.children {
            let crowd = crowds[usize::from(child.link.blank())] | 1;
            child.rating.score += CROWDING * crowd.ilog2() as i32;
        }
    }

    /// Makes the children the deepest layer.
    fn adopt_children(&mut self) {
        let bytes = self.scorer.image_bytes();
        let images = &mut self.spare_images;
        images.clear();
        images.reserve_exact(self.children.len() * bytes);
        for child in &self.children {
            let (parent, start) = (child.link.parent(), images.len());
            images.extend_from_slice(&self.images[parent * bytes..][..bytes]);
            let (step, mut blank) = (child.link.step(), self.nodes[parent].link.blank());
            while blank != child.link.blank() {
                let from = self.scorer.grid.step(blank, step);
                self.scorer.play(&mut images[start..], step, from, blank);
                blank = from;
            }
        }
        std::mem::swap(&mut self.images, images);
        self.nodes.clear();
        self.nodes.reserve_exact(self.children.len());
        self.nodes.extend_from_slice(&self.children);
        self.links.push(self.nodes.iter().map(|node| node.link).collect());
        debug_assert!(self.nodes.first().is_none_or(|node| {
            let (image, cells) = (self.board(0).0, self.scorer.grid.size.cells());
            let hash = self.origin ^ keys(&image[..cells], node.link.blank());
            node.hash == hash && self.scorer.confirms(image, node.rating)
        }));
    }
}

impl Node {
    /// The node in which one more tile has slid, as `link` says. `image` is this one's.
    #[inline(always)]
    fn child(&self, scorer: &Scorer, image: &[u8], link: Link) -> Node {
        let (from, to) = (link.blank(), self.link.blank());
        let tile = image[usize::from(from)];
        let hash = self.hash ^ key(from, tile) ^ key(to, tile);
        Node { hash, rating: scorer.rate(image, self.rating, link.step(), from, to), link }
    }
}

impl Link {
    fn new(parent: usize, blank: u8, step: Move) -> Link {
        Link((parent as u32) << 10 | u32::from(blank) << 2 | step as u32)
    }

    fn parent(self) -> usize {
        (self.0 >> 10) as usize
    }

    fn blank(self) -> u8 {
        (self.0 >> 2) as u8
    }

    fn step(self) -> Move {
        Move::ALL[self.0 as usize & 3]
    }
}

/// The most children of a board that is not the root.
fn branches(scorer: &Scorer) -> usize {
    scorer.longest_slide().max(3)
}

/// `Vec::retain` with no branch on `keep`, which no predictor could guess.
#[inline]
fn retain(nodes: &mut Vec<Node>, mut keep: impl FnMut(&Node) -> bool) {
    let mut kept = 0;
    for index in 0..nodes.len() {
        let node = nodes[index];
        nodes[kept] = node;
        kept += usize::from(keep(&node));
    }
    nodes.truncate(kept);
}

fn keys(tiles: &[u8], blank: u8) -> u64 {
    let tiles = (0..=u8::MAX).zip(tiles).filter(|&(cell, _)| cell != blank);
    tiles.fold(0, |hash, (cell, &tile)| hash ^ key(cell, tile))
}

/// The hash of `tile` lying in `cell`.
#[inline]
fn key(cell: u8, tile: u8) -> u64 {
    let x = (u64::from(cell) << 8 | u64::from(tile)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (x ^ (x >> 32)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}
