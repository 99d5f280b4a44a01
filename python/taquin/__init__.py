"""Optimal solutions of sliding-tile puzzles, on this machine's cores or on a cluster.

>>> import taquin
>>> taquin.solve([[1, 2, 3], [4, 5, 6], [0, 7, 8]]).moves
'RR'
>>> taquin.solve_many(taquin.random_boards(3, "3x3", seed=1, length=20)).lengths.tolist()
[20, 20, 20]
"""

import os
from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

from taquin import _native

__version__: str = _native.VERSION

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=_native.after_fork,
        after_in_child=_native.after_fork,
    )

# Stubs that are compiled from the .proto files are `taquin.v1`, which this package must not hide.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "Grade",
    "Options",
    "Result",
    "Results",
    "State",
    "grade",
    "grade_many",
    "random_boards",
    "solve",
    "solve_iter",
    "solve_many",
]

if TYPE_CHECKING:
    from taquin._input import Options
    from taquin._random import random_boards
    from taquin._result import Grade, Result, State
    from taquin._results import Results
    from taquin._solving import grade, grade_many, solve, solve_iter, solve_many
else:

    def __getattr__(name: str) -> object:
        """Imports the rest on first use, so that the `taquin` command starts without NumPy."""
        if name not in __all__:
            raise AttributeError(f"module 'taquin' has no attribute {name!r}")
        for part in ("input", "random", "result", "results", "solving"):
            members = vars(import_module(f"taquin._{part}"))
            globals().update({key: members[key] for key in __all__ if key in members})
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
