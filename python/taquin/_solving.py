"""Solving and grading."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from taquin import _input, _native
from taquin._progress import Progress
from taquin._result import Grade, Result
from taquin._results import Results

if TYPE_CHECKING:
    from typing import Unpack

    from taquin._input import Board, Boards, Options, Solution


def solve(board: Board, *, progress: bool | None = None, **options: Unpack[Options]) -> Result:
    """Solves one board, by default optimally. A hard one gets all the cores.

    Args:
        board: Rows of tiles with 0 for the blank, a flat list, an array, or text such as
            "1 2 3/4 5 6/0 7 8".
        progress: Whether long work shows a bar. Default: in a terminal or a notebook.
        **options: See `Options`: `goal`, `size`, `timeout`, `first_moves`, `server` and more.

    Returns:
        The result. A board that cannot be solved has the status "unsolvable", and is no error.

    Raises:
        ValueError: It is not a board, or does not fit the goal or the options.
    """
    fields = _native.solve_at_once(_native.Settings(options), board)
    if fields is not None:
        return Result(*fields)
    return solve_many([board], progress=progress, **options)[0]


def solve_many(
    boards: Boards,
    *,
    goals: Iterable[Board] | None = None,
    request_id: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Results:
    """Solves a batch on all the cores, or with `server=` on a cluster.

    A bad board is one row with the status "invalid". If Ctrl-C or an error ends the call, the
    exception's attribute `results` holds what was finished, and the other rows are "cancelled".
    If `boards` has no length, the rows end with the last board that was read.

    Args:
        boards: Any iterable of boards, an array or a data frame with one in each row, or a
            `pathlib.Path` of a file in any form that the command line reads.
        goals: A goal for each board, in place of `goal`.
        request_id: With `server=`, a name under which the batch outlives this call. The same call
            again takes up that batch, and solves nothing twice.
        progress: Whether long work shows a bar. Default: in a terminal or a notebook.
        **options: See `Options`: `goal`, `size`, `timeout`, `first_moves`, `server` and more.

    Raises:
        ValueError: The options make no sense, or `output` holds a run of other boards or options.
        OSError: A file cannot be read or written.
        ConnectionError: The server cannot be reached.
        PermissionError: The server refuses the token.
    """
    keywords = {**options, "request_id": request_id}
    total = _input.count(boards)
    batch = _start(keywords, boards, goals, None, in_order=False)

    def finish(rows: int | None = None) -> Results:
        table, shows_metric = batch.finish(rows), options.get("metric") is not None
        return Results(table, shows_metric, batch.id if options.get("server") else None)

    try:
        with closing(Progress(progress, total)) as bar:
            while batch.step():
                bar.show(batch.received, batch.note)
    except BaseException as error:
        vars(error)["results"] = finish(total)
        raise
    return finish()


def solve_iter(
    boards: Boards,
    *,
    goals: Iterable[Board] | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Generator[Result, None, None]:
    """Like `solve_many`, for a batch too large for memory: yields each result, in input order.

    It reads at most 32,768 boards ahead, so the input may be endless. Closing the iterator, or
    dropping it, stops the searches. If `boards` raises an exception, so does the iterator, after
    the results of the boards before it.
    """
    batch = _start(options, boards, goals, None, in_order=True)
    return (Result(*fields) for fields in _stream(batch, Progress(progress, _input.count(boards))))


def grade(
    board: Board, solution: Solution, *, progress: bool | None = None, **options: Unpack[Options]
) -> Grade:
    """Compares a solution with the shortest, and finds its first wasted move.

    Args:
        board: As for `solve`.
        solution: Letters, words or a list of them, as in "RRD", "R2D" and ["right", "down"],
            or the numbers of the tiles moved. A wrong one has the verdict "wrong", and is no error.
        progress: Whether long work shows a bar. Default: in a terminal or a notebook.
        **options: See `Options`. `moves="tile"` says that letters tell where the tile goes.

    Raises:
        ValueError: It is not a board, or does not fit the goal or the options.
    """
    [triple] = _input.triples([board], None, [solution])
    fields = _native.solve_at_once(_native.Settings(options, grade=True), triple)
    if fields is not None:
        return Grade(*fields)
    return grade_many([board], [solution], progress=progress, **options)[0]


def grade_many(
    boards: Iterable[Board],
    attempts: Iterable[Solution],
    *,
    goals: Iterable[Board] | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> list[Grade]:
    """Like `grade` for each board and the attempt at it. `pandas.DataFrame` takes the list.

    A bad board has the verdict "invalid", and the rest go on.
    """
    batch = _start(options, boards, goals, attempts, in_order=True)
    return [Grade(*fields) for fields in _stream(batch, Progress(progress, _input.count(boards)))]


def _start(
    keywords: Mapping[str, object],
    boards: Boards,
    goals: Iterable[object] | None,
    solutions: Iterable[object] | None,
    in_order: bool,
) -> _native.Batch:
    if in_order and "request_id" in keywords:
        raise TypeError("only solve_many takes a request_id")
    if in_order and keywords.get("resume"):
        raise TypeError("only solve and solve_many can resume")
    settings = _native.Settings(keywords, grade=solutions is not None)
    has_triples = goals is not None or solutions is not None
    if not isinstance(boards, os.PathLike):
        values = (
            _input.triples(boards, goals, solutions)
            if has_triples
            else _input.each(boards, "boards")
        )
        return _native.Batch(settings, values, has_triples, in_order)
    if has_triples:
        raise TypeError("a file gives its own goals, and takes no list of goals or solutions")
    return _native.Batch(settings, boards, has_triples, in_order)


def _stream(batch: _native.Batch, bar: Progress) -> Iterator[tuple[Any, ...]]:
    try:
        while batch.step():
            yield from iter(batch.pop, None)
            bar.show(batch.received, batch.note)
    finally:
        bar.close()
        batch.finish()
