"""Parts that are compiled on demand."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
import numpy as np
from numba import types
from weberkit.engine.jit.decorators import kernel, on_demand

@on_demand
def halves(values: np.ndarray, n: int) -> tuple[float, int]:
    return values[n] / 2, n + 1

@on_demand
def mislabelled(n: int) -> float:
    return n + 1

@kernel
def caller(values, way):
    if way == 1:
        half, after = halves(values, 1)
        return half + after
    return mislabelled(way) if way == 2 else 0.0

raise_signal = types.ExternalFunction("raise", types.intc(types.intc))

@kernel
def signalled(values, number):
    raise_signal(number)
    return halves(values, 1)
"""


def run(folder, code):
    (folder / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-c", f"from program import *; values = np.array([1.0, 7.0]); {code}"]
    return subprocess.run(
        command, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)}, capture_output=True, text=True
    )


def test_a_part_is_compiled_when_it_is_reached_and_found_again_by_a_cached_caller(tmp_path):
    assert run(tmp_path, "print(caller(values, 0), len(halves.dispatcher.overloads))").stdout == "0.0 0\n"
    later = run(tmp_path, "print(caller(values, 1), len(caller.stats.cache_hits), flush=True); caller(values, 2)")
    assert later.stdout == "5.5 1\n"
    assert later.stderr.endswith("program:mislabelled returns int64, which is not what its annotation says\n")


@pytest.mark.skipif(os.name != "posix", reason="needs signals of POSIX")
def test_a_signal_that_is_pending_when_a_part_is_reached_ends_the_call(tmp_path):
    code = "import signal, sys; signal.signal(signal.SIGTERM, lambda *_: sys.exit(143)); signalled(values, 15)"
    assert (run(tmp_path, code).returncode, run(tmp_path, code).returncode) == (143, 143)


@pytest.mark.skipif(bool(os.environ.get("NUMBA_DISABLE_JIT")), reason="nothing is compiled")
def test_the_command_compile_has_reached_every_part():
    importlib.import_module("weberkit.jobs.compile")
    modules = [module for name, module in sys.modules.items() if name.startswith("weberkit.")]
    parts = {value for module in modules for value in vars(module).values() if hasattr(value, "dispatcher")}
    assert len(parts) > 10
    missing = [part for part in parts if not any(Path(part.dispatcher.stats.cache_path).glob(f"{part.__name__}-*"))]
    assert missing == []
