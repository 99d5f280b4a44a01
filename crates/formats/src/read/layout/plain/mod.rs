//! Files without a header: a board a line, or grids, with or without sizes and counts.
//!
//! The lines ahead are read in one way after another, and those that give a valid board come first.
//! Only when there is none do the rows around decide how much belongs to the bad board. A reading
//! changes nothing: [`Plain::take`] alone uses up lines and learns from them.

mod bare;
mod grid;
mod heading;
mod line;
mod lines;
mod recover;
mod view;

use self::lines::Lines;
use self::view::{Above, Body, Candidate, Habits, Last, Reading, Skipped, View};
use super::file::File;
use crate::read::context::Found;
use crate::read::error::ReadErrorKind;
use crate::read::names::name;
use crate::read::tiles::Row;
use crate::text::quoted;

#[derive(Default)]
pub(super) struct Plain {
    lines: Lines,
    habits: Habits,
    /// The label that a caption gave to the next board.
    caption: Option<String>,
    /// Room for the next of the [`bare`] lines.
    spare: Row,
}

impl Plain {
    pub(super) fn has_lines(&self) -> bool {
        !self.lines.ahead.is_empty()
    }

    #[inline]
    pub(super) fn next(&mut self, file: &mut File) -> Option<Found> {
        self.next_bare(file).or_else(|| self.next_in_any_form(file))
    }

    fn next_in_any_form(&mut self, file: &mut File) -> Option<Found> {
        while self.lines.has(0, file) {
            if let Some(found) = self.next_bare(file) {
                return Some(found);
            }
            let size = self.lines.ahead[0].size;
            match read(&mut View { lines: &mut self.lines, file, habits: self.habits, size }) {
                Reading::Board(candidate) => return Some(self.take(candidate)),
                Reading::Heading(heading) => self.skip(heading, file),
                Reading::Lost(at) => {
                    file.source.line = self.lines.ahead[at].number;
                    let cause = "this grid is not a board, and the next could start on more than \
                                 one line: mend it, or put empty lines between the grids";
                    file.source.fail(ReadErrorKind::Syntax, cause);
                    self.lines.ahead.clear();
                }
            }
        }
        None
    }

    #[inline]
    fn take(&mut self, Candidate { above, body, id, board, at_fault }: Candidate) -> Found {
        let (habits, ahead) = (&mut self.habits, &mut self.lines.ahead);
        let top = usize::from(above != Above::Nothing);
        habits.boards += 1;
        habits.numbered += u64::from(above == Above::Number);
        habits.headed |= top > 0;
        let rows = match body {
            Body::Line(ids) => {
                habits.last = if ids.is_some() { Last::Line } else { habits.last };
                habits.ids = ids.unwrap_or(habits.ids);
                let shown = board.as_ref().ok().filter(|_| ahead[top].row.has_blank());
                habits.zeroed = shown.map_or(habits.zeroed, |board| board.size().cells());
                1
            }
            Body::Grid(rows, None) => rows,
            Body::Grid(rows, Some(size)) => {
                habits.packed = top == 0 && !ahead[0].after_gap && habits.last == Last::Grid(size);
                habits.last = Last::Grid(size);
                rows
            }
        };
        let (line, stated) = (at_fault.unwrap_or(ahead[0].number), ahead[0].goal.take());
        let caption = self.caption.take();
        let key = ahead[top].row.label.as_ref().or(caption.as_ref()).map(|label| name(label));
        let key =
            key.or_else(|| ahead.range_mut(..top + rows).find_map(|line| line.heading.take()));
        ahead.drain(..top + rows);
        Found { line, id: id.or(caption), key, stated, ..Found::of(board) }
    }

    fn skip(&mut self, heading: Skipped, File { context, .. }: &mut File) {
        let line = self.lines.ahead.pop_front().map_or(0, |line| line.number);
        self.habits.headed |= match heading {
            Skipped::Count(count) => context.count.replace((line, count.into())).is_some(),
            Skipped::Number => true,
            Skipped::Caption(text, is_above_grid) => {
                self.caption = Some(text);
                is_above_grid
            }
            Skipped::Title(text, is_above_grid) => {
                context.warn(
                    line,
                    format!("skipped {}, which is neither a size nor tiles", quoted(&text)),
                );
                is_above_grid
            }
        };
    }
}

#[inline]
fn read(view: &mut View) -> Reading {
    let valid = view.valid_line().or_else(|| {
        let board = view.valid_grid(0, view.size)?;
        Some(view.grid(0, board))
    });
    valid.map(Reading::Board).or_else(|| view.heading()).unwrap_or_else(|| {
        match view.habits.last != Last::Line && view.looks_like_grid(0) {
            true => view.bad_grid(Above::Nothing, view.size),
            false => Reading::Board(view.bad_line()),
        }
    })
}
