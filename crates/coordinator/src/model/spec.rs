//! What a batch asks for.

use std::ops::Range;

use taquin_board::{Board, Entry, Goal, Lengths, Options, Recipe, Size, TableNeed};
use taquin_proto::{packed, v1};

use crate::model::indices::Span;
use crate::model::refusal::{self, Refusal};

/// The entry that stands for a board until a worker has drawn it.
const UNDRAWN: &str = "undrawn";

/// A batch's goal, options and recipe, checked against each other.
pub(crate) struct Spec {
    pub(crate) goal: Goal,
    pub(crate) options: Options,
    pub(crate) random: Option<Random>,
}

pub(crate) struct Random {
    pub(crate) wire: v1::Random,
    pub(crate) size: Size,
    source: Source,
}

enum Source {
    Recipe(Recipe),
    /// It takes searches to draw a board of a known length, so the workers do that.
    Workers(Lengths),
}

impl Spec {
    pub(crate) fn of(batch: &v1::Batch) -> Result<Spec, Refusal> {
        let goal = Goal::try_from(batch.goal.clone().unwrap_or_default())
            .map_err(|error| refusal::field("goal", error))?;
        let options = Options::try_from(batch.options.unwrap_or_default())
            .map_err(|error| refusal::field("options", error))?;
        let random = |wire: v1::Random| {
            let size = wire.size().map_err(|error| refusal::field("random", error))?;
            options.check_size(size).map_err(|error| refusal::field("options", error))?;
            let source = wire.length_recipe(&goal, options.metric).and_then(|known| match known {
                Some(recipe) => Ok(Source::Workers(recipe.lengths())),
                None => wire.recipe(&goal).map(Source::Recipe),
            });
            let source = source.map_err(|error| refusal::field("random", error))?;
            Ok::<Random, Refusal>(Random { wire, size, source })
        };
        let random = batch.random.map(random).transpose()?;
        Ok(Spec { goal, options, random })
    }

    /// The recipe and its lengths, if the workers draw the boards.
    pub(crate) fn drawn(&self) -> Option<(&Random, Lengths)> {
        self.random.as_ref().and_then(|random| match random.source {
            Source::Workers(lengths) => Some((random, lengths)),
            Source::Recipe(_) => None,
        })
    }

    /// Whether its searches can be paused, and shared out in parts.
    pub(crate) fn can_split(&self) -> bool {
        self.options.can_split() && self.drawn().is_none()
    }

    /// A board's `own` goal or else the batch's, as a board of this size, or why that board is invalid.
    pub(crate) fn goal_for(&self, size: Size, own: Option<&Goal>) -> Result<Board, String> {
        self.options.check_size(size).map_err(|error| error.to_string())?;
        own.unwrap_or(&self.goal).board(size).map_err(|error| error.to_string())
    }

    /// An entry's board and its goal, or why its result is `invalid`.
    pub(crate) fn ends(&self, entry: Entry) -> Result<[Board; 2], String> {
        let board = entry.board?;
        let goal = self.goal_for(board.size(), entry.goal.as_ref())?;
        Ok([board, goal])
    }

    /// Lowers a span's `cells` to what these options use tables for, so that more workers can take it.
    pub(crate) fn fit(&self, span: Span) -> Span {
        let unused =
            self.options.table_need(Size::FIFTEEN) == TableNeed::Unused && self.drawn().is_none();
        let most = self.options.metric.max_table_cells() as u8;
        Span { cells: if unused { 0 } else { span.cells.min(most) }, ..span }
    }
}

impl Random {
    pub(crate) fn span(&self, range: Range<u64>) -> Span {
        // Scrambling takes time, so four of its moves weigh as much as a byte.
        let weight = 2 + self.size.cells() as u64 + u64::from(self.wire.scramble() / 4);
        Span { range, cells: table_cells(self.size), weight }
    }

    /// Some of the boards, as packed entries.
    pub(crate) fn entries(&self, range: Range<u64>) -> Vec<u8> {
        let mut entries = Vec::with_capacity(range.clone().count() * (2 + self.size.cells()));
        for index in range {
            let board = match &self.source {
                Source::Recipe(recipe) => Ok(recipe.board(index)),
                Source::Workers(_) => Err(UNDRAWN.to_owned()),
            };
            packed::put(&mut entries, &Entry::new(None, board));
        }
        entries
    }
}

/// The cells of a size that pattern tables cover, or 0.
pub(crate) fn table_cells(size: Size) -> u8 {
    if size.cells() <= Options::MAX_TABLE_CELLS { size.cells() as u8 } else { 0 }
}
