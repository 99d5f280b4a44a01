//! IDA*'s passes over a hard board, on the device.
//!
//! ```text
//! search on this thread, until that has taken a while and the device has a seat free
//! while subtrees are left:
//!     1. divide the next ones until they are small, and take about a tenth of a second's worth
//!     2. have the device search them as one round
//!     3. audit the round, and only then count it
//! ```
//!
//! The subtrees that are left stay on the host, as few as in any depth-first search. So a pause or a
//! lost device costs at most one round.

use std::sync::Arc;
use std::time::Duration;

use taquin_board::{Move, Options, Part};

use super::link::{Seat, Unfinished};
use super::node::Node;
use super::{GROWTH, Offload};
use crate::device::{Job, Round};
use crate::kernel::parts::MAX_PART_MOVES;
use crate::limits::meter::{Halt, Meter, Signal};
use crate::puzzle::Puzzle;
use crate::puzzle::tree::{Pass, Passes};

/// How long a round should take. Its start and its end leave the device partly idle for some
/// milliseconds.
const ROUND_TIME: Duration = Duration::from_millis(100);
/// A long round has at least so many roots. Their sizes then even out, and one is small enough to audit.
const LEAST_ROOTS: f64 = 1024.0;
/// No subtree of this weight is divided. Smaller ones would not fill a group of the device's threads.
const LEAST_WEIGHT: f64 = GROWTH * GROWTH * GROWTH;

pub(crate) struct DevicePasses<'a> {
    offload: Offload<'a>,
    puzzle: &'a Puzzle,
    estimate: u32,
    /// The CPU's search, until the device first takes over. It starts each iteration from what the
    /// last one pruned, so it must not go on once it has missed a part of one.
    first: Option<&'a mut dyn Passes>,
    /// The weight of the next round. A subtree weighs 1 if it has no slack under the bound, and
    /// [`GROWTH`] times more for each two moves of slack.
    weight: f64,
}

impl Passes for DevicePasses<'_> {
    fn estimate(&self) -> u32 {
        self.estimate
    }

    fn iterate(&mut self, bound: u32, meter: &mut Meter) -> Pass {
        self.pass(bound, None, meter)
    }

    fn resume(&mut self, bound: u32, prefixes: Vec<Vec<Move>>, meter: &mut Meter) -> Pass {
        self.pass(bound, Some(prefixes), meter)
    }
}

impl<'a> DevicePasses<'a> {
    pub(crate) fn new(offload: Offload<'a>, puzzle: &'a Puzzle, cpu: &'a mut dyn Passes) -> Self {
        let estimate = cpu.estimate();
        DevicePasses { offload, puzzle, estimate, first: Some(cpu), weight: 16.0 * LEAST_WEIGHT }
    }

    /// Searches under `prefixes`, or else the whole tree.
    fn pass(&mut self, bound: u32, prefixes: Option<Vec<Vec<Move>>>, meter: &mut Meter) -> Pass {
        let (seat, prefixes) = match self.until_seated(bound, prefixes, meter) {
            Ok(seated) => seated,
            Err(end) => return end,
        };
        self.first = None;
        let mut left = match self.follow(bound, &prefixes) {
            Ok(nodes) => nodes,
            Err(solution) => return Pass::Found(solution),
        };
        while !left.is_empty() {
            let paths = |left: Vec<Node>| left.into_iter().map(|node| node.path).collect();
            match self.round(bound, &mut left, meter) {
                Ok(None) => {}
                Ok(Some(solution)) => return Pass::Found(solution),
                Err(Unfinished::Halted(halt)) => return Pass::Halted(halt, paths(left)),
                Err(Unfinished::HandedBack) => {
                    drop(seat);
                    return self.on_cpu(bound, paths(left), meter);
                }
            }
        }
        Pass::Exhausted
    }

    /// Searches on this thread. Gives a seat and the prefixes that are left, or else how the pass ended.
    fn until_seated(
        &mut self,
        bound: u32,
        mut prefixes: Option<Vec<Vec<Move>>>,
        meter: &mut Meter,
    ) -> Result<(Seat<'a>, Vec<Vec<Move>>), Pass> {
        let link = self.offload.link;
        let head_start = link.head_start(self.puzzle.class.size);
        let try_seat = |nodes| (nodes >= head_start).then(|| link.try_seat()).flatten();
        if let Some(seat) = try_seat(0) {
            return Ok((seat, prefixes.unwrap_or(vec![Vec::new()])));
        }
        // A meter of its own reports to the caller's, and also pauses the search once it has a seat.
        let (mut seat, mut halt, mut counted) = (None, None, 0);
        let mut limits = Options::default();
        limits.max_nodes = Some(meter.nodes_left());
        let watch = &mut |nodes| {
            let new = nodes - std::mem::replace(&mut counted, nodes);
            meter.add(new);
            halt = meter.poll_ahead(0).err();
            seat = seat.take().or_else(|| try_seat(nodes));
            match halt {
                None if seat.is_none() => Signal::Continue,
                None | Some(Halt::Paused) => Signal::Pause,
                Some(_) => Signal::Cancel,
            }
        };
        let mut own = Meter::new(&limits, watch);
        let mut search = |cpu: &mut dyn Passes| match prefixes.take() {
            Some(prefixes) => cpu.resume(bound, prefixes, &mut own),
            None => cpu.iterate(bound, &mut own),
        };
        let end = match &mut self.first {
            Some(cpu) => search(*cpu),
            None => (self.offload.on_cpu)(self.puzzle, &mut search),
        };
        let nodes = own.nodes();
        link.note_thread(nodes, own.elapsed());
        meter.add(nodes - counted);
        match (end, halt, seat) {
            (Pass::Halted(_, rest), Some(halt), _) => Err(Pass::Halted(halt, rest)),
            (Pass::Halted(_, rest), None, Some(seat)) => Ok((seat, rest)),
            (end, ..) => Err(end),
        }
    }

    /// The nodes at the ends of `prefixes`, except those that are pruned on the way. Returns early
    /// with a solution that lies on one.
    fn follow(&self, bound: u32, prefixes: &[Vec<Move>]) -> Result<Vec<Node>, Vec<Move>> {
        let database = self.offload.database;
        // The nodes along the previous prefix. The next prefix shares most of them.
        let (mut line, mut ends) = (vec![Node::root(database, self.puzzle)], Vec::new());
        for prefix in prefixes {
            let previous = &line[line.len() - 1].path;
            line.truncate(1 + prefix.iter().zip(previous).take_while(|(a, b)| a == b).count());
            while let Some(node) = line.last().filter(|node| node.slack(bound).is_some()) {
                if node.estimate == 0 {
                    return Err(node.path.clone());
                }
                let Some(&step) = prefix.get(node.path.len()) else {
                    ends.push(node.clone());
                    break;
                };
                let Some(edge) = node.edges(database).find(|edge| edge.0 == step) else { break };
                line.push(node.child(database, edge));
            }
        }
        Ok(ends)
    }

    /// Searches some subtrees from the end of `left`, and takes them off it if they hold no solution.
    fn round(
        &mut self,
        bound: u32,
        left: &mut Vec<Node>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Move>>, Unfinished> {
        // Step 1.
        let Offload { link, database, .. } = self.offload;
        let (mut rest, mut roots, mut weight, mut nodes) = (left.clone(), Vec::new(), 0.0, 0);
        while weight < self.weight && roots.len() < Round::MAX_ROOTS {
            let Some(node) = rest.pop() else { break };
            let Some(slack) = node.slack(bound) else { continue };
            let own = GROWTH.powi(slack as i32 / 2);
            let is_small = own <= LEAST_WEIGHT.max(self.weight / LEAST_ROOTS);
            if node.estimate == 0 {
                return Ok(Some(node.path));
            } else if is_small && node.edges(database).next().is_some() {
                weight += own;
                roots.push(node);
            } else {
                let before = rest.len();
                rest.extend(node.edges(database).map(|edge| node.child(database, edge)));
                nodes += (rest.len() - before) as u64;
            }
        }

        // Step 2. A pause waits until what is left fits in a part.
        let fits = |left: &[Node]| {
            let moves: usize = left.iter().map(|node| node.path.len()).sum();
            (1..=Part::MAX_PREFIXES).contains(&left.len()) && moves <= MAX_PART_MOVES
        };
        let round = Round {
            tables: Arc::new(database.for_device()),
            roots: roots.iter().map(|node| node.for_device(database, bound)).collect(),
            job: Job::Subtrees,
        };
        let (searched, is_paused) = link.search(&round, fits(left), meter)?;

        // Step 3. The device only says under which root a solution is, and this thread finds it.
        let under =
            |at: usize, meter: &mut Meter| self.on_cpu(bound, vec![roots[at].path.clone()], meter);
        if let Some(at) = searched.subtrees.iter().position(|subtree| subtree.solution.is_some()) {
            meter.add(nodes + searched.nodes);
            return match under(at, meter) {
                Pass::Found(solution) => Ok(Some(solution)),
                Pass::Halted(Halt::Paused, _) if !fits(left) => Err(Unfinished::HandedBack),
                Pass::Halted(halt, _) => Err(Unfinished::Halted(halt)),
                Pass::Exhausted => {
                    Err(self.offload.reject("it found a solution where there is none".to_owned()))
                }
            };
        }
        match self.offload.audit(&round, &searched, meter, under) {
            Err(Unfinished::Halted(Halt::Paused)) if !fits(left) => Err(Unfinished::HandedBack),
            audited => audited,
        }?;
        let fitting = weight * ROUND_TIME.div_duration_f64(searched.elapsed);
        if !rest.is_empty() {
            self.weight = fitting.min(8.0 * self.weight).max(4.0 * LEAST_WEIGHT);
        }
        *left = rest;
        meter.add(nodes + searched.nodes);
        match if is_paused { Err(Halt::Paused) } else { meter.poll_ahead(0) } {
            Err(halt) if fits(left) || (halt != Halt::Paused && !left.is_empty()) => {
                Err(Unfinished::Halted(halt))
            }
            _ => Ok(None),
        }
    }

    fn on_cpu(&self, bound: u32, mut prefixes: Vec<Vec<Move>>, meter: &mut Meter) -> Pass {
        let search =
            &mut |cpu: &mut dyn Passes| cpu.resume(bound, std::mem::take(&mut prefixes), meter);
        (self.offload.on_cpu)(self.puzzle, search)
    }
}
