//! Checks a worker's report against the boards that it was given.

use std::time::Duration;

use taquin_board::{Answer, Board, Entry, Goal, Metric, Move, Size, Status};
use taquin_proto::packed::{self, Packed, PlainAnswer, PlainEntry};
use taquin_proto::v1;

use super::answer::{self, MAX_MOVES};
use super::{labels, part};
use crate::model::{Entries, Indices, ResultSet, ResultSetBuilder, SearchTimes, Spec};
use crate::scheduler::{Grant, Key, PartialResult};

/// How much of a worker's own words are repeated.
const CAUSE_BYTES: usize = 256;

/// What a lease holds, to check reports against.
pub(crate) struct Checker<'a> {
    pub(crate) grant: &'a Grant,
    pub(crate) spec: &'a Spec,
    pub(crate) entries: &'a Entries,
}

/// A report that can be true.
pub(crate) struct Checked {
    pub(crate) key: Key,
    pub(crate) results: ResultSet,
    pub(crate) times: SearchTimes,
    pub(crate) returned: Indices,
    pub(crate) partial: Option<PartialResult>,
    /// The bounds and best solutions of searches that were cancelled with their batch. Their boards
    /// are in `returned`.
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

/// Remembers the last goal that it made into a board, since most boards of a lease share theirs.
struct Goals<'a> {
    spec: &'a Spec,
    last: Option<(Size, Option<Goal>, Result<Board, String>)>,
}

impl<'a> Checker<'a> {
    pub(crate) fn check(&self, report: v1::Report) -> Result<Checked, Rejection> {
        let options = &self.spec.options;
        let asks_more = options.has_labels() || options.metric != Metric::Stm;
        let is_chunk = self.grant.part.is_none();
        self.check_with(report, is_chunk && self.spec.drawn().is_none() && !asks_more)
    }

    /// `takes_plain` says that a [plain](Checker::plain) answer is all that the boards ask for.
    fn check_with(&self, report: v1::Report, takes_plain: bool) -> Result<Checked, Rejection> {
        let mut goals = Goals { spec: self.spec, last: None };
        let (mut results, mut times) = (ResultSetBuilder::default(), SearchTimes::default());
        let (marked, mut unable) = (self.indices(&report.unable)?, None);
        let (mut returned, mut given_up) = (self.indices(&report.returned)?, Vec::new());
        let mut drawn = packed::read::<(u64, Entry)>(&report.drawn);
        let (mut rest, mut moves, mut count) = (&report.answers[..], Vec::new(), 0);
        while !rest.is_empty() {
            let offset = u32::take(&mut rest).map_err(|error| reject(None, error))?;
            let index = self.index(offset)?;
            count += 1;
            if count > self.entries.len() {
                return Err(reject(None, "there are more answers than boards"));
            }
            if takes_plain
                && let Some((entry, answer)) = self.plain(offset, rest, &mut goals, &mut moves)
            {
                results.push_plain(index, entry, &answer, moves.len() as u32);
                times.add(answer.nanos as f64 * 1e-9);
                rest = &rest[answer.packed.len()..];
                continue;
            }
            let answer = Answer::take(&mut rest).map_err(|error| reject(None, error))?;
            let mut entry = self.entry(offset)?;
            let mut elapsed = answer.elapsed.as_secs_f64();
            if let Some((random, lengths)) = self.spec.drawn() {
                let next = drawn.next().and_then(Result::ok);
                let (nanos, drawn) = next.ok_or_else(|| reject(Some(index), "it has no board"))?;
                labels::check_drawn(&drawn, random.size, lengths, &answer)
                    .map_err(|e| reject(Some(index), e))?;
                entry.board = drawn.board;
                elapsed += Duration::from_nanos(nanos).as_secs_f64();
            }
            if let (Status::Failed, Some(cause)) = (answer.status, &answer.error)
                && marked.contains(&index)
            {
                let first = || (Indices::new(), brief(cause).to_owned());
                unable.get_or_insert_with(first).0.insert(index..index + 1);
                continue;
            }
            let answer = self.check_answer(&entry, answer, &mut goals);
            let answer = answer.map_err(|why| reject(Some(index), why))?;
            let answer = answer.in_metric(self.spec.options.metric);
            if answer.status == Status::Cancelled {
                returned.insert(index..index + 1);
                given_up.push((index, answer));
                continue;
            }
            times.add(elapsed);
            results.push(&entry.into_record(index, answer));
        }
        let results =
            results.finish().map_err(|index| reject(Some(index), "it is answered twice"))?;
        let partial =
            report.partial.map(|one| self.check_partial(one, &mut goals)).transpose()?.flatten();
        let key = self.grant.key.clone();
        Ok(Checked { key, results, times, returned, given_up, partial, unable })
    }

    /// The packed entry at `offset` and the answer that `bytes` start with, if both are plain and the
    /// answer is right. Nearly all are, and are checked here without being built. Any other gets the
    /// full check, which would accept these too, and says what is wrong.
    #[inline]
    fn plain<'b>(
        &self,
        offset: u32,
        bytes: &'b [u8],
        goals: &mut Goals,
        moves: &mut Vec<Move>,
    ) -> Option<(&'a [u8], PlainAnswer<'b>)> {
        let entry = PlainEntry::peek(self.entries.at(offset))?;
        let answer = PlainAnswer::peek(bytes, moves)?;
        let goal = goals.of(entry.board.size(), None).ok()?;
        let fits = (answer.lower_bound as usize..=MAX_MOVES).contains(&moves.len());
        (fits && entry.board.replay(moves).as_ref() == Ok(goal)).then_some((entry.packed, answer))
    }

    /// The answer to record. For a board that is not valid, that is not the worker's.
    fn check_answer(
        &self,
        entry: &Entry,
        answer: Answer,
        goals: &mut Goals,
    ) -> Result<Answer, String> {
        let (options, is_failed) = (&self.spec.options, answer.status == Status::Failed);
        let ends = match goals.ends(entry) {
            Ok(ends) => ends,
            // A board that could not be drawn is no fault of the input.
            Err(cause) if is_failed && self.spec.drawn().is_some() => {
                return Ok(Answer::stopped(Status::Failed, cause));
            }
            Err(cause) => return Ok(Answer::stopped(Status::Invalid, cause)),
        };
        // A part has no answer, not even `failed`: one worker's trouble must not end a search that
        // many have worked on.
        if self.grant.part.is_some() {
            let cause = brief(answer.error.as_deref().unwrap_or_default());
            return Err(match answer.status {
                Status::Failed => format!("it could not search its part: {cause:?}"),
                status => format!("its status cannot be {status}"),
            });
        }
        answer::check(ends, options.metric, &answer)?;
        labels::check(ends, options, entry.solution.as_ref(), &answer)?;
        Ok(answer)
    }

    fn check_partial(
        &self,
        partial: v1::PartialResult,
        goals: &mut Goals,
    ) -> Result<Option<PartialResult>, Rejection> {
        let v1::PartialResult { offset, nodes, nanos, memory_bytes: memory, .. } = partial;
        let (index, entry) = (self.index(offset)?, self.entry(offset)?);
        // A report that is sent again may find its board finished, and only a placeholder stored.
        if entry.board.as_ref().is_err_and(String::is_empty) {
            return Ok(None);
        }
        let ends @ [board, goal] = goals.ends(&entry).map_err(|why| reject(Some(index), why))?;
        if !self.spec.can_split() || !board.can_reach(goal) {
            return Err(reject(Some(index), "its search cannot be split"));
        }
        let end = part::check(ends, self.spec.options.metric, self.grant.part.as_ref(), partial);
        let end = end.map_err(|why| reject(Some(index), why))?;
        Ok(Some(PartialResult { index, nodes, elapsed: Duration::from_nanos(nanos), memory, end }))
    }

    fn indices(&self, offsets: &[u32]) -> Result<Indices, Rejection> {
        offsets.iter().map(|&offset| self.index(offset).map(|index| index..index + 1)).collect()
    }

    fn index(&self, offset: u32) -> Result<u64, Rejection> {
        let index = self.grant.key.range.start + u64::from(offset);
        if self.grant.key.range.contains(&index) {
            Ok(index)
        } else {
            Err(reject(None, format!("the lease has no offset {offset}")))
        }
    }

    fn entry(&self, offset: u32) -> Result<Entry, Rejection> {
        Entry::take(&mut self.entries.at(offset))
            .map_err(|error| reject(self.index(offset).ok(), error))
    }
}

impl Goals<'_> {
    #[inline]
    fn of(&mut self, size: Size, own: Option<&Goal>) -> Result<&Board, &String> {
        self.last.take_if(|(last, goal, _)| (*last, goal.as_ref()) != (size, own));
        let find = || (size, own.cloned(), self.spec.goal_for(size, own));
        self.last.get_or_insert_with(find).2.as_ref()
    }

    /// An entry's board and its goal, or why its result is `invalid`.
    fn ends<'b>(&'b mut self, entry: &'b Entry) -> Result<[&'b Board; 2], &'b String> {
        let board = entry.board.as_ref()?;
        Ok([board, self.of(board.size(), entry.goal.as_ref())?])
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
    use crate::model::{BatchId, LeaseId};

    /// What is kept of a report, or why it is rejected.
    fn outcome(checker: &Checker, answers: &[u8], takes_plain: bool) -> Result<String, String> {
        let report = v1::Report { answers: answers.to_vec().into(), ..Default::default() };
        let Checked { results, returned, .. } =
            checker.check_with(report, takes_plain).map_err(|no| no.why)?;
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
        let key = Key { id: LeaseId(1), batch: BatchId(1), range: 200..204, part: None };
        let (spec, entries) =
            (&Spec::of(&v1::Batch::default()).unwrap(), &Entries::new(entries.into()));
        let checker = Checker { grant: &Grant { key, part: None, urgent: false }, spec, entries };
        let goals = &mut Goals { spec, last: None };
        assert!(checker.plain(0, &honest[1..], goals, &mut Vec::new()).is_some());

        let mut accepted = 0;
        for (at, byte) in (0..honest.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut damaged = honest.clone();
            damaged[at] = byte;
            let expected = outcome(&checker, &damaged, false);
            accepted += usize::from(expected.is_ok());
            assert_eq!(outcome(&checker, &damaged, true), expected, "byte {at} set to {byte}");
        }
        assert!((honest.len()..128 * honest.len()).contains(&accepted), "{accepted}");
    }
}
