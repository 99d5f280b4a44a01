//! The three ways to spell a solution.

use taquin_board::{Board, Metric, Move, MoveError, Moves, Size, named};

/// How moves are spelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    /// `U`, `D`, `L` or `R` for where the blank goes.
    #[default]
    Blank,
    /// `U`, `D`, `L` or `R` for where the tile goes.
    Tile,
    /// The tiles moved, between spaces.
    Numbers,
}

named!(Notation, "a notation", Blank = "blank", Tile = "tile", Numbers = "numbers");

impl Notation {
    /// Appends `moves`, played from `board`. Tile numbers stop at a move that cannot be played.
    pub(crate) fn spell(self, board: &Board, moves: &[Move], out: &mut Vec<u8>) {
        match self {
            Notation::Blank => out.extend(moves.iter().map(|step| step.letter() as u8)),
            Notation::Tile => out.extend(moves.iter().map(|step| step.opposite().letter() as u8)),
            Notation::Numbers => {
                let mut board = board.clone();
                let tiles: Vec<u8> = moves.iter().map_while(|&step| board.play(step)).collect();
                crate::text::push_tiles(&tiles, b' ', out);
            }
        }
    }

    /// Reads moves that are played from `board`: letters or words in any case, each perhaps with a
    /// count as in `R2D3`, or else the tiles' numbers. Brackets, commas and spaces may stand between
    /// them.
    pub fn read(self, board: &Board, text: &str) -> Result<Moves, String> {
        let mut moves = Vec::with_capacity(text.len());
        self.read_into(board, text, &mut moves).map(|()| moves.into())
    }

    /// Like [`Notation::read`], but numbers alone are taken for tiles whatever the notation.
    pub fn read_any(self, board: &Board, text: &str) -> Result<Moves, String> {
        self.of_text(text).read(board, text)
    }

    pub(crate) fn of_text(self, text: &str) -> Notation {
        let is_numbers =
            text.trim_start_matches(is_filler).starts_with(|c: char| c.is_ascii_digit());
        if is_numbers { Notation::Numbers } else { self }
    }

    /// After an error, `moves` holds those that came before it.
    pub(crate) fn read_into(
        self,
        board: &Board,
        text: &str,
        moves: &mut Vec<Move>,
    ) -> Result<(), String> {
        if self != Notation::Numbers {
            let end = push_letters(text, moves);
            if self == Notation::Tile {
                moves.iter_mut().for_each(|step| *step = step.opposite());
            }
            return end;
        }
        let mut board = board.clone();
        for word in text.split(is_filler).filter(|word| !word.is_empty()) {
            let step = slide(&mut board, word).ok_or_else(|| {
                let (number, word) = (moves.len() + 1, crate::text::quoted(word));
                format!("move {number} is {word}, which is not a tile beside the blank")
            })?;
            moves.push(step);
        }
        Ok(())
    }

    /// `moves` as they are played from `board`.
    pub fn text(self, board: &Board, moves: &[Move]) -> String {
        let mut text = Vec::with_capacity(moves.len());
        self.spell(board, moves, &mut text);
        String::from_utf8(text).unwrap_or_default()
    }

    /// Spells alternative first moves: `UL`, `5 8`, or `UU|L` for multi-tile moves.
    pub(crate) fn choices(self, board: &Board, choices: &[Moves], metric: Metric) -> String {
        let each: Vec<String> = choices.iter().map(|moves| self.text(board, moves)).collect();
        each.join(match (metric, self) {
            (Metric::Mtm, _) => "|",
            (_, Notation::Numbers) => " ",
            _ => "",
        })
    }

    /// Reads what [`Notation::choices`] wrote, or a list of the same.
    pub(crate) fn read_choices(
        self,
        board: &Board,
        text: &str,
        metric: Metric,
    ) -> Result<Vec<Moves>, String> {
        let notation = self.of_text(text);
        let each: Vec<&str> = match (metric, notation) {
            (Metric::Mtm, _) => text.split(['|', ',']).collect(),
            (_, Notation::Numbers) => text.split(is_filler).collect(),
            _ => {
                return Ok(self.read(board, text)?.iter().map(|&step| vec![step].into()).collect());
            }
        };
        let each = each.into_iter().filter(|choice| !choice.chars().all(is_filler));
        each.map(|choice| notation.read(board, choice)).collect()
    }

    /// If rejected moves would solve the board in another notation, a hint that names it.
    pub fn hint(board: &Board, text: &str, goal: &Board) -> String {
        let solves = |other: &&Notation| {
            other.read(board, text).is_ok_and(|moves| board.replay(&moves).as_ref() == Ok(goal))
        };
        let hint = |other: &Notation| format!("; they solve it with `moves` {}", other.name());
        Notation::ALL.iter().find(solves).map(hint).unwrap_or_default()
    }
}

/// Reads directions.
pub(crate) fn letters(text: &str) -> Result<Moves, String> {
    let mut moves = Vec::with_capacity(text.len());
    push_letters(text, &mut moves).map(|()| moves.into())
}

fn push_letters(text: &str, moves: &mut Vec<Move>) -> Result<(), String> {
    const NAMES: [(Move, &str, char); 4] = [
        (Move::Up, "up", '↑'),
        (Move::Down, "down", '↓'),
        (Move::Left, "left", '←'),
        (Move::Right, "right", '→'),
    ];
    let mut rest = text.trim_start_matches(is_filler);
    while let Some(first) = rest.chars().next() {
        let is_this = |(step, _, arrow): &&(Move, &str, char)| {
            first.to_ascii_uppercase() == step.letter() || first == *arrow
        };
        let Some(&(step, word, _)) = NAMES.iter().find(is_this) else {
            return Err(MoveError::Letter(moves.len() + 1, first).to_string());
        };
        let is_word = rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        rest = &rest[if is_word { word.len() } else { first.len_utf8() }..];
        let (count, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        let count = if count.is_empty() { 1 } else { count.parse().unwrap_or(0) };
        if !(1..Size::MAX_SIDE).contains(&count) {
            return Err(format!("move {} has a count that no board allows", moves.len() + 1));
        }
        moves.extend(std::iter::repeat_n(step, count));
        rest = after.trim_start_matches(is_filler);
    }
    Ok(())
}

/// Writes each run of one letter, from `start` on, as the letter and its count.
pub(crate) fn fold_runs(out: &mut Vec<u8>, start: usize) {
    for run in out.split_off(start).chunk_by(|a, b| a == b) {
        out.push(run[0]);
        if run.len() > 1 {
            crate::text::push_number(run.len(), out);
        }
    }
}

/// What may stand between moves.
fn is_filler(c: char) -> bool {
    c.is_whitespace() || ",;[]()\"'->|".contains(c)
}

fn slide(board: &mut Board, tile: &str) -> Option<Move> {
    let tile: u8 = tile.parse().ok()?;
    let step = Move::ALL.into_iter().find(|&step| {
        board.size().step(board.blank(), step).is_some_and(|cell| board.tiles()[cell] == tile)
    })?;
    board.play(step).map(|_| step)
}
