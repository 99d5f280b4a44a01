"""A progress bar for long work, in a terminal or a notebook."""

import multiprocessing
import sys
import time
import warnings
from typing import Any

from taquin import _native

# Work that is over by then shows no bar.
_AFTER_SECONDS: float = 0.5


class Progress:
    """With `wanted` as `None`, it is drawn only where someone is watching."""

    def __init__(self, wanted: bool | None, total: int | None) -> None:
        self._wanted: bool = _is_watched() if wanted is None else wanted
        self._total: int | None = total
        self._started: float = time.monotonic()
        self._bar: Any = None

    def show(self, done: int, note: str | None = None) -> None:
        if not self._wanted or time.monotonic() - self._started < _AFTER_SECONDS:
            return
        if self._bar is None:
            with warnings.catch_warnings():
                # Without ipywidgets a notebook gets a bar of text, which needs no warning.
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm
            self._bar = tqdm(
                total=self._total, initial=done, unit=" boards", leave=False, miniters=0
            )
        self._bar.set_postfix_str(_native.building() or note or "", refresh=False)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    # The bars of a data loader's processes would only be in each other's way.
    if multiprocessing.parent_process() is not None:
        return False
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
