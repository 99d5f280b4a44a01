"""Random boards."""

import logging
import operator
from contextlib import closing
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from taquin import _native
from taquin._input import Board, Size
from taquin._progress import Progress


def random_boards(
    count: int,
    size: Size | None = None,
    seed: int | None = None,
    *,
    goal: Board | None = None,
    scramble: int | None = None,
    length: int | str | tuple[int, int] | range | None = None,
    metric: Literal["stm", "mtm"] = "stm",
    threads: int | None = None,
    memory: int | str | None = None,
    gpu: bool | int | str | None = None,
    progress: bool | None = None,
) -> NDArray[np.uint8]:
    """Solvable random boards, as an array of shape (count, height, width).

    They are the boards of `taquin generate` with the same flags. A seed gives the same boards in
    every release, and a smaller count gives the first of them.

    Args:
        count: How many.
        size: "4x3" or (4, 3) for width 4 and height 3. Default: 4x4, or the goal's.
        seed: From 0 to 2**64 - 1. Default: a new one, which the logger "taquin" reports.
        goal: "last" (the default), "first", "snail", or tiles.
        scramble: Make each board by this many random moves from the goal, not by a uniform draw.
        length: Only boards of this optimal length. "40..45", (40, 45) and range(40, 46) all mean
            from 40 to 45. Each such board is equally likely, so lengths with more boards come
            more often. Beyond 16 cells that holds up to a length of 40.
        metric: How `length` is counted: in single tiles, or in slides of several.
        threads: For `length`, which takes searches. Default: all the cores.
        memory: For those searches, in bytes or as "2GB".
        gpu: Whether those searches use a GPU too, or which.
        progress: Whether long work shows a bar. Default: in a terminal or a notebook.

    Raises:
        ValueError: An argument makes no sense, or the length is impossible or out of reach.
    """
    if operator.index(count) < 0:
        raise ValueError("count must not be negative")
    if isinstance(length, range):
        if length.step != 1:
            raise ValueError("length: a range must have the step 1")
        length = (length.start, length.stop - 1)
    if isinstance(length, tuple | list):
        length = "..".join(map(str, length))
    resources = {"threads": threads, "memory": memory, "gpu": gpu}
    settings = _native.Settings({"size": size, "goal": goal, "metric": metric, **resources})
    draw = _native.Draw(settings, count, seed, scramble, length)
    if seed is None:
        # Python shows nothing under a warning by default, and the seed would be lost.
        logging.getLogger("taquin").warning(
            "the same boards come again with seed=%d", draw.drawn_seed
        )
    try:
        boards = np.empty((count, draw.height, draw.width), np.uint8)
        cells, filled = boards.reshape(-1), 0
        with closing(Progress(progress, count)) as bar:
            while (tiles := draw.step()) is not None:
                cells[filled : filled + len(tiles)] = np.frombuffer(tiles, np.uint8)
                filled += len(tiles)
                bar.show(draw.done)
    finally:
        draw.stop()
    if filled < cells.size:
        raise RuntimeError("the draw ended before its last board")
    return boards
