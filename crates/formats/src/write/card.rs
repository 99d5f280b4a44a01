//! One result, laid out for a person at a narrow terminal.

use taquin_board::{Board, Metric, Moves, Record, Status};

use crate::text::{brief_time, counted, printable};
use crate::{Notation, Style};

const WIDTH: usize = 78;
/// Letters stand in groups of this many, so that one can keep one's place. A multi-tile move is a
/// group by itself.
const GROUP: usize = 5;

pub(super) fn text(record: &Record, style: &Style) -> String {
    let (answer, mut text) = (&record.answer, String::new());
    text.extend(record.id.iter().map(|id| format!("{}\n\n", printable(id))));
    if let Some(board) = &record.board {
        text += &grids(board, style.goal_of(record).board(board.size()).ok().as_ref());
    }
    let bound = answer.lower_bound.unwrap_or(0);
    let noun = if answer.metric == Metric::Mtm { "multi-tile move" } else { "move" };
    let length = |moves: &Moves| counted(answer.metric.length(moves).into(), noun);
    let unproven = |moves: &Moves| {
        format!("{}, not proven shortest: none has fewer than {bound}.", length(moves))
    };
    let error = answer.error.as_deref().map(printable).unwrap_or_default();
    let verdict = match (&answer.moves, &answer.best_moves) {
        (Some(moves), _) if moves.is_empty() => "It is at its goal already.".to_owned(),
        (Some(moves), _) if answer.is_optimal() => {
            let time = brief_time(answer.elapsed.as_secs_f64());
            format!("{}, proven shortest in {time}.", length(moves))
        }
        (Some(moves), _) => unproven(moves),
        (None, Some(best)) => {
            let cause = error.split(':').next().unwrap_or_default();
            format!("Stopped: {cause}. The best so far has {}", unproven(best))
        }
        (None, None) if answer.status == Status::Unsolvable => {
            "Unsolvable: no moves lead to this goal.".to_owned()
        }
        (None, None) => format!("{}: {error}", answer.status),
    };
    text += &wrapped(verdict.split(' '), "");

    let only =
        answer.moves.iter().chain(&answer.best_moves).filter(|_| answer.solutions.is_empty());
    let solutions: Vec<&Moves> =
        only.chain(&answer.solutions).filter(|moves| !moves.is_empty()).collect();
    if !solutions.is_empty() {
        text += match style.notation {
            Notation::Blank => "Each letter moves the blank: Up, Down, Left or Right.\n",
            Notation::Tile => "Each letter moves a tile into the blank: Up, Down, Left or Right.\n",
            Notation::Numbers => "Each number is the tile that slides into the blank.\n",
        };
    }
    for moves in solutions {
        let spelled = record.board.as_ref().map(|board| style.spelled(board, moves));
        let spelled = spelled.unwrap_or_default().into_bytes();
        let steps: Vec<&[u8]> = match style.notation {
            Notation::Numbers => spelled.split(|&byte| byte == b' ').collect(),
            _ => spelled.chunk_by(|_, next| next.is_ascii_digit()).collect(),
        };
        let groups: Vec<&[&[u8]]> = match (style.notation, answer.metric) {
            (Notation::Numbers, _) => steps.chunks(1).collect(),
            (_, Metric::Mtm) => steps.chunk_by(|a, b| a == b).collect(),
            _ => steps.chunks(GROUP).collect(),
        };
        let groups: Vec<String> = groups
            .iter()
            .map(|group| String::from_utf8_lossy(&group.concat()).into_owned())
            .collect();
        text += &format!("\n{}", wrapped(groups.iter().map(String::as_str), "  "));
    }
    if let Some(first_moves) = style.first_moves(record).filter(|text| !text.is_empty()) {
        text += &format!("\nOptimal first moves: {first_moves}\n");
    }
    text + "\n"
}

/// The board, with its goal beside it where there is room.
fn grids(board: &Board, goal: Option<&Board>) -> String {
    let (size, mut text) = (board.size(), String::new());
    let digits = (size.cells() - 1).ilog10() as usize + 2;
    let row = |board: &Board, row: usize| -> String {
        let tile = |&tile: &u8| {
            if tile == 0 { format!("{:>digits$}", "_") } else { format!("{tile:digits$}") }
        };
        board.tiles()[row * size.width()..][..size.width()].iter().map(tile).collect()
    };
    for line in 0..size.height() {
        text += &format!(" {}", row(board, line));
        if let Some(goal) = goal.filter(|_| 2 * digits * size.width() + 8 <= WIDTH) {
            text += &format!(
                "{:^7}{}",
                if line == (size.height() - 1) / 2 { " ->" } else { "" },
                row(goal, line)
            );
        }
        text.push('\n');
    }
    text + "\n"
}

fn wrapped<'a>(words: impl Iterator<Item = &'a str>, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + word.len() < WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n") + "\n"
}
