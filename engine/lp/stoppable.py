"""Calls into OR-Tools that a time limit or Ctrl-C can end."""

import threading
from collections.abc import Callable

from weberkit.engine.runtime.control import BUSY, Control

_POLL_SECONDS = 0.05  # also the time that any call gets, so that a small LP is solved even when time is up
_GRACE_POLLS = 6


def completes(solve: Callable[[], object], interrupt: Callable[[], object], control: Control) -> bool:
    """Run ``solve`` on a thread, and interrupt it once the control stops. False if it has not returned soon after.

    SCIP looks at an interruption only between two LPs. Its thread is then left to end by itself, and the caller
    must not touch that solver again.
    """
    errors: list[BaseException] = []

    def run() -> None:
        try:
            solve()
        except BaseException as error:
            errors.append(error)

    def keep_interrupting() -> None:  # one that comes while the solver is still loading its model is lost
        while thread.is_alive():
            interrupt()
            thread.join(_POLL_SECONDS)

    thread = threading.Thread(target=run, name=BUSY, daemon=True)
    thread.start()
    try:
        thread.join(_POLL_SECONDS)
        while thread.is_alive() and not control.stopped:
            thread.join(_POLL_SECONDS)
    finally:
        if thread.is_alive():
            threading.Thread(target=keep_interrupting, daemon=True).start()
    thread.join(_GRACE_POLLS * _POLL_SECONDS)
    if errors:
        raise errors[0]
    return not thread.is_alive()
