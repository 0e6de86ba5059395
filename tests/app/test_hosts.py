"""As a library, weberkit leaves its host alone: signal handlers, event loop, Numba code, settings and filters."""

import asyncio
import multiprocessing
import os
import re
import signal
import time
import warnings

import matplotlib
import numba
import numpy as np
import pytest

import weberkit as wk
from weberkit.engine.jit.decorators import kernel
from weberkit.engine.runtime.control import COMPILATION, Control
from weberkit.heuristics import MCALA, descend_from
from weberkit.report.style import render

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals of POSIX")
PROBLEM = wk.generate_weber(2, 5)


@pytest.fixture
def on_sigusr():
    """Sets a handler for the length of the test."""
    before = signal.getsignal(signal.SIGUSR1)
    yield lambda handler: signal.signal(signal.SIGUSR1, handler)
    signal.signal(signal.SIGUSR1, before)


def test_a_child_process_keeps_its_handler(monkeypatch):
    monkeypatch.setattr(multiprocessing, "parent_process", lambda: "as in a web server's worker")
    wk.solve(PROBLEM, runs=2, workers=1)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_handler_that_is_set_during_a_job_stays():
    def own(*_):
        pass

    try:
        wk.solve(PROBLEM, runs=2, workers=1, progress=lambda _: signal.signal(signal.SIGINT, own))
        assert signal.getsignal(signal.SIGINT) is own
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@posix
def test_an_event_loop_gets_the_signals_that_come_during_a_job():
    async def serve():
        seen = asyncio.Queue()
        asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, seen.put_nowait, "a signal")
        wk.estimate_optimum(lambda rng: signal.raise_signal(signal.SIGUSR1) or rng.random(), runs=5, workers=1)
        signal.raise_signal(signal.SIGUSR1)
        return [await asyncio.wait_for(seen.get(), 10) for _ in range(6)]

    loop = asyncio.new_event_loop()
    try:
        assert len(loop.run_until_complete(serve())) == 6
    finally:
        loop.close()


def test_only_our_own_compilation_stops_the_clock():
    before = COMPILATION.seconds()
    assert numba.njit(lambda x: x + 1)(1) == 2
    assert COMPILATION.seconds() == before


@posix
@pytest.mark.parametrize("error", [SystemExit, TimeoutError])
def test_a_handlers_exception_is_not_lost_in_llvm(monkeypatch, on_sigusr, error):
    """The signal comes while LLVM has called back into Python, to hand over the machine code."""

    def handler(*_):
        raise error

    def notify(*arguments):
        signal.raise_signal(signal.SIGUSR1)
        return honest(*arguments)

    monkeypatch.setattr("weberkit.engine.jit.decorators.keep_on_disk", lambda *_: None)
    doubled = kernel(lambda x: 2 * x)
    engine = doubled.targetctx.codegen()._engine._ee
    honest = engine._object_cache_notify
    on_sigusr(handler)
    with monkeypatch.context() as patch, pytest.raises(error):
        patch.setattr(engine, "_object_cache_notify", notify)
        doubled(1)
    assert (doubled(2), signal.getsignal(signal.SIGUSR1), COMPILATION.depth) == (4, handler, 0)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_warning_filters_are_the_hosts_during_a_job_and_after(workers):
    def progress(_):
        seen.append(list(warnings.filters))
        warnings.filterwarnings("error", "set in a callback")

    wk.solve(PROBLEM, runs=2, workers=workers)  # libraries add filters for their own warnings when they are imported
    before, seen = list(warnings.filters), []
    wk.solve(PROBLEM, runs=2, workers=workers, progress=progress)
    assert seen[0] == before
    assert (warnings.filters[0][1].pattern, warnings.filters[1:]) == ("set in a callback", before)


def test_runs_that_are_left_unused_give_no_warning():
    def slow(problem, rng):
        time.sleep(0.02)
        return MCALA()(problem, rng)

    def leave(_):
        raise LookupError

    slow.releases_gil = True
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with pytest.raises(LookupError):
            wk.heuristics.multi_start(PROBLEM, slow, 40, workers=2, control=Control(progress=leave))
        wk.heuristics.multi_start(PROBLEM, slow, range(1, 3), workers=1, control=Control(0.0, spent=9))
    assert caught == []


def test_a_picture_is_drawn_under_the_hosts_settings_and_changes_none():
    def draw(ax):
        assert dict(matplotlib.rcParams) == before
        ax.set_title("東京")
        warnings.filterwarnings("error", "set by another thread")

    before, filters = dict(matplotlib.rcParams), list(warnings.filters)
    assert ">東京</text>" in render(draw, (3, 2)).decode()
    assert (dict(matplotlib.rcParams), warnings.filters[1:]) == (before, filters)


def test_the_hosts_large_or_typeset_letters_stay_out_of_a_picture():
    with matplotlib.rc_context({"font.size": 22, "text.usetex": True}):
        picture = render(lambda ax: ax.set_xlabel("runs"), (3, 2)).decode()
    assert ">runs</text>" in picture
    assert set(re.findall(r"([\d.]+)px", picture)) == {"10"}


@pytest.mark.parametrize("locations", [[[0, 0]], [[0, 0, 0]] * 2, [[0, np.nan]] * 2, "ab"])
def test_a_descent_refuses_locations_that_would_crash_it(locations):
    with pytest.raises(wk.InputError, match="locations must be"):
        descend_from(PROBLEM, locations)
