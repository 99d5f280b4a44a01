//! Conversions of boards, results and parts.

use taquin_board::{Answer, Board, Entry, Goal, Grade, Moves, Part, Record, Size, Status};

use crate::numbering::{METRICS, STATUSES};
use crate::options::seconds;
use crate::{Malformed, packed, v1};

impl From<&Board> for v1::Board {
    fn from(board: &Board) -> v1::Board {
        v1::Board {
            tiles: board.tiles().iter().map(|&tile| tile.into()).collect(),
            width: board.size().width() as u32,
            height: board.size().height() as u32,
            ..v1::Board::default()
        }
    }
}

impl From<&Entry> for v1::Board {
    fn from(entry: &Entry) -> v1::Board {
        let board = match &entry.board {
            Ok(board) => board.into(),
            Err(error) => v1::Board { error: error.clone(), ..v1::Board::default() },
        };
        let (goal, solution) =
            (entry.goal.as_ref().map(Into::into), entry.solution.as_ref().map(letters));
        v1::Board { id: entry.id.clone(), goal, solution, ..board }
    }
}

/// Tiles that are not a board give an entry that says why. Only an overlong id is an error.
/// A goal or a solution that makes no sense is that board's fault, and not the call's.
impl TryFrom<v1::Board> for Entry {
    type Error = Malformed;

    fn try_from(mut wire: v1::Board) -> Result<Entry, Malformed> {
        let goal = wire.goal.take().map(Goal::try_from).transpose();
        let solution = wire.solution.take().map(|letters| {
            let moves =
                letters.parse().map_err(|e| Malformed::invalid(format!("in the solution, {e}")));
            packed::check_solution(moves?)
        });
        let solution = solution.transpose();
        packed::check_id(wire.id.as_deref().unwrap_or_default())?;
        let mut board = if wire.error.is_empty() { board(&wire) } else { Err(wire.error) };
        if let (Ok(_), Some(error)) = (&board, goal.as_ref().err().or(solution.as_ref().err())) {
            board = Err(error.to_string());
        }
        Ok(Entry {
            id: wire.id,
            board,
            goal: goal.ok().flatten(),
            solution: solution.ok().flatten(),
        })
    }
}

impl From<&Record> for v1::BoardResult {
    fn from(record: &Record) -> v1::BoardResult {
        let answer = &record.answer;
        let board = record.board.as_ref().map(v1::Board::from).unwrap_or_default();
        v1::BoardResult {
            index: record.index,
            board: Some(v1::Board {
                id: record.id.clone(),
                goal: record.goal.as_ref().map(Into::into),
                ..board
            }),
            status: STATUSES.number(&answer.status),
            length: answer.length(),
            moves: answer.moves.as_ref().map(letters).unwrap_or_default(),
            optimal: answer.is_optimal(),
            lower_bound: answer.lower_bound,
            nodes: answer.nodes,
            seconds: answer.elapsed.as_secs_f64(),
            memory_bytes: answer.memory,
            solutions: answer.solutions.iter().map(letters).collect(),
            solutions_cut: answer.solutions_cut,
            error: answer.error.clone().unwrap_or_default(),
            best_length: answer.best_length(),
            best_moves: answer.best_moves.as_ref().map(letters).unwrap_or_default(),
            first_moves: answer.first_moves.iter().flatten().map(letters).collect(),
            grade: answer
                .grade
                .map(|Grade { excess, first_mistake, .. }| v1::Grade { excess, first_mistake }),
            metric: METRICS.number(&answer.metric),
        }
    }
}

impl TryFrom<v1::BoardResult> for Record {
    type Error = Malformed;

    fn try_from(wire: v1::BoardResult) -> Result<Record, Malformed> {
        let moves = |text: &String| text.parse::<Moves>().map_err(Malformed::invalid);
        let mut answer = Answer::new(STATUSES.value(wire.status, "status")?);
        answer.moves = (answer.status == Status::Solved).then(|| moves(&wire.moves)).transpose()?;
        answer.lower_bound = wire.lower_bound;
        answer.best_moves = wire.best_length.map(|_| moves(&wire.best_moves)).transpose()?;
        answer.solutions = wire.solutions.iter().map(moves).collect::<Result<_, _>>()?;
        answer.solutions_cut = wire.solutions_cut;
        let first_moves: Vec<Moves> =
            wire.first_moves.iter().map(moves).collect::<Result<_, _>>()?;
        answer.first_moves = (!first_moves.is_empty()).then_some(first_moves);
        answer.grade =
            wire.grade.map(|v1::Grade { excess, first_mistake }| Grade { excess, first_mistake });
        answer.metric = METRICS.value(wire.metric, "metric")?;
        answer.nodes = wire.nodes;
        answer.elapsed = seconds(wire.seconds, "seconds")?;
        answer.memory = wire.memory_bytes;
        answer.error = (!wire.error.is_empty()).then_some(wire.error);
        let given = wire.board.unwrap_or_default();
        let board = (!given.tiles.is_empty()).then(|| board(&given).map_err(Malformed::invalid));
        let mut record = Record::new(wire.index, given.id, board.transpose()?, answer);
        // That of an invalid board may make no sense.
        record.goal = given.goal.and_then(|goal| goal.try_into().ok());
        Ok(record)
    }
}

impl From<&Part> for v1::Part {
    fn from(part: &Part) -> v1::Part {
        let mut prefixes = Vec::new();
        part.prefixes.iter().for_each(|prefix| packed::put(&mut prefixes, prefix));
        v1::Part { bound: part.bound, prefixes: prefixes.into() }
    }
}

impl TryFrom<v1::Part> for Part {
    type Error = Malformed;

    fn try_from(wire: v1::Part) -> Result<Part, Malformed> {
        let prefixes = packed::read(&wire.prefixes).take(Part::MAX_PREFIXES + 1);
        let prefixes = prefixes.collect::<Result<Vec<Moves>, Malformed>>()?;
        if !(1..=Part::MAX_PREFIXES).contains(&prefixes.len()) {
            let most = Part::MAX_PREFIXES;
            return Err(Malformed::invalid(format!("a part has from 1 to {most} prefixes")));
        }
        Ok(Part { bound: wire.bound, prefixes })
    }
}

fn board(wire: &v1::Board) -> Result<Board, String> {
    let cells = wire.tiles.len();
    let size = match (wire.width as usize, wire.height as usize) {
        (0, 0) => Ok(Size::square(cells).ok_or_else(|| {
            format!("{cells} tiles do not make a square board: give the width and the height")
        })?),
        (width, 0) => Size::new(width, cells.div_ceil(width)),
        (0, height) => Size::new(cells.div_ceil(height), height),
        (width, height) => Size::new(width, height),
    };
    let size = size.map_err(|error| error.to_string())?;
    Board::from_numbers(size, &wire.tiles).map_err(|error| error.to_string())
}

fn letters(moves: &Moves) -> String {
    moves.iter().map(|step| step.letter()).collect()
}
