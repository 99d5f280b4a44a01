"""What the calls take: boards in their many forms, and the keyword arguments."""

import os
from collections.abc import Iterable, Iterator, Sequence, Sized
from datetime import timedelta
from itertools import repeat
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

Board: TypeAlias = str | bytes | Sequence[int] | Sequence[Sequence[int]] | NDArray[np.integer[Any]]
Boards: TypeAlias = Iterable[Board] | NDArray[np.integer[Any]] | os.PathLike[str]
Size: TypeAlias = str | int | tuple[int, int]
Solution: TypeAlias = str | Sequence[str] | Sequence[int] | None

# An array becomes Python's lists only this many boards at a time.
_CHUNK: int = 1024
_END: object = object()


class Options(TypedDict, total=False):
    """The keyword arguments of the calls that search. They carry the command line's names.

    Boards:
        goal: "last" (the default), "first", "snail", or tiles in any form that a board has.
        size: "4x3" or (4, 3) for width 4 and height 3. Needed only for flat boards that are
            not square.
        column: In a file, the column or key that holds the boards.
        pairs: In a file, each board is followed by its goal.

    Search:
        algorithm: "ida" (the default) and "astar" find a shortest solution. "beam" finds a
            short one for any size.
        heuristic: The estimate of the moves left. "auto" is the strongest that fits in memory.
        metric: Count each tile moved as a move ("stm", the default), or a slide of several
            tiles in one line as one ("mtm").
        weight: Accept a solution up to this many times as long as the shortest.
        solutions: List this many of the shortest solutions, or "all" the optimal ones.
        first_moves: Also find every move that begins an optimal solution.
        moves: Spell a move as where the "blank" goes (the default), where the "tile" goes, or
            as the tiles' "numbers".

    Limits for each board, which give the status "limit":
        timeout: Seconds of search. Building tables does not count.
        max_nodes: About this many generated nodes.
        max_length: Give up once no solution this short is possible.

    To a file, which the command line can read and resume too:
        output: Also write each result here as it comes, in the format that the name's extension
            asks for. Long searches are checkpointed beside it.
        format: The format of that file, whatever its name.
        ordered: Write that file in input order.
        resume: Keep the results in that file, and solve only the rest.

    On this machine:
        threads: Default: all the cores.
        memory: For tables and searches, in bytes or as "2GB". Default: half of the machine's,
            or the container's limit.
        gpu: Search on a GPU too: True for the first that `taquin devices` lists, or its number or
            name there. With threads=0 it does all the searching that it can. It needs a build
            with the feature "gpu", and raises RuntimeError if there is no such device.

    On a cluster:
        server: The coordinator, as "http://HOST:PORT" or "https://HOST:PORT".
        token: The client token. Default: $TAQUIN_CLIENT_TOKEN, or $TAQUIN_CLIENT_TOKEN_FILE.
        tls_ca: The PEM file to trust. Default: $TAQUIN_TLS_CA, or the system's certificates.
        tls_name: The name to expect in the server's certificate. Default: the URL's host.
        connect_timeout: Seconds to try at first; 3 by default. A batch under way waits for a
            lost coordinator without limit.
        label: A name for the batch, which `taquin status` shows.
    """

    goal: Board | None
    size: Size | None
    column: str | None
    pairs: bool
    algorithm: Literal["ida", "astar", "beam"]
    heuristic: Literal[
        "auto", "pdb", "walking", "linear-conflict", "manhattan", "chebyshev", "misplaced", "none"
    ]
    metric: Literal["stm", "mtm"]
    weight: float | None
    solutions: int | Literal["all"] | None
    first_moves: bool
    moves: Literal["blank", "tile", "numbers"]
    timeout: float | timedelta | None
    max_nodes: int | None
    max_length: int | None
    output: str | os.PathLike[str] | None
    format: Literal["table", "jsonl", "json", "csv", "tsv"] | None
    ordered: bool
    resume: bool
    threads: int | None
    memory: int | str | None
    gpu: bool | int | str | None
    server: str | None
    token: str | None
    tls_ca: str | os.PathLike[str] | None
    tls_name: str | None
    connect_timeout: float | timedelta | None
    label: str | None


def count(boards: object) -> int | None:
    """How many boards there are, if that is known ahead."""
    return len(boards) if isinstance(boards, Sized) else None


def each(values: Iterable[object], name: str) -> Iterator[object]:
    """The items of any iterable, or the rows of an array or a data frame."""
    if isinstance(values, str | bytes):
        raise TypeError(f"{name} is one string: give a list of them, or a file as a pathlib.Path")
    if hasattr(values, "__array__") and not isinstance(values, list | tuple):
        return _rows(values if isinstance(values, np.ndarray) else np.asarray(values))
    return iter(values)


def triples(
    boards: Iterable[object], goals: Iterable[object] | None, solutions: Iterable[object] | None
) -> Iterator[tuple[object, object, str | None]]:
    """Each board with its goal and its solution. A list that is missing gives `None`."""
    given = {"goals": goals, "solutions": solutions}
    columns = {name: each(values, name) for name, values in given.items() if values is not None}
    for name, values in given.items():
        if None not in (lengths := (count(boards), count(values))) and lengths[0] != lengths[1]:
            raise ValueError(f"there are {lengths[0]} boards and {lengths[1]} {name}")
    return _zipped(each(boards, "boards"), columns)


def _zipped(
    boards: Iterator[object], columns: dict[str, Iterator[object]]
) -> Iterator[tuple[object, object, str | None]]:
    goals, solutions = (columns.get(name, repeat(None)) for name in ("goals", "solutions"))
    for board in boards:
        goal, solution = next(goals, _END), next(solutions, _END)
        if goal is _END or solution is _END:
            raise ValueError(
                f"there are more boards than {'goals' if goal is _END else 'solutions'}"
            )
        yield board, goal, _text(solution)
    for name, rest in columns.items():
        if next(rest, _END) is not _END:
            raise ValueError(f"there are more {name} than boards")


def _rows(array: NDArray[Any]) -> Iterator[object]:
    for start in range(0, len(array), _CHUNK):
        yield from array[start : start + _CHUNK].tolist()


def _text(solution: object) -> str | None:
    if solution is None or isinstance(solution, str):
        return solution
    if isinstance(solution, Iterable):
        return " ".join(map(str, solution))
    # A data frame has NaN or NA in an empty cell.
    return None if str(solution) in ("nan", "<NA>") else str(solution)
