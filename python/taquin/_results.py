"""The results of a batch, as columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from taquin import _native
from taquin._result import Result


class Results(Sequence[Result]):
    """One row for each board, in input order.

    The rows stay packed. A column is made when it is first asked for, and a `Result` only by
    indexing or iterating. `pandas.DataFrame(results.to_dict())` takes them all.
    """

    def __init__(self, table: _native.Table, shows_metric: bool, batch_id: str | None) -> None:
        self._table: _native.Table = table
        self._shows_metric: bool = shows_metric
        self.batch_id: str | None = batch_id
        """With `server=`: the batch, for `taquin results` and `taquin delete`."""

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        """The length of each solution, and -1 where a board is not solved."""
        return self._column("length")

    @cached_property
    def lower_bounds(self) -> NDArray[np.int64]:
        """The length that no solution is under, and -1 where none is known."""
        return self._column("lower_bound")

    @cached_property
    def optimal(self) -> NDArray[np.bool_]:
        """Whether each solution is proven shortest."""
        return self._column("optimal")

    @cached_property
    def nodes(self) -> NDArray[np.int64]:
        """The nodes generated for each board."""
        return self._column("nodes")

    @cached_property
    def seconds(self) -> NDArray[np.float64]:
        """The search time of each board."""
        return self._column("seconds")

    @cached_property
    def statuses(self) -> NDArray[np.object_]:
        """Each `Result.status`."""
        return self._column("status")

    @cached_property
    def moves(self) -> NDArray[np.object_]:
        """Each solution as a string, and `None` where a board is not solved."""
        return self._column("moves")

    @cached_property
    def first_moves(self) -> NDArray[np.object_]:
        """Each `Result.first_moves`."""
        return self._column("first_moves")

    @cached_property
    def errors(self) -> NDArray[np.object_]:
        """Each `Result.error`."""
        return self._column("error")

    @cached_property
    def boards(self) -> NDArray[np.uint8]:
        """The boards, of shape (count, height, width). One that is invalid is all zeros.

        Raises:
            ValueError: The boards have several sizes.
        """
        return _grids(*self._table.boards())

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """Flat columns of one length, under the command line's names.

        `board` is text that `solve` reads. A missing number is -1, and a missing text `None`.
        `id`, `goal`, `solutions`, `first_moves`, `metric` and the best solutions appear where
        they apply.
        """
        names = self._table.names() + (["metric"] if self._shows_metric else [])
        return {name: self._column(name) for name in names}

    def states(self) -> dict[str, NDArray[Any]]:
        """Every board on each solution that is proven shortest.

        Returns:
            `index`, the row that each comes from; `board`, of shape (count, height, width); and
            `distance`, the fewest moves from it to the goal.

        Raises:
            ValueError: The boards have several sizes.
        """
        indices, distances, grids = self._table.states()
        return {
            "index": np.frombuffer(indices, np.int64),
            "board": _grids(*grids),
            "distance": np.frombuffer(distances, np.int32),
        }

    def __len__(self) -> int:
        return len(self._table)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        rows = range(len(self))[index]
        return Result(*self._table.row(rows)) if isinstance(rows, int) else [self[i] for i in rows]

    def __iter__(self) -> Iterator[Result]:
        return (Result(*self._table.row(index)) for index in range(len(self)))

    def __repr__(self) -> str:
        counts = Counter(self.statuses.tolist()).most_common()
        return f"<Results: {', '.join(f'{count:,} {name}' for name, count in counts) or 'none'}>"

    def _column(self, name: str) -> NDArray[Any]:
        values, kind = self._table.column(name)
        if kind == "object":
            return np.fromiter(values, np.object_, len(self))
        return np.frombuffer(values, np.int64 if kind == "bool" else kind).astype(kind, copy=False)


def _grids(tiles: bytearray, height: int, width: int) -> NDArray[np.uint8]:
    return np.frombuffer(tiles, np.uint8).reshape(-1, height, width)
