//! Reading back what a [`Writer`](super::Writer) wrote, to go on from where it stopped.
//!
//! Unlike the reader of boards, this guesses at nothing. A row counts only if writing the result
//! that it stands for gives the same bytes again.

use std::io::{self, BufRead, Read};
use std::time::Duration;

use serde_json::Value;
use taquin_board::{Answer, Board, Goal, Metric, Record, Size};

use super::style::{ARRAY_END, Format, Optional, Style};
use super::{csv, table};
use crate::Notation;

/// Past the longest row, which lists two million moves.
const MAX_ROW_BYTES: u64 = 16 << 20;

/// The results in a file that a [`Writer`](super::Writer) wrote. A last row that was cut off is
/// left out. A row that is damaged, or was written with other settings, is an error of the kind
/// [`io::ErrorKind::InvalidData`] that gives its line.
pub struct ReadBack<R> {
    input: R,
    style: Style,
    headers: [Vec<u8>; 4],
    /// The columns of the last header. `None` before the first.
    optional: Option<Optional>,
    lines: u64,
    row: Vec<u8>,
}

/// A row's fields as text. One that the row leaves out is empty.
#[derive(Default)]
struct Fields {
    index: String,
    id: Option<String>,
    size: String,
    tiles: String,
    goal: String,
    status: String,
    moves: String,
    best_moves: String,
    first_moves: String,
    lower_bound: String,
    nodes: String,
    seconds: String,
    solutions: Vec<String>,
    solutions_cut: bool,
    error: Option<String>,
}

impl<R: BufRead> ReadBack<R> {
    /// Reads results that were written with these settings.
    pub fn new(input: R, format: Format, notation: Notation, goal: &Goal) -> ReadBack<R> {
        let style = Style::new(format, notation, goal);
        let (headers, optional) =
            (style.headers(), (format == Format::Jsonl).then(Optional::default));
        ReadBack { input, style, headers, optional, lines: 0, row: Vec::new() }
    }

    /// For results that were written [with runs](super::Writer::with_runs).
    pub fn with_runs(mut self) -> ReadBack<R> {
        self.style.runs = true;
        self
    }

    /// For results that were written [with first moves](super::Writer::with_first_moves).
    pub fn with_first_moves(mut self) -> ReadBack<R> {
        self.style.first_moves = true;
        self.headers = self.style.headers();
        self
    }

    /// For results that were written [with a metric](super::Writer::with_metric).
    pub fn with_metric(mut self, metric: Metric) -> ReadBack<R> {
        self.style.metric = metric;
        self.headers = self.style.headers();
        self
    }

    fn read(&mut self) -> io::Result<Option<Record>> {
        loop {
            let line = self.lines + 1;
            let refusal = || {
                let cause = format!("line {line} is not a result in this form");
                io::Error::new(io::ErrorKind::InvalidData, cause)
            };
            if !self.read_row()? {
                let is_end = self.input.fill_buf()?.is_empty();
                return if is_end && (line > 1 || self.starts_well()) {
                    Ok(None)
                } else {
                    Err(refusal())
                };
            }
            match self.headers.iter().position(|header| *header == self.row) {
                Some(kind) => self.optional = Some(Optional::ALL[kind]),
                None if self.style.format == Format::Json && self.row == ARRAY_END => {}
                None => return self.record().map(Some).ok_or_else(refusal),
            }
        }
    }

    /// Reads the lines of one row or header. False if there is no whole one.
    fn read_row(&mut self) -> io::Result<bool> {
        self.row.clear();
        loop {
            let room = MAX_ROW_BYTES.saturating_sub(self.row.len() as u64);
            let count = self.input.by_ref().take(room).read_until(b'\n', &mut self.row)?;
            if count == 0 || self.row.last() != Some(&b'\n') {
                return Ok(false);
            }
            self.lines += 1;
            let goes_on = match self.style.format {
                Format::Csv | Format::Tsv => memchr::memchr_iter(b'"', &self.row).count() % 2 == 1,
                Format::Table => self.input.fill_buf()?.first() == Some(&b'#'),
                Format::Jsonl | Format::Json => false,
            };
            if !goes_on {
                return Ok(true);
            }
        }
    }

    /// Whether the scrap that is all of a file can be the start of a file of results.
    fn starts_well(&self) -> bool {
        let starts = |opening: &[u8]| self.row.iter().zip(opening).all(|(a, b)| a == b);
        match self.style.format {
            Format::Jsonl => starts(b"{\"index\":"),
            _ => self.headers.iter().any(|header| starts(header)),
        }
    }

    fn record(&self) -> Option<Record> {
        let row = self.row.get(usize::from(self.style.format == Format::Json)..)?;
        let (text, optional) = (str::from_utf8(row).ok()?, self.optional?);
        let fields = match (self.style.format, self.style.separator()) {
            (_, Some(comma)) => Fields::of_csv(text, &self.style, comma.into()),
            (Format::Table, _) => Fields::of_table(text, &self.style, optional),
            _ => Fields::of_json(text),
        };
        let record = fields?.into_record(&self.style)?;
        let mut again = Vec::with_capacity(row.len());
        self.style.push_row(&record, optional, &mut again);
        (again == row).then_some(record)
    }
}

impl<R: BufRead> Iterator for ReadBack<R> {
    type Item = io::Result<Record>;

    fn next(&mut self) -> Option<io::Result<Record>> {
        self.read().transpose()
    }
}

impl Fields {
    fn of_json(row: &str) -> Option<Fields> {
        let row: Value = serde_json::from_str(row).ok()?;
        let text = |value: &Value| match value {
            Value::Null => None,
            Value::String(text) => Some(text.clone()),
            other => Some(other.to_string()),
        };
        let field = |key: &str| text(&row[key]).unwrap_or_default();
        Some(Fields {
            index: field("index"),
            id: text(&row["id"]),
            size: field("size"),
            tiles: field("board"),
            goal: field("goal"),
            status: field("status"),
            moves: field("moves"),
            best_moves: field("best_moves"),
            first_moves: field("first_moves"),
            lower_bound: field("lower_bound"),
            nodes: field("nodes"),
            seconds: field("seconds"),
            solutions: row["solutions"].as_array().into_iter().flatten().filter_map(text).collect(),
            solutions_cut: row["solutions_cut"] == true,
            error: text(&row["error"]),
        })
    }

    fn of_csv(row: &str, style: &Style, comma: char) -> Option<Fields> {
        let mut cells = csv::cells(row.strip_suffix('\n')?, comma);
        cells.pop_if(|_| style.has_metric());
        let first_moves = cells.pop_if(|_| style.first_moves).unwrap_or_default();
        let best_moves = cells.split_off(cells.len().min(16)).pop().unwrap_or_default();
        let cells: [String; 16] = cells.try_into().ok()?;
        let [index, id, size, tiles, goal, status, _, moves, _, _, lower_bound, rest @ ..] = cells;
        let [nodes, seconds, solutions, cut, error] = rest;
        let solutions = solutions.split(char::from(csv::SOLUTION_SEPARATOR));
        let mut solutions: Vec<String> = solutions.map(str::to_owned).collect();
        if solutions == [""] {
            solutions.clear();
        }
        let (id, error, solutions_cut) = (csv::text(id), csv::text(error), cut == "true");
        Some(Fields {
            index,
            id,
            size,
            tiles,
            goal,
            status,
            moves,
            best_moves,
            first_moves,
            lower_bound,
            nodes,
            seconds,
            solutions,
            solutions_cut,
            error,
        })
    }

    fn of_table(row: &str, style: &Style, optional: Optional) -> Option<Fields> {
        let mut lines = row.lines();
        let cells = lines.next()?.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
        let mut cells = cells.map(|cell| if cell == "-" { String::new() } else { cell.to_owned() });
        let (index, id) = (cells.next()?, if optional.extended { cells.next() } else { None });
        let [status, _, _, lower_bound, nodes, seconds, tiles] =
            [(); 7].map(|()| cells.next().unwrap_or_default());
        let goal = if optional.goal { cells.next()? } else { Goal::Last.to_string() };
        let mut cells = cells
            .skip(usize::from(style.notation != Notation::Blank) + usize::from(style.has_metric()));
        let first_moves = if style.first_moves { cells.next()? } else { String::new() };
        let moves = cells.next()?;
        let error = cells.next().map(|cell| cell.get(2..).unwrap_or_default().to_owned());
        let (width, height) =
            (tiles.split('/').next()?.split(' ').count(), tiles.split('/').count());
        let size = if tiles.is_empty() { String::new() } else { format!("{width}x{height}") };
        let listed =
            lines.clone().filter_map(|line| line.strip_prefix(table::SOLUTION)?.split_once(": "));
        let solutions: Vec<String> = listed.map(|(_, moves)| moves.to_owned()).collect();
        let best = lines.find_map(|line| line.strip_prefix(table::BEST)?.split_once(": "));
        let best_moves = best.map(|(_, moves)| moves.to_owned()).unwrap_or_default();
        let solutions_cut = row.ends_with(table::CUT);
        Some(Fields {
            index,
            id,
            size,
            tiles,
            goal,
            status,
            moves,
            best_moves,
            first_moves,
            lower_bound,
            nodes,
            seconds,
            solutions,
            solutions_cut,
            error,
        })
    }

    fn into_record(self, style: &Style) -> Option<Record> {
        let tiles = self.tiles.split(|c: char| !c.is_ascii_digit());
        let tiles: Vec<u8> = tiles.filter_map(|tile| tile.parse().ok()).collect();
        let board = self.size.parse::<Size>().ok().and_then(|size| Board::new(size, &tiles).ok());
        let moves = |text: &String| style.notation.read(board.as_ref()?, text).ok();
        let mut answer = Answer::new(self.status.parse().ok()?).in_metric(style.metric);
        if answer.status == taquin_board::Status::Solved {
            answer.moves = Some(moves(&self.moves)?);
            if style.first_moves {
                let read =
                    style.notation.read_choices(board.as_ref()?, &self.first_moves, style.metric);
                answer.first_moves = Some(read.ok()?);
            }
        }
        if !self.best_moves.is_empty() {
            answer.best_moves = Some(moves(&self.best_moves)?);
        }
        answer.solutions = self.solutions.iter().map(moves).collect::<Option<_>>()?;
        answer.solutions_cut = self.solutions_cut;
        answer.lower_bound = self.lower_bound.parse().ok();
        answer.nodes = self.nodes.parse().ok()?;
        answer.elapsed = Duration::try_from_secs_f64(self.seconds.parse().ok()?).ok()?;
        answer.error = self.error;
        let mut record = Record::new(self.index.parse().ok()?, self.id, board, answer);
        record.goal = Some(self.goal.parse().ok()?).filter(|goal| *goal != style.goal);
        Some(record)
    }
}
