//! How to search, and when to give up.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use super::setting::{Setting, Value, options, value};
use crate::{Metric, OptionsError, OptionsErrorKind as Kind, Size, named};

options! {
    method {
        /// ida and astar find a shortest solution; beam finds a short one for any size.
        algorithm: Algorithm,
        /// The estimate of the moves left; auto is the strongest that fits in memory.
        heuristic: Heuristic,
        /// Accept a solution up to this many times as long as the shortest.
        weight: Weight,
        /// List this many of the shortest solutions, or all the optimal ones.
        solutions: Option<Solutions>,
        /// What is one move: stm is one tile, and mtm is a slide of several in one line.
        metric: Metric,
        /// Also find every move that begins an optimal solution.
        first_moves: bool,
        /// Also grade the solution that comes with each board.
        grade: bool,
    }
    limits {
        /// Give up after this much search time, such as 500ms, 2s or 1h. Building tables does not count.
        timeout: Option<Duration>,
        /// Give up after about this many generated nodes.
        max_nodes: Option<u64>,
        /// Give up once no solution this short is possible.
        max_length: Option<u32>,
    }
}

/// A search algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Iterative-deepening A*.
    #[default]
    Ida,
    /// A*, within a memory cap.
    Astar,
    /// Beam search: short solutions for any size, with no promise of the shortest.
    Beam,
}

/// An estimate of the moves left. None of them ever overestimates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Heuristic {
    /// The strongest that fits in memory.
    #[default]
    Auto,
    /// Pattern databases.
    Pdb,
    /// Takahashi's walking distance.
    Walking,
    /// Manhattan distance, plus two for each tile that must leave its line to let others pass.
    LinearConflict,
    /// The sum of the tiles' row and column distances from their goals. In [`Metric::Mtm`], the
    /// tiles that must cross the busiest grid line, for each direction.
    Manhattan,
    /// The sum of the larger of each tile's row and column distance.
    Chebyshev,
    /// The number of tiles out of place.
    Misplaced,
    /// Zero.
    None,
}

/// A factor on the heuristic from 1 to 100, held exactly in thousandths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Weight(u32);

/// Which solutions to list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solutions {
    /// Every optimal solution, up to [`Solutions::MAX`].
    AllOptimal,
    /// This many of the shortest that visit no board twice, longer than optimal if need be.
    Shortest(u32),
}

/// How much a search depends on pattern tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum TableNeed {
    /// It uses none.
    Unused,
    /// It falls back on a weaker heuristic without them.
    Preferred,
    /// It cannot run without them.
    Required,
}

impl Options {
    /// The most cells that pattern tables cover, in any metric.
    pub const MAX_TABLE_CELLS: usize = Metric::Stm.max_table_cells();

    /// Refuses a combination that makes no sense on any board.
    pub fn check(&self) -> Result<(), OptionsError> {
        let beam = self.algorithm == Algorithm::Beam;
        let weighted = self.weight != Weight::ONE;
        let listing = self.solutions.is_some();
        let multi_tile = self.metric == Metric::Mtm;
        let counts_tiles = !matches!(
            self.heuristic,
            Heuristic::Auto | Heuristic::Pdb | Heuristic::Manhattan | Heuristic::None
        );
        let (kind, message) = if beam && weighted {
            let message =
                "`weight` does not apply to `algorithm` beam, which has no bound to stretch";
            (Kind::BeamWithWeight, message)
        } else if beam && self.heuristic != Heuristic::Auto {
            (Kind::BeamWithHeuristic, "`algorithm` beam has its own scoring: leave out `heuristic`")
        } else if listing && self.algorithm != Algorithm::Ida {
            let message =
                "`solutions` needs `algorithm` ida: the others keep only one path to each board";
            (Kind::SolutionsWithoutIda, message)
        } else if listing && weighted {
            let message = "`solutions` lists the shortest solutions, which a search with `weight` cannot prove";
            (Kind::SolutionsWithWeight, message)
        } else if self.first_moves && (beam || weighted) {
            let message =
                "`first_moves` needs a proof, which `algorithm` beam and `weight` do not give";
            (Kind::LabelWithoutProof, message)
        } else if self.grade && (beam || weighted) {
            let message = "`grade` needs a proof, which `algorithm` beam and `weight` do not give";
            (Kind::LabelWithoutProof, message)
        } else if weighted && self.heuristic == Heuristic::None {
            let message =
                "`weight` multiplies the heuristic, so it does nothing with `heuristic` none";
            (Kind::WeightWithoutHeuristic, message)
        } else if multi_tile && self.algorithm == Algorithm::Astar {
            let message = "`algorithm` astar moves one tile at a time, so it cannot count in \
                           `metric` mtm: use ida or beam";
            (Kind::MethodWithMetric, message)
        } else if multi_tile && counts_tiles {
            let message = format!(
                "`heuristic` {} counts single tiles, so it would overestimate in `metric` mtm: \
                 use auto, pdb, manhattan or none",
                self.heuristic
            );
            return Err(OptionsError::new(Kind::MethodWithMetric, message));
        } else if self.timeout == Some(Duration::ZERO) {
            (Kind::ZeroTimeout, "`timeout` must be more than zero")
        } else if self.max_nodes == Some(0) {
            (Kind::ZeroMaxNodes, "`max_nodes` must be more than zero")
        } else {
            return self.solutions.map_or(Ok(()), Solutions::check);
        };
        Err(OptionsError::new(kind, message))
    }

    /// Refuses what [`Options::check`] does, and a heuristic that does not cover `size`.
    pub fn check_size(&self, size: Size) -> Result<(), OptionsError> {
        self.check()?;
        let has_tables = size.cells() <= self.metric.max_table_cells();
        let (limit, other) = match self.heuristic {
            Heuristic::Pdb if !has_tables && self.metric == Metric::Mtm => {
                ("16 cells in `metric` mtm", Heuristic::Manhattan)
            }
            Heuristic::Pdb if !has_tables => ("25 cells", Heuristic::LinearConflict),
            Heuristic::Walking if size.cells() > 16 || size.width().max(size.height()) > 5 => {
                ("16 cells and 5 a side", Heuristic::LinearConflict)
            }
            _ => return Ok(()),
        };
        let message = format!(
            "`heuristic` {} covers boards of up to {limit}, not {size}: use auto or {other}",
            self.heuristic
        );
        Err(OptionsError::new(Kind::HeuristicSize, message))
    }

    /// How much a search of `size` depends on pattern tables.
    pub fn table_need(&self, size: Size) -> TableNeed {
        if self.algorithm == Algorithm::Beam || size.cells() > self.metric.max_table_cells() {
            return TableNeed::Unused;
        }
        match self.heuristic {
            Heuristic::Auto => TableNeed::Preferred,
            Heuristic::Pdb => TableNeed::Required,
            _ => TableNeed::Unused,
        }
    }

    /// Whether the search can pause and be shared out in [`Part`](crate::Part)s.
    pub fn can_split(&self) -> bool {
        self.algorithm == Algorithm::Ida
            && self.weight == Weight::ONE
            && self.solutions.is_none()
            && !self.has_labels()
    }

    /// Whether further searches follow the solution: for first moves, or for a grade.
    pub fn has_labels(&self) -> bool {
        self.first_moves || self.grade
    }
}

named!(Algorithm, "an algorithm", Ida = "ida", Astar = "astar", Beam = "beam");
named!(
    Heuristic,
    "a heuristic",
    Auto = "auto",
    Pdb = "pdb",
    Walking = "walking",
    LinearConflict = "linear-conflict",
    Manhattan = "manhattan",
    Chebyshev = "chebyshev",
    Misplaced = "misplaced",
    None = "none"
);

value!(Algorithm, Some("NAME"), Algorithm::NAMES, |_, error| error);
value!(Heuristic, Some("NAME"), Heuristic::NAMES, |_, error| error);
value!(Metric, Some("NAME"), Metric::NAMES, |_, error| error);
value!(Weight, Some("W"), &[], |_, error| error);
value!(Solutions, Some("N|all"), &[], |_, error| error);

impl Weight {
    /// No weighting: the search is optimal.
    pub const ONE: Weight = Weight(1000);

    /// Rounds down to a thousandth, so that the promised bound holds.
    pub fn new(factor: f64) -> Result<Weight, OptionsError> {
        if (1.0..=100.0).contains(&factor) {
            // The nudge keeps 1.001, whose nearest float is a hair smaller, from becoming 1.
            Ok(Weight((factor * 1000.0 + 1e-6) as u32))
        } else {
            Err(OptionsError::new(Kind::WeightRange, "a weight is a number from 1 to 100"))
        }
    }

    /// The factor times 1000.
    pub const fn thousandths(self) -> u32 {
        self.0
    }

    /// The factor.
    pub fn factor(self) -> f64 {
        f64::from(self.0) / 1000.0
    }
}

impl Default for Weight {
    fn default() -> Weight {
        Weight::ONE
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.factor().fmt(f)
    }
}

impl FromStr for Weight {
    type Err = OptionsError;

    fn from_str(text: &str) -> Result<Weight, OptionsError> {
        Weight::new(text.parse().unwrap_or(f64::NAN))
    }
}

impl Solutions {
    /// The most solutions listed for one board.
    pub const MAX: u32 = 10_000;
    /// The most moves listed for one board, over all its solutions.
    pub const MAX_MOVES: usize = 1_000_000;

    fn check(self) -> Result<(), OptionsError> {
        match self {
            Solutions::Shortest(count) if !(1..=Self::MAX).contains(&count) => {
                let message = format!("`solutions` takes all, or from 1 to {}", Self::MAX);
                Err(OptionsError::new(Kind::SolutionsRange, message))
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Solutions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Solutions::AllOptimal => f.pad("all"),
            Solutions::Shortest(count) => count.fmt(f),
        }
    }
}

impl FromStr for Solutions {
    type Err = OptionsError;

    fn from_str(text: &str) -> Result<Solutions, OptionsError> {
        if text.eq_ignore_ascii_case("all") {
            return Ok(Solutions::AllOptimal);
        }
        let solutions = Solutions::Shortest(text.parse().unwrap_or(0));
        solutions.check().map(|()| solutions)
    }
}
