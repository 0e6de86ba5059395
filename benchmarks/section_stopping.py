"""Every kind and method under a limit of 3 s, and under one Ctrl-C: at a usual size, and at the largest."""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import WORK, Tables, table

import weberkit as wk
from weberkit.model import Problem

LIMIT = 3
PRESSES = (4, 9)  # seconds after reading; start-up takes nearly the first
PATIENCE = 60
_TIMED_READ = """import sys, time, weberkit as wk
read, began = wk.read, time.perf_counter()
read(sys.argv[1])
print(time.perf_counter() - began)"""


class Case(NamedTuple):
    name: str
    make: Callable[[], Problem]
    commands: tuple[str, ...]


def _plain(facilities: int, customers: int, spare: float | None = None) -> Problem:
    rng = np.random.default_rng(1)
    xy, demand = rng.uniform(0, 1000, (customers, 2)).round(3), rng.integers(1, 41, customers)
    capacity = None if spare is None else np.ceil(demand.sum() * (1 + spare) / facilities)
    return wk.WeberProblem(xy, demand, capacity, facilities=facilities)


def _on_customers(facilities: int, customers: int, candidates: int) -> Problem:
    free = _plain(facilities, customers)
    return wk.WeberProblem(free.xy, free.demand, facilities=facilities, candidates=free.xy[:candidates])


def _network(points: int, facilities: int) -> Problem:
    small = wk.generate_network(points // 5, points - points // 5, seed=1)
    capacity = 1.3 * small.demand.sum() / facilities
    kinds = [wk.FacilityType(facilities // 2, share * capacity, 7 * share, 0.08, 0.9) for share in (0.7, 1.3)]
    return wk.NetworkProblem(
        supplier_xy=small.supplier_xy,
        availability=small.availability,
        price=small.price,
        xy=small.xy,
        demand=small.demand,
        facility_types=kinds,
        inbound=wk.LinkCost(10, 0.3),
        outbound=wk.LinkCost(10, 0.3),
    )


def _siting(centers: int, share: float) -> Problem:
    return wk.generate_siting(centers, seed=1, min_size=share * 55 * centers)


_WEBER = ("solve", "solve --method mcala", "exact")
_PAPERS = ("exact --method rlt", "exact --method plsb")
CASES = (
    Case("Weber 10 x 200", lambda: wk.generate_weber(10, 200, seed=1), (*_WEBER, "solve --method da", *_PAPERS)),
    Case("Weber 10 x 100 x 3, links", lambda: wk.generate_weber(10, 100, 3, seed=1), (*_WEBER, "solve --method da")),
    Case("Weber 10 x 1,000 x 3, links", lambda: wk.generate_weber(10, 1000, 3, seed=1), (*_WEBER, "solve --method da")),
    Case("Weber 50 x 2,000", lambda: wk.generate_weber(50, 2000, seed=1), (*_WEBER, "solve --method da")),
    Case("Weber 100 x 100,000", lambda: _plain(100, 100_000), _WEBER),
    Case("Weber 100 x 100,000, capacities", lambda: _plain(100, 100_000, 0.1), _WEBER),
    Case("Weber 1,000 x 10,000, capacities", lambda: _plain(1000, 10_000, 0.1), _WEBER),
    Case("Weber 20 x 50,000, 20,000 candidates", lambda: _on_customers(20, 50_000, 20_000), ("solve", "exact")),
    Case("Weber 500 x 20,000, 20,000 candidates", lambda: _on_customers(500, 20_000, 20_000), ("solve", "exact")),
    Case(
        "network, 80 points", lambda: wk.generate_network(40, 40, seed=1), ("solve", "exact", "exact --method bilevel")
    ),
    Case("network, 1,000 points, 150 facilities", lambda: _network(1000, 150), ("exact --method bilevel",)),
    Case("network, 1,000 points, 200 facilities", lambda: _network(1000, 200), ("solve", "exact")),
    Case("siting, 50 centers", lambda: _siting(50, 0.05), ("solve", "exact", "exact --method paper")),
    Case("siting, 300 centers, min_size 0.1%", lambda: _siting(300, 0.001), ("solve", "exact", "exact --method paper")),
    Case("siting, 2,000 centers, min_size 5%", lambda: _siting(2000, 0.05), ("solve", "exact")),
    Case("siting, 2,000 centers, min_size 0.1%", lambda: _siting(2000, 0.001), ("solve", "exact")),
    Case("Weber 20 x 1,000 x 3, links", lambda: wk.generate_weber(20, 1000, 3, seed=1), (*_WEBER, "solve --method da")),
    Case("Weber 5,000 x 20,000", lambda: _plain(5000, 20_000), ("solve",)),
    Case("Weber 5,000 x 20,000, capacities", lambda: _plain(5000, 20_000, 0.1), ("solve",)),
    Case("Weber 50 x 2,000,000", lambda: _plain(50, 2_000_000), ("solve",)),
)


def _started(command: str, path: Path, *flags: Any) -> subprocess.Popen[bytes]:
    name, *own = command.split()
    with (WORK / "stopped.json").open("wb") as output:
        return subprocess.Popen(
            [sys.executable, "-m", "weberkit", name, path, *own, *map(str, flags), "--json"],
            stdout=output,
            stderr=subprocess.DEVNULL,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )


def _ending(process: subprocess.Popen[bytes], since: float, problem: Problem, code: int) -> float | str:
    """The seconds until the process ends with that exit code and a result that passes its check; else the fault."""
    try:
        process.wait(PATIENCE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
        return f"over {PATIENCE} s"
    seconds = time.perf_counter() - since
    if process.returncode != code:
        return f"EXIT {process.returncode}"
    try:
        return seconds if wk.check(problem, WORK / "stopped.json") else "WRONG"
    except (wk.InputError, json.JSONDecodeError):
        return "NO RESULT"


def _under_limit(command: str, path: Path, problem: Problem, reading: float) -> float | str:
    began = time.perf_counter()
    return _ending(_started(command, path, "--time-limit", LIMIT), began + reading, problem, 0)


def _after_ctrl_c(command: str, path: Path, problem: Problem, delay: float) -> float | str:
    """The long limit keeps a quick problem at work."""
    process = _started(command, path, "--time-limit", 600)
    try:
        process.wait(delay)
        return 0.0  # it had finished
    except subprocess.TimeoutExpired:
        process.send_signal(signal.SIGINT)
    return _ending(process, time.perf_counter(), problem, 130)


def _worst(outcomes: list[float | str]) -> str:
    faults = [outcome for outcome in outcomes if isinstance(outcome, str)]
    return faults[0] if faults else f"{max(outcomes):.1f} s" if any(outcomes) else "done before"


def rows(wanted: str = "", presses: tuple[int, ...] = PRESSES) -> Iterator[list[str]]:
    for case in (case for case in CASES if wanted in case.name):
        problem, path = case.make(), WORK / "stopping.json"
        wk.write(path, problem)
        reading = float(subprocess.run([sys.executable, "-c", _TIMED_READ, path], capture_output=True).stdout)
        for command in case.commands:
            limited = [_under_limit(command, path, problem, reading)]
            pressed = [_after_ctrl_c(command, path, problem, reading + delay) for delay in presses]
            yield [case.name, f"`{command}`", _worst(limited), _worst(pressed)]


def run() -> Tables:
    return {"stopping": table(f"problem | command | with a limit of {LIMIT} s | after Ctrl-C", rows())}
