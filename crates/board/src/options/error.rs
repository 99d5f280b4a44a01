//! Why options are refused.

/// Why options make no sense.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct OptionsError {
    kind: OptionsErrorKind,
    message: String,
}

/// The cause of an [`OptionsError`], for a caller to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionsErrorKind {
    /// Beam search takes no weight.
    BeamWithWeight,
    /// Beam search takes no heuristic.
    BeamWithHeuristic,
    /// Only IDA* lists solutions.
    SolutionsWithoutIda,
    /// A weighted search lists no solutions.
    SolutionsWithWeight,
    /// First moves and grades need a search that proves its solution shortest.
    LabelWithoutProof,
    /// A weight needs a heuristic to multiply.
    WeightWithoutHeuristic,
    /// The timeout is zero.
    ZeroTimeout,
    /// The limit on nodes is zero.
    ZeroMaxNodes,
    /// The heuristic does not cover boards of this size.
    HeuristicSize,
    /// The weight is not a number from 1 to 100.
    WeightRange,
    /// The number of solutions is not one that can be listed.
    SolutionsRange,
    /// The text names no option, algorithm, heuristic, metric or status.
    UnknownName,
    /// The text is no value of the option.
    Unreadable,
    /// The algorithm or the heuristic cannot count in the metric.
    MethodWithMetric,
}

impl OptionsError {
    pub(crate) fn new(kind: OptionsErrorKind, message: impl Into<String>) -> OptionsError {
        OptionsError { kind, message: message.into() }
    }

    /// For text that is none of these `names`.
    pub fn one_of(noun: &str, names: &[&str]) -> OptionsError {
        let message = format!("{noun} is one of {}", names.join(", "));
        OptionsError::new(OptionsErrorKind::UnknownName, message)
    }

    /// The cause.
    pub fn kind(&self) -> OptionsErrorKind {
        self.kind
    }
}
