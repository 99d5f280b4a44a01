//! Checks a worker's report against the boards that it was given.
//!
//! Every solution is replayed. That none is shorter cannot be checked, and rests on the worker.

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use taquin_board::{
    Answer, Board, Entry, Goal, Metric, Move, Moves, Part, Plan, Size, Solutions, Status,
};
use taquin_proto::packed::{self, Packed, PlainAnswer, PlainEntry};
use taquin_proto::v1;

use crate::model::indices::Indices;
use crate::model::result_set::{ResultSet, ResultSetBuilder};
use crate::model::search_times::SearchTimes;
use crate::model::spec::Spec;
use crate::scheduler::{End, Key, PartialResult};
use crate::verify::labels;

/// The most moves in one answer, so that its result fits a message.
const MAX_MOVES: usize = 2 * Solutions::MAX_MOVES;
/// Past any board's optimum.
const MAX_BOUND: u32 = 65_535;
/// How much of a worker's own words are repeated.
const CAUSE_BYTES: usize = 256;

/// Checks the reports on one lease.
pub(crate) struct Checker {
    key: Key,
    spec: Arc<Spec>,
    entries: Bytes,
    /// Where each entry starts.
    starts: OnceLock<Vec<u32>>,
    part: Option<v1::Part>,
    /// The plan of the part's search.
    plan: Plan,
    /// Whether a [plain](Checker::plain) answer is all that its boards ask for.
    takes_plain: bool,
}

/// A report that can be true.
pub(crate) struct Checked {
    pub(crate) key: Key,
    pub(crate) results: ResultSet,
    pub(crate) times: SearchTimes,
    pub(crate) returned: Indices,
    pub(crate) partial: Option<PartialResult>,
    /// What had been found of the returned boards whose searches were given up.
    pub(crate) given_up: Vec<(u64, Answer)>,
    /// The boards that the worker cannot search, and why.
    pub(crate) unable: Option<(Indices, String)>,
}

/// Why a report cannot be true.
pub(crate) struct Rejection {
    /// The board that it is wrong about, if that is known.
    pub(crate) index: Option<u64>,
    pub(crate) why: String,
}

/// The goal as a board, for the size and the own goal last asked for, or why such boards are invalid.
struct Goals<'a> {
    spec: &'a Spec,
    last: Option<(Size, Option<Goal>, Result<Board, String>)>,
}

impl Checker {
    pub(crate) fn new(
        key: Key,
        spec: Arc<Spec>,
        entries: Bytes,
        part: Option<(v1::Part, Plan)>,
    ) -> Checker {
        let (part, plan) = part.unzip();
        let asks_more = spec.options.has_labels() || spec.options.metric != Metric::Stm;
        Checker {
            takes_plain: part.is_none() && spec.drawn().is_none() && !asks_more,
            key,
            spec,
            entries,
            starts: OnceLock::new(),
            part,
            plan: plan.unwrap_or_default(),
        }
    }

    /// The lease's packed entries.
    pub(crate) fn entries(&self) -> Bytes {
        self.entries.clone()
    }

    pub(crate) fn check(&self, report: v1::Report) -> Result<Checked, Rejection> {
        let mut goals = Goals { spec: &self.spec, last: None };
        let (mut results, mut times) = (ResultSetBuilder::default(), SearchTimes::default());
        let (marked, mut unable) = (self.indices(&report.unable)?, None);
        let (mut returned, mut given_up) = (self.indices(&report.returned)?, Vec::new());
        let mut drawn = packed::read::<(u64, Entry)>(&report.drawn);
        let (mut rest, mut moves, mut count) = (&report.answers[..], Vec::new(), 0);
        while !rest.is_empty() {
            let offset = u32::take(&mut rest).map_err(|error| reject(None, error))?;
            let index = self.index(offset)?;
            count += 1;
            if count > self.starts().len() {
                return Err(reject(None, "there are more answers than boards"));
            }
            if let Some((entry, answer)) = self.plain(offset, rest, &mut goals, &mut moves) {
                results.push_plain(index, entry, &answer, moves.len() as u32);
                times.add(answer.nanos as f64 * 1e-9);
                rest = &rest[answer.packed.len()..];
                continue;
            }
            let answer = Answer::take(&mut rest).map_err(|error| reject(None, error))?;
            let (_, mut instance) = self.instance(offset)?;
            let mut elapsed = answer.elapsed.as_secs_f64();
            if let Some((random, lengths)) = self.spec.drawn() {
                let next = drawn.next().and_then(Result::ok);
                let (nanos, entry) = next.ok_or_else(|| reject(Some(index), "it has no board"))?;
                labels::check_drawn(&entry, random.size, lengths, &answer)
                    .map_err(|e| reject(Some(index), e))?;
                instance.board = entry.board;
                elapsed += Duration::from_nanos(nanos).as_secs_f64();
            }
            if let (Status::Failed, Some(cause)) = (answer.status, &answer.error)
                && marked.contains(&index)
            {
                let first = || (Indices::new(), brief(cause).to_owned());
                unable.get_or_insert_with(first).0.insert(index..index + 1);
                continue;
            }
            let (board, own) = (instance.board.as_ref(), instance.goal.as_ref());
            let posed = board.and_then(|board| Ok((board, goals.of(board.size(), own)?)));
            let answer = match posed {
                Err(cause) if self.spec.drawn().is_some() && answer.status == Status::Failed => {
                    Answer::stopped(Status::Failed, cause)
                }
                Err(cause) => Answer::stopped(Status::Invalid, cause),
                Ok((board, goal)) => {
                    let (options, given) = (&self.spec.options, instance.solution.as_ref());
                    self.check_answer(board, goal, &answer)
                        .and_then(|()| labels::check([board, goal], options, given, &answer))
                        .map_err(|why| reject(Some(index), why))?;
                    answer
                }
            };
            let answer = answer.in_metric(self.spec.options.metric);
            if answer.status == Status::Cancelled {
                returned.insert(index..index + 1);
                given_up.push((index, answer));
                continue;
            }
            times.add(elapsed);
            results.push(&instance.into_record(index, answer));
        }
        let results =
            results.finish().map_err(|index| reject(Some(index), "it is answered twice"))?;
        let partial =
            report.partial.map(|run| self.check_run(run, &mut goals)).transpose()?.flatten();
        Ok(Checked { key: self.key.clone(), results, times, returned, given_up, partial, unable })
    }

    /// The packed entry at `offset` and the answer that `bytes` start with, if both are plain and the
    /// answer is right. Nearly all are, and are checked here without being built. Any other gets the
    /// full check, which would accept these too, and says what is wrong.
    #[inline]
    fn plain<'a>(
        &'a self,
        offset: u32,
        bytes: &'a [u8],
        goals: &mut Goals,
        moves: &mut Vec<Move>,
    ) -> Option<(&'a [u8], PlainAnswer<'a>)> {
        let start = *self.starts().get(offset as usize).filter(|_| self.takes_plain)?;
        let entry = PlainEntry::peek(&self.entries[start as usize..])?;
        let answer = PlainAnswer::peek(bytes, moves)?;
        let goal = goals.of(entry.board.size(), None).ok()?;
        let fits = (answer.lower_bound as usize..=MAX_MOVES).contains(&moves.len());
        (fits && entry.board.replay(moves).as_ref() == Ok(goal)).then_some((entry.packed, answer))
    }

    fn check_answer(&self, board: &Board, goal: &Board, answer: &Answer) -> Result<(), String> {
        let status = answer.status;
        let possible = match status {
            // One worker's trouble must not end a search that many have worked on.
            Status::Failed if self.part.is_some() => {
                let cause = brief(answer.error.as_deref().unwrap_or_default());
                return Err(format!("it could not search its part: {cause:?}"));
            }
            _ if self.part.is_some() => false,
            Status::Solved | Status::Failed => true,
            Status::Unsolvable => !board.can_reach(goal),
            Status::Limit => board.can_reach(goal),
            Status::Cancelled => answer.best_moves.is_some(),
            _ => false,
        };
        if !possible {
            return Err(format!("its status cannot be {status}"));
        }
        let metric = self.spec.options.metric;
        if answer.metric != metric && status != Status::Failed {
            return Err(format!("it is counted in {}, not {metric}", answer.metric));
        }
        if answer.error.is_none() && matches!(status, Status::Limit | Status::Failed) {
            return Err(format!("its status is {status}, with no cause"));
        }
        if answer.best_moves.is_some() && !matches!(status, Status::Limit | Status::Cancelled) {
            return Err(format!("its status is {status}, with a best solution"));
        }
        let solutions = || answer.moves.iter().chain(&answer.solutions).chain(&answer.best_moves);
        if solutions().map(|moves| moves.len()).sum::<usize>() > MAX_MOVES {
            return Err(format!("its solutions have more than {MAX_MOVES} moves"));
        }
        for moves in solutions() {
            check_solution(board, goal, moves)?;
            if answer.lower_bound.is_some_and(|bound| metric.length(moves) < bound) {
                return Err("a solution is shorter than its lower bound".to_owned());
            }
        }
        Ok(())
    }

    fn check_run(
        &self,
        run: v1::PartialResult,
        goals: &mut Goals,
    ) -> Result<Option<PartialResult>, Rejection> {
        let (index, mut entry) = self.instance(run.offset)?;
        let goal = entry.goal.take();
        // A report that is sent again may find its board finished, and gone from the store.
        if entry.board.as_ref().is_err_and(String::is_empty) {
            return Ok(None);
        }
        let end = || {
            let board = entry.board?;
            let goal = goals.of(board.size(), goal.as_ref())?;
            if !self.spec.can_split() || !board.can_reach(goal) {
                return Err("its search cannot be split".to_owned());
            }
            if let Some(plan) = packed::read::<Plan>(&run.plan).next() {
                return self.check_plan(
                    &board,
                    goal,
                    plan.map_err(|error| error.to_string())?,
                    run.end,
                );
            }
            let ((from, to), metric) =
                (ends(&board, goal, self.plan.backward), self.spec.options.metric);
            match (run.end, &self.part) {
                (Some(v1::partial_result::End::Paused(rest)), _) => {
                    check_rest(from, to, metric, self.part.as_ref(), &rest)?;
                    Ok(End::Paused(detached(rest)))
                }
                (Some(v1::partial_result::End::Exhausted(_)), Some(_)) => Ok(End::Exhausted),
                (Some(v1::partial_result::End::Found(letters)), Some(part)) => {
                    let moves = letters.parse::<Moves>().map_err(|error| error.to_string())?;
                    if metric.length(&moves) > part.bound {
                        return Err("its solution is longer than the bound".to_owned());
                    }
                    check_solution(&board, goal, &moves)?;
                    Ok(End::Found(moves))
                }
                _ => Err("its search ends in a way that this lease's cannot".to_owned()),
            }
        };
        let end = end().map_err(|why| reject(Some(index), why))?;
        let elapsed = Duration::from_nanos(run.nanos);
        Ok(Some(PartialResult { index, nodes: run.nodes, elapsed, memory: run.memory_bytes, end }))
    }

    /// A new plan takes the place of all that is left of a search, so only whoever held all of it
    /// can have one.
    fn check_plan(
        &self,
        board: &Board,
        goal: &Board,
        plan: Plan,
        end: Option<v1::partial_result::End>,
    ) -> Result<End, String> {
        let is_whole = |part: &v1::Part| *part == v1::Part::from(&Part::whole(part.bound));
        let rest = match end {
            _ if !self.part.as_ref().is_none_or(is_whole) => {
                return Err("it has a plan for a search that it holds only some of".to_owned());
            }
            None => v1::Part::from(&Part::whole(plan.lower_bound)),
            Some(v1::partial_result::End::Paused(rest)) => rest,
            Some(_) => return Err("its search ends in a way that a plan's cannot".to_owned()),
        };
        check_planned(board, goal, self.spec.options.metric, &plan, &rest)?;
        let is_longer =
            plan.best_length().unwrap_or(u32::MAX) > self.plan.best_length().unwrap_or(u32::MAX);
        if plan.lower_bound < self.plan.lower_bound || is_longer {
            return Err("its plan knows less than the one that it was given".to_owned());
        }
        Ok(End::Planned(Box::new(plan), (!is_whole(&rest)).then(|| detached(rest))))
    }

    fn indices(&self, offsets: &[u32]) -> Result<Indices, Rejection> {
        offsets.iter().map(|&offset| self.index(offset).map(|index| index..index + 1)).collect()
    }

    fn index(&self, offset: u32) -> Result<u64, Rejection> {
        let index = self.key.range.start + u64::from(offset);
        if self.key.range.contains(&index) {
            Ok(index)
        } else {
            Err(reject(None, format!("the lease has no offset {offset}")))
        }
    }

    fn instance(&self, offset: u32) -> Result<(u64, Entry), Rejection> {
        let index = self.index(offset)?;
        let start = self.starts().get(offset as usize).map_or(usize::MAX, |&start| start as usize);
        let instance = Entry::take(&mut self.entries.get(start..).unwrap_or_default());
        Ok((index, instance.map_err(|error| reject(Some(index), error))?))
    }

    fn starts(&self) -> &[u32] {
        self.starts.get_or_init(|| {
            let mut rest = &self.entries[..];
            let start = || {
                let start = self.entries.len() - rest.len();
                (!rest.is_empty() && packed::skip_entry(&mut rest).is_ok()).then_some(start as u32)
            };
            std::iter::from_fn(start).collect()
        })
    }
}

impl Goals<'_> {
    #[inline]
    fn of(&mut self, size: Size, own: Option<&Goal>) -> Result<&Board, &String> {
        self.last.take_if(|(last, goal, _)| (*last, goal.as_ref()) != (size, own));
        let find = || (size, own.cloned(), self.spec.goal_for(size, own));
        self.last.get_or_insert_with(find).2.as_ref()
    }
}

/// A plan must fit its board, and `rest` must be a part of an iteration that it could be at.
pub(crate) fn check_planned(
    board: &Board,
    goal: &Board,
    metric: Metric,
    plan: &Plan,
    rest: &v1::Part,
) -> Result<Part, String> {
    let longest = plan.best_length().unwrap_or(MAX_BOUND);
    if plan.metric != metric {
        return Err(format!("its plan is counted in {}, not {metric}", plan.metric));
    } else if longest > MAX_BOUND || !plan.fits(board, goal) {
        return Err("its plan does not fit its board and goal".to_owned());
    } else if !(plan.lower_bound..=longest).contains(&rest.bound) {
        return Err(format!("its bound cannot be {}", rest.bound));
    }
    let (from, to) = ends(board, goal, plan.backward);
    check_rest(from, to, metric, None, rest)
}

/// Where a search starts, and where it ends.
fn ends<'a>(board: &'a Board, goal: &'a Board, backward: bool) -> (&'a Board, &'a Board) {
    if backward { (goal, board) } else { (board, goal) }
}

/// A copy, so as not to keep the whole receive buffer alive.
fn detached(part: v1::Part) -> v1::Part {
    v1::Part { prefixes: part.prefixes.to_vec().into(), ..part }
}

/// What a paused search left must lie within what it was given: a part, or else the whole search.
fn check_rest(
    board: &Board,
    goal: &Board,
    metric: Metric,
    given: Option<&v1::Part>,
    rest: &v1::Part,
) -> Result<Part, String> {
    let rest = Part::try_from(rest.clone()).map_err(|error| error.to_string())?;
    let given = match given.cloned() {
        Some(part) => Part::try_from(part).map_err(|error| error.to_string())?,
        None => Part::whole(rest.bound),
    };
    let steps = board.size().distance(board.blank(), goal.blank()) as u32;
    let is_possible = rest.bound % metric.stride() == steps % metric.stride();
    if rest.bound != given.bound || rest.bound > MAX_BOUND || !is_possible {
        return Err(format!("its bound cannot be {}", rest.bound));
    }
    let mut roots: Vec<&[Move]> = given.prefixes.iter().map(|root| &**root).collect();
    roots.sort_unstable_by(|a, b| by_moves(metric, a, b));
    for prefix in &rest.prefixes {
        // No root is a prefix of another, so only the last that sorts before it can be one.
        let root =
            roots[..roots.partition_point(|root| by_moves(metric, root, prefix).is_le())].last();
        let inside = root.is_some_and(|root| metric.starts_with(prefix, root));
        if !inside || metric.length(prefix) > rest.bound || board.replay(prefix).is_err() {
            return Err("it hands back a subtree that it was not given".to_owned());
        }
    }
    Ok(rest)
}

/// Orders paths move by move, so that those under one prefix follow it with no other between.
pub(crate) fn by_moves(metric: Metric, a: &[Move], b: &[Move]) -> Ordering {
    if metric == Metric::Stm { a.cmp(b) } else { metric.split(a).cmp(metric.split(b)) }
}

fn check_solution(board: &Board, goal: &Board, moves: &Moves) -> Result<(), String> {
    match board.replay(moves) {
        Ok(end) if end == *goal => Ok(()),
        Ok(_) => Err("its solution does not end at the goal".to_owned()),
        Err(error) => Err(format!("in its solution, {error}")),
    }
}

fn brief(cause: &str) -> &str {
    &cause[..cause.floor_char_boundary(CAUSE_BYTES)]
}

fn reject(index: Option<u64>, why: impl ToString) -> Rejection {
    let why = why.to_string();
    Rejection { index, why: index.map(|index| format!("board {index}: {why}")).unwrap_or(why) }
}

#[cfg(test)]
mod tests {
    use taquin_board::{Options, Recipe, Record};
    use taquin_search::{Config, Solver};

    use super::*;
    use crate::model::ids::{BatchId, LeaseId};

    /// What is kept of a report, or why it is rejected.
    fn verdict(checker: &Checker, answers: &[u8]) -> Result<String, String> {
        let report = v1::Report { answers: answers.to_vec().into(), ..Default::default() };
        let Checked { results, returned, .. } = checker.check(report).map_err(|no| no.why)?;
        let ResultSet { rows, indices, counts, nodes, lengths } = results;
        let records = rows.iter().flat_map(|row| packed::read::<Record>(&row.records));
        let records: Vec<Record> = records.map(Result::unwrap).collect();
        Ok(format!("{:?}", (records, indices, counts, nodes, lengths, returned)))
    }

    #[test]
    fn plain_answers_fare_as_under_the_full_check_however_they_are_damaged() {
        let mut config = Config::default();
        config.table_dir = None;
        let (solver, mut entries, mut honest) = (Solver::new(config).unwrap(), vec![], vec![]);
        for (offset, size) in (0_u32..).zip(["4x4", "3x2", "5x5", "4x4"]) {
            let own = (offset == 3).then_some(Goal::First);
            let goal = own.clone().unwrap_or_default();
            let recipe = Recipe::scrambled(goal.board(size.parse().unwrap()).unwrap(), 1, 7);
            let board = recipe.unwrap().board(0);
            packed::put(&mut honest, &(offset, solver.solve(&board, &goal, &Options::default())));
            let id = (offset == 1).then(|| "named".to_owned());
            packed::put(&mut entries, &Entry { goal: own, ..Entry::new(id, Ok(board)) });
        }
        let [quick, full] = [true, false].map(|takes_plain| {
            let key = Key { id: LeaseId(1), batch: BatchId(1), range: 200..204, part: None };
            let spec = Arc::new(Spec::of(&v1::Batch::default()).unwrap());
            Checker { takes_plain, ..Checker::new(key, spec, entries.clone().into(), None) }
        });
        let goals = &mut Goals { spec: &quick.spec, last: None };
        assert!(quick.plain(0, &honest[1..], goals, &mut Vec::new()).is_some());

        let mut accepted = 0;
        for (at, byte) in (0..honest.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut damaged = honest.clone();
            damaged[at] = byte;
            let expected = verdict(&full, &damaged);
            accepted += usize::from(expected.is_ok());
            assert_eq!(verdict(&quick, &damaged), expected, "byte {at} set to {byte}");
        }
        assert!((honest.len()..128 * honest.len()).contains(&accepted), "{accepted}");
    }
}
