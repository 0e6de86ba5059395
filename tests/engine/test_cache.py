"""Compiled code is kept where no upgrade can trip over it."""

import os
import subprocess
import sys
import time

import pytest

from weberkit.engine import cache

# A module with a kernel, whose argument's class and whose constant live in another module.
KERNEL = """
from weberkit.engine.compiled import kernel
from weberkit.parts import FACTOR, Argument

@kernel
def scaled(argument):
    return FACTOR * argument.value
"""
PARTS = """
from typing import NamedTuple
FACTOR = {factor}
class {name}(NamedTuple):
    value: float
Argument = {name}
"""
RUN = """
import weberkit
weberkit.__path__.append(".")
from weberkit.scaling import Argument, scaled
print(scaled(Argument(1.0)), sum(scaled.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Runs the kernel in a new process. Returns its value, and whether it came from the cache."""
    (tmp_path / "scaling.py").write_text(KERNEL)

    def run(name, factor, folder="cache"):
        (tmp_path / "parts.py").write_text(PARTS.format(name=name, factor=factor))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / folder)}
        command = [sys.executable, "-B", "-c", RUN]
        value, hits = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()
        return float(value), hits == "1"

    return run


@pytest.mark.slow(quick=0)
def test_code_is_reused_until_something_that_it_imports_changes(run, tmp_path):
    assert run("Old", 2) == (2, False)
    assert run("Old", 2) == (2, True)
    assert run("Renamed", 3) == (3, False)
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbi")} == {"cache"}


def test_a_cache_that_cannot_be_written_is_done_without(run, tmp_path):
    (tmp_path / "taken").write_text("a file, not a folder")
    assert run("Old", 2, "taken") == (2, False)


def test_stale_folders_are_cleared_and_nothing_else(tmp_path):
    days_unused = {f"weberkit.a-{n:020x}": n for n in range(6)}
    days_unused |= {f"weberkit.b-{0:020x}": 20, f"weberkit.gone-{0:020x}": 40, "someone-elses": 400}
    for name, days in days_unused.items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    cache.clear_stale(tmp_path)
    assert sorted(days_unused[path.name] for path in tmp_path.iterdir()) == [0, 1, 2, 3, 20, 400]
