"""What became of one board."""

from dataclasses import dataclass, field, make_dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

from taquin import _native

# These bases give `Result` and `Grade` a field for each of the command line's columns, in order.
# The classes below add types and help to those fields.
if TYPE_CHECKING:
    _ResultColumns = object
    _GradeColumns = object
else:
    _base = partial(make_dataclass, frozen=True, slots=True, init=False, repr=False, eq=False)
    _ResultColumns = _base("_ResultColumns", [(name, object) for name in _native.COLUMNS])
    _GradeColumns = _base("_GradeColumns", [(name, object) for name in _native.GRADE_COLUMNS])


class State(NamedTuple):
    """A board on a shortest solution."""

    board: list[list[int]]
    """Its rows, with 0 for the blank."""
    distance: int
    """The fewest moves that lead from it to the goal."""


@dataclass(frozen=True, slots=True, repr=False)
class Result(_ResultColumns):
    """What a search found. A notebook shows it as an animation."""

    index: int
    """The board's position in its batch."""
    id: str | None
    """The label that a file gave it."""
    size: str | None
    """Its width and height, such as "4x3", unless it is invalid."""
    board: list[list[int]] | None
    """Its rows, unless it is invalid."""
    goal: str
    """The goal's name, or its tiles between spaces."""
    status: Literal["solved", "unsolvable", "invalid", "limit", "cancelled", "failed"]
    length: int | None
    """The number of moves, when solved."""
    moves: str | None
    """The solution: by default U, D, L or R for where the blank goes."""
    notation: Literal["blank", "tile", "numbers"]
    """How moves are spelled."""
    metric: Literal["stm", "mtm"]
    """How lengths and bounds are counted. In either, `moves` has a letter for each tile."""
    optimal: bool
    """Whether the solution is proven shortest."""
    lower_bound: int | None
    """No solution is shorter."""
    nodes: int = field(compare=False)
    """Generated nodes."""
    seconds: float = field(compare=False)
    """Search time."""
    solutions: list[str]
    """The list that `solutions=` asked for, shortest first."""
    solutions_cut: bool
    """Whether a limit cut that list short."""
    first_moves: str | None
    """With `first_moves=True`: every move that begins an optimal solution, such as "UL"."""
    best_length: int | None
    """The length of `best_moves`."""
    best_moves: str | None
    """For a search that stopped short: the shortest solution known, which is not proven."""
    error: str | None
    """The cause, unless the board is solved or unsolvable."""

    def states(self) -> list[State]:
        """Every board on the solution, from this one to the goal, with its distance.

        Raises:
            ValueError: There is no solution that is proven shortest, and so no true distances.
        """
        if self.moves is None or not self.optimal:
            cause = "its solution is not proven shortest" if self.moves else f"it is {self.status}"
            raise ValueError(f"this board has no states with known distances: {cause}")
        return [State(*state) for state in _native.states(self)]

    def __repr__(self) -> str:
        names = ["status", "length", "moves", "optimal", "first_moves", "best_length", "error"]
        names += ["metric"] if self.metric != "stm" else []
        known = (name for name in names if getattr(self, name) is not None)
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in known)})"

    def _repr_svg_(self) -> str | None:
        if self.board is None or self.status == "invalid":
            return None
        length = self.best_length if self.length is None else self.length
        title: str = self.status
        if length is not None:
            proof = "optimal" if self.optimal else "not proven optimal"
            kind = "multi-tile " if self.metric == "mtm" else ""
            title = f"{length} {kind}move{'' if length == 1 else 's'}, {proof}"
        return _native.svg(self, title)


@dataclass(frozen=True, slots=True)
class Grade(_GradeColumns):
    """How someone's solution compares with the shortest."""

    verdict: Literal[
        "optimal", "suboptimal", "wrong", "unsolvable", "unanswered", "ungraded", "invalid"
    ]
    """The last four: no moves were given, and none exist or some do; a limit; a bad board."""
    length: int | None
    """Its number of moves, if all could be read."""
    optimal_length: int | None
    """The optimum."""
    excess: int | None
    """Its moves over the optimum, unless it is wrong."""
    first_mistake: int | None
    """The number, from 1, of its first move that got no closer or could not be made."""
    error: str | None
    """Why it is wrong, or why it has no grade."""
