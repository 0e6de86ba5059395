"""Compiled code is kept where no upgrade can trip over it."""

import ctypes
import errno
import logging
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from weberkit.engine.jit import cache
from weberkit.engine.jit.decorators import kernel

# A module with a kernel, whose argument's class and whose constant live in another module.
KERNEL = """
from weberkit.engine.jit.decorators import kernel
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

    def run(name, factor, folder="cache", **options):
        (tmp_path / "parts.py").write_text(PARTS.format(name=name, factor=factor))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / folder)}
        command = [sys.executable, "-B", "-c", RUN]
        value, hits = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True, **options).split()
        return float(value), hits == "1"

    return run


@pytest.mark.slow(quick=0)
def test_code_is_reused_until_something_that_it_imports_changes(run, tmp_path):
    assert run("Old", 2) == (2, False)
    assert run("Old", 2) == (2, True)
    assert run("Renamed", 3) == (3, False)
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")} == {"cache"}


def test_a_cache_that_cannot_be_written_is_done_without(run, tmp_path):
    (tmp_path / "taken").write_text("a file, not a folder")
    assert run("Old", 2, "taken") == (2, False)


def _without_roots_power_over_files():
    drop_capability, override_permissions = 24, 1  # Linux's PR_CAPBSET_DROP and CAP_DAC_OVERRIDE
    ctypes.CDLL(None).prctl(drop_capability, override_permissions)


@pytest.mark.slow(quick=0)
@pytest.mark.skipif(sys.platform != "linux", reason="needs the permissions of Linux")
def test_a_cache_that_is_read_only_is_used(run, tmp_path):
    run("Old", 2)
    for path in (tmp_path / "cache").rglob("*"):
        path.chmod(0o555)
    assert run("Old", 2, preexec_fn=_without_roots_power_over_files) == (2, True)
    assert run("Old", 3, preexec_fn=_without_roots_power_over_files) == (3, False)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def first(values):
    return values[0]


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Calls that kernel as a new process would. Returns its value, and whether it came from the cache."""
    monkeypatch.setattr(cache, "_folder_for", lambda *_: tmp_path / "folder")
    monkeypatch.setattr(cache, "FAILED_SAVES", [])

    def call(dtype=float):
        compiled = kernel(first)
        return compiled(np.ones(1, dtype)), bool(compiled.stats.cache_hits)

    return call


@pytest.mark.parametrize(
    "damage",
    [
        lambda code: b"",
        lambda code: code[: len(code) // 2],
        lambda code: code[:900] + bytes(64) + code[964:],
        lambda code: code[:-1] + bytes([code[-1] ^ 1]),
    ],
)
def test_a_damaged_entry_is_compiled_again_and_replaced(call, tmp_path, damage):
    call()
    (entry,) = tmp_path.rglob("*.nbc")
    entry.write_bytes(damage(entry.read_bytes()))
    assert (call(), call()) == ((1, False), (1, True))


def test_one_signatures_code_cannot_pass_for_anothers(call, tmp_path):
    call(np.int64), call(float)
    one, other = tmp_path.rglob("*.nbc")
    codes = one.read_bytes(), other.read_bytes()
    one.write_bytes(codes[1]), other.write_bytes(codes[0])
    assert (call(float), call(np.int64)) == ((1, False), (1, False))


def test_without_room_to_save_the_call_goes_on_and_says_so_once(call, tmp_path, monkeypatch, caplog):
    def full(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    monkeypatch.setattr(logging.getLogger("weberkit"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("weberkit"), "propagate", False)
    with caplog.at_level(logging.INFO, "weberkit"):
        assert (call(), call()) == ((1, False), (1, False))
    assert (list((tmp_path / "folder").iterdir()), caplog.text.count("No space left")) == ([], 1)


def test_stale_folders_are_cleared_and_nothing_else(tmp_path):
    days_unused = {f"weberkit.a-{n:020x}": n for n in range(6)}
    days_unused |= {f"weberkit.b-{0:020x}": 20, f"weberkit.gone-{0:020x}": 40, "someone-elses": 400}
    for name, days in days_unused.items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    cache.clear_stale(tmp_path)
    assert sorted(days_unused[path.name] for path in tmp_path.iterdir()) == [0, 1, 2, 3, 20, 400]
