"""What every command shares: exit codes, errors without tracebacks, notes and progress."""

import atexit
import codecs
import dataclasses
import functools
import inspect
import io
import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer
from typer.models import ArgumentInfo

from weberkit.cli.help_panels import COMMON, PANELS
from weberkit.text.plain import printable

if TYPE_CHECKING:
    from weberkit.engine.runtime.control import ProgressCallback

FAILED_CHECK, BAD_INPUT, INFEASIBLE, LOST_WORKER, NO_PLAN, INTERRUPTED = 1, 2, 3, 4, 5, 130
STARTED = 0.0  # when this command began, on the monotonic clock


def say(text: str) -> None:
    """Print one line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def tolerate_any_console() -> None:
    """Spell out what a legacy code page lacks, but for the ellipsis with which Rich cuts a cell of the help."""

    def spelled(error: UnicodeError) -> Any:
        assert isinstance(error, UnicodeEncodeError)
        is_ellipsis = error.object[error.start : error.end] == "\u2026"
        return (".", error.end) if is_ellipsis else codecs.backslashreplace_errors(error)

    codecs.register_error("weberkit", spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="weberkit")


def leave_busy_threads(code: int) -> None:
    """If SCIP or the compiler is still at work on a thread, end the process before Python unloads their libraries."""

    def is_busy() -> bool:
        control = sys.modules.get("weberkit.engine.runtime.control")
        names = {thread.name for thread in threading.enumerate()}
        return control is not None and (control.BUSY in names or control.COMPILATION.depth > 0)

    def leave() -> None:
        if is_busy():
            sys.stdout.flush()
            os._exit(code)

    if is_busy():
        atexit.register(leave)


class _LogToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def _run(function: Callable[..., None], arguments: dict[str, Any]) -> int:
    """Run a command with its log, warnings and errors as plain lines, and return its exit code."""
    from weberkit.model import errors
    from weberkit.stats import SampleError

    endings: dict[type, tuple[str, int]] = {
        errors.CheckError: ("Error", FAILED_CHECK),
        errors.InfeasibleError: ("Infeasible", INFEASIBLE),
        errors.WorkerError: ("Error", LOST_WORKER),
        errors.NoPlanError: ("Undecided", NO_PLAN),
    }
    log = logging.getLogger("weberkit")
    log.handlers, log.propagate = [_LogToTerminal()], False
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", errors.InputWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            function(**arguments)
        sys.stdout.flush()
    except (errors.WeberkitError, SampleError) as error:
        label, code = endings.get(type(error), ("Error", BAD_INPUT))
        say(f"{label}: {error}")
        return code
    except MemoryError:
        say("Error: the problem does not fit this machine's memory; try fewer --workers")
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    return 0


def _place_in_help(parameter: inspect.Parameter) -> tuple[int, int]:
    """Return a key that sorts the arguments first, then the common options, then the others panel by panel."""
    details = getattr(parameter.annotation, "__metadata__", [None])[0]
    if isinstance(details, ArgumentInfo):
        return -1, 0
    rank = COMMON.index(parameter.name) if parameter.name in COMMON else len(COMMON)
    return PANELS.index(getattr(details, "rich_help_panel", None)), rank


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command for Typer. A parameter whose type is a dataclass stands for that class's options."""
    flat: list[inspect.Parameter] = []
    groups = {}
    for parameter in inspect.signature(function).parameters.values():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            flat += inspect.signature(parameter.annotation).parameters.values()
        else:
            flat.append(parameter)
    flat.sort(key=_place_in_help)

    @functools.wraps(function)
    def wrapper(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{field.name: arguments.pop(field.name) for field in dataclasses.fields(group)})
        try:
            code = _run(function, arguments)
        except typer.Exit as end:
            code = end.exit_code
        leave_busy_threads(code)
        raise typer.Exit(code)

    wrapper.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return wrapper


@contextmanager
def showing_progress() -> Iterator["ProgressCallback"]:
    """Give a callback that shows progress: as a live line on a terminal, and elsewhere as a line every two seconds."""
    from weberkit.text.progress import paced

    if not sys.stderr.isatty():
        yield paced(say, say, quiet=2, pause=2)
        return
    from rich.console import Console

    console = Console(stderr=True)
    is_plain = console.legacy_windows or not console.encoding.startswith("utf")
    with console.status("starting", spinner="line" if is_plain else "dots") as status:
        yield paced(status.update, say, quiet=0, pause=0)
