//! A board with what stands above it: a number, a size, or a caption.

use taquin_board::{Board, BoardError, Size};

use super::count::Count;
use super::form::Form;
use super::lines::{Line, Lines};
use crate::read::context::{Context, Found};
use crate::read::error::Result;
use crate::read::names::{self, name};
use crate::read::tiles::{self, Row, Sides};

#[derive(Default)]
pub(super) struct Blocks {
    /// How many boards the file has had.
    pub(super) boards: u64,
    /// `None` before the first.
    form: Option<Form>,
    count: Option<Count>,
    /// What has been passed above the next board.
    pub(super) caption: Option<Line>,
    number: Option<(u64, u32)>,
    sides: Sides,
}

impl Blocks {
    /// The lines of the next board or goal, as one. `None` if the lines stop first.
    #[inline]
    pub(super) fn next(
        &mut self,
        lines: &mut Lines,
        context: &mut Context,
    ) -> Result<Option<Line>> {
        while lines.has(0)? {
            let is_short = lines.row(0).tiles.len() <= 2 || lines.row(0).fault.is_some();
            if !is_short || !self.is_above(lines, context)? {
                return self.block(lines).map(Some);
            }
            // A comment above a size line names the board under both.
            let passed = lines.ahead.pop_front().unwrap_or_default();
            if let Some(next) = lines.ahead.front_mut() {
                next.heading = next.heading.take().or(passed.heading.clone());
            }
            if passed.is_caption() {
                self.caption = Some(passed);
            }
        }
        Ok(None)
    }

    /// A short cut through the commonest large file. If the one line ahead is a valid board, and the
    /// next is bare and like it, no other reading is left to try. That line then takes its place.
    #[inline]
    pub(super) fn next_bare(&mut self, lines: &mut Lines, context: &Context) -> Option<Found> {
        let is_ready =
            lines.ahead.len() == 1 && lines.stop.is_none() && lines.next.heading.is_none();
        let skip = usize::from(self.form.as_ref().filter(|form| form.is_lines)?.has_ids);
        let line = lines.ahead.front_mut().filter(|line| is_ready && line.text.is_empty())?;
        (line.heading.is_none() && line.row.label.is_none() && line.row.shape.is_none())
            .then_some(())?;
        let tiles = line.row.tiles.get(skip..).filter(|tiles| tiles.len() > 8)?;
        let size = lines.size.or(Size::square(tiles.len()))?;
        let board = Board::from_numbers(size, tiles).ok()?;
        context.sides.confirm(size).ok().filter(|()| context.sides.heading.is_none())?;
        let mut next = Row { tiles: std::mem::take(&mut lines.spare), ..Row::default() };
        let end = tiles::bare_line(lines.source.unread().as_bytes(), &mut next)?;
        next.tiles.get(1..3)?.iter().all(|&tile| (tile as usize) < size.cells()).then_some(())?;
        let id = (skip > 0).then(|| itoa::Buffer::new().format(line.row.tiles[0]).to_owned());
        let found = Found { id, ..Found::new(line.number, Ok(board)) };
        std::mem::swap(&mut line.row.tiles, &mut next.tiles);
        (lines.spare, line.row.columns) = (next.tiles, next.columns);
        (line.number, line.after_gap) = (lines.source.line, false);
        lines.source.pass_line(end);
        self.boards += 1;
        Some(found)
    }

    fn is_lines(&self) -> bool {
        self.form.as_ref().map_or(self.boards > 0, |form| form.is_lines)
    }

    /// Takes note of the next line if it only stands above a board, or under the last.
    fn is_above(&mut self, lines: &mut Lines, context: &mut Context) -> Result<bool> {
        let (is_lines, has_next) = (self.is_lines(), lines.has(1)?);
        let is_first = self.form.is_none() && !is_lines;
        let below = if has_next { lines.row(1).tiles.len() } else { 0 };
        let is_last = !has_next && lines.stop.is_none();
        let line @ Line { number: at, row, text, .. } = &lines.ahead[0];
        let (at, is_bare) = (*at, row.label.is_none() && row.fault.is_none());
        let size = row.label.as_ref().and_then(|label| label.parse::<Size>().ok());
        let digits = text.bytes().filter(u8::is_ascii_digit).count();
        let is_title = is_first && row.label.is_some() && row.fault.is_some() && row.numbers() < 4;
        match row.tiles[..] {
            // One long word is a bad board, and judges' files end with a count of 0.
            _ if digits > 7 && text.chars().all(char::is_alphanumeric) => return Ok(false),
            [_] | [0, 0] if is_bare && is_last && row.has_blank() => {}
            [number] if is_bare => {
                let is_lone = |lines: &Lines, at| lines.row(at).tiles.len() == 1;
                let fits = (number as usize).saturating_pow(2) == below
                    || number as u64 == self.boards + 1;
                if lines.has(2)?
                    && (1..3).all(|at| is_lone(lines, at) && lines.row(at).label.is_none())
                {
                    return lines.refuse("starts a file with a tile a line");
                } else if (is_last && !is_first) || (is_lines && !fits) {
                    return Ok(false);
                }
                self.keep_count(false);
                self.number = Some((at, number));
            }
            [a, b] if is_bare => {
                let is_row = !is_lines && below > 2 && [a, b].contains(&(below as u32));
                let fits = a.min(b) > 1 && (is_row || a.saturating_mul(b) == below as u32);
                if !(!is_lines && has_next && lines.sides_at(0)?
                    || fits && lines.valid_grid(0)?.is_none())
                {
                    return Ok(false);
                }
                self.keep_count(false);
                self.sides.either = Some((a, b));
            }
            [] if !is_last && let Some(size) = size => {
                self.keep_count(false);
                self.sides.either = Some((size.width() as u32, size.height() as u32));
                self.sides.heading = Some(size);
            }
            _ if row.numbers() > 1 && !is_title => return Ok(false),
            _ => {
                let key = name(text);
                let is_trailer = names::is_trailer(&key) && !is_first && (is_last || !is_lines);
                let is_silent = is_trailer || (is_last && names::is_board(&key));
                let is_apart = has_next && lines.ahead[1].after_gap;
                let is_remark = if is_first { !is_last } else { !is_lines && !is_apart };
                if self.caption.as_ref().is_some_and(Line::is_goal)
                    || (is_last && names::is_goal_label(&key))
                {
                    return Ok(false);
                } else if line.is_caption() && !is_last {
                    self.keep_count(false);
                } else if !is_silent {
                    let cause =
                        format!("skipped {}, which is neither a size nor tiles", lines.quote());
                    if is_remark {
                        context.warn(at, cause);
                    }
                    return Ok(is_remark);
                }
            }
        }
        Ok(true)
    }

    /// Takes the number that has been passed for the count of boards, if it stands above them all.
    pub(super) fn keep_count(&mut self, may_be_side: bool) {
        // A 0 is the header that pandas gives to a lone column.
        let is_first = self.boards == 0 && self.count.is_none();
        if let Some((line, number @ 1..)) = self.number.take().filter(|_| is_first) {
            self.count = Some(Count { line, boards: number.into(), may_be_side });
        }
    }

    /// At the end of the file, holds it to any count.
    pub(super) fn check_count(&mut self, are_pairs: bool) -> Result<()> {
        self.keep_count(false);
        self.count.map_or(Ok(()), |count| count.check(self.boards, are_pairs, !self.is_lines()))
    }

    #[inline]
    fn block(&mut self, lines: &mut Lines) -> Result<Line> {
        let grid = lines.grid(self.form.is_none(), self.is_lines())?;
        let is_grid = grid.is_some();
        let form = match &mut self.form {
            Some(form) => form,
            none => none.insert(if is_grid { Form::default() } else { Form::of_lines(lines)? }),
        };
        let mut block = grid.or_else(|| lines.ahead.pop_front()).unwrap_or_default();
        if !is_grid {
            form.settle(&mut block.row, lines.size);
        }
        if self.number.is_some() || self.sides.either.is_some() {
            let has_more = !is_grid || lines.has(0)? && lines.row(0).tiles.len() != 1;
            block.number = self.number.map_or(block.number, |(line, _)| line);
            self.check_size(&mut block.row, has_more || lines.stop.is_some(), lines.size);
        }
        if let Some(Line { row, text, .. }) =
            self.caption.take().filter(|_| block.row.label.is_none())
        {
            let text = text.trim_matches([' ', '\t', ':', '=', ',', ';', '"']);
            match row.is_named || !names::is_board(&name(text)) {
                true => (block.row.label, block.row.is_named) = (Some(text.into()), row.is_named),
                false => block.heading = Some(name(text)),
            }
        }
        Ok(block)
    }

    /// Holds `row` to the number or the size above it. A number may count the boards if it `has_more`.
    fn check_size(&mut self, row: &mut Row, has_more: bool, given: Option<Size>) {
        let sides = std::mem::take(&mut self.sides);
        row.shape = row.shape.or(sides.heading);
        let Some(size) = row.shape.or(given).or(Size::square(row.tiles.len())) else {
            return self.keep_count(false);
        };
        let (cells, mut fault) = (size.cells() as u32, sides.confirm(size).err());
        let is_side =
            self.number.is_some_and(|(_, n)| Size::new(n as usize, n as usize) == Ok(size));
        if let Some((_, number)) = self.number {
            let names_size = is_side || (cells - 1..=cells).contains(&number);
            let is_own = (self.boards..=self.boards + 1).contains(&number.into());
            if self.boards > 0 {
                // Where each board has a number, the first was no count.
                self.count.take_if(|count| count.may_be_side || (count.boards < 2 && !names_size));
            }
            let may_count = has_more && self.boards == 0 && self.count.is_none();
            if !names_size && !is_own && !may_count {
                fault = Some(format!("the size line says {number}, but the grid is {size}"));
                self.number = None;
            }
            self.keep_count(names_size);
        }
        // Courses' files have size lines and 0 for the blank. There a 9 on a 3x3 is a slip.
        if (is_side || sides.either.is_some())
            && cells < 16
            && !row.has_blank()
            && row.is_board(0, None)
        {
            let error = BoardError::OutOfRange { size, tile: cells };
            fault = Some(format!("{error}; if it is the blank, write 0 or drop the size line"));
        }
        row.fault = row.fault.take().or(fault);
    }
}
