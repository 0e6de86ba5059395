"""A job's progress in words, and a line that shows it in a notebook for a job without a callback of its own."""

import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from weberkit.engine.runtime.control import Progress, ProgressCallback
from weberkit.text.numbers import figure, percent

_COMPILING = (
    "Compiling for this machine. This happens once for each sort of problem, and takes some ten seconds. "
    "`weberkit compile` does it for all of them in advance."
)

_QUIET_SECONDS = 1.0  # a job that ends sooner shows nothing
_PAUSE_SECONDS = 0.25  # between updates


class _NotebookLine:
    """The line of progress that all jobs of a cell share. It is emptied when the cell ends."""

    def __init__(self, shell: Any) -> None:
        self._handle: Any = None
        shell.events.register("post_run_cell", self._end)

    def show(self, words: str) -> None:
        from IPython.display import display

        if self._handle is None:
            self._handle = display({"text/plain": words}, raw=True, display_id=True)
        else:
            self._handle.update({"text/plain": words}, raw=True)

    def _end(self, *_: object) -> None:
        if self._handle is not None:
            self.show("")
        self._handle = None


_line_of = cache(_NotebookLine)


def notebook_progress() -> ProgressCallback | None:
    """Return a callback that shows progress in the running notebook, or None outside a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if getattr(shell, "kernel", None) is None:
        return None
    line = _line_of(shell)
    return paced(line.show, line.show, _QUIET_SECONDS, _PAUSE_SECONDS)


def paced(show: Callable[[str], None], announce: Callable[[str], None], quiet: float, pause: float) -> ProgressCallback:
    """Return a callback that announces compiling, and shows progress after ``quiet`` seconds, then each ``pause``."""
    due = time.monotonic() + quiet

    def callback(progress: Progress) -> None:
        nonlocal due
        if progress.stage == "compiling":
            announce(_COMPILING)
        elif time.monotonic() >= due:
            due = time.monotonic() + pause
            show(_in_words(progress))

    return callback


def _in_words(progress: Progress) -> str:
    parts = [f"{progress.stage} {progress.done:,}" + (f" of {progress.total:,}" if progress.total else "")]
    if progress.objective is not None:
        parts.append(f"best {figure(progress.objective)}")
    if progress.objective and progress.bound is not None:
        parts.append(f"bound {figure(progress.bound)}, gap {percent(abs(1 - progress.bound / progress.objective))}")
    return ", ".join(parts)
