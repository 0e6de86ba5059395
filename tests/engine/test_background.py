"""The second process that compiles ahead of a job."""

import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

import weberkit as wk
from weberkit.engine.jit import background
from weberkit.engine.runtime.control import COMPILATION
from weberkit.exact.methods import warm_ups_for

XY = wk.generate_weber(2, 70).xy
PROBLEMS = [
    *(
        wk.WeberProblem(XY[:size], facilities=2, **options)
        for size in (5, 70)
        for options in ({}, {"max_distance": 99}, {"candidates": "customers"})
    ),
    wk.WeberProblem(XY, facilities=2, candidates="customers", max_distance=99),
    wk.generate_network(2, 2),
]


@pytest.fixture
def second_process(monkeypatch):
    """In its place one that only sleeps. Gives the folders of locks and the processes that were started."""

    def start(folder, tasks):
        started.append((folder, subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])))
        return started[-1][1]

    started = []
    monkeypatch.setattr(background, "start_second_process", start)
    monkeypatch.setattr(background, "os", SimpleNamespace(cpu_count=lambda: 2))
    return started


def test_every_warm_up_runs():
    """The second process is silent, so an error there would only show as a slow first run."""
    warm_ups = {warm_up for problem in PROBLEMS for warm_up in warm_ups_for(problem)}
    assert [warm_up() for warm_up in warm_ups] == [None] * 6


def test_the_process_starts_with_the_first_compilation_and_ends_with_the_block(second_process):
    with background.compiling_in_background(["task"]), background.compiling_in_background(["nested"]):
        assert second_process == []
        for _ in range(2):
            with COMPILATION.running():
                pass
    [(folder, process)] = second_process
    assert process.poll() is not None
    assert not background.Path(folder).exists()
    assert COMPILATION.listeners == []


@pytest.mark.parametrize("ending", ["release", "death"])
def test_a_function_waits_for_the_other_process_until_that_releases_it_or_dies(second_process, ending):
    with background.compiling_in_background(["task"]):
        with background.compiling_alone("kernel"), COMPILATION.running():
            [(folder, process)] = second_process
            [lock] = background.Path(folder).iterdir()  # taken before there was a folder
        lock.touch(exist_ok=False)
        ended = threading.Event()
        threading.Timer(0.2, lambda: (ended.set(), lock.unlink() if ending == "release" else process.kill())).start()
        with background.compiling_alone("kernel"):
            assert ended.is_set()


def test_the_second_process_leaves_nothing_if_the_first_is_killed(tmp_path):
    (folder := tmp_path / "locks").mkdir()
    second = background.start_second_process(str(folder), ["weberkit.jobs.compile:compile_backwards"])
    second.stdin.close()
    assert second.wait(20) == 0
    assert not folder.exists()
